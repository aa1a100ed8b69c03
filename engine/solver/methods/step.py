"""One adaptive DOP853 step for every lane of a workspace, each lane with its own step size."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, load, maximum, minimum, splat, sqrt, store, where
from ..compile.vecmath import rough_root
from ..events.crossing import review
from ..events.guards import END_SLOPES
from ..lags.delays import TANGENT_SLACK, begin_steps, keep_steps, review_passes
from ..lane import STRAINED_STEP
from ..memory import rows
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import guard_rows
from ..tableaus.dop853 import DENSE_STAGES, fifth_order_error, solution_slope, third_order_slope
from ..total_changes import take_changes
from .implicit import implicit_step
from .stages import LEAST_SIZE, run_stages, weight_of

SAFETY, MOST_SHRINK, MOST_GROWTH = 0.85, 0.2, 6.0
OVERSHOOT = 10.0
"""How far a logarithm may leave its range in one step."""
SLACK_DECAY = 0.5
LEAST_ERROR_SHARE = 1e-4
"""Of the square of the third-order estimate. Away from blind spots, the blend is some hundred times as large."""
BLOCK = (1 << WIDTH) - 1


@inlined
def _blend(fifth: Vector, third: Vector, size: int) -> Vector:
    """Hairer's blend of the sums of squares of the two error estimates; 1 is the limit."""
    return fifth * fifth / (float(size) * (fifth + 0.01 * third) + 1e-100)


@inlined
def _propose(workspace: Pointer, i: int, size: int, tolerance: float) -> Vector:
    """Returns the squared error."""
    h = load(workspace, rows.STEP + i)
    per_tolerance = h * (1 / tolerance)
    fifth = third = splat(0.0)
    for v in range(size):
        at = v * rows.VARIABLE + i
        slope = solution_slope(workspace, rows.SLOPES + at)
        new = load(workspace, rows.STATE + at) + h * slope
        weight = per_tolerance * weight_of(workspace, at, new)
        fine = weight * fifth_order_error(workspace, rows.SLOPES + at)
        rough = weight * (slope - third_order_slope(workspace, rows.SLOPES + at))
        store(workspace, rows.NEW_STATE + at, new)
        fifth = fifth + fine * fine
        third = third + rough * rough
    blended = _blend(fifth, third, min(size, 2))
    # The fifth-order estimate has blind spots: it is 0 where the step times a rate of decay is 5.67.
    least = LEAST_ERROR_SHARE * tolerance * third
    return where(least * least > blended, least * least, blended)


@compiled
def _propose_tangent(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord) -> Vector:
    """Returns its squared error."""
    h = load(workspace, rows.STEP + i)
    fifth = third = length = splat(0.0)
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        old = load(workspace, rows.TANGENT + at)
        new = old + h * solution_slope(workspace, rows.TANGENT_SLOPES + at)
        store(workspace, rows.NEW_TANGENT + at, new)
        weight = where(
            load(workspace, rows.IN_LOGS + at) > 0.0,
            1.0,
            weight_of(workspace, at, load(workspace, rows.NEW_STATE + at)),
        )
        length = length + weight * (abs(old) + abs(new))
    per_tolerance = h / (TANGENT_SLACK * call.tolerance * (length + call.shortest_tangent))
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        weight = where(
            load(workspace, rows.IN_LOGS + at) > 0.0,
            1.0,
            weight_of(workspace, at, load(workspace, rows.NEW_STATE + at)),
        )
        fine = per_tolerance * (weight * fifth_order_error(workspace, rows.TANGENT_SLOPES + at))
        rough = solution_slope(workspace, rows.TANGENT_SLOPES + at) - third_order_slope(
            workspace, rows.TANGENT_SLOPES + at
        )
        rough = per_tolerance * (weight * rough)
        fifth = fifth + fine * fine
        third = third + rough * rough
    return _blend(fifth, third, min(program.size, 2))


