"""Each day's weather as constants of a lane. Steps end at midnight, and at noon, where the temperature turns."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address
from ..memory.layout import CONSTANTS, EPOCH, GUARD, LANDED, LANES, MARGIN, NO_GUARD, NO_WEATHER, RUNNING, TIME
from ..memory.tables import WEATHER_ROW, Job, Plan
from .guards import find_margins
from .schedule import end_of_instant, frame_of

ROUNDING = 1e-9


@inlined
def _now(bank: Pointer, lane: int) -> float:
    return bank[EPOCH + lane] + end_of_instant(bank, lane, bank[TIME + lane])


@compiled
def next_turn(bank: Pointer, lane: int, plan: Plan) -> float:
    """Noon or midnight, or before that the moment at which the temperature passes a kink of the formulas."""
    time = _now(bank, lane)
    day = np.floor(time)
    is_morning = time - day < 0.5
    due = day + (0.5 if is_morning else 1.0)
    if plan.daily_levels.end > plan.daily_levels.first:
        find_margins(bank, lane, plan)
    for guard in range(plan.daily_levels.first, plan.daily_levels.end, 2):
        at_midnight = bank[MARGIN + guard * GUARD + lane]
        at_noon = bank[MARGIN + (guard + 1) * GUARD + lane]
        if at_midnight * at_noon < 0:
            share = math.acos((at_midnight + at_noon) / (at_noon - at_midnight)) / (2 * math.pi)
            passed = day + (share if is_morning else 1 - share)
            due = min(due, passed) if passed > time else due
    return due - bank[EPOCH + lane]


@inlined
def _has_values(plan: Plan, job: Job, row: int) -> bool:
    return row < job.weather_days and not np.isnan(at_address(job.weather)[row * plan.daily_count])


@compiled
def read_weather(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    """A run may end at the midnight at which the weather does."""
    time = _now(bank, lane)
    row = int(frame_of(bank, lane, job)[WEATHER_ROW] + time)
    if not _has_values(plan, job, row):
        return RUNNING if time > 0.5 and time % 1 < ROUNDING else NO_WEATHER
    for number in range(plan.daily_count):
        at = CONSTANTS + plan.daily_constants[number] * LANES + lane
        value = at_address(job.weather)[row * plan.daily_count + number]
        if value != bank[at]:
            bank[LANDED + lane] = NO_GUARD  # a margin that was just reached has jumped
        bank[at] = value
    return RUNNING
