"""Making a digital reference standard from runs on many columns."""
