"""Thresholds and return maps."""
