"""The two ways to evaluate a formula: as generated source, and on a tape."""
