"""How kernels are compiled, and kept on disk between runs.

numba's own cache notices a change only in a function's own file, trusts a damaged file, and raises when its folder is
read-only or full. Here a kernel is one checksummed file, named by everything it depends on, the processor included.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import threading
import types as python_types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so reference counting (_nrt) would only cost time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}
ENTRY: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, **OPTIONS}

MAX_STORED = 400

compiling = threading.Event()
"""Set while a kernel that was not on disk is being compiled."""


def private_folder(name: str) -> Path:
    """A cache folder that only this user can write to. Raises OSError if there can be none."""
    root = Path(os.environ.get("PESTPULSE_CACHE") or platformdirs.user_cache_dir("pestpulse", appauthor=False))
    folder = root / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        raise PermissionError(f"others can write to {folder}")
    return folder


@cache
def source_version(folder: Path) -> str:
    """A hash of all Python source below a folder."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))).hexdigest()


class KernelStore(NullCache):
    def __init__(self, name: str) -> None:
        self.name = name

    def _path(self, signature: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        key = (str(signature), processor, sys.version, numba.__version__, source_version(Path(__file__).parent))
        return private_folder("kernels") / f"{self.name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(OSError):
            content = self._path(sig, target_context).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                # Machine code that this user's own process wrote, in numba's format; never user input.
                return CompileResult._rebuild(target_context, *pickle.loads(content[32:]))
        compiling.set()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        compiling.clear()
        content = dumps(cres._reduce())
        with contextlib.suppress(OSError):
            path = self._path(sig, cres.target_context)
            write_atomically(path, hashlib.sha256(content).digest() + content)
            for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-MAX_STORED]:
                old.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, whenever the writer is stopped."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".pestpulse-") as folder:
        draft = Path(folder, "draft")
        draft.write_bytes(content)
        draft.replace(path)


def kernel(function: Function) -> Function:
    """An entry point from Python: releases the GIL and is kept on disk."""
    dispatcher: Any = numba.njit(**ENTRY)(function)
    dispatcher._cache = KernelStore(function.__name__)
    return dispatcher


def compiled(function: Function) -> Function:
    """A function that only kernels call."""
    return cast(Function, numba.njit(**INNER)(function))


def inlined(function: Function) -> Function:
    """As `compiled`, for the hot path."""
    return cast(Function, numba.njit(forceinline=True, **INNER)(function))


@cache
def c_function(source: str, name: str, signature: Any) -> Any:
    """Compile generated source. The result's `address` stays valid for the life of the process."""
    # numba names machine code by module and function, so two systems must never share both.
    module = python_types.ModuleType(f"{__package__}.generated_{hashlib.sha256(source.encode()).hexdigest()[:20]}")
    module.__package__ = __package__
    sys.modules[module.__name__] = module
    exec(compile(source, module.__name__, "exec"), module.__dict__)
    function: Any = CFunc(getattr(module, name), (signature.args, signature.return_type), {}, dict(OPTIONS))
    function._cache = KernelStore(module.__name__.rpartition(".")[2])
    function.compile()
    return function
