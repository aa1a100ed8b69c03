"""One step of Radau IIA for the STIFF lanes of a block of eight.

It hands on its collocation polynomial as slopes at DOP853's stages. Those give back the same polynomial, so the new
state, the guards, the history and the trace need not know which method made the step.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, load, maximum, minimum, offset, splat, sqrt, store, where
from ..compile.vecmath import exp
from ..evaluation.tape import read, run_extended
from ..memory.layout import (
    CALM_STEPS,
    DENSITY,
    DISPLACEMENT,
    EPOCH,
    IMPLICIT_ERROR,
    IN_LOGS,
    LANES,
    RISES,
    SAVED,
    SCALE,
    SLOPES,
    SPARE_STAGE,
    STAGE_STATE,
    STAGE_TANGENT,
    STATE,
    STEP,
    STIFF,
    TANGENT,
    TANGENT_SLOPES,
    TAPE_TIME,
    TIME,
    VARIABLE,
    WEIGHTED_ENEMY,
    WEIGHTED_PEST,
)
from ..memory.tables import Job, Plan
from ..tableaus.dop853 import DENSE_STAGES
from ..tableaus.radau import (
    AT_FRACTIONS,
    AT_NODES,
    EIGENVALUES,
    INTO_SYSTEMS,
    NODE_COUNT,
    NODES,
    OUT_OF_SYSTEMS,
    QUADRATURE,
    SYSTEMS,
)
from .linear import factorise, get, jacobian_at, put, right_side_at, solve
from .stages import FASTEST, SHORTEST_TANGENT, evaluate, weight_of

ORDERS = 0.75
"""The estimate of the error is of order 5 and the step of order 9, so it is held to this power of the tolerance."""
CONVERGED, MOST_ITERATIONS, SLOWEST_PROGRESS = 0.01, 14, 0.8
TANGENT_SLACK = 10.0
FAILED = 1e4
"""The error of a step whose equations were not solved."""
EXPLICIT_REACH = 3.0
"""DOP853 is stable for steps up to twice this, times the fastest rate."""
ORBIT, NEIGHBOUR = range(2)


@inlined
def _rise_at(part: int, v: int, node: int) -> int:
    return RISES + ((2 * v + part) * 2 * NODE_COUNT + node) * WIDTH


@inlined
def _residual_at(part: int, v: int, node: int) -> int:
    return _rise_at(part, v, NODE_COUNT + node)


@inlined
def _saved_at(part: int, v: int) -> int:
    """The slopes at the step's start; and after those, DENSITY as the explicit method left it."""
    return SAVED + (3 * v + part) * WIDTH


@compiled
def find_jacobian(block: Pointer, room: Pointer, plan: Plan) -> Vector:
    """At STATE, in its coordinates. Returns a bound on the size of its eigenvalues, whatever the units."""
    size = plan.size
    store(block, TAPE_TIME, load(block, EPOCH) + load(block, TIME))
    for v in range(size):
        store(block, STAGE_STATE + v * VARIABLE, load(block, STATE + v * VARIABLE))
    for column in range(size):
        for v in range(size + plan.term_count):
            store(block, STAGE_TANGENT + v * VARIABLE, splat(1.0 if v == column else 0.0))
        run_extended(block, 0, plan, plan.rates_tape.first, plan.rates_tape.end, STAGE_STATE, STAGE_TANGENT, 0.0)
        for v in range(size):
            at = v * VARIABLE
            in_logs = load(block, IN_LOGS + at) > 0.0
            rate, change, exponent = read(block, plan.variables[v].rate_slot)
            scale = exp(minimum(FASTEST, exponent - where(in_logs, load(block, STATE + at), load(block, SCALE + at))))
            entry = scale * (change - where(in_logs, rate, 0.0) if v == column else change)
            store(room, jacobian_at(size, v, column), where(abs(entry) < 1e200, entry, 0.0))
    fastest = splat(0.0)
    for v in range(size):
        total = splat(0.0)
        for other in range(size):
            there = load(room, jacobian_at(size, v, other))
            total = total + sqrt(abs(there * load(room, jacobian_at(size, other, v))))
        fastest = maximum(total, fastest)
    return fastest


