"""A study as a public atlas has it. Only what these modules name is published."""
