"""The pages of a digital reference standard and of its columns."""
