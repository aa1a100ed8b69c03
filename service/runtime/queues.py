"""Work of one kind takes turns, so that only so much of it is under way at once."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOOK_EVERY = 0.5
"""Seconds between a waiting job's looks at whether its page is still there."""


class Queue:
    """Who has waited longest goes first. After `longest_wait` seconds, work goes ahead without a place."""

    def __init__(self, places: int, *, longest_wait: float = math.inf, delay: float = 0.0) -> None:
        self.longest_wait = longest_wait
        self.delay = delay
        """Seconds for which its work lets others run Python first."""
        self.waiting: dict[object, float] = {}
        """Who is in line, and since when."""
        self._free = places
        self._changed = threading.Condition()

    def wake(self) -> None:
        """Have everyone in line check whether they are still wanted."""
        with self._changed:
            self._changed.notify_all()

    def _wait_for_place(self, who: object, since: float, check: Callable[[], None]) -> bool:
        with self._changed:
            self.waiting[who] = since
            try:
                while True:
                    check()
                    if self._free and who is min(self.waiting, key=self.waiting.__getitem__):
                        self._free -= 1
                        return True
                    patience = since + self.longest_wait - time.monotonic()
                    if patience <= 0:
                        return False
                    self._changed.wait(min(patience, LOOK_EVERY))
            finally:
                del self.waiting[who]
                if self._free:
                    self._changed.notify_all()

    @contextmanager
    def turn(self, who: object, since: float, check: Callable[[], None]) -> Iterator[None]:
        """`since` is by `time.monotonic`. To leave the line, `check` raises."""
        has_place = self._wait_for_place(who, since, check)
        try:
            yield
        finally:
            if has_place:
                with self._changed:
                    self._free += 1
                    self._changed.notify_all()
