"""The guards' margins: at both ends of a step, and at one instant."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, bits, load, maximum, store, where
from ..compile.vecmath import exp as vector_exp
from ..evaluation.tape import ZERO_BELOW, read, result, run_extended, run_now
from ..lane import exp, exponent_of, plain_value
from ..memory.layout import (
    CONSTANTS,
    END_MARGIN,
    END_RISE,
    EPOCH,
    GUARD,
    LANDED,
    LANDED_MARGIN,
    LANES,
    MARGIN,
    MARGIN_SLOPE,
    MARGINS_KNOWN,
    NEW_STATE,
    NEW_TIME,
    NO_CHANGE,
    SHIFT,
    SLOPE_NOW,
    SLOPES,
    SLOPES_KNOWN,
    START_MARGIN,
    START_RISE,
    STATE,
    STEP,
    TANGENT,
    TAPE_TIME,
    TIME,
    UNUSUAL,
    VARIABLE,
)
from ..memory.tables import Plan
from ..tableaus.dop853 import STAGES

END_SLOPES = SLOPES + (STAGES - 1) * LANES  # the last stage sits at the end of the step
ROUNDING = 1e-15
"""Of a margin, relative to its fixed part."""
LEAST_EXPONENT = -600.0
"""A smaller margin is shown at this size, which keeps its sign."""


@inlined
def noise_of(bank: Pointer, lane: int, plan: Plan, guard: int) -> float:
    return ROUNDING * abs(bank[CONSTANTS + plan.guards[guard].offset * LANES + lane])


@compiled
def _margins_from_tape(
    bank: Pointer, i: int, plan: Plan, time: int, state: int, slopes: int, out: tuple[int, int]
) -> None:
    margin_row, rise_row = out
    store(bank, TAPE_TIME + i, load(bank, EPOCH + i) + load(bank, time + i))
    run_extended(bank, i, plan, plan.guards_tape.first, plan.watched_tape_end, state, slopes, 1.0)
    for guard in range(plan.watched_guards):
        margin, slope, exponent = read(bank, plan.guards[guard].slot)
        size = where(exponent < ZERO_BELOW, 0.0, vector_exp(maximum(exponent, LEAST_EXPONENT)))
        store(bank, margin_row + guard * GUARD + i, margin * size)
        store(bank, rise_row + guard * GUARD + i, load(bank, STEP + i) * (slope * size))


@inlined
def measure_margins(bank: Pointer, i: int, plan: Plan) -> None:
    """At both ends of the proposed step, for the eight lanes from i."""
    if not plan.watches_levels or bits(load(bank, UNUSUAL + i) > 0.0):
        _margins_from_tape(bank, i, plan, TIME, STATE, SLOPES, (START_MARGIN, START_RISE))
        _margins_from_tape(bank, i, plan, NEW_TIME, NEW_STATE, END_SLOPES, (END_MARGIN, END_RISE))
        return
    for number in range(plan.watched_guards):
        guard = plan.guards[number]
        at = guard.variable * VARIABLE + i
        out = number * GUARD + i
        offset = load(bank, CONSTANTS + guard.offset * LANES + i)
        signed_step = guard.sign * load(bank, STEP + i)
        store(bank, START_MARGIN + out, guard.sign * load(bank, STATE + at) + offset)
        store(bank, END_MARGIN + out, guard.sign * load(bank, NEW_STATE + at) + offset)
        store(bank, START_RISE + out, signed_step * load(bank, SLOPES + at))
        store(bank, END_RISE + out, signed_step * load(bank, END_SLOPES + at))


@inlined
def _size(exponent: float) -> float:
    return 1.0 if exponent == 0 else 0.0 if exponent < ZERO_BELOW else exp(max(exponent, LEAST_EXPONENT))


@inlined
def _set_margin(bank: Pointer, lane: int, plan: Plan, guard: int, margin: float) -> None:
    on_boundary = abs(margin) <= noise_of(bank, lane, plan, guard)
    bank[MARGIN + guard * GUARD + lane] = 0.0 if on_boundary else margin


@compiled
def _read_margins(bank: Pointer, lane: int, plan: Plan) -> None:
    run_now(bank, lane, plan, plan.guards_tape.first, plan.guards_tape.end, NO_CHANGE, 0.0)
    for guard in range(plan.guard_count):
        mantissa, _, exponent = result(bank, lane, plan.guards[guard].slot)
        margin = mantissa * _size(exponent)
        is_as_landed = guard == bank[LANDED + lane] and margin == bank[LANDED_MARGIN + lane]
        _set_margin(bank, lane, plan, guard, 0.0 if is_as_landed else margin)


@inlined
def find_margins(bank: Pointer, lane: int, plan: Plan) -> None:
    """Fill MARGIN for the present state. It is exactly 0 on the boundary, which is also where a step has landed."""
    if bank[MARGINS_KNOWN + lane]:
        return
    bank[MARGINS_KNOWN + lane] = 1.0
    if not plan.only_levels or bank[UNUSUAL + lane]:
        _read_margins(bank, lane, plan)
        return
    for number in range(plan.guard_count):
        guard = plan.guards[number]
        offset = bank[CONSTANTS + guard.offset * LANES + lane]
        _set_margin(bank, lane, plan, number, guard.sign * bank[STATE + guard.variable * VARIABLE + lane] + offset)


@compiled
def find_slopes(bank: Pointer, lane: int, plan: Plan) -> None:
    """Fill SLOPE_NOW, in the coordinates of STATE, and MARGIN_SLOPE."""
    if bank[SLOPES_KNOWN + lane]:
        return
    bank[SLOPES_KNOWN + lane] = 1.0
    run_now(bank, lane, plan, plan.rates_tape.first, plan.rates_tape.end, NO_CHANGE, 0.0)
    for v in range(plan.size):
        at = v * VARIABLE + lane
        rate, _, exponent = result(bank, lane, plan.variables[v].rate_slot)
        bank[SLOPE_NOW + at] = plain_value(rate, exponent - exponent_of(bank, at))
    for term in range(plan.term_count):
        if not bank[CONSTANTS + plan.terms[term].lag * LANES + lane]:
            at = (plan.size + term) * VARIABLE + lane
            bank[SLOPE_NOW + at] = bank[SLOPE_NOW + plan.terms[term].variable * VARIABLE + lane]
    if plan.guard_count:
        run_now(bank, lane, plan, plan.guards_tape.first, plan.guards_tape.end, SLOPE_NOW, 1.0)
    for number in range(plan.guard_count):
        _, slope, exponent = result(bank, lane, plan.guards[number].slot)
        bank[MARGIN_SLOPE + number * GUARD + lane] = slope * _size(exponent)


@compiled
def arrival_delay(bank: Pointer, lane: int, plan: Plan, guard: int) -> float:
    """How much later the orbit that the tangent leads to meets this guard."""
    find_slopes(bank, lane, plan)
    run_now(bank, lane, plan, plan.guards_tape.first, plan.guards_tape.end, TANGENT, bank[SHIFT + lane])
    _, change, exponent = result(bank, lane, plan.guards[guard].slot)
    slope = bank[MARGIN_SLOPE + guard * GUARD + lane]
    return -change * _size(exponent) / slope if slope > 0 else 0.0


@compiled
def slide(bank: Pointer, lane: int, plan: Plan, shift: float) -> None:
    """Move the tangent along the flow, so that it leads to the neighbouring orbit this much later."""
    if shift != bank[SHIFT + lane]:
        find_slopes(bank, lane, plan)
        for v in range(plan.size + plan.term_count):
            at = v * VARIABLE + lane
            bank[TANGENT + at] += (shift - bank[SHIFT + lane]) * bank[SLOPE_NOW + at]
        bank[SHIFT + lane] = shift
