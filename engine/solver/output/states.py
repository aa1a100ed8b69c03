"""A lane's state and tangent as they are kept outside the kernels.

There a tangent is relative for a density, and in units for a timer and for a variable that is signed or empties.
A timer is the time left: positive until a postponed action, negative until the end of a wait.
"""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..lags.delays import adjust_past_tangent, length_of_past_tangent, write_glimpses
from ..lane import INTO_SCALE, NO_SLACK, SIGNED_SLACK, mantissa_of, place, write_densities
from ..memory.layout import LEADER, LEFT, PENDING, RULE, RUNNING, SLACK, TANGENT, TIME, TIMER, TIMER_SHIFT, VARIABLE
from ..memory.tables import Job, Plan

LEAST_GROWTH = -700.0
"""The logarithm given for a tangent that has vanished."""


@compiled
def read_densities(bank: Pointer, lane: int, plan: Plan, job: Job, state: Pointer, tangent: Pointer) -> int:
    status = RUNNING
    for v in range(plan.size):
        signed = plan.variables[v].signed
        mantissa = state[v]
        exponent = 0.0
        if not signed and 0 <= mantissa < INTO_SCALE and state[plan.size + v] > -math.inf:
            mantissa = 1.0
            exponent = state[plan.size + v]
        change = tangent[v] * (job.units[v] if plan.variables[v].in_units else mantissa) if job.rich else 0.0
        status = max(status, place(bank, lane, plan, v, mantissa, change, exponent, NO_SLACK))
        if plan.variables[v].in_units:
            bank[SLACK + v * VARIABLE + lane] = SIGNED_SLACK * job.units[v]
    return status


@compiled
def read_memory(bank: Pointer, lane: int, plan: Plan, job: Job, state: Pointer, tangent: Pointer) -> None:
    memory = offset(state, 2 * plan.size)
    for number in range(plan.rule_count):
        rule = plan.rules[number]
        at = number * RULE + lane
        if rule.counter >= 0:
            bank[LEFT + at] = memory[rule.counter]
        if rule.timer >= 0 and memory[rule.timer]:
            bank[TIMER + at] = abs(memory[rule.timer])
            bank[PENDING + at] = memory[rule.timer] > 0
            if job.rich:
                bank[TIMER_SHIFT + at] = tangent[plan.size + rule.timer] * math.copysign(
                    job.time_unit, memory[rule.timer]
                )
    if plan.leader >= 0:
        bank[LEADER + lane] = memory[plan.leader]


@inlined
def _timer_sign(bank: Pointer, at: int) -> float:
    return 0.0 if bank[TIMER + at] == math.inf else 1.0 if bank[PENDING + at] else -1.0


@inlined
def write_state(bank: Pointer, lane: int, plan: Plan, job: Job, state: Pointer) -> None:
    write_densities(bank, lane, plan.size, state)
    memory = offset(state, 2 * plan.size)
    for number in range(plan.rule_count if plan.memory else 0):
        rule = plan.rules[number]
        at = number * RULE + lane
        if rule.counter >= 0:
            memory[rule.counter] = bank[LEFT + at]
        if rule.timer >= 0:
            sign = _timer_sign(bank, at)
            memory[rule.timer] = sign * (bank[TIMER + at] - bank[TIME + lane]) if sign else 0.0
    if plan.term_count:
        write_glimpses(bank, lane, plan, job, offset(memory, plan.glimpses))
    if plan.leader >= 0:
        memory[plan.leader] = bank[LEADER + lane]


@inlined
def _variable_part(bank: Pointer, lane: int, plan: Plan, job: Job, v: int) -> float:
    at = v * VARIABLE + lane
    size = job.units[v] if plan.variables[v].in_units else mantissa_of(bank, at)
    return bank[TANGENT + at] / size if size and not plan.variables[v].held else 0.0


@inlined
def _timer_part(bank: Pointer, lane: int, job: Job, number: int) -> float:
    at = number * RULE + lane
    return _timer_sign(bank, at) * bank[TIMER_SHIFT + at] / job.time_unit


@compiled
def write_tangent(bank: Pointer, lane: int, plan: Plan, job: Job, tangent: Pointer) -> None:
    for v in range(plan.size):
        tangent[v] = _variable_part(bank, lane, plan, job, v)
    for number in range(plan.rule_count):
        if plan.rules[number].timer >= 0:
            tangent[plan.size + plan.rules[number].timer] = _timer_part(bank, lane, job, number)


@compiled
def shorten_tangent(bank: Pointer, lane: int, plan: Plan, job: Job) -> float:
    """Scale it back to length 1. Returns the logarithm of the length that it had."""
    length = length_of_past_tangent(bank, lane, plan, job) if plan.term_count else 0.0
    for v in range(plan.size):
        length = math.hypot(length, _variable_part(bank, lane, plan, job, v))
    for number in range(plan.rule_count if plan.has_timers else 0):
        length = math.hypot(length, _timer_part(bank, lane, job, number))
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[TANGENT + at] = bank[TANGENT + at] / length if length and not plan.variables[v].held else 0.0
    for number in range(plan.rule_count):
        at = number * RULE + lane
        bank[TIMER_SHIFT + at] = bank[TIMER_SHIFT + at] / length if length and _timer_sign(bank, at) else 0.0
    if plan.term_count and length:
        adjust_past_tangent(bank, lane, plan, job, 0.0, 1 / length)
    return math.log(length) if length else LEAST_GROWTH
