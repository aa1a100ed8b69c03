"""What delays add to a step.

A step is no longer than the shortest lag, unless the lag is very short. Then the step reads from its own polynomial,
and is taken again until that has settled. Nor does a step read more than a few entries of the history: an orbit at
rest takes long steps, whose stages would miss a brief generation that is coming round again.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, load, offset, splat, store
from ..events.guards import END_SLOPES
from ..lane import has_nearly_empty, log, now, prepare
from ..memory import records, rows
from ..memory.codes import RUNNING
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, term_rows
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS
from .history import (
    MOST_ENTRIES_READ,
    SMOOTH,
    entry_of,
    index_at,
    lag_of,
    open_entry,
    part_of,
    polynomial,
    reference_among,
    reference_of,
    rounding_of_time,
    set_reference,
    show_past_now,
    value_in,
)
from .integrals import fit_integrands
from .moving import check_lags, show_moving_ends, show_moving_now

WORTH_PASSES, MOST_PASSES = 10.0, 20
"""A step reads from itself if it could be the first so many times as long as the lag."""
SHRINKING_LAG = 0.8
"""The share of a lag that varies on which a step can count."""
SLOWEST_READING = 1e-12
"""A lag that grows reads the history more slowly than time passes."""
TANGENT_SLACK = 30.0
"""The tangent may be this much less accurate than the orbit."""
LOOK_AHEAD, SHORTEST_FILLING = 0.01, 0.001
"""Of a lag."""
SETTLED = 0.1
"""Of the tolerance."""


@inlined
def _readable_step(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    last = int(workspace[rows.ENTRIES + lane]) - 1
    rounding = rounding_of_time(workspace, lane)
    longest = math.inf
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        begin = now(workspace, lane) - lag
        unread = index_at(workspace, lane, program, call, term, begin + 4 * rounding, last) + MOST_ENTRIES_READ
        if lag > 0 and unread <= last:
            speed = abs(1.0 - workspace[rows.LAG_SLOPE + term_rows(program, term) + lane])
            readable = entry_of(workspace, lane, program, call, unread)[records.ENTRY_START] - begin
            longest = min(longest, readable / min(max(speed, SLOWEST_READING), 1.0))
    return longest


@inlined
def _move_cursor(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, last: int) -> int:
    time = now(workspace, lane) - lag_of(workspace, lane, program, term) - rounding_of_time(workspace, lane)
    index = index_at(workspace, lane, program, call, term, time, last)
    workspace[rows.CURSOR + term_rows(program, term) + lane] = index
    return index


@compiled
def show_all_now(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, at_instant: bool) -> None:
    for term in range(program.term_count):
        if not program.terms[term].moves:
            _move_cursor(workspace, lane, program, call, term, int(workspace[rows.ENTRIES + lane]) - 1)
            show_past_now(workspace, lane, program, call, term)
    if program.has_moving:
        show_moving_now(workspace, lane, program, call, at_instant)


@inlined
def _shortest_lag(workspace: Pointer, lane: int, program: ProgramRecord) -> float:
    shortest = math.inf
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term) * (SHRINKING_LAG if program.terms[term].guard >= 0 else 1.0)
        shortest = min(shortest, lag if lag > 0 else math.inf)
    return shortest


@compiled
def begin_steps(workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord) -> None:
    for lane in range(width):
        entries = int(workspace[rows.ENTRIES + lane])
        if not entries:
            continue
        if workspace[rows.STEP + lane] != entry_of(workspace, lane, program, call, entries)[records.ENTRY_LENGTH]:
            workspace[rows.PASSES + lane] = 0.0  # a guard has cut it short, so it is another step
        if workspace[rows.PASSES + lane]:
            continue
        if program.has_moving:
            show_all_now(workspace, lane, program, call, False)
        shortest = workspace[rows.SHORTEST_LAG + lane] = _shortest_lag(workspace, lane, program)
        workspace[rows.WANTED_STEP + lane] = workspace[rows.NEXT_STEP + lane]
        workspace[rows.READABLE_STEP + lane] = _readable_step(workspace, lane, program, call)
        workspace[rows.STEP + lane] = min(workspace[rows.STEP + lane], workspace[rows.READABLE_STEP + lane])
        if workspace[rows.STEP + lane] < WORTH_PASSES * shortest:
            workspace[rows.STEP + lane] = min(workspace[rows.STEP + lane], shortest)
        workspace[rows.READS_ITSELF + lane] = workspace[rows.STEP + lane] > shortest
        open_entry(workspace, lane, program, call)
        for term in range(program.term_count):
            if program.terms[term].moves:
                continue
            lag = lag_of(workspace, lane, program, term)
            index = _move_cursor(workspace, lane, program, call, term, entries)
            end = now(workspace, lane) - lag + workspace[rows.STEP + lane]
            last = index_at(workspace, lane, program, call, term, end, entries)
            reference = reference_among(workspace, lane, program, call, term, index if lag else entries, last)
            set_reference(workspace, lane, program, term, reference)


@compiled
def _write_polynomials(
    workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, term: int, slopes: int, field: int
) -> None:
    scratch = rows.COEFFICIENT + term_rows(program, term)
    for n in range(DEGREE):
        total = splat(0.0)
        for stage in range(DENSE_STAGES):
            total = total + POWER_WEIGHTS[n, stage] * load(workspace, slopes + stage * LANES + i)
        store(workspace, scratch + i, total * load(workspace, rows.STEP + i))
        for lane in range(i, i + WIDTH):
            if workspace[rows.ENTRIES + lane]:
                part = part_of(entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane])), term)
                part[field + 1 + n] = workspace[scratch + lane]


@inlined
def _size_of(workspace: Pointer, at: int) -> float:
    new = abs(workspace[rows.NEW_STATE + at])
    return max(1.0, 1e-5 * new) if workspace[rows.IN_LOGS + at] else new + workspace[rows.SLACK + at] + 1e-200


@inlined
def _change_of_pass(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    """How far the step's end has moved since the last pass, relative to its size."""
    entry = entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]))
    change = tangent_change = 0.0
    for term in range(program.term_count):
        at = program.terms[term].variable * rows.VARIABLE + lane
        part = part_of(entry, term)
        before = polynomial(offset(part, records.PART_STATE), 1.0)
        change += abs(workspace[rows.NEW_STATE + at] - before) / _size_of(workspace, at)
        before = polynomial(offset(part, records.PART_TANGENT), 1.0)
        tangent_change += abs(workspace[rows.NEW_TANGENT + at] - before) / _size_of(workspace, at)
    if not call.with_tangent:
        return change
    length = call.shortest_tangent  # at rest, only the tangent moves
    for at in range(lane, program.size * rows.VARIABLE, rows.VARIABLE):
        length += (abs(workspace[rows.TANGENT + at]) + abs(workspace[rows.NEW_TANGENT + at])) / _size_of(workspace, at)
    return change + tangent_change / (TANGENT_SLACK * length)


