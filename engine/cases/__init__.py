"""A system with values, a start and a horizon, and the models from which such cases are made."""
