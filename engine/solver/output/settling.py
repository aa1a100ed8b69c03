"""Noticing that an orbit has settled, so that the rest of its returns can be copied instead of computed.

States are compared in logarithms, so a pest that is recovering from 1e-1000 has not settled. A density that is
negligible and falls by the same factor on every lap has, and its fall is extrapolated. So is a bystander's climb.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..lags.history import lag_of
from ..lane import NEGLIGIBLE
from ..memory.layout import ANCHOR, ENEMY_TIME, GAP, GROWTH, LAG, LANES, LAPS, PEAK, PEST_TIME, SPRAYS
from ..memory.tables import DURATION, GLIMPSES, HISTORY_LENGTH, RECORD_STATE, TOTALS_SIZE, Job, Plan

# A gap that shrinks can add up to no more than itself times the laps left: that sum is held below MOST_DRIFT.
CLOSE, MOST_DRIFT = 1e-7, 2e-5
ROUNDING = 1e-12
TANGENT_WEIGHT = 1e-3
"""With delays, exponents come from the growth of the tangent, so that must have settled too."""
LONGEST_LAG, LAPS_TO_CONFIRM = 96, 2


@inlined
def totals_start(plan: Plan) -> int:
    return RECORD_STATE + 2 * plan.size + plan.memory


@inlined
def record_size(plan: Plan, job: Job) -> int:
    return totals_start(plan) + (TOTALS_SIZE if job.accounts else 0)


@inlined
def remembered(history: Pointer, plan: Plan, job: Job, index: int) -> Pointer:
    return offset(history, (index & (HISTORY_LENGTH - 1)) * record_size(plan, job))


@inlined
def _fall(new: Pointer, old: Pointer, plan: Plan, v: int) -> float:
    """The change of a logarithm between two records if its density is negligible and falling, else 0."""
    field = RECORD_STATE + plan.size + v
    falls = -math.inf < new[field] < old[field] < NEGLIGIBLE and not plan.variables[v].in_units
    return new[field] - old[field] if falls else 0.0


@inlined
def _is_fading_level(new: Pointer, old: Pointer, plan: Plan, field: int) -> bool:
    """The history of a density that is dying out keeps its shape, while its level falls."""
    term, place = divmod(field - (RECORD_STATE + 2 * plan.size + plan.glimpses), GLIMPSES + 1)
    is_level = 0 <= term < plan.term_count and place == GLIMPSES
    return is_level and new[field] < old[field] < NEGLIGIBLE and not plan.variables[plan.terms[term].variable].in_units


@inlined
def _distance(new: Pointer, old: Pointer, plan: Plan, job: Job) -> float:
    distance = 0.0
    for v in range(plan.size):
        field = RECORD_STATE + plan.size + v
        if plan.variables[v].bystander:
            continue
        if plan.variables[v].in_units:
            distance += abs(new[RECORD_STATE + v] - old[RECORD_STATE + v]) / job.units[v]
        elif new[field] != old[field] and _fall(new, old, plan, v) == 0:
            distance += abs(new[field] - old[field])
    for field in range(RECORD_STATE + 2 * plan.size, totals_start(plan)):
        if new[field] != old[field] and not _is_fading_level(new, old, plan, field):
            distance += abs(new[field] - old[field]) / min(new[DURATION], 1.0)
    if job.rich and plan.term_count:
        growth = totals_start(plan) + (GROWTH - SPRAYS) // LANES
        distance += TANGENT_WEIGHT * abs(new[growth] - old[growth])
    return distance


@inlined
def _laps_between_glimpses(bank: Pointer, lane: int, plan: Plan, duration: float) -> int:
    """After so many, no part of the history has escaped comparison."""
    longest = 0.0
    for term in range(plan.term_count):
        longest = max(longest, lag_of(bank, lane, plan, term))
    return int(min(longest / (GLIMPSES * duration), 1e9)) if longest else 0


@compiled
def settled_lag(bank: Pointer, lane: int, plan: Plan, job: Job, history: Pointer, index: int, wanted: int) -> int:
    """After return `index` of `wanted`: the lag at which the orbit repeats, or 0."""
    since = index - int(bank[ANCHOR + lane])
    lag = int(bank[LAG + lane])
    if since == 0 or since < lag:
        return 0
    new = remembered(history, plan, job, index)
    old = remembered(history, plan, job, index - since)
    distance = _distance(new, old, plan, job)
    if lag == 0:
        if distance < CLOSE and distance * (wanted - index) < MOST_DRIFT * since:
            bank[LAG + lane] = since
            bank[LAPS + lane] = 0
            bank[GAP + lane] = distance
        elif since < min(LONGEST_LAG, 2 + index // 4):
            return 0
    else:
        # Near an unstable cycle the gap grows from lap to lap.
        steady = distance <= max(bank[GAP + lane], ROUNDING)
        older = remembered(history, plan, job, index - 2 * lag)
        for v in range(plan.size):
            fall = _fall(new, old, plan, v)
            steady = steady and abs(fall - _fall(old, older, plan, v)) <= CLOSE * max(1.0, -fall)
        bank[LAG + lane] = lag if steady else 0
        bank[GAP + lane] = distance
        bank[LAPS + lane] += 1
        if steady and bank[LAPS + lane] >= LAPS_TO_CONFIRM + _laps_between_glimpses(bank, lane, plan, new[DURATION]):
            return lag
    bank[ANCHOR + lane] = index
    return 0


@compiled
def foresee(plan: Plan, job: Job, history: Pointer, index: int, lag: int, future: int, out: Pointer) -> None:
    """Write the record of return `future` for an orbit that settled at return `index`."""
    laps = (future - index + lag - 1) // lag
    source = remembered(history, plan, job, future - laps * lag)
    for field in range(record_size(plan, job)):
        out[field] = source[field]
    new = remembered(history, plan, job, index)
    old = remembered(history, plan, job, index - lag)
    pest_fall = enemy_fall = -math.inf
    for v in range(plan.size):
        field = RECORD_STATE + v
        fall = laps * _fall(new, old, plan, v)
        if plan.variables[v].bystander:
            out[field] += laps * (new[field] - old[field])
            out[field + plan.size] = math.log(out[field])
        elif fall:
            out[field + plan.size] += fall
            out[field] = math.exp(out[field + plan.size])
        pest_fall = max(pest_fall, fall) if plan.variables[v].pest else pest_fall
        enemy_fall = max(enemy_fall, fall) if plan.variables[v].enemy else enemy_fall
    if job.accounts:
        for row, fall in ((PEST_TIME, pest_fall), (PEAK, pest_fall), (ENEMY_TIME, enemy_fall)):
            if fall:
                out[totals_start(plan) + (row - SPRAYS) // LANES] *= math.exp(fall)