@inlined
def _show_ends(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> None:
    """For the guards."""
    at = (program.size + term) * rows.VARIABLE + lane
    entries = int(workspace[rows.ENTRIES + lane])
    lag = lag_of(workspace, lane, program, term)
    begin = now(workspace, lane) - lag
    end = begin + workspace[rows.STEP + lane]
    first = int(workspace[rows.CURSOR + term_rows(program, term) + lane]) if lag else entries
    last = (
        index_at(workspace, lane, program, call, term, end - rounding_of_time(workspace, lane), entries)
        if lag
        else entries
    )
    value, _, slope = value_in(
        entry_of(workspace, lane, program, call, first), term, begin, workspace[rows.SCALE + at], False
    )
    workspace[rows.STATE + at] = value
    workspace[rows.SLOPES + at] = slope
    value, _, slope = value_in(
        entry_of(workspace, lane, program, call, last), term, end, workspace[rows.SCALE + at], False
    )
    workspace[rows.NEW_STATE + at] = value
    workspace[END_SLOPES + at] = slope


@compiled
def review_passes(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> None:
    """Write the proposed step into its entry. PASSES is above 0 where it must be taken again, and -1 if shorter."""
    for lane in range(i, i + WIDTH):
        reads_itself = workspace[rows.READS_ITSELF + lane] > 0
        change = _change_of_pass(workspace, lane, program, call) if reads_itself else 0.0
        if not reads_itself or (workspace[rows.PASSES + lane] and change <= SETTLED * call.tolerance):
            workspace[rows.PASSES + lane] = 0.0
        else:
            is_hopeful = workspace[rows.PASSES + lane] < MOST_PASSES and change < math.inf
            workspace[rows.PASSES + lane] = workspace[rows.PASSES + lane] + 1 if is_hopeful else -1.0
    for term in range(program.term_count):
        own = program.terms[term].variable * rows.VARIABLE
        _write_polynomials(workspace, i, program, call, term, rows.SLOPES + own, records.PART_STATE)
        if with_tangent:
            _write_polynomials(workspace, i, program, call, term, rows.TANGENT_SLOPES + own, records.PART_TANGENT)
        for lane in range(i, i + WIDTH if program.watched_guards or program.has_moving else i):
            if workspace[rows.ENTRIES + lane] and not program.terms[term].moves:
                _show_ends(workspace, lane, program, call, term)
    if program.integral_count:
        fit_integrands(workspace, (i, i + WIDTH), program, call, 0, records.STEP_TRIED)
    if program.has_moving:
        show_moving_ends(workspace, i, program, call, END_SLOPES)


@compiled
def keep_steps(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord) -> int:
    """Add the steps that were taken to the history. A lane whose ring is full is out of steps.

    Returns a bit for each lane whose lags need attention.
    """
    alerts = 0
    for lane in range(i, i + WIDTH):
        workspace[rows.PASSES + lane] = max(workspace[rows.PASSES + lane], 0.0)
        if not (workspace[rows.ENTRIES + lane] and workspace[rows.MOVED + lane] > 0):
            continue
        workspace[rows.ENTRIES + lane] += 1
        workspace[rows.ROUGH + lane] = SMOOTH
        workspace[rows.ROUGH_SHIFT + lane] = 0.0
        for term in range(program.term_count):
            if (
                workspace[rows.ENTRIES + lane] - workspace[rows.CURSOR + term_rows(program, term) + lane]
                >= call.past_room
            ):
                call.past_is_full = True
                workspace[rows.STEPS_LEFT + lane] = workspace[rows.STEPS_SPARE + lane] = 0.0
            if program.terms[term].moves:
                lag = workspace[rows.LAST_LAG + term_rows(program, term) + lane]
                growth = lag - lag_of(workspace, lane, program, term)
                workspace[rows.LAG_SLOPE + term_rows(program, term) + lane] = growth / workspace[rows.MOVED + lane]
                workspace[constant_row(program, program.terms[term].lag) + lane] = lag
        if program.has_moving:
            time = workspace[rows.EPOCH + lane] + workspace[rows.NEW_TIME + lane]
            alerts |= (check_lags(workspace, lane, program, call, time) != RUNNING) << lane
    return alerts


@compiled
def expect_inflow(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """After a failed step. A stage may be about to fill from nothing, at a discontinuity too smooth to be landed on."""
    if not has_nearly_empty(workspace, lane, program, call):
        return
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for term in range(program.term_count):
        if program.terms[term].integral >= 0:
            continue
        at = (program.size + term) * rows.VARIABLE + lane
        lag = lag_of(workspace, lane, program, term)
        time = now(workspace, lane) - lag + min(max(workspace[rows.STEP + lane], LOOK_AHEAD * lag), lag)
        most = -math.inf
        for index in range(
            int(workspace[rows.CURSOR + term_rows(program, term) + lane]),
            index_at(workspace, lane, program, call, term, time, last) + 1,
        ):
            entry = entry_of(workspace, lane, program, call, index)
            end = min(entry[records.ENTRY_START] + entry[records.ENTRY_LENGTH], time)
            reference = reference_of(entry, term)
            most = max(most, log(max(value_in(entry, term, end, reference, False)[0], 0.0)) + reference)
        if lag and most > -math.inf and not program.variables[program.terms[term].variable].signed:
            workspace[rows.STAGE_STATE + at] = 1.0
            workspace[rows.SCALE + at] = most
    # The slack goes by the step, which must not have shrunk to nothing first.
    step = workspace[rows.NEXT_STEP + lane]
    shortest = workspace[rows.SHORTEST_LAG + lane]
    workspace[rows.NEXT_STEP + lane] = max(step, SHORTEST_FILLING * shortest) if shortest < math.inf else step
    prepare(workspace, lane, program, call)
    workspace[rows.NEXT_STEP + lane] = step
