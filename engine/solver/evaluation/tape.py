"""Formulas as a *tape* of operations, and the two ways to run one.

Rules are never compiled: they are read from the tape. So are the growth rates wherever a density is too small for a
double. There each number is mantissa * exp(exponent) and carries a derivative, so a formula is exact at 1e-1000
however it is written. A density of zero is an infinitesimal, which gives 0/0 the value of its limit.

Where doubles will do, one lane runs the *plain* tape: the same operations, reading variables where they lie.
"""

import math

import numpy as np

from ..compile import vecmath
from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, floor, load, maximum, offset, splat, store, where
from ..memory import rows
from ..memory.records import ProgramRecord
from ..offsets import constant_row, slot_at
from .operations import (
    ADD,
    COPY,
    COS,
    DIVIDE,
    EXP,
    EXPM1,
    FLOOR,
    GATE,
    IS_BELOW,
    LOAD_CONSTANT,
    LOAD_TIME,
    LOAD_VARIABLE,
    LOG,
    LOG1P,
    MAXIMUM,
    MINIMUM,
    MULTIPLY,
    NEGATE,
    POWER,
    SQRT,
    SUBTRACT,
    TANH,
)

INFINITESIMAL = -1e15
"""The exponent of a density of zero."""
ZERO_BELOW = -1e14
NOTHING = -1e200
"""The exponent of a true 0, which must not swamp an infinitesimal in a sum."""
LINEAR_BELOW = 1e-17
"""Below this, expm1, log1p, tanh and sin equal their argument."""
LONGEST_PLAIN_EXPONENT = 200.0

Number = tuple[Vector, Vector, Vector]
"""Mantissa, change and exponent."""


@inlined
def read(workspace: Pointer, program: ProgramRecord, slot: int) -> Number:
    at = slot_at(program, slot)
    return load(workspace, rows.MANTISSA + at), load(workspace, rows.CHANGE + at), load(workspace, rows.EXPONENT + at)


@inlined
def _tidy(mantissa: Vector, change: Vector, exponent: Vector) -> Number:
    return mantissa, change, where((mantissa == 0.0) & (change == 0.0), NOTHING, exponent)


@inlined
def _variable(workspace: Pointer, at: int, values: int, changes: int, signed: bool) -> Number:
    value = load(workspace, values + at)
    change = load(workspace, changes + at)
    is_past = values == rows.PAST_STATE
    in_logs = load(workspace, (rows.NO_CHANGE if is_past else rows.IN_LOGS) + at) > 0.0
    mantissa = where(in_logs, 1.0, value)
    exponent = where(in_logs, value, load(workspace, (rows.PAST_SCALE if is_past else rows.SCALE) + at))
    if signed:
        return _tidy(mantissa, change, exponent)
    is_zero = (mantissa == 0.0) & (change == 0.0)
    return where(is_zero, 1.0, mantissa), change, where(is_zero, INFINITESIMAL, exponent)


@inlined
def _sum(a: Number, b: Number, sign: float) -> Number:
    ratio = vecmath.exp(-abs(a[2] - b[2]))
    weight_a = where(a[2] < b[2], ratio, 1.0)
    weight_b = sign * where(a[2] < b[2], 1.0, ratio)
    return _tidy(a[0] * weight_a + b[0] * weight_b, a[1] * weight_a + b[1] * weight_b, maximum(a[2], b[2]))


@inlined
def _choose(first: Vector, a: Number, b: Number) -> Number:
    return where(first, a[0], b[0]), where(first, a[1], b[1]), where(first, a[2], b[2])


@inlined
def _power(base: Number, exponent: Number) -> Number:
    scale = vecmath.exp(exponent[2])
    power = exponent[0] * scale
    mantissa = vecmath.power(base[0], power)
    by_base = where(base[0] == 0.0, where(power == 1.0, base[1], 0.0), power * mantissa * base[1] / base[0])
    by_exponent = mantissa * (vecmath.log(abs(base[0])) + base[2]) * exponent[1] * scale
    return _tidy(mantissa, by_base + where(exponent[1] == 0.0, 0.0, by_exponent), power * base[2])


@inlined
def _odd_function(code: int, value: Vector) -> tuple[Vector, Vector]:
    """(result, slope)"""
    if code == EXPM1:
        result = vecmath.expm1(value)
        return result, result + 1.0
    if code == LOG1P:
        return vecmath.log1p(value), 1.0 / (1.0 + value)
    if code == TANH:
        result = vecmath.tanh(value)
        return result, 1.0 - result * result
    return vecmath.sin(value), vecmath.cos(value)


@inlined
def _function(code: int, a: Number) -> Number:
    zero = splat(0.0)
    if code == LOG:
        return _tidy(vecmath.log(a[0]) + a[2], a[1] / a[0], zero)
    scale = vecmath.exp(a[2])
    value = a[0] * scale
    change = a[1] * scale
    if code == EXP:
        far = abs(value) > LONGEST_PLAIN_EXPONENT
        mantissa = where(far, 1.0, vecmath.exp(value))
        return mantissa, mantissa * change, where(far, value, 0.0)
    if code == FLOOR:
        return _tidy(floor(value), zero, zero)
    if code == COS:
        return vecmath.cos(value), -vecmath.sin(value) * change, zero
    result, slope = _odd_function(code, value)
    return _choose(abs(value) < LINEAR_BELOW, a, (result, slope * change, zero))


