"""A study's sequences: their runs in order, their standards' peaks, and those compounds in the samples."""
