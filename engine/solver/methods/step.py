"""One adaptive DOP853 step for every lane of a bank, each lane with its own step size."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, load, maximum, minimum, splat, sqrt, store, where
from ..compile.vecmath import rough_16th_root
from ..events.crossing import review
from ..events.guards import END_SLOPES
from ..lags.delays import begin_steps, keep_steps, review_passes
from ..lane import STRAINED_STEP
from ..memory.layout import (
    ARMED,
    BELOW,
    CEILING,
    DENSITY,
    END_MARGIN,
    ENEMY_TIME,
    FLOOR,
    GUARD,
    IMPLICIT_ERROR,
    IN_LOGS,
    LANDED,
    LOOK_AT,
    MOVED,
    NATURAL_STEP,
    NEW_ENEMY_TIME,
    NEW_PEAK,
    NEW_PEST_TIME,
    NEW_STATE,
    NEW_TANGENT,
    NEW_TIME,
    NEXT_STEP,
    PASSES,
    PEAK,
    PEST_TIME,
    READABLE_STEP,
    SCALE,
    SHORTEST_LAG,
    SLACK,
    SLOPES,
    STATE,
    STEP,
    STEP_CAP,
    STEPS_LEFT,
    STIFF,
    STOP,
    TANGENT,
    TANGENT_SLOPES,
    TIME,
    UNUSUAL,
    VARIABLE,
    WANTED_STEP,
    WEIGHTED_ENEMY,
    WEIGHTED_PEST,
)
from ..memory.tables import Job, Plan
from ..tableaus.dop853 import fifth_order_error, solution_slope, third_order_slope
from .implicit import implicit_step
from .stages import LEAST_SIZE, SHORTEST_TANGENT, run_stages, weight_of

SAFETY, MOST_SHRINK, MOST_GROWTH = 0.85, 0.2, 6.0
TANGENT_SLACK = 30.0
"""The tangent may be this much less accurate than the orbit."""
OVERSHOOT = 10.0
"""How far a logarithm may leave its range in one step."""
SLACK_DECAY = 0.5
BLOCK = (1 << WIDTH) - 1


@inlined
def _blend(fifth: Vector, third: Vector, size: int) -> Vector:
    """Hairer's blend of the sums of squares of the two error estimates; 1 is the limit."""
    return fifth * fifth / (float(size) * (fifth + 0.01 * third) + 1e-100)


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
        weight = per_tolerance * weight_of(bank, at, new)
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
        weight = where(load(bank, IN_LOGS + at) > 0.0, 1.0, weight_of(bank, at, load(bank, NEW_STATE + at)))
        length = length + weight * (abs(old) + abs(new))
    per_tolerance = h / (TANGENT_SLACK * tolerance * (length + SHORTEST_TANGENT))
    for v in range(plan.size):
        at = v * VARIABLE + i
        weight = where(load(bank, IN_LOGS + at) > 0.0, 1.0, weight_of(bank, at, load(bank, NEW_STATE + at)))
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
            if not plan.variables[v].empties:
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


@inlined
def _has_explicit_lanes(bank: Pointer, width: int) -> bool:
    """An idle lane makes steps of length zero, for which any slopes will do."""
    found = 0
    for i in range(0, width, WIDTH):
        found |= bits((load(bank, STIFF + i) == 0.0) & (load(bank, STEPS_LEFT + i) > 0.0))
    return found != 0


@inlined
def _review_delays(bank: Pointer, i: int, plan: Plan, job: Job, rich: bool, good: Vector, growth: Vector) -> Vector:
    """Returns the steps that are still good. One that a lag has cut short keeps alive the wish for a longer one."""
    review_passes(bank, i, plan, job, rich)
    h = load(bank, STEP + i)
    passes = load(bank, PASSES + i)
    is_held_back = (h == load(bank, SHORTEST_LAG + i)) & (growth >= MOST_GROWTH)
    next_step = load(bank, NEXT_STEP + i)
    next_step = where(is_held_back, maximum(2.0 * load(bank, WANTED_STEP + i), next_step), next_step)
    is_cut_short = (h == load(bank, READABLE_STEP + i)) & (growth >= MOST_GROWTH)
    next_step = where(is_cut_short, maximum(load(bank, WANTED_STEP + i), next_step), next_step)
    store(bank, NEXT_STEP + i, where(passes > 0.0, h, where(passes < 0.0, MOST_SHRINK * h, next_step)))
    return good & (passes == 0.0)


@compiled
def step(bank: Pointer, width: int, plan: Plan, job: Job, rich: bool) -> int:
    """Try one step in the first `width` lanes. Returns a bit for each lane that needs attention."""
    for i in range(0, width, WIDTH):
        wanted = minimum(load(bank, NEXT_STEP + i), load(bank, STEP_CAP + i))
        store(bank, STEP + i, minimum(wanted, load(bank, STOP + i) - load(bank, TIME + i)))
    if plan.term_count:
        begin_steps(bank, width, plan, job)
    stiff = 0
    for i in range(0, width, WIDTH):
        stiff |= bits(load(bank, STIFF + i) > 0.0) << i
    if not stiff or _has_explicit_lanes(bank, width):
        run_stages(bank, width, plan, job, rich, job.stages)
    alerts = 0
    size = plan.size
    tolerance = job.tolerance
    for i in range(0, width, WIDTH):
        h = load(bank, STEP + i)
        time = load(bank, TIME + i)
        stop = load(bank, STOP + i)
        arrives = h >= stop - time
        store(bank, NEW_TIME + i, where(arrives, stop, time + h))
        if stiff >> i & BLOCK:
            implicit_step(bank, i, plan, job, rich)
        error = _propose(bank, i, size, tolerance)
        if rich:
            error = error + _propose_tangent(bank, i, plan, job.tolerance)
            _propose_totals(bank, i, plan)
        if stiff >> i & BLOCK:
            implicit = load(bank, IMPLICIT_ERROR + i)
            error = where(load(bank, STIFF + i) > 0.0, implicit * implicit * sqrt(implicit), error)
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
        if plan.term_count:
            good = _review_delays(bank, i, plan, job, rich, good, growth)
        moves = good
        if plan.watched_guards:
            natural = where(growth < MOST_GROWTH, suggested, maximum(load(bank, NATURAL_STEP + i), suggested))
            store(bank, NATURAL_STEP + i, natural)
            moves = review(bank, i, plan, good)
            alerts |= bits(load(bank, LANDED + i) >= 0.0) << i
        store(bank, MOVED + i, where(moves, h, 0.0))
        if plan.term_count:
            keep_steps(bank, i, plan, job)
            alerts |= bits(~good) << i if plan.has_fed else 0
        outside = _take(bank, i, plan, rich, moves)
        left = load(bank, STEPS_LEFT + i) - 1.0
        store(bank, STEPS_LEFT + i, left)
        alerts |= (
            bits(outside | (moves & arrives) | (left <= load(bank, LOOK_AT + i)) | (suggested < STRAINED_STEP)) << i
        )
    return alerts
