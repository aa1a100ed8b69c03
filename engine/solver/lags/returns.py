"""What delays add to the end of a return: samples of the history, and its part in the tangent."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, offset
from ..lane import log, now
from ..memory import records, rows
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import term_rows
from ..tableaus.dop853 import DEGREE
from .history import entry_near, entry_of, index_at, lag_of, oldest_entry, part_of, reference_of, value_in
from .integrals import adjust_integrands

OFF_BEAT = 0.381966
"""History samples at round shares of a lag would fall on jumps."""
FAINTEST = -50.0
LEAST_MANTISSA = 1e-250


@compiled
def _history_sample(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, number: int
) -> tuple[float, float]:
    """(the logarithm of a past density, its relative tangent); or both in the variable's unit."""
    lag = lag_of(workspace, lane, program, term)
    time = now(workspace, lane) - lag * (number + OFF_BEAT) / records.HISTORY_SAMPLES
    entry = entry_of(
        workspace,
        lane,
        program,
        call,
        index_at(workspace, lane, program, call, term, time, int(workspace[rows.ENTRIES + lane]) - 1),
    )
    reference = reference_of(entry, term)
    value, tangent, _ = value_in(entry, term, time, reference, call.with_tangent)
    variable = program.terms[term].variable
    if not lag:
        return 0.0 if program.variables[variable].in_units else -math.inf, 0.0
    if program.variables[variable].in_units:
        return value / call.units[variable], tangent / call.units[variable]
    return (log(value) + reference, tangent / value) if value > 0 else (-math.inf, 0.0)


@compiled
def write_history_samples(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, out: Pointer
) -> None:
    """Enough of the history to tell whether it repeats: for each term its shape, then its level."""
    for term in range(program.term_count):
        own = offset(out, term * (records.HISTORY_SAMPLES + 1))
        level = -math.inf
        for number in range(records.HISTORY_SAMPLES):
            own[number], _ = _history_sample(workspace, lane, program, call, term, number)
            level = max(level, own[number])
        for number in range(records.HISTORY_SAMPLES):
            own[number] = max(own[number] - level, FAINTEST) if level > -math.inf else 0.0
        own[records.HISTORY_SAMPLES] = level


@compiled
def length_of_past_tangent(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> float:
    length = 0.0
    for term in range(program.term_count):
        for number in range(records.HISTORY_SAMPLES):
            length = math.hypot(length, _history_sample(workspace, lane, program, call, term, number)[1])
    return length / records.HISTORY_SAMPLES


@inlined
def _underflows(part: Pointer) -> bool:
    """It has so few digits left that a tangent relative to it would be noise."""
    size = 0.0
    for n in range(DEGREE + 1):
        size += abs(part[records.PART_STATE + n])
    return 0 < size < LEAST_MANTISSA


@compiled
def adjust_past_tangent(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, shift: float, factor: float
) -> None:
    """Slide it along the orbit by `shift`, then scale it."""
    oldest = workspace[rows.ENTRIES + lane]
    for term in range(program.term_count):
        oldest = min(oldest, workspace[rows.CURSOR + term_rows(program, term) + lane])
    if workspace[rows.SPAN + lane]:
        time = now(workspace, lane) - workspace[rows.SPAN + lane]
        oldest = entry_near(
            workspace, lane, program, call, time, int(oldest), oldest_entry(workspace, lane, call), int(oldest)
        )
    workspace[rows.ROUGH_SHIFT + lane] = (workspace[rows.ROUGH_SHIFT + lane] - shift) * factor
    for index in range(int(oldest), int(workspace[rows.ENTRIES + lane])):
        entry = entry_of(workspace, lane, program, call, index)
        entry[records.ENTRY_SHIFT] = (entry[records.ENTRY_SHIFT] - shift) * factor
        if program.integral_count:
            adjust_integrands(workspace, lane, program, call, index, shift, factor)
        for term in range(program.term_count):
            part = part_of(entry, term)
            if _underflows(part) and not program.variables[program.terms[term].variable].in_units:
                for n in range(DEGREE + 1):
                    part[records.PART_STATE + n] = part[records.PART_TANGENT + n] = 0.0
            for n in range(DEGREE + 1):
                slope = (n + 1) * part[records.PART_STATE + n + 1] / entry[records.ENTRY_LENGTH] if n < DEGREE else 0.0
                part[records.PART_TANGENT + n] = (part[records.PART_TANGENT + n] + shift * slope) * factor
