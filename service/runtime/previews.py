"""Rough reports, which a page shows while it waits for the final one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar

from ...engine import tasks
from ...engine.analyses.sweeps.sweep import FEWEST_ALONG
from ...engine.cases.case import Case
from ...engine.errors import InputError
from ..figures.description import Figure
from ..report import Report
from . import cache

watcher: ContextVar[Callable[[Report], None] | None] = ContextVar("watcher", default=None)
"""Set by a caller that wants rough reports on the way to the final one."""


def rough_count(case: Case, usual: int, axes: int = 1) -> int:
    """Of values along each axis. An integral or a lag that varies makes every step many times dearer."""
    return FEWEST_ALONG[axes] if case.system.equations.has_moving_lags else usual


def show_meanwhile(draw: Callable[[], Sequence[Figure]]) -> None:
    """Pictures that are quick to make, if anyone is watching. They come without words, and so claim nothing."""
    if not (preview := watcher.get()):
        return
    token = watcher.set(None)
    try:
        # The whole may yet have an answer.
        with tasks.stage(0, 0), tasks.roughly(), cache.enabled(False), suppress(InputError):
            if figures := draw():
                preview(Report(figures=tuple(figures)))
    finally:
        watcher.reset(token)
