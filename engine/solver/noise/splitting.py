"""Noise in the equations, by splitting: the flow is solved without it, and in the middle of each short interval every
noisy variable gets that interval's whole increment at once.

No interval holds a scheduled time, so a rule sees all the noise up to it and none from after it. An increment whose
path would meet a watched condition ends there.
"""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..evaluation.tape import result, run_now
from ..events.conditions import calls_for_action
from ..events.guards import END_SLOPES
from ..events.schedule import frame_of, next_due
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
)
from ..memory import records, rows
from ..memory.codes import RUNNING
from ..memory.limits import MOST_PARTS
from ..memory.records import CallRecord, ProgramRecord
from .increments import bridge_extremes, mixed, normal, relative_extremes, relative_increment, uniform

DRAWS_PER_INCREMENT = 256
LARGEST_VARIANCE = 0.3
"""Near zero, noise such as a square root dwarfs the density. An interval is then cut into up to MOST_PARTS, to keep
the relative variance of each below this."""
LEAST_REFILL = 0.01
"""Of the noise's variance per head. A density that is refilled more slowly stays at zero, whatever the interval."""
ROUNDING = 1e-9
"""Of an interval."""
BISECTIONS = 48
PESTS, ALL = -1, -2
"""As a group of variables that stray together. Any other is one variable."""


