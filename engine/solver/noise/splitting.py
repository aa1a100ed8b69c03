"""Noise in the equations, by splitting: the flow is solved without it, and in the middle of each short interval every
noisy variable gets that interval's whole increment at once, as a *kick*.

No interval holds a scheduled time, so a rule sees all the noise up to it and none from after it. A kick whose path
would meet a watched condition ends there.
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
from ..memory.layout import (
    EPOCH,
    KICK_AIM,
    KICK_END,
    KICK_HIGH,
    KICK_LENGTH,
    KICK_LOW,
    KICKS,
    LONGEST_KICK,
    NO_CHANGE,
    NOISE_UNTIL,
    PEAK,
    RUNNING,
    STATE,
    TROUGH,
    UNKICKED,
    UNKICKED_EXPONENT,
    UNUSUAL,
    UPSET,
    VARIABLE,
)
from ..memory.tables import STREAM, Job, Plan
from .increments import bridge_extremes, mixed, normal, relative_extremes, relative_increment, uniform

DRAWS_PER_KICK = 256
LARGEST_VARIANCE, MOST_PARTS = 0.3, 64
"""Near zero, noise such as a square root dwarfs the density. An interval is then cut into up to so many parts, to keep
the relative variance of each below this."""
LEAST_REFILL = 0.01
"""Of the noise's variance per head. A density that is refilled more slowly stays at zero, whatever the interval."""
ROUNDING = 1e-9
"""Of an interval."""
BISECTIONS = 48
PESTS, ALL = -1, -2
"""As a group of variables that stray together. Any other is one variable."""


