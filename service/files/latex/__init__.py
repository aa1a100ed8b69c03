"""A displayed system in LaTeX, read as data into a scenario's table."""
