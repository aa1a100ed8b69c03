"""Locating the instant at which a guard's margin rises to zero.

The step is retaken until it ends there, so the event has the integrator's full accuracy, and the retakes ride in the
same vector steps as the other lanes' work.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, Vector, bits, load, maximum, minimum, splat, store, where
from ..lane import density
from ..memory.layout import (
    BELOW,
    CONSTANTS,
    DELAY,
    END_MARGIN,
    END_RISE,
    ENEMY_TIME,
    EPOCH,
    GUARD,
    IN_LOGS,
    LANDED,
    LANES,
    MOVED,
    NATURAL_STEP,
    NEW_TIME,
    NEXT_STEP,
    NO_GUARD,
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
from ..memory.tables import Plan
from .guards import END_SLOPES, ROUNDING, measure_margins

AIM_SHORT = 0.999  # leaves one short last step, whose end slope is exact enough for the derivative
ROOT_ACCURACY, MOST_ITERATIONS = 3e-3, 30
# A step lands if it is this short against the NATURAL_STEP, ends this near and bends this little.
SHORT_STEP, NEAR_END, LITTLE_BEND = 0.02, 3e-6, 0.1
NEXT_MAY_LAND, LEAST_SHARE, LEAST_MOVE = 0.01, 1e-6, 1e-13
JUST_EMPTIED = 1e-6  # of the slack: what rounding leaves of a variable that lands on its own zero


@inlined
def _cubic_root(sought: Vector, gap: Vector, rise: Vector, k0: Vector, k1: Vector) -> Vector:
    """Where in (0, 1) the Hermite cubic with this rise and these end slopes has climbed by `gap`."""
    b = 3.0 * rise - 2.0 * k0 - k1
    c = k0 + k1 - 2.0 * rise
    low = splat(0.0)
    high = splat(1.0)
    s = where(gap > 0.0, gap / rise, 0.5)
    for _ in range(MOST_ITERATIONS):
        miss = s * (k0 + s * (b + s * c)) - gap
        low = where(miss < 0.0, s, low)
        high = where(miss < 0.0, high, s)
        newton = s - miss / (k0 + s * (2.0 * b + 3.0 * s * c))
        better = where((low <= newton) & (newton <= high), newton, 0.5 * (low + high))
        has_moved = abs(better - s) >= ROOT_ACCURACY * better
        s = where(sought, better, s)  # a lane that is done stays so, whatever its neighbours need
        sought = sought & has_moved
        if not bits(sought):
            break
    return s


@inlined
def review(bank: Pointer, i: int, plan: Plan, good: Vector) -> Vector:
    """Of the good steps in the eight lanes from i, returns those to take. It aims the next step at a near guard,
    and sets LANDED and DELAY where this one ends on a guard."""
    measure_margins(bank, i, plan)
    h = load(bank, STEP + i)
    natural = load(bank, NATURAL_STEP + i)
    shortened = aimed = delay = splat(math.inf)
    landed = splat(float(NO_GUARD))
    for guard in range(plan.watched_guards):
        at = guard * GUARD + i
        g0, g1 = load(bank, START_MARGIN + at), load(bank, END_MARGIN + at)
        k0, k1 = load(bank, START_RISE + at), load(bank, END_RISE + at)
        steepest = maximum(abs(k0), abs(k1))
        near = (load(bank, BELOW + at) > 0.0) & (maximum(g0, g1) + steepest >= 0.0)
        spoils = near & ~good & (g0 < 0.0) & (g1 > 0.0)
        if plan.guards[guard].tells_time and bits(spoils):
            root = _cubic_root(spoils, -g0, g1 - g0, k0, k1)
            shortened = where(spoils, minimum(shortened, AIM_SHORT * h * maximum(root, LEAST_SHARE)), shortened)
        near = near & good
        if not bits(near):
            continue
        noise = ROUNDING * abs(load(bank, CONSTANTS + plan.guards[guard].offset * LANES + i))
        middle = 1.5 * (g1 - g0) - 0.25 * (k0 + k1)
        turns = ((k0 > 0.0) & (minimum(middle, k1) < 0.0)) | ((middle > 0.0) & (k1 < 0.0))
        # The margin may poke above zero inside the step. Halve it until it does, or is out of reach.
        crests = near & turns & (steepest > noise)
        shortened = where(crests, minimum(shortened, 0.5 * h), shortened)
        rises = k1 > 0.0
        to_go = -h * g1 / k1
        is_straight = rises & (h <= SHORT_STEP * natural) & (abs(k1 - k0) <= LITTLE_BEND * k1)
        is_close = is_straight & (abs(to_go) <= NEAR_END * natural)
        leaps = (g1 > 0.0) & (h <= NEAR_END**2 * natural)  # a margin that is not continuous
        lands = near & ~crests & (is_close | (rises & (abs(g1) <= noise)) | leaps)
        is_first = lands & (where(is_close, to_go, 0.0) < delay)
        delay = where(is_first, where(is_close, to_go, 0.0), delay)
        landed = where(is_first, float(guard), landed)
        # A margin that holds t cannot land on steps that are too short to move the time.
        least_move = LEAST_MOVE * (load(bank, EPOCH + i) + load(bank, TIME + i)) * plan.guards[guard].holds_time
        misses = near & ~crests & ~lands
        overshoots = misses & (g1 > 0.0)
        if bits(overshoots):
            root = _cubic_root(overshoots, -g0, g1 - g0, k0, k1)
            least = where(g0 >= -noise, minimum(least_move, 0.5 * h), 0.0)  # as from a touch
            shortened = where(overshoots, minimum(shortened, maximum(AIM_SHORT * h * root, least)), shortened)
        aimed = where(
            misses & rises & (to_go < NEXT_MAY_LAND * natural), minimum(aimed, maximum(to_go, least_move)), aimed
        )
    moves = good & (shortened == math.inf)
    usual = where(aimed < math.inf, aimed, load(bank, NEXT_STEP + i))
    store(bank, NEXT_STEP + i, where(shortened < math.inf, shortened, usual))
    in_time = load(bank, NEW_TIME + i) + delay <= load(bank, STOP + i)
    store(bank, LANDED + i, where(moves & in_time, landed, float(NO_GUARD)))
    store(bank, DELAY + i, delay)
    return moves


@compiled
def _land_totals(bank: Pointer, lane: int, plan: Plan, delay: float) -> None:
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[TANGENT + at] += delay * bank[TANGENT_SLOPES + (END_SLOPES - SLOPES) + at]
        bank[PEST_TIME + lane] += delay * density(bank, at) if plan.variables[v].pest else 0.0
        bank[ENEMY_TIME + lane] += delay * density(bank, at) if plan.variables[v].enemy else 0.0


@inlined
def land(bank: Pointer, lane: int, plan: Plan, rich: bool) -> int:
    """If the last step ended on a guard, go the last hair's breadth in a straight line. Returns that guard."""
    if not plan.watched_guards or bank[LANDED + lane] == NO_GUARD:
        return NO_GUARD
    delay = bank[DELAY + lane]
    bank[TIME + lane] += delay
    bank[NEXT_STEP + lane] = bank[NATURAL_STEP + lane]
    bank[MOVED + lane] += delay
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[STATE + at] += delay * bank[END_SLOPES + at]
        if plan.variables[v].empties and abs(bank[STATE + at]) < JUST_EMPTIED * bank[SLACK + at]:
            bank[STATE + at] = 0.0
    if rich:
        _land_totals(bank, lane, plan, delay)
    guard = plan.guards[int(bank[LANDED + lane])]
    at = guard.variable * VARIABLE + lane
    if guard.variable >= 0 and not (bank[IN_LOGS + at] or bank[SCALE + at]):
        bank[STATE + at] = 0.0 - guard.sign * bank[CONSTANTS + guard.offset * LANES + lane]
    return int(bank[LANDED + lane])
