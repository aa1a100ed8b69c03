"""An ecology's equations: as they were typed, as expressions, and what follows from their form."""
