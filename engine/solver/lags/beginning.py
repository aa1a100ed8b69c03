"""The history that an orbit begins with, where that is more than its constant start: [past], and the integrands."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..evaluation.tape import result, run_lane
from ..events.weather import show_weather_of
from ..lane import SIGNED_SLACK, now, plain_value
from ..memory import records, rows
from ..memory.codes import NEGATIVE, RUNNING, STEP_LIMIT, UNDEFINED
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, term_rows
from .history import LONG_AGO, SMOOTH, entry_of, index_at, lag_of, open_entry, part_of, rounding_of_time, show_past_now
from .integrals import NODES, SHARES, fit_integrands, to_powers
from .moving import SPARE_HISTORY, show_moving_now

FEWEST_ENTRIES = 16
SPARE_REACH, LEAST_SPARE = 3.0, 1e-3
"""Of the reach that an earlier try has lacked, and of what is needed."""
SHORTEST_ENTRY = 1e-11
"""Of the whole past. What cannot be fitted in so short a time is a jump."""
ALLOWED_ERROR = 30.0
"""Times the tolerance, for the last term of a fit. What is left out after it is far smaller."""


@compiled
def _fit_past(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, entry: Pointer
) -> tuple[int, float]:
    """The formulas of [past]. Returns (the status, the largest relative error)."""
    status = RUNNING
    error = 0.0
    for node in range(NODES):
        workspace[rows.TAPE_TIME + lane] = entry[records.ENTRY_START] + SHARES[node] * entry[records.ENTRY_LENGTH]
        run_lane(
            workspace, lane, program, program.past_tape.first, program.past_tape.end, rows.STATE, rows.TANGENT, 0.0
        )
        for term in range(program.term_count):
            variable = program.terms[term].variable
            if program.variables[variable].past_slot < 0:
                continue
            part = part_of(entry, term)
            mantissa, change, exponent = result(workspace, lane, program, program.variables[variable].past_slot)
            value = part[records.PART_STATE + node] = plain_value(mantissa, exponent)
            part[records.PART_TANGENT + node] = plain_value(change, exponent)
            if not (math.isfinite(value) and (value >= 0 or program.variables[variable].signed)):
                status = NEGATIVE if value < 0 else UNDEFINED
            if node == NODES - 1:
                part[records.PART_SCALE] = part[records.PART_IN_LOGS] = 0.0
                size = max(abs(value), abs(part[records.PART_STATE]), SIGNED_SLACK * call.units[variable])
                scratch = offset(workspace, rows.NODE_VALUES)
                to_powers(offset(part, records.PART_TANGENT), scratch)
                error = max(error, to_powers(offset(part, records.PART_STATE), scratch) / size)
    return status, error


@inlined
def _fit_old_integrands(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, back: int) -> float:
    entry = entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]) - back)
    if program.daily_count:
        show_weather_of(workspace, lane, program, call, entry[records.ENTRY_START] + 0.5 * entry[records.ENTRY_LENGTH])
    return fit_integrands(workspace, (lane, lane + 1), program, call, back, records.OLD_ENTRY)


@inlined
def _next_break(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, time: float
) -> tuple[float, float]:
    """(the next time at which a formula is known to jump, or 0; how much later the neighbouring orbit has that)"""
    end = 0.5 * np.floor(2 * time + 1) if program.daily_count and program.integral_count else 0.0
    shift = 0.0
    for number in range(program.past_moments.first, program.past_moments.end):
        moment = workspace[constant_row(program, number) + lane]
        if time < moment <= end:
            end = moment
            shift = workspace[rows.CONSTANT_CHANGE + constant_row(program, number) + lane] if call.changes else 0.0
    return end, shift


@inlined
def _needed_reach(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    longest = max(call.past_reach, SHORTEST_ENTRY * call.time_unit)
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        longest = max(longest, lag if lag < LONG_AGO else 0.0)
    return longest


@compiled
def _build_past_from(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, reach: float) -> int:
    """In entries that are halved until their polynomials fit."""
    length = longest = reach / FEWEST_ENTRIES if program.past_varies else reach
    time, roughness, shift = -reach, SMOOTH, 0.0
    workspace[rows.ENTRIES + lane] = 0.0
    while time < 0:
        if workspace[rows.ENTRIES + lane] >= call.past_room // 2:
            call.past_is_full = True
            return STEP_LIMIT
        known_break, later = _next_break(workspace, lane, program, call, time)
        end = known_break if time + 1.01 * length >= known_break else time + length
        open_entry(workspace, lane, program, call)
        entry = entry_of(workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]))
        entry[records.ENTRY_START], entry[records.ENTRY_LENGTH] = time, end - time
        entry[records.ENTRY_ROUGH], entry[records.ENTRY_SHIFT] = roughness, shift
        status, error = (RUNNING, 0.0) if call.constant_past else _fit_past(workspace, lane, program, call, entry)
        if status != RUNNING:
            return status
        if program.integral_count:
            error = max(error, _fit_old_integrands(workspace, lane, program, call, 0))
        fits = not error > ALLOWED_ERROR * call.tolerance
        if fits or length < SHORTEST_ENTRY * reach:
            workspace[rows.ENTRIES + lane] += 1
            roughness = 0.0 if end == known_break or not fits else SMOOTH
            shift = later if end == known_break else 0.0
            time, length = end, min(2 * length, longest)
        else:
            length = 0.5 * (end - time)
    return RUNNING


@inlined
def _build_past(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """Further back than is needed yet, as far as the formulas have values there."""
    needed = _needed_reach(workspace, lane, program, call) if program.past_varies else LONG_AGO
    spare = max((SPARE_HISTORY - 1) * needed, SPARE_REACH * call.past_reach) if program.past_varies else 0.0
    while True:
        status = _build_past_from(workspace, lane, program, call, needed + spare)
        if not (spare and status in (NEGATIVE, UNDEFINED)):
            return status
        spare = 0.5 * spare if spare > LEAST_SPARE * needed else 0.0


@compiled
def _find_cursors(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for term in range(program.term_count):
        own = term_rows(program, term) + lane
        workspace[rows.CURSOR + own] = workspace[rows.END_READ + own] = 0.0
        if not program.terms[term].moves:
            time = now(workspace, lane) - lag_of(workspace, lane, program, term) + 2 * rounding_of_time(workspace, lane)
            workspace[rows.CURSOR + own] = index_at(workspace, lane, program, call, term, time, last)
            show_past_now(workspace, lane, program, call, term)
    if program.has_moving:
        show_moving_now(workspace, lane, program, call, True)


@compiled
def complete_history(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """After the constant one, or the one that it resumes with, has been read."""
    for term in range(program.term_count):
        workspace[rows.LARGEST_INTEGRAND + term_rows(program, term) + lane] = 0.0
    for back in range(int(workspace[rows.ENTRIES + lane]) if program.integral_count else 0, 0, -1):
        if call.resume:
            _fit_old_integrands(workspace, lane, program, call, back)
        else:
            fit_integrands(workspace, (lane, lane + 1), program, call, back, records.STEP_TO_COME)
    if program.daily_count:
        show_weather_of(workspace, lane, program, call, now(workspace, lane) + rounding_of_time(workspace, lane))
    _find_cursors(workspace, lane, program, call)
    if call.resume or not (program.past_varies or program.past_tape.end > program.past_tape.first):
        return RUNNING
    status = _build_past(workspace, lane, program, call)
    if program.daily_count:
        show_weather_of(workspace, lane, program, call, 0.0)
    if status == RUNNING:
        _find_cursors(workspace, lane, program, call)
    return status
