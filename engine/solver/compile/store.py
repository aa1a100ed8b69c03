"""Machine code on disk, between runs.

numba's own cache notices a change only in a function's own file, trusts a damaged file, raises when its folder is
read-only or full, and needs numba to be read. Here a kernel is one checksummed file, named by all that it depends on.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite

from ...disk import private_folder, source_version, write_atomically

MOST_GENERATED = 400
"""Files of systems' own formulas, each compiled again in a second or so."""
MOST_DRIVERS = 40
"""Files of the entry points, which take a minute: room for several versions and processors."""
GENERATED = "generated_"
_SOLVER = Path(__file__).parents[1]
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_drivers_in_use: set[Path] = set()


class MachineCode(NamedTuple):
    symbol: str
    imports: Sequence[str]
    """The functions of other libraries that it calls."""
    object_file: bytes


def llvm() -> Any:
    """Its library is large, and a command whose answer is in the cache needs no kernel."""
    return import_module("llvmlite.binding")


@cache
def _target() -> tuple[object, ...]:
    """What code is made by, and for. Each release of llvmlite goes with one of numba."""
    try:
        features = llvm().get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return llvmlite.__version__, llvm().get_process_triple(), llvm().get_host_cpu_name(), features, settings


def _evict(folder: Path) -> None:
    """Delete the least recently used files beyond each kind's bound. A flood of one kind never displaces the other."""
    last_used: dict[Path, float] = {}
    for path in folder.glob("[!.]*"):  # a name with a dot is another process's draft
        with contextlib.suppress(FileNotFoundError):
            last_used[path] = path.stat().st_mtime
    newest_first = sorted(last_used, key=last_used.__getitem__, reverse=True)
    generated = [path for path in newest_first if path.name.startswith(GENERATED)]
    drivers = [path for path in newest_first if not path.name.startswith(GENERATED)]
    for path in (*generated[MOST_GENERATED:], *drivers[MOST_DRIVERS:]):
        if path not in _drivers_in_use:
            path.unlink(missing_ok=True)


class KernelFile:
    """Whatever goes wrong with it is a miss."""

    def __init__(self, name: str, folder: Path = _SOLVER) -> None:
        """`folder` holds the kernel's own source, if that is not the solver's."""
        self._name = name
        self._key = (_target(), source_version(_SOLVER), source_version(folder))

    @property
    def _path(self) -> Path:
        return private_folder("kernels") / f"{self._name}-{hashlib.sha256(repr(self._key).encode()).hexdigest()[:24]}"

    def _note_use(self, path: Path) -> None:
        if not self._name.startswith(GENERATED):
            _drivers_in_use.add(path)
        with contextlib.suppress(OSError):  # a read-only store still serves
            path.touch()  # many systems do not record when a file is read

    def read(self) -> MachineCode | None:
        with contextlib.suppress(OSError):
            path = self._path
            whole = path.read_bytes()
            checksum, content = whole[:_CHECKSUM_SIZE], whole[_CHECKSUM_SIZE:]
            if hashlib.sha256(content).digest() == checksum:
                self._note_use(path)
                heading, _, object_file = content.partition(b"\n")
                symbol, imports = json.loads(heading)
                return MachineCode(symbol, imports, object_file)
        return None

    def write(self, code: MachineCode) -> None:
        content = json.dumps([code.symbol, code.imports]).encode() + b"\n" + code.object_file
        with contextlib.suppress(OSError):
            path = self._path
            write_atomically(path, hashlib.sha256(content).digest() + content)
            self._note_use(path)
            _evict(path.parent)
