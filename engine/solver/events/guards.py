"""The guards' event functions: at both ends of a step, and at one instant."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, bits, load, maximum, store, where
from ..compile.vecmath import exp as vector_exp
from ..evaluation.tape import ZERO_BELOW, read, result, run_extended, run_now
from ..lane import exp, exponent_of, plain_value
from ..memory import rows
from ..memory.limits import LANES
from ..memory.records import ProgramRecord
from ..offsets import constant_row, guard_rows, term_rows
from ..tableaus.dop853 import STAGES
from ..total_changes import extend_integrals

END_SLOPES = rows.SLOPES + (STAGES - 1) * LANES  # the last stage sits at the end of the step
ROUNDING = 1e-15
"""Of a event function, relative to its fixed part."""
LEAST_EXPONENT = -600.0
"""A smaller event function is shown at this size, which keeps its sign."""


@inlined
def noise_of(workspace: Pointer, lane: int, program: ProgramRecord, guard: int) -> float:
    return ROUNDING * abs(workspace[constant_row(program, program.guards[guard].offset) + lane])


@compiled
def _values_from_tape(
    workspace: Pointer, i: int, program: ProgramRecord, time: int, state: int, slopes: int, out: tuple[int, int]
) -> None:
    value_row, rise_row = out
    store(workspace, rows.TAPE_TIME + i, load(workspace, rows.EPOCH + i) + load(workspace, time + i))
    run_extended(workspace, i, program, program.guards_tape.first, program.watched_tape_end, state, slopes, 1.0, False)
    for guard in range(program.watched_guards):
        value, slope, exponent = read(workspace, program, program.guards[guard].slot)
        size = where(exponent < ZERO_BELOW, 0.0, vector_exp(maximum(exponent, LEAST_EXPONENT)))
        store(workspace, value_row + guard_rows(program, guard) + i, value * size)
        store(workspace, rise_row + guard_rows(program, guard) + i, load(workspace, rows.STEP + i) * (slope * size))


@inlined
def measure_event_values(workspace: Pointer, i: int, program: ProgramRecord) -> None:
    """At both ends of the proposed step, for the eight lanes from i."""
    if not program.watches_levels or bits(load(workspace, rows.UNUSUAL + i) > 0.0):
        _values_from_tape(
            workspace, i, program, rows.TIME, rows.STATE, rows.SLOPES, (rows.START_VALUE, rows.START_RISE)
        )
        _values_from_tape(
            workspace, i, program, rows.NEW_TIME, rows.NEW_STATE, END_SLOPES, (rows.END_VALUE, rows.END_RISE)
        )
        return
    for number in range(program.watched_guards):
        guard = program.guards[number]
        at = guard.variable * rows.VARIABLE + i
        out = guard_rows(program, number) + i
        offset = load(workspace, constant_row(program, guard.offset) + i)
        signed_step = guard.sign * load(workspace, rows.STEP + i)
        store(workspace, rows.START_VALUE + out, guard.sign * load(workspace, rows.STATE + at) + offset)
        store(workspace, rows.END_VALUE + out, guard.sign * load(workspace, rows.NEW_STATE + at) + offset)
        store(workspace, rows.START_RISE + out, signed_step * load(workspace, rows.SLOPES + at))
        store(workspace, rows.END_RISE + out, signed_step * load(workspace, END_SLOPES + at))


@inlined
def _size(exponent: float) -> float:
    return 1.0 if exponent == 0 else 0.0 if exponent < ZERO_BELOW else exp(max(exponent, LEAST_EXPONENT))


@inlined
def _set_event_value(workspace: Pointer, lane: int, program: ProgramRecord, guard: int, value: float) -> None:
    on_boundary = abs(value) <= noise_of(workspace, lane, program, guard)
    workspace[rows.EVENT_VALUE + guard_rows(program, guard) + lane] = 0.0 if on_boundary else value


@compiled
def _read_event_values(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    run_now(workspace, lane, program, program.guards_tape.first, program.guards_tape.end, rows.NO_CHANGE, 0.0)
    for guard in range(program.guard_count):
        mantissa, _, exponent = result(workspace, lane, program, program.guards[guard].slot)
        value = mantissa * _size(exponent)
        is_as_landed = guard == workspace[rows.LANDED + lane] and value == workspace[rows.LANDED_VALUE + lane]
        _set_event_value(workspace, lane, program, guard, 0.0 if is_as_landed else value)


@inlined
def find_event_values(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """Fill MARGIN for the present state. It is exactly 0 on the boundary, which is also where a step has landed."""
    if workspace[rows.EVENT_VALUES_KNOWN + lane]:
        return
    workspace[rows.EVENT_VALUES_KNOWN + lane] = 1.0
    if not program.only_levels or workspace[rows.UNUSUAL + lane]:
        _read_event_values(workspace, lane, program)
        return
    for number in range(program.guard_count):
        guard = program.guards[number]
        offset = workspace[constant_row(program, guard.offset) + lane]
        _set_event_value(
            workspace,
            lane,
            program,
            number,
            guard.sign * workspace[rows.STATE + guard.variable * rows.VARIABLE + lane] + offset,
        )


@inlined
def _find_slope_of_moving(workspace: Pointer, lane: int, program: ProgramRecord, term: int) -> None:
    own = program.terms[term]
    run_now(workspace, lane, program, own.tape.first, own.tape.end, rows.SLOPE_NOW, 1.0)
    slope = 0.0
    for slot, row in ((own.lag_slot, rows.SLOPE_AT_LAG), (own.ends_slot, rows.SLOPE_AT_END)):
        _, growth, exponent = result(workspace, lane, program, slot)
        slope += workspace[row + term_rows(program, term) + lane] * (1 - plain_value(growth, exponent))
    workspace[rows.SLOPE_NOW + (program.size + term) * rows.VARIABLE + lane] = slope


@compiled
def find_slopes(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """Fill SLOPE_NOW, in the coordinates of STATE, and MARGIN_SLOPE."""
    if workspace[rows.SLOPES_KNOWN + lane]:
        return
    workspace[rows.SLOPES_KNOWN + lane] = 1.0
    run_now(workspace, lane, program, program.rates_tape.first, program.rates_tape.end, rows.NO_CHANGE, 0.0)
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        rate, _, exponent = result(workspace, lane, program, program.variables[v].rate_slot)
        workspace[rows.SLOPE_NOW + at] = plain_value(rate, exponent - exponent_of(workspace, at))
    for term in range(program.term_count):
        if program.terms[term].moves:
            _find_slope_of_moving(workspace, lane, program, term)
        elif not workspace[constant_row(program, program.terms[term].lag) + lane]:
            at = (program.size + term) * rows.VARIABLE + lane
            workspace[rows.SLOPE_NOW + at] = workspace[
                rows.SLOPE_NOW + program.terms[term].variable * rows.VARIABLE + lane
            ]
    if program.guard_count:
        run_now(workspace, lane, program, program.guards_tape.first, program.guards_tape.end, rows.SLOPE_NOW, 1.0)
    for number in range(program.guard_count):
        _, slope, exponent = result(workspace, lane, program, program.guards[number].slot)
        workspace[rows.EVENT_SLOPE + guard_rows(program, number) + lane] = slope * _size(exponent)


@compiled
def arrival_delay(workspace: Pointer, lane: int, program: ProgramRecord, guard: int) -> float:
    """How much later the orbit that the tangent leads to meets this guard."""
    find_slopes(workspace, lane, program)
    run_now(
        workspace,
        lane,
        program,
        program.guards_tape.first,
        program.guards_tape.end,
        rows.TANGENT,
        workspace[rows.SHIFT + lane],
    )
    _, change, exponent = result(workspace, lane, program, program.guards[guard].slot)
    slope = workspace[rows.EVENT_SLOPE + guard_rows(program, guard) + lane]
    return -change * _size(exponent) / slope if slope > 0 else 0.0


@compiled
def slide(workspace: Pointer, lane: int, program: ProgramRecord, shift: float) -> None:
    """Move the tangent along the flow, so that it leads to the neighbouring orbit this much later."""
    if shift != workspace[rows.SHIFT + lane]:
        find_slopes(workspace, lane, program)
        for v in range(program.size + program.term_count):
            at = v * rows.VARIABLE + lane
            workspace[rows.TANGENT + at] += (shift - workspace[rows.SHIFT + lane]) * workspace[rows.SLOPE_NOW + at]
        if workspace[rows.WITH_PARAMETERS + lane]:
            extend_integrals(workspace, lane, program, 0.0, shift - workspace[rows.SHIFT + lane])
        workspace[rows.SHIFT + lane] = shift
