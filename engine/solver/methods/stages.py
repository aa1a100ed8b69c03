"""The stages of a DOP853 step, for every lane of a bank.

The work goes stage by stage across the lanes, so the only code that depends on the system is one call per stage.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, call, load, maximum, minimum, splat, store, where
from ..compile.vecmath import exp
from ..evaluation.tape import read, run_extended
from ..lags.history import show_past
from ..memory.layout import (
    CAREFUL,
    DENSITY,
    DISPLACEMENT,
    EPOCH,
    IN_LOGS,
    LANES,
    NO_CHANGE,
    SCALE,
    SEEN_SCALE,
    SLACK,
    SLOPES,
    STAGE_STATE,
    STAGE_TANGENT,
    STATE,
    STEP,
    TANGENT,
    TANGENT_SLOPES,
    TAPE_TIME,
    TIME,
    UNUSUAL,
    VARIABLE,
    WEIGHTED_ENEMY,
    WEIGHTED_PEST,
)
from ..memory.tables import Job, Plan
from ..tableaus.dop853 import FRACTIONS, SOLUTION, WEIGHTS, advance

SEEN_LEAST = -280.0
"""The compiled rates see no density as smaller than this power of e. Where that matters, the lane is CAREFUL."""
FASTEST = 280.0
"""Nor does any rate count as greater than this power of e. What it drives is over in an instant either way."""
LOG_ROUNDING = 1e-5
"""A logarithm beyond the inverse of this gets a relative tolerance, since it cannot hold an absolute one."""
LEAST_SIZE = 1e-200
SHORTEST_TANGENT = 1e-20
"""A shorter one's error counts against this, or the decay of a very fast variable would set every step."""


@inlined
def weight_of(bank: Pointer, at: int, new: Vector) -> Vector:
    """The error that counts is relative: of a density, or the absolute error of its logarithm."""
    size = maximum(abs(load(bank, STATE + at)), abs(new))
    of_logarithm = maximum(LOG_ROUNDING * size, 1.0)
    return 1.0 / where(load(bank, IN_LOGS + at) > 0.0, of_logarithm, size + (load(bank, SLACK + at) + LEAST_SIZE))


@inlined
def unusual_blocks(bank: Pointer, width: int) -> int:
    """Bit i is set if the block that starts at lane i has an UNUSUAL lane."""
    found = 0
    for i in range(0, width, WIDTH):
        if bits(load(bank, UNUSUAL + i) > 0.0):
            found |= 1 << i
    return found


@inlined
def _show_densities(bank: Pointer, i: int, plan: Plan, rich: bool) -> None:
    for v in range(plan.size):
        at = v * VARIABLE + i
        state = load(bank, DENSITY + at)
        change = load(bank, DISPLACEMENT + at)
        store(bank, STAGE_STATE + at, state)
        if rich:
            store(bank, STAGE_TANGENT + at, change)
        in_logs = load(bank, IN_LOGS + at) > 0.0
        size = load(bank, SEEN_SCALE + at)
        if bits(in_logs):
            size = where(in_logs, exp(maximum(SEEN_LEAST, state)), size)
        store(bank, DENSITY + at, where(in_logs, size, state * size))
        if rich:
            store(bank, DISPLACEMENT + at, change * size)


@inlined
def _slopes_to_own_coordinates(bank: Pointer, i: int, plan: Plan, rich: bool, stage: int) -> None:
    for v in range(plan.size):
        at = v * VARIABLE + i
        in_logs = load(bank, IN_LOGS + at) > 0.0
        size = where(in_logs, load(bank, DENSITY + at), load(bank, SEEN_SCALE + at))
        if bits(in_logs | (size < 1.0)):
            row = at + stage * LANES
            slope = load(bank, SLOPES + row) / size
            store(bank, SLOPES + row, slope)
            if rich:
                own_part = where(in_logs, slope * load(bank, STAGE_TANGENT + at), 0.0)
                store(bank, TANGENT_SLOPES + row, load(bank, TANGENT_SLOPES + row) / size - own_part)


@inlined
def _slopes_from_tape(bank: Pointer, i: int, plan: Plan, rich: bool, stage: int, fraction: float) -> None:
    careful = load(bank, CAREFUL + i) > 0.0
    store(bank, TAPE_TIME + i, load(bank, EPOCH + i) + (load(bank, TIME + i) + fraction * load(bank, STEP + i)))
    changes = STAGE_TANGENT if rich else NO_CHANGE
    run_extended(bank, i, plan, plan.rates_tape.first, plan.rates_tape.end, STAGE_STATE, changes, 0.0)
    for v in range(plan.size):
        at = v * VARIABLE + i
        row = at + stage * LANES
        in_logs = load(bank, IN_LOGS + at) > 0.0
        rate, change, exponent = read(bank, plan.variables[v].rate_slot)
        size = exp(minimum(FASTEST, exponent - where(in_logs, load(bank, STAGE_STATE + at), load(bank, SCALE + at))))
        store(bank, SLOPES + row, where(careful, rate * size, load(bank, SLOPES + row)))
        if rich:
            change = change - where(in_logs, rate * load(bank, STAGE_TANGENT + at), 0.0)
            store(bank, TANGENT_SLOPES + row, where(careful, change * size, load(bank, TANGENT_SLOPES + row)))


@compiled
def evaluate(bank: Pointer, width: int, plan: Plan, job: Job, rich: bool, stage: int, fraction: float) -> None:
    """The slopes of a stage at this fraction of the step. DENSITY holds its state, in the coordinates of STATE."""
    blocks = unusual_blocks(bank, width)
    if plan.term_count:
        show_past(bank, width, plan, job, rich, fraction)
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            _show_densities(bank, i, plan, rich)
    call(job.rich_rates if rich else job.rates, (bank, width, stage, fraction))
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            _slopes_to_own_coordinates(bank, i, plan, rich, stage)
            if bits(load(bank, CAREFUL + i) > 0.0):
                _slopes_from_tape(bank, i, plan, rich, stage, fraction)


@inlined
def _weigh_densities(bank: Pointer, width: int, plan: Plan, stage: int) -> None:
    """Adds the stage's part in the integrals of the pest and of the enemy."""
    for i in range(0, width, WIDTH):
        pest = load(bank, WEIGHTED_PEST + i) if stage else splat(0.0)
        enemy = load(bank, WEIGHTED_ENEMY + i) if stage else splat(0.0)
        for v in range(plan.size):
            part = WEIGHTS[SOLUTION, stage] * load(bank, DENSITY + v * VARIABLE + i)
            if plan.variables[v].pest:
                pest = pest + part
            elif plan.variables[v].enemy:
                enemy = enemy + part
        store(bank, WEIGHTED_PEST + i, pest)
        store(bank, WEIGHTED_ENEMY + i, enemy)


@compiled
def run_stages(bank: Pointer, width: int, plan: Plan, job: Job, rich: bool, stages: int) -> None:
    """Fill SLOPES for steps of length STEP."""
    is_plain = not (unusual_blocks(bank, width) or plan.term_count)
    rates = job.rich_rates if rich else job.rates
    size = plan.size
    for stage in range(stages):
        advance(bank, stage, (STATE, SLOPES, DENSITY), size, width)
        if rich:
            advance(bank, stage, (TANGENT, TANGENT_SLOPES, DISPLACEMENT), size, width)
        if is_plain:
            call(rates, (bank, width, stage, FRACTIONS[stage]))
        else:
            evaluate(bank, width, plan, job, rich, stage, FRACTIONS[stage])
        if rich and WEIGHTS[SOLUTION, stage]:
            _weigh_densities(bank, width, plan, stage)
