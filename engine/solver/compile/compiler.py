"""How kernels are compiled, and kept on disk between runs.

numba's own cache notices a change only in a function's own file, trusts a damaged file, and raises when its folder is
read-only or full. Here a kernel is one checksummed file, named by everything it depends on, the processor included.
"""

import contextlib
import hashlib
import inspect
import pickle
import sys
import threading
import types as python_types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from ...disk import private_folder, source_version, write_atomically
from .linking import InnerCompiler, KernelCompiler, general_type

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so reference counting (_nrt) would only cost time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **OPTIONS}
ENTRY: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, **OPTIONS}

MOST_GENERATED = 400
"""Files of systems' own formulas, each compiled again in a second or so."""
MOST_DRIVERS = 40
"""Files of the entry points, which take half a minute: room for several versions and processors."""
_GENERATED = "generated_"
_SOLVER = Path(__file__).parents[1]
_drivers_in_use: set[Path] = set()

compiling = threading.Event()
"""Set while a kernel that was not on disk is being compiled."""


def _evict(folder: Path) -> None:
    """Delete the least recently used files beyond each kind's bound. A flood of one kind never displaces the other."""
    last_used: dict[Path, float] = {}
    for path in folder.glob("[!.]*"):  # a name with a dot is another process's draft
        with contextlib.suppress(FileNotFoundError):
            last_used[path] = path.stat().st_mtime
    newest_first = sorted(last_used, key=last_used.__getitem__, reverse=True)
    generated = [path for path in newest_first if path.name.startswith(_GENERATED)]
    drivers = [path for path in newest_first if not path.name.startswith(_GENERATED)]
    for path in (*generated[MOST_GENERATED:], *drivers[MOST_DRIVERS:]):
        if path not in _drivers_in_use:
            path.unlink(missing_ok=True)


class KernelStore(NullCache):
    def __init__(self, name: str, folder: Path = _SOLVER) -> None:
        """`folder` holds the kernel's own source, if that is not the solver's."""
        self.name = name
        self.folder = folder

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "KernelStore":
        return cls(function.__name__, Path(inspect.getfile(function)).parent)

    def _path(self, signature: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        source = (source_version(_SOLVER), source_version(self.folder))
        key = (str(signature), processor, sys.version, numba.__version__, source)
        return private_folder("kernels") / f"{self.name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"

    def _note_use(self, path: Path) -> None:
        if not self.name.startswith(_GENERATED):
            _drivers_in_use.add(path)
        with contextlib.suppress(OSError):  # a read-only store still serves
            path.touch()  # many systems do not record when a file is read

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(OSError):
            path = self._path(sig, target_context)
            content = path.read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                self._note_use(path)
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
            self._note_use(path)
            _evict(path.parent)


def kernel(function: Function) -> Function:
    """An entry point from Python: releases the GIL and is kept on disk."""
    dispatcher: Any = numba.njit(pipeline_class=KernelCompiler, **ENTRY)(function)
    dispatcher._cache = KernelStore.of(function)
    return dispatcher


def _inner(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(pipeline_class=InnerCompiler, **INNER, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(general_type, arguments)), named)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """A function that only kernels call."""
    return _inner(function, forceinline=False)  # left unsaid, it would be taken over from the first caller


def inlined(function: Function) -> Function:
    """As `compiled`, for the hot path."""
    return _inner(function, forceinline=True)


def _with_address(function: Callable[..., Any], signature: Any, store: KernelStore) -> Any:
    built: Any = CFunc(function, (signature.args, signature.return_type), {}, dict(OPTIONS), KernelCompiler)
    built._cache = store
    built.compile()
    return built


@cache
def addressed_kernel(function: Callable[..., Any], signature: Any) -> Any:
    """A kernel that other kernels call. The result's `address` stays valid for the life of the process."""
    return _with_address(function, signature, KernelStore.of(function))


@cache
def c_function(source: str, name: str, signature: Any) -> Any:
    """The same for generated source."""
    # numba names machine code by module and function, so two systems must never share both.
    module = python_types.ModuleType(f"{__package__}.{_GENERATED}{hashlib.sha256(source.encode()).hexdigest()[:20]}")
    module.__package__ = __package__
    sys.modules[module.__name__] = module
    exec(compile(source, module.__name__, "exec"), module.__dict__)
    return _with_address(getattr(module, name), signature, KernelStore(module.__name__.rpartition(".")[2]))
