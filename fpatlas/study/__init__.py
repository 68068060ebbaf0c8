"""Study folders to validated studies."""
