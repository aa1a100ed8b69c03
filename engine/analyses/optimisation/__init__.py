"""The values that cost least."""
