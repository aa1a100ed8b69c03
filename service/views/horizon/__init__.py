"""Plans, their costs, and the best among them."""
