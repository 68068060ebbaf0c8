"""The sections of an assay."""
