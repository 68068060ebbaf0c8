"""Loading and validating study folders."""
