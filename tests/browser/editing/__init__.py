"""Typing and pasting a model."""
