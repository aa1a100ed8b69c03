"""Questions about a system, each answered once for all models on top of `orbits` and `trajectory`."""
