"""The rules at a pulse: what each kind of control does to one lane when its time or level comes."""

import math

import numpy as np

from .compiler import compiled, inlined
from .lane import copy_constants, density, may_use_logs, now, place, write_state
from .layout import (
    ACTIONS,
    AFTER,
    BEFORE,
    CHATTERING,
    DOSE,
    ENEMY,
    EPOCH,
    EVENT_DOSE,
    EVENT_PULSE,
    EVENT_RELEASED,
    EVENT_SIZE,
    EVENT_TIME,
    FRACTION,
    IN_LOGS,
    INTERVAL,
    JUMP,
    KNOWN_RELEASE,
    LANES,
    LAST_VISIT,
    PEAK,
    PEST,
    POINT,
    PULSE,
    PULSE_LIMIT,
    RELEASED,
    RELEASES,
    RUNNING,
    SPRAYS,
    STATE,
    STOP,
    TALLY,
    TANGENT,
    TIME,
    UNDEFINED,
    VISITS,
    Flow,
    Job,
)
from .probe import nullcline_height, orbit_height, pest_slope
from .simd import Pointer, call, data, offset

MOST_ACTIONS_AT_ONCE = 1000
SAME_INSTANT = 1e-12
SPRAY, RELEASE = 0, 1  # the pulses of a threshold or interval control
# A jump is new = factor * old + added. Each species has six numbers: those two, then their derivatives by x and y.
FACTOR, ADDED, FACTOR_SLOPES, ADDED_SLOPES, PER_SPECIES = 0, 1, 2, 4, 6


@inlined
def tally(bank: Pointer, lane: int, field: int, amount: float) -> None:
    bank[TALLY + (field - SPRAYS) * LANES + lane] += amount


@compiled
def _carry_tangent(bank: Pointer, lane: int, flow: Flow, x: float, y: float) -> None:
    dx = bank[TANGENT + lane] * (x if flow.pest_in_logs else 1.0)
    dy = bank[TANGENT + ENEMY + lane] * (y if flow.enemy_in_logs else 1.0)
    for species, first, old, change in ((PEST, JUMP, x, dx), (ENEMY, JUMP + PER_SPECIES, y, dy)):
        factor, added = bank[first + FACTOR], bank[first + ADDED]
        factor_change = bank[first + FACTOR_SLOPES] * dx + bank[first + FACTOR_SLOPES + 1] * dy
        added_change = bank[first + ADDED_SLOPES] * dx + bank[first + ADDED_SLOPES + 1] * dy
        absolute, new = factor * change + factor_change * old + added_change, factor * old + added
        if not may_use_logs(flow, species):
            bank[TANGENT + species + lane] = absolute
        elif added == 0 and factor > 0:
            bank[TANGENT + species + lane] += factor_change / factor  # holds also where the density underflows
        else:
            bank[TANGENT + species + lane] = absolute / new if new > 0 else 0.0


@inlined
def _apply(bank: Pointer, lane: int, flow: Flow, x: float, y: float, event: Pointer) -> int:
    """Make the jump that stands in JUMP, and count what it used."""
    if flow.rich:
        _carry_tangent(bank, lane, flow, x, y)
    status = RUNNING
    for species, first, old in ((PEST, JUMP, x), (ENEMY, JUMP + PER_SPECIES, y)):
        factor, added = bank[first + FACTOR], bank[first + ADDED]
        new, logarithm = factor * old + added, math.nan
        if bank[IN_LOGS + species + lane] and added == 0 and factor >= 0:
            logarithm = bank[STATE + species + lane] + math.log(factor)
            new = math.exp(logarithm)
        status = max(status, place(bank, lane, species, new, logarithm, may_use_logs(flow, species)))
    factor, added = bank[JUMP + FACTOR], bank[JUMP + ADDED]
    dose = max(0.0, 1 - factor if added == 0 else 1 - factor - added / x if x > 0 else 0.0)
    bank[PEAK + lane] = max(bank[PEAK + lane], factor * x + added)
    factor, added = bank[JUMP + PER_SPECIES + FACTOR], bank[JUMP + PER_SPECIES + ADDED]
    released = max(0.0, added if 0 < factor <= 1 else (factor - 1) * y + added)
    tally(bank, lane, SPRAYS, 1.0 if dose > 0 else 0.0)
    tally(bank, lane, DOSE, dose)
    tally(bank, lane, RELEASES, 1.0 if released > 0 else 0.0)
    tally(bank, lane, RELEASED, released)
    if dose + released > 0 and bank[LAST_VISIT + lane] != bank[TIME + lane]:
        tally(bank, lane, VISITS, 1.0)
        bank[LAST_VISIT + lane] = bank[TIME + lane]
    event[EVENT_DOSE], event[EVENT_RELEASED] = dose, released
    return status


@inlined
def _doses(bank: Pointer, lane: int, job: Job) -> Pointer:
    _, draws, size = job.doses.shape
    draw = int(bank[ACTIONS + lane]) % draws if draws > 1 else 0
    return offset(data(job.doses), (int(bank[POINT + lane]) * draws + draw) * size)


