"""Cycles followed through a parameter, their bifurcations, and return maps."""
