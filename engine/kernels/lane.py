"""Reading and setting one lane's densities, whichever coordinates they are held in.

Plain densities are fastest but underflow, and pests really do fall to 1e-1000 and come back. So a density is held as
its logarithm while it is tiny. Exactly zero is the logarithm -inf, which no step changes.
"""

import math
from typing import Any

from numba import types

from .compiler import compiled, inlined
from .layout import (
    CEILING,
    CONSTANTS,
    ENEMY,
    EPOCH,
    FLOOR,
    HIGH_LEVEL,
    IN_LOGS,
    KEPT,
    LANES,
    LOW_LEVEL,
    NEGATIVE,
    NEXT_STEP,
    PEST,
    RUNNING,
    STATE,
    TIME,
    UNBOUNDED,
    UNDEFINED,
    Flow,
)
from .simd import Pointer

INTO_LOGS, OUT_OF_LOGS, LARGEST = 1e-30, 1e-25, 1e30
FIRST_STEP = 0.01

# LLVM would run math.exp on both sides of a branch and then choose. It does not risk that with a C function.
exp: Any = types.ExternalFunction("exp", types.float64(types.float64))
log: Any = types.ExternalFunction("log", types.float64(types.float64))


@inlined
def density(bank: Pointer, at: int) -> float:
    """`at` is a lane plus PEST or ENEMY."""
    return exp(bank[STATE + at]) if bank[IN_LOGS + at] else bank[STATE + at]


@inlined
def log_density(bank: Pointer, at: int) -> float:
    return bank[STATE + at] if bank[IN_LOGS + at] else log(bank[STATE + at])


@inlined
def now(bank: Pointer, lane: int) -> float:
    return bank[EPOCH + lane] + bank[TIME + lane]


@inlined
def may_use_logs(flow: Flow, species: int) -> bool:
    return flow.pest_in_logs if species == PEST else flow.enemy_in_logs


@inlined
def write_state(bank: Pointer, lane: int, out: Pointer) -> None:
    out[0], out[1] = density(bank, lane), density(bank, lane + ENEMY)
    out[2], out[3] = log_density(bank, lane), log_density(bank, lane + ENEMY)


@inlined
def place(bank: Pointer, lane: int, species: int, value: float, logarithm: float, logs_allowed: bool) -> int:
    """Set a density and return the status. `logarithm` is used if the value is tiny; NaN means "work it out"."""
    at = lane + species
    in_logs = logs_allowed and 0 <= value < (0.1 * OUT_OF_LOGS if bank[IN_LOGS + at] else INTO_LOGS)
    if species == PEST and in_logs != (bank[IN_LOGS + at] > 0):
        for row in (LOW_LEVEL + lane, HIGH_LEVEL + lane):
            bank[row] = log(bank[row]) if in_logs else exp(bank[row])
    bank[IN_LOGS + at] = 1.0 if in_logs else 0.0
    if in_logs:
        bank[STATE + at] = log(value) if math.isnan(logarithm) else logarithm
        bank[FLOOR + at], bank[CEILING + at] = -math.inf, math.log(OUT_OF_LOGS)
        return RUNNING
    bank[FLOOR + at], bank[CEILING + at] = (INTO_LOGS if logs_allowed else 0.0), LARGEST
    if 0 <= value <= LARGEST:
        bank[STATE + at] = value
        return RUNNING
    bank[STATE + at] = LARGEST if value > LARGEST else 0.0
    return UNBOUNDED if value > LARGEST else NEGATIVE if value < 0 else UNDEFINED


@inlined
def keep_in_range(bank: Pointer, lane: int, flow: Flow) -> int:
    for species in (PEST, ENEMY):
        at = lane + species
        if not bank[FLOOR + at] <= bank[STATE + at] <= bank[CEILING + at]:
            status = place(bank, lane, species, density(bank, at), math.nan, may_use_logs(flow, species))
            if status != RUNNING:
                return status
    return RUNNING


@compiled
def clear(bank: Pointer, lane: int) -> None:
    """Leave a lane idle: it takes steps of length zero."""
    for row in range(0, KEPT, LANES):
        bank[row + lane] = 0.0
    bank[STATE + lane] = bank[STATE + ENEMY + lane] = 1.0


@compiled
def begin(
    bank: Pointer, lane: int, flow: Flow, start: tuple[float, float, float, float], low: float, high: float
) -> int:
    """Put (x, y, ln x, ln y) in a lane, with the pest levels to watch for."""
    clear(bank, lane)
    bank[LOW_LEVEL + lane], bank[HIGH_LEVEL + lane], bank[NEXT_STEP + lane] = low, high, FIRST_STEP
    pest = place(bank, lane, PEST, start[0], start[2], flow.pest_in_logs)
    return max(pest, place(bank, lane, ENEMY, start[1], start[3], flow.enemy_in_logs))


@inlined
def copy_constants(source: Pointer, source_lane: int, target: Pointer, target_lane: int, count: int) -> None:
    for row in range(CONSTANTS, CONSTANTS + count * LANES, LANES):
        target[row + target_lane] = source[row + source_lane]
