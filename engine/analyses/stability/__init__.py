"""Return maps."""
