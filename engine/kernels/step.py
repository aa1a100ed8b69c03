"""One adaptive DOP853 step for every lane of a bank, each lane with its own step size."""

from .compiler import compiled, inlined
from .crossing import review
from .guards import END_SLOPES
from .lane import STRAINED_STEP
from .layout import (
    ARMED,
    BELOW,
    CEILING,
    DENSITY,
    END_MARGIN,
    ENEMY_TIME,
    FLOOR,
    GUARD,
    IN_LOGS,
    LANDED,
    MOVED,
    NATURAL_STEP,
    NEW_ENEMY_TIME,
    NEW_PEAK,
    NEW_PEST_TIME,
    NEW_STATE,
    NEW_TANGENT,
    NEW_TIME,
    NEXT_STEP,
    PEAK,
    PEST_TIME,
    SCALE,
    SLACK,
    SLOPES,
    STATE,
    STEP,
    STEP_CAP,
    STEPS_LEFT,
    STOP,
    TANGENT,
    TANGENT_SLOPES,
    TIME,
    UNUSUAL,
    VARIABLE,
    WEIGHTED_ENEMY,
    WEIGHTED_PEST,
)
from .simd import WIDTH, Pointer, Vector, bits, load, maximum, minimum, splat, store, where
from .stages import run_stages
from .tableau import STAGES, fifth_order_error, solution_slope, third_order_slope
from .tables import Job, Plan
from .vecmath import rough_16th_root

SAFETY, MOST_SHRINK, MOST_GROWTH = 0.85, 0.2, 6.0
TANGENT_SLACK = 30.0
"""The tangent may be this much less accurate than the orbit."""
LOG_ROUNDING = 1e-5
"""A logarithm beyond the inverse of this gets a relative tolerance, since it cannot hold an absolute one."""
OVERSHOOT = 10.0
"""How far a logarithm may leave its range in one step."""
SLACK_DECAY = 0.5
LEAST_SIZE = 1e-200


@inlined
def _blend(fifth: Vector, third: Vector, size: int) -> Vector:
    """Hairer's blend of the sums of squares of the two error estimates; 1 is the limit."""
    return fifth * fifth / (float(size) * (fifth + 0.01 * third) + 1e-100)


@inlined
def _weight(bank: Pointer, at: int, new: Vector) -> Vector:
    """The error that counts is relative: of a density, or the absolute error of its logarithm."""
    size = maximum(abs(load(bank, STATE + at)), abs(new))
    of_logarithm = maximum(LOG_ROUNDING * size, 1.0)
    return 1.0 / where(load(bank, IN_LOGS + at) > 0.0, of_logarithm, size + (load(bank, SLACK + at) + LEAST_SIZE))


@inlined
def _propose(bank: Pointer, i: int, size: int, tolerance: float) -> Vector:
    """Returns the squared error."""
    h = load(bank, STEP + i)
    per_tolerance = h * (1 / tolerance)
    fifth = third = splat(0.0)
    for v in range(size):
        at = v * VARIABLE + i
        slope = solution_slope(bank, SLOPES + at)
        new = load(bank, STATE + at) + h * slope
        weight = per_tolerance * _weight(bank, at, new)
        fine = weight * fifth_order_error(bank, SLOPES + at)
        rough = weight * (slope - third_order_slope(bank, SLOPES + at))
        store(bank, NEW_STATE + at, new)
        fifth = fifth + fine * fine
        third = third + rough * rough
    return _blend(fifth, third, min(size, 2))


@compiled
def _propose_tangent(bank: Pointer, i: int, plan: Plan, tolerance: float) -> Vector:
    """Returns its squared error."""
    h = load(bank, STEP + i)
    fifth = third = length = splat(0.0)
    for v in range(plan.size):
        at = v * VARIABLE + i
        old = load(bank, TANGENT + at)
        new = old + h * solution_slope(bank, TANGENT_SLOPES + at)
        store(bank, NEW_TANGENT + at, new)
        weight = where(load(bank, IN_LOGS + at) > 0.0, 1.0, _weight(bank, at, load(bank, NEW_STATE + at)))
        length = length + weight * (abs(old) + abs(new))
    per_tolerance = h / (TANGENT_SLACK * tolerance * (length + LEAST_SIZE))
    for v in range(plan.size):
        at = v * VARIABLE + i
        weight = where(load(bank, IN_LOGS + at) > 0.0, 1.0, _weight(bank, at, load(bank, NEW_STATE + at)))
        fine = per_tolerance * (weight * fifth_order_error(bank, TANGENT_SLOPES + at))
        rough = solution_slope(bank, TANGENT_SLOPES + at) - third_order_slope(bank, TANGENT_SLOPES + at)
        rough = per_tolerance * (weight * rough)
        fifth = fifth + fine * fine
        third = third + rough * rough
    return _blend(fifth, third, min(plan.size, 2))


@compiled
def _propose_totals(bank: Pointer, i: int, plan: Plan) -> None:
    """The integrals, and the pest's peak from the Hermite cubic through the ends of the step."""
    h = load(bank, STEP + i)
    store(bank, NEW_PEST_TIME + i, load(bank, PEST_TIME + i) + h * load(bank, WEIGHTED_PEST + i))
    store(bank, NEW_ENEMY_TIME + i, load(bank, ENEMY_TIME + i) + h * load(bank, WEIGHTED_ENEMY + i))
    u0 = u1 = k0 = k1 = splat(0.0)
    for v in range(plan.size):
        if plan.variables[v].pest:
            at = v * VARIABLE + i
            tiny = (load(bank, IN_LOGS + at) > 0.0) | (load(bank, SCALE + at) < 0.0)
            u0 = u0 + where(tiny, load(bank, DENSITY + at), load(bank, STATE + at))
            u1 = u1 + where(tiny, load(bank, DENSITY + at), load(bank, NEW_STATE + at))
            k0 = k0 + where(tiny, 0.0, h * load(bank, SLOPES + at))
            k1 = k1 + where(tiny, 0.0, h * load(bank, END_SLOPES + at))
    s = k0 / (k0 - k1)
    crest = u0 + s * (k0 + s * (3.0 * (u1 - u0) - 2.0 * k0 - k1 + s * (k0 + k1 - 2.0 * (u1 - u0))))
    store(bank, NEW_PEAK + i, maximum(where((k0 > 0.0) & (k1 < 0.0), crest, u1), load(bank, PEAK + i)))


