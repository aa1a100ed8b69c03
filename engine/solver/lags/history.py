"""The past of the delayed variables: for each lane a ring of its last steps, each with its polynomial.

A delayed *term* such as x(t - tau) has the rows of a further variable, so that rates and tape read it like any other.
It is always held as a multiple of a scale. An entry's *roughness* is the order of the first derivative that jumps at
its start. Steps land on the echoes of rough entries, so no step reads across a jump.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.schedule import end_of_instant
from ..lane import SEEN_EXACTLY, WIDEST_BLOCK, exp, exponent_of, log, mantissa_of, now
from ..memory.layout import (
    CAREFUL,
    CONSTANTS,
    CURSOR,
    DENSITY,
    DISPLACEMENT,
    ENTRIES,
    EPOCH,
    HISTORY,
    IN_LOGS,
    LANES,
    ROUGH,
    ROUGH_SHIFT,
    SCALE,
    SEEN_SCALE,
    SHIFT,
    SLOPE_NOW,
    STAGE_STATE,
    STAGE_TANGENT,
    STATE,
    STEP,
    TANGENT,
    TERM,
    TIME,
    VARIABLE,
)
from ..memory.tables import (
    ENTRY_LENGTH,
    ENTRY_PARTS,
    ENTRY_ROUGH,
    ENTRY_SHIFT,
    ENTRY_START,
    PART_IN_LOGS,
    PART_SCALE,
    PART_SIZE,
    PART_STATE,
    PART_TANGENT,
    Job,
    Plan,
)
from ..tableaus.dop853 import DEGREE

SMOOTH = 5.0
"""The echo of a start that is as smooth as this is left to the error control."""
NO_LAG = 1e-10
"""Of the unit of time. A shorter lag is 0."""
LONG_AGO = 1e30
LARGEST_RATIO, LEAST_SEEN = 600.0, -700.0
"""Logarithms."""


@inlined
def entry_of(bank: Pointer, lane: int, plan: Plan, job: Job, index: int) -> Pointer:
    place = int(bank[HISTORY + lane]) * job.past_room + (index & (job.past_room - 1))
    return offset(at_address(job.past), place * (ENTRY_PARTS + plan.term_count * PART_SIZE))


@inlined
def part_of(entry: Pointer, term: int) -> Pointer:
    return offset(entry, ENTRY_PARTS + term * PART_SIZE)


@inlined
def lag_of(bank: Pointer, lane: int, plan: Plan, term: int) -> float:
    return bank[CONSTANTS + plan.terms[term].lag * LANES + lane]


@inlined
def rounding_of_time(bank: Pointer, lane: int) -> float:
    return end_of_instant(bank, lane, bank[TIME + lane]) - bank[TIME + lane]


@inlined
def polynomial(coefficients: Pointer, s: float) -> float:
    total = coefficients[DEGREE]
    for n in range(DEGREE - 1, -1, -1):
        total = total * s + coefficients[n]
    return total


@inlined
def slope_of(coefficients: Pointer, s: float) -> float:
    total = DEGREE * coefficients[DEGREE]
    for n in range(DEGREE - 1, 0, -1):
        total = total * s + n * coefficients[n]
    return total


@inlined
def _scaled(state: float, in_logs: float, scale: float, reference: float) -> tuple[float, float]:
    """(the value as a multiple of exp(reference), its derivative by the state)"""
    exponent = (state if in_logs else scale) - reference
    factor = exp(min(exponent, LARGEST_RATIO)) if exponent else 1.0
    return factor if in_logs else state * factor, factor


@inlined
def value_in(entry: Pointer, term: int, time: float, reference: float, rich: bool) -> tuple[float, float, float]:
    """(value, tangent, slope), as multiples of exp(reference)"""
    part = part_of(entry, term)
    per_length = 1.0 / entry[ENTRY_LENGTH]
    s = (time - entry[ENTRY_START]) * per_length
    state = offset(part, PART_STATE)
    value, factor = _scaled(polynomial(state, s), part[PART_IN_LOGS], part[PART_SCALE], reference)
    tangent = factor * polynomial(offset(part, PART_TANGENT), s) if rich else 0.0
    return value, tangent, factor * slope_of(state, s) * per_length


@inlined
def _as_density(plan: Plan, term: int, value: float) -> float:
    """Where a stage fills from nothing, its polynomial can dip below zero."""
    return value if value > 0 or plan.variables[plan.size + term].signed else 0.0


@inlined
def reference_of(entry: Pointer, term: int) -> float:
    part = part_of(entry, term)
    exponent = part[PART_STATE] if part[PART_IN_LOGS] else part[PART_SCALE]
    return exponent if exponent < SEEN_EXACTLY else 0.0


@inlined
def index_at(bank: Pointer, lane: int, plan: Plan, job: Job, term: int, time: float, last: int) -> int:
    """Of the entry that holds this time, from the term's cursor on."""
    index = int(bank[CURSOR + term * TERM + lane])
    while index < last and entry_of(bank, lane, plan, job, index + 1)[ENTRY_START] <= time:
        index += 1
    return index


