"""Speed and accuracy, measured outside the test suite. Run ``python -m benchmarks``."""
