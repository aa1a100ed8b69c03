"""A control's rules: as they were typed, and as expressions."""
