"""Baselines, integration, drift and peak matching: arrays in, arrays out."""
