"""The characteristic chromatogram: the peaks that a monograph requires, found in each batch and judged."""
