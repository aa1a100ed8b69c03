"""Noise in the equations, by splitting: the flow is solved without it, and in the middle of each short interval every
noisy variable gets that interval's whole increment at once.

A density is multiplied by a lognormal factor of mean 1, so it stays positive. For proportional noise that is exact.
"""

import math

import numpy as np

from .compiler import compiled, inlined
from .lane import (
    INTO_LOGS,
    LARGEST,
    NO_SLACK,
    choose_arithmetic,
    density,
    exp,
    exponent_of,
    log,
    mantissa_of,
    pest_total,
    place,
    plain_value,
)
from .layout import KICKS, NO_CHANGE, PEAK, RUNNING, STATE, TROUGH, UNUSUAL, VARIABLE
from .schedule import frame_of
from .simd import Pointer
from .tables import STREAM, Job, Plan
from .tape import result, run_now

_GOLDEN, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_FRACTION_BITS = 2**52 - 1
DRAWS_PER_KICK = 256


@inlined
def _mixed(seed: int, number: int) -> int:
    """Output `number` of SplitMix64 (Steele, Lea and Flood, 2014). Between kernels, all integers are signed."""
    bits = np.uint64(seed) + _GOLDEN * np.uint64(number + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return int(np.int64(bits ^ (bits >> np.uint64(31))))


@inlined
def _uniform(stream: int, number: int) -> float:
    """Inside (0, 1). It depends on nothing but its arguments, and so not on lanes or threads."""
    return (float(_mixed(stream, number) & _FRACTION_BITS) + 0.5) * 2.0**-52


@inlined
def _normal(stream: int, number: int) -> float:
    return math.sqrt(-2 * log(_uniform(stream, number))) * math.cos(2 * math.pi * _uniform(stream, number + 1))


@inlined
def _note_extremes(bank: Pointer, lane: int, before: float, after: float, variance: float, chance: float) -> None:
    """Of the Brownian bridge between two sums of pests, whose logarithm has this variance."""
    if before > 0 and after > 0:
        rise = log(after / before)
        reach = exp(0.5 * math.sqrt(rise * rise - 2 * variance * log(chance)))
        middle = math.sqrt(before) * math.sqrt(after)
        bank[PEAK + lane] = max(bank[PEAK + lane], middle * reach)
        bank[TROUGH + lane] = min(bank[TROUGH + lane], middle / reach)


@compiled
def kick(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    stream = _mixed(_mixed(job.seed, 0), int(frame_of(bank, lane, job)[STREAM]))
    first_draw = int(bank[KICKS + lane]) * DRAWS_PER_KICK
    bank[KICKS + lane] += 1
    run_now(bank, lane, plan, plan.noise_tape.first, plan.noise_tape.end, NO_CHANGE, 0.0)
    before = pest_total(bank, lane, plan)
    pest_variance = 0.0
    status = RUNNING
    is_plain = not bank[UNUSUAL + lane]
    for v in range(plan.size):
        at = v * VARIABLE + lane
        mantissa = mantissa_of(bank, at)
        exponent = exponent_of(bank, at)
        signed = plan.variables[v].signed
        if plan.variables[v].noise_slot < 0 or not (signed or mantissa):
            continue
        size, _, size_exponent = result(bank, lane, plan.variables[v].noise_slot)
        draw = _normal(stream, first_draw + 2 * v)
        if signed:
            mantissa += plain_value(size, size_exponent) * math.sqrt(job.kick_interval) * draw
        else:
            variance = plain_value(size / mantissa, size_exponent - exponent) ** 2 * job.kick_interval
            variance = variance if variance <= 1 else 1 + min(log(variance), 1e3)  # noise that dwarfs the density
            pest_variance += variance * (density(bank, at) / before) ** 2 if plan.variables[v].pest else 0.0
            mantissa *= exp(math.sqrt(variance) * draw - 0.5 * variance)
        if is_plain and not signed and INTO_LOGS <= mantissa <= LARGEST:
            bank[STATE + at] = mantissa
        else:
            status = max(status, place(bank, lane, plan, v, mantissa, 0.0, exponent, NO_SLACK))
            choose_arithmetic(bank, lane, plan)
    chance = _uniform(stream, first_draw + DRAWS_PER_KICK - 1)
    _note_extremes(bank, lane, before, pest_total(bank, lane, plan), pest_variance, chance)
    return status
