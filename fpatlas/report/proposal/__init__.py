"""A proposed specification as a section, as a monograph file and as a paragraph."""
