"""One action of a rule in one lane: the jump, its derivative, and what it uses.

The tangent leads to a neighbouring orbit at the same time. That orbit meets a threshold or a timer a little earlier or
later, so before a jump the tangent slides along the flow to where it does, and after the instant it slides back.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..evaluation.tape import ZERO_BELOW, result, run_now
from ..events.guards import slide
from ..lane import (
    INTO_LOGS,
    LARGEST,
    NO_SLACK,
    choose_arithmetic,
    density,
    exponent_of,
    mantissa_of,
    now,
    pest_total,
    place,
    plain_value,
    write_densities,
)
from ..memory.layout import (
    ACTED,
    ACTIONS,
    CONSTANTS,
    COST,
    DOSE,
    EXTENDED,
    ITINERARY,
    LANES,
    LONGEST_KICK,
    MARGINS_KNOWN,
    NO_CHANGE,
    PEAK,
    POINT,
    PULSE_LIMIT,
    RELEASED,
    RELEASES,
    RUNNING,
    SLOPES_KNOWN,
    SPRAYS,
    STATE,
    TANGENT,
    TROUGH,
    UNDEFINED,
    UNUSUAL,
    UPSET,
    VARIABLE,
    VISIT_PAID,
    VISITED,
    VISITS,
)
from ..memory.tables import (
    EVENT_COUNT,
    EVENT_DOSE,
    EVENT_OWN_COST,
    EVENT_RELEASED,
    EVENT_RULE,
    EVENT_STATES,
    EVENT_TIME,
    EVENT_VISIT,
    Job,
    Plan,
)
from ..output.tracing import next_event, tally_of

LEAST_DOSE = 1e-13
"""Less is the rounding of a rule that only moves pests from one stage to another."""
UPSETTING = 1e3
ITINERARY_BASE, ITINERARY_RANGE = 101, 1 << 40


@inlined
def draw_doses(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """For the lane's next action."""
    if job.draw_count:
        doses = plan.dose_constants
        draw = int(bank[POINT + lane]) * job.draw_count + int(bank[ACTIONS + lane]) % job.draw_count
        drawn = offset(at_address(job.draws), draw * (doses.end - doses.first))
        for index in range(doses.end - doses.first):
            bank[CONSTANTS + (doses.first + index) * LANES + lane] = drawn[index]


@compiled
def _note_pests(bank: Pointer, lane: int, plan: Plan) -> None:
    pests = pest_total(bank, lane, plan)
    bank[PEAK + lane] = max(bank[PEAK + lane], pests)
    bank[TROUGH + lane] = min(bank[TROUGH + lane], pests)


@inlined
def _value(bank: Pointer, lane: int, slot: int) -> float:
    mantissa, _, exponent = result(bank, lane, slot)
    return plain_value(mantissa, exponent)


@compiled
def _account(bank: Pointer, lane: int, plan: Plan, job: Job, number: int, top_up: float, event: Pointer) -> int:
    """Count what the action on the tape uses."""
    rule = plan.rules[number]
    dose = 1 - _value(bank, lane, rule.survival_slot)
    dose = min(dose, 1.0) if dose > LEAST_DOSE else 0.0
    released, _, exponent = result(bank, lane, rule.released_slot)
    released = top_up if rule.top_up else plain_value(released, exponent) if exponent > ZERO_BELOW else 0.0
    released = released if released > 0 else 0.0
    needs_visit = dose > 0 or released > 0 or rule.only_other_variables
    own_cost = _value(bank, lane, rule.cost_slot) if rule.cost_slot >= 0 else 0.0
    visits = needs_visit and not bank[VISITED + lane]
    pays_visit = needs_visit and rule.cost_slot < 0 and not bank[VISIT_PAID + lane]
    bank[VISITED + lane] += visits
    bank[VISIT_PAID + lane] += pays_visit
    if rule.cost_slot < 0:
        bank[COST + lane] += job.spray_price * dose + job.release_price * released + job.visit_price * pays_visit
    bank[COST + lane] += own_cost
    bank[SPRAYS + lane] += dose > 0 or rule.leaves_residue
    bank[DOSE + lane] += dose
    bank[RELEASES + lane] += released > 0
    bank[RELEASED + lane] += released
    bank[VISITS + lane] += visits
    bank[ACTED + lane] += 1
    bank[ITINERARY + lane] = (int(bank[ITINERARY + lane]) * ITINERARY_BASE + number + 1) % ITINERARY_RANGE
    if job.event_room:
        event[EVENT_DOSE] = dose
        event[EVENT_RELEASED] = released
        event[EVENT_OWN_COST] = own_cost
        event[EVENT_VISIT] = pays_visit
    return RUNNING if math.isfinite(own_cost) else UNDEFINED


