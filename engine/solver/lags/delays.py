"""What delays add to a step, to an instant and to the end of a return.

A step is no longer than the shortest lag, unless the lag is very short. Then the step reads from its own polynomial,
and is taken again until that has settled. Nor does a step read more than a few entries of the history: an orbit at
rest takes long steps, whose stages would miss a brief generation that is coming round again.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, load, offset, splat, store
from ..events.guards import END_SLOPES, slide
from ..events.shifts import lag_change
from ..lane import has_nearly_empty, log, now, prepare
from ..memory import records, rows
from ..memory.layout import term_rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS
from ..total_changes import note_peak
from .history import (
    LARGEST_RATIO,
    SMOOTH,
    entry_of,
    index_at,
    lag_of,
    open_entry,
    part_of,
    reference_of,
    rounding_of_time,
    set_reference,
    show_past_now,
    value_in,
)

WORTH_PASSES, MOST_PASSES = 10.0, 20
"""A step reads from itself if it could be the first so many times as long as the lag."""
MOST_ENTRIES_READ = 4
LOOK_AHEAD, SHORTEST_FILLING = 0.01, 0.001
"""Of a lag."""
SETTLED = 0.1
"""Of the tolerance."""
OFF_BEAT = 0.381966
"""History samples at round shares of a lag would fall on jumps."""
FAINTEST = -50.0
LEAST_MANTISSA = 1e-250


@inlined
def _readable_step(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    last = int(workspace[rows.ENTRIES + lane]) - 1
    rounding = rounding_of_time(workspace, lane)
    longest = math.inf
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        begin = now(workspace, lane) - lag
        unread = index_at(workspace, lane, program, call, term, begin + 4 * rounding, last) + MOST_ENTRIES_READ
        if lag and unread <= last:
            longest = min(longest, entry_of(workspace, lane, program, call, unread)[records.ENTRY_START] - begin)
    return longest


@inlined
def _reference(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, first: int, last: int
) -> float:
    """Of the entries that a step reads: the first one's, unless a later one is out of its reach."""
    reference = reference_of(entry_of(workspace, lane, program, call, first), term)
    for index in range(first + 1, last + 1):
        reference = max(
            reference, reference_of(entry_of(workspace, lane, program, call, index), term) - 0.5 * LARGEST_RATIO
        )
    return reference


@compiled
def begin_steps(workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord) -> None:
    for lane in range(width):
        entries = int(workspace[rows.ENTRIES + lane])
        if not entries or workspace[rows.PASSES + lane]:
            continue
        shortest = math.inf
        for term in range(program.term_count):
            lag = lag_of(workspace, lane, program, term)
            shortest = min(shortest, lag if lag else math.inf)
        workspace[rows.SHORTEST_LAG + lane] = shortest
        workspace[rows.WANTED_STEP + lane] = workspace[rows.NEXT_STEP + lane]
        workspace[rows.READABLE_STEP + lane] = _readable_step(workspace, lane, program, call)
        workspace[rows.STEP + lane] = min(workspace[rows.STEP + lane], workspace[rows.READABLE_STEP + lane])
        if workspace[rows.STEP + lane] < WORTH_PASSES * shortest:
            workspace[rows.STEP + lane] = min(workspace[rows.STEP + lane], shortest)
        open_entry(workspace, lane, program, call)
        for term in range(program.term_count):
            lag = lag_of(workspace, lane, program, term)
            index = index_at(
                workspace,
                lane,
                program,
                call,
                term,
                now(workspace, lane) - lag - rounding_of_time(workspace, lane),
                entries,
            )
            workspace[rows.CURSOR + term_rows(program, term) + lane] = index
            last = index_at(
                workspace, lane, program, call, term, now(workspace, lane) - lag + workspace[rows.STEP + lane], entries
            )
            set_reference(
                workspace,
                lane,
                program,
                term,
                _reference(workspace, lane, program, call, term, index if lag else entries, last),
            )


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
def _change_of_pass(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    """How far the step's end has moved since the last pass, relative to its size."""
    entry = entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]))
    change = 0.0
    for term in range(program.term_count):
        at = program.terms[term].variable * rows.VARIABLE + lane
        before = 0.0
        for n in range(DEGREE + 1):
            before += part_of(entry, term)[records.PART_STATE + n]
        new = workspace[rows.NEW_STATE + at]
        size = (
            max(1.0, 1e-5 * abs(new))
            if workspace[rows.IN_LOGS + at]
            else abs(new) + workspace[rows.SLACK + at] + 1e-200
        )
        change += abs(new - before) / size
    return change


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
        reads_itself = (
            workspace[rows.ENTRIES + lane] and workspace[rows.STEP + lane] > workspace[rows.SHORTEST_LAG + lane]
        )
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
        for lane in range(i, i + WIDTH if program.watched_guards else i):
            if workspace[rows.ENTRIES + lane]:
                _show_ends(workspace, lane, program, call, term)


@compiled
def keep_steps(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord) -> None:
    """Add the steps that were taken to the history. A lane whose ring is full is out of steps."""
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


