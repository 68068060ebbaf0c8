"""Yield, transfer rates and the peaks that carry over from a source batch to its product."""
