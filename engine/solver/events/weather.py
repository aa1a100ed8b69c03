"""Each day's weather as constants of a lane. Steps end at midnight, and at noon, where the temperature turns."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address
from ..memory import records, rows
from ..memory.codes import NO_GUARD, NO_WEATHER, RUNNING
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, guard_rows
from .guards import find_event_values
from .schedule import end_of_instant, frame_of

ROUNDING = 1e-9


@inlined
def _now(workspace: Pointer, lane: int) -> float:
    return workspace[rows.EPOCH + lane] + end_of_instant(workspace, lane, workspace[rows.TIME + lane])


@compiled
def next_turn(workspace: Pointer, lane: int, program: ProgramRecord) -> float:
    """Noon or midnight, or before that the moment at which the temperature passes a kink of the formulas."""
    time = _now(workspace, lane)
    day = np.floor(time)
    is_morning = time - day < 0.5
    due = day + (0.5 if is_morning else 1.0)
    if program.daily_levels.end > program.daily_levels.first:
        find_event_values(workspace, lane, program)
    for guard in range(program.daily_levels.first, program.daily_levels.end, 2):
        at_midnight = workspace[rows.EVENT_VALUE + guard_rows(program, guard) + lane]
        at_noon = workspace[rows.EVENT_VALUE + guard_rows(program, guard + 1) + lane]
        if at_midnight * at_noon < 0:
            share = math.acos((at_midnight + at_noon) / (at_noon - at_midnight)) / (2 * math.pi)
            passed = day + (share if is_morning else 1 - share)
            due = min(due, passed) if passed > time else due
    return due - workspace[rows.EPOCH + lane]


@inlined
def _row_of(workspace: Pointer, lane: int, call: CallRecord, day: float) -> float:
    """A season under way has its own weather until today."""
    return day + (call.own_weather_row if day < call.today else frame_of(workspace, lane, call)[records.WEATHER_ROW])


@inlined
def _has_values(program: ProgramRecord, call: CallRecord, row: int) -> bool:
    return 0 <= row < call.weather_days and not np.isnan(at_address(call.weather)[row * program.daily_count])


@compiled
def read_weather(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """A run may end at the midnight at which the weather does."""
    time = _now(workspace, lane)
    row = int(_row_of(workspace, lane, call, np.floor(time)))
    if not _has_values(program, call, row):
        return RUNNING if time > 0.5 and time % 1 < ROUNDING else NO_WEATHER
    for number in range(program.daily_count):
        at = constant_row(program, program.daily_constants[number]) + lane
        value = at_address(call.weather)[row * program.daily_count + number]
        if value != workspace[at]:
            workspace[rows.LANDED + lane] = NO_GUARD  # a event function that was just reached has jumped
        workspace[at] = value
    return RUNNING


@inlined
def _on_day(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, day: float, number: int) -> float:
    """Before the weather begins, it is as on its first day."""
    row = int(_row_of(workspace, lane, call, day))
    while day < 0 and not _has_values(program, call, row):
        day += max(-row, 1)
        row = int(_row_of(workspace, lane, call, min(day, 0.0)))
    row = min(max(row, 0), call.weather_days - 1)
    return at_address(call.weather)[row * program.daily_count + number]


@compiled
def show_weather_of(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, time: float) -> None:
    for number in range(program.daily_count):
        value = _on_day(workspace, lane, program, call, np.floor(time), number)
        workspace[constant_row(program, program.daily_constants[number]) + lane] = value


@compiled
def read_delayed_weather(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    for index in range(program.delayed_weather_count):
        wanted = program.delayed_weather[index]
        day = workspace[constant_row(program, wanted.day) + lane]
        workspace[constant_row(program, wanted.constant) + lane] = _on_day(
            workspace, lane, program, call, day, wanted.list
        )
