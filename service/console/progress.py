"""The progress of long work, on stderr."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import cache

from ...engine import tasks
from ...engine.solver.compile.kernels import compiling

SILENT_FOR, BETWEEN_UPDATES, BETWEEN_LINES = 2.0, 0.2, 5.0
"""Seconds."""


def is_watched() -> bool:
    """In a terminal or a notebook, where a line can be written over."""
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return is_notebook or bool(sys.stderr and sys.stderr.isatty())


class Progress:
    def __init__(self) -> None:
        self.due = time.monotonic() + SILENT_FOR
        self.is_live = is_watched()
        self.is_shown = False

    def __call__(self, share: float) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + (BETWEEN_UPDATES if self.is_live else BETWEEN_LINES)
            self.is_shown = True
            print(f"{share:4.0%} done", end="\r" if self.is_live else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.is_shown and self.is_live:
            print(" " * 10, end="\r", file=sys.stderr, flush=True)


@contextlib.contextmanager
def watched(progress: Callable[[float], None]) -> Iterator[None]:
    """For a terminal: reports progress, and stops the worker threads on the way out."""
    task = tasks.Task(progress=progress)
    try:
        with tasks.running(task):
            yield
    finally:
        task.cancel()


@cache
def announce_compiling() -> None:
    """Say so once, if a kernel turns out not to be on disk."""

    def say() -> None:
        compiling.wait()
        print(
            "Compiling what this needs. The very first time takes a minute, and it is kept…",
            file=sys.stderr,
            flush=True,
        )

    threading.Thread(target=say, daemon=True).start()
