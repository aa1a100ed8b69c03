"""When each of a lane's rules is next due. Times are products, never sums, so they do not drift."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..memory.layout import (
    CYCLE,
    DUE,
    EPOCH,
    FOREVER,
    KICK_LENGTH,
    NOISE_UNTIL,
    PERIODS,
    POINT,
    RETURN_AT,
    RULE,
    STOP,
    TIME,
    TIMER,
    WITHIN,
)
from ..memory.tables import AT, EVERY, FIRST, FRAME_SIZE, PER_RETURN, REPEAT, TIMING_SIZE, Job, Plan

SAME_INSTANT, EPOCH_ROUNDING = 1e-12, 1e-15
"""Times are one instant if they differ by less than these shares of the time since the epoch, and of the epoch."""


@inlined
def frame_of(bank: Pointer, lane: int, job: Job) -> Pointer:
    return offset(at_address(job.frames), int(bank[POINT + lane]) * FRAME_SIZE)


@inlined
def timing_of(bank: Pointer, lane: int, plan: Plan, job: Job, rule: int) -> Pointer:
    return offset(at_address(job.timing), (int(bank[POINT + lane]) * plan.rule_count + rule) * TIMING_SIZE)


@inlined
def end_of_instant(bank: Pointer, lane: int, time: float) -> float:
    return time + SAME_INSTANT * time + EPOCH_ROUNDING * bank[EPOCH + lane]


@inlined
def set_due(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> None:
    at = number * RULE + lane
    listed = plan.rules[number].listed
    timing = timing_of(bank, lane, plan, job, number)
    due = math.inf
    if timing[EVERY] > 0 and timing[REPEAT] > 0 and bank[CYCLE + at] < math.inf:
        # A schedule that divides the return counts from the return's start, so that all returns are exactly alike.
        cycle = bank[CYCLE + at] - bank[PERIODS + lane] * timing[PER_RETURN]
        due = (timing[FIRST] + cycle * timing[EVERY]) + (bank[WITHIN + at] * timing[AT]) * timing[EVERY]
        due -= 0.0 if timing[PER_RETURN] else bank[EPOCH + lane]
    elif listed.first + bank[CYCLE + at] < listed.end:
        index = int(bank[POINT + lane]) * plan.listed_count + listed.first + int(bank[CYCLE + at])
        due = at_address(job.listed)[index] - bank[EPOCH + lane]
    bank[DUE + at] = due


@inlined
def pass_due(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> None:
    at = number * RULE + lane
    if bank[WITHIN + at] < timing_of(bank, lane, plan, job, number)[REPEAT]:
        bank[WITHIN + at] += 1
    else:
        bank[WITHIN + at] = 1.0
        bank[CYCLE + at] += 1
    set_due(bank, lane, plan, job, number)


@inlined
def end_schedule(bank: Pointer, lane: int, number: int) -> None:
    bank[CYCLE + number * RULE + lane] = bank[DUE + number * RULE + lane] = math.inf


@compiled
def begin_schedule(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> None:
    """An orbit that resumes has had all that was due until now."""
    at = number * RULE + lane
    timing = timing_of(bank, lane, plan, job, number)
    bank[WITHIN + at] = 1.0
    if job.resume and timing[EVERY] > 0:
        bank[CYCLE + at] = max(0.0, np.floor((bank[EPOCH + lane] - timing[FIRST]) / timing[EVERY] - timing[AT]) - 1)
    set_due(bank, lane, plan, job, number)
    while job.resume and bank[DUE + at] <= end_of_instant(bank, lane, 0.0) + SAME_INSTANT * timing[EVERY]:
        pass_due(bank, lane, plan, job, number)


@inlined
def kick_due(bank: Pointer, lane: int) -> float:
    length = bank[KICK_LENGTH + lane]
    return (bank[NOISE_UNTIL + lane] - 0.5 * length) - bank[EPOCH + lane] if length else math.inf


@inlined
def next_due(bank: Pointer, lane: int, plan: Plan) -> float:
    """Of all schedules and timers."""
    due = FOREVER
    for number in range(plan.rule_count if plan.has_schedules or plan.has_timers else 0):
        at = number * RULE + lane
        due = min(due, bank[DUE + at], bank[TIMER + at] if plan.has_timers else FOREVER)
    return due


@inlined
def set_stop(bank: Pointer, lane: int, plan: Plan, job: Job, echo: float) -> None:
    stop = min(next_due(bank, lane, plan), echo, kick_due(bank, lane) if job.kick_interval else math.inf)
    if end_of_instant(bank, lane, stop) >= bank[RETURN_AT + lane]:
        stop = bank[RETURN_AT + lane]
    horizon = job.t_end - bank[EPOCH + lane]
    if stop > end_of_instant(bank, lane, horizon):
        stop = horizon
    bank[STOP + lane] = max(stop, bank[TIME + lane])
