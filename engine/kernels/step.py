"""One adaptive DOP853 step for every lane of a bank, each lane with its own step size.

The work goes stage by stage across the lanes, so the only code that depends on the model is one call per stage.
"""

from .compiler import compiled, inlined
from .layout import (
    AREA,
    CEILING,
    DENSITY,
    DISPLACEMENT,
    ENEMY,
    FLOOR,
    HELD,
    HIGH_LEVEL,
    IN_LOGS,
    LONGEST_STEP,
    LOW_LEVEL,
    MOVED,
    NEXT_STEP,
    PEAK,
    PROPOSAL,
    SLOPES,
    STAGE,
    STATE,
    STEP,
    STEPS_LEFT,
    STOP,
    TANGENT,
    TANGENT_SLOPES,
    TIME,
    WEIGHTED,
    Flow,
)
from .simd import WIDTH, Pointer, Vector, bits, call, load, maximum, minimum, splat, store, where
from .tableau import ERROR_3, ERROR_5, FRACTIONS, SOLUTION, STAGES, WEIGHTS, weighted_slopes
from .vecmath import exp, rough_16th_root

END_SLOPES = SLOPES + (STAGES - 1) * STAGE  # the last stage sits at the end of the step
SAFETY, MOST_SHRINK, MOST_GROWTH = 0.85, 0.2, 6.0
SMALLEST_STEP = 1e-200
TANGENT_SLACK = 30.0  # the tangent may be this much less accurate than the orbit
# The rates see a tiny density as at least e^-280. If both are tiny the larger is shown as e^-100, which keeps their
# ratio for a ratio-dependent response. The state itself is never clipped.
SEEN_LEAST, SEEN_LARGER = -280.0, -100.0


@inlined
def blocks_in_logs(bank: Pointer, width: int) -> int:
    """Bit i is set if the block that starts at lane i holds a logarithm."""
    found = 0
    for i in range(0, width, WIDTH):
        if bits(load(bank, IN_LOGS + i) + load(bank, IN_LOGS + ENEMY + i) > 0.0):
            found |= 1 << i
    return found


@compiled
def _leave_logs(bank: Pointer, width: int, blocks: int) -> None:
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            u, v = load(bank, DENSITY + i), load(bank, DENSITY + ENEMY + i)
            u_in_logs, v_in_logs = load(bank, IN_LOGS + i) > 0.0, load(bank, IN_LOGS + ENEMY + i) > 0.0
            larger = maximum(maximum(u, v), -1e300)
            lifted = u_in_logs & v_in_logs & (larger < SEEN_LARGER)
            for row, value, in_logs in ((DENSITY, u, u_in_logs), (DENSITY + ENEMY, v, v_in_logs)):
                if bits(in_logs):
                    seen = maximum(SEEN_LEAST, where(lifted, (value - larger) + SEEN_LARGER, value))
                    store(bank, row + i, where(in_logs, exp(seen), value))


@compiled
def _slopes_to_logs(bank: Pointer, width: int, blocks: int, slopes: int) -> None:
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            for j in (i, i + ENEMY):
                slope = load(bank, slopes + j)
                store(bank, slopes + j, where(load(bank, IN_LOGS + j) > 0.0, slope / load(bank, DENSITY + j), slope))


@inlined
def _advance(bank: Pointer, i: int, row: int, start: int, slopes: int, target: int) -> None:
    h = load(bank, STEP + i)
    du, dv = weighted_slopes(bank, slopes + i, row)
    store(bank, target + i, load(bank, start + i) + h * du)
    store(bank, target + ENEMY + i, load(bank, start + ENEMY + i) + h * dv)


@compiled
def run_stages(bank: Pointer, width: int, flow: Flow, stages: int) -> None:
    """Fill SLOPES for steps of length STEP."""
    blocks = blocks_in_logs(bank, width)
    for stage in range(stages):
        for i in range(0, width, WIDTH):
            _advance(bank, i, stage, STATE, SLOPES, DENSITY)
        if blocks:
            _leave_logs(bank, width, blocks)
        if flow.rich:
            for i in range(0, width, WIDTH):
                _advance(bank, i, stage, TANGENT, TANGENT_SLOPES, DISPLACEMENT)
                for j in (i, i + ENEMY):
                    so_far = load(bank, WEIGHTED + j) if stage else splat(0.0)
                    store(bank, WEIGHTED + j, so_far + WEIGHTS[SOLUTION, stage] * load(bank, DENSITY + j))
        call(flow.rates, (bank, width, stage * STAGE, FRACTIONS[stage]))
        if blocks:
            _slopes_to_logs(bank, width, blocks, SLOPES + stage * STAGE)


@inlined
def _squared_error(bank: Pointer, slopes: int, h: Vector, u_weight: Vector, v_weight: Vector) -> Vector:
    """Hairer's blend of the fifth- and third-order estimates; 1 is the limit."""
    u5, v5 = weighted_slopes(bank, slopes, ERROR_5)
    u3, v3 = weighted_slopes(bank, slopes, ERROR_3)
    u_weight, v_weight = h * u_weight, h * v_weight
    u5, v5, u3, v3 = u5 * u_weight, v5 * v_weight, u3 * u_weight, v3 * v_weight
    fifth = u5 * u5 + v5 * v5
    return fifth * fifth / (2.0 * fifth + 0.02 * (u3 * u3 + v3 * v3) + 1e-100)


