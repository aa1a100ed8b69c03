"""Pages that take a user's weather and counts."""
