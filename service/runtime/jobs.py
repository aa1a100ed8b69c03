"""A job is one piece of work for a page: how urgent it is, how far it has come, and its result."""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

from ...engine import tasks
from ...engine.errors import InputError
from ..report import Report
from .cache import ChunkMemo
from .previews import watcher

ABANDONED_AFTER = 15.0
"""Seconds without a question from the page."""

log = logging.getLogger("pestpulse")


@dataclass(frozen=True, eq=False, kw_only=True)
class Priority:
    delay: float
    """Seconds for which later work may go ahead of it."""
    places: int
    """How many jobs of this priority may be under way at once."""
    longest_wait: float = math.inf
    """Seconds after which one begins without a place, so that a few slow answers hold nobody up for long."""


DRAFT = Priority(delay=-0.05, places=1, longest_wait=0.1)
"""A diagram during a drag. It goes ahead of the several moves that the same page has in line."""
AT_ONCE = Priority(delay=0.0, places=3, longest_wait=2.0)
LIGHT = Priority(delay=0.01, places=2, longest_wait=2.0)
HEAVY = Priority(delay=1.5, places=3)
EXPORT = Priority(delay=1.5, places=2)
"""Of a heavy view, which is usually in the cache by then."""


class Job:
    def __init__(
        self, work: Callable[[], Any], priority: Priority, for_worker: Callable[[], bytes] | None = None
    ) -> None:
        """With `for_worker`, which writes its question out, a worker process may answer it in `work`'s place."""
        self.work = work
        self.priority = priority
        self.for_worker = for_worker
        self.asked_at = self.in_line_since = time.monotonic()
        self.after: Job | None = None
        """It does not begin until that one has ended."""
        self.task = tasks.Task(progress=self._note_progress, memo=ChunkMemo())
        self.share = 0.0
        self.previews: list[Report] = []
        self.future: Future[Any] = Future()
        self.news = threading.Event()
        """Set by a preview, and at the end."""
        self.future.add_done_callback(lambda _: self.news.set())

    @property
    def is_abandoned(self) -> bool:
        return time.monotonic() - self.asked_at > ABANDONED_AFTER

    @property
    def is_cancelled(self) -> bool:
        return bool(self.task.stop[0])

    def _note_progress(self, share: float) -> None:
        self.share = max(self.share, share)
        if self.is_abandoned:
            self.task.cancel()
        tasks.current().check()

    def _show(self, preview: Report) -> None:
        self.previews.append(preview)
        self.news.set()

    def run(self, turns: tasks.Turns, threads: int) -> None:
        try:
            with tasks.running(replace(self.task, turns=turns, workers=threads)):
                self._note_progress(0.0)
                watcher.set(self._show)
                self.future.set_result(self.work())
        except Exception as error:
            if not isinstance(error, InputError | tasks.CancelledError):
                log.exception("A computation failed")
            self.future.set_exception(error)
