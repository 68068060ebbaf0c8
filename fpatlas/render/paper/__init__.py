"""Blocks laid out on paper, once for both the PDF and the Word file."""
