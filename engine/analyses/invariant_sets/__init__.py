"""Equilibria and cycles, with or without rules or lags: their residuals, linearisations and spectra."""
