"""Branches and the curves of their bifurcations: as reports, and as layers of diagrams and maps."""
