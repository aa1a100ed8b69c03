"""Noise in the equations."""
