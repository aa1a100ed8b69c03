"""Whether a rule's condition holds, for one lane at one instant."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..memory.layout import EPOCH, GUARD, LEFT, MARGIN, MARGIN_SLOPE, MARGINS_KNOWN, RULE, TIME, TIMER
from ..memory.tables import UNTIL, Job, Plan
from .guards import find_margins, find_slopes
from .schedule import end_of_instant, timing_of

# What a comparison on its boundary counts as.
AS_WRITTEN = 0  # at a scout's look
AS_WRITTEN_OR_ENTERING = 1  # for a watched rule that has not acted at this instant
ONLY_ENTERING = 2  # for one that has


@inlined
def has_ended(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> bool:
    if plan.rules[number].lasting:
        return False
    until = timing_of(bank, lane, plan, job, number)[UNTIL] - bank[EPOCH + lane]
    return bank[LEFT + number * RULE + lane] <= 0 or bank[TIME + lane] > end_of_instant(bank, lane, until)


@inlined
def is_busy(bank: Pointer, lane: int, plan: Plan, number: int) -> bool:
    return plan.has_timers and bank[TIMER + number * RULE + lane] < math.inf


@inlined
def holds(bank: Pointer, lane: int, plan: Plan, number: int, boundary: int) -> bool:
    rule = plan.rules[number]
    find_margins(bank, lane, plan)
    holding = resting = 0
    for index in range(plan.guard_count):
        guard = plan.guards[index]
        margin = bank[MARGIN + index * GUARD + lane]
        if not guard.bit & rule.guard_bits or not margin >= 0:
            continue
        if margin > 0 or (boundary != ONLY_ENTERING and not guard.strict):
            holding |= guard.bit
        elif boundary != AS_WRITTEN:
            find_slopes(bank, lane, plan)
            slope = bank[MARGIN_SLOPE + index * GUARD + lane]
            holding |= guard.bit if slope > 0 else 0
            resting |= guard.bit if slope == 0 and not guard.strict else 0
    for index in range(rule.clauses.first, rule.clauses.end):
        clause = plan.clauses[index]
        # A comparison that rests on its boundary, such as a count, does not stop a rule but cannot drive it alone.
        if clause & (holding | resting) == clause and clause & holding:
            return True
    return False


@inlined
def is_watching(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> bool:
    return plan.rules[number].watched and not (
        is_busy(bank, lane, plan, number) or has_ended(bank, lane, plan, job, number)
    )


@compiled
def calls_for_action(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    """Some watched rule would act on the state as it now is."""
    bank[MARGINS_KNOWN + lane] = 0.0
    for number in range(plan.rule_count):
        is_plain = not plan.rules[number].top_up
        if is_plain and is_watching(bank, lane, plan, job, number) and holds(bank, lane, plan, number, AS_WRITTEN):
            return True
    return False
