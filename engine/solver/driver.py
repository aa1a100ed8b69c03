"""Runs orbits through the lanes of a workspace: steps all at once, then sees to the few that need attention."""

import math

import numpy as np

from .compile.compiler import compiled, inlined
from .compile.simd import WIDTH, Pointer, at_address, highest_bit, offset
from .events.conditions import stay_past_crossing
from .events.crossing import land
from .events.guards import slide
from .events.schedule import begin_schedule, end_of_instant, frame_of, set_stop, timing_of
from .events.scheduled_values import take_next_values
from .events.weather import next_turn, read_delayed_weather, read_weather
from .lags.beginning import complete_history
from .lags.delays import expect_inflow
from .lags.history import begin_history, next_discontinuity
from .lags.moving import check_lags
from .lags.pasts import read_past, write_past
from .lane import FIRST_STEP, STRAINED_STEP, clear, keep_in_range, move_lane, now, prepare, rescue
from .memory import records, rows
from .memory.codes import FOREVER, INVALID, NO_GUARD, NO_RETURN, OK, RUNNING, STEP_LIMIT
from .memory.limits import LANES
from .memory.records import CallRecord, ProgramRecord
from .methods.step import step
from .methods.stiffness import BETWEEN_LOOKS, choose_method
from .noise.splitting import choose_noise_interval
from .offsets import constant_row, guard_rows, rule_rows
from .output.changes import read_changes, shift_the_start
from .output.returns import clear_totals, close_return, ending_of, has_returned, open_return
from .output.states import read_densities, read_memory, write_state, write_tangent
from .output.tracing import close_node, keep_polynomial, open_node
from .rules.actions import draw_doses
from .rules.instant import resolve
from .rules.record import next_recorded
from .taylor.step import taylor_step


@inlined
def _renew_step_budget(workspace: Pointer, lane: int, call: CallRecord) -> None:
    left = workspace[rows.STEPS_LEFT + lane] + workspace[rows.STEPS_SPARE + lane]
    until_look = workspace[rows.STEPS_LEFT + lane] - workspace[rows.LOOK_AT + lane]
    workspace[rows.STEPS_LEFT + lane] = min(left, call.step_budget)
    workspace[rows.LOOK_AT + lane] = max(workspace[rows.STEPS_LEFT + lane] - until_look, 0.0)
    workspace[rows.STEPS_SPARE + lane] = left - workspace[rows.STEPS_LEFT + lane]


