"""Terms that are not read at a constant lag: those whose lag varies, and integrals. Their lags come from the tape.

A lag that varies reads only between two rough entries, and goes on in a straight line beyond them. Two guards make
steps land where it passes one (Guglielmi and Hairer, Advances in Computational Mathematics 29, 2008).
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, load, store
from ..evaluation.tape import run_extended
from ..lane import SEEN_EXACTLY, exp, now, plain_value
from ..memory import records, rows
from ..memory.codes import NEGATIVE_LAG, RUNNING, STEP_LIMIT, UNDEFINED
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, slot_at, term_rows
from .history import (
    LEAST_SEEN,
    LONG_AGO,
    MOST_ENTRIES_READ,
    SMOOTH,
    as_density,
    entry_near,
    entry_of,
    lag_of,
    oldest_entry,
    open_entry,
    reference_among,
    rounding_of_time,
    set_reference,
    value_in,
)
from .integrals import fit_integrands, integrand_at, integrate, scale_of_integral, tangent_of_jumps

ON_IT = 1e-9
"""Of the lag and the unit of time: so near a rough entry, a lag stays on the side that it was on."""
BEHIND, ROUNDINGS_BEHIND = 2e-11, 8
"""Of the unit of time. Only so far behind a rough entry does a lag read what came before it. So one that holds still
on a jump, as x(t - mod(t, T)) does, reads the state after it whatever the rounding."""
SPARE_HISTORY = 1.25
"""A history reaches back so many times as far as the longest lag so far."""
CANCELLED = 1e-14
NEVER_REACHED = 10 * LONG_AGO


@inlined
def _result(workspace: Pointer, lane: int, program: ProgramRecord, slot: int) -> tuple[float, float]:
    at = slot_at(program, slot) + (lane & (WIDTH - 1))
    exponent = workspace[rows.EXPONENT + at]
    return plain_value(workspace[rows.MANTISSA + at], exponent), plain_value(workspace[rows.CHANGE + at], exponent)


@inlined
def nearness(workspace: Pointer, lane: int, call: CallRecord, lag: float) -> float:
    return ON_IT * (lag + call.time_unit) + 2 * ROUNDINGS_BEHIND * rounding_of_time(workspace, lane)


@inlined
def _lag_to_keep(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> float:
    """From the tape. It is negative only if it is clearly so, or if an integral would end before it begins."""
    lag = _result(workspace, lane, program, program.terms[term].lag_slot)[0]
    ends = _result(workspace, lane, program, program.terms[term].ends_slot)[0]
    least = min(lag - ends, ends)
    if least < -ON_IT * call.time_unit:
        return least
    return 0.0 if lag <= 2 * rounding_of_time(workspace, lane) else lag


@inlined
def _read_delayed(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, time: float
) -> tuple[float, float]:
    own = term_rows(program, term) + lane
    entries = int(workspace[rows.ENTRIES + lane])
    first = max(int(workspace[rows.FIRST_READ + own]), oldest_entry(workspace, lane, call))
    last = int(min(workspace[rows.END_READ + own] - 1, entries))
    index = entry_near(workspace, lane, program, call, time, int(workspace[rows.CURSOR + own]), first, max(first, last))
    entry = entry_of(workspace, lane, program, call, index)
    inside = min(max(time, entry[records.ENTRY_START]), entry[records.ENTRY_START] + entry[records.ENTRY_LENGTH])
    reference = workspace[rows.SCALE + (program.size + term) * rows.VARIABLE + lane]
    value, tangent, slope = value_in(entry, term, inside, reference, call.with_tangent)
    slope = 0.0 if index == 0 and time < inside else slope
    workspace[rows.SLOPE_AT_LAG + own] = slope
    workspace[rows.SLOPE_AT_END + own] = 0.0
    workspace[rows.READS_ITSELF + lane] += index == entries and inside > entry[records.ENTRY_START]
    return as_density(program, term, value + slope * (time - inside)), tangent


@inlined
def _read_integral(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, early: float, late: float
) -> tuple[float, float]:
    """From its value at the start of the step, and what has entered and left since."""
    own = term_rows(program, term) + lane
    oldest, entries = oldest_entry(workspace, lane, call), int(workspace[rows.ENTRIES + lane])
    old_begin = int(workspace[rows.CURSOR + own]), workspace[rows.INTEGRAL_BEGINS + own]
    old_end = int(workspace[rows.END_CURSOR + own]), workspace[rows.INTEGRAL_ENDS + own]
    begin = _limit(workspace, lane, program, call, old_begin, early, (oldest, entries))
    end = _limit(workspace, lane, program, call, old_end, late, (oldest, entries))
    left, left_tangent = integrate(workspace, lane, program, call, term, old_begin, begin)
    entered, entered_tangent = integrate(workspace, lane, program, call, term, old_end, end)
    workspace[rows.SLOPE_AT_LAG + own] = -integrand_at(workspace, lane, program, call, term, begin[0], early)
    workspace[rows.SLOPE_AT_END + own] = integrand_at(workspace, lane, program, call, term, end[0], late)
    workspace[rows.READS_ITSELF + lane] += end[0] == entries and late > now(workspace, lane)
    kept = workspace[rows.INTEGRAL + own] - left
    kept = 0.0 if abs(kept) < CANCELLED * abs(left) else kept
    return kept + entered, workspace[rows.INTEGRAL_TANGENT + own] - left_tangent + entered_tangent


@inlined
def _limit(
    workspace: Pointer,
    lane: int,
    program: ProgramRecord,
    call: CallRecord,
    old: tuple[int, float],
    time: float,
    among: tuple[int, int],
) -> tuple[int, float]:
    """(the entry, the time). A limit that has just reached a jump is still on the side that it came from."""
    near = nearness(workspace, lane, call, now(workspace, lane) - old[1])
    inside = time - near if time > old[1] + near else time + near
    return entry_near(workspace, lane, program, call, inside, old[0], among[0], among[1]), time


@compiled
def _show(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, into: tuple[int, int], dt: float
) -> None:
    """After its tape has run. The second of the rows `into` gets the slope if that is one of SLOPES, and otherwise
    the tangent, which leads to the neighbouring orbit `dt` later."""
    values, changes = into
    at = (program.size + term) * rows.VARIABLE + lane
    own = term_rows(program, term) + lane
    time = workspace[rows.TAPE_TIME + lane]
    lag, lag_change = _result(workspace, lane, program, program.terms[term].lag_slot)
    ends, ends_change = _result(workspace, lane, program, program.terms[term].ends_slot)
    if not math.isfinite(lag + ends):
        value = tangent = math.nan
    elif program.terms[term].integral < 0:
        value, tangent = _read_delayed(workspace, lane, program, call, term, time - max(lag, 0.0))
    else:
        value, tangent = _read_integral(
            workspace, lane, program, call, term, time - max(lag, 0.0), time - max(ends, 0.0)
        )
    workspace[values + at] = value
    if changes != rows.NO_CHANGE:
        moved = workspace[rows.SLOPE_AT_LAG + own] * (dt - lag_change) + workspace[rows.SLOPE_AT_END + own] * (
            dt - ends_change
        )
        workspace[changes + at] = moved if changes >= rows.SLOPES else moved + tangent


@compiled
def _show_block(
    workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, into: tuple[int, int], dt: float
) -> None:
    for term in range(program.term_count):
        if not program.terms[term].moves:
            continue
        tape = program.terms[term].tape
        run_extended(workspace, i, program, tape.first, tape.end, into[0], into[1], dt, into[1] < rows.SLOPES)
        for lane in range(i, i + WIDTH):
            if workspace[rows.HAS_HISTORY + lane]:
                _show(workspace, lane, program, call, term, into, dt)
                workspace[rows.LAST_LAG + term_rows(program, term) + lane] = _lag_to_keep(
                    workspace, lane, program, call, term
                )


@compiled
def show_moving(
    workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool, fraction: float
) -> None:
    """As `show_past`, and after it."""
    for i in range(0, width, WIDTH):
        for v in range(program.size):
            at = v * rows.VARIABLE + i
            store(workspace, rows.STAGE_STATE + at, load(workspace, rows.DENSITY + at))
            store(workspace, rows.STAGE_TANGENT + at, load(workspace, rows.DISPLACEMENT + at))
        since_epoch = load(workspace, rows.TIME + i) + fraction * load(workspace, rows.STEP + i)
        store(workspace, rows.TAPE_TIME + i, load(workspace, rows.EPOCH + i) + since_epoch)
        changes = rows.STAGE_TANGENT if with_tangent else rows.NO_CHANGE
        _show_block(workspace, i, program, call, (rows.STAGE_STATE, changes), 0.0)
        for term in range(program.term_count):
            at = (program.size + term) * rows.VARIABLE + i
            seen = load(workspace, rows.SEEN_SCALE + at)
            store(workspace, rows.DENSITY + at, load(workspace, rows.STAGE_STATE + at) * seen)
            store(workspace, rows.DISPLACEMENT + at, load(workspace, rows.STAGE_TANGENT + at) * seen)


@compiled
def show_moving_ends(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, end_slopes: int) -> None:
    """Of the proposed step. That leaves the lags at its end in LAST_LAG."""
    if program.watched_guards:
        store(workspace, rows.TAPE_TIME + i, load(workspace, rows.EPOCH + i) + load(workspace, rows.TIME + i))
        _show_block(workspace, i, program, call, (rows.STATE, rows.SLOPES), 1.0)
    store(workspace, rows.TAPE_TIME + i, load(workspace, rows.EPOCH + i) + load(workspace, rows.NEW_TIME + i))
    _show_block(workspace, i, program, call, (rows.NEW_STATE, end_slopes), 1.0)


@compiled
def read_around(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, index: int) -> None:
    """Let a lag that varies read from the last rough entry up to this one, until the next."""
    own = term_rows(program, term) + lane
    oldest, entries = oldest_entry(workspace, lane, call), int(workspace[rows.ENTRIES + lane])
    first, end = index, index + 1
    while first > oldest and entry_of(workspace, lane, program, call, first)[records.ENTRY_ROUGH] >= SMOOTH:
        first -= 1
    while end <= entries and entry_of(workspace, lane, program, call, end)[records.ENTRY_ROUGH] >= SMOOTH:
        end += 1
    workspace[rows.CURSOR + own] = index
    workspace[rows.FIRST_READ + own] = first
    workspace[rows.END_READ + own] = end if end <= entries else math.inf
    earliest = (
        entry_of(workspace, lane, program, call, first)[records.ENTRY_START] if first > oldest else -NEVER_REACHED
    )
    latest = entry_of(workspace, lane, program, call, end)[records.ENTRY_START] if end <= entries else NEVER_REACHED
    earliest -= BEHIND * call.time_unit + ROUNDINGS_BEHIND * rounding_of_time(workspace, lane)
    workspace[constant_row(program, program.terms[term].earliest) + lane] = earliest
    workspace[constant_row(program, program.terms[term].latest) + lane] = latest


@inlined
def _find_delayed(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, at_instant: bool
) -> None:
    own = term_rows(program, term) + lane
    lag = max(lag_of(workspace, lane, program, term), 0.0)
    time = now(workspace, lane) - lag
    near = nearness(workspace, lane, call, lag)
    first, last = oldest_entry(workspace, lane, call), int(workspace[rows.ENTRIES + lane])
    earliest = workspace[constant_row(program, program.terms[term].earliest) + lane]
    latest = workspace[constant_row(program, program.terms[term].latest) + lane]
    is_known = workspace[rows.END_READ + own] > 0
    if is_known and (not at_instant or (lag > 0 and earliest - near <= time <= latest + near)):
        first = max(first, int(workspace[rows.FIRST_READ + own]))
        last = max(first, int(min(last, workspace[rows.END_READ + own] - 1)))
    time += 2 * rounding_of_time(workspace, lane)
    index = entry_near(workspace, lane, program, call, time, int(workspace[rows.CURSOR + own]), first, last)
    workspace[rows.CURSOR + own] = index
    if at_instant:
        read_around(workspace, lane, program, call, term, index)
    reference = reference_among(workspace, lane, program, call, term, index, min(index + MOST_ENTRIES_READ, last))
    set_reference(workspace, lane, program, term, reference)


@inlined
def _scale_integral(workspace: Pointer, lane: int, program: ProgramRecord, term: int, reference: float) -> None:
    """The compiled rates may see a tiny density as larger than it is, which an integral of it cannot follow."""
    at = (program.size + term) * rows.VARIABLE + lane
    workspace[rows.SCALE + at] = reference
    workspace[rows.SEEN_SCALE + at] = exp(max(reference, LEAST_SEEN)) if reference else 1.0
    is_deep = reference < 0
    for v in range(program.size if workspace[rows.UNUSUAL + lane] else 0):
        is_deep = is_deep or workspace[rows.SCALE + v * rows.VARIABLE + lane] < SEEN_EXACTLY
    if is_deep:
        workspace[rows.CAREFUL + lane] = workspace[rows.UNUSUAL + lane] = 1.0


@inlined
def _find_integral(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> None:
    own = term_rows(program, term) + lane
    oldest, entries = oldest_entry(workspace, lane, call), int(workspace[rows.ENTRIES + lane])
    early = now(workspace, lane) - max(lag_of(workspace, lane, program, term), 0.0)
    late = now(workspace, lane) - max(_result(workspace, lane, program, program.terms[term].ends_slot)[0], 0.0)
    begin = _limit(workspace, lane, program, call, (int(workspace[rows.CURSOR + own]), early), early, (oldest, entries))
    end = _limit(workspace, lane, program, call, (entries, late), late, (oldest, entries))
    reference = scale_of_integral(
        workspace, lane, program, call, term, begin[0], min(end[0] + MOST_ENTRIES_READ, entries)
    )
    _scale_integral(workspace, lane, program, term, reference)
    value, tangent = integrate(workspace, lane, program, call, term, begin, end)
    if call.with_tangent:
        tangent += tangent_of_jumps(workspace, lane, program, call, term, begin[0], end[0])
    workspace[rows.CURSOR + own], workspace[rows.INTEGRAL_BEGINS + own] = begin
    workspace[rows.END_CURSOR + own], workspace[rows.INTEGRAL_ENDS + own] = end
    workspace[rows.INTEGRAL + own], workspace[rows.INTEGRAL_TANGENT + own] = value, tangent


@compiled
def show_moving_now(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, at_instant: bool) -> None:
    """As `show_past_now`, and after it: at an instant, or at the start of a step."""
    open_entry(workspace, lane, program, call)
    if program.integral_count:
        fit_integrands(workspace, (lane, lane + 1), program, call, 0, records.STEP_TO_COME)
    changes = rows.TANGENT if call.with_tangent and at_instant else rows.NO_CHANGE
    shift = workspace[rows.SHIFT + lane]
    workspace[rows.TAPE_TIME + lane] = now(workspace, lane)
    for term in range(program.term_count):
        if not program.terms[term].moves:
            continue
        tape = program.terms[term].tape
        run_extended(workspace, lane & -WIDTH, program, tape.first, tape.end, rows.STATE, changes, shift, True)
        lag = _lag_to_keep(workspace, lane, program, call, term)
        workspace[constant_row(program, program.terms[term].lag) + lane] = lag
        if program.terms[term].integral < 0:
            _find_delayed(workspace, lane, program, call, term, at_instant)
        else:
            _find_integral(workspace, lane, program, call, term)
        _show(workspace, lane, program, call, term, (rows.STATE, changes), shift)
        at = (program.size + term) * rows.VARIABLE + lane
        workspace[rows.STAGE_STATE + at] = workspace[rows.STATE + at]
        workspace[rows.IN_LOGS + at] = 0.0
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0


@compiled
def check_lags(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, time: float) -> int:
    """After a step or an instant. A lane that has read further back than its history goes asks for more, and stops."""
    oldest = oldest_entry(workspace, lane, call)
    known_from = entry_of(workspace, lane, program, call, oldest)[records.ENTRY_START]
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        if not 0 <= lag < LONG_AGO:
            return NEGATIVE_LAG if lag < 0 else UNDEFINED
        if program.terms[term].guard >= 0:
            workspace[rows.SPAN + lane] = max(workspace[rows.SPAN + lane], SPARE_HISTORY * lag)
        if time - lag < known_from and not (oldest or call.resume):
            call.wanted_reach = max(call.wanted_reach, lag - time)
            return STEP_LIMIT
    if oldest and time - workspace[rows.SPAN + lane] < known_from:
        call.past_is_full = True
        return STEP_LIMIT
    return RUNNING
