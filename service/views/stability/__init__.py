"""Thresholds, continued cycles and return maps."""
