"""Runs a job's orbits through the lanes of a bank: steps all at once, then sees to the few that need attention."""

import math

import numpy as np

from .actions import act, respond, schedule, tally
from .compiler import compiled, inlined, kernel
from .crossing import AT_HIGH_LEVEL, NOT_YET, review
from .lane import begin, clear, copy_constants, density, keep_in_range, now, write_state
from .layout import (
    ACTIONS,
    ARCS,
    AREA,
    AREA_X,
    AREA_Y,
    CALENDAR,
    CONSTANTS,
    DURATION,
    END_LAG,
    END_RETURNS,
    END_SIZE,
    END_STATE,
    END_STATUS,
    END_TANGENT,
    END_TIME,
    ENEMY,
    EPOCH,
    FRACTION,
    FULL_RECORD,
    GROWTH,
    HELD,
    HIGH_LEVEL,
    HISTORY,
    HISTORY_LENGTH,
    IN_LOGS,
    INTERVAL,
    INVALID,
    JUST_RELEASED,
    KEPT,
    LANES,
    LAST_VISIT,
    LOW_LEVEL,
    MOVED,
    NEXT_STEP,
    NO_RETURN,
    NODE_IN_LOGS,
    NODE_SIZE,
    NODE_STATE,
    NODE_STEP,
    NODE_TIME,
    OK,
    PEAK,
    PEAK_X,
    POINT,
    PULSE,
    RETURNS,
    RUNNING,
    SPRAYS,
    STATE,
    STEP_LIMIT,
    STEPS_LEFT,
    STEPS_SPARE,
    STOP,
    TALLY,
    TANGENT,
    TIME,
    UNDEFINED,
    VISITS,
    Job,
)
from .probe import FOREVER
from .settling import foresee, remembered, settled_lag
from .simd import WIDTH, Pointer, data, highest_bit, offset
from .step import SMALLEST_STEP, step

RETURNED, STARTING = -2, -3  # like RUNNING, never an orbit's final status


@compiled
def _write_record(bank: Pointer, lane: int, record: Pointer) -> None:
    """Also scales the tangent back to length 1."""
    write_state(bank, lane, record)
    record[DURATION] = bank[TIME + lane]
    for field in range(SPRAYS, VISITS + 1):
        record[field] = bank[TALLY + (field - SPRAYS) * LANES + lane]
    record[AREA_X], record[AREA_Y], record[PEAK_X] = bank[AREA + lane], bank[AREA + ENEMY + lane], bank[PEAK + lane]
    record[GROWTH] = -700.0
    if bank[TANGENT + lane] or bank[TANGENT + ENEMY + lane]:
        length = math.hypot(bank[TANGENT + lane], bank[TANGENT + ENEMY + lane])
        record[GROWTH] = math.log(length)
        bank[TANGENT + lane] /= length
        bank[TANGENT + ENEMY + lane] /= length


@inlined
def _open_return(bank: Pointer, lane: int, job: Job) -> None:
    for field in range(SPRAYS, VISITS + 1):
        bank[TALLY + (field - SPRAYS) * LANES + lane] = 0.0
    bank[AREA + lane] = bank[AREA + ENEMY + lane] = 0.0
    bank[PEAK + lane], bank[LAST_VISIT + lane] = density(bank, lane), -1.0
    if job.control == CALENDAR:
        bank[EPOCH + lane] = bank[RETURNS + lane] * job.timing[int(bank[POINT + lane]), 0]
        bank[TIME + lane], bank[FRACTION + lane], bank[PULSE + lane] = 0.0, 0.0, -1.0
        schedule(bank, lane, job)
    else:
        bank[EPOCH + lane], bank[TIME + lane] = now(bank, lane), 0.0
        bank[STOP + lane] = max(0.0, min(job.t_end - bank[EPOCH + lane], FOREVER))
        left = bank[STEPS_LEFT + lane] + bank[STEPS_SPARE + lane]
        bank[STEPS_LEFT + lane] = min(left, job.patience)
        bank[STEPS_SPARE + lane] = left - bank[STEPS_LEFT + lane]


