"""One step of Radau IIA for the STIFF lanes of a block of eight.

It hands on its collocation polynomial as slopes at DOP853's stages. Those give back the same polynomial, so the new
state, the guards, the history and the trace need not know which method made the step.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, load, maximum, offset, splat, sqrt, store, where
from ..memory import rows
from ..memory.limits import LANES, SPARE_STAGE
from ..memory.records import CallRecord, ProgramRecord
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
from ..total_changes import weigh_changes
from .jacobian import find_jacobian
from .linear import factorise, get, put, right_side_at, solve
from .stages import evaluate, weight_of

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
    return v * rows.IMPLICIT_VARIABLE + rows.RISES + (part * 2 * NODE_COUNT + node) * WIDTH


@inlined
def _residual_at(part: int, v: int, node: int) -> int:
    return _rise_at(part, v, NODE_COUNT + node)


@inlined
def _saved_at(part: int, v: int) -> int:
    """The slopes at the step's start; and after those, DENSITY as the explicit method left it."""
    return v * rows.IMPLICIT_VARIABLE + rows.SAVED + part * WIDTH


@compiled
def _take_rates(
    block: Pointer, room: Pointer, program: ProgramRecord, call: CallRecord, with_tangent: bool, node: int
) -> None:
    """At a node, or with -1 at the step's start. They are left in the SPARE_STAGE."""
    for v in range(program.size):
        at = v * rows.VARIABLE
        rise = load(room, _rise_at(ORBIT, v, node)) if node >= 0 else splat(0.0)
        store(block, rows.DENSITY + at, load(block, rows.STATE + at) + rise)
        if with_tangent:
            rise = load(room, _rise_at(NEIGHBOUR, v, node)) if node >= 0 else splat(0.0)
            store(block, rows.DISPLACEMENT + at, load(block, rows.TANGENT + at) + rise)
    evaluate(block, WIDTH, program, call, with_tangent, SPARE_STAGE, NODES[node] if node >= 0 else 0.0)


@inlined
def _spare_slope(block: Pointer, part: int, v: int) -> Vector:
    return load(
        block, (rows.TANGENT_SLOPES if part == NEIGHBOUR else rows.SLOPES) + SPARE_STAGE * LANES + v * rows.VARIABLE
    )


@inlined
def _slope_of_polynomial(room: Pointer, part: int, v: int, weights: Pointer) -> Vector:
    """Times the step."""
    total = splat(0.0)
    for node in range(NODE_COUNT):
        total = total + weights[node] * load(room, _rise_at(part, v, node))
    return total


@inlined
def _weight(block: Pointer, room: Pointer, v: int) -> Vector:
    at = v * rows.VARIABLE
    return weight_of(block, at, load(block, rows.STATE + at) + load(room, _rise_at(ORBIT, v, NODE_COUNT - 1)))


@compiled
def _length_of_tangent(block: Pointer, room: Pointer, program: ProgramRecord, call: CallRecord) -> Vector:
    length = splat(call.shortest_tangent)
    for v in range(program.size):
        old = load(block, rows.TANGENT + v * rows.VARIABLE)
        new = old + load(room, _rise_at(NEIGHBOUR, v, NODE_COUNT - 1))
        length = length + _weight(block, room, v) * (abs(old) + abs(new))
    return TANGENT_SLACK * length


@compiled
def _correct(block: Pointer, room: Pointer, program: ProgramRecord, part: int, going: Vector) -> Vector:
    """One step of Newton's method for the rises, where `going` is above 0. Returns the size of the correction."""
    for system in range(SYSTEMS):
        for v in range(program.size):
            real = imaginary = splat(0.0)
            for node in range(NODE_COUNT):
                residual = load(room, _residual_at(part, v, node))
                real = real + INTO_SYSTEMS[system, node].real * residual
                imaginary = imaginary + INTO_SYSTEMS[system, node].imag * residual
            put(room, right_side_at(system, v), (real, imaginary))
        solve(room, program, system)
    total = splat(0.0)
    for v in range(program.size):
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
def _find_residuals(
    block: Pointer, room: Pointer, program: ProgramRecord, call: CallRecord, with_tangent: bool, going: Vector
) -> None:
    """And the integrals of the pest and of the enemy."""
    per_step = 1.0 / load(block, rows.STEP)
    pest = enemy = splat(0.0)
    for node in range(NODE_COUNT):
        _take_rates(block, room, program, call, with_tangent, node)
        if call.changes:
            weigh_changes(block, 0, program, QUADRATURE[node], going, node == 0)
        for v in range(program.size):
            for part in range(1 + with_tangent):
                slope = per_step * _slope_of_polynomial(room, part, v, AT_NODES[node])
                store(room, _residual_at(part, v, node), _spare_slope(block, part, v) - slope)
            share = QUADRATURE[node] * load(block, rows.DENSITY + v * rows.VARIABLE)
            pest = pest + share if program.variables[v].pest else pest
            enemy = enemy + share if program.variables[v].enemy else enemy
    store(block, rows.WEIGHTED_PEST, where(going > 0.0, pest, load(block, rows.WEIGHTED_PEST)))
    store(block, rows.WEIGHTED_ENEMY, where(going > 0.0, enemy, load(block, rows.WEIGHTED_ENEMY)))


