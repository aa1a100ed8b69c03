"""Runs a job's orbits through the lanes of a bank: steps all at once, then sees to the few that need attention."""

import math

import numpy as np

from .compile.compiler import compiled, inlined, kernel
from .compile.simd import WIDTH, Pointer, at_address, data, highest_bit, offset
from .events.crossing import land
from .events.guards import slide
from .events.schedule import begin_schedule, end_of_instant, frame_of, set_stop, timing_of
from .events.weather import next_turn, read_weather
from .lags.delays import expect_inflow
from .lags.history import begin_history, next_echo
from .lags.pasts import read_past, write_past
from .lane import FIRST_STEP, STRAINED_STEP, clear, keep_in_range, move_lane, now, prepare, rescue
from .memory.layout import (
    ACTED_AT,
    BELOW,
    CONSTANTS,
    EPOCH,
    FIRST_ACTOR,
    FOREVER,
    GUARD,
    HISTORY,
    INSTANT,
    INVALID,
    LANDED,
    LANES,
    LEADER,
    LEFT,
    LOOK_AT,
    LOOKED_AT,
    MOVED,
    NEXT_STEP,
    NO_GUARD,
    NO_RETURN,
    OK,
    PASSES,
    PERIODS,
    POINT,
    RETURN_AT,
    RETURNS,
    RULE,
    RUNNING,
    STEP_CAP,
    STEP_LIMIT,
    STEPS_LEFT,
    STEPS_SPARE,
    STOP,
    TIME,
    TIMER,
)
from .memory.tables import (
    END_RETURNS,
    END_STATE,
    END_STATUS,
    END_TIME,
    FRAME_STEP_CAP,
    ORIGIN,
    PERIOD,
    PERIODS_BEFORE,
    TIMES,
    WANTED_RETURNS,
    Job,
    Plan,
)
from .methods.step import step
from .methods.stiffness import BETWEEN_LOOKS, choose_method
from .noise.splitting import plan_kick
from .output.returns import clear_totals, close_return, ending_of, has_returned, open_return
from .output.states import read_densities, read_memory, write_state, write_tangent
from .output.tracing import close_node, keep_polynomial, open_node
from .rules.actions import draw_doses
from .rules.instant import resolve


@inlined
def _renew_patience(bank: Pointer, lane: int, job: Job) -> None:
    left = bank[STEPS_LEFT + lane] + bank[STEPS_SPARE + lane]
    until_look = bank[STEPS_LEFT + lane] - bank[LOOK_AT + lane]
    bank[STEPS_LEFT + lane] = min(left, job.patience)
    bank[LOOK_AT + lane] = max(bank[STEPS_LEFT + lane] - until_look, 0.0)
    bank[STEPS_SPARE + lane] = left - bank[STEPS_LEFT + lane]


