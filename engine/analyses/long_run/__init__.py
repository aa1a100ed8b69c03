"""What orbits do in the long run, with the evidence for it."""
