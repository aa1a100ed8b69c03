"""Choosing a lane's method. Every so many steps, one that creeps is asked whether its fastest rate is the reason."""

from ..compile.compiler import compiled
from ..compile.simd import WIDTH, Pointer, offset, store
from ..lane import NO_SLACK, log, log_of_loss, now, place, prepare
from ..memory.layout import (
    CALM_STEPS,
    CREEPING_LOOKS,
    DRAINING,
    IMPLICIT_ERROR,
    LOOK_AT,
    LOOKED_AT,
    NEXT_STEP,
    SCALE,
    STEP_CAP,
    STEPS_LEFT,
    STIFF,
    STOP,
    TIME,
    VARIABLE,
)
from ..memory.tables import Job, Plan
from .implicit import find_jacobian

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
def _empty_what_drains(bank: Pointer, lane: int, plan: Plan, job: Job, ahead: float) -> None:
    """Any method needs short steps to follow a tiny, fast stage that nothing feeds. If it is seen twice, it is zero."""
    before = bank[DRAINING + lane]
    bank[DRAINING + lane] = 0.0
    for v in range(plan.size):
        if bank[SCALE + v * VARIABLE + lane] >= 0:
            continue
        loss = log_of_loss(bank, lane, plan, v, 0.0)
        if loss > log(BEYOND_RETURN / ahead) and abs(log_of_loss(bank, lane, plan, v, 1.0) - loss) < NO_INFLOW:
            if before == 1 + v:
                place(bank, lane, plan, v, 0.0, 0.0, 0.0, NO_SLACK)
                prepare(bank, lane, plan, job)
            else:
                bank[DRAINING + lane] = 1 + v
            return


@compiled
def choose_method(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    bank[LOOK_AT + lane] = max(bank[STEPS_LEFT + lane] - BETWEEN_LOOKS, 0.0)
    h = bank[NEXT_STEP + lane]
    usual_step = (now(bank, lane) - bank[LOOKED_AT + lane]) / BETWEEN_LOOKS
    bank[LOOKED_AT + lane] = now(bank, lane)
    far = max(FAR_AHEAD * job.time_unit, 2 * CREEPING * max(h, usual_step) * job.open_ended)
    ahead = min(bank[STOP + lane] - bank[TIME + lane], far)
    if plan.has_fed and CREEPING * h < ahead:
        _empty_what_drains(bank, lane, plan, job, ahead)
    if bank[STIFF + lane]:
        if bank[CALM_STEPS + lane] >= BETWEEN_LOOKS or h < LEAST_IMPLICIT_STEP:
            bank[STIFF + lane] = bank[CALM_STEPS + lane] = bank[CREEPING_LOOKS + lane] = 0.0
        return
    # Steps are also short just after an action, and a Jacobian for each such look would slow plain systems.
    creeps = LEAST_IMPLICIT_STEP <= h < bank[STEP_CAP + lane] and CREEPING * max(h, usual_step) < ahead
    bank[CREEPING_LOOKS + lane] = bank[CREEPING_LOOKS + lane] + 1 if creeps else 0.0
    if VARIABLES_PER_LOOK * bank[CREEPING_LOOKS + lane] >= plan.size:
        first = lane & -WIDTH
        store(bank, IMPLICIT_ERROR + first, find_jacobian(offset(bank, first), bank, plan))
        limit = WORTH_A_TRY if CRAWLING * h < ahead else HELD_BY_STABILITY
        bank[STIFF + lane] = h * bank[IMPLICIT_ERROR + lane] > limit
