"""Calibration, contents, recovery and system suitability."""
