"""The past of the delayed variables: for each lane a ring of its last steps, each with its polynomial.

A delayed *term* such as x(t - tau) has the rows of a further variable, so that rates and tape read it like any other.
It is always held as a multiple of a scale. An entry's *roughness* is the order of the first derivative that jumps at
its start. Steps land on the propagated discontinuities of rough entries, so no step reads across a jump.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.schedule import end_of_instant
from ..events.shifts import lag_change
from ..lane import SEEN_EXACTLY, WIDEST_BLOCK, exp, exponent_of, log, mantissa_of, now
from ..memory import records, rows
from ..memory.codes import SMOOTH
from ..memory.limits import NO_LAG
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, term_rows
from ..tableaus.dop853 import DEGREE

LONG_AGO = 1e30
MOST_ENTRIES_READ = 4
"""In one step."""
LARGEST_RATIO, LEAST_SEEN = 600.0, -700.0
"""Logarithms."""


@inlined
def entry_of(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, index: int) -> Pointer:
    place = int(workspace[rows.HISTORY + lane]) * call.past_room + (index & (call.past_room - 1))
    return offset(at_address(call.past), place * (records.ENTRY_PARTS + program.term_count * records.PART_SIZE))


@inlined
def part_of(entry: Pointer, term: int) -> Pointer:
    return offset(entry, records.ENTRY_PARTS + term * records.PART_SIZE)


@inlined
def lag_of(workspace: Pointer, lane: int, program: ProgramRecord, term: int) -> float:
    return workspace[constant_row(program, program.terms[term].lag) + lane]


@inlined
def rounding_of_time(workspace: Pointer, lane: int) -> float:
    return end_of_instant(workspace, lane, workspace[rows.TIME + lane]) - workspace[rows.TIME + lane]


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
def value_in(
    entry: Pointer, term: int, time: float, reference: float, with_tangent: bool
) -> tuple[float, float, float]:
    """(value, tangent, slope), as multiples of exp(reference)"""
    part = part_of(entry, term)
    per_length = 1.0 / entry[records.ENTRY_LENGTH]
    s = (time - entry[records.ENTRY_START]) * per_length
    state = offset(part, records.PART_STATE)
    value, factor = _scaled(polynomial(state, s), part[records.PART_IN_LOGS], part[records.PART_SCALE], reference)
    tangent = factor * polynomial(offset(part, records.PART_TANGENT), s) if with_tangent else 0.0
    return value, tangent, factor * slope_of(state, s) * per_length


@inlined
def as_density(program: ProgramRecord, term: int, value: float) -> float:
    """Where a stage fills from nothing, its polynomial can dip below zero."""
    return value if value > 0 or program.variables[program.size + term].signed else 0.0


@inlined
def reference_of(entry: Pointer, term: int) -> float:
    part = part_of(entry, term)
    exponent = part[records.PART_STATE] if part[records.PART_IN_LOGS] else part[records.PART_SCALE]
    return exponent if exponent < SEEN_EXACTLY else 0.0


@inlined
def index_at(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, time: float, last: int
) -> int:
    """Of the entry that holds this time, from the term's cursor on."""
    index = int(workspace[rows.CURSOR + term_rows(program, term) + lane])
    while index < last and entry_of(workspace, lane, program, call, index + 1)[records.ENTRY_START] <= time:
        index += 1
    return index


@inlined
def oldest_entry(workspace: Pointer, lane: int, call: CallRecord) -> int:
    """That the ring still holds."""
    return max(int(workspace[rows.ENTRIES + lane]) - call.past_room + 1, 0)


@compiled
def entry_near(
    workspace: Pointer,
    lane: int,
    program: ProgramRecord,
    call: CallRecord,
    time: float,
    guess: int,
    first: int,
    last: int,
) -> int:
    """As `index_at`, but in either direction, and only from `first` to `last`."""
    index = min(max(guess, first), last)
    while index < last and entry_of(workspace, lane, program, call, index + 1)[records.ENTRY_START] <= time:
        index += 1
    while index > first and entry_of(workspace, lane, program, call, index)[records.ENTRY_START] > time:
        index -= 1
    return index


@inlined
def reference_among(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, first: int, last: int
) -> float:
    """Of the entries that a step reads: the first one's, unless a later one is out of its reach."""
    reference = reference_of(entry_of(workspace, lane, program, call, first), term)
    for index in range(first + 1, last + 1):
        later = reference_of(entry_of(workspace, lane, program, call, index), term)
        reference = max(reference, later - 0.5 * LARGEST_RATIO)
    return reference


@compiled
def open_entry(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """The entry of the step to come. Until that has been tried, it holds the present state."""
    entry = entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]))
    entry[records.ENTRY_START] = now(workspace, lane)
    entry[records.ENTRY_LENGTH] = workspace[rows.STEP + lane] if workspace[rows.STEP + lane] > 0 else 1.0
    entry[records.ENTRY_ROUGH] = workspace[rows.ROUGH + lane]
    entry[records.ENTRY_SHIFT] = workspace[rows.ROUGH_SHIFT + lane]
    for term in range(program.term_count):
        at = program.terms[term].variable * rows.VARIABLE + lane
        part = part_of(entry, term)
        for field in range(records.PART_SIZE):
            part[field] = 0.0
        part[records.PART_SCALE] = workspace[rows.SCALE + at]
        part[records.PART_IN_LOGS] = workspace[rows.IN_LOGS + at]
        part[records.PART_STATE] = workspace[rows.STATE + at]
        part[records.PART_TANGENT] = workspace[rows.TANGENT + at]


