"""Opening, keeping and exporting work."""
