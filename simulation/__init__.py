"""Invented data with a known truth, for the example studies, the tests and the benchmarks."""
