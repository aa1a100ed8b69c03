"""What delays add to a step, to an instant and to the end of a return.

A step is no longer than the shortest lag, unless the lag is very short. Then the step reads from its own polynomial,
and is taken again until that has settled. Nor does a step read more than a few entries of the history: an orbit at
rest takes long steps, whose stages would miss a brief generation that is coming round again.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, load, offset, splat, store
from ..events.guards import END_SLOPES, slide
from ..lane import has_nearly_empty, log, now, prepare
from ..memory.layout import (
    CAUSE,
    COEFFICIENT,
    CURSOR,
    ENTRIES,
    IN_LOGS,
    LANES,
    MOVED,
    NEW_STATE,
    NEXT_STEP,
    PASSES,
    READABLE_STEP,
    ROUGH,
    ROUGH_SHIFT,
    SCALE,
    SHIFT,
    SHORTEST_LAG,
    SLACK,
    SLOPES,
    SLOPES_KNOWN,
    STAGE_STATE,
    STATE,
    STEP,
    STEPS_LEFT,
    STEPS_SPARE,
    TANGENT_SLOPES,
    TERM,
    UPSET,
    VARIABLE,
    WANTED_STEP,
)
from ..memory.tables import (
    ENTRY_LENGTH,
    ENTRY_ROUGH,
    ENTRY_SHIFT,
    ENTRY_START,
    GLIMPSES,
    PART_STATE,
    PART_TANGENT,
    Job,
    Plan,
)
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS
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
"""Glimpses at round shares of a lag would fall on jumps."""
FAINTEST = -50.0
LEAST_MANTISSA = 1e-250


@inlined
def _readable_step(bank: Pointer, lane: int, plan: Plan, job: Job) -> float:
    last = int(bank[ENTRIES + lane]) - 1
    rounding = rounding_of_time(bank, lane)
    longest = math.inf
    for term in range(plan.term_count):
        lag = lag_of(bank, lane, plan, term)
        begin = now(bank, lane) - lag
        unread = index_at(bank, lane, plan, job, term, begin + 4 * rounding, last) + MOST_ENTRIES_READ
        if lag and unread <= last:
            longest = min(longest, entry_of(bank, lane, plan, job, unread)[ENTRY_START] - begin)
    return longest


@inlined
def _reference(bank: Pointer, lane: int, plan: Plan, job: Job, term: int, first: int, last: int) -> float:
    """Of the entries that a step reads: the first one's, unless a later one is out of its reach."""
    reference = reference_of(entry_of(bank, lane, plan, job, first), term)
    for index in range(first + 1, last + 1):
        reference = max(reference, reference_of(entry_of(bank, lane, plan, job, index), term) - 0.5 * LARGEST_RATIO)
    return reference


@compiled
def begin_steps(bank: Pointer, width: int, plan: Plan, job: Job) -> None:
    for lane in range(width):
        entries = int(bank[ENTRIES + lane])
        if not entries or bank[PASSES + lane]:
            continue
        shortest = math.inf
        for term in range(plan.term_count):
            lag = lag_of(bank, lane, plan, term)
            shortest = min(shortest, lag if lag else math.inf)
        bank[SHORTEST_LAG + lane] = shortest
        bank[WANTED_STEP + lane] = bank[NEXT_STEP + lane]
        bank[READABLE_STEP + lane] = _readable_step(bank, lane, plan, job)
        bank[STEP + lane] = min(bank[STEP + lane], bank[READABLE_STEP + lane])
        if bank[STEP + lane] < WORTH_PASSES * shortest:
            bank[STEP + lane] = min(bank[STEP + lane], shortest)
        open_entry(bank, lane, plan, job)
        for term in range(plan.term_count):
            lag = lag_of(bank, lane, plan, term)
            index = index_at(bank, lane, plan, job, term, now(bank, lane) - lag - rounding_of_time(bank, lane), entries)
            bank[CURSOR + term * TERM + lane] = index
            last = index_at(bank, lane, plan, job, term, now(bank, lane) - lag + bank[STEP + lane], entries)
            set_reference(
                bank, lane, plan, term, _reference(bank, lane, plan, job, term, index if lag else entries, last)
            )


