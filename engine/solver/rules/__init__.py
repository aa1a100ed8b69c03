"""What the rules do at one instant."""