@inlined
def _close_return(bank: Pointer, lane: int, job: Job) -> int:
    point, index = int(bank[POINT + lane]), int(bank[RETURNS + lane])
    _, kept, fields = job.records.shape
    wanted = job.returns[point]
    bank[RETURNS + lane] += 1
    if job.early_exit or job.flow.rich or 0 <= index - job.transient < kept:
        history = offset(data(job.history), int(bank[HISTORY + lane]) * HISTORY_LENGTH * FULL_RECORD)
        records = offset(data(job.records), (point * kept - job.transient) * fields)
        record = remembered(history, index)
        _write_record(bank, lane, record)
        if 0 <= index - job.transient < kept:
            for field in range(fields):
                records[index * fields + field] = record[field]
        lag = settled_lag(bank, lane, history, index, wanted) if job.early_exit else 0
        if lag:
            for future in range(max(index + 1, job.transient), min(wanted, job.transient + kept)):
                foresee(history, index, lag, future, offset(records, future * fields), fields)
            job.endings[point, END_LAG], bank[RETURNS + lane] = lag, wanted
    return OK if bank[RETURNS + lane] >= wanted else RUNNING


@inlined
def _follow_calendar(bank: Pointer, lane: int, job: Job) -> int:
    tally(bank, lane, ARCS, 1.0)
    while bank[TIME + lane] >= bank[STOP + lane]:
        if bank[PULSE + lane] < 0:
            return RETURNED if bank[PULSE + lane] == -1 else OK
        status = act(bank, lane, job, int(bank[PULSE + lane]), 0.0)
        if status != RUNNING:
            return status
        schedule(bank, lane, job)
    return RUNNING


@inlined
def _meet_level(bank: Pointer, lane: int, spare: Pointer, job: Job, reached: int) -> int:
    starting, before = reached == NOT_YET, bank[ACTIONS + lane]
    if not starting:
        # A level that has been through logarithms is off by rounding.
        level = job.timing[int(bank[POINT + lane]), 0 if reached == AT_HIGH_LEVEL else 1]
        bank[STATE + lane] = bank[(HIGH_LEVEL if reached == AT_HIGH_LEVEL else LOW_LEVEL) + lane] = level
    status = respond(bank, lane, spare, job, reached == AT_HIGH_LEVEL or (starting and not job.resume))
    if status != RUNNING or starting or bank[ACTIONS + lane] == before:
        return status
    tally(bank, lane, ARCS, 1.0)
    # A return runs from spray to spray. Where releases alone hold the pest, it runs from release to release.
    returned = reached == AT_HIGH_LEVEL or bank[JUST_RELEASED + lane] > 0
    bank[JUST_RELEASED + lane] = 0.0 if reached == AT_HIGH_LEVEL else 1.0
    return RETURNED if returned else RUNNING


@inlined
def _start(bank: Pointer, lane: int, job: Job, point: int) -> int:
    starts, history = job.starts, bank[HISTORY + lane]
    high = math.inf if job.control == CALENDAR else job.timing[point, 0]
    low = job.timing[point, 1] if job.control == INTERVAL else 0.0
    start = (starts[point, 0], starts[point, 1], starts[point, 2], starts[point, 3])
    status = begin(bank, lane, job.flow, start, low, high)
    bank[POINT + lane], bank[HISTORY + lane], bank[STEPS_LEFT + lane] = point, history, job.steps
    bank[TANGENT + lane], bank[TANGENT + ENEMY + lane] = starts[point, 4], starts[point, 5]
    bank[JUST_RELEASED + lane] = 1.0 if job.resume and starts[point, 0] == low else 0.0
    for index in range(job.constants.shape[1]):
        bank[CONSTANTS + index * LANES + lane] = job.constants[point, index]
    return INVALID if job.returns[point] < 0 else STARTING if status == RUNNING else status