@compiled
def _share_within_range(bank: Pointer, i: int, plan: Plan) -> Vector:
    """Of the step: less than 1 if a logarithm leaps far out of its range, where the rates may be quite different."""
    share = splat(1.0)
    for v in range(plan.size):
        at = v * VARIABLE + i
        old = load(bank, STATE + at)
        new = load(bank, NEW_STATE + at)
        inside = minimum(maximum(new, load(bank, FLOOR + at)), load(bank, CEILING + at))
        leaps = (load(bank, IN_LOGS + at) > 0.0) & (abs(new - inside) > OVERSHOOT)
        share = where(leaps, minimum((abs(inside - old) + 0.5 * OVERSHOOT) / abs(new - old), share), share)
    return share


@inlined
def _commit(bank: Pointer, moves: Vector, row: int, new_row: int) -> None:
    store(bank, row, where(moves, load(bank, new_row), load(bank, row)))


@inlined
def _take(bank: Pointer, i: int, plan: Plan, rich: bool, moves: Vector) -> Vector:
    """Make the proposal the state, in the lanes that move. Returns where a variable is out of its range."""
    _commit(bank, moves, TIME + i, NEW_TIME + i)
    outside = splat(0.0) > 0.0
    has_fed = plan.has_fed
    for v in range(plan.size):
        at = v * VARIABLE + i
        state = where(moves, load(bank, NEW_STATE + at), load(bank, STATE + at))
        slack = load(bank, SLACK + at)
        if has_fed and not (plan.variables[v].self_generated or plan.variables[v].signed):
            state = where((state < 0.0) & (state > -slack), 0.0, state)  # within the error that the slack allows
            slack = where(moves & (state > 0.0), where(slack > LEAST_SIZE, SLACK_DECAY * slack, 0.0), slack)
            store(bank, SLACK + at, slack)
        store(bank, STATE + at, state)
        outside = outside | (state + slack < load(bank, FLOOR + at)) | (state > load(bank, CEILING + at))
        if rich:
            _commit(bank, moves, TANGENT + at, NEW_TANGENT + at)
    if rich:
        _commit(bank, moves, PEST_TIME + i, NEW_PEST_TIME + i)
        _commit(bank, moves, ENEMY_TIME + i, NEW_ENEMY_TIME + i)
        _commit(bank, moves, PEAK + i, NEW_PEAK + i)
    for guard in range(plan.watched_guards):
        at = guard * GUARD + i
        falls = moves & (load(bank, END_MARGIN + at) < 0.0)
        store(bank, BELOW + at, where(falls, load(bank, ARMED + at), load(bank, BELOW + at)))
    return outside


@compiled
def step(bank: Pointer, width: int, plan: Plan, job: Job, rich: bool) -> int:
    """Try one step in the first `width` lanes. Returns a bit for each lane that needs attention."""
    for i in range(0, width, WIDTH):
        wanted = minimum(load(bank, NEXT_STEP + i), load(bank, STEP_CAP + i))
        store(bank, STEP + i, minimum(wanted, load(bank, STOP + i) - load(bank, TIME + i)))
    run_stages(bank, width, plan, job, rich, STAGES)
    alerts = 0
    size = plan.size
    tolerance = job.tolerance
    for i in range(0, width, WIDTH):
        h = load(bank, STEP + i)
        time = load(bank, TIME + i)
        stop = load(bank, STOP + i)
        arrives = h >= stop - time
        store(bank, NEW_TIME + i, where(arrives, stop, time + h))
        error = _propose(bank, i, size, tolerance)
        if rich:
            error = error + _propose_tangent(bank, i, plan, job.tolerance)
            _propose_totals(bank, i, plan)
        good = error <= 1.0
        growth = minimum(maximum(SAFETY / rough_16th_root(error), MOST_SHRINK), MOST_GROWTH)
        if bits(load(bank, UNUSUAL + i) > 0.0):
            share = _share_within_range(bank, i, plan)
            growth = where(good & (share < 1.0), minimum(share, SAFETY), growth)
            good = good & (share >= 1.0)
        suggested = h * growth
        # A step cut short by an action says little about the next one.
        after_arriving = maximum(suggested, minimum(load(bank, NEXT_STEP + i), 4.0 * h))
        store(bank, NEXT_STEP + i, where(good & arrives, after_arriving, suggested))
        moves = good
        if plan.watched_guards:
            natural = where(growth < MOST_GROWTH, suggested, maximum(load(bank, NATURAL_STEP + i), suggested))
            store(bank, NATURAL_STEP + i, natural)
            moves = review(bank, i, plan, good)
            alerts |= bits(load(bank, LANDED + i) >= 0.0) << i
        store(bank, MOVED + i, where(moves, h, 0.0))
        outside = _take(bank, i, plan, rich, moves)
        left = load(bank, STEPS_LEFT + i) - 1.0
        store(bank, STEPS_LEFT + i, left)
        alerts |= bits(outside | (moves & arrives) | (left <= 0.0) | (suggested < STRAINED_STEP)) << i
    return alerts
