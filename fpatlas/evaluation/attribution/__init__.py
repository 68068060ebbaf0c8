"""The herbs that the peaks of a formula come from."""
