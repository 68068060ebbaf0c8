"""Runs on many columns to a digital reference standard."""
