"""Worker processes, since one interpreter runs Python on one core only.

A ProcessPoolExecutor would run the user's main script again in each, and could not stop one of them alone.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import IO

from ...engine.cores import usable_cores
from .jobs import Job

USUAL_COUNT = min(usable_cores() - 1, 7)
TIME_TO_FINISH = 1.0
"""Seconds. Most cancelled jobs end sooner than another worker would be ready."""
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


def serve_as_worker(answer: Callable[[bytes], bytes]) -> None:
    """Until the server ends. An empty answer hands the question back."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with contextlib.suppress(EOFError, OSError):
        _send(sys.stdout.buffer, b"")
        while True:
            _send(sys.stdout.buffer, answer(_receive(sys.stdin.buffer)))


class Workers:
    """They are started when first wanted, so a single user never pays for them. One that dies is replaced."""

    def __init__(self, module: str, count: int = USUAL_COUNT) -> None:
        self._module = module
        self._unstarted = count
        self._idle: list[SimpleQueue[tuple[Job, Future[bytes]]]] = []
        self._at_work: dict[Job, subprocess.Popen[bytes]] = {}

    def has_room(self) -> bool:
        while self._unstarted:
            self._unstarted -= 1
            threading.Thread(target=self._keep_one_alive, name="pestpulse-worker", daemon=True).start()
        return bool(self._idle)

    def submit(self, job: Job) -> Future[bytes]:
        """Only if there is room. The answer is empty if the worker has none, or has died."""
        answer: Future[bytes] = Future()
        self._idle.pop().put((job, answer))
        return answer

    def stop(self, job: Job) -> None:
        """If a worker goes on with this job for long, it is ended."""

        def kill() -> None:
            if process := self._at_work.get(job):
                process.kill()

        if not job.future.done() and job.for_worker:
            timer = threading.Timer(TIME_TO_FINISH, kill)
            timer.daemon = True
            timer.start()

    def _keep_one_alive(self) -> None:
        """One that cannot even start is given up."""
        command = [sys.executable, "-P", "-m", self._module]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with contextlib.suppress(EOFError, OSError):
            while True:
                process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
                try:
                    self._serve(process)
                finally:
                    process.kill()
                    process.communicate()

    def _serve(self, process: subprocess.Popen[bytes]) -> None:
        """Until it dies."""
        assert process.stdin and process.stdout
        _receive(process.stdout)
        inbox: SimpleQueue[tuple[Job, Future[bytes]]] = SimpleQueue()
        self._idle.append(inbox)
        while True:
            job, answer = inbox.get()
            assert job.for_worker
            self._at_work[job] = process
            try:
                _send(process.stdin, job.for_worker())
                written = _receive(process.stdout)
            except (EOFError, OSError):
                answer.set_result(b"")
                return
            finally:
                del self._at_work[job]
            self._idle.append(inbox)
            answer.set_result(written)
