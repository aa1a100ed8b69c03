"""The version that every export names."""

from importlib.metadata import version

VERSION = version("pestpulse")
