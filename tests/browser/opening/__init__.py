"""Each page as it opens."""
