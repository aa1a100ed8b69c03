"""Equilibria and cycles followed through one parameter, and their bifurcations through two."""
