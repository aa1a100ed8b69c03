"""How long work is split, run, watched and stopped. Analyses see only `over_points`; the caller sets the rest."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Protocol, TypeVar

import numpy as np

from .cores import usable_cores

Arrays = dict[str, np.ndarray]
Value = TypeVar("Value")
SMALL_WORK = 4  # chunks
FEWEST_FOR_A_THREAD = 32
"""Points."""


class CancelledError(Exception):
    """The work was told to stop."""


class Memo(Protocol):
    """Keeps finished chunks, so that interrupted work resumes."""

    def recall(self, function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> Arrays | None: ...
    def keep(self, function: Callable[..., Arrays], arguments: tuple[Any, ...], result: Arrays) -> None: ...


class Turns(Protocol):
    """Lets the threads of several tasks run Python one at a time."""

    def taken(self) -> AbstractContextManager[None]: ...
    def left(self) -> AbstractContextManager[None]: ...
    def give_way(self) -> None: ...


class _AllAtOnce:
    def taken(self) -> AbstractContextManager[None]:
        return nullcontext()

    def left(self) -> AbstractContextManager[None]:
        return nullcontext()

    def give_way(self) -> None:
        pass


@dataclass(frozen=True)
class Task:
    workers: int = field(default_factory=usable_cores)
    executor: Executor | None = None
    """By default, threads of this process."""
    memo: Memo | None = None
    progress: Callable[[float], None] = lambda share: None
    turns: Turns = field(default_factory=_AllAtOnce)
    stop: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    """Running kernels watch this flag."""
    is_rough: bool = False
    """Its numbers are only drawn, so a few digits will do."""

    def cancel(self) -> None:
        self.stop[0] = 1

    def check(self) -> None:
        self.turns.give_way()
        if self.stop[0]:
            raise CancelledError


_DEFAULT = Task()
_current: ContextVar[Task] = ContextVar("task")


def current() -> Task:
    return _current.get(_DEFAULT)


def is_running() -> bool:
    return _current.get(None) is not None


def current_or_new() -> Task:
    """A task that may be cancelled. The one that `current` falls back on is shared by all who have none."""
    return _current.get(None) or Task()


@contextmanager
def running(task: Task) -> Iterator[Task]:
    token = _current.set(task)
    try:
        yield task
    finally:
        _current.reset(token)


@contextmanager
def stage(first: float, last: float) -> Iterator[Task]:
    """Progress made inside counts as this part of the whole."""
    task = current()
    with running(replace(task, progress=lambda share: task.progress(first + share * (last - first)))) as inner:
        yield inner


def roughly() -> AbstractContextManager[Task]:
    return running(replace(current(), is_rough=True))


def within(seconds: float, work: Callable[[], Value]) -> Value | None:
    """Nothing, if it takes longer. The task around it can be cancelled only before and after."""
    outer = current()
    inner = replace(outer, stop=outer.stop.copy())
    timer = threading.Timer(seconds, inner.cancel)
    timer.start()
    try:
        with running(inner), suppress(CancelledError):
            return work()
    finally:
        timer.cancel()
    outer.check()
    return None


@cache
def _helpers() -> Executor:
    return ThreadPoolExecutor(max(usable_cores() - 1, 1), "pestpulse-helper")


def at_once(works: Sequence[Callable[[], Value]]) -> list[Value]:
    """For works that release the interpreter. The caller does the first, and any that no helper is free for."""
    offered = [_helpers().submit(work) for work in works[1:]]
    results = [works[0]()]
    own = {index: works[index + 1]() for index in reversed(range(len(offered))) if offered[index].cancel()}
    return results + [own[index] if index in own else future.result() for index, future in enumerate(offered)]


def _run_alone(task: Task, function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> Arrays:
    with running(task):
        task.check()
        return function(*arguments)


def _run_in_thread(task: Task, function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> Arrays:
    with task.turns.taken():
        return _run_alone(task, function, arguments)


def run_chunks(
    task: Task, function: Callable[..., Arrays], chunks: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[int, Arrays]]:
    """Yield (index, function(*chunk)) as each chunk finishes. Only a few are ever in flight."""
    local = task.executor is None
    # numba's own parallel loops abort under concurrent requests. A pool per call shares nothing between users.
    pool = ThreadPoolExecutor(task.workers, "pestpulse-chunk") if local and min(task.workers, len(chunks)) > 1 else None
    executor = task.executor or pool
    inner = Task(workers=1 if executor else task.workers, turns=task.turns, stop=task.stop, is_rough=task.is_rough)
    flying = {}
    done = 0

    def finish(index: int, result: Arrays, fresh: bool) -> tuple[int, Arrays]:
        nonlocal done
        if fresh and task.memo:
            task.memo.keep(function, chunks[index], result)
        done += 1
        task.progress(done / len(chunks))
        return index, result

    def land(leave: int) -> Iterator[tuple[int, Arrays]]:
        while len(flying) > leave:
            task.check()
            with task.turns.left():
                landed = wait(flying, 0.2, FIRST_COMPLETED).done
            for future in landed:
                yield finish(flying.pop(future), future.result(), fresh=True)

    try:
        for index, chunk in enumerate(chunks):
            task.check()
            if task.memo and (known := task.memo.recall(function, chunk)) is not None:
                yield finish(index, known, fresh=False)
            elif executor is None:
                yield finish(index, _run_alone(inner, function, chunk), fresh=True)
            else:
                call: tuple[Any, ...] = (_run_in_thread, inner, function, chunk) if local else (function, *chunk)
                flying[executor.submit(*call)] = index
                yield from land(2 * task.workers)
        yield from land(0)
    finally:
        for future in flying:
            future.cancel()
        if pool:
            pool.shutdown(wait=False)


def over_points(
    function: Callable[..., Arrays], case: Any, varied: Arrays, *arguments: Any, chunk: int = 1024
) -> Arrays:
    """`function(case, varied, *arguments)` for many points, in chunks. Every result has one row per point."""
    count = len(next(iter(varied.values())))
    # Neighbours cost alike, so dealing the points out like cards gives chunks of equal cost.
    task = current()
    pieces = -(-count // chunk)
    if pieces <= SMALL_WORK:  # big work is split alike on any machine, so that its kept chunks are found again
        task = replace(task, memo=None)
        if pieces > 1 or task.executor:  # one chunk's calls of the kernel share the cores, and need less Python
            pieces = max(pieces, min(task.workers, count // FEWEST_FOR_A_THREAD))
    chunks = [(case, {n: v[i::pieces] for n, v in varied.items()}, *arguments) for i in range(pieces)]
    results: Arrays = {}
    for index, result in run_chunks(task, function, chunks):
        if pieces == 1:
            results = result
            continue
        for name, part in result.items():
            if name not in results:
                results[name] = np.empty_like(part, shape=(count, *part.shape[1:]))  # in the same order of axes
            results[name][index::pieces] = part
    return results