@compiled
def _propose_totals(workspace: Pointer, i: int, program: ProgramRecord) -> None:
    """The integrals, and the pest's peak from the Hermite cubic through the ends of the step."""
    h = load(workspace, rows.STEP + i)
    store(
        workspace,
        rows.NEW_PEST_TIME + i,
        load(workspace, rows.PEST_TIME + i) + h * load(workspace, rows.WEIGHTED_PEST + i),
    )
    store(
        workspace,
        rows.NEW_ENEMY_TIME + i,
        load(workspace, rows.ENEMY_TIME + i) + h * load(workspace, rows.WEIGHTED_ENEMY + i),
    )
    u0 = u1 = k0 = k1 = splat(0.0)
    for v in range(program.size):
        if program.variables[v].pest:
            at = v * rows.VARIABLE + i
            tiny = (load(workspace, rows.IN_LOGS + at) > 0.0) | (load(workspace, rows.SCALE + at) < 0.0)
            u0 = u0 + where(tiny, load(workspace, rows.DENSITY + at), load(workspace, rows.STATE + at))
            u1 = u1 + where(tiny, load(workspace, rows.DENSITY + at), load(workspace, rows.NEW_STATE + at))
            k0 = k0 + where(tiny, 0.0, h * load(workspace, rows.SLOPES + at))
            k1 = k1 + where(tiny, 0.0, h * load(workspace, END_SLOPES + at))
    s = k0 / (k0 - k1)
    crest = u0 + s * (k0 + s * (3.0 * (u1 - u0) - 2.0 * k0 - k1 + s * (k0 + k1 - 2.0 * (u1 - u0))))
    store(
        workspace, rows.NEW_PEAK + i, maximum(where((k0 > 0.0) & (k1 < 0.0), crest, u1), load(workspace, rows.PEAK + i))
    )


@compiled
def share_within_range(workspace: Pointer, i: int, program: ProgramRecord) -> Vector:
    """Of the step: less than 1 if a logarithm leaps far out of its range, where the rates may be quite different."""
    share = splat(1.0)
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        old = load(workspace, rows.STATE + at)
        new = load(workspace, rows.NEW_STATE + at)
        inside = minimum(maximum(new, load(workspace, rows.FLOOR + at)), load(workspace, rows.CEILING + at))
        leaps = (load(workspace, rows.IN_LOGS + at) > 0.0) & (abs(new - inside) > OVERSHOOT)
        share = where(leaps, minimum((abs(inside - old) + 0.5 * OVERSHOOT) / abs(new - old), share), share)
    return share


@inlined
def _commit(workspace: Pointer, moves: Vector, row: int, new_row: int) -> None:
    store(workspace, row, where(moves, load(workspace, new_row), load(workspace, row)))


@inlined
def take(workspace: Pointer, i: int, program: ProgramRecord, with_tangent: bool, moves: Vector) -> Vector:
    """Make the proposal the state, in the lanes that move. Returns where a variable is out of its range."""
    _commit(workspace, moves, rows.TIME + i, rows.NEW_TIME + i)
    outside = splat(0.0) > 0.0
    has_fed = program.has_fed
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        state = where(moves, load(workspace, rows.NEW_STATE + at), load(workspace, rows.STATE + at))
        slack = load(workspace, rows.SLACK + at)
        if has_fed and not (program.variables[v].self_generated or program.variables[v].signed):
            state = where((state < 0.0) & (state > -slack), 0.0, state)  # within the error that the slack allows
            if not program.variables[v].empties:
                slack = where(moves & (state > 0.0), where(slack > LEAST_SIZE, SLACK_DECAY * slack, 0.0), slack)
                store(workspace, rows.SLACK + at, slack)
        store(workspace, rows.STATE + at, state)
        outside = (
            outside | (state + slack < load(workspace, rows.FLOOR + at)) | (state > load(workspace, rows.CEILING + at))
        )
        if with_tangent:
            _commit(workspace, moves, rows.TANGENT + at, rows.NEW_TANGENT + at)
    if with_tangent:
        _commit(workspace, moves, rows.PEST_TIME + i, rows.NEW_PEST_TIME + i)
        _commit(workspace, moves, rows.ENEMY_TIME + i, rows.NEW_ENEMY_TIME + i)
        _commit(workspace, moves, rows.PEAK + i, rows.NEW_PEAK + i)
    for guard in range(program.watched_guards):
        at = guard_rows(program, guard) + i
        falls = moves & (load(workspace, rows.END_VALUE + at) < 0.0)
        store(
            workspace, rows.BELOW + at, where(falls, load(workspace, rows.ARMED + at), load(workspace, rows.BELOW + at))
        )
    return outside


@inlined
def _has_explicit_lanes(workspace: Pointer, width: int) -> bool:
    """An idle lane makes steps of length zero, for which any slopes will do."""
    found = 0
    for i in range(0, width, WIDTH):
        found |= bits((load(workspace, rows.STIFF + i) == 0.0) & (load(workspace, rows.STEPS_LEFT + i) > 0.0))
    return found != 0


