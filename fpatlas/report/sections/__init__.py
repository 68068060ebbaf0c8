"""The sections that several kinds of study have in common."""
