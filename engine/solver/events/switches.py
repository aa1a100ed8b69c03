"""Which side of each switch a lane is on. The rates read that from constants, so within a step they are smooth.

Where the flows on both sides push the state onto a switch, it slides along it.
"""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..memory import rows
from ..memory.codes import RUNNING, SLIDING, TWO_SWITCHES
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, guard_rows
from ..total_changes import note_peak
from .guards import arrival_delay, find_event_values, find_slopes, slide
from .weather import read_delayed_weather

UP, DOWN, LEAVES_UP, LEAVES_DOWN = range(4)
"""A switch's guards. The last two are the event function's slope on the upper side, and minus that on the lower."""
ON_IT, ON_IT_SLIDING = 1e-12, 1e-9
"""Of the event function's largest term."""


@inlined
def side_of(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> float:
    """0, 1 or SLIDING; for a `mod`, its count."""
    switch = program.switches[number]
    if switch.slides >= 0 and workspace[constant_row(program, switch.slides) + lane]:
        return SLIDING
    return workspace[constant_row(program, switch.side) + lane]


@inlined
def _forget(workspace: Pointer, lane: int) -> None:
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0


@compiled
def _event_value(workspace: Pointer, lane: int, program: ProgramRecord, guard: int) -> float:
    find_event_values(workspace, lane, program)
    return workspace[rows.EVENT_VALUE + guard_rows(program, guard) + lane]


@inlined
def _slope(workspace: Pointer, lane: int, program: ProgramRecord, guard: int) -> float:
    find_slopes(workspace, lane, program)
    return workspace[rows.EVENT_SLOPE + guard_rows(program, guard) + lane]


@inlined
def _wanted_count(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> tuple[float, bool]:
    """(the count, whether the state is on its edge)"""
    switch = program.switches[number]
    count = workspace[constant_row(program, switch.side) + lane]
    beyond = -_event_value(workspace, lane, program, switch.guard + DOWN)
    is_at_top = _event_value(workspace, lane, program, switch.guard + UP) == 0
    nearest = 1.0 if is_at_top else np.floor(beyond + 0.5)
    if not is_at_top and abs(beyond - nearest) > ON_IT * max(abs(count + nearest), 1.0):
        return count + np.floor(beyond), False
    return count + nearest - (_slope(workspace, lane, program, switch.guard + UP) < 0), True


@inlined
def _wanted_side(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> tuple[float, bool]:
    """(the side, whether the state is on the switch)"""
    switch = program.switches[number]
    value = _event_value(workspace, lane, program, switch.guard + UP)
    reach = (ON_IT_SLIDING if switch.slides >= 0 else ON_IT) * _event_value(workspace, lane, program, switch.size_guard)
    if not (abs(value) <= reach or _event_value(workspace, lane, program, switch.guard + DOWN) == 0):
        return 1.0 if value > 0 else 0.0, False
    if switch.slides >= 0:
        above = _event_value(workspace, lane, program, switch.guard + LEAVES_UP)
        below = -_event_value(workspace, lane, program, switch.guard + LEAVES_DOWN)
    else:
        above = below = _slope(workspace, lane, program, switch.guard + UP)
    if above < 0 < below:
        return SLIDING, True
    if below < 0 < above or above == below == 0:
        return 0.0 if switch.strict else 1.0, True
    return 1.0 if above + below > 0 else 0.0, True


@compiled
def _follow_drift(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> None:
    """A sliding state strays from its switch by the solver's error. The guards go along, so that they start at 0."""
    switch = program.switches[number]
    workspace[constant_row(program, switch.drift) + lane] += _event_value(workspace, lane, program, switch.guard + UP)
    workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0


@compiled
def _change_side(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, side: float, is_on_it: bool
) -> None:
    switch = program.switches[number]
    old = side_of(workspace, lane, program, number)
    if call.with_tangent and is_on_it and (switch.counts or old != SLIDING):
        rises = side > old if switch.counts else old == 0
        delay = arrival_delay(workspace, lane, program, switch.guard + (UP if rises else DOWN))
        slide(workspace, lane, program, workspace[rows.SHIFT + lane] + delay)
        workspace[rows.CAUSE + lane] = workspace[rows.SHIFT + lane]
        if call.changes:
            note_peak(workspace, lane, program)
    is_sliding = side == SLIDING and not switch.counts
    if switch.slides >= 0:
        workspace[constant_row(program, switch.slides) + lane] = is_sliding
        if not is_on_it:
            workspace[constant_row(program, switch.drift) + lane] = 0.0
    if not is_sliding:
        workspace[constant_row(program, switch.side) + lane] = side
    workspace[rows.UPSET + lane] += program.has_fed
    workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], 0.0 if program.integrands_jump else 1.0)
    if program.integrands_jump:
        workspace[rows.ROUGH_SHIFT + lane] = workspace[rows.SHIFT + lane]
    read_delayed_weather(workspace, lane, program, call)
    _forget(workspace, lane)


@inlined
def _would_clash(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    found = False
    for index in range(program.switches[number].clashes.first, program.switches[number].clashes.end):
        found = found or side_of(workspace, lane, program, program.clashes[index]) == SLIDING
    return found


@compiled
def choose_sides(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, has_flowed: bool) -> int:
    """After the flow or after an action. Inner switches come first; one that changes can change another."""
    for number in range(program.switch_count if has_flowed else 0):
        if program.switches[number].slides >= 0 and side_of(workspace, lane, program, number) == SLIDING:
            _follow_drift(workspace, lane, program, number)
    for _ in range(2 * program.switch_count + 2):
        has_changed = clashes = False
        for number in range(program.switch_count):
            counts = program.switches[number].counts
            if counts:
                side, is_on_it = _wanted_count(workspace, lane, program, number)
            else:
                side, is_on_it = _wanted_side(workspace, lane, program, number)
            if side == SLIDING and not counts:
                clashes = clashes or _would_clash(workspace, lane, program, number)
            if side != side_of(workspace, lane, program, number) and math.isfinite(side) and not clashes:
                _change_side(workspace, lane, program, call, number, side, is_on_it)
                has_changed = True
        if not has_changed:
            return TWO_SWITCHES if clashes else RUNNING
    return TWO_SWITCHES


@compiled
def arm_switches(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    for number in range(program.switch_count):
        switch = program.switches[number]
        side = side_of(workspace, lane, program, number)
        for kind in range(LEAVES_DOWN + 1 if switch.slides >= 0 else DOWN + 1):
            armed = switch.counts or (side == SLIDING if kind >= LEAVES_UP else side == kind)
            at = guard_rows(program, switch.guard + kind) + lane
            workspace[rows.ARMED + at] = workspace[rows.BELOW + at] = armed
