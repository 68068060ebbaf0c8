"""Figures. Each is a function that draws plain arrays and finished labels on a Canvas."""
