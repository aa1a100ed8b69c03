"""Further processes that answer when the server is crowded, since one interpreter runs Python on one core only."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import IO

from ...engine import tasks
from ...engine.cores import usable_cores

USUAL_DEPUTIES = min(usable_cores() - 1, 7)
PLACES, LONGEST_WAIT = 4, 0.3
"""Questions in line for each, so that it never waits for the server; and the seconds for which one stays in line."""
_LENGTH_BYTES = 4


def _send(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(_LENGTH_BYTES) + message)
    stream.flush()


def _receive(stream: IO[bytes]) -> bytes:
    head = stream.read(_LENGTH_BYTES)
    message = stream.read(length := int.from_bytes(head))
    if len(head) < _LENGTH_BYTES or len(message) < length:
        raise EOFError
    return message


def serve_as_deputy(answer: Callable[[bytes], bytes]) -> None:
    """Until the server ends. An empty answer hands the question back."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, OSError):
        _send(sys.stdout.buffer, b"")
        while True:
            _send(sys.stdout.buffer, answer(_receive(sys.stdin.buffer)))


class Deputies:
    """They are started when first wanted, so a single user never pays for them. One that dies is not replaced."""

    def __init__(self, module: str, count: int = USUAL_DEPUTIES) -> None:
        self.module = module
        self.count = count
        self.idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._places = threading.Semaphore(0)
        self._lost = 0
        self._unstarted = threading.Lock()

    def _start_one(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with contextlib.suppress(EOFError, OSError):
            command = [sys.executable, "-P", "-m", self.module]
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
            assert process.stdout
            _receive(process.stdout)
            self.idle.put(process)
            self._places.release(PLACES)

    def _put(self, question: bytes) -> bytes:
        try:
            process = self.idle.get(timeout=LONGEST_WAIT)
        except Empty:
            return b""
        assert process.stdin and process.stdout
        try:
            _send(process.stdin, question)
            answer = _receive(process.stdout)
        except (EOFError, OSError):
            self._lose(process)
            return b""
        self.idle.put(process)
        return answer

    def _lose(self, process: subprocess.Popen[bytes]) -> None:
        process.kill()
        process.wait()
        self._lost += 1

    def ask(self, question: bytes) -> bytes:
        """Empty if all have enough to do, or if the one asked has no answer."""
        if self._unstarted.acquire(blocking=False):
            for _ in range(self.count):
                threading.Thread(target=self._start_one, daemon=True).start()
        if self._lost >= self.count or not self._places.acquire(blocking=False):
            return b""
        with tasks.current().turns.left():
            try:
                return self._put(question)
            finally:
                self._places.release()
