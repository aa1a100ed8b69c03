"""Kernels as Python sees them. numba is imported only to compile one that is not on disk."""

import ctypes
import hashlib
import importlib.util
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from ... import tasks
from .signatures import Signature, fitted, parts_of
from .store import GENERATED, KernelFile, MachineCode, llvm

compiling = threading.Event()
"""Set while a kernel that was not on disk is being compiled."""
BETWEEN_CHECKS = 0.05
"""Seconds."""
_compiler_lock = threading.Lock()
_engines: list[Any] = []
"""They own the code, which must stay for the life of the process."""


def _engine() -> Any:
    llvm().initialize_native_target()
    llvm().initialize_native_asmprinter()
    machine = llvm().Target.from_triple(llvm().get_process_triple()).create_target_machine(jit=True)
    return llvm().create_mcjit_compiler(llvm().parse_assembly(""), machine)


def _loaded(code: MachineCode) -> int:
    """Its address. Each has an engine of its own, so that no two share a function of the same name."""
    engine = _engine()
    # LLVM would end the process for a missing function. Other systems' libraries lack some that it calls by itself.
    if sys.platform != "linux" or not all(map(llvm().address_of_symbol, code.imports)):
        from .compiler import offer_helpers

        offer_helpers()
    engine.add_object_file(llvm().ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(code.symbol)


@contextmanager
def _the_compiler() -> Iterator[None]:
    """Whoever waits for it can be cancelled."""
    task = tasks.current()
    has_it = _compiler_lock.acquire(blocking=False)
    try:
        while not has_it:
            task.check()
            with task.turns.left():
                has_it = _compiler_lock.acquire(timeout=BETWEEN_CHECKS)
        yield
    finally:
        if has_it:
            _compiler_lock.release()


def _compiled(file: KernelFile, function: Callable[[], Callable[..., Any]], signature: Signature) -> MachineCode:
    with _the_compiler():
        if code := file.read():  # another thread has just made it
            return code
        compiling.set()
        try:
            from .compiler import machine_code

            code = machine_code(function(), signature)
        finally:
            compiling.clear()
        file.write(code)
        return code


def _address(file: KernelFile, function: Callable[[], Callable[..., Any]], signature: Signature) -> int:
    return _loaded(file.read() or _compiled(file, function, signature))


class Kernel:
    """A function that Python or another kernel calls, by its module and name. It releases the interpreter lock."""

    def __init__(self, module: str, name: str, signature: Signature) -> None:
        self._module = module
        self._name = name
        self._signature = signature
        self._address = 0
        self._function: Any = None
        self._compiler: threading.Thread | None = None

    def _source(self) -> Callable[..., Any]:
        return getattr(importlib.import_module(self._module), self._name)

    @cached_property
    def _file(self) -> KernelFile:
        spec = importlib.util.find_spec(self._module)
        assert spec and spec.origin
        return KernelFile(self._name, Path(spec.origin).parent)

    @property
    def is_ready(self) -> bool:
        """It needs no compiling."""
        return bool(self._address or self._file.read())

    @property
    def address(self) -> int:
        self._address = self._address or _address(self._file, self._source, self._signature)
        return self._address

    def await_compiling(self) -> None:
        """It is compiled in another thread, which goes on if this one's task is cancelled."""
        task = tasks.current()
        if self._compiler is None:
            compiler = threading.Thread(target=lambda: self.address, name="pestpulse-compiler", daemon=True)
            compiler.start()
            self._compiler = compiler
        while self._compiler.is_alive():
            task.check()
            with task.turns.left():
                self._compiler.join(BETWEEN_CHECKS)

    def __call__(self, *arguments: Any) -> float:
        kinds = self._signature.arguments
        self._function = self._function or self._signature.prototype(self.address)
        values = [fitted(kind, value) for kind, value in zip(kinds, arguments, strict=True)]  # alive until the end
        parts = [part for kind, value in zip(kinds, values, strict=True) for part in parts_of(kind, value)]
        result, exception = ctypes.c_double(), ctypes.c_void_p()
        if self._function(ctypes.byref(result), ctypes.byref(exception), *parts) > 0:
            raise RuntimeError(f"The kernel {self._name} has raised an exception.")
        return result.value


@cache
def generated_address(source: str, name: str, signature: Signature) -> int:
    """Of a function in generated source, for kernels to call."""
    # numba names machine code by module and function, so two systems must never share both.
    own_name = GENERATED + hashlib.sha256(source.encode()).hexdigest()[:20]

    def function() -> Callable[..., Any]:
        module = ModuleType(f"{__package__}.{own_name}")
        module.__package__ = __package__
        sys.modules[module.__name__] = module
        exec(compile(source, module.__name__, "exec"), module.__dict__)
        return getattr(module, name)

    return _address(KernelFile(own_name), function, signature)
