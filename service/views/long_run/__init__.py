"""The long run of one scenario, and its verdict."""
