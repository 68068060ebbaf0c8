"""A specification proposed from the reference batches, with the evidence for each number."""
