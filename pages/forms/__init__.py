"""The controls beside the plots: their descriptions, and the edits that they ask for."""