@inlined
def _review_delays(
    workspace: Pointer,
    i: int,
    program: ProgramRecord,
    call: CallRecord,
    with_tangent: bool,
    good: Vector,
    growth: Vector,
) -> Vector:
    """Returns the steps that are still good. One that a lag has cut short keeps alive the wish for a longer one."""
    review_passes(workspace, i, program, call, with_tangent)
    h = load(workspace, rows.STEP + i)
    passes = load(workspace, rows.PASSES + i)
    is_held_back = (h == load(workspace, rows.SHORTEST_LAG + i)) & (growth >= MOST_GROWTH)
    next_step = load(workspace, rows.NEXT_STEP + i)
    next_step = where(is_held_back, maximum(2.0 * load(workspace, rows.WANTED_STEP + i), next_step), next_step)
    is_cut_short = (h == load(workspace, rows.READABLE_STEP + i)) & (growth >= MOST_GROWTH)
    next_step = where(is_cut_short, maximum(load(workspace, rows.WANTED_STEP + i), next_step), next_step)
    store(workspace, rows.NEXT_STEP + i, where(passes > 0.0, h, where(passes < 0.0, MOST_SHRINK * h, next_step)))
    return good & (passes == 0.0)


@compiled
def step(workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> int:
    """Try one step in the first `width` lanes. Returns a bit for each lane that needs attention."""
    for i in range(0, width, WIDTH):
        wanted = minimum(load(workspace, rows.NEXT_STEP + i), load(workspace, rows.STEP_CAP + i))
        store(
            workspace, rows.STEP + i, minimum(wanted, load(workspace, rows.STOP + i) - load(workspace, rows.TIME + i))
        )
    if program.term_count:
        begin_steps(workspace, width, program, call)
    stiff = 0
    for i in range(0, width, WIDTH):
        stiff |= bits(load(workspace, rows.STIFF + i) > 0.0) << i
    if not stiff or _has_explicit_lanes(workspace, width):
        run_stages(workspace, width, program, call, with_tangent, call.stages)
    alerts = 0
    size = program.size
    tolerance = call.tolerance
    for i in range(0, width, WIDTH):
        h = load(workspace, rows.STEP + i)
        time = load(workspace, rows.TIME + i)
        stop = load(workspace, rows.STOP + i)
        arrives = h >= stop - time
        store(workspace, rows.NEW_TIME + i, where(arrives, stop, time + h))
        if stiff >> i & BLOCK:
            implicit_step(workspace, i, program, call, with_tangent)
        error = _propose(workspace, i, size, tolerance)
        if with_tangent:
            error = error + _propose_tangent(workspace, i, program, call)
            _propose_totals(workspace, i, program)
        if stiff >> i & BLOCK:
            implicit = load(workspace, rows.IMPLICIT_ERROR + i)
            error = where(load(workspace, rows.STIFF + i) > 0.0, implicit * implicit * sqrt(implicit), error)
        good = error <= 1.0
        growth = minimum(maximum(SAFETY / rough_root(error, 16), MOST_SHRINK), MOST_GROWTH)
        if bits(load(workspace, rows.UNUSUAL + i) > 0.0):
            share = share_within_range(workspace, i, program)
            growth = where(good & (share < 1.0), minimum(share, SAFETY), growth)
            good = good & (share >= 1.0)
        suggested = h * growth
        # A step cut short by an action says little about the next one.
        after_arriving = maximum(suggested, minimum(load(workspace, rows.NEXT_STEP + i), 4.0 * h))
        store(workspace, rows.NEXT_STEP + i, where(good & arrives, after_arriving, suggested))
        if program.term_count:
            good = _review_delays(workspace, i, program, call, with_tangent, good, growth)
        moves = good
        if program.watched_guards:
            natural = where(growth < MOST_GROWTH, suggested, maximum(load(workspace, rows.NATURAL_STEP + i), suggested))
            store(workspace, rows.NATURAL_STEP + i, natural)
            moves = review(workspace, i, program, good)
            alerts |= bits(load(workspace, rows.LANDED + i) >= 0.0) << i
        store(workspace, rows.MOVED + i, where(moves, h, 0.0))
        if program.term_count:
            alerts |= keep_steps(workspace, i, program, call)
            alerts |= bits(~good) << i if program.has_fed else 0
        if call.changes:
            take_changes(workspace, i, program, call.stages == DENSE_STAGES)
        outside = take(workspace, i, program, with_tangent, moves)
        left = load(workspace, rows.STEPS_LEFT + i) - 1.0
        store(workspace, rows.STEPS_LEFT + i, left)
        alerts |= (
            bits(
                outside | (moves & arrives) | (left <= load(workspace, rows.LOOK_AT + i)) | (suggested < STRAINED_STEP)
            )
            << i
        )
    return alerts