@compiled
def plan_kick(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """Choose the next interval, unless its kick is still to come or a rule is due before it begins."""
    begin = bank[NOISE_UNTIL + lane]
    is_early = begin < job.early_until * (1 - ROUNDING)
    usual = job.early_interval if is_early else job.kick_interval
    due = next_due(bank, lane, plan) + bank[EPOCH + lane]
    if bank[KICK_LENGTH + lane] or due <= begin + ROUNDING * usual:
        return
    origin = 0.0 if is_early else job.early_until
    end = min(origin + (np.floor((begin - origin) / usual + ROUNDING) + 1) * usual, due)
    longest = max(bank[LONGEST_KICK + lane], usual / MOST_PARTS) if plan.has_power_slots else usual
    parts = max(np.ceil((end - begin) / longest - ROUNDING), 1.0)
    bank[KICK_LENGTH + lane] = (end - begin) / parts
    bank[NOISE_UNTIL + lane] = end if parts == 1 else begin + bank[KICK_LENGTH + lane]


@inlined
def _power(bank: Pointer, lane: int, plan: Plan, v: int) -> float:
    if plan.variables[v].power_slot < 0:
        return 1.0
    mantissa, _, exponent = result(bank, lane, plan.variables[v].power_slot)
    power = plain_value(mantissa, exponent)
    return max(power, 0.0) if power < 1 else 1.0


@inlined
def _longest_after(bank: Pointer, lane: int, at: int, variance: float, power: float) -> float:
    """The interval that a density calls for after its kick."""
    per_time = variance / bank[KICK_LENGTH + lane]
    if bank[KICK_END + at] > -1:
        return LARGEST_VARIANCE * (1 + bank[KICK_END + at]) ** (2 - 2 * power) / per_time
    return 0.0 if bank[END_SLOPES + at] > LEAST_REFILL * per_time * bank[UNKICKED + at] else math.inf


@compiled
def _draw(bank: Pointer, lane: int, plan: Plan, job: Job) -> tuple[float, float]:
    """Fill KICK_END, KICK_HIGH and KICK_LOW. The pests stray together: returns the peak and the trough of their sum."""
    stream = mixed(mixed(job.seed, 0), int(frame_of(bank, lane, job)[STREAM]))
    first_draw = int(bank[KICKS + lane]) * DRAWS_PER_KICK
    run_now(bank, lane, plan, plan.noise_tape.first, plan.noise_tape.end, NO_CHANGE, 0.0)
    pests = pest_total(bank, lane, plan)
    noisy_share = pest_change = pest_variance = pest_power = 0.0
    bank[LONGEST_KICK + lane] = math.inf
    for v in range(plan.size):
        at = v * VARIABLE + lane
        kind = plan.variables[v]
        mantissa = bank[UNKICKED + at] = mantissa_of(bank, at)
        exponent = bank[UNKICKED_EXPONENT + at] = exponent_of(bank, at)
        bank[KICK_END + at] = bank[KICK_HIGH + at] = bank[KICK_LOW + at] = 0.0
        if kind.noise_slot < 0 or not (kind.signed or mantissa):
            continue
        size, _, size_exponent = result(bank, lane, kind.noise_slot)
        size = (
            plain_value(size, size_exponent) if kind.signed else plain_value(size / mantissa, size_exponent - exponent)
        )
        variance = size * size * bank[KICK_LENGTH + lane]
        chance = uniform(stream, first_draw + DRAWS_PER_KICK - 2 - v)
        if kind.signed:
            bank[KICK_END + at] = math.sqrt(variance) * normal(stream, first_draw + 2 * v)
            bank[KICK_HIGH + at], bank[KICK_LOW + at] = bridge_extremes(bank[KICK_END + at], variance, chance)
            continue
        power = _power(bank, lane, plan, v)
        change = bank[KICK_END + at] = relative_increment(stream, first_draw + 2 * v, variance, power)
        if kind.power_slot >= 0 and variance:
            bank[LONGEST_KICK + lane] = min(bank[LONGEST_KICK + lane], _longest_after(bank, lane, at, variance, power))
        if kind.pest and pests > 0:
            share = density(bank, at) / pests
            noisy_share += share
            pest_change += share * change
            pest_variance += share * share * variance
            pest_power += share * power
        elif plan.has_watches and not kind.pest:
            bank[KICK_HIGH + at], bank[KICK_LOW + at] = relative_extremes(change, variance, power, chance)
    if not (noisy_share and pest_variance < math.inf):
        return pests, pests * (1 + pest_change)
    chance = uniform(stream, first_draw + DRAWS_PER_KICK - 1)
    high, low = relative_extremes(max(pest_change, -1.0), pest_variance, pest_power / noisy_share, chance)
    low = max(low, -noisy_share)
    for v in range(plan.size):
        if plan.variables[v].pest and plan.variables[v].noise_slot >= 0:
            bank[KICK_HIGH + v * VARIABLE + lane] = high / noisy_share
            bank[KICK_LOW + v * VARIABLE + lane] = low / noisy_share
    return pests * (1 + high), pests * (1 + low)


@compiled
def _move(bank: Pointer, lane: int, plan: Plan, share: float) -> int:
    """Put the noisy variables at this share of the way to KICK_AIM."""
    status = RUNNING
    is_plain = not bank[UNUSUAL + lane]
    for v in range(plan.size):
        at = v * VARIABLE + lane
        signed = plan.variables[v].signed
        change = share * bank[KICK_AIM + at]
        if plan.variables[v].noise_slot < 0 or not (signed or bank[UNKICKED + at]):
            continue
        mantissa = bank[UNKICKED + at] + change if signed else bank[UNKICKED + at] * (1 + change)
        was_plain = not (signed or bank[UNKICKED_EXPONENT + at]) and bank[STATE + at] > 0
        if is_plain and was_plain and INTO_LOGS <= mantissa <= LARGEST:
            bank[STATE + at] = mantissa
        else:
            status = max(status, place(bank, lane, plan, v, mantissa, 0.0, bank[UNKICKED_EXPONENT + at], NO_SLACK))
            choose_arithmetic(bank, lane, plan)
            bank[UPSET + lane] += plan.has_fed and not (signed or mantissa)
            is_plain = False
    return status


@compiled
def _aim(bank: Pointer, lane: int, plan: Plan, group: int, extreme: int) -> int:
    """Move one group to an extreme of its path, and all others to the end of theirs."""
    for v in range(plan.size):
        is_in_group = plan.variables[v].pest if group == PESTS else v == group
        bank[KICK_AIM + v * VARIABLE + lane] = bank[(extreme if is_in_group else KICK_END) + v * VARIABLE + lane]
    return _move(bank, lane, plan, 1.0)


@compiled
def _meets_condition(bank: Pointer, lane: int, plan: Plan, job: Job, group: int, extreme: int) -> bool:
    """If so, the state is left where the condition begins to hold."""
    if _aim(bank, lane, plan, group, extreme) != RUNNING or not calls_for_action(bank, lane, plan, job):
        return False
    short = 0.0
    far = 1.0
    for _ in range(BISECTIONS):
        middle = 0.5 * (short + far)
        _move(bank, lane, plan, middle)
        short, far = (short, middle) if calls_for_action(bank, lane, plan, job) else (middle, far)
    _move(bank, lane, plan, far)
    return True


@inlined
def _is_stopped(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    for group in range(PESTS, plan.size):
        if group == PESTS or (plan.variables[group].noise_slot >= 0 and not plan.variables[group].pest):
            for extreme in (KICK_HIGH, KICK_LOW):
                if _meets_condition(bank, lane, plan, job, group, extreme):
                    return True
    return _meets_condition(bank, lane, plan, job, ALL, KICK_END)


@compiled
def kick(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    peak, trough = _draw(bank, lane, plan, job)
    bank[KICKS + lane] += 1
    bank[KICK_LENGTH + lane] = 0.0
    status = RUNNING
    if plan.has_watches and _is_stopped(bank, lane, plan, job):
        peak = trough = pest_total(bank, lane, plan)
    else:
        status = _aim(bank, lane, plan, ALL, KICK_END)
    bank[PEAK + lane] = max(bank[PEAK + lane], peak)
    bank[TROUGH + lane] = min(bank[TROUGH + lane], trough)
    return status
