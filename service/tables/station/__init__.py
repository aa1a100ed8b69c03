"""Daily weather from a station's file, as its provider gives it."""
