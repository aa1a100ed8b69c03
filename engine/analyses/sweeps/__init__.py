"""The long run at many values or starts at once."""
