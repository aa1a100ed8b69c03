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
    pest_total,
    place,
    plain_value,
    write_densities,
)
from ..memory import records, rows
from ..memory.codes import PULSE_LIMIT, RUNNING, UNDEFINED
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row
from ..output.tracing import next_event, open_event
from ..total_changes import note_peak

LEAST_DOSE = 1e-13
"""Less is the rounding of a rule that only moves pests from one stage to another."""
UPSETTING = 1e3
ITINERARY_BASE, ITINERARY_RANGE = 101, 1 << 40


@inlined
def draw_doses(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """For the lane's next action."""
    if call.draw_count:
        doses = program.dose_constants
        draw = (
            int(workspace[rows.POINT + lane]) * call.draw_count + int(workspace[rows.ACTIONS + lane]) % call.draw_count
        )
        drawn = offset(at_address(call.draws), draw * (doses.end - doses.first))
        for index in range(doses.end - doses.first):
            workspace[constant_row(program, doses.first + index) + lane] = drawn[index]


@compiled
def note_pests(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    pests = pest_total(workspace, lane, program)
    workspace[rows.PEAK + lane] = max(workspace[rows.PEAK + lane], pests)
    workspace[rows.TROUGH + lane] = min(workspace[rows.TROUGH + lane], pests)


@inlined
def _value(workspace: Pointer, lane: int, program: ProgramRecord, slot: int) -> float:
    mantissa, _, exponent = result(workspace, lane, program, slot)
    return plain_value(mantissa, exponent)


@inlined
def _change(workspace: Pointer, lane: int, program: ProgramRecord, slot: int) -> float:
    _, change, exponent = result(workspace, lane, program, slot)
    return plain_value(change, exponent)


@compiled
def _account_changes(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, dose: float, released: float
) -> None:
    rule = program.rules[number]
    more_dose = -_change(workspace, lane, program, rule.survival_slot) if dose > 0 else 0.0
    more_released = _change(workspace, lane, program, rule.released_slot) if released > 0 else 0.0
    workspace[rows.DOSE_CHANGE + lane] += more_dose
    workspace[rows.RELEASED_CHANGE + lane] += more_released
    if rule.cost_slot >= 0:
        workspace[rows.COST_CHANGE + lane] += _change(workspace, lane, program, rule.cost_slot)
    else:
        workspace[rows.COST_CHANGE + lane] += call.spray_price * more_dose + call.release_price * more_released


@compiled
def _account(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, size: float, event: Pointer
) -> int:
    """Count what the action on the tape uses."""
    rule = program.rules[number]
    dose = 1 - _value(workspace, lane, program, rule.survival_slot)
    dose = min(dose, 1.0) if dose > LEAST_DOSE else 0.0
    released, _, exponent = result(workspace, lane, program, rule.released_slot)
    released = size if rule.is_computed else plain_value(released, exponent) if exponent > ZERO_BELOW else 0.0
    released = released if released > 0 else 0.0
    needs_visit = dose > 0 or released > 0 or rule.always_visits
    own_cost = _value(workspace, lane, program, rule.cost_slot) if rule.cost_slot >= 0 else 0.0
    visits = needs_visit and not workspace[rows.VISITED + lane]
    pays_visit = needs_visit and rule.cost_slot < 0 and not workspace[rows.VISIT_PAID + lane]
    workspace[rows.VISITED + lane] += visits
    workspace[rows.VISIT_PAID + lane] += pays_visit
    if rule.cost_slot < 0:
        workspace[rows.COST + lane] += (
            call.spray_price * dose + call.release_price * released + call.visit_price * pays_visit
        )
    workspace[rows.COST + lane] += own_cost
    workspace[rows.SPRAYS + lane] += dose > 0 or rule.leaves_residue
    workspace[rows.DOSE + lane] += dose
    workspace[rows.RELEASES + lane] += released > 0
    workspace[rows.RELEASED + lane] += released
    workspace[rows.VISITS + lane] += visits
    workspace[rows.ACTED + lane] += 1
    workspace[rows.ITINERARY + lane] = (
        int(workspace[rows.ITINERARY + lane]) * ITINERARY_BASE + number + 1
    ) % ITINERARY_RANGE
    if call.changes:
        _account_changes(workspace, lane, program, call, number, dose, released)
    if call.event_room:
        event[records.EVENT_DOSE] = dose
        event[records.EVENT_RELEASED] = released
        event[records.EVENT_OWN_COST] = own_cost
        event[records.EVENT_VISIT] = pays_visit
    return RUNNING if math.isfinite(own_cost) else UNDEFINED


@inlined
def _jump(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> int:
    """Set the new values that stand on the tape."""
    changes = program.rules[number].changes
    status = RUNNING
    stays_plain = not workspace[rows.EXTENDED + lane]
    for index in range(changes.first, changes.end):
        v = program.changes[index].variable
        at = v * rows.VARIABLE + lane
        mantissa, change, exponent = result(workspace, lane, program, program.changes[index].slot)
        if program.has_fed and not workspace[rows.BY_SERIES + lane]:
            factor = plain_value(mantissa / mantissa_of(workspace, at), exponent - exponent_of(workspace, at))
            workspace[rows.UPSET + lane] += not 1 / UPSETTING < factor < UPSETTING
        if stays_plain and INTO_LOGS <= mantissa <= LARGEST and workspace[rows.STATE + at] > 0:
            workspace[rows.STATE + at] = mantissa
        else:
            status = max(status, place(workspace, lane, program, v, mantissa, change, exponent, NO_SLACK))
            stays_plain = False
    if not stays_plain:
        choose_arithmetic(workspace, lane, program)
    return status


@inlined
def _release(workspace: Pointer, lane: int, program: ProgramRecord, amount: float) -> int:
    at = program.computed_release.enemy * rows.VARIABLE + lane
    old = density(workspace, at)
    change = workspace[rows.TANGENT + at] * (1.0 if workspace[rows.STATE + at] == old else old)
    if amount == 0:
        return RUNNING
    status = place(workspace, lane, program, program.computed_release.enemy, old + amount, change, 0.0, NO_SLACK)
    workspace[rows.UPSET + lane] += program.has_fed
    if workspace[rows.UNUSUAL + lane]:
        choose_arithmetic(workspace, lane, program)
    return status if amount < math.inf else UNDEFINED


@compiled
def apply(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, shift: float, size: float
) -> int:
    """One event, which the neighbouring orbit has `shift` later. `size` is that of a computed release."""
    rule = program.rules[number]
    event = next_event(workspace, lane, program, call)
    if not open_event(workspace, lane, program, call, number):
        return PULSE_LIMIT
    if call.with_tangent:
        slide(workspace, lane, program, shift)
    if call.changes:
        note_peak(workspace, lane, program)
    if call.noise_interval:
        note_pests(workspace, lane, program)
        workspace[rows.LONGEST_NOISE_INTERVAL + lane] = 0.0  # not known for the state to come
    end = rule.accounts_end if call.accounts else rule.tape.end
    run_now(
        workspace, lane, program, rule.tape.first, end, rows.TANGENT if call.with_tangent else rows.NO_CHANGE, shift
    )
    status = _account(workspace, lane, program, call, number, size, event) if call.accounts else RUNNING
    status = max(
        status,
        _release(workspace, lane, program, size) if rule.is_computed else _jump(workspace, lane, program, number),
    )
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0
    workspace[rows.ACTIONS + lane] += 1
    draw_doses(workspace, lane, program, call)
    if call.changes:
        note_peak(workspace, lane, program)
    if call.with_tangent or call.noise_interval:
        note_pests(workspace, lane, program)
    if call.event_room:
        write_densities(workspace, lane, program.size, offset(event, records.EVENT_STATES + 2 * program.size))
    return status