@compiled
def open_entry(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """The entry of the step to come. Until that has been tried, it holds the present state."""
    entry = entry_of(bank, lane, plan, job, int(bank[ENTRIES + lane]))
    entry[ENTRY_START] = now(bank, lane)
    entry[ENTRY_LENGTH] = bank[STEP + lane] if bank[STEP + lane] > 0 else 1.0
    entry[ENTRY_ROUGH] = bank[ROUGH + lane]
    entry[ENTRY_SHIFT] = bank[ROUGH_SHIFT + lane]
    for term in range(plan.term_count):
        at = plan.terms[term].variable * VARIABLE + lane
        part = part_of(entry, term)
        for field in range(PART_SIZE):
            part[field] = 0.0
        part[PART_SCALE] = bank[SCALE + at]
        part[PART_IN_LOGS] = bank[IN_LOGS + at]
        part[PART_STATE] = bank[STATE + at]
        part[PART_TANGENT] = bank[TANGENT + at]


@compiled
def begin_history(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """Before time 0 each variable has its start value."""
    for term in range(plan.term_count):
        if lag_of(bank, lane, plan, term) <= NO_LAG * job.time_unit:
            bank[CONSTANTS + plan.terms[term].lag * LANES + lane] = 0.0
    bank[ROUGH + lane] = SMOOTH
    open_entry(bank, lane, plan, job)
    entry = entry_of(bank, lane, plan, job, 0)
    entry[ENTRY_START] = -LONG_AGO
    entry[ENTRY_LENGTH] = LONG_AGO
    bank[ENTRIES + lane] = 1.0
    bank[ROUGH + lane] = 0.0
    for term in range(plan.term_count):
        show_past_now(bank, lane, plan, job, term)


@inlined
def set_reference(bank: Pointer, lane: int, plan: Plan, term: int, reference: float) -> None:
    """Compiled rates that see a variable lifted must see its past lifted alike, which must then be tiny too."""
    own = plan.terms[term].variable * VARIABLE + lane
    at = (plan.size + term) * VARIABLE + lane
    lift = log(bank[SEEN_SCALE + own]) - bank[SCALE + own] if bank[SCALE + own] else 0.0
    bank[SCALE + at] = reference
    bank[SEEN_SCALE + at] = exp(min(max(reference + lift, LEAST_SEEN), 0.0)) if reference or lift else 1.0
    if lift > 1 and reference + lift > SEEN_EXACTLY + WIDEST_BLOCK:
        bank[CAREFUL + lane] = 1.0


@compiled
def show_past_now(bank: Pointer, lane: int, plan: Plan, job: Job, term: int) -> None:
    """At an instant, for the tape: from the entry at the term's cursor."""
    lag = lag_of(bank, lane, plan, term)
    own = plan.terms[term].variable * VARIABLE + lane
    at = (plan.size + term) * VARIABLE + lane
    if lag:
        entry = entry_of(bank, lane, plan, job, int(bank[CURSOR + term * TERM + lane]))
        reference = reference_of(entry, term)
        value, tangent, slope = value_in(entry, term, now(bank, lane) - lag, reference, job.rich)
        value = _as_density(plan, term, value)
        bank[SLOPE_NOW + at] = slope
        tangent += bank[SHIFT + lane] * slope
    else:
        reference = exponent_of(bank, own)
        value = mantissa_of(bank, own)
        tangent = bank[TANGENT + own]
    bank[STATE + at] = bank[STAGE_STATE + at] = value
    bank[TANGENT + at] = tangent
    bank[SCALE + at] = reference
    bank[IN_LOGS + at] = 0.0


@compiled
def show_past(bank: Pointer, width: int, plan: Plan, job: Job, rich: bool, fraction: float) -> None:
    """For a stage at this fraction of the step. DENSITY holds the stage's state in its own coordinates."""
    for lane in range(width):
        entries = int(bank[ENTRIES + lane])
        h = bank[STEP + lane]
        for term in range(plan.term_count if entries else 0):
            lag = lag_of(bank, lane, plan, term)
            at = (plan.size + term) * VARIABLE + lane
            if lag:
                begin = now(bank, lane) - lag
                time = begin + fraction * h
                inside = min(time, begin + h - rounding_of_time(bank, lane))
                entry = entry_of(bank, lane, plan, job, index_at(bank, lane, plan, job, term, inside, entries))
                value, tangent, _ = value_in(entry, term, time, bank[SCALE + at], rich)
                value = _as_density(plan, term, value)
            else:
                own = plan.terms[term].variable * VARIABLE + lane
                value, factor = _scaled(bank[DENSITY + own], bank[IN_LOGS + own], bank[SCALE + own], bank[SCALE + at])
                tangent = factor * bank[DISPLACEMENT + own]
            bank[STAGE_STATE + at] = value
            bank[DENSITY + at] = value * bank[SEEN_SCALE + at]
            if rich:
                bank[STAGE_TANGENT + at] = tangent
                bank[DISPLACEMENT + at] = tangent * bank[SEEN_SCALE + at]


@compiled
def next_echo(bank: Pointer, lane: int, plan: Plan, job: Job) -> float:
    """Since the epoch."""
    soonest = math.inf
    for term in range(plan.term_count):
        lag = lag_of(bank, lane, plan, term)
        if not lag:
            continue
        echo = bank[TIME + lane] + lag if bank[ROUGH + lane] < SMOOTH else math.inf
        for index in range(int(bank[CURSOR + term * TERM + lane]) + 1, int(bank[ENTRIES + lane])):
            entry = entry_of(bank, lane, plan, job, index)
            if entry[ENTRY_ROUGH] < SMOOTH:
                echo = (entry[ENTRY_START] - bank[EPOCH + lane]) + lag
                break
        soonest = min(soonest, echo)
    return soonest
