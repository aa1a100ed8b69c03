"""Locating the instant at which a guard's margin rises to zero.

The step is retaken until it ends there, so the event has the integrator's full accuracy, and the retakes ride in the
same vector steps as the other lanes' work.
"""

import math

from .compiler import compiled, inlined
from .guards import END_SLOPES, noise_of
from .lane import density
from .layout import (
    ARMED,
    BELOW,
    CONSTANTS,
    END_MARGIN,
    END_RISE,
    ENEMY_TIME,
    GUARD,
    IN_LOGS,
    LANES,
    LONGEST_STEP,
    MOVED,
    NEW_ENEMY_TIME,
    NEW_PEAK,
    NEW_PEST_TIME,
    NEW_STATE,
    NEW_TANGENT,
    NEW_TIME,
    NEXT_STEP,
    NO_GUARD,
    PEAK,
    PEST_TIME,
    SCALE,
    SLACK,
    SLOPES,
    START_MARGIN,
    START_RISE,
    STATE,
    STEP,
    STOP,
    TANGENT,
    TANGENT_SLOPES,
    TIME,
    VARIABLE,
)
from .simd import Pointer
from .step import SLACK_DECAY
from .tables import Plan

AIM_SHORT = 0.999  # leaves one short last step, whose end slope is exact enough for the derivative
ROOT_ACCURACY = 3e-3
# A step lands if it is this short against the longest one before it, ends this near and bends this little.
SHORT_STEP, NEAR_END, LITTLE_BEND = 0.02, 3e-6, 0.1
NEXT_MAY_LAND = 0.01


@inlined
def _cubic_root(gap: float, rise: float, k0: float, k1: float) -> float:
    """Where in (0, 1) the Hermite cubic with this rise and these end slopes has climbed by `gap`."""
    b = 3 * rise - 2 * k0 - k1
    c = k0 + k1 - 2 * rise
    low, high = 0.0, 1.0
    s = gap / rise if gap > 0 else 0.5
    for _ in range(30):
        miss = s * (k0 + s * (b + s * c)) - gap
        low, high = (s, high) if miss < 0 else (low, s)
        change = miss / (k0 + s * (2 * b + 3 * s * c))
        if not low <= s - change <= high:
            change = s - 0.5 * (low + high)
        s -= change
        if abs(change) < ROOT_ACCURACY * s:
            break
    return s


@inlined
def _take(bank: Pointer, lane: int, plan: Plan, rich: bool) -> None:
    """As `step.take`, for one lane."""
    bank[TIME + lane] = bank[NEW_TIME + lane]
    bank[MOVED + lane] = bank[STEP + lane]
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[STATE + at] = bank[NEW_STATE + at]
        if bank[SLACK + at] and not plan.variables[v].signed:
            if bank[STATE + at] > 0:
                bank[SLACK + at] *= SLACK_DECAY
            elif bank[STATE + at] > -bank[SLACK + at]:
                bank[STATE + at] = 0.0
        if rich:
            bank[TANGENT + at] = bank[NEW_TANGENT + at]
    if rich:
        bank[PEST_TIME + lane] = bank[NEW_PEST_TIME + lane]
        bank[ENEMY_TIME + lane] = bank[NEW_ENEMY_TIME + lane]
        bank[PEAK + lane] = bank[NEW_PEAK + lane]
    for at in range(lane, plan.watched_guards * GUARD, GUARD):
        if bank[END_MARGIN + at] < 0:
            bank[BELOW + at] = bank[ARMED + at]


@inlined
def _land(bank: Pointer, lane: int, plan: Plan, rich: bool, number: int, delay: float) -> None:
    """Go the last hair's breadth in a straight line."""
    bank[TIME + lane] += delay
    bank[NEXT_STEP + lane] = bank[LONGEST_STEP + lane]
    bank[LONGEST_STEP + lane] = 0.0
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[STATE + at] += delay * bank[END_SLOPES + at]
        if rich:
            bank[TANGENT + at] += delay * bank[TANGENT_SLOPES + (END_SLOPES - SLOPES) + at]
            bank[PEST_TIME + lane] += delay * density(bank, at) if plan.variables[v].pest else 0.0
            bank[ENEMY_TIME + lane] += delay * density(bank, at) if plan.variables[v].enemy else 0.0
    guard = plan.guards[number]
    at = guard.variable * VARIABLE + lane
    if guard.variable >= 0 and not (bank[IN_LOGS + at] or bank[SCALE + at]):
        bank[STATE + at] = 0.0 - guard.sign * bank[CONSTANTS + guard.offset * LANES + lane]


@compiled
def review(bank: Pointer, lane: int, plan: Plan, rich: bool) -> int:
    """Take, shorten or finish a held step. Returns the guard that it has landed on, if any."""
    h = bank[STEP + lane]
    longest = bank[LONGEST_STEP + lane]
    shortened = aimed = delay = math.inf
    landed = NO_GUARD
    for guard in range(plan.watched_guards):
        at = guard * GUARD + lane
        g0, g1 = bank[START_MARGIN + at], bank[END_MARGIN + at]
        k0, k1 = bank[START_RISE + at], bank[END_RISE + at]
        steepest = max(abs(k0), abs(k1))
        if not (bank[BELOW + at] and max(g0, g1) + steepest >= 0):
            continue
        noise = noise_of(bank, lane, plan, guard)
        middle = 1.5 * (g1 - g0) - 0.25 * (k0 + k1)
        crests = (k0 > 0 and min(middle, k1) < 0) or (middle > 0 > k1)
        straight = k1 > 0 and h <= SHORT_STEP * longest and abs(k1 - k0) <= LITTLE_BEND * k1
        close = straight and abs(g1) * h <= NEAR_END * longest * k1
        if crests and steepest > noise:
            # The margin may poke above zero inside the step. Halve it until it does, or is out of reach.
            shortened = min(shortened, 0.5 * h)
        elif close or (k1 > 0 and abs(g1) <= noise) or (g1 > 0 and h <= NEAR_END**2 * longest):
            own_delay = -h * g1 / k1 if close else 0.0
            if own_delay < delay:
                delay = own_delay
                landed = guard
        elif g1 > 0:
            shortened = min(shortened, AIM_SHORT * h * _cubic_root(-g0, g1 - g0, k0, k1))
        elif k1 > 0 and -h * g1 < NEXT_MAY_LAND * longest * k1:
            aimed = min(aimed, -h * g1 / k1)
    if shortened < math.inf:
        bank[NEXT_STEP + lane] = shortened
        return NO_GUARD
    _take(bank, lane, plan, rich)
    if landed != NO_GUARD and bank[TIME + lane] + delay <= bank[STOP + lane]:
        _land(bank, lane, plan, rich, landed, delay)
        return landed
    if aimed < math.inf:
        bank[NEXT_STEP + lane] = aimed
    return NO_GUARD
