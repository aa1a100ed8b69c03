"""Numerics: models, controls, kernels and analyses. Knows no web page, result cache or user file."""
