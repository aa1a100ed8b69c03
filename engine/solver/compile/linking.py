"""Inner functions that are optimised only as part of the kernel that calls them.

numba optimises each function together with all that it calls, and makes machine code of that. In a kernel that is many
calls deep the same code would be worked over at every level, which takes minutes.
"""

from typing import Any

import llvmlite.binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _WithoutEnvironment:
    """A function that has no machine code of its own has no place for numba's environment, and needs none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _UnfinishedLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class InnerCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _UnfinishedLibrary(target.codegen(), "inner"), *others)


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The loops are short and already vector code, so unrolling and vectorising them only makes them longer."""
        options = llvmlite.binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvmlite.binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class KernelCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


def general_type(kind: Any) -> Any:
    """One for all whole numbers, and for constants: numba would compile a function anew for each."""
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types([general_type(part) for part in kind.types])  # pyright: ignore[reportAttributeAccessIssue]
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
