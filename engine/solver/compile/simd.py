"""A numba type for eight doubles at once.

Code written with it is vector code by construction. LLVM's loop vectoriser can silently leave a loop scalar, and its
remainder loops may round differently, which would make a result depend on the lane that an orbit lands in. LLVM splits
the type into whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel.models import PrimitiveModel
from numba.extending import intrinsic, lower_builtin, register_model, type_callable

from ..memory.limits import WIDTH

# Names for annotations only: these values exist inside compiled code alone.
Vector = Any
Pointer = Any

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class VectorType(types.Type):
    pass


class MaskType(types.Type):
    pass


vector, mask = VectorType("vector"), MaskType("mask")
pointer = types.CPointer(types.float64)
register_model(VectorType)(lambda manager, kind: PrimitiveModel(manager, kind, DOUBLES))
register_model(MaskType)(lambda manager, kind: PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH)))


def instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make `emit(builder, *arguments)` callable from compiled code; floats among the arguments become vectors."""

    def declare(emit: Callable[..., Any]) -> Any:
        def stub(*_: Any) -> Any:
            raise TypeError(f"{emit.__name__} runs in compiled code only")

        _overload(stub, emit.__code__.co_argcount - 1, lambda *_: result, emit, types.VarArg(types.Any))
        return stub

    return declare


def _overload(function: Any, count: int, result: Callable[..., Any], emit: Callable[..., Any], *pattern: Any) -> None:
    typers = (lambda a: result(a), lambda a, b: result(a, b), lambda a, b, c: result(a, b, c))
    type_callable(function)(lambda _: typers[count - 1])

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        widen = signature.return_type == vector or vector in signature.args
        values = [
            _splat(builder, value, DOUBLES) if widen and kind == types.float64 else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        answer = emit(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.none else answer

    lower_builtin(function, *pattern)(lower)


def _splat(builder: Any, value: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def align_stack(builder: Any) -> None:
    """LLVM aligns a frame only for a variable that needs it. Each spilled vector would straddle two cache lines."""
    variable = cgutils.alloca_once(builder, DOUBLES)
    variable.align = 8 * WIDTH
    builder.asm(ir.FunctionType(ir.VoidType(), [variable.type]), "", "r", [variable], side_effect=True)


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(DOUBLES, [DOUBLES])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [value])


def _binary(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    for pair in ((vector, vector), (vector, types.float64), (types.float64, vector)):
        _overload(function, 2, lambda a, b, pair=pair: result if (a, b) == pair else None, emit, *pair)


for _operator, _name in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    # "contract" allows fused multiply-add and nothing else: infinities and NaN keep their meaning.
    _binary(getattr(operator, _operator), vector, lambda b, p, q, n=_name: getattr(b, n)(p, q, flags=["contract"]))
for _operator, _name in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _binary(getattr(operator, _operator), mask, lambda b, p, q, n=_name: b.fcmp_ordered(n, p, q))
for _name in ("and_", "or_"):
    _overload(
        getattr(operator, _name),
        2,
        lambda a, b: mask if a == b == mask else None,
        lambda b, p, q, n=_name: getattr(b, n)(p, q),
        mask,
        mask,
    )
_overload(operator.invert, 1, lambda a: mask if a == mask else None, lambda b, p: b.not_(p), mask)
_overload(operator.neg, 1, lambda a: vector if a == vector else None, lambda b, p: b.fneg(p), vector)
_overload(abs, 1, lambda a: vector if a == vector else None, lambda b, p: _llvm(b, "fabs", p), vector)


@instruction(vector)
def load(builder: Any, memory: Any, index: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(memory, [index]), DOUBLES.as_pointer()), align=8, typ=DOUBLES)


@instruction(types.none)
def store(builder: Any, memory: Any, index: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(builder.gep(memory, [index]), DOUBLES.as_pointer()), align=8)


@instruction(vector)
def splat(builder: Any, value: Any) -> Any:
    return value


@instruction(vector)
def where(builder: Any, condition: Any, yes: Any, no: Any) -> Any:
    return builder.select(condition, yes, no)


@instruction(vector)
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """The smaller; `b` where either is NaN."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@instruction(vector)
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """The larger; `b` where either is NaN."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@instruction(types.int64)
def bits(builder: Any, condition: Any) -> Any:
    """A mask as an integer, lane 0 in the lowest bit."""
    return builder.zext(builder.bitcast(condition, ir.IntType(WIDTH)), ir.IntType(64))


@instruction(types.int64)
def highest_bit(builder: Any, value: Any) -> Any:
    return builder.sub(ir.IntType(64)(63), builder.ctlz(value, ir.IntType(1)(0)))


def _elementwise(name: str) -> Any:
    return instruction(vector)(lambda builder, value: _llvm(builder, name, value))


def _on_bits(name: str) -> Any:
    def emit(builder: Any, value: Any, operand: Any) -> Any:
        result = getattr(builder, name)(builder.bitcast(value, INTEGERS), _splat(builder, operand, INTEGERS))
        return builder.bitcast(result, DOUBLES)

    return instruction(vector)(emit)


sqrt, sin, cos, floor = map(_elementwise, ("sqrt", "sin", "cos", "floor"))
bits_left, bits_right, bits_and, bits_add, bits_times = map(_on_bits, ("shl", "lshr", "and_", "add", "mul"))


@instruction(pointer)
def offset(builder: Any, memory: Any, index: Any) -> Any:
    return builder.gep(memory, [index])


@instruction(pointer)
def at_address(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, ir.DoubleType().as_pointer())


@intrinsic
def _data(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return pointer(array), emit


@intrinsic
def _call(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, exception = (cgutils.alloca_once(builder, ir.IntType(64)) for _ in range(2))
        unpacked = [result, exception, *cgutils.unpack_tuple(builder, values[1])]
        kind = ir.FunctionType(ir.IntType(32), [value.type for value in unpacked])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)
        return context.get_dummy_value()

    return types.none(address, arguments), emit


data: Any = _data
"""The first element of a float array, as a pointer."""

call_address: Any = _call
"""Call another kernel by its address, so that neither need be compiled with the other."""
