"""Locating the instant at which a guard's event function rises to zero.

The step is retaken until it ends there, so the event has the integrator's full accuracy, and the retakes ride in the
same vector steps as the other lanes' work.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, Vector, bits, load, maximum, minimum, splat, store, where
from ..lane import density
from ..memory import rows
from ..memory.codes import NO_GUARD
from ..memory.records import ProgramRecord
from ..offsets import constant_row, guard_rows
from ..total_changes import extend_integrals
from .guards import END_SLOPES, ROUNDING, measure_event_values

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
def review(workspace: Pointer, i: int, program: ProgramRecord, good: Vector) -> Vector:
    """Of the good steps in the eight lanes from i, returns those to take. It aims the next step at a near guard,
    and sets LANDED and DELAY where this one ends on a guard."""
    measure_event_values(workspace, i, program)
    h = load(workspace, rows.STEP + i)
    natural = load(workspace, rows.NATURAL_STEP + i)
    shortened = aimed = delay = splat(math.inf)
    landed = splat(float(NO_GUARD))
    for guard in range(program.watched_guards):
        at = guard_rows(program, guard) + i
        g0, g1 = load(workspace, rows.START_VALUE + at), load(workspace, rows.END_VALUE + at)
        k0, k1 = load(workspace, rows.START_RISE + at), load(workspace, rows.END_RISE + at)
        steepest = maximum(abs(k0), abs(k1))
        near = (load(workspace, rows.BELOW + at) > 0.0) & (maximum(g0, g1) + steepest >= 0.0)
        # Steps that are too short to move the time tell nothing of an event function that holds t.
        time = load(workspace, rows.EPOCH + i) + load(workspace, rows.TIME + i)
        least_move = LEAST_MOVE * maximum(time, h) * program.guards[guard].holds_time
        spoils = near & ~good & (g0 < 0.0) & (g1 > 0.0) & (h > least_move)
        if program.guards[guard].tells_time and bits(spoils):
            root = _cubic_root(spoils, -g0, g1 - g0, k0, k1)
            # A step that only waits for another pass over its own past may be about to land.
            spoils = spoils & ((load(workspace, rows.PASSES + i) <= 0.0) | (root < AIM_SHORT))
            shortened = where(spoils, minimum(shortened, AIM_SHORT * h * maximum(root, LEAST_SHARE)), shortened)
        near = near & good
        if not bits(near):
            continue
        noise = ROUNDING * abs(load(workspace, constant_row(program, program.guards[guard].offset) + i))
        middle = 1.5 * (g1 - g0) - 0.25 * (k0 + k1)
        turns = ((k0 > 0.0) & (minimum(middle, k1) < 0.0)) | ((middle > 0.0) & (k1 < 0.0))
        # The event function may poke above zero inside the step. Halve it until it does, or is out of reach.
        crests = near & turns & (steepest > noise) & (h > least_move)
        shortened = where(crests, minimum(shortened, 0.5 * h), shortened)
        rises = k1 > 0.0
        to_go = maximum(-h * g1 / k1, -h)  # the history must stay in the order of time
        is_straight = rises & (h <= SHORT_STEP * natural) & (abs(k1 - k0) <= LITTLE_BEND * k1)
        is_close = is_straight & (abs(to_go) <= NEAR_END * natural)
        # An event function may not be continuous, if only by the rounding of the time.
        leaps = (g1 > 0.0) & (h <= maximum(NEAR_END**2 * natural, least_move))
        lands = near & ~crests & (is_close | (rises & (abs(g1) <= noise)) | leaps)
        is_first = lands & (where(is_close, to_go, 0.0) < delay)
        delay = where(is_first, where(is_close, to_go, 0.0), delay)
        landed = where(is_first, float(guard), landed)
        misses = near & ~crests & ~lands
        overshoots = misses & (g1 > 0.0)
        if bits(overshoots):
            root = _cubic_root(overshoots, -g0, g1 - g0, k0, k1)
            least = minimum(least_move, 0.5 * h)
            shortened = where(overshoots, minimum(shortened, maximum(AIM_SHORT * h * root, least)), shortened)
        aimed = where(
            misses & rises & (to_go < NEXT_MAY_LAND * natural), minimum(aimed, maximum(to_go, least_move)), aimed
        )
    moves = good & (shortened == math.inf)
    usual = where(aimed < math.inf, aimed, load(workspace, rows.NEXT_STEP + i))
    store(workspace, rows.NEXT_STEP + i, where(shortened < math.inf, shortened, usual))
    in_time = load(workspace, rows.NEW_TIME + i) + delay <= load(workspace, rows.STOP + i)
    store(workspace, rows.LANDED + i, where(moves & in_time, landed, float(NO_GUARD)))
    store(workspace, rows.DELAY + i, delay)
    return moves


@compiled
def _land_totals(workspace: Pointer, lane: int, program: ProgramRecord, delay: float) -> None:
    if workspace[rows.WITH_PARAMETERS + lane]:
        extend_integrals(workspace, lane, program, delay, 0.0)
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        workspace[rows.TANGENT + at] += delay * workspace[rows.TANGENT_SLOPES + (END_SLOPES - rows.SLOPES) + at]
        workspace[rows.PEST_TIME + lane] += delay * density(workspace, at) if program.variables[v].pest else 0.0
        workspace[rows.ENEMY_TIME + lane] += delay * density(workspace, at) if program.variables[v].enemy else 0.0


@inlined
def land(workspace: Pointer, lane: int, program: ProgramRecord, with_tangent: bool) -> int:
    """If the last step ended on a guard, go the last hair's breadth in a straight line. Returns that guard."""
    if not program.watched_guards or workspace[rows.LANDED + lane] == NO_GUARD:
        return NO_GUARD
    delay = workspace[rows.DELAY + lane]
    workspace[rows.TIME + lane] += delay
    workspace[rows.NEXT_STEP + lane] = workspace[rows.NATURAL_STEP + lane]
    workspace[rows.MOVED + lane] += delay
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        workspace[rows.STATE + at] += delay * workspace[END_SLOPES + at]
        if program.variables[v].empties and abs(workspace[rows.STATE + at]) < JUST_EMPTIED * workspace[rows.SLACK + at]:
            workspace[rows.STATE + at] = 0.0
    if with_tangent:
        _land_totals(workspace, lane, program, delay)
    guard = program.guards[int(workspace[rows.LANDED + lane])]
    at = guard.variable * rows.VARIABLE + lane
    if guard.variable >= 0 and not (workspace[rows.IN_LOGS + at] or workspace[rows.SCALE + at]):
        workspace[rows.STATE + at] = 0.0 - guard.sign * workspace[constant_row(program, guard.offset) + lane]
    return int(workspace[rows.LANDED + lane])