@inlined
def _set_stop(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    if job.kick_interval:
        plan_kick(bank, lane, plan, job)
    echo = next_echo(bank, lane, plan, job) if plan.term_count else math.inf
    set_stop(bank, lane, plan, job, min(echo, next_turn(bank, lane, plan)) if plan.daily_count else echo)


@compiled
def _load(bank: Pointer, lane: int, plan: Plan, job: Job, point: int) -> int:
    history = bank[HISTORY + lane]
    clear(bank, lane, plan)
    bank[HISTORY + lane] = history
    bank[POINT + lane] = point
    frame = frame_of(bank, lane, job)
    bank[PERIODS + lane] = frame[PERIODS_BEFORE]
    bank[EPOCH + lane] = frame[ORIGIN] + frame[PERIODS_BEFORE] * frame[PERIOD]
    bank[RETURN_AT + lane] = frame[PERIOD] if frame[PERIOD] > 0 else math.inf
    if job.moments:
        bank[RETURN_AT + lane] = at_address(job.moments)[0]
    bank[STEP_CAP + lane] = frame[FRAME_STEP_CAP]
    bank[NEXT_STEP + lane] = FIRST_STEP
    bank[STEPS_LEFT + lane] = job.steps
    bank[LOOK_AT + lane] = max(job.steps - BETWEEN_LOOKS, 0)
    bank[LOOKED_AT + lane] = bank[EPOCH + lane]
    bank[LEADER + lane] = plan.first_leader
    bank[LANDED + lane] = NO_GUARD
    constants = offset(at_address(job.constants), point * plan.constant_count)
    for index in range(plan.constant_count):
        bank[CONSTANTS + index * LANES + lane] = constants[index]
    draw_doses(bank, lane, plan, job)
    state = offset(at_address(job.starts), point * (2 * plan.size + plan.memory))
    tangent = offset(at_address(job.tangents), point * (plan.size + plan.memory))
    status = read_densities(bank, lane, plan, job, state, tangent)
    if plan.term_count:
        begin_history(bank, lane, plan, job)
    if plan.term_count and job.resume:
        read_past(bank, lane, plan, job)
    if frame[WANTED_RETURNS] < 0:
        return INVALID
    for number in range(plan.rule_count):
        at = number * RULE + lane
        bank[LEFT + at] = timing_of(bank, lane, plan, job, number)[TIMES]
        bank[TIMER + at] = math.inf
        bank[ACTED_AT + at] = bank[INSTANT + lane] + 1 if job.resume else 0.0
        begin_schedule(bank, lane, plan, job, number)
    if job.resume:
        read_memory(bank, lane, plan, job, state, tangent)
    if plan.daily_count and status == RUNNING:
        status = read_weather(bank, lane, plan, job)
    if status == RUNNING:
        prepare(bank, lane, plan, job)
    if job.from_the_start:
        clear_totals(bank, lane, plan, job)
    return status


@compiled
def _set_out(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """What is done at the very start belongs to no return, as a rule."""
    if job.rich:
        slide(bank, lane, plan, 0.0)
    if not job.from_the_start:
        clear_totals(bank, lane, plan, job)
    if plan.crossing_guard != NO_GUARD:  # rounding may have left a state that has just crossed a hair short of it
        bank[BELOW + plan.crossing_guard * GUARD + lane] = 0.0
    _set_stop(bank, lane, plan, job)
    _renew_patience(bank, lane, job)


@inlined
def _after_instant(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    at_horizon = end_of_instant(bank, lane, bank[TIME + lane]) >= job.t_end - bank[EPOCH + lane]
    returned = has_returned(bank, lane, plan, job)
    if returned:
        if close_return(bank, lane, plan, job) == OK or at_horizon:
            return OK
        open_return(bank, lane, plan, job)
    if at_horizon:
        return OK
    if bank[TIME + lane] >= FOREVER:
        return NO_RETURN
    _set_stop(bank, lane, plan, job)
    if job.by_rule and (returned or bank[FIRST_ACTOR + lane] < math.inf):
        _renew_patience(bank, lane, job)
    if not bank[NEXT_STEP + lane]:  # the last step had no length
        bank[NEXT_STEP + lane] = FIRST_STEP
    return RUNNING


@compiled
def _out_of_patience(bank: Pointer, lane: int, job: Job) -> int:
    if bank[STEPS_SPARE + lane] <= 0:
        return STEP_LIMIT
    if bank[STOP + lane] >= FOREVER:
        return NO_RETURN
    _renew_patience(bank, lane, job)  # something is still due
    return RUNNING


@inlined
def _attend(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job, starting: bool) -> int:
    """Do what a lane's last step, or its start, calls for."""
    landed = land(bank, lane, plan, job.rich)
    status = keep_in_range(bank, lane, plan)
    if status == RUNNING and (starting or landed != NO_GUARD or bank[TIME + lane] >= bank[STOP + lane]):
        status = resolve(bank, lane, spare, plan, job, landed)
        if status == RUNNING and starting:
            _set_out(bank, lane, plan, job)
        elif status == RUNNING:
            status = _after_instant(bank, lane, plan, job)
    elif status == RUNNING and plan.term_count and not (bank[MOVED + lane] or bank[PASSES + lane]):
        expect_inflow(bank, lane, plan, job)
    if status == RUNNING and bank[STEPS_LEFT + lane] <= bank[LOOK_AT + lane]:
        status = _out_of_patience(bank, lane, job) if bank[STEPS_LEFT + lane] <= 0 else RUNNING
        choose_method(bank, lane, plan, job)
    if status == RUNNING and bank[NEXT_STEP + lane] < STRAINED_STEP:
        status = rescue(bank, lane, plan, job)
    return status


@compiled
def _write_ending(bank: Pointer, lane: int, plan: Plan, job: Job, status: int) -> None:
    ending = ending_of(bank, lane, plan, job)
    ending[END_STATUS] = status
    ending[END_RETURNS] = bank[RETURNS + lane]
    ending[END_TIME] = now(bank, lane)
    write_state(bank, lane, plan, job, offset(ending, END_STATE))
    if job.final_pasts:
        write_past(bank, lane, plan, job)
    if job.rich:
        write_tangent(bank, lane, plan, job, offset(ending, END_STATE + 2 * plan.size + plan.memory))


@kernel
def run_job(
    memory: np.ndarray, spare_memory: np.ndarray, plans: np.ndarray, jobs: np.ndarray, stop: np.ndarray
) -> None:
    """`plans` and `jobs` hold one record each. Another thread sets `stop` to make it give up."""
    bank = data(memory)
    spare = data(spare_memory)
    plan = plans[0]
    job = jobs[0]
    busy = min(job.points, LANES)
    for lane in range(-(-busy // WIDTH) * WIDTH):
        clear(bank, lane, plan)
        bank[HISTORY + lane] = lane
    waiting = 0
    alerts = (1 << busy) - 1
    first_round = True
    while not stop[0]:
        while alerts:
            lane = highest_bit(alerts)
            alerts ^= 1 << lane
            vacant = first_round
            while not vacant or waiting < job.points:
                status = RUNNING
                if vacant:
                    status = _load(bank, lane, plan, job, waiting)
                    waiting += 1
                if status == RUNNING:
                    status = _attend(bank, lane, spare, plan, job, vacant)
                vacant = status != RUNNING
                if not vacant:
                    break
                if job.nodes:
                    close_node(bank, lane, plan, job)
                _write_ending(bank, lane, plan, job, status)
            if vacant:  # move the last busy lane here, so that the final few orbits share a block
                busy -= 1
                if job.nodes:  # the length of its last step does not move with it
                    close_node(bank, busy, plan, job)
                move_lane(bank, busy, lane, plan)
        if busy == 0:
            return
        for lane in range(busy if job.nodes else 0):
            close_node(bank, lane, plan, job)
            open_node(bank, lane, plan, job)
        alerts = step(bank, -(-busy // WIDTH) * WIDTH, plan, job, job.rich) & ((1 << busy) - 1)
        for lane in range(busy if job.nodes else 0):
            keep_polynomial(bank, lane, plan, job)
        first_round = False
