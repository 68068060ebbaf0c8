"""Studies to results: one module per kind of study, and the steps that they share."""