@inlined
def _operate(code: int, a: Number, b: Number) -> Number:
    if code == MULTIPLY:
        return a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] + b[2]
    if code == DIVIDE:
        quotient = a[0] / b[0]
        return quotient, (a[1] - quotient * b[1]) / b[0], a[2] - b[2]
    if code == NEGATE:
        return -a[0], -a[1], a[2]
    if code == COPY:
        return a
    if code == GATE:
        return _choose((a[0] > 0.0) & (a[2] > ZERO_BELOW), b, (splat(0.0), splat(0.0), splat(NOTHING)))
    if code <= IS_BELOW:
        total = _sum(a, b, 1.0 if code == ADD else -1.0)
        if code <= SUBTRACT:
            return total
        if code == IS_BELOW:
            return _tidy(where(total[0] < 0.0, splat(1.0), 0.0), splat(0.0), splat(0.0))
        return _choose(total[0] < 0.0, a, b) if code == MINIMUM else _choose(total[0] < 0.0, b, a)
    if code == POWER:
        return _power(a, b)
    if code == SQRT:
        root = vecmath.sqrt(a[0])
        return root, where(root == 0.0, 0.0, 0.5 * a[1] / root), 0.5 * a[2]
    return _function(code, a)


@compiled
def run_extended(
    workspace: Pointer,
    i: int,
    program: ProgramRecord,
    first: int,
    end: int,
    values: int,
    changes: int,
    dt: float,
    is_tangent: bool,
) -> None:
    """For the eight lanes from i, at TAPE_TIME. The variables are in the rows `values`, and change by `changes`.

    If that is the tangent, the constants may change too.
    """
    zero = splat(0.0)
    constants_change = is_tangent and bits(load(workspace, rows.WITH_PARAMETERS + i) > 0.0) != 0
    for index in range(first, end):
        operation = program.tape[index]
        code = operation.code
        if code == LOAD_VARIABLE:
            number = _variable(
                workspace, operation.a * rows.VARIABLE + i, values, changes, program.variables[operation.a].signed
            )
        elif code == LOAD_CONSTANT:
            at = constant_row(program, operation.a) + i
            change = load(workspace, rows.CONSTANT_CHANGE + at) if constants_change else zero
            number = _tidy(load(workspace, at), change, zero)
        elif code == LOAD_TIME:
            number = _tidy(load(workspace, rows.TAPE_TIME + i), splat(dt), zero)
        else:
            number = _operate(code, read(workspace, program, operation.a), read(workspace, program, operation.b))
        at = slot_at(program, index - first)
        store(workspace, rows.MANTISSA + at, number[0])
        store(workspace, rows.CHANGE + at, number[1])
        store(workspace, rows.EXPONENT + at, number[2])


@compiled
def _plain_function(code: int, a: float, b: float) -> float:
    if code == POWER:
        return a**b
    if code == SQRT:
        return math.sqrt(a)
    if code == EXP:
        return math.exp(a) if abs(a) <= LONGEST_PLAIN_EXPONENT else math.nan
    if code == LOG:
        return math.log(a)
    if code == COS:
        return math.cos(a)
    if code == GATE:
        return b if a > 0 else 0.0
    if code == FLOOR:
        return np.floor(a)
    if code == EXPM1:
        return math.expm1(a)
    if code == LOG1P:
        return math.log1p(a)
    return math.tanh(a) if code == TANH else math.sin(a)


@inlined
def _plain_operation(code: int, a: float, b: float) -> float:
    if code == MULTIPLY:
        return a * b
    if code == ADD:
        return a + b
    if code == SUBTRACT:
        return a - b
    if code == DIVIDE:
        return a / b
    if code == NEGATE:
        return -a
    if code == MINIMUM:
        return a if a < b else b
    if code == MAXIMUM:
        return b if a < b else a
    if code == IS_BELOW:
        return 1.0 if a < b else 0.0
    if code == COPY:
        return a
    return _plain_function(code, a, b)


@inlined
def _run_plain(workspace: Pointer, lane: int, program: ProgramRecord, first: int, end: int) -> bool:
    """In doubles, for one lane. False if they will not do."""
    own = offset(workspace, lane)
    for index in range(program.tape[first].plain, program.tape[end].plain):
        operation = program.plain_tape[index]
        value = _plain_operation(operation.code, own[operation.a], own[operation.b])
        if math.isnan(value):
            return False
        own[operation.out] = value
    return True


@compiled
def run_lane(
    workspace: Pointer, lane: int, program: ProgramRecord, first: int, end: int, values: int, changes: int, dt: float
) -> None:
    workspace[rows.EXTENDED + lane] = 1.0
    run_extended(workspace, lane & -WIDTH, program, first, end, values, changes, dt, changes == rows.TANGENT)


@inlined
def run_now(
    workspace: Pointer, lane: int, program: ProgramRecord, first: int, end: int, changes: int, dt: float
) -> None:
    """At the lane's present state and time; by the quicker way if there is no derivative to take."""
    workspace[rows.TAPE_TIME + lane] = workspace[rows.EPOCH + lane] + workspace[rows.TIME + lane]
    workspace[rows.EXTENDED + lane] = 0.0
    if (
        changes != rows.NO_CHANGE
        or workspace[rows.UNUSUAL + lane]
        or program.term_count
        or not _run_plain(workspace, lane, program, first, end)
    ):
        run_lane(workspace, lane, program, first, end, rows.STATE, changes, dt)


@inlined
def result(workspace: Pointer, lane: int, program: ProgramRecord, slot: int) -> tuple[float, float, float]:
    """One lane's mantissa, change and exponent, after `run_lane` or `run_now`."""
    if not workspace[rows.EXTENDED + lane]:
        return workspace[rows.MANTISSA + slot_at(program, slot) + lane], 0.0, 0.0
    at = slot_at(program, slot) + (lane & (WIDTH - 1))
    return workspace[rows.MANTISSA + at], workspace[rows.CHANGE + at], workspace[rows.EXPONENT + at]
