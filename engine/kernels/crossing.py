"""Locating the instant at which the pest rises to a level.

The step is retaken until it ends on the level, so the event has the integrator's full accuracy, and the retakes ride
in the same vector steps as the other lanes' work.
"""

from .compiler import compiled, inlined
from .lane import density, may_use_logs
from .layout import (
    AREA,
    ENEMY,
    HIGH_LEVEL,
    IN_LOGS,
    LONGEST_STEP,
    LOW_LEVEL,
    MOVED,
    NEXT_STEP,
    PEAK,
    PEST,
    PROPOSAL,
    SLOPES,
    STATE,
    STEP,
    TANGENT,
    TIME,
    Flow,
)
from .simd import Pointer
from .step import END_SLOPES

NOT_YET, AT_LOW_LEVEL, AT_HIGH_LEVEL = range(3)
ROUNDING = 1e-15
AIM_SHORT = 0.999  # leaves one short last step, whose end slope is exact enough for the derivative


@inlined
def _cubic_root(gap: float, rise: float, k0: float, k1: float) -> float:
    """Where in (0, 1) the Hermite cubic with this rise and these end slopes has climbed by `gap`."""
    b, c = 3 * rise - 2 * k0 - k1, k0 + k1 - 2 * rise
    low, high, s = 0.0, 1.0, gap / rise if gap > 0 else 0.5
    for _ in range(30):
        miss = s * (k0 + s * (b + s * c)) - gap
        low, high = (s, high) if miss < 0 else (low, s)
        change = miss / (k0 + s * (2 * b + 3 * s * c))
        if not low <= s - change <= high:
            change = s - 0.5 * (low + high)
        s -= change
        if abs(change) < 3e-3 * s:
            break
    return s


@inlined
def _take(bank: Pointer, lane: int, flow: Flow) -> None:
    for row in (STATE, STATE + ENEMY, TIME):
        bank[row + lane] = bank[PROPOSAL + row + lane]
    if flow.rich:
        for row in (TANGENT, TANGENT + ENEMY, AREA, AREA + ENEMY, PEAK):
            bank[row + lane] = bank[PROPOSAL + row + lane]
    bank[MOVED + lane] = bank[STEP + lane]


@inlined
def _tangent_speed(bank: Pointer, lane: int, species: int, flow: Flow) -> float:
    at = lane + species
    relative = may_use_logs(flow, species) and not bank[IN_LOGS + at]
    return bank[END_SLOPES + at] / (bank[STATE + at] if relative else 1.0)


@inlined
def _land(bank: Pointer, lane: int, flow: Flow, level: float, delay: float) -> None:
    bank[TIME + lane] += delay
    bank[STATE + lane] = level
    bank[STATE + ENEMY + lane] += delay * bank[END_SLOPES + ENEMY + lane]
    bank[NEXT_STEP + lane], bank[LONGEST_STEP + lane] = bank[LONGEST_STEP + lane], 0.0
    if flow.rich:
        for at in (lane, lane + ENEMY):
            bank[AREA + at] += delay * density(bank, at)
        # A displaced orbit meets the level at another time: slide the displacement along the flow onto the level.
        pest_speed = _tangent_speed(bank, lane, PEST, flow)
        if pest_speed > 0:
            bank[TANGENT + ENEMY + lane] -= bank[TANGENT + lane] * _tangent_speed(bank, lane, ENEMY, flow) / pest_speed
        bank[TANGENT + lane] = 0.0


@compiled
def review(bank: Pointer, lane: int, flow: Flow) -> int:
    """Take, shorten or finish a held step."""
    h, u0, u1 = bank[STEP + lane], bank[STATE + lane], bank[PROPOSAL + STATE + lane]
    k0, k1 = h * bank[SLOPES + lane], h * bank[END_SLOPES + lane]
    reached = AT_LOW_LEVEL if u0 < bank[LOW_LEVEL + lane] else AT_HIGH_LEVEL
    level = bank[LOW_LEVEL + lane] if reached == AT_LOW_LEVEL else bank[HIGH_LEVEL + lane]
    gap, noise, longest = level - u1, ROUNDING * abs(level), bank[LONGEST_STEP + lane]
    middle = 1.5 * (u1 - u0) - 0.25 * (k0 + k1)
    crests = (k0 > 0 and min(middle, k1) < 0) or (middle > 0 > k1)
    if crests and max(abs(k0), abs(k1)) > noise:
        # The pest may poke above the level inside the step. Halve it until it does, or is out of reach.
        bank[NEXT_STEP + lane] = 0.5 * h
        return NOT_YET
    close = k1 > 0 and h <= 0.02 * longest and abs(gap) * h <= 3e-6 * longest * k1 and abs(k1 - k0) <= 0.1 * k1
    if close or (k1 > 0 and abs(gap) <= noise):
        _take(bank, lane, flow)
        _land(bank, lane, flow, level, h * gap / k1 if close else 0.0)
        return reached
    if gap < 0:
        bank[NEXT_STEP + lane] = AIM_SHORT * h * _cubic_root(level - u0, u1 - u0, k0, k1)
        return NOT_YET
    _take(bank, lane, flow)
    if k1 > 0 and h * gap < 0.01 * longest * k1:
        bank[NEXT_STEP + lane] = h * gap / k1
    return NOT_YET
