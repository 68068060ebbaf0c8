"""The ways in which people lay out traces, spectra, peaks and areas in a table."""
