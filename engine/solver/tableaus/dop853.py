"""The coefficients of Dormand and Prince's DOP853, taken from SciPy, and their weighted sums as vector code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.polynomial import Polynomial
from scipy.integrate import DOP853

from ..compile.simd import DOUBLES, WIDTH, instruction, vector
from ..memory import rows
from ..memory.limits import DEGREE, DENSE_STAGES, LANES, STAGES

SOLUTION, ERROR_5, THIRD_ORDER, DENSE = 12, 16, 17, 18  # rows of WEIGHTS; each row below 16 leads to that stage

_method: Any = DOP853
_ROWS = [*_method.A, _method.B, *_method.A_EXTRA, _method.E5, _method.B - _method.E3[:STAGES], *_method.D]
WEIGHTS = np.array([np.pad(row, (0, DENSE_STAGES - len(row))) for row in _ROWS])
FRACTIONS = np.array([*_method.C, 1.0, *_method.C_EXTRA])


def _power_weights() -> np.ndarray:
    """W[n, stage], such that u(s) = u(0) + h * sum of W[n, stage] * slope[stage] * s^(n + 1) for s in [0, 1]."""
    first = np.eye(DENSE_STAGES)[0]
    last = np.eye(DENSE_STAGES)[SOLUTION]
    whole = WEIGHTS[SOLUTION]
    weights = np.zeros((DEGREE + 1, DENSE_STAGES))
    basis = Polynomial([1.0])
    for n, term in enumerate([whole, first - whole, 2 * whole - first - last, *WEIGHTS[DENSE:]]):
        basis = basis * Polynomial([1, -1] if n % 2 else [0, 1])
        weights[: n + 2] += np.outer(basis.coef, term)
    return weights[1:]


POWER_WEIGHTS = _power_weights()


_INDEX = ir.IntType(64)


def _place(builder: Any, memory: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(memory, [index]), DOUBLES.as_pointer())


def _load(builder: Any, memory: Any, index: Any) -> Any:
    return builder.load(_place(builder, memory, index), align=8, typ=DOUBLES)


def _sum(builder: Any, slopes: Any, row: int) -> Any:
    """Of WEIGHTS[row, stage] * slope[stage], unrolled and without the zero terms."""
    total = None
    for stage in np.flatnonzero(WEIGHTS[row]):
        weight = DOUBLES([float(WEIGHTS[row, stage])] * WIDTH)
        term = builder.fmul(_load(builder, slopes, _INDEX(int(stage) * LANES)), weight, flags=["contract"])
        total = term if total is None else builder.fadd(total, term, flags=["contract"])
    return total


def _weighted(row: int) -> Any:
    return instruction(vector)(lambda builder, workspace, slopes: _sum(builder, builder.gep(workspace, [slopes]), row))


solution_slope, fifth_order_error, third_order_slope = map(_weighted, (SOLUTION, ERROR_5, THIRD_ORDER))


def _advance_lanes(builder: Any, workspace: Any, stage: int, places: list[Any], end: Any, lanes: list[Any]) -> None:
    """Every variable, in the blocks that start at these lanes."""
    start, slopes, target = places
    blocks = [builder.gep(workspace, [lane]) for lane in lanes]
    steps = [_load(builder, block, _INDEX(rows.STEP)) for block in blocks]
    with cgutils.for_range_slice(builder, _INDEX(0), end, _INDEX(rows.VARIABLE)) as (variable, _):
        for block, step in zip(blocks, steps, strict=True):
            own = builder.gep(block, [variable])
            value = _load(builder, own, start)
            if stage:
                change = builder.fmul(step, _sum(builder, builder.gep(own, [slopes]), stage), flags=["contract"])
                value = builder.fadd(value, change, flags=["contract"])
            builder.store(value, _place(builder, own, target), align=8)


@intrinsic
def _advance(_: Any, workspace: Any, stage: Any, places: Any, size: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        workspace, stage, places, size, width = arguments
        places = cgutils.unpack_tuple(builder, places)
        end = builder.mul(size, _INDEX(rows.VARIABLE))
        done = builder.append_basic_block()
        switch = builder.switch(stage, done)
        for row in range(DENSE_STAGES):
            block = builder.append_basic_block()
            switch.add_case(_INDEX(row), block)
            builder.position_at_end(block)
            with builder.if_else(builder.icmp_signed("==", width, _INDEX(LANES))) as (full, partly_empty):
                with full:
                    _advance_lanes(
                        builder, workspace, row, places, end, [_INDEX(lane) for lane in range(0, LANES, WIDTH)]
                    )
                with partly_empty, cgutils.for_range_slice(builder, _INDEX(0), width, _INDEX(WIDTH)) as (lane, _):
                    _advance_lanes(builder, workspace, row, places, end, [lane])
            builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.none(workspace, types.int64, types.UniTuple(types.int64, 3), types.int64, types.int64), emit


advance: Any = _advance
"""advance(workspace, stage, (start, slopes, target), variables, width): the point at which a stage takes the rates."""
