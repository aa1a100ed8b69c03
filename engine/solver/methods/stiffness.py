"""Choosing a lane's method. Every so many steps, one that creeps is asked whether its fastest rate is the reason."""

from ..compile.compiler import compiled
from ..compile.simd import WIDTH, Pointer, offset, store
from ..lane import NO_SLACK, log, log_of_loss, now, place, prepare
from ..memory import rows
from ..memory.records import CallRecord, ProgramRecord
from .jacobian import find_jacobian

BETWEEN_LOOKS = 128
CREEPING = 150
"""Steps to the next stop, or to so many units of time on."""
FAR_AHEAD = 20.0
VARIABLES_PER_LOOK = 8
"""The more variables, the dearer an implicit step is against an explicit one, so the longer a lane must creep."""
HELD_BY_STABILITY = 2.0
"""The step times the bound on the fastest rate. Where accuracy sets the step, it is mostly below 1."""
CRAWLING, WORTH_A_TRY = 3000, 0.5
"""At tight tolerances a fast rate holds the steps back even short of the limit of stability."""
LEAST_IMPLICIT_STEP = 1e-30
"""Shorter steps are for a density that dies in finite time, which the explicit method sees to."""
BEYOND_RETURN, NO_INFLOW = 2500.0, 1e-9
"""A fall of a logarithm; and the change of the loss per head with the density, which only an inflow would cause."""


@compiled
def _empty_what_drains(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, ahead: float) -> None:
    """Any method needs short steps to follow a tiny, fast stage that nothing feeds. If it is seen twice, it is zero."""
    before = workspace[rows.DRAINING + lane]
    workspace[rows.DRAINING + lane] = 0.0
    for v in range(program.size):
        if workspace[rows.SCALE + v * rows.VARIABLE + lane] >= 0:
            continue
        loss = log_of_loss(workspace, lane, program, v, 0.0)
        if loss > log(BEYOND_RETURN / ahead) and abs(log_of_loss(workspace, lane, program, v, 1.0) - loss) < NO_INFLOW:
            if before == 1 + v:
                place(workspace, lane, program, v, 0.0, 0.0, 0.0, NO_SLACK)
                prepare(workspace, lane, program, call)
            else:
                workspace[rows.DRAINING + lane] = 1 + v
            return


@compiled
def _look(workspace: Pointer, lane: int, call: CallRecord) -> tuple[float, bool]:
    """(the time that lies ahead, whether the lane creeps towards it)"""
    workspace[rows.LOOK_AT + lane] = max(workspace[rows.STEPS_LEFT + lane] - BETWEEN_LOOKS, 0.0)
    h = workspace[rows.NEXT_STEP + lane]
    usual_step = (now(workspace, lane) - workspace[rows.LOOKED_AT + lane]) / BETWEEN_LOOKS
    workspace[rows.LOOKED_AT + lane] = now(workspace, lane)
    far = max(FAR_AHEAD * call.time_unit, 2 * CREEPING * max(h, usual_step) * call.open_ended)
    ahead = min(workspace[rows.STOP + lane] - workspace[rows.TIME + lane], far)
    return ahead, h < workspace[rows.STEP_CAP + lane] and CREEPING * max(h, usual_step) < ahead


@compiled
def choose_method(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    h = workspace[rows.NEXT_STEP + lane]
    ahead, is_slow = _look(workspace, lane, call)
    if call.series:
        workspace[rows.NEXT_STEP + lane] = 0.0 if is_slow else h
        return
    if program.has_fed and CREEPING * h < ahead:
        _empty_what_drains(workspace, lane, program, call, ahead)
    if workspace[rows.STIFF + lane]:
        if workspace[rows.CALM_STEPS + lane] >= BETWEEN_LOOKS or h < LEAST_IMPLICIT_STEP:
            workspace[rows.STIFF + lane] = workspace[rows.CALM_STEPS + lane] = workspace[rows.CREEPING_LOOKS + lane] = (
                0.0
            )
        return
    # Steps are also short just after an action, and a Jacobian for each such look would slow plain systems.
    creeps = is_slow and h >= LEAST_IMPLICIT_STEP
    workspace[rows.CREEPING_LOOKS + lane] = workspace[rows.CREEPING_LOOKS + lane] + 1 if creeps else 0.0
    if VARIABLES_PER_LOOK * workspace[rows.CREEPING_LOOKS + lane] >= program.size:
        first = lane & -WIDTH
        fastest = find_jacobian(offset(workspace, first), offset(workspace, program.implicit_at), program)
        store(workspace, rows.IMPLICIT_ERROR + first, fastest)
        limit = WORTH_A_TRY if CRAWLING * h < ahead else HELD_BY_STABILITY
        workspace[rows.STIFF + lane] = h * workspace[rows.IMPLICIT_ERROR + lane] > limit
