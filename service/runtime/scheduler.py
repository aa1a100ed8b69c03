"""Who runs next. All work waits in one line, and `Scheduler._dispatch` alone takes work out of it.

One thread at a time has the *turn* to run Python: threads that all want the interpreter pass it on at every NumPy call,
which costs more than the calls themselves. A thread gives up its turn for a long call of a kernel, and when more urgent
work waits. While the line is long, worker processes take quick jobs from it too.
"""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from ...engine import tasks
from .jobs import Job, Priority
from .threads import DaemonThreads
from .workers import Workers

SHORTEST_TURN, URGENT_TURN = 0.005, 0.04
"""Seconds. Urgent work is usually done within its turn, so that the answers of a drag come in order."""
LONGEST_TURN = 0.06
"""Seconds. A thread that is compiling or drawing never gives way, so after this long the next in line goes ahead."""
CROWD = 5
"""Requests in line. One page makes fewer."""


@dataclass(eq=False)
class _Request:
    """For a turn: to begin a job, or for one of its threads to go on."""

    job: Job
    due: float
    begins_job: bool = False
    granted: threading.Event = field(default_factory=threading.Event)


class Scheduler:
    def __init__(self, workers: Workers | None = None) -> None:
        self._workers = workers
        self._threads = DaemonThreads()
        self._lock = threading.RLock()
        self._line: list[_Request] = []
        self._under_way: Counter[Priority] = Counter()
        self._turn: _Request | None = None
        self._turn_began = 0.0
        self._is_watching = False

    def submit(self, job: Job) -> None:
        self._join_line(_Request(job, job.in_line_since + job.priority.delay, begins_job=True))

    def cancel(self, job: Job) -> None:
        """One that has not begun leaves the line. Any other stops at its next check, or with its worker."""
        job.task.cancel()
        with self._lock:
            if request := self._first_request_of(job):
                self._line.remove(request)
                job.future.set_exception(tasks.CancelledError())
            elif self._workers:
                self._workers.stop(job)

    def is_waiting_to_begin(self, job: Job) -> bool:
        with self._lock:
            return self._first_request_of(job) is not None

    def _first_request_of(self, job: Job) -> _Request | None:
        return next((request for request in self._line if request.job is job and request.begins_job), None)

    def _join_line(self, request: _Request) -> None:
        with self._lock:
            self._line.append(request)
            self._line.sort(key=lambda one: one.due)
            self._dispatch()
            if self._line and not self._is_watching:
                self._is_watching = True
                self._threads.start(self._watch_the_clock)

    def _watch_the_clock(self) -> None:
        """A turn or a wait may run out while nothing else happens."""
        while True:
            time.sleep(LONGEST_TURN / 3)
            with self._lock:
                self._dispatch()
                if not self._line:
                    self._is_watching = False
                    return

    def _may_go(self, request: _Request, now: float) -> bool:
        job = request.job
        if not request.begins_job:
            return True
        has_place = self._under_way[job.priority] < job.priority.places
        return _follows_nothing(job) and (has_place or now - job.in_line_since > job.priority.longest_wait)

    def _dispatch(self) -> None:
        """Whoever is due first, of those who may go, gets the turn; and then any idle worker."""
        now = time.monotonic()
        if self._turn is None or now - self._turn_began > LONGEST_TURN:
            self._turn = next((request for request in self._line if self._may_go(request, now)), None)
            self._turn_began = now
            if self._turn:
                self._grant(self._turn)
        while self._workers and len(self._line) >= CROWD and self._workers.has_room():
            request = next(filter(_is_for_a_worker, self._line), None)
            if request is None:
                break
            self._line.remove(request)
            self._workers.submit(request.job).add_done_callback(partial(self._hear_from_worker, request))

    def _grant(self, request: _Request) -> None:
        self._line.remove(request)
        request.granted.set()
        if request.begins_job:
            self._under_way[request.job.priority] += 1
            self._threads.start(partial(self._run, request))

    def _run(self, first: _Request) -> None:
        job = first.job
        job.after = None
        turns = _Turns(self, job)
        turns.held = first
        try:
            # Work that is split among threads needs more Python in all, and on a busy server no core is free for it.
            job.run(turns, threads=1 if len(self._line) > 1 else job.task.workers)
        finally:
            with self._lock:
                self._under_way[job.priority] -= 1
                self.end_turn(turns.held)

    def _hear_from_worker(self, request: _Request, answer: Future[bytes]) -> None:
        """Without an answer the job is done here, which also finds out what is wrong with it."""
        if answer.result():
            request.job.future.set_result(answer.result())
            with self._lock:
                self._dispatch()
        else:
            request.job.for_worker = None
            self._join_line(request)

    def wait_for_turn(self, job: Job) -> _Request:
        request = _Request(job, time.monotonic() + job.priority.delay)
        self._join_line(request)
        request.granted.wait()
        return request

    def end_turn(self, held: _Request | None) -> None:
        with self._lock:
            if self._turn is held:  # unless it has run out
                self._turn = None
            self._dispatch()

    def is_turn_wanted(self, delay: float) -> bool:
        """Someone may go who was due before the present holder, had that joined the line when its turn began."""
        now = time.monotonic()
        if now - self._turn_began < (SHORTEST_TURN if delay > 0 else URGENT_TURN):
            return False
        with self._lock:
            return any(one.due < self._turn_began + delay and self._may_go(one, now) for one in self._line)


def _follows_nothing(job: Job) -> bool:
    return job.after is None or job.after.future.done()


def _is_for_a_worker(request: _Request) -> bool:
    return request.begins_job and request.job.for_worker is not None and _follows_nothing(request.job)


class _Turns(threading.local):
    """The turns of one job's threads, as `tasks.Turns`."""

    held: _Request | None = None

    def __init__(self, scheduler: Scheduler, job: Job) -> None:
        self._scheduler = scheduler
        self._job = job

    @contextmanager
    def taken(self) -> Iterator[None]:
        self.held = self._scheduler.wait_for_turn(self._job)
        try:
            yield
        finally:
            self._scheduler.end_turn(self.held)
            self.held = None

    @contextmanager
    def left(self) -> Iterator[None]:
        if self.held is None:
            yield
            return
        self._scheduler.end_turn(self.held)
        try:
            yield
        finally:
            self.held = self._scheduler.wait_for_turn(self._job)

    def give_way(self) -> None:
        if self.held and self._scheduler.is_turn_wanted(self._job.priority.delay):
            with self.left():
                pass