@inlined
def _jump(bank: Pointer, lane: int, plan: Plan, number: int) -> int:
    """Set the new values that stand on the tape."""
    changes = plan.rules[number].changes
    status = RUNNING
    stays_plain = not bank[EXTENDED + lane]
    for index in range(changes.first, changes.end):
        v = plan.changes[index].variable
        at = v * VARIABLE + lane
        mantissa, change, exponent = result(bank, lane, plan.changes[index].slot)
        if plan.has_fed:
            factor = plain_value(mantissa / mantissa_of(bank, at), exponent - exponent_of(bank, at))
            bank[UPSET + lane] += not 1 / UPSETTING < factor < UPSETTING
        if stays_plain and INTO_LOGS <= mantissa <= LARGEST and bank[STATE + at] > 0:
            bank[STATE + at] = mantissa
        else:
            status = max(status, place(bank, lane, plan, v, mantissa, change, exponent, NO_SLACK))
            stays_plain = False
    if not stays_plain:
        choose_arithmetic(bank, lane, plan)
    return status


@inlined
def _top_up(bank: Pointer, lane: int, plan: Plan, amount: float) -> int:
    at = plan.top_up.enemy * VARIABLE + lane
    old = density(bank, at)
    change = bank[TANGENT + at] * (1.0 if bank[STATE + at] == old else old)
    if amount == 0:
        return RUNNING
    status = place(bank, lane, plan, plan.top_up.enemy, old + amount, change, 0.0, NO_SLACK)
    bank[UPSET + lane] += plan.has_fed
    if bank[UNUSUAL + lane]:
        choose_arithmetic(bank, lane, plan)
    return status if amount < math.inf else UNDEFINED


@compiled
def apply(bank: Pointer, lane: int, plan: Plan, job: Job, number: int, shift: float, top_up: float) -> int:
    """One event, which the neighbouring orbit has `shift` later. `top_up` is the size of interval control's release."""
    rule = plan.rules[number]
    event = next_event(bank, lane, plan, job)
    if job.event_room:
        tally = tally_of(bank, lane, job)
        if tally[EVENT_COUNT] == job.event_room:
            return PULSE_LIMIT
        tally[EVENT_COUNT] += 1
        event[EVENT_TIME] = now(bank, lane)
        event[EVENT_RULE] = number
        write_densities(bank, lane, plan.size, offset(event, EVENT_STATES))
    if job.rich:
        slide(bank, lane, plan, shift)
    if job.kick_interval:
        _note_pests(bank, lane, plan)
        bank[LONGEST_KICK + lane] = 0.0  # not known for the state to come
    end = rule.accounts_end if job.accounts else rule.tape.end
    run_now(bank, lane, plan, rule.tape.first, end, TANGENT if job.rich else NO_CHANGE, shift)
    status = _account(bank, lane, plan, job, number, top_up, event) if job.accounts else RUNNING
    status = max(status, _top_up(bank, lane, plan, top_up) if rule.top_up else _jump(bank, lane, plan, number))
    bank[SLOPES_KNOWN + lane] = bank[MARGINS_KNOWN + lane] = 0.0
    bank[ACTIONS + lane] += 1
    draw_doses(bank, lane, plan, job)
    if job.rich or job.kick_interval:
        _note_pests(bank, lane, plan)
    if job.event_room:
        write_densities(bank, lane, plan.size, offset(event, EVENT_STATES + 2 * plan.size))
    return status