@compiled
def begin_history(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """Before time 0 each variable has its start value."""
    for term in range(program.term_count):
        if lag_of(workspace, lane, program, term) <= NO_LAG * call.time_unit:
            workspace[constant_row(program, program.terms[term].lag) + lane] = 0.0
    workspace[rows.ROUGH + lane] = SMOOTH
    open_entry(workspace, lane, program, call)
    entry = entry_of(workspace, lane, program, call, 0)
    entry[records.ENTRY_START] = -LONG_AGO
    entry[records.ENTRY_LENGTH] = LONG_AGO
    workspace[rows.ENTRIES + lane] = workspace[rows.HAS_HISTORY + lane] = 1.0
    workspace[rows.ROUGH + lane] = 0.0
    for term in range(program.term_count):
        show_past_now(workspace, lane, program, call, term)


@inlined
def set_reference(workspace: Pointer, lane: int, program: ProgramRecord, term: int, reference: float) -> None:
    """Compiled rates that see a variable lifted must see its past lifted alike, which must then be tiny too."""
    own = program.terms[term].variable * rows.VARIABLE + lane
    at = (program.size + term) * rows.VARIABLE + lane
    lift = log(workspace[rows.SEEN_SCALE + own]) - workspace[rows.SCALE + own] if workspace[rows.SCALE + own] else 0.0
    workspace[rows.SCALE + at] = reference
    workspace[rows.SEEN_SCALE + at] = exp(min(max(reference + lift, LEAST_SEEN), 0.0)) if reference or lift else 1.0
    if lift > 1 and reference + lift > SEEN_EXACTLY + WIDEST_BLOCK:
        workspace[rows.CAREFUL + lane] = 1.0


@compiled
def show_past_now(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> None:
    """At an instant, for the tape: from the entry at the term's cursor."""
    if program.terms[term].moves:
        return
    lag = lag_of(workspace, lane, program, term)
    own = program.terms[term].variable * rows.VARIABLE + lane
    at = (program.size + term) * rows.VARIABLE + lane
    if lag:
        entry = entry_of(workspace, lane, program, call, int(workspace[rows.CURSOR + term_rows(program, term) + lane]))
        reference = reference_of(entry, term)
        value, tangent, slope = value_in(entry, term, now(workspace, lane) - lag, reference, call.with_tangent)
        value = as_density(program, term, value)
        workspace[rows.SLOPE_NOW + at] = slope
        tangent += (workspace[rows.SHIFT + lane] - lag_change(workspace, lane, program, call, term)) * slope
    else:
        reference = exponent_of(workspace, own)
        value = mantissa_of(workspace, own)
        tangent = workspace[rows.TANGENT + own]
    workspace[rows.STATE + at] = workspace[rows.STAGE_STATE + at] = value
    workspace[rows.TANGENT + at] = tangent
    workspace[rows.SCALE + at] = reference
    workspace[rows.IN_LOGS + at] = 0.0


@compiled
def show_past(
    workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool, fraction: float
) -> None:
    """For a stage at this fraction of the step. DENSITY holds the stage's state in its own coordinates."""
    for lane in range(width):
        entries = int(workspace[rows.ENTRIES + lane])
        h = workspace[rows.STEP + lane]
        for term in range(program.term_count if entries else 0):
            if program.terms[term].moves:
                continue
            lag = lag_of(workspace, lane, program, term)
            at = (program.size + term) * rows.VARIABLE + lane
            if lag:
                begin = now(workspace, lane) - lag
                time = begin + fraction * h
                inside = min(time, begin + h - rounding_of_time(workspace, lane))
                entry = entry_of(
                    workspace, lane, program, call, index_at(workspace, lane, program, call, term, inside, entries)
                )
                value, tangent, slope = value_in(entry, term, time, workspace[rows.SCALE + at], with_tangent)
                if call.changes:
                    tangent -= lag_change(workspace, lane, program, call, term) * slope
                value = as_density(program, term, value)
            else:
                own = program.terms[term].variable * rows.VARIABLE + lane
                value, factor = _scaled(
                    workspace[rows.DENSITY + own],
                    workspace[rows.IN_LOGS + own],
                    workspace[rows.SCALE + own],
                    workspace[rows.SCALE + at],
                )
                tangent = factor * workspace[rows.DISPLACEMENT + own]
            workspace[rows.STAGE_STATE + at] = value
            workspace[rows.DENSITY + at] = value * workspace[rows.SEEN_SCALE + at]
            if with_tangent:
                workspace[rows.STAGE_TANGENT + at] = tangent
                workspace[rows.DISPLACEMENT + at] = tangent * workspace[rows.SEEN_SCALE + at]


@compiled
def next_discontinuity(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    """Since the epoch."""
    soonest = math.inf
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        if not lag or program.terms[term].moves:
            continue
        discontinuity = workspace[rows.TIME + lane] + lag if workspace[rows.ROUGH + lane] < SMOOTH else math.inf
        for index in range(
            int(workspace[rows.CURSOR + term_rows(program, term) + lane]) + 1, int(workspace[rows.ENTRIES + lane])
        ):
            entry = entry_of(workspace, lane, program, call, index)
            if entry[records.ENTRY_ROUGH] < SMOOTH:
                discontinuity = (entry[records.ENTRY_START] - workspace[rows.EPOCH + lane]) + lag
                break
        soonest = min(soonest, discontinuity)
    return soonest