@compiled
def _solve_stages(
    block: Pointer, room: Pointer, program: ProgramRecord, call: CallRecord, with_tangent: bool, tolerance: float
) -> Vector:
    """Returns 1 where that worked. Each lane stops by itself, so that none depends on its neighbours."""
    going = where((load(block, rows.STIFF) > 0.0) & (load(block, rows.STEP) > 0.0), splat(1.0), 0.0)
    solved = 1.0 - going
    last = splat(1e300)
    for iteration in range(MOST_ITERATIONS):
        _find_residuals(block, room, program, call, with_tangent, going)
        size = _correct(block, room, program, ORBIT, going)
        if with_tangent:
            size = size + _correct(block, room, program, NEIGHBOUR, going) / _length_of_tangent(
                block, room, program, call
            )
        # The tangent follows the orbit one iteration behind.
        is_stuck = ~(size < (SLOWEST_PROGRESS * last if iteration > 1 + with_tangent else splat(1e300)))
        # What is stuck within the tolerance is stuck on the rounding of very fast rates.
        is_done = (size < CONVERGED * tolerance) | (is_stuck & (size < tolerance))
        solved = where((going > 0.0) & is_done, 1.0, solved)
        going = where(is_done | is_stuck, 0.0, going)
        last = size
        if not bits(going > 0.0):
            break
    return solved


@compiled
def _estimate_error(block: Pointer, room: Pointer, program: ProgramRecord, part: int) -> Vector:
    """How the polynomial misses the rates at the start, with its stiff part damped as the method damps it."""
    per_step = 1.0 / load(block, rows.STEP)
    for v in range(program.size):
        miss = load(room, _saved_at(part, v)) - per_step * _slope_of_polynomial(room, part, v, AT_FRACTIONS[0])
        put(room, right_side_at(0, v), (miss, splat(0.0)))
    solve(room, program, 0)
    total = splat(0.0)
    for v in range(program.size):
        error = get(room, right_side_at(0, v))[0] * _weight(block, room, v)
        total = total + error * error
    return sqrt(total)


@compiled
def _hand_on(block: Pointer, room: Pointer, program: ProgramRecord, with_tangent: bool, solved: Vector) -> None:
    h = load(block, rows.STEP)
    stiff = load(block, rows.STIFF) > 0.0
    for v in range(program.size):
        at = rows.DENSITY + v * rows.VARIABLE
        store(block, at, where(stiff, load(block, at), load(room, _saved_at(2, v))))
        for part in range(1 + with_tangent):
            for stage in range(DENSE_STAGES):
                slope = _slope_of_polynomial(room, part, v, AT_FRACTIONS[stage]) / h
                slope = where((solved > 0.0) & (h > 0.0), slope, load(room, _saved_at(part, v)))
                at = (rows.TANGENT_SLOPES if part == NEIGHBOUR else rows.SLOPES) + stage * LANES + v * rows.VARIABLE
                store(block, at, where(stiff, slope, load(block, at)))


@compiled
def implicit_step(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> None:
    """Leaves its error in IMPLICIT_ERROR, where 1 is the limit."""
    block = offset(workspace, i)
    room = offset(workspace, program.implicit_at)
    h = load(block, rows.STEP)
    tolerance = call.tolerance**ORDERS
    for v in range(program.size):
        store(room, _saved_at(2, v), load(block, rows.DENSITY + v * rows.VARIABLE))
        for node in range(NODE_COUNT):
            store(room, _rise_at(ORBIT, v, node), splat(0.0))
            store(room, _rise_at(NEIGHBOUR, v, node), splat(0.0))
    _take_rates(block, room, program, call, with_tangent, -1)
    for v in range(program.size):
        for part in range(1 + with_tangent):
            store(room, _saved_at(part, v), _spare_slope(block, part, v))
    is_calm = h * find_jacobian(block, room, program) < EXPLICIT_REACH
    store(block, rows.CALM_STEPS, where(is_calm, load(block, rows.CALM_STEPS) + load(block, rows.STIFF), 0.0))
    for system in range(SYSTEMS):
        factorise(room, program, system, EIGENVALUES[system].real / h, EIGENVALUES[system].imag / h)
    solved = _solve_stages(block, room, program, call, with_tangent, tolerance)
    error = _estimate_error(block, room, program, ORBIT)
    if with_tangent:
        error = error + _estimate_error(block, room, program, NEIGHBOUR) / _length_of_tangent(
            block, room, program, call
        )
    store(block, rows.IMPLICIT_ERROR, where(h > 0.0, where(solved > 0.0, error / tolerance, FAILED), 0.0))
    _hand_on(block, room, program, with_tangent, solved)