@inlined
def _attend(bank: Pointer, lane: int, spare: Pointer, job: Job, starting: bool) -> int:
    """Do what a lane's last step, or its start, calls for."""
    reached = NOT_YET
    if job.control != CALENDAR and not starting and bank[HELD + lane]:
        reached = review(bank, lane, job.flow)
    status = keep_in_range(bank, lane, job.flow)
    if status == RUNNING:
        if job.control == CALENDAR:
            if not starting and bank[TIME + lane] >= bank[STOP + lane]:
                status = _follow_calendar(bank, lane, job)
        elif starting or reached != NOT_YET:
            status = _meet_level(bank, lane, spare, job, reached)
        elif bank[TIME + lane] >= bank[STOP + lane]:
            status = OK if bank[STOP + lane] < FOREVER else NO_RETURN
    returned = status == RETURNED
    if returned:
        status = _close_return(bank, lane, job)
    if status != RUNNING:
        return status
    if returned or starting:
        _open_return(bank, lane, job)
    if bank[STEPS_LEFT + lane] <= 0:
        return NO_RETURN if bank[STEPS_SPARE + lane] > 0 else STEP_LIMIT
    if bank[NEXT_STEP + lane] < SMALLEST_STEP and bank[TIME + lane] < bank[STOP + lane]:
        return UNDEFINED
    return RUNNING


@compiled
def _write_ending(bank: Pointer, lane: int, status: int, ending: Pointer) -> None:
    ending[END_STATUS], ending[END_RETURNS], ending[END_TIME] = status, bank[RETURNS + lane], now(bank, lane)
    write_state(bank, lane, offset(ending, END_STATE))
    ending[END_TANGENT], ending[END_TANGENT + 1] = bank[TANGENT + lane], bank[TANGENT + ENEMY + lane]


@compiled
def _close_gap(bank: Pointer, lane: int, last: int, constants: int) -> None:
    """Move the last busy lane into a finished one, so that the final few orbits share a block."""
    for row in range(0, KEPT, LANES):
        bank[row + lane] = bank[row + last]
    copy_constants(bank, last, bank, lane, constants)
    clear(bank, last)


@kernel
def run_job(memory: np.ndarray, spare_memory: np.ndarray, job: Job) -> None:
    bank, spare = data(memory), data(spare_memory)
    points, tracing = job.starts.shape[0], job.nodes.shape[0] > 0
    busy, waiting = min(points, LANES), 0
    for lane in range(LANES):
        clear(bank, lane)
        bank[HISTORY + lane] = lane
    alerts, first_round = (1 << busy) - 1, True
    node = data(job.nodes)
    while not job.stop[0]:
        while alerts:
            lane = highest_bit(alerts)
            alerts ^= 1 << lane
            vacant = first_round
            while not vacant or waiting < points:
                status = RUNNING
                if vacant:
                    status = _start(bank, lane, job, waiting)
                    waiting += 1
                if status < OK:
                    status = _attend(bank, lane, spare, job, status == STARTING)
                vacant = status != RUNNING
                if not vacant:
                    break
                _write_ending(bank, lane, status, offset(data(job.endings), int(bank[POINT + lane]) * END_SIZE))
            if vacant:
                busy -= 1
                _close_gap(bank, lane, busy, job.constants.shape[1])
        if tracing and not first_round and bank[MOVED] > 0:
            node[NODE_STEP], node = bank[MOVED], offset(node, NODE_SIZE)
            job.traced[0] += 1
        if busy == 0:
            return
        if tracing:
            node[NODE_TIME], node[NODE_STATE], node[NODE_STATE + 1] = now(bank, 0), bank[STATE], bank[STATE + ENEMY]
            node[NODE_IN_LOGS], node[NODE_IN_LOGS + 1] = bank[IN_LOGS], bank[IN_LOGS + ENEMY]
        alerts, first_round = step(bank, -(-busy // WIDTH) * WIDTH, job.flow) & ((1 << busy) - 1), False
