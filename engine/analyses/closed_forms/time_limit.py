"""A limit on the time spent in SymPy, which watches no flag and can take hours over an innocent formula.

A trace function looks at the clock as functions are called. So no second thread or process is needed, and none is left.
"""

import inspect
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ... import tasks

CALLS_BETWEEN_LOOKS = 2000


class OutOfTime(BaseException):
    """No Exception, since SymPy catches those and tries another way."""


class _Cancelled(BaseException):
    pass


def _may_stop(frame: FrameType) -> bool:
    """Python drops what a generator raises as it is closed, and an import holds a lock that others may wait for."""
    if frame.f_code.co_flags & inspect.CO_GENERATOR or not frame.f_globals.get("__name__", "").startswith("sympy."):
        return False
    outer: FrameType | None = frame
    while outer and outer.f_code.co_name != "_find_and_load":
        outer = outer.f_back
    return outer is None


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Of this thread's own time, so that a busy machine finds the same formulas. The task can be cancelled too."""
    task = tasks.current()
    deadline = time.thread_time() + seconds
    calls = CALLS_BETWEEN_LOOKS

    def look(frame: FrameType, _event: str, _argument: object) -> None:
        nonlocal calls
        calls += 1
        if calls < CALLS_BETWEEN_LOOKS or not _may_stop(frame):
            return
        calls = 0
        try:
            task.check()
        except tasks.CancelledError:
            raise _Cancelled from None
        if time.thread_time() > deadline:
            raise OutOfTime

    before = sys.gettrace()
    sys.settrace(look)
    try:
        yield
    except _Cancelled:
        raise tasks.CancelledError from None
    finally:
        sys.settrace(before)
