"""One job at a time runs Python. Threads that all want the interpreter pass it on at every NumPy call, and that
costs more than the calls themselves."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

SHORTEST_TURN, URGENT_TURN = 0.005, 0.04
"""Seconds. Urgent work is usually done within its turn, so that the answers of a drag come in order."""
LONGEST_HOLD = 0.06
"""Seconds. A holder that is compiling or drawing never gives way, so after this long the next in line goes ahead."""


@dataclass(eq=False)
class _Claim:
    due: float
    granted: threading.Event = field(default_factory=threading.Event)


class Floor:
    """Whoever is due first goes next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holder: _Claim | None = None
        self._held_since = 0.0
        self._waiting: list[_Claim] = []

    def _pass_on(self) -> None:
        self._holder = min(self._waiting, key=lambda claim: claim.due, default=None)
        self._held_since = time.monotonic()
        if self._holder:
            self._waiting.remove(self._holder)
            self._holder.granted.set()

    def take(self, delay: float) -> _Claim:
        claim = _Claim(time.monotonic() + delay)
        with self._lock:
            self._waiting.append(claim)
            if self._holder is None:
                self._pass_on()
        while not claim.granted.wait(LONGEST_HOLD):
            with self._lock:
                if time.monotonic() - self._held_since >= LONGEST_HOLD:
                    self._pass_on()
        return claim

    def leave(self, claim: _Claim | None) -> None:
        with self._lock:
            if self._holder is claim:
                self._pass_on()

    @property
    def is_crowded(self) -> bool:
        return len(self._waiting) > 1

    def is_wanted_before(self, delay: float) -> bool:
        """Someone in line would go ahead of a claim that was made when the present turn began."""
        if time.monotonic() - self._held_since < (SHORTEST_TURN if delay > 0 else URGENT_TURN):
            return False
        return any(claim.due < self._held_since + delay for claim in tuple(self._waiting))


class Seat(threading.local):
    """The threads of one job, as `tasks.Turns`. `delay` is how many seconds they let more urgent work go ahead."""

    claim: _Claim | None = None

    def __init__(self, floor: Floor, delay: float) -> None:
        self.floor = floor
        self.delay = delay

    @contextmanager
    def taken(self) -> Iterator[None]:
        self.claim = self.floor.take(self.delay)
        try:
            yield
        finally:
            self.floor.leave(self.claim)
            self.claim = None

    @contextmanager
    def left(self) -> Iterator[None]:
        if self.claim is None:
            yield
            return
        self.floor.leave(self.claim)
        try:
            yield
        finally:
            self.claim = self.floor.take(self.delay)

    def give_way(self) -> None:
        if self.claim and self.floor.is_wanted_before(self.delay):
            with self.left():
                pass