@compiled
def _take_rates(block: Pointer, room: Pointer, plan: Plan, job: Job, rich: bool, node: int) -> None:
    """At a node, or with -1 at the step's start. They are left in the SPARE_STAGE."""
    for v in range(plan.size):
        at = v * VARIABLE
        rise = load(room, _rise_at(ORBIT, v, node)) if node >= 0 else splat(0.0)
        store(block, DENSITY + at, load(block, STATE + at) + rise)
        if rich:
            rise = load(room, _rise_at(NEIGHBOUR, v, node)) if node >= 0 else splat(0.0)
            store(block, DISPLACEMENT + at, load(block, TANGENT + at) + rise)
    evaluate(block, WIDTH, plan, job, rich, SPARE_STAGE, NODES[node] if node >= 0 else 0.0)


@inlined
def _spare_slope(block: Pointer, part: int, v: int) -> Vector:
    return load(block, (TANGENT_SLOPES if part == NEIGHBOUR else SLOPES) + SPARE_STAGE * LANES + v * VARIABLE)


@inlined
def _slope_of_polynomial(room: Pointer, part: int, v: int, weights: Pointer) -> Vector:
    """Times the step."""
    total = splat(0.0)
    for node in range(NODE_COUNT):
        total = total + weights[node] * load(room, _rise_at(part, v, node))
    return total


@inlined
def _weight(block: Pointer, room: Pointer, v: int) -> Vector:
    at = v * VARIABLE
    return weight_of(block, at, load(block, STATE + at) + load(room, _rise_at(ORBIT, v, NODE_COUNT - 1)))


@compiled
def _length_of_tangent(block: Pointer, room: Pointer, plan: Plan) -> Vector:
    length = splat(SHORTEST_TANGENT)
    for v in range(plan.size):
        old = load(block, TANGENT + v * VARIABLE)
        new = old + load(room, _rise_at(NEIGHBOUR, v, NODE_COUNT - 1))
        length = length + _weight(block, room, v) * (abs(old) + abs(new))
    return TANGENT_SLACK * length


@compiled
def _correct(block: Pointer, room: Pointer, plan: Plan, part: int, going: Vector) -> Vector:
    """One step of Newton's method for the rises, where `going` is above 0. Returns the size of the correction."""
    for system in range(SYSTEMS):
        for v in range(plan.size):
            real = imaginary = splat(0.0)
            for node in range(NODE_COUNT):
                residual = load(room, _residual_at(part, v, node))
                real = real + INTO_SYSTEMS[system, node].real * residual
                imaginary = imaginary + INTO_SYSTEMS[system, node].imag * residual
            put(room, right_side_at(system, v), (real, imaginary))
        solve(room, system, plan.size)
    total = splat(0.0)
    for v in range(plan.size):
        largest = splat(0.0)
        for node in range(NODE_COUNT):
            change = splat(0.0)
            for system in range(SYSTEMS):
                real, imaginary = get(room, right_side_at(system, v))
                factor = OUT_OF_SYSTEMS[node, system]
                change = change + factor.real * real - factor.imag * imaginary
            at = _rise_at(part, v, node)
            store(room, at, load(room, at) + where(going > 0.0, change, 0.0))
            largest = maximum(largest, abs(change))
        total = total + largest * _weight(block, room, v)
    return total


@compiled
def _find_residuals(block: Pointer, room: Pointer, plan: Plan, job: Job, rich: bool, going: Vector) -> None:
    """And the integrals of the pest and of the enemy."""
    per_step = 1.0 / load(block, STEP)
    pest = enemy = splat(0.0)
    for node in range(NODE_COUNT):
        _take_rates(block, room, plan, job, rich, node)
        for v in range(plan.size):
            for part in range(1 + rich):
                slope = per_step * _slope_of_polynomial(room, part, v, AT_NODES[node])
                store(room, _residual_at(part, v, node), _spare_slope(block, part, v) - slope)
            share = QUADRATURE[node] * load(block, DENSITY + v * VARIABLE)
            pest = pest + share if plan.variables[v].pest else pest
            enemy = enemy + share if plan.variables[v].enemy else enemy
    store(block, WEIGHTED_PEST, where(going > 0.0, pest, load(block, WEIGHTED_PEST)))
    store(block, WEIGHTED_ENEMY, where(going > 0.0, enemy, load(block, WEIGHTED_ENEMY)))


