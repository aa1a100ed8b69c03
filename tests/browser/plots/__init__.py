"""Plots and results as the values change."""