@compiled
def _write_polynomials(bank: Pointer, i: int, plan: Plan, job: Job, term: int, slopes: int, field: int) -> None:
    scratch = COEFFICIENT + term * TERM
    for n in range(DEGREE):
        total = splat(0.0)
        for stage in range(DENSE_STAGES):
            total = total + POWER_WEIGHTS[n, stage] * load(bank, slopes + stage * LANES + i)
        store(bank, scratch + i, total * load(bank, STEP + i))
        for lane in range(i, i + WIDTH):
            if bank[ENTRIES + lane]:
                part = part_of(entry_of(bank, lane, plan, job, int(bank[ENTRIES + lane])), term)
                part[field + 1 + n] = bank[scratch + lane]


@inlined
def _change_of_pass(bank: Pointer, lane: int, plan: Plan, job: Job) -> float:
    """How far the step's end has moved since the last pass, relative to its size."""
    entry = entry_of(bank, lane, plan, job, int(bank[ENTRIES + lane]))
    change = 0.0
    for term in range(plan.term_count):
        at = plan.terms[term].variable * VARIABLE + lane
        before = 0.0
        for n in range(DEGREE + 1):
            before += part_of(entry, term)[PART_STATE + n]
        new = bank[NEW_STATE + at]
        size = max(1.0, 1e-5 * abs(new)) if bank[IN_LOGS + at] else abs(new) + bank[SLACK + at] + 1e-200
        change += abs(new - before) / size
    return change


@inlined
def _show_ends(bank: Pointer, lane: int, plan: Plan, job: Job, term: int) -> None:
    """For the guards."""
    at = (plan.size + term) * VARIABLE + lane
    entries = int(bank[ENTRIES + lane])
    lag = lag_of(bank, lane, plan, term)
    begin = now(bank, lane) - lag
    end = begin + bank[STEP + lane]
    first = int(bank[CURSOR + term * TERM + lane]) if lag else entries
    last = index_at(bank, lane, plan, job, term, end - rounding_of_time(bank, lane), entries) if lag else entries
    value, _, slope = value_in(entry_of(bank, lane, plan, job, first), term, begin, bank[SCALE + at], False)
    bank[STATE + at] = value
    bank[SLOPES + at] = slope
    value, _, slope = value_in(entry_of(bank, lane, plan, job, last), term, end, bank[SCALE + at], False)
    bank[NEW_STATE + at] = value
    bank[END_SLOPES + at] = slope


@compiled
def review_passes(bank: Pointer, i: int, plan: Plan, job: Job, rich: bool) -> None:
    """Write the proposed step into its entry. PASSES is above 0 where it must be taken again, and -1 if shorter."""
    for lane in range(i, i + WIDTH):
        reads_itself = bank[ENTRIES + lane] and bank[STEP + lane] > bank[SHORTEST_LAG + lane]
        change = _change_of_pass(bank, lane, plan, job) if reads_itself else 0.0
        if not reads_itself or (bank[PASSES + lane] and change <= SETTLED * job.tolerance):
            bank[PASSES + lane] = 0.0
        else:
            is_hopeful = bank[PASSES + lane] < MOST_PASSES and change < math.inf
            bank[PASSES + lane] = bank[PASSES + lane] + 1 if is_hopeful else -1.0
    for term in range(plan.term_count):
        own = plan.terms[term].variable * VARIABLE
        _write_polynomials(bank, i, plan, job, term, SLOPES + own, PART_STATE)
        if rich:
            _write_polynomials(bank, i, plan, job, term, TANGENT_SLOPES + own, PART_TANGENT)
        for lane in range(i, i + WIDTH if plan.watched_guards else i):
            if bank[ENTRIES + lane]:
                _show_ends(bank, lane, plan, job, term)


