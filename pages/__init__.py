"""One file for each Dash page. Any file put here is loaded."""
