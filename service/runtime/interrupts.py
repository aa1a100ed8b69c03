"""Ctrl+C during a computation.

Python acts on a signal only in the main thread, and not before a kernel returns. So the main thread only waits.
"""

import contextvars
import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ...engine import tasks

LOOK_EVERY = 0.1
"""Seconds. On Windows a signal does not end a wait."""
TIME_TO_STOP = 0.5
"""Seconds. A kernel stops within a step, so work that takes longer is not watching the flag."""

Value = TypeVar("Value")


def _see_out(worker: threading.Thread) -> None:
    """Pass the interrupt on to code that watches no flag. The compiler, left running, would crash the exit."""
    while worker.ident and worker.is_alive():
        worker.join(TIME_TO_STOP)
        if worker.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(worker.ident), ctypes.py_object(KeyboardInterrupt)
            )


def interruptible(work: Callable[[], Value]) -> Value:
    """`work()`. Whatever is raised in the caller meanwhile also stops the kernels."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    task = tasks.current_or_new()
    outcome: Future[Value] = Future()

    def attempt() -> None:
        try:
            with tasks.running(task):
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=contextvars.copy_context().run, args=(attempt,), name="pestpulse", daemon=True)
    try:
        worker.start()
        while not outcome.done():
            wait([outcome], LOOK_EVERY)
    except BaseException:
        task.cancel()
        _see_out(worker)
        raise
    return outcome.result()