@inlined
def _error_weight(bank: Pointer, j: int, tolerance: float) -> Vector:
    """The error that counts is relative: of a density, or the absolute error of its logarithm."""
    size = maximum(abs(load(bank, STATE + j)), abs(load(bank, PROPOSAL + STATE + j)))
    return 1.0 / (tolerance * where(load(bank, IN_LOGS + j) > 0.0, maximum(1e-5 * size, 1.0), size + 1e-200))


@compiled
def _propose_extras(bank: Pointer, i: int, tolerance: float) -> Vector:
    """Propose the tangent, the integrals and the peak. Returns the tangent's squared error."""
    h = load(bank, STEP + i)
    _advance(bank, i, SOLUTION, TANGENT, TANGENT_SLOPES, PROPOSAL + TANGENT)
    for j in (i, i + ENEMY):
        store(bank, PROPOSAL + AREA + j, load(bank, AREA + j) + h * load(bank, WEIGHTED + j))
    u0, u1 = load(bank, STATE + i), load(bank, PROPOSAL + STATE + i)
    k0, k1 = h * load(bank, SLOPES + i), h * load(bank, END_SLOPES + i)
    s = k0 / (k0 - k1)
    crest = u0 + s * (k0 + s * (3.0 * (u1 - u0) - 2.0 * k0 - k1 + s * (k0 + k1 - 2.0 * (u1 - u0))))
    top = where(load(bank, IN_LOGS + i) > 0.0, load(bank, DENSITY + i), where((k0 > 0.0) & (k1 < 0.0), crest, u1))
    store(bank, PROPOSAL + PEAK + i, maximum(top, load(bank, PEAK + i)))
    size = abs(load(bank, TANGENT + i)) + abs(load(bank, TANGENT + ENEMY + i))
    size = size + abs(load(bank, PROPOSAL + TANGENT + i)) + abs(load(bank, PROPOSAL + TANGENT + ENEMY + i))
    weight = 1.0 / (TANGENT_SLACK * tolerance * (size + 1e-200))
    return _squared_error(bank, TANGENT_SLOPES + i, h, weight, weight)


@compiled
def step(bank: Pointer, width: int, flow: Flow) -> int:
    """Try one step in the first `width` lanes. Returns a bit for each lane that needs attention.

    A good step that comes near a threshold is not taken but HELD, for `crossing.review` to decide.
    """
    for i in range(0, width, WIDTH):
        store(bank, STEP + i, minimum(load(bank, NEXT_STEP + i), load(bank, STOP + i) - load(bank, TIME + i)))
    run_stages(bank, width, flow, STAGES)
    alerts = 0
    for i in range(0, width, WIDTH):
        h, wanted = load(bank, STEP + i), load(bank, NEXT_STEP + i)
        time, stop = load(bank, TIME + i), load(bank, STOP + i)
        arrives = h >= stop - time
        store(bank, PROPOSAL + TIME + i, where(arrives, stop, time + h))
        _advance(bank, i, SOLUTION, STATE, SLOPES, PROPOSAL + STATE)
        u_weight, v_weight = _error_weight(bank, i, flow.tolerance), _error_weight(bank, i + ENEMY, flow.tolerance)
        error = _squared_error(bank, SLOPES + i, h, u_weight, v_weight)
        if flow.rich:
            error = error + _propose_extras(bank, i, flow.tolerance)
        good = error <= 1.0
        suggested = h * minimum(maximum(SAFETY / rough_16th_root(error), MOST_SHRINK), MOST_GROWTH)
        # A step cut short by a pulse says little about the next one.
        store(bank, NEXT_STEP + i, where(good & arrives, maximum(suggested, minimum(wanted, 4.0 * h)), suggested))
        moves = good
        if flow.has_levels:
            u0, u1 = load(bank, STATE + i), load(bank, PROPOSAL + STATE + i)
            level = where(u0 < load(bank, LOW_LEVEL + i), load(bank, LOW_LEVEL + i), load(bank, HIGH_LEVEL + i))
            reach = h * maximum(abs(load(bank, SLOPES + i)), abs(load(bank, END_SLOPES + i)))
            held = good & (maximum(u0, u1) + reach >= level)
            store(bank, HELD + i, where(held, splat(1.0), 0.0))
            store(bank, LONGEST_STEP + i, maximum(where(good, h, 0.0), load(bank, LONGEST_STEP + i)))
            moves = good & ~held
            alerts |= bits(held) << i
        store(bank, MOVED + i, where(moves, h, 0.0))
        for row in (STATE, STATE + ENEMY, TIME):
            store(bank, row + i, where(moves, load(bank, PROPOSAL + row + i), load(bank, row + i)))
        if flow.rich:
            for row in (TANGENT, TANGENT + ENEMY, AREA, AREA + ENEMY, PEAK):
                store(bank, row + i, where(moves, load(bank, PROPOSAL + row + i), load(bank, row + i)))
        left = load(bank, STEPS_LEFT + i) - 1.0
        store(bank, STEPS_LEFT + i, left)
        alert = (moves & arrives) | (left <= 0.0) | (suggested < SMALLEST_STEP)
        for j in (i, i + ENEMY):
            value = load(bank, STATE + j)
            alert = alert | (value < load(bank, FLOOR + j)) | (value > load(bank, CEILING + j))
        alerts |= bits(alert) << i
    return alerts
