"""Noticing that an orbit has settled, so that the rest of its returns can be copied instead of computed.

States are compared in logarithms, so a pest that is recovering from 1e-1000 has not settled. A species that is
negligible and falls by the same factor on every lap has, and its fall is extrapolated.
"""

import math

from .compiler import compiled, inlined
from .layout import ANCHOR, AREA_X, FULL_RECORD, GAP, HISTORY_LENGTH, LAG, LAPS, LOG_X, PEAK_X, X
from .simd import Pointer, offset

# A gap that shrinks can add up to no more than itself times the laps left: that sum is held below MOST_DRIFT.
CLOSE, MOST_DRIFT = 1e-7, 2e-5
ROUNDING, NEGLIGIBLE = 1e-12, math.log(1e-30)
LONGEST_LAG, LAPS_TO_CONFIRM = 96, 2


@inlined
def remembered(history: Pointer, index: int) -> Pointer:
    return offset(history, (index & (HISTORY_LENGTH - 1)) * FULL_RECORD)


@inlined
def _fall(history: Pointer, index: int, lag: int, field: int) -> float:
    """The change of a logarithm over one lap if its species is negligible and falling, else 0."""
    new, old = remembered(history, index)[field], remembered(history, index - lag)[field]
    return new - old if -math.inf < new < old < NEGLIGIBLE else 0.0


@inlined
def _distance(history: Pointer, index: int, lag: int) -> float:
    distance = 0.0
    for field in (LOG_X, LOG_X + 1):
        new, old = remembered(history, index)[field], remembered(history, index - lag)[field]
        if new != old and _fall(history, index, lag, field) == 0:
            distance += abs(new - old)
    return distance


@compiled
def settled_lag(bank: Pointer, lane: int, history: Pointer, index: int, wanted: int) -> int:
    """After return `index` of `wanted`: the lag at which the orbit repeats, or 0."""
    since, lag = index - int(bank[ANCHOR + lane]), int(bank[LAG + lane])
    if since == 0 or since < lag:
        return 0
    distance = _distance(history, index, since)
    if lag == 0:
        if distance < CLOSE and distance * (wanted - index) < MOST_DRIFT * since:
            bank[LAG + lane], bank[LAPS + lane], bank[GAP + lane] = since, 0, distance
        elif since < min(LONGEST_LAG, 2 + index // 4):
            return 0
    else:
        # Near an unstable cycle the gap grows from lap to lap.
        steady = distance <= max(bank[GAP + lane], ROUNDING)
        for field in (LOG_X, LOG_X + 1):
            fall = _fall(history, index, lag, field)
            steady = steady and abs(fall - _fall(history, index - lag, lag, field)) <= CLOSE * max(1.0, -fall)
        bank[LAG + lane], bank[GAP + lane] = (lag if steady else 0), distance
        bank[LAPS + lane] += 1
        if steady and bank[LAPS + lane] == LAPS_TO_CONFIRM:
            return lag
    bank[ANCHOR + lane] = index
    return 0


@compiled
def foresee(history: Pointer, index: int, lag: int, future: int, out: Pointer, fields: int) -> None:
    """Write the record of return `future` for an orbit that settled at return `index`."""
    laps = (future - index + lag - 1) // lag
    source = remembered(history, future - laps * lag)
    for field in range(fields):
        out[field] = source[field]
    for species in range(2):
        fall = laps * _fall(history, index, lag, LOG_X + species)
        if fall:
            out[LOG_X + species] += fall
            out[X + species] = math.exp(out[LOG_X + species])
            if fields == FULL_RECORD:
                out[AREA_X + species] *= math.exp(fall)
                out[PEAK_X] *= 1.0 if species else math.exp(fall)
