"""Equilibria of the uncontrolled ecology, and their type."""
