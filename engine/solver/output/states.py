"""A lane's state and tangent as they are kept outside the kernels.

There a tangent is relative for a density, and in units for a timer and for a variable that is signed or empties.
A timer is the time left: positive until a postponed action, negative until the end of a wait.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..lags.returns import adjust_past_tangent, length_of_past_tangent, write_history_samples
from ..lane import INTO_SCALE, NO_SLACK, SIGNED_SLACK, mantissa_of, place, write_densities
from ..memory import rows
from ..memory.codes import RUNNING
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import rule_rows

LEAST_GROWTH = -700.0
"""The logarithm given for a tangent that has vanished."""


@compiled
def read_densities(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, state: Pointer, tangent: Pointer
) -> int:
    status = RUNNING
    for v in range(program.size):
        signed = program.variables[v].signed
        mantissa = state[v]
        exponent = 0.0
        if not signed and 0 <= mantissa < INTO_SCALE and state[program.size + v] > -math.inf:
            mantissa = 1.0
            exponent = state[program.size + v]
        size = call.units[v] if program.variables[v].in_units else 1.0 if call.changes and not mantissa else mantissa
        change = tangent[v] * size if call.with_tangent else 0.0
        status = max(status, place(workspace, lane, program, v, mantissa, change, exponent, NO_SLACK))
        if program.variables[v].in_units:
            workspace[rows.SLACK + v * rows.VARIABLE + lane] = SIGNED_SLACK * call.units[v]
    return status


@compiled
def read_memory(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, state: Pointer, tangent: Pointer
) -> None:
    memory = offset(state, 2 * program.size)
    for number in range(program.rule_count):
        rule = program.rules[number]
        at = rule_rows(program, number) + lane
        if rule.counter >= 0:
            workspace[rows.LEFT + at] = memory[rule.counter]
        if rule.timer >= 0 and memory[rule.timer]:
            workspace[rows.TIMER + at] = abs(memory[rule.timer])
            workspace[rows.PENDING + at] = memory[rule.timer] > 0
            if call.with_tangent:
                workspace[rows.TIMER_SHIFT + at] = tangent[program.size + rule.timer] * math.copysign(
                    call.time_unit, memory[rule.timer]
                )
    if program.leader >= 0:
        workspace[rows.LEADER + lane] = memory[program.leader]


@inlined
def _timer_sign(workspace: Pointer, at: int) -> float:
    return 0.0 if workspace[rows.TIMER + at] == math.inf else 1.0 if workspace[rows.PENDING + at] else -1.0


@inlined
def write_state(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, state: Pointer) -> None:
    write_densities(workspace, lane, program.size, state)
    memory = offset(state, 2 * program.size)
    for number in range(program.rule_count if program.memory else 0):
        rule = program.rules[number]
        at = rule_rows(program, number) + lane
        if rule.counter >= 0:
            memory[rule.counter] = workspace[rows.LEFT + at]
        if rule.timer >= 0:
            sign = _timer_sign(workspace, at)
            memory[rule.timer] = sign * (workspace[rows.TIMER + at] - workspace[rows.TIME + lane]) if sign else 0.0
    if program.term_count:
        write_history_samples(workspace, lane, program, call, offset(memory, program.history_samples))
    if program.leader >= 0:
        memory[program.leader] = workspace[rows.LEADER + lane]


@inlined
def _variable_part(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, v: int) -> float:
    at = v * rows.VARIABLE + lane
    size = call.units[v] if program.variables[v].in_units else mantissa_of(workspace, at)
    return workspace[rows.TANGENT + at] / size if size and not program.variables[v].held else 0.0


@inlined
def _timer_part(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> float:
    at = rule_rows(program, number) + lane
    return _timer_sign(workspace, at) * workspace[rows.TIMER_SHIFT + at] / call.time_unit


@compiled
def write_tangent(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, tangent: Pointer) -> None:
    for v in range(program.size):
        tangent[v] = _variable_part(workspace, lane, program, call, v)
    for number in range(program.rule_count):
        if program.rules[number].timer >= 0:
            tangent[program.size + program.rules[number].timer] = _timer_part(workspace, lane, program, call, number)


@compiled
def shorten_tangent(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    """Scale it back to length 1. Returns the logarithm of the length that it had."""
    length = length_of_past_tangent(workspace, lane, program, call) if program.term_count else 0.0
    for v in range(program.size):
        length = math.hypot(length, _variable_part(workspace, lane, program, call, v))
    for number in range(program.rule_count if program.has_timers else 0):
        length = math.hypot(length, _timer_part(workspace, lane, program, call, number))
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        workspace[rows.TANGENT + at] = (
            workspace[rows.TANGENT + at] / length if length and not program.variables[v].held else 0.0
        )
    for number in range(program.rule_count):
        at = rule_rows(program, number) + lane
        workspace[rows.TIMER_SHIFT + at] = (
            workspace[rows.TIMER_SHIFT + at] / length if length and _timer_sign(workspace, at) else 0.0
        )
    if program.term_count and length:
        adjust_past_tangent(workspace, lane, program, call, 0.0, 1 / length)
    return math.log(length) if length else LEAST_GROWTH
