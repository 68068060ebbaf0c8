"""The formats that instruments and their software write: a module for each."""
