"""Infrared spectra to a reference and verdicts."""
