"""The work behind the smaller commands."""
