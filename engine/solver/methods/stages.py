"""The stages of a DOP853 step, for every lane of a workspace.

The work goes stage by stage across the lanes, so the only code that depends on the system is one call per stage.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, call_address, load, maximum, minimum, splat, store, where
from ..compile.vecmath import exp
from ..evaluation.tape import read, run_extended
from ..lags.history import show_past
from ..lags.moving import show_moving
from ..memory import rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..tableaus.dop853 import FRACTIONS, SOLUTION, WEIGHTS, advance
from ..total_changes import weigh_changes

SEEN_LEAST = -280.0
"""The compiled rates see no density as smaller than this power of e. Where that matters, the lane is CAREFUL."""
FASTEST = 280.0
"""Nor does any rate count as greater than this power of e. What it drives is over in an instant either way."""
LOG_ROUNDING = 1e-5
"""A logarithm beyond the inverse of this gets a relative tolerance, since it cannot hold an absolute one."""
LEAST_SIZE = 1e-200


@inlined
def weight_of(workspace: Pointer, at: int, new: Vector) -> Vector:
    """The error that counts is relative: of a density, or the absolute error of its logarithm."""
    size = maximum(abs(load(workspace, rows.STATE + at)), abs(new))
    of_logarithm = maximum(LOG_ROUNDING * size, 1.0)
    return 1.0 / where(
        load(workspace, rows.IN_LOGS + at) > 0.0, of_logarithm, size + (load(workspace, rows.SLACK + at) + LEAST_SIZE)
    )


@inlined
def unusual_blocks(workspace: Pointer, width: int) -> int:
    """Bit i is set if the block that starts at lane i has an UNUSUAL lane."""
    found = 0
    for i in range(0, width, WIDTH):
        if bits(load(workspace, rows.UNUSUAL + i) > 0.0):
            found |= 1 << i
    return found


@inlined
def show_densities(workspace: Pointer, i: int, program: ProgramRecord, with_tangent: bool) -> None:
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        state = load(workspace, rows.DENSITY + at)
        change = load(workspace, rows.DISPLACEMENT + at)
        store(workspace, rows.STAGE_STATE + at, state)
        if with_tangent:
            store(workspace, rows.STAGE_TANGENT + at, change)
        in_logs = load(workspace, rows.IN_LOGS + at) > 0.0
        size = load(workspace, rows.SEEN_SCALE + at)
        if bits(in_logs):
            size = where(in_logs, exp(maximum(SEEN_LEAST, state)), size)
        store(workspace, rows.DENSITY + at, where(in_logs, size, state * size))
        if with_tangent:
            store(workspace, rows.DISPLACEMENT + at, change * size)


@inlined
def _slopes_to_own_coordinates(
    workspace: Pointer, i: int, program: ProgramRecord, with_tangent: bool, stage: int
) -> None:
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        in_logs = load(workspace, rows.IN_LOGS + at) > 0.0
        size = where(in_logs, load(workspace, rows.DENSITY + at), load(workspace, rows.SEEN_SCALE + at))
        if bits(in_logs | (size < 1.0)):
            row = at + stage * LANES
            slope = load(workspace, rows.SLOPES + row) / size
            store(workspace, rows.SLOPES + row, slope)
            if with_tangent:
                own_part = where(in_logs, slope * load(workspace, rows.STAGE_TANGENT + at), 0.0)
                store(
                    workspace, rows.TANGENT_SLOPES + row, load(workspace, rows.TANGENT_SLOPES + row) / size - own_part
                )


@inlined
def _slopes_from_tape(
    workspace: Pointer, i: int, program: ProgramRecord, with_tangent: bool, stage: int, fraction: float
) -> None:
    careful = load(workspace, rows.CAREFUL + i) > 0.0
    store(
        workspace,
        rows.TAPE_TIME + i,
        load(workspace, rows.EPOCH + i) + (load(workspace, rows.TIME + i) + fraction * load(workspace, rows.STEP + i)),
    )
    changes = rows.STAGE_TANGENT if with_tangent else rows.NO_CHANGE
    run_extended(
        workspace,
        i,
        program,
        program.rates_tape.first,
        program.rates_tape.end,
        rows.STAGE_STATE,
        changes,
        0.0,
        with_tangent,
    )
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        row = at + stage * LANES
        in_logs = load(workspace, rows.IN_LOGS + at) > 0.0
        rate, change, exponent = read(workspace, program, program.variables[v].rate_slot)
        size = exp(
            minimum(
                FASTEST,
                exponent - where(in_logs, load(workspace, rows.STAGE_STATE + at), load(workspace, rows.SCALE + at)),
            )
        )
        store(workspace, rows.SLOPES + row, where(careful, rate * size, load(workspace, rows.SLOPES + row)))
        if with_tangent:
            change = change - where(in_logs, rate * load(workspace, rows.STAGE_TANGENT + at), 0.0)
            store(
                workspace,
                rows.TANGENT_SLOPES + row,
                where(careful, change * size, load(workspace, rows.TANGENT_SLOPES + row)),
            )


@compiled
def evaluate(
    workspace: Pointer,
    width: int,
    program: ProgramRecord,
    call: CallRecord,
    with_tangent: bool,
    stage: int,
    fraction: float,
) -> None:
    """The slopes of a stage at this fraction of the step. DENSITY holds its state, in the coordinates of STATE."""
    blocks = unusual_blocks(workspace, width)
    if program.term_count:
        show_past(workspace, width, program, call, with_tangent, fraction)
    if program.has_moving:
        show_moving(workspace, width, program, call, with_tangent, fraction)
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            show_densities(workspace, i, program, with_tangent)
    call_address(call.tangent_rates if with_tangent else call.rates, (workspace, width, stage, fraction))
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            _slopes_to_own_coordinates(workspace, i, program, with_tangent, stage)
            if bits(load(workspace, rows.CAREFUL + i) > 0.0):
                _slopes_from_tape(workspace, i, program, with_tangent, stage, fraction)


@inlined
def _weigh_densities(workspace: Pointer, width: int, program: ProgramRecord, stage: int) -> None:
    """Adds the stage's part in the integrals of the pest and of the enemy."""
    for i in range(0, width, WIDTH):
        pest = load(workspace, rows.WEIGHTED_PEST + i) if stage else splat(0.0)
        enemy = load(workspace, rows.WEIGHTED_ENEMY + i) if stage else splat(0.0)
        for v in range(program.size):
            part = WEIGHTS[SOLUTION, stage] * load(workspace, rows.DENSITY + v * rows.VARIABLE + i)
            if program.variables[v].pest:
                pest = pest + part
            elif program.variables[v].enemy:
                enemy = enemy + part
        store(workspace, rows.WEIGHTED_PEST + i, pest)
        store(workspace, rows.WEIGHTED_ENEMY + i, enemy)


@compiled
def run_stages(
    workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool, stages: int
) -> None:
    """Fill SLOPES for steps of length STEP."""
    is_plain = not (unusual_blocks(workspace, width) or program.term_count)
    rates = call.tangent_rates if with_tangent else call.rates
    size = program.size
    for stage in range(stages):
        advance(workspace, stage, (rows.STATE, rows.SLOPES, rows.DENSITY), size, width)
        if with_tangent:
            advance(workspace, stage, (rows.TANGENT, rows.TANGENT_SLOPES, rows.DISPLACEMENT), size, width)
        if is_plain:
            call_address(rates, (workspace, width, stage, FRACTIONS[stage]))
        else:
            evaluate(workspace, width, program, call, with_tangent, stage, FRACTIONS[stage])
        if with_tangent and WEIGHTS[SOLUTION, stage]:
            _weigh_densities(workspace, width, program, stage)
            for i in range(0, width if call.changes else 0, WIDTH):
                weigh_changes(workspace, i, program, WEIGHTS[SOLUTION, stage], splat(1.0), stage == 0)