@compiled
def keep_steps(bank: Pointer, i: int, plan: Plan, job: Job) -> None:
    """Add the steps that were taken to the history. A lane whose ring is full is out of steps."""
    for lane in range(i, i + WIDTH):
        bank[PASSES + lane] = max(bank[PASSES + lane], 0.0)
        if not (bank[ENTRIES + lane] and bank[MOVED + lane] > 0):
            continue
        bank[ENTRIES + lane] += 1
        bank[ROUGH + lane] = SMOOTH
        bank[ROUGH_SHIFT + lane] = 0.0
        for term in range(plan.term_count):
            if bank[ENTRIES + lane] - bank[CURSOR + term * TERM + lane] >= job.past_room:
                job.past_is_full = True
                bank[STEPS_LEFT + lane] = bank[STEPS_SPARE + lane] = 0.0


@compiled
def expect_inflow(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """After a failed step. A stage may be about to fill from nothing, at an echo too smooth to be landed on."""
    if not has_nearly_empty(bank, lane, plan, job):
        return
    last = int(bank[ENTRIES + lane]) - 1
    for term in range(plan.term_count):
        at = (plan.size + term) * VARIABLE + lane
        lag = lag_of(bank, lane, plan, term)
        time = now(bank, lane) - lag + min(max(bank[STEP + lane], LOOK_AHEAD * lag), lag)
        most = -math.inf
        for index in range(
            int(bank[CURSOR + term * TERM + lane]), index_at(bank, lane, plan, job, term, time, last) + 1
        ):
            entry = entry_of(bank, lane, plan, job, index)
            end = min(entry[ENTRY_START] + entry[ENTRY_LENGTH], time)
            reference = reference_of(entry, term)
            most = max(most, log(max(value_in(entry, term, end, reference, False)[0], 0.0)) + reference)
        if lag and most > -math.inf and not plan.variables[plan.terms[term].variable].signed:
            bank[STAGE_STATE + at] = 1.0
            bank[SCALE + at] = most
    # The slack goes by the step, which must not have shrunk to nothing first.
    step = bank[NEXT_STEP + lane]
    shortest = bank[SHORTEST_LAG + lane]
    bank[NEXT_STEP + lane] = max(step, SHORTEST_FILLING * shortest) if shortest < math.inf else step
    prepare(bank, lane, plan, job)
    bank[NEXT_STEP + lane] = step


@compiled
def meet_echoes(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """At the start of an instant. The neighbouring orbit meets an echo as much later as it met the jump."""
    rounding = rounding_of_time(bank, lane)
    last = int(bank[ENTRIES + lane]) - 1
    for term in range(plan.term_count):
        time = now(bank, lane) - lag_of(bank, lane, plan, term)
        bank[CURSOR + term * TERM + lane] = index_at(bank, lane, plan, job, term, time - rounding, last)
        show_past_now(bank, lane, plan, job, term)
    for term in range(plan.term_count):
        lag = lag_of(bank, lane, plan, term)
        at = CURSOR + term * TERM + lane
        for index in range(int(bank[at]) + 1, last + 1 if lag else 0):
            entry = entry_of(bank, lane, plan, job, index)
            if entry[ENTRY_START] > now(bank, lane) - lag + 2 * rounding:
                break
            bank[ROUGH + lane] = min(bank[ROUGH + lane], entry[ENTRY_ROUGH] + 1)
            bank[UPSET + lane] += plan.has_fed and entry[ENTRY_ROUGH] < SMOOTH
            if job.rich and entry[ENTRY_ROUGH] == 0:
                slide(bank, lane, plan, entry[ENTRY_SHIFT])
                bank[CAUSE + lane] = entry[ENTRY_SHIFT]
            bank[at] = index
            show_past_now(bank, lane, plan, job, term)
            bank[SLOPES_KNOWN + lane] = 0.0


@compiled
def note_jump(bank: Pointer, lane: int, plan: Plan, job: Job, roughness: float) -> None:
    bank[ROUGH + lane] = min(bank[ROUGH + lane], roughness)
    bank[ROUGH_SHIFT + lane] = bank[SHIFT + lane]
    for term in range(plan.term_count):
        show_past_now(bank, lane, plan, job, term)


@compiled
def _glimpse(bank: Pointer, lane: int, plan: Plan, job: Job, term: int, number: int) -> tuple[float, float]:
    """(the logarithm of a past density, its relative tangent); or both in the variable's unit."""
    lag = lag_of(bank, lane, plan, term)
    time = now(bank, lane) - lag * (number + OFF_BEAT) / GLIMPSES
    entry = entry_of(bank, lane, plan, job, index_at(bank, lane, plan, job, term, time, int(bank[ENTRIES + lane]) - 1))
    reference = reference_of(entry, term)
    value, tangent, _ = value_in(entry, term, time, reference, job.rich)
    variable = plan.terms[term].variable
    if not lag:
        return 0.0 if plan.variables[variable].in_units else -math.inf, 0.0
    if plan.variables[variable].in_units:
        return value / job.units[variable], tangent / job.units[variable]
    return (log(value) + reference, tangent / value) if value > 0 else (-math.inf, 0.0)


@compiled
def write_glimpses(bank: Pointer, lane: int, plan: Plan, job: Job, out: Pointer) -> None:
    """Enough of the history to tell whether it repeats: for each term its shape, then its level."""
    for term in range(plan.term_count):
        own = offset(out, term * (GLIMPSES + 1))
        level = -math.inf
        for number in range(GLIMPSES):
            own[number], _ = _glimpse(bank, lane, plan, job, term, number)
            level = max(level, own[number])
        for number in range(GLIMPSES):
            own[number] = max(own[number] - level, FAINTEST) if level > -math.inf else 0.0
        own[GLIMPSES] = level


@compiled
def length_of_past_tangent(bank: Pointer, lane: int, plan: Plan, job: Job) -> float:
    length = 0.0
    for term in range(plan.term_count):
        for number in range(GLIMPSES):
            length = math.hypot(length, _glimpse(bank, lane, plan, job, term, number)[1])
    return length / GLIMPSES


@inlined
def _underflows(part: Pointer) -> bool:
    """It has so few digits left that a tangent relative to it would be noise."""
    size = 0.0
    for n in range(DEGREE + 1):
        size += abs(part[PART_STATE + n])
    return 0 < size < LEAST_MANTISSA


@compiled
def adjust_past_tangent(bank: Pointer, lane: int, plan: Plan, job: Job, shift: float, factor: float) -> None:
    """Slide it along the orbit by `shift`, then scale it."""
    oldest = bank[ENTRIES + lane]
    for term in range(plan.term_count):
        oldest = min(oldest, bank[CURSOR + term * TERM + lane])
    bank[ROUGH_SHIFT + lane] = (bank[ROUGH_SHIFT + lane] - shift) * factor
    for index in range(int(oldest), int(bank[ENTRIES + lane])):
        entry = entry_of(bank, lane, plan, job, index)
        entry[ENTRY_SHIFT] = (entry[ENTRY_SHIFT] - shift) * factor
        for term in range(plan.term_count):
            part = part_of(entry, term)
            if _underflows(part) and not plan.variables[plan.terms[term].variable].in_units:
                for n in range(DEGREE + 1):
                    part[PART_STATE + n] = part[PART_TANGENT + n] = 0.0
            for n in range(DEGREE + 1):
                slope = (n + 1) * part[PART_STATE + n + 1] / entry[ENTRY_LENGTH] if n < DEGREE else 0.0
                part[PART_TANGENT + n] = (part[PART_TANGENT + n] + shift * slope) * factor
