"""A document to a Word file. What Word can do itself is left to it: styles, numbering, contents and pages."""
