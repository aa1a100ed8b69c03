"""Work on behalf of pages. Each panel of each page has one job at most, and a newer question cancels the older."""

import contextlib
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..engine import tasks
from ..engine.kernels.compiler import compiling
from .cache import ChunkMemo
from .catalogue import InputError
from .report import Report
from .views.view import watcher

ABANDONED_AFTER = 15.0
"""Seconds without a question from the page."""
MOST_JOBS, LONGEST_PAUSE = 600, 1.5

log = logging.getLogger("pestpulse")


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
    waiting_for: str
    """"compiler", "turn" or nothing."""
    result: Any = None
    """The final result, or a rough report that has not been collected yet."""
    error: Exception | None = None


def _lower_priority() -> None:
    with contextlib.suppress(AttributeError, OSError):
        if os.uname().sysname == "Linux":  # only there is priority per thread; threads started from here inherit it
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)


class Queue:
    """Work of one kind takes turns: threads that all want the interpreter at once only slow each other down."""

    def __init__(self, places: int, *, longest_wait: float = math.inf, gives_way_to: "Queue | None" = None) -> None:
        self.turns, self.longest_wait, self.gives_way_to = threading.Semaphore(places), longest_wait, gives_way_to
        self.waiting: set[object] = set()

    def give_way(self) -> None:
        """Pause while more urgent work is in line, but not for so long that this work would starve."""
        until = time.monotonic() + LONGEST_PAUSE
        while self.gives_way_to and self.gives_way_to.waiting and time.monotonic() < until:
            time.sleep(0.05)


class _Job:
    def __init__(self, question: str, work: Callable[[], Any], queue: Queue, before: "_Job | None") -> None:
        self.question, self.asked_at, self.share, self.queue = question, time.monotonic(), 0.0, queue
        self.task = tasks.Task(progress=self._progress, memo=ChunkMemo())
        self.news, self.ended = threading.Event(), threading.Event()
        self.rough: list[Report] = []
        self.result: Any = None
        self.error: Exception | None = None
        threading.Thread(
            target=self._run, args=(work, before and before.ended), name="pestpulse-job", daemon=True
        ).start()

    def _progress(self, share: float) -> None:
        self.share = max(self.share, share)
        self.queue.give_way()
        self._check()

    def _check(self) -> None:
        if time.monotonic() - self.asked_at > ABANDONED_AFTER:
            self.task.cancel()
        self.task.check()

    def _show(self, report: Report) -> None:
        self.rough.append(report)
        self.news.set()

    def _take_turn(self, stack: contextlib.ExitStack) -> None:
        queue, give_up = self.queue, time.monotonic() + self.queue.longest_wait
        queue.waiting.add(self)
        try:
            while time.monotonic() < give_up:
                if queue.turns.acquire(timeout=2.0):
                    stack.callback(queue.turns.release)
                    break
                self._check()
        finally:
            queue.waiting.remove(self)
        if queue.gives_way_to:
            _lower_priority()

    def _run(self, work: Callable[[], Any], before: threading.Event | None) -> None:
        try:
            with contextlib.ExitStack() as stack:
                if before:
                    before.wait()
                self._take_turn(stack)
                watcher.set(self._show)
                stack.enter_context(tasks.running(self.task)).check()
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
                self._jobs.pop(name).task.cancel()
            job = self._jobs.get(owner)
            if job is None or job.question != question or job.task.stop[0]:
                if job:
                    job.task.cancel()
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
        job.news.wait(patience)
        job.news.clear()
        if job.ended.is_set() and not isinstance(job.error, tasks.CancelledError):
            with self._lock:
                if self._jobs.get(owner) is job:
                    del self._jobs[owner]
            return Progress(True, 1.0, "", job.result, job.error)
        rough, job.rough = job.rough, []
        return Progress(
            False,
            job.share,
            "compiler" if compiling.is_set() else "turn" if job in queue.waiting else "",
            rough[-1] if rough else None,
        )

    def cancel(self, owner: str) -> None:
        with self._lock:
            if owner in self._jobs:
                self._jobs[owner].task.cancel()
