"""Noticing that an orbit has settled, so that the rest of its returns can be copied instead of computed.

States are compared in logarithms, so a pest that is recovering from 1e-1000 has not settled. A density that is
negligible and falls by the same factor on every lap has, and its fall is extrapolated. So is a bystander's climb.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..lags.history import lag_of
from ..lane import NEGLIGIBLE
from ..memory import records, rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord

# A gap that shrinks can add up to no more than itself times the laps left: that sum is held below MOST_DRIFT.
CLOSE, MOST_DRIFT = 1e-7, 2e-5
ROUNDING = 1e-12
TANGENT_WEIGHT = 1e-3
"""With delays, exponents come from the growth of the tangent, so that must have settled too."""
LONGEST_LAG, LAPS_TO_CONFIRM = 96, 2


@inlined
def totals_start(program: ProgramRecord) -> int:
    return records.RECORD_STATE + 2 * program.size + program.memory


@inlined
def record_size(program: ProgramRecord, call: CallRecord) -> int:
    return totals_start(program) + (records.TOTALS_SIZE if call.accounts else 0)


@inlined
def remembered(history: Pointer, program: ProgramRecord, call: CallRecord, index: int) -> Pointer:
    return offset(history, (index & (records.HISTORY_LENGTH - 1)) * record_size(program, call))


@inlined
def _fall(new: Pointer, old: Pointer, program: ProgramRecord, call: CallRecord, v: int) -> float:
    """The change of a logarithm between two records if its density is negligible and falling, else 0."""
    field = records.RECORD_STATE + program.size + v
    is_negligible = old[field] < NEGLIGIBLE or old[records.RECORD_STATE + v] < call.negligible_share * call.units[v]
    falls = -math.inf < new[field] < old[field] and is_negligible and not program.variables[v].in_units
    return new[field] - old[field] if falls else 0.0


@inlined
def _is_fading_level(new: Pointer, old: Pointer, program: ProgramRecord, field: int) -> bool:
    """The history of a density that is dying out keeps its shape, while its level falls."""
    term, place = divmod(
        field - (records.RECORD_STATE + 2 * program.size + program.history_samples), records.HISTORY_SAMPLES + 1
    )
    is_level = 0 <= term < program.term_count and place == records.HISTORY_SAMPLES
    return (
        is_level
        and new[field] < old[field] < NEGLIGIBLE
        and not program.variables[program.terms[term].variable].in_units
    )


@inlined
def _distance(new: Pointer, old: Pointer, program: ProgramRecord, call: CallRecord) -> float:
    distance = 0.0
    for v in range(program.size):
        field = records.RECORD_STATE + program.size + v
        if program.variables[v].bystander:
            continue
        if program.variables[v].in_units:
            distance += abs(new[records.RECORD_STATE + v] - old[records.RECORD_STATE + v]) / call.units[v]
        elif new[field] != old[field] and _fall(new, old, program, call, v) == 0:
            distance += abs(new[field] - old[field])
    for field in range(records.RECORD_STATE + 2 * program.size, totals_start(program)):
        if new[field] != old[field] and not _is_fading_level(new, old, program, field):
            distance += abs(new[field] - old[field]) / min(new[records.DURATION], 1.0)
    if call.with_tangent and program.term_count:
        growth = totals_start(program) + (rows.GROWTH - rows.SPRAYS) // LANES
        distance += TANGENT_WEIGHT * abs(new[growth] - old[growth])
    return distance


@inlined
def _laps_between_samples(workspace: Pointer, lane: int, program: ProgramRecord, duration: float) -> int:
    """After so many, no part of the history has escaped comparison."""
    longest = 0.0
    for term in range(program.term_count):
        longest = max(longest, lag_of(workspace, lane, program, term))
    return int(min(longest / (records.HISTORY_SAMPLES * duration), 1e9)) if longest else 0


@compiled
def settled_lag(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, history: Pointer, index: int, wanted: int
) -> int:
    """After return `index` of `wanted`: the lag at which the orbit repeats, or 0."""
    since = index - int(workspace[rows.ANCHOR + lane])
    lag = int(workspace[rows.LAG + lane])
    if since == 0 or since < lag:
        return 0
    new = remembered(history, program, call, index)
    old = remembered(history, program, call, index - since)
    distance = _distance(new, old, program, call)
    if lag == 0:
        if distance < CLOSE and distance * (wanted - index) < MOST_DRIFT * since:
            workspace[rows.LAG + lane] = since
            workspace[rows.LAPS + lane] = 0
            workspace[rows.GAP + lane] = distance
        elif since < min(LONGEST_LAG, 2 + index // 4):
            return 0
    else:
        # Near an unstable cycle the gap grows from lap to lap.
        steady = distance <= max(workspace[rows.GAP + lane], ROUNDING)
        older = remembered(history, program, call, index - 2 * lag)
        for v in range(program.size):
            fall = _fall(new, old, program, call, v)
            steady = steady and abs(fall - _fall(old, older, program, call, v)) <= CLOSE * max(1.0, -fall)
        workspace[rows.LAG + lane] = lag if steady else 0
        workspace[rows.GAP + lane] = distance
        workspace[rows.LAPS + lane] += 1
        if steady and workspace[rows.LAPS + lane] >= LAPS_TO_CONFIRM + _laps_between_samples(
            workspace, lane, program, new[records.DURATION]
        ):
            return lag
    workspace[rows.ANCHOR + lane] = index
    return 0


@compiled
def foresee(
    program: ProgramRecord, call: CallRecord, history: Pointer, index: int, lag: int, future: int, out: Pointer
) -> None:
    """Write the record of return `future` for an orbit that settled at return `index`."""
    laps = (future - index + lag - 1) // lag
    source = remembered(history, program, call, future - laps * lag)
    for field in range(record_size(program, call)):
        out[field] = source[field]
    new = remembered(history, program, call, index)
    old = remembered(history, program, call, index - lag)
    pest_fall = enemy_fall = -math.inf
    for v in range(program.size):
        field = records.RECORD_STATE + v
        fall = laps * _fall(new, old, program, call, v)
        if program.variables[v].bystander:
            out[field] += laps * (new[field] - old[field])
            out[field + program.size] = math.log(out[field])
        elif fall:
            out[field + program.size] += fall
            out[field] = math.exp(out[field + program.size])
        pest_fall = max(pest_fall, fall) if program.variables[v].pest else pest_fall
        enemy_fall = max(enemy_fall, fall) if program.variables[v].enemy else enemy_fall
    if call.accounts:
        for row, fall in ((rows.PEST_TIME, pest_fall), (rows.PEAK, pest_fall), (rows.ENEMY_TIME, enemy_fall)):
            if fall:
                out[totals_start(program) + (row - rows.SPRAYS) // LANES] *= math.exp(fall)
