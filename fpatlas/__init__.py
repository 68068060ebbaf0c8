"""Offline atlases of herbal fingerprints."""
