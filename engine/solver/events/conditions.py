"""Whether a rule's condition holds, for one lane at one instant."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..memory import records, rows
from ..memory.codes import NO_GUARD
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import guard_rows, rule_rows
from .guards import find_event_values, find_slopes
from .schedule import end_of_instant, timing_of

# What a comparison on its boundary counts as.
AS_WRITTEN = 0  # at a scout's look
AS_WRITTEN_OR_ENTERING = 1  # for a watched rule that has not acted at this instant
ONLY_ENTERING = 2  # for one that has


@inlined
def has_ended(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> bool:
    if program.rules[number].lasting:
        return False
    until = timing_of(workspace, lane, program, call, number)[records.UNTIL] - workspace[rows.EPOCH + lane]
    return workspace[rows.LEFT + rule_rows(program, number) + lane] <= 0 or workspace[
        rows.TIME + lane
    ] > end_of_instant(workspace, lane, until)


@inlined
def is_held_back(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    """It acts only as the season's record lists."""
    if not workspace[rows.CONTROL_FROM + lane] or program.rules[number].natural:
        return False
    time = workspace[rows.EPOCH + lane] + end_of_instant(workspace, lane, workspace[rows.TIME + lane])
    return time < workspace[rows.CONTROL_FROM + lane]


@inlined
def is_busy(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    return program.has_timers and workspace[rows.TIMER + rule_rows(program, number) + lane] < math.inf


@inlined
def holds(workspace: Pointer, lane: int, program: ProgramRecord, number: int, boundary: int) -> bool:
    rule = program.rules[number]
    find_event_values(workspace, lane, program)
    holding = resting = 0
    for index in range(program.guard_count):
        guard = program.guards[index]
        value = workspace[rows.EVENT_VALUE + guard_rows(program, index) + lane]
        if not guard.bit & rule.guard_bits or not value >= 0:
            continue
        if value > 0 or (boundary != ONLY_ENTERING and not guard.strict):
            holding |= guard.bit
        elif boundary != AS_WRITTEN:
            find_slopes(workspace, lane, program)
            slope = workspace[rows.EVENT_SLOPE + guard_rows(program, index) + lane]
            holding |= guard.bit if slope > 0 else 0
            resting |= guard.bit if slope == 0 and not guard.strict else 0
    for index in range(rule.clauses.first, rule.clauses.end):
        clause = program.clauses[index]
        # A comparison that rests on its boundary, such as a count, does not stop a rule but cannot drive it alone.
        if clause & (holding | resting) == clause and clause & holding:
            return True
    return False


@inlined
def _held_until_now(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    """At the end of the last step. Rounding may have taken that a hair past where a comparison ceases to hold."""
    rule = program.rules[number]
    landed = int(workspace[rows.LANDED + lane])
    ceasing = NO_GUARD if landed == NO_GUARD else program.guards[landed].mirror
    find_event_values(workspace, lane, program)
    holding = 0
    for index in range(program.watched_guards):
        at = guard_rows(program, index) + lane
        has_held = index == ceasing or not workspace[rows.BELOW + at]
        if not has_held and workspace[rows.EVENT_VALUE + at] == 0:
            find_slopes(workspace, lane, program)
            has_held = workspace[rows.EVENT_SLOPE + at] < 0
        holding |= program.guards[index].bit if has_held else 0
    found = False
    for index in range(rule.clauses.first, rule.clauses.end):
        found = found or program.clauses[index] & holding == program.clauses[index]
    return found


@compiled
def note_what_held(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """At the start of an instant, for the rules that act upon a crossing. None acts on how the orbit starts."""
    for number in range(program.rule_count):
        if not program.rules[number].upon:
            continue
        if workspace[rows.INSTANT + lane] == 1:
            held = holds(workspace, lane, program, number, AS_WRITTEN_OR_ENTERING)
        else:
            held = _held_until_now(workspace, lane, program, number)
        workspace[rows.HELD + rule_rows(program, number) + lane] = held


@compiled
def note_what_has_ceased(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """After a jump."""
    for number in range(program.rule_count):
        if program.rules[number].upon and not holds(workspace, lane, program, number, AS_WRITTEN_OR_ENTERING):
            workspace[rows.HELD + rule_rows(program, number) + lane] = 0.0


@compiled
def stay_past_crossing(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """For an orbit that resumes just after its leader has acted. Rounding, or Newton's method, may have left it a hair
    short of the crossing that it acted upon."""
    leader = workspace[rows.LEADER + lane]
    if not (leader < program.rule_count and program.rules[int(leader)].keeps_condition):
        return
    for index in range(program.watched_guards):
        if program.guards[index].bit & program.rules[int(leader)].guard_bits:
            workspace[rows.BELOW + guard_rows(program, index) + lane] = 0.0


@inlined
def is_watching(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> bool:
    if is_held_back(workspace, lane, program, number) and workspace[rows.OVERDUE + rule_rows(program, number) + lane]:
        return False
    return program.rules[number].watched and not (
        is_busy(workspace, lane, program, number) or has_ended(workspace, lane, program, call, number)
    )


@compiled
def calls_for_action(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    """Some watched rule would act on the state as it now is."""
    workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0
    for number in range(program.rule_count):
        is_plain = not (program.rules[number].is_computed or program.rules[number].upon)
        if (
            is_plain
            and is_watching(workspace, lane, program, call, number)
            and holds(workspace, lane, program, number, AS_WRITTEN)
        ):
            return True
    return False
