"""Results on disk, shared between processes. Whatever goes wrong with the cache is a miss."""

import contextlib
import hashlib
import io
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import diskcache
import numpy as np
from diskcache.core import MODE_BINARY, MODE_RAW

from ...engine.cases.case import Case
from ...engine.disk import private_folder, source_version
from ...engine.tasks import Arrays

SIZE_LIMIT, LARGEST_ENTRY = 512 * 2**20, 64 * 2**20
WORTH_KEEPING = 0.02
"""Seconds. A quicker result is as well computed again."""
MOST_WAITING_WRITES = 16

Value = TypeVar("Value")
_enabled: ContextVar[bool] = ContextVar("cache_enabled", default=True)
_PACKAGE = Path(__file__).parents[2]
_HOLDS_NO_UPLOADS = "holds-no-uploads"
"""A folder without this file may hold users' counts, as one written by version 1.0.0 does."""


class _BytesOnly(diskcache.Disk):
    """diskcache would unpickle whatever it finds (CVE-2025-69872)."""

    def get(self, key: Any, raw: Any) -> Any:
        if not raw:
            raise ValueError("a pickled key")
        return super().get(key, raw)

    def fetch(self, mode: Any, filename: Any, value: Any, read: Any) -> Any:
        if mode not in (MODE_RAW, MODE_BINARY):
            raise ValueError("a pickled row")
        return super().fetch(mode, filename, value, read)


def _empty(folder: Path) -> None:
    for file in (*folder.glob("cache.db*"), *folder.rglob("*.val")):
        file.unlink(missing_ok=True)


def _opened(folder: Path) -> Any:
    if not (folder / _HOLDS_NO_UPLOADS).exists():
        _empty(folder)
        (folder / _HOLDS_NO_UPLOADS).touch()
    return diskcache.Cache(str(folder), 1, _BytesOnly, size_limit=SIZE_LIMIT)


class _Store:
    def __init__(self) -> None:
        self._open: dict[Path, Any] = {}
        self._lock = threading.Lock()
        self._writer: ThreadPoolExecutor | None = None
        self._room = threading.Semaphore(MOST_WAITING_WRITES)

    def _use(self, action: Callable[[Any], Value]) -> Value | None:
        folder = None
        try:
            folder = private_folder("results")
            with self._lock:
                if folder not in self._open or not (folder / "cache.db").exists():
                    self._open[folder] = _opened(folder)
                opened = self._open[folder]
            return action(opened)
        except Exception as error:  # a damaged, full or read-only cache raises errors of many kinds
            if folder and type(error) is sqlite3.DatabaseError:  # damaged, not merely busy: start afresh
                with contextlib.suppress(OSError):
                    _empty(folder)
            return None

    def read(self, key: str) -> Arrays | None:
        def fetch(opened: Any) -> Arrays | None:
            content = opened.get(key)
            if content is None:
                return None
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:  # the archive checks its own CRCs
                return (
                    {name: archive[name] for name in archive.files if name != "key"} if archive["key"] == key else None
                )

        return self._use(fetch)

    def write(self, key: str, arrays: Arrays) -> None:
        buffer = io.BytesIO()
        if any(array.dtype.hasobject for array in arrays.values()):  # NumPy would pickle it
            return
        named: dict[str, Any] = {**arrays, "key": key}
        np.savez(buffer, **named)
        self._use(lambda opened: opened.set(key, buffer.getvalue()))

    def write_later(self, key: str, arrays: Arrays) -> None:
        """No answer waits for the disk. The interpreter finishes these writes before it exits."""
        if sum(array.nbytes for array in arrays.values()) <= LARGEST_ENTRY and self._room.acquire(blocking=False):
            with self._lock:
                self._writer = writer = self._writer or ThreadPoolExecutor(1, "pestpulse-cache")
            copies = {name: array.copy() for name, array in arrays.items()}  # the caller may change its own
            writer.submit(self.write, key, copies).add_done_callback(lambda _: self._room.release())

    def flush(self) -> None:
        if self._writer:
            self._writer.submit(lambda: None).result()


store = _Store()


@contextlib.contextmanager
def enabled(on: bool) -> Iterator[None]:
    token = _enabled.set(on and _enabled.get())
    try:
        yield
    finally:
        _enabled.reset(token)


def _canonical(part: Any) -> Any:
    if isinstance(part, Case):
        ranges = [parameter.valid for parameter in part.parameters.values()]
        values = (sorted(part.values.items()), sorted(part.following), ranges)
        dates = _canonical(part.dates)
        return (part.model.id, part.scales, part.units, part.system, values, part.t_end, part.costs, dates)
    if isinstance(part, np.ndarray):
        return (part.dtype.str, part.shape, hashlib.sha256(part.tobytes()).hexdigest())
    if isinstance(part, bytes):
        return hashlib.sha256(part).hexdigest()
    if isinstance(part, Mapping):
        return [(name, _canonical(value)) for name, value in part.items()]
    if isinstance(part, list | tuple):
        return [_canonical(value) for value in part]
    if is_dataclass(part):
        return (type(part).__name__, [_canonical(getattr(part, field.name)) for field in fields(part)])
    return part


def key_for(*parts: Any) -> str:
    """Solver settings are constants of the source, which is part of every key."""
    version = [source_version(_PACKAGE / folder) for folder in ("engine", "service")]
    return hashlib.sha256(repr((version, _canonical(parts))).encode()).hexdigest()


def cached(
    parts: tuple[Any, ...],
    compute: Callable[[], Value],
    pack: Callable[[Any], Arrays] = dict,
    unpack: Callable[[Arrays], Any] = dict,
    is_lasting: Callable[[Value], bool] = lambda _: True,
) -> Value:
    if not _enabled.get():
        return compute()
    key = key_for(*parts)
    if (known := store.read(key)) is not None:
        return unpack(known)
    began = time.perf_counter()
    value = compute()
    if time.perf_counter() - began >= WORTH_KEEPING and is_lasting(value):
        store.write_later(key, pack(value))
    return value


class ChunkMemo:
    """Keeps the chunks of big work as they finish, so that it resumes where it was interrupted."""

    def recall(self, function: Callable[..., Arrays], arguments: tuple[Any, ...]) -> Arrays | None:
        return store.read(key_for(function.__qualname__, arguments)) if _enabled.get() else None

    def keep(self, function: Callable[..., Arrays], arguments: tuple[Any, ...], result: Arrays) -> None:
        if _enabled.get():
            store.write_later(key_for(function.__qualname__, arguments), result)
