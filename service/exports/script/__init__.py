"""A scenario's run as a script that needs only SciPy, so that anyone can check it."""

from .writer import script_of

__all__ = ["script_of"]
