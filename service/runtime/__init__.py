"""Where and when work runs, and where its results are kept."""
