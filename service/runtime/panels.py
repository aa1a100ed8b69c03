"""Each panel of each page has one job at most, and a newer question cancels the older."""

import threading
import time
from dataclasses import dataclass
from typing import Any, Literal

from ...engine import tasks
from ...engine.errors import InputError
from ...engine.solver.compile.kernels import compiling
from .jobs import Job
from .scheduler import Scheduler

MOST_JOBS = 600
WHILE_COMPILING = 0.15
"""Seconds. No answer is near, so a page that has moved on may as well put its next question."""


@dataclass(frozen=True)
class JobState:
    finished: bool
    share: float = 1.0
    waiting_for: Literal["", "compiler", "turn"] = ""
    result: Any = None
    """The final result, or a preview that has not been collected yet."""
    error: BaseException | None = None


@dataclass(frozen=True)
class _Asked:
    ticket: str
    job: Job
    timeout: float


class Panels:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._asked: dict[str, _Asked] = {}
        self._lock = threading.Lock()

    def _still_asked(self, panel: str, ticket: str) -> _Asked | None:
        asked = self._asked.get(panel)
        if asked is None or asked.ticket != ticket or asked.job.is_cancelled:
            return None
        asked.job.asked_at = time.monotonic()
        return asked

    def _overtake(self, older: Job, newer: Job) -> None:
        # Otherwise a page that asks anew more often than its turn comes would never be answered.
        if older.priority is newer.priority and self._scheduler.is_waiting_to_begin(older):
            newer.in_line_since = older.in_line_since
        self._scheduler.cancel(older)
        newer.after = older.after if older.future.done() else older

    def _drop_abandoned(self) -> None:
        for panel in [panel for panel, asked in self._asked.items() if asked.job.is_abandoned]:
            self._scheduler.cancel(self._asked.pop(panel).job)

    def ask(self, panel: str, ticket: str, job: Job, timeout: float) -> JobState:
        """Submit the job, unless the one with this ticket is under way. Returns within `timeout` seconds."""
        with self._lock:
            self._drop_abandoned()
            asked = self._still_asked(panel, ticket)
            if asked is None:
                if panel in self._asked:
                    self._overtake(self._asked[panel].job, job)
                elif len(self._asked) >= MOST_JOBS:
                    return JobState(True, error=InputError("The server is too busy just now: try again in a moment."))
                asked = self._asked[panel] = _Asked(ticket, job, timeout)
                self._scheduler.submit(job)
        return self._state_after_wait(panel, asked)

    def wait(self, panel: str, ticket: str) -> JobState | None:
        """Go on waiting for work that was asked for. Nothing, if it has been dropped since."""
        with self._lock:
            asked = self._still_asked(panel, ticket)
        return asked and self._state_after_wait(panel, asked)

    def _state_after_wait(self, panel: str, asked: _Asked) -> JobState:
        job = asked.job
        job.news.wait(min(asked.timeout, WHILE_COMPILING) if compiling.is_set() else asked.timeout)
        job.news.clear()
        if job.future.done() and not isinstance(error := job.future.exception(), tasks.CancelledError):
            with self._lock:
                if self._asked.get(panel) is asked:
                    del self._asked[panel]
            return JobState(True, error=error) if error else JobState(True, result=job.future.result())
        previews, job.previews = job.previews, []
        waiting_for = "compiler" if compiling.is_set() else "turn" if self._scheduler.is_waiting_to_begin(job) else ""
        return JobState(False, job.share, waiting_for, previews[-1] if previews else None)

    def cancel(self, panel: str) -> None:
        with self._lock:
            if panel in self._asked:
                self._scheduler.cancel(self._asked[panel].job)

    def cancel_all(self) -> None:
        for panel in list(self._asked):
            self.cancel(panel)
