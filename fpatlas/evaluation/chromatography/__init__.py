"""Chromatograms and peak lists to a reference and verdicts."""
