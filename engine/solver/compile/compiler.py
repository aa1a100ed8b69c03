"""How functions are compiled, with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.registry import cpu_target

from ..memory import records
from .linking import InnerCompiler, KernelCompiler, general_type
from .signatures import Array, Kind, Plain, Signature
from .simd import pointer
from .store import MachineCode
from .tables import RecordWithTables

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so reference counting (_nrt) would only cost time.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_TYPES = {
    Plain.POINTER: pointer,
    Plain.PROGRAM: RecordWithTables(records.PROGRAM, records.PROGRAM_TABLES),
    Plain.CALL: RecordWithTables(records.CALL, {"units": float}),
    Plain.INTEGER: types.int64,
    Plain.FLOAT: types.float64,
}


def _inner(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(pipeline_class=InnerCompiler, **OPTIONS, **options)(function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(tuple(map(general_type, arguments)), named)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """A function that only kernels call."""
    return _inner(function, forceinline=False)  # left unsaid, it would be taken over from the first caller


def inlined(function: Function) -> Function:
    """As `compiled`, for the hot path."""
    return _inner(function, forceinline=True)


def _type_of(kind: Kind) -> Any:
    return types.Array(numba.from_dtype(kind.dtype), kind.dimensions, "C") if isinstance(kind, Array) else _TYPES[kind]


def machine_code(function: Callable[..., Any], signature: Signature) -> MachineCode:
    arguments = tuple(map(_type_of, signature.arguments))
    dispatcher: Any = numba.njit(pipeline_class=KernelCompiler, **OPTIONS)(function)
    dispatcher.compile((types.float64 if signature.gives_float else types.void)(*arguments))
    result = dispatcher.overloads[arguments]
    module = result.library._final_module
    declared = [one.name for one in (*module.functions, *module.global_variables) if one.is_declaration]
    imports = [name for name in declared if not name.startswith("llvm.")]
    return MachineCode(result.fndesc.llvm_func_name, imports, result.library._get_compiled_object())


def offer_helpers() -> None:
    """numba tells LLVM of its own helper functions as it sets up its target."""
    cast(Any, cpu_target.target_context).refresh()