@inlined
def _set_stop(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    if call.noise_interval:
        choose_noise_interval(workspace, lane, program, call)
    discontinuity = next_discontinuity(workspace, lane, program, call) if program.term_count else math.inf
    discontinuity = min(discontinuity, next_recorded(workspace, lane, call))
    set_stop(
        workspace,
        lane,
        program,
        call,
        min(discontinuity, next_turn(workspace, lane, program)) if program.daily_count else discontinuity,
    )


@compiled
def _load(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, point: int) -> int:
    history = workspace[rows.HISTORY + lane]
    clear(workspace, lane, program)
    workspace[rows.HISTORY + lane] = history
    workspace[rows.POINT + lane] = point
    workspace[rows.BY_SERIES + lane] = call.series != 0
    frame = frame_of(workspace, lane, call)
    workspace[rows.PERIODS + lane] = frame[records.PERIODS_BEFORE]
    workspace[rows.EPOCH + lane] = frame[records.ORIGIN] + frame[records.PERIODS_BEFORE] * frame[records.PERIOD]
    workspace[rows.RETURN_AT + lane] = frame[records.PERIOD] if frame[records.PERIOD] > 0 else math.inf
    if call.moments:
        workspace[rows.RETURN_AT + lane] = at_address(call.moments)[0]
    workspace[rows.STEP_CAP + lane] = frame[records.FRAME_STEP_CAP]
    workspace[rows.NEXT_RECORDED + lane] = frame[records.FIRST_RECORDED]
    workspace[rows.CONTROL_FROM + lane] = frame[records.FRAME_CONTROL_FROM]
    workspace[rows.NEXT_STEP + lane] = FIRST_STEP
    workspace[rows.STEPS_LEFT + lane] = call.steps
    workspace[rows.LOOK_AT + lane] = max(call.steps - BETWEEN_LOOKS, 0)
    workspace[rows.LOOKED_AT + lane] = workspace[rows.EPOCH + lane]
    workspace[rows.LEADER + lane] = program.first_leader
    workspace[rows.LANDED + lane] = NO_GUARD
    constants = offset(at_address(call.constants), point * program.constant_count)
    for index in range(program.constant_count):
        workspace[constant_row(program, index) + lane] = constants[index]
    if call.changes:
        read_changes(workspace, lane, program, call)
    draw_doses(workspace, lane, program, call)
    state = offset(at_address(call.starts), point * (2 * program.size + program.memory))
    tangent = offset(at_address(call.tangents), point * (program.size + program.memory))
    status = read_densities(workspace, lane, program, call, state, tangent)
    if program.term_count:
        begin_history(workspace, lane, program, call)
    if program.term_count and call.resume:
        read_past(workspace, lane, program, call)
    if frame[records.WANTED_RETURNS] < 0:
        return INVALID
    for number in range(program.rule_count):
        at = rule_rows(program, number) + lane
        workspace[rows.LEFT + at] = timing_of(workspace, lane, program, call, number)[records.TIMES]
        workspace[rows.TIMER + at] = math.inf
        workspace[rows.OVERDUE + at] = 0.0
        workspace[rows.ACTED_AT + at] = workspace[rows.INSTANT + lane] + 1 if call.resume else 0.0
        begin_schedule(workspace, lane, program, call, number)
    if call.resume:
        read_memory(workspace, lane, program, call, state, tangent)
    if program.daily_count and status == RUNNING:
        status = read_weather(workspace, lane, program, call)
        read_delayed_weather(workspace, lane, program, call)
    if (program.has_moving or program.past_tape.end > program.past_tape.first) and status == RUNNING:
        status = complete_history(workspace, lane, program, call)
    if status == RUNNING:
        prepare(workspace, lane, program, call)
    if call.from_the_start:
        clear_totals(workspace, lane, program, call)
    return status


@compiled
def _set_out(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """What is done at the very start belongs to no return, as a rule."""
    if call.changes:
        shift_the_start(workspace, lane, program, call)
    if not call.from_the_start:
        clear_totals(workspace, lane, program, call)
    if call.with_tangent:
        slide(workspace, lane, program, 0.0)
    if program.crossing_guard != NO_GUARD:  # rounding may have left a state that has just crossed a hair short of it
        workspace[rows.BELOW + guard_rows(program, program.crossing_guard) + lane] = 0.0
    if program.has_crossings and call.resume and not call.on_the_way:
        stay_past_crossing(workspace, lane, program)
    _set_stop(workspace, lane, program, call)
    _renew_step_budget(workspace, lane, call)


@inlined
def _after_instant(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    at_horizon = (
        end_of_instant(workspace, lane, workspace[rows.TIME + lane]) >= call.t_end - workspace[rows.EPOCH + lane]
    )
    returned = has_returned(workspace, lane, program, call)
    if returned:
        if close_return(workspace, lane, program, call) == OK or at_horizon:
            return OK
        open_return(workspace, lane, program, call)
    if at_horizon:
        return OK
    if workspace[rows.TIME + lane] >= FOREVER:
        return NO_RETURN
    _set_stop(workspace, lane, program, call)
    if call.by_rule and (returned or workspace[rows.FIRST_ACTOR + lane] < math.inf):
        _renew_step_budget(workspace, lane, call)
    if not workspace[rows.NEXT_STEP + lane]:  # the last step had no length
        workspace[rows.NEXT_STEP + lane] = FIRST_STEP
    return RUNNING


@compiled
def _out_of_steps(workspace: Pointer, lane: int, call: CallRecord) -> int:
    if workspace[rows.STEPS_SPARE + lane] <= 0:
        return STEP_LIMIT
    if workspace[rows.STOP + lane] >= FOREVER:
        return NO_RETURN
    _renew_step_budget(workspace, lane, call)  # something is still due
    return RUNNING


@inlined
def _attend(
    workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord, starting: bool
) -> int:
    """Do what a lane's last step, or its start, calls for."""
    landed = land(workspace, lane, program, call.with_tangent)
    status = keep_in_range(workspace, lane, program)
    if program.has_moving and status == RUNNING and not starting:
        status = check_lags(workspace, lane, program, call, now(workspace, lane))
    if status == RUNNING and (
        starting or landed != NO_GUARD or workspace[rows.TIME + lane] >= workspace[rows.STOP + lane]
    ):
        has_new_values = call.scheduled_count > 0 and take_next_values(workspace, lane, program, call)
        if has_new_values and workspace[rows.LANDED + lane] == NO_GUARD:
            landed = NO_GUARD
        status = resolve(workspace, lane, spare, program, call, landed)
        if has_new_values and program.has_fed and status == RUNNING:  # an inflow may have begun
            prepare(workspace, lane, program, call)
        if program.has_moving and status == RUNNING:
            status = check_lags(workspace, lane, program, call, now(workspace, lane))
        if status == RUNNING and starting:
            _set_out(workspace, lane, program, call)
        elif status == RUNNING:
            status = _after_instant(workspace, lane, program, call)
    elif (
        status == RUNNING and program.term_count and not (workspace[rows.MOVED + lane] or workspace[rows.PASSES + lane])
    ):
        expect_inflow(workspace, lane, program, call)
    if status == RUNNING and workspace[rows.STEPS_LEFT + lane] <= workspace[rows.LOOK_AT + lane]:
        status = _out_of_steps(workspace, lane, call) if workspace[rows.STEPS_LEFT + lane] <= 0 else RUNNING
        choose_method(workspace, lane, program, call)
    if status == RUNNING and call.series:
        is_served = workspace[rows.NEXT_STEP + lane] >= STRAINED_STEP and not workspace[rows.CAREFUL + lane]
        return RUNNING if is_served else STEP_LIMIT
    if status == RUNNING and workspace[rows.NEXT_STEP + lane] < STRAINED_STEP:
        status = rescue(workspace, lane, program, call)
    return status


@compiled
def _write_ending(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, status: int) -> None:
    ending = ending_of(workspace, lane, program, call)
    ending[records.END_STATUS] = status
    ending[records.END_RETURNS] = workspace[rows.RETURNS + lane]
    ending[records.END_TIME] = now(workspace, lane)
    write_state(workspace, lane, program, call, offset(ending, records.END_STATE))
    if call.final_pasts:
        write_past(workspace, lane, program, call)
    if call.with_tangent:
        write_tangent(
            workspace, lane, program, call, offset(ending, records.END_STATE + 2 * program.size + program.memory)
        )


def run_orbits(workspace: Pointer, spare: Pointer, program: ProgramRecord, call: CallRecord, stop: np.ndarray) -> None:
    """Another thread sets `stop` to make it give up."""
    busy = min(call.points, LANES)
    for lane in range(-(-busy // WIDTH) * WIDTH):
        clear(workspace, lane, program)
        workspace[rows.HISTORY + lane] = lane
    waiting = 0
    alerts = (1 << busy) - 1
    first_round = True
    while not stop[0]:
        while alerts:
            lane = highest_bit(alerts)
            alerts ^= 1 << lane
            vacant = first_round
            while not vacant or waiting < call.points:
                status = RUNNING
                if vacant:
                    point = int(at_address(call.chosen)[waiting]) if call.chosen else waiting
                    status = _load(workspace, lane, program, call, point)
                    waiting += 1
                if status == RUNNING:
                    status = _attend(workspace, lane, spare, program, call, vacant)
                vacant = status != RUNNING
                if not vacant:
                    break
                if call.nodes:
                    close_node(workspace, lane, program, call)
                _write_ending(workspace, lane, program, call, status)
            if vacant:  # move the last busy lane here, so that the final few orbits share a block
                busy -= 1
                if call.nodes:  # the length of its last step does not move with it
                    close_node(workspace, busy, program, call)
                move_lane(workspace, busy, lane, program)
        if busy == 0:
            return
        for lane in range(busy if call.nodes else 0):
            close_node(workspace, lane, program, call)
            open_node(workspace, lane, program, call)
        width = -(-busy // WIDTH) * WIDTH
        if call.series:
            alerts = taylor_step(workspace, width, program, call, call.with_tangent)
        else:
            alerts = step(workspace, width, program, call, call.with_tangent)
        alerts &= (1 << busy) - 1
        for lane in range(busy if call.nodes else 0):
            keep_polynomial(workspace, lane, program, call)
        first_round = False