@compiled
def _solve_stages(block: Pointer, room: Pointer, plan: Plan, job: Job, rich: bool, tolerance: float) -> Vector:
    """Returns 1 where that worked. Each lane stops by itself, so that none depends on its neighbours."""
    going = where((load(block, STIFF) > 0.0) & (load(block, STEP) > 0.0), splat(1.0), 0.0)
    solved = 1.0 - going
    last = splat(1e300)
    for iteration in range(MOST_ITERATIONS):
        _find_residuals(block, room, plan, job, rich, going)
        size = _correct(block, room, plan, ORBIT, going)
        if rich:
            size = size + _correct(block, room, plan, NEIGHBOUR, going) / _length_of_tangent(block, room, plan)
        # The tangent follows the orbit one iteration behind.
        is_stuck = ~(size < (SLOWEST_PROGRESS * last if iteration > 1 + rich else splat(1e300)))
        # What is stuck within the tolerance is stuck on the rounding of very fast rates.
        is_done = (size < CONVERGED * tolerance) | (is_stuck & (size < tolerance))
        solved = where((going > 0.0) & is_done, 1.0, solved)
        going = where(is_done | is_stuck, 0.0, going)
        last = size
        if not bits(going > 0.0):
            break
    return solved


@compiled
def _estimate_error(block: Pointer, room: Pointer, plan: Plan, part: int) -> Vector:
    """How the polynomial misses the rates at the start, with its stiff part damped as the method damps it."""
    per_step = 1.0 / load(block, STEP)
    for v in range(plan.size):
        miss = load(room, _saved_at(part, v)) - per_step * _slope_of_polynomial(room, part, v, AT_FRACTIONS[0])
        put(room, right_side_at(0, v), (miss, splat(0.0)))
    solve(room, 0, plan.size)
    total = splat(0.0)
    for v in range(plan.size):
        error = get(room, right_side_at(0, v))[0] * _weight(block, room, v)
        total = total + error * error
    return sqrt(total)


@compiled
def _hand_on(block: Pointer, room: Pointer, plan: Plan, rich: bool, solved: Vector) -> None:
    h = load(block, STEP)
    stiff = load(block, STIFF) > 0.0
    for v in range(plan.size):
        at = DENSITY + v * VARIABLE
        store(block, at, where(stiff, load(block, at), load(room, _saved_at(2, v))))
        for part in range(1 + rich):
            for stage in range(DENSE_STAGES):
                slope = _slope_of_polynomial(room, part, v, AT_FRACTIONS[stage]) / h
                slope = where((solved > 0.0) & (h > 0.0), slope, load(room, _saved_at(part, v)))
                at = (TANGENT_SLOPES if part == NEIGHBOUR else SLOPES) + stage * LANES + v * VARIABLE
                store(block, at, where(stiff, slope, load(block, at)))


@compiled
def implicit_step(bank: Pointer, i: int, plan: Plan, job: Job, rich: bool) -> None:
    """Leaves its error in IMPLICIT_ERROR, where 1 is the limit."""
    block = offset(bank, i)
    h = load(block, STEP)
    tolerance = job.tolerance**ORDERS
    for v in range(plan.size):
        store(bank, _saved_at(2, v), load(block, DENSITY + v * VARIABLE))
        for node in range(NODE_COUNT):
            store(bank, _rise_at(ORBIT, v, node), splat(0.0))
            store(bank, _rise_at(NEIGHBOUR, v, node), splat(0.0))
    _take_rates(block, bank, plan, job, rich, -1)
    for v in range(plan.size):
        for part in range(1 + rich):
            store(bank, _saved_at(part, v), _spare_slope(block, part, v))
    is_calm = h * find_jacobian(block, bank, plan) < EXPLICIT_REACH
    store(block, CALM_STEPS, where(is_calm, load(block, CALM_STEPS) + load(block, STIFF), 0.0))
    for system in range(SYSTEMS):
        factorise(bank, system, plan.size, EIGENVALUES[system].real / h, EIGENVALUES[system].imag / h)
    solved = _solve_stages(block, bank, plan, job, rich, tolerance)
    error = _estimate_error(block, bank, plan, ORBIT)
    if rich:
        error = error + _estimate_error(block, bank, plan, NEIGHBOUR) / _length_of_tangent(block, bank, plan)
    store(block, IMPLICIT_ERROR, where(h > 0.0, where(solved > 0.0, error / tolerance, FAILED), 0.0))
    _hand_on(block, bank, plan, rich, solved)
