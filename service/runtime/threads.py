"""Threads that are used again, since a new one has to fill its solver's memory afresh."""

import threading
from collections.abc import Callable
from contextvars import Context
from queue import Empty, SimpleQueue

LONGEST_IDLE = 60.0

Work = Callable[[], None]


class DaemonThreads:
    """Unlike a ThreadPoolExecutor's, its threads are as many as needed and never hold up the interpreter's exit."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[SimpleQueue[Work]] = []

    def start(self, work: Work) -> None:
        with self._lock:
            if self._idle:
                self._idle.pop().put(work)
                return
        inbox: SimpleQueue[Work] = SimpleQueue()
        inbox.put(work)
        threading.Thread(target=self._serve, args=(inbox,), name="pestpulse-job", daemon=True).start()

    def _serve(self, inbox: SimpleQueue[Work]) -> None:
        while True:
            try:
                Context().run(inbox.get(timeout=LONGEST_IDLE))
            except Empty:
                with self._lock:
                    if inbox in self._idle:
                        self._idle.remove(inbox)
                        return
            else:
                with self._lock:
                    self._idle.append(inbox)