@compiled
def choose_noise_interval(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """Choose the next interval, unless its increment is still to come or a rule is due before it begins."""
    begin = workspace[rows.NOISE_UNTIL + lane]
    is_early = begin < call.early_until * (1 - ROUNDING)
    usual = call.early_interval if is_early else call.noise_interval
    due = next_due(workspace, lane, program) + workspace[rows.EPOCH + lane]
    if workspace[rows.NOISE_INTERVAL + lane] or due <= begin + ROUNDING * usual:
        return
    origin = 0.0 if is_early else call.early_until
    end = min(origin + (np.floor((begin - origin) / usual + ROUNDING) + 1) * usual, due)
    longest = (
        max(workspace[rows.LONGEST_NOISE_INTERVAL + lane], usual / MOST_PARTS) if program.has_power_slots else usual
    )
    parts = max(np.ceil((end - begin) / longest - ROUNDING), 1.0)
    workspace[rows.NOISE_INTERVAL + lane] = (end - begin) / parts
    workspace[rows.NOISE_UNTIL + lane] = end if parts == 1 else begin + workspace[rows.NOISE_INTERVAL + lane]


@inlined
def _power(workspace: Pointer, lane: int, program: ProgramRecord, v: int) -> float:
    if program.variables[v].power_slot < 0:
        return 1.0
    mantissa, _, exponent = result(workspace, lane, program, program.variables[v].power_slot)
    power = plain_value(mantissa, exponent)
    return max(power, 0.0) if power < 1 else 1.0


@inlined
def _longest_after(workspace: Pointer, lane: int, at: int, variance: float, power: float) -> float:
    """The interval that a density calls for after its increment."""
    per_time = variance / workspace[rows.NOISE_INTERVAL + lane]
    if workspace[rows.INCREMENT_END + at] > -1:
        return LARGEST_VARIANCE * (1 + workspace[rows.INCREMENT_END + at]) ** (2 - 2 * power) / per_time
    return 0.0 if workspace[END_SLOPES + at] > LEAST_REFILL * per_time * workspace[rows.BEFORE_NOISE + at] else math.inf


@compiled
def _draw(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> tuple[float, float]:
    """Fill the INCREMENT rows. The pests stray together: returns the peak and the trough of their sum."""
    stream = mixed(mixed(call.seed, 0), int(frame_of(workspace, lane, call)[records.STREAM]))
    first_draw = int(workspace[rows.INCREMENTS + lane]) * DRAWS_PER_INCREMENT
    run_now(workspace, lane, program, program.noise_tape.first, program.noise_tape.end, rows.NO_CHANGE, 0.0)
    pests = pest_total(workspace, lane, program)
    noisy_share = pest_change = pest_variance = pest_power = 0.0
    workspace[rows.LONGEST_NOISE_INTERVAL + lane] = math.inf
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        kind = program.variables[v]
        mantissa = workspace[rows.BEFORE_NOISE + at] = mantissa_of(workspace, at)
        exponent = workspace[rows.BEFORE_NOISE_EXPONENT + at] = exponent_of(workspace, at)
        workspace[rows.INCREMENT_END + at] = workspace[rows.INCREMENT_HIGH + at] = workspace[
            rows.INCREMENT_LOW + at
        ] = 0.0
        if kind.noise_slot < 0 or not (kind.signed or mantissa):
            continue
        size, _, size_exponent = result(workspace, lane, program, kind.noise_slot)
        size = (
            plain_value(size, size_exponent) if kind.signed else plain_value(size / mantissa, size_exponent - exponent)
        )
        variance = size * size * workspace[rows.NOISE_INTERVAL + lane]
        chance = uniform(stream, first_draw + DRAWS_PER_INCREMENT - 2 - v)
        if kind.signed:
            workspace[rows.INCREMENT_END + at] = math.sqrt(variance) * normal(stream, first_draw + 2 * v)
            workspace[rows.INCREMENT_HIGH + at], workspace[rows.INCREMENT_LOW + at] = bridge_extremes(
                workspace[rows.INCREMENT_END + at], variance, chance
            )
            continue
        power = _power(workspace, lane, program, v)
        change = workspace[rows.INCREMENT_END + at] = relative_increment(stream, first_draw + 2 * v, variance, power)
        if kind.power_slot >= 0 and variance:
            workspace[rows.LONGEST_NOISE_INTERVAL + lane] = min(
                workspace[rows.LONGEST_NOISE_INTERVAL + lane], _longest_after(workspace, lane, at, variance, power)
            )
        if kind.pest and pests > 0:
            share = density(workspace, at) / pests
            noisy_share += share
            pest_change += share * change
            pest_variance += share * share * variance
            pest_power += share * power
        elif program.has_watches and not kind.pest:
            workspace[rows.INCREMENT_HIGH + at], workspace[rows.INCREMENT_LOW + at] = relative_extremes(
                change, variance, power, chance
            )
    if not (noisy_share and pest_variance < math.inf):
        return pests, pests * (1 + pest_change)
    chance = uniform(stream, first_draw + DRAWS_PER_INCREMENT - 1)
    high, low = relative_extremes(max(pest_change, -1.0), pest_variance, pest_power / noisy_share, chance)
    low = max(low, -noisy_share)
    for v in range(program.size):
        if program.variables[v].pest and program.variables[v].noise_slot >= 0:
            workspace[rows.INCREMENT_HIGH + v * rows.VARIABLE + lane] = high / noisy_share
            workspace[rows.INCREMENT_LOW + v * rows.VARIABLE + lane] = low / noisy_share
    return pests * (1 + high), pests * (1 + low)


@compiled
def _move(workspace: Pointer, lane: int, program: ProgramRecord, share: float) -> int:
    """Put the noisy variables at this share of the way to INCREMENT_AIM."""
    status = RUNNING
    is_plain = not workspace[rows.UNUSUAL + lane]
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        signed = program.variables[v].signed
        change = share * workspace[rows.INCREMENT_AIM + at]
        if program.variables[v].noise_slot < 0 or not (signed or workspace[rows.BEFORE_NOISE + at]):
            continue
        mantissa = (
            workspace[rows.BEFORE_NOISE + at] + change if signed else workspace[rows.BEFORE_NOISE + at] * (1 + change)
        )
        was_plain = not (signed or workspace[rows.BEFORE_NOISE_EXPONENT + at]) and workspace[rows.STATE + at] > 0
        if is_plain and was_plain and INTO_LOGS <= mantissa <= LARGEST:
            workspace[rows.STATE + at] = mantissa
        else:
            status = max(
                status,
                place(workspace, lane, program, v, mantissa, 0.0, workspace[rows.BEFORE_NOISE_EXPONENT + at], NO_SLACK),
            )
            choose_arithmetic(workspace, lane, program)
            workspace[rows.UPSET + lane] += program.has_fed and not (signed or mantissa)
            is_plain = False
    return status


@compiled
def _aim(workspace: Pointer, lane: int, program: ProgramRecord, group: int, extreme: int) -> int:
    """Move one group to an extreme of its path, and all others to the end of theirs."""
    for v in range(program.size):
        is_in_group = program.variables[v].pest if group == PESTS else v == group
        workspace[rows.INCREMENT_AIM + v * rows.VARIABLE + lane] = workspace[
            (extreme if is_in_group else rows.INCREMENT_END) + v * rows.VARIABLE + lane
        ]
    return _move(workspace, lane, program, 1.0)


@compiled
def _meets_condition(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, group: int, extreme: int
) -> bool:
    """If so, the state is left where the condition begins to hold."""
    if _aim(workspace, lane, program, group, extreme) != RUNNING or not calls_for_action(
        workspace, lane, program, call
    ):
        return False
    short = 0.0
    far = 1.0
    for _ in range(BISECTIONS):
        middle = 0.5 * (short + far)
        _move(workspace, lane, program, middle)
        short, far = (short, middle) if calls_for_action(workspace, lane, program, call) else (middle, far)
    _move(workspace, lane, program, far)
    return True


@inlined
def _is_stopped(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    for group in range(PESTS, program.size):
        if group == PESTS or (program.variables[group].noise_slot >= 0 and not program.variables[group].pest):
            for extreme in (rows.INCREMENT_HIGH, rows.INCREMENT_LOW):
                if _meets_condition(workspace, lane, program, call, group, extreme):
                    return True
    return _meets_condition(workspace, lane, program, call, ALL, rows.INCREMENT_END)


@compiled
def add_noise(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    peak, trough = _draw(workspace, lane, program, call)
    workspace[rows.INCREMENTS + lane] += 1
    workspace[rows.NOISE_INTERVAL + lane] = 0.0
    status = RUNNING
    if program.has_watches and _is_stopped(workspace, lane, program, call):
        peak = trough = pest_total(workspace, lane, program)
    else:
        status = _aim(workspace, lane, program, ALL, rows.INCREMENT_END)
    workspace[rows.PEAK + lane] = max(workspace[rows.PEAK + lane], peak)
    workspace[rows.TROUGH + lane] = min(workspace[rows.TROUGH + lane], trough)
    return status
