"""The sections of a study page, a module to each method."""
