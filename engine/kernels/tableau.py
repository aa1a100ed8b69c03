"""The coefficients of Dormand and Prince's DOP853, taken from SciPy, and their weighted sums as vector code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from scipy.integrate import DOP853

from .layout import LANES, STAGE
from .simd import DOUBLES, WIDTH, instruction, vector

STAGES, DENSE_STAGES = 12, 16
SOLUTION, ERROR_5, ERROR_3, DENSE = 12, 16, 17, 18  # rows of WEIGHTS; each row below 16 leads to that stage

_method: Any = DOP853
_ROWS = [*_method.A, _method.B, *_method.A_EXTRA, _method.E5, _method.E3, *_method.D]
WEIGHTS = np.array([np.pad(row, (0, DENSE_STAGES - len(row))) for row in _ROWS])
FRACTIONS = np.array([*_method.C, 1.0, *_method.C_EXTRA])


@instruction(types.UniTuple(vector, 2))
def weighted_slopes(builder: Any, bank: Any, first: Any, row: Any) -> Any:
    """Both species' sums of WEIGHTS[row, stage] * slope[stage], unrolled and without the zero terms."""
    index = ir.IntType(64)
    base = builder.gep(bank, [first])
    done = builder.append_basic_block()
    sources = [(builder.block, [DOUBLES(None)] * 2)]
    switch = builder.switch(row, done)
    for number, weights in enumerate(WEIGHTS[1:], start=1):
        block = builder.append_basic_block()
        switch.add_case(index(number), block)
        builder.position_at_end(block)
        sums = []
        for species in (0, LANES):
            total = None
            for stage in np.flatnonzero(weights):
                place = builder.bitcast(builder.gep(base, [index(int(stage) * STAGE + species)]), DOUBLES.as_pointer())
                weight = DOUBLES([float(weights[stage])] * WIDTH)
                term = builder.fmul(builder.load(place, align=8, typ=DOUBLES), weight, flags=["contract"])
                total = term if total is None else builder.fadd(total, term, flags=["contract"])
            sums.append(total)
        sources.append((block, sums))
        builder.branch(done)
    builder.position_at_end(done)
    merged = [builder.phi(DOUBLES), builder.phi(DOUBLES)]
    pair = ir.ArrayType(DOUBLES, 2)(ir.Undefined)
    for species, phi in enumerate(merged):
        for block, sums in sources:
            phi.add_incoming(sums[species], block)
        pair = builder.insert_value(pair, phi, species)
    return pair
