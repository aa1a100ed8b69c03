"""What a view is, and how one is asked: its options, the way from a caller to its report, and the result."""
