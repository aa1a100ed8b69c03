"""Work on behalf of pages. Each panel of each page has one job at most, and a newer question cancels the older."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...engine import tasks
from ...engine.solver.compile.compiler import compiling
from ..catalogue import InputError
from ..report import Report
from .cache import ChunkMemo
from .crew import Crew
from .floor import Floor, Seat
from .previews import watcher
from .queues import LOOK_EVERY, Queue

ABANDONED_AFTER = 15.0
"""Seconds without a question from the page."""
MOST_JOBS = 600

log = logging.getLogger("pestpulse")
_floor = Floor()
_crew = Crew()


@contextlib.contextmanager
def watched(progress: Callable[[float], None]) -> Iterator[None]:
    """For a terminal: reports progress, and stops the worker threads on the way out."""
    task = tasks.Task(progress=progress)
    try:
        with tasks.running(task):
            yield
    finally:
        task.cancel()


@dataclass(frozen=True)
class Progress:
    finished: bool
    share: float
    waiting_for: Literal["", "compiler", "turn"]
    result: Any = None
    """The final result, or a rough report that has not been collected yet."""
    error: Exception | None = None


class _Job:
    def __init__(self, question: str, work: Callable[[], Any], queue: Queue, overtaken: "_Job | None") -> None:
        self.question = question
        self.queue = queue
        self.asked_at = time.monotonic()
        # Otherwise a page that asks anew more often than its turn comes would never be answered.
        keeps_place = overtaken is not None and overtaken.queue is queue and not overtaken.began
        self.in_line_since: float = overtaken.in_line_since if overtaken and keeps_place else self.asked_at
        self.panel: threading.Lock = overtaken.panel if overtaken else threading.Lock()
        """Held by the one job of this panel that is in line or at work."""
        self.task = tasks.Task(progress=self._progress, memo=ChunkMemo(), turns=Seat(_floor, queue.delay))
        self.patience = 0.0
        self.began = False
        self.share = 0.0
        self.news = threading.Event()
        self.ended = threading.Event()
        self.rough: list[Report] = []
        self.result: Any = None
        self.error: Exception | None = None
        _crew.start(lambda: self._run(work))

    def cancel(self) -> None:
        self.task.cancel()
        if self in self.queue.waiting:
            self.queue.wake()

    def _progress(self, share: float) -> None:
        self.share = max(self.share, share)
        self._check()

    def _check(self) -> None:
        if time.monotonic() - self.asked_at > ABANDONED_AFTER:
            self.task.cancel()
        self.task.check()

    def _show(self, report: Report) -> None:
        self.rough.append(report)
        self.news.set()

    @contextlib.contextmanager
    def _alone_in_panel(self) -> Iterator[None]:
        while not self.panel.acquire(timeout=LOOK_EVERY):
            self._check()
        try:
            yield
        finally:
            self.panel.release()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            with self._alone_in_panel(), self.queue.turn(self, self.in_line_since, self._check):
                self.began = True
                watcher.set(self._show)
                # Work split among threads needs more Python in all, and on a busy server no core is free for it.
                task = replace(self.task, workers=1) if _floor.is_crowded else self.task
                with task.turns.taken(), tasks.running(task):
                    self.result = work()
        except (InputError, tasks.CancelledError) as error:
            self.error = error
        except Exception as error:
            log.exception("A computation failed")
            self.error = error
        finally:
            self.ended.set()
            self.news.set()


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, _Job] = {}
        self._lock = threading.Lock()

    def _job(self, owner: str, question: str, work: Callable[[], Any], queue: Queue) -> _Job | None:
        with self._lock:
            for name in [n for n, job in self._jobs.items() if time.monotonic() - job.asked_at > ABANDONED_AFTER]:
                self._jobs.pop(name).cancel()
            job = self._jobs.get(owner)
            if job is None or job.question != question or job.task.stop[0]:
                if job:
                    job.cancel()
                elif len(self._jobs) >= MOST_JOBS:
                    return None
                job = self._jobs[owner] = _Job(question, work, queue, job)
            job.asked_at = time.monotonic()
            return job

    def ask(self, owner: str, question: str, work: Callable[[], Any], queue: Queue, patience: float) -> Progress:
        """Start the work, or go on waiting for it. Returns within `patience` seconds."""
        job = self._job(owner, question, work, queue)
        if job is None:
            return Progress(True, 0.0, "", error=InputError("The server is too busy just now: try again in a moment."))
        job.patience = patience
        return self._progress_of(owner, job)

    def wait(self, owner: str, question: str) -> Progress | None:
        """Go on waiting for work that was asked for. Nothing, if it has been dropped since."""
        with self._lock:
            job = self._jobs.get(owner)
            if job is None or job.question != question or job.task.stop[0]:
                return None
            job.asked_at = time.monotonic()
        return self._progress_of(owner, job)

    def _progress_of(self, owner: str, job: _Job) -> Progress:
        job.news.wait(job.patience)
        job.news.clear()
        if job.ended.is_set() and not isinstance(job.error, tasks.CancelledError):
            with self._lock:
                if self._jobs.get(owner) is job:
                    del self._jobs[owner]
            return Progress(True, 1.0, "", job.result, job.error)
        rough = job.rough
        job.rough = []
        return Progress(
            False,
            job.share,
            "compiler" if compiling.is_set() else "turn" if job in job.queue.waiting else "",
            rough[-1] if rough else None,
        )

    def cancel(self, owner: str) -> None:
        with self._lock:
            if owner in self._jobs:
                self._jobs[owner].cancel()

    def cancel_all(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.cancel()
