"""When each of a lane's rules is next due. Times are products, never sums, so they do not drift."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..memory import records, rows
from ..memory.codes import FOREVER
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import rule_rows

SAME_INSTANT, EPOCH_ROUNDING = 1e-12, 1e-15
"""Times are one instant if they differ by less than these shares of the time since the epoch, and of the epoch."""


@inlined
def frame_of(workspace: Pointer, lane: int, call: CallRecord) -> Pointer:
    return offset(at_address(call.frames), int(workspace[rows.POINT + lane]) * records.FRAME_SIZE)


@inlined
def timing_of(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, rule: int) -> Pointer:
    return offset(
        at_address(call.timing), (int(workspace[rows.POINT + lane]) * program.rule_count + rule) * records.TIMING_SIZE
    )


@inlined
def end_of_instant(workspace: Pointer, lane: int, time: float) -> float:
    return time + SAME_INSTANT * time + EPOCH_ROUNDING * workspace[rows.EPOCH + lane]


@inlined
def set_due(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> None:
    at = rule_rows(program, number) + lane
    listed = program.rules[number].listed
    timing = timing_of(workspace, lane, program, call, number)
    due = math.inf
    if timing[records.EVERY] > 0 and timing[records.REPEAT] > 0 and workspace[rows.CYCLE + at] < math.inf:
        # A schedule that divides the return counts from the return's start, so that all returns are exactly alike.
        cycle = workspace[rows.CYCLE + at] - workspace[rows.PERIODS + lane] * timing[records.PER_RETURN]
        due = (timing[records.FIRST] + cycle * timing[records.EVERY]) + (
            workspace[rows.WITHIN + at] * timing[records.AT]
        ) * timing[records.EVERY]
        due -= 0.0 if timing[records.PER_RETURN] else workspace[rows.EPOCH + lane]
    elif listed.first + workspace[rows.CYCLE + at] < listed.end:
        index = (
            int(workspace[rows.POINT + lane]) * program.listed_count + listed.first + int(workspace[rows.CYCLE + at])
        )
        due = at_address(call.listed)[index] - workspace[rows.EPOCH + lane]
    workspace[rows.DUE + at] = due


@inlined
def pass_due(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> None:
    at = rule_rows(program, number) + lane
    if workspace[rows.WITHIN + at] < timing_of(workspace, lane, program, call, number)[records.REPEAT]:
        workspace[rows.WITHIN + at] += 1
    else:
        workspace[rows.WITHIN + at] = 1.0
        workspace[rows.CYCLE + at] += 1
    set_due(workspace, lane, program, call, number)


@inlined
def end_schedule(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> None:
    workspace[rows.CYCLE + rule_rows(program, number) + lane] = workspace[
        rows.DUE + rule_rows(program, number) + lane
    ] = math.inf


@compiled
def begin_schedule(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> None:
    """An orbit that resumes has had all that was due until now."""
    at = rule_rows(program, number) + lane
    timing = timing_of(workspace, lane, program, call, number)
    workspace[rows.WITHIN + at] = 1.0
    if call.resume and timing[records.EVERY] > 0:
        workspace[rows.CYCLE + at] = max(
            0.0,
            np.floor(
                (workspace[rows.EPOCH + lane] - timing[records.FIRST]) / timing[records.EVERY] - timing[records.AT]
            )
            - 1,
        )
    set_due(workspace, lane, program, call, number)
    while (
        call.resume
        and workspace[rows.DUE + at] <= end_of_instant(workspace, lane, 0.0) + SAME_INSTANT * timing[records.EVERY]
    ):
        pass_due(workspace, lane, program, call, number)


@inlined
def noise_due(workspace: Pointer, lane: int) -> float:
    length = workspace[rows.NOISE_INTERVAL + lane]
    return (workspace[rows.NOISE_UNTIL + lane] - 0.5 * length) - workspace[rows.EPOCH + lane] if length else math.inf


@inlined
def next_due(workspace: Pointer, lane: int, program: ProgramRecord) -> float:
    """Of all schedules and timers."""
    due = FOREVER
    for number in range(program.rule_count if program.has_schedules or program.has_timers else 0):
        at = rule_rows(program, number) + lane
        due = min(due, workspace[rows.DUE + at], workspace[rows.TIMER + at] if program.has_timers else FOREVER)
    return due


@inlined
def set_stop(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, discontinuity: float) -> None:
    stop = min(
        next_due(workspace, lane, program),
        discontinuity,
        noise_due(workspace, lane) if call.noise_interval else math.inf,
    )
    if end_of_instant(workspace, lane, stop) >= workspace[rows.RETURN_AT + lane]:
        stop = workspace[rows.RETURN_AT + lane]
    horizon = call.t_end - workspace[rows.EPOCH + lane]
    if stop > end_of_instant(workspace, lane, horizon):
        stop = horizon
    workspace[rows.STOP + lane] = max(stop, workspace[rows.TIME + lane])
