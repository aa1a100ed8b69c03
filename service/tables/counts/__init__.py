"""Field counts from a table."""
