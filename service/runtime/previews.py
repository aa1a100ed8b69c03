"""Rough reports, which a page shows while it waits for the final one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar

from ...engine import tasks
from ...engine.cases.case import Case
from ...engine.errors import InputError
from ..figures.description import Figure
from ..report import Report
from . import cache

LARGE = 16
"""Variables."""

watcher: ContextVar[Callable[[Report], None] | None] = ContextVar("watcher", default=None)
"""Set by a caller that wants rough reports on the way to the final one."""


def is_costly(case: Case) -> bool:
    """Even one verdict or threshold may keep a page waiting."""
    return len(case.units) > LARGE or case.system.has_delays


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
