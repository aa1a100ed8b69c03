"""A user's counts, and fits to them."""
