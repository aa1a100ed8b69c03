"""Format 1, which is converted as it is read and written."""
