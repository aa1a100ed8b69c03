"""Which side of each switch a lane is on. The rates read that from constants, so within a step they are smooth.

Where the flows on both sides push the state onto a switch, it slides along it.
"""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..memory.layout import (
    ARMED,
    BELOW,
    CAUSE,
    CONSTANTS,
    GUARD,
    LANES,
    MARGIN,
    MARGIN_SLOPE,
    MARGINS_KNOWN,
    ROUGH,
    RUNNING,
    SHIFT,
    SLIDING,
    SLOPES_KNOWN,
    TWO_SWITCHES,
    UPSET,
)
from ..memory.tables import Job, Plan
from .guards import arrival_delay, find_margins, find_slopes, slide

UP, DOWN, LEAVES_UP, LEAVES_DOWN = range(4)
"""A switch's guards. The last two are the margin's slope on the upper side, and minus that on the lower."""
ON_IT, ON_IT_SLIDING = 1e-12, 1e-9
"""Of the margin's largest term."""


@inlined
def _constant(number: int, lane: int) -> int:
    return CONSTANTS + number * LANES + lane


@inlined
def side_of(bank: Pointer, lane: int, plan: Plan, number: int) -> float:
    """0, 1 or SLIDING; for a `mod`, its count."""
    switch = plan.switches[number]
    if switch.slides >= 0 and bank[_constant(switch.slides, lane)]:
        return SLIDING
    return bank[_constant(switch.side, lane)]


@inlined
def _forget(bank: Pointer, lane: int) -> None:
    bank[SLOPES_KNOWN + lane] = bank[MARGINS_KNOWN + lane] = 0.0


@compiled
def _margin(bank: Pointer, lane: int, plan: Plan, guard: int) -> float:
    find_margins(bank, lane, plan)
    return bank[MARGIN + guard * GUARD + lane]


@inlined
def _slope(bank: Pointer, lane: int, plan: Plan, guard: int) -> float:
    find_slopes(bank, lane, plan)
    return bank[MARGIN_SLOPE + guard * GUARD + lane]


@inlined
def _wanted_count(bank: Pointer, lane: int, plan: Plan, number: int) -> tuple[float, bool]:
    """(the count, whether the state is on its edge)"""
    switch = plan.switches[number]
    count = bank[_constant(switch.side, lane)]
    beyond = -_margin(bank, lane, plan, switch.guard + DOWN)
    is_at_top = _margin(bank, lane, plan, switch.guard + UP) == 0
    nearest = 1.0 if is_at_top else np.floor(beyond + 0.5)
    if not is_at_top and abs(beyond - nearest) > ON_IT * max(abs(count + nearest), 1.0):
        return count + np.floor(beyond), False
    return count + nearest - (_slope(bank, lane, plan, switch.guard + UP) < 0), True


@inlined
def _wanted_side(bank: Pointer, lane: int, plan: Plan, number: int) -> tuple[float, bool]:
    """(the side, whether the state is on the switch)"""
    switch = plan.switches[number]
    margin = _margin(bank, lane, plan, switch.guard + UP)
    reach = (ON_IT_SLIDING if switch.slides >= 0 else ON_IT) * _margin(bank, lane, plan, switch.size_guard)
    if not (abs(margin) <= reach or _margin(bank, lane, plan, switch.guard + DOWN) == 0):
        return 1.0 if margin > 0 else 0.0, False
    if switch.slides >= 0:
        above = _margin(bank, lane, plan, switch.guard + LEAVES_UP)
        below = -_margin(bank, lane, plan, switch.guard + LEAVES_DOWN)
    else:
        above = below = _slope(bank, lane, plan, switch.guard + UP)
    if above < 0 < below:
        return SLIDING, True
    if below < 0 < above or above == below == 0:
        return 0.0 if switch.strict else 1.0, True
    return 1.0 if above + below > 0 else 0.0, True


@compiled
def _follow_drift(bank: Pointer, lane: int, plan: Plan, number: int) -> None:
    """A sliding state strays from its switch by the solver's error. The guards go along, so that they start at 0."""
    switch = plan.switches[number]
    bank[_constant(switch.drift, lane)] += _margin(bank, lane, plan, switch.guard + UP)
    bank[MARGINS_KNOWN + lane] = 0.0


@compiled
def _change_side(bank: Pointer, lane: int, plan: Plan, job: Job, number: int, side: float, is_on_it: bool) -> None:
    switch = plan.switches[number]
    old = side_of(bank, lane, plan, number)
    if job.rich and is_on_it and (switch.counts or old != SLIDING):
        rises = side > old if switch.counts else old == 0
        delay = arrival_delay(bank, lane, plan, switch.guard + (UP if rises else DOWN))
        slide(bank, lane, plan, bank[SHIFT + lane] + delay)
        bank[CAUSE + lane] = bank[SHIFT + lane]
    is_sliding = side == SLIDING and not switch.counts
    if switch.slides >= 0:
        bank[_constant(switch.slides, lane)] = is_sliding
        if not is_on_it:
            bank[_constant(switch.drift, lane)] = 0.0
    if not is_sliding:
        bank[_constant(switch.side, lane)] = side
    bank[UPSET + lane] += plan.has_fed
    bank[ROUGH + lane] = min(bank[ROUGH + lane], 1.0)
    _forget(bank, lane)


@compiled
def choose_sides(bank: Pointer, lane: int, plan: Plan, job: Job, has_flowed: bool) -> int:
    """After the flow or after an action. Inner switches come first; one that changes can change another."""
    for number in range(plan.switch_count if has_flowed else 0):
        if plan.switches[number].slides >= 0 and side_of(bank, lane, plan, number) == SLIDING:
            _follow_drift(bank, lane, plan, number)
    for _ in range(2 * plan.switch_count + 2):
        has_changed = clashes = False
        sliding = 0
        for number in range(plan.switch_count):
            counts = plan.switches[number].counts
            if counts:
                side, is_on_it = _wanted_count(bank, lane, plan, number)
            else:
                side, is_on_it = _wanted_side(bank, lane, plan, number)
            if side == SLIDING and not counts:
                clashes = clashes or sliding & plan.switches[number].clashes != 0
                sliding |= 1 << number
            if side != side_of(bank, lane, plan, number) and math.isfinite(side) and not clashes:
                _change_side(bank, lane, plan, job, number, side, is_on_it)
                has_changed = True
        if not has_changed:
            return TWO_SWITCHES if clashes else RUNNING
    return TWO_SWITCHES


@compiled
def arm_switches(bank: Pointer, lane: int, plan: Plan) -> None:
    for number in range(plan.switch_count):
        switch = plan.switches[number]
        side = side_of(bank, lane, plan, number)
        for kind in range(LEAVES_DOWN + 1 if switch.slides >= 0 else DOWN + 1):
            armed = switch.counts or (side == SLIDING if kind >= LEAVES_UP else side == kind)
            at = (switch.guard + kind) * GUARD + lane
            bank[ARMED + at] = bank[BELOW + at] = armed


@inlined
def sides_as_number(bank: Pointer, lane: int, plan: Plan) -> float:
    """One digit in base 3 for each switch, the first lowest."""
    code = 0.0
    for number in range(plan.switch_count - 1, -1, -1):
        code = 3 * code + (0.0 if plan.switches[number].counts else side_of(bank, lane, plan, number))
    return code
