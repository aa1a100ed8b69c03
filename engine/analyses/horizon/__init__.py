"""What a run achieves and costs up to its horizon."""
