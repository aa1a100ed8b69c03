"""XPPAUT's .ode files as scenarios. Ermentrout (2002), Simulating, Analyzing, and Animating Dynamical Systems."""

from .reading import is_ode, read_ode

__all__ = ["is_ode", "read_ode"]
