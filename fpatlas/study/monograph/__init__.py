"""A monograph: a specification in a file of its own, which a study takes its settings from."""