@inlined
def act(bank: Pointer, lane: int, job: Job, pulse: int, release: float) -> int:
    """One event: a pulse's own jump, or for an interval control's RELEASE the given number of enemies."""
    x, y = density(bank, lane), density(bank, lane + ENEMY)
    if job.control == INTERVAL and pulse == RELEASE:
        for index in range(2 * PER_SPECIES):
            bank[JUMP + index] = 0.0
        bank[JUMP + FACTOR] = bank[JUMP + PER_SPECIES + FACTOR] = 1.0
        bank[JUMP + PER_SPECIES + ADDED] = release
    else:
        doses = offset(_doses(bank, lane, job), job.jumps[pulse, 1])
        call(job.jumps[pulse, 0], (x, y, now(bank, lane), doses, offset(bank, JUMP)))
    bank[ACTIONS + lane] += 1
    event, tracing = offset(bank, JUMP + 2 * PER_SPECIES), job.events.shape[0] > 0
    if tracing:
        if job.traced[1] == job.events.shape[0]:
            return PULSE_LIMIT
        event = offset(data(job.events), job.traced[1] * EVENT_SIZE)
        job.traced[1] += 1
        event[EVENT_TIME], event[EVENT_PULSE] = now(bank, lane), pulse
        write_state(bank, lane, offset(event, BEFORE))
    status = _apply(bank, lane, job.flow, x, y, event)
    if tracing:
        write_state(bank, lane, offset(event, AFTER))
    return status


@inlined
def schedule(bank: Pointer, lane: int, job: Job) -> None:
    """Aim a calendar lane at the pulse after (FRACTION, PULSE), or with PULSE = -1 at the end of the period."""
    timing = offset(data(job.timing), int(bank[POINT + lane]) * job.timing.shape[1])
    current, last = bank[FRACTION + lane], bank[PULSE + lane]
    fraction, pulse = 2.0, -1
    for candidate in range(job.jumps.shape[0]):
        at, repeat = timing[1 + 2 * candidate], timing[2 + 2 * candidate]
        earliest = current - SAME_INSTANT if candidate > last >= 0 else current + SAME_INSTANT
        count = 1.0 if at > earliest else np.floor(earliest / at) + 1
        if count <= repeat and count * at < fraction - SAME_INSTANT:
            fraction, pulse = count * at, candidate
    if fraction > 1 + SAME_INSTANT:
        pulse = -1
    if fraction > 1 - SAME_INSTANT:
        fraction = 1.0
    elif fraction < current + SAME_INSTANT:
        fraction = current
    bank[FRACTION + lane], bank[PULSE + lane] = fraction, pulse
    bank[STOP + lane] = fraction * timing[0]
    if bank[EPOCH + lane] + bank[STOP + lane] > job.t_end * (1 + 1e-14):
        bank[STOP + lane], bank[PULSE + lane] = max(job.t_end - bank[EPOCH + lane], bank[TIME + lane]), -2


@compiled
def _release_size(
    bank: Pointer, lane: int, spare: Pointer, flow: Flow, rule: tuple[float, float, float], constants: int
) -> float:
    """What an interval control releases at this state; -1 if there are enough enemies."""
    low, reserve, theta = rule
    x = density(bank, lane)
    known = KNOWN_RELEASE + lane + (0 if x == low else 3 * LANES)
    if bank[known] != x:
        copy_constants(bank, lane, spare, 0, constants)
        bank[known] = x
        bank[known + LANES] = orbit_height(spare, flow, low, reserve, x)
        bank[known + 2 * LANES] = nullcline_height(spare, flow, x)
    maintainable, nullcline = bank[known + LANES], bank[known + 2 * LANES]
    if density(bank, lane + ENEMY) > maintainable:
        return -1.0
    return max(0.0, (1 - theta) * maintainable + (theta * (nullcline - maintainable) if theta else 0.0))


@inlined
def respond(bank: Pointer, lane: int, spare: Pointer, job: Job, arriving: bool) -> int:
    """Act until the state calls for nothing more. `arriving` at the high level, the pest is sprayed in any case."""
    timing = offset(data(job.timing), int(bank[POINT + lane]) * job.timing.shape[1])
    constants = job.constants.shape[1]
    for count in range(MOST_ACTIONS_AT_ONCE + 1):
        x, high = density(bank, lane), timing[0]
        pulse, release = SPRAY, 0.0
        if x < high:
            if job.control != INTERVAL or x < timing[1]:
                return RUNNING
            theta = _doses(bank, lane, job)[job.doses.shape[2] - 1]
            pulse, release = (
                RELEASE,
                _release_size(bank, lane, spare, job.flow, (timing[1], timing[2], theta), constants),
            )
            if release < 0:
                return RUNNING
            if release == math.inf:
                return UNDEFINED
        elif x == high and not (arriving and count == 0):
            copy_constants(bank, lane, spare, 0, constants)
            if pest_slope(spare, job.flow, x, density(bank, lane + ENEMY), now(bank, lane)) <= 0:
                return RUNNING
        if count < MOST_ACTIONS_AT_ONCE:
            status = act(bank, lane, job, pulse, release)
            if status != RUNNING:
                return status
    return CHATTERING
