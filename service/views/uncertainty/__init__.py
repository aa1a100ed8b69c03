"""Noise and sensitivity."""
