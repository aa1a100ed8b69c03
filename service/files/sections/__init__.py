"""The sections of a scenario file, each read and written."""
