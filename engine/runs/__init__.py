"""Orbits of a case, computed by the kernels."""
