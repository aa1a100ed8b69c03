"""Diagrams and maps over one or two values."""
