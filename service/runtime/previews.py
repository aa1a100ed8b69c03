"""Rough reports, which a page shows while it waits for the final one."""

from collections.abc import Callable
from contextvars import ContextVar

from ..report import Report

watcher: ContextVar[Callable[[Report], None] | None] = ContextVar("watcher", default=None)
"""Set by a caller that wants rough reports on the way to the final one."""