@compiled
def expect_inflow(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """After a failed step. A stage may be about to fill from nothing, at a discontinuity too smooth to be landed on."""
    if not has_nearly_empty(workspace, lane, program, call):
        return
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for term in range(program.term_count):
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


@compiled
def meet_discontinuities(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """At the start of an instant. The neighbouring orbit meets a discontinuity as much later as it met the jump."""
    rounding = rounding_of_time(workspace, lane)
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for term in range(program.term_count):
        time = now(workspace, lane) - lag_of(workspace, lane, program, term)
        workspace[rows.CURSOR + term_rows(program, term) + lane] = index_at(
            workspace, lane, program, call, term, time - rounding, last
        )
        show_past_now(workspace, lane, program, call, term)
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        at = rows.CURSOR + term_rows(program, term) + lane
        for index in range(int(workspace[at]) + 1, last + 1 if lag else 0):
            entry = entry_of(workspace, lane, program, call, index)
            if entry[records.ENTRY_START] > now(workspace, lane) - lag + 2 * rounding:
                break
            workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], entry[records.ENTRY_ROUGH] + 1)
            workspace[rows.UPSET + lane] += program.has_fed and entry[records.ENTRY_ROUGH] < SMOOTH
            if call.with_tangent and entry[records.ENTRY_ROUGH] == 0:
                shift = entry[records.ENTRY_SHIFT] + lag_change(workspace, lane, program, call, term)
                slide(workspace, lane, program, shift)
                workspace[rows.CAUSE + lane] = shift
                if call.changes:
                    note_peak(workspace, lane, program)
            workspace[at] = index
            show_past_now(workspace, lane, program, call, term)
            workspace[rows.SLOPES_KNOWN + lane] = 0.0


@compiled
def note_jump(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, roughness: float) -> None:
    workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], roughness)
    workspace[rows.ROUGH_SHIFT + lane] = workspace[rows.SHIFT + lane]
    for term in range(program.term_count):
        show_past_now(workspace, lane, program, call, term)


@compiled
def _history_sample(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, number: int
) -> tuple[float, float]:
    """(the logarithm of a past density, its relative tangent); or both in the variable's unit."""
    lag = lag_of(workspace, lane, program, term)
    time = now(workspace, lane) - lag * (number + OFF_BEAT) / records.HISTORY_SAMPLES
    entry = entry_of(
        workspace,
        lane,
        program,
        call,
        index_at(workspace, lane, program, call, term, time, int(workspace[rows.ENTRIES + lane]) - 1),
    )
    reference = reference_of(entry, term)
    value, tangent, _ = value_in(entry, term, time, reference, call.with_tangent)
    variable = program.terms[term].variable
    if not lag:
        return 0.0 if program.variables[variable].in_units else -math.inf, 0.0
    if program.variables[variable].in_units:
        return value / call.units[variable], tangent / call.units[variable]
    return (log(value) + reference, tangent / value) if value > 0 else (-math.inf, 0.0)


@compiled
def write_history_samples(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, out: Pointer
) -> None:
    """Enough of the history to tell whether it repeats: for each term its shape, then its level."""
    for term in range(program.term_count):
        own = offset(out, term * (records.HISTORY_SAMPLES + 1))
        level = -math.inf
        for number in range(records.HISTORY_SAMPLES):
            own[number], _ = _history_sample(workspace, lane, program, call, term, number)
            level = max(level, own[number])
        for number in range(records.HISTORY_SAMPLES):
            own[number] = max(own[number] - level, FAINTEST) if level > -math.inf else 0.0
        own[records.HISTORY_SAMPLES] = level


@compiled
def length_of_past_tangent(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    length = 0.0
    for term in range(program.term_count):
        for number in range(records.HISTORY_SAMPLES):
            length = math.hypot(length, _history_sample(workspace, lane, program, call, term, number)[1])
    return length / records.HISTORY_SAMPLES


@inlined
def _underflows(part: Pointer) -> bool:
    """It has so few digits left that a tangent relative to it would be noise."""
    size = 0.0
    for n in range(DEGREE + 1):
        size += abs(part[records.PART_STATE + n])
    return 0 < size < LEAST_MANTISSA


@compiled
def adjust_past_tangent(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, shift: float, factor: float
) -> None:
    """Slide it along the orbit by `shift`, then scale it."""
    oldest = workspace[rows.ENTRIES + lane]
    for term in range(program.term_count):
        oldest = min(oldest, workspace[rows.CURSOR + term_rows(program, term) + lane])
    workspace[rows.ROUGH_SHIFT + lane] = (workspace[rows.ROUGH_SHIFT + lane] - shift) * factor
    for index in range(int(oldest), int(workspace[rows.ENTRIES + lane])):
        entry = entry_of(workspace, lane, program, call, index)
        entry[records.ENTRY_SHIFT] = (entry[records.ENTRY_SHIFT] - shift) * factor
        for term in range(program.term_count):
            part = part_of(entry, term)
            if _underflows(part) and not program.variables[program.terms[term].variable].in_units:
                for n in range(DEGREE + 1):
                    part[records.PART_STATE + n] = part[records.PART_TANGENT + n] = 0.0
            for n in range(DEGREE + 1):
                slope = (n + 1) * part[records.PART_STATE + n + 1] / entry[records.ENTRY_LENGTH] if n < DEGREE else 0.0
                part[records.PART_TANGENT + n] = (part[records.PART_TANGENT + n] + shift * slope) * factor
