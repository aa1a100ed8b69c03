"""Reading and setting one lane's densities, whichever coordinates they are held in.

Plain densities are fastest but underflow, and pests really do fall to 1e-1000 and come back. While it is tiny, a
self-generated density is held as its logarithm. One that others feed can be refilled from nothing, which a logarithm
cannot follow, so it is held as a multiple of a scale instead.
"""

import math
from typing import Any

from numba import types

from .compile.compiler import compiled, inlined
from .compile.simd import Pointer, offset
from .evaluation.tape import ZERO_BELOW, result, run_lane
from .memory import rows
from .memory.codes import NEGATIVE, RUNNING, UNBOUNDED, UNDEFINED
from .memory.limits import LANES
from .memory.records import CallRecord, ProgramRecord
from .offsets import constant_row, guard_rows, rule_rows, term_rows

INTO_LOGS, OUT_OF_LOGS, INTO_SCALE, LARGEST = 1e-30, 1e-25, 1e-60, 1e30
SCALED_RANGE = 1e5
NEGLIGIBLE = math.log(1e-30)
SEEN_EXACTLY = -230.0
"""Down to this logarithm, the compiled rates see a density as it is."""
WIDEST_BLOCK = 100.0
"""Stages whose logarithms lie further apart are not lifted together: products of two might then seem to matter."""
FIRST_STEP = 0.01
NEARLY_EMPTY = 1e-12
"""Of its unit. A fed variable that is smaller may be dwarfed by what flows into it."""
INFLOW_SLACK, SIGNED_SLACK = 1e-3, 1e-6
STRAINED_STEP, SMALLEST_STEP = 1e-40, 1e-200
DYING_RATE, FAR_LOWER = -1e30, 200.0
NO_SLACK = -math.inf

# LLVM would run math.exp on both sides of a branch and then choose. It does not risk that with a C function.
exp: Any = types.ExternalFunction("exp", types.float64(types.float64))
log: Any = types.ExternalFunction("log", types.float64(types.float64))


@inlined
def plain_value(mantissa: float, exponent: float) -> float:
    return mantissa * exp(exponent) if exponent and mantissa else mantissa


@inlined
def mantissa_of(workspace: Pointer, at: int) -> float:
    """`at` is a lane plus a multiple of VARIABLE."""
    return 1.0 if workspace[rows.IN_LOGS + at] else workspace[rows.STATE + at]


@inlined
def exponent_of(workspace: Pointer, at: int) -> float:
    return workspace[rows.STATE + at] if workspace[rows.IN_LOGS + at] else workspace[rows.SCALE + at]


@inlined
def density(workspace: Pointer, at: int) -> float:
    return plain_value(mantissa_of(workspace, at), exponent_of(workspace, at))


@inlined
def log_density(workspace: Pointer, at: int) -> float:
    state = workspace[rows.STATE + at]
    if workspace[rows.IN_LOGS + at]:
        return state
    return log(state) + workspace[rows.SCALE + at] if state else -math.inf  # the C library is slow to say so


@inlined
def now(workspace: Pointer, lane: int) -> float:
    return workspace[rows.EPOCH + lane] + workspace[rows.TIME + lane]


@inlined
def pest_total(workspace: Pointer, lane: int, program: ProgramRecord) -> float:
    total = 0.0
    for v in range(program.size):
        if program.variables[v].pest:
            total += density(workspace, v * rows.VARIABLE + lane)
    return total


@compiled
def write_densities(workspace: Pointer, lane: int, size: int, out: Pointer) -> None:
    """And after them their logarithms."""
    for v in range(size):
        out[v] = density(workspace, v * rows.VARIABLE + lane)
        out[size + v] = log_density(workspace, v * rows.VARIABLE + lane)


@inlined
def _hold(
    workspace: Pointer, at: int, state: float, tangent: float, scale: float, floor: float, ceiling: float
) -> None:
    workspace[rows.STATE + at] = state
    workspace[rows.TANGENT + at] = tangent
    workspace[rows.SCALE + at] = scale
    workspace[rows.IN_LOGS + at] = 0.0
    workspace[rows.SEEN_SCALE + at] = 1.0
    workspace[rows.FLOOR + at] = floor
    workspace[rows.CEILING + at] = ceiling


@compiled
def place(
    workspace: Pointer,
    lane: int,
    program: ProgramRecord,
    v: int,
    mantissa: float,
    change: float,
    exponent: float,
    log_slack: float,
) -> int:
    """Set a variable to mantissa * exp(exponent), and its tangent likewise. Returns the status."""
    at = v * rows.VARIABLE + lane
    kind = program.variables[v]
    if exponent < ZERO_BELOW:
        mantissa = change = exponent = 0.0
    value = plain_value(mantissa, exponent)
    if not (abs(value) <= LARGEST and (kind.signed or mantissa >= 0)):
        too_large = value > LARGEST or (kind.signed and value < -LARGEST)
        _hold(workspace, at, math.copysign(LARGEST, value) if too_large else 0.0, 0.0, 0.0, 0.0, LARGEST)
        return UNBOUNDED if too_large else NEGATIVE if mantissa < 0 else UNDEFINED
    if kind.signed or kind.empties:
        floor = -LARGEST if kind.signed else 0.0
        _hold(workspace, at, value, plain_value(change, exponent), 0.0, floor, LARGEST)
        return RUNNING
    floor = INTO_LOGS if kind.self_generated else INTO_SCALE
    slack = exp(log_slack) if log_slack > NO_SLACK else 0.0
    if value + slack >= floor or (mantissa == 0 and log_slack == NO_SLACK):
        _hold(workspace, at, value, plain_value(change, exponent), 0.0, floor if value + slack else 0.0, LARGEST)
    elif kind.self_generated:
        logarithm = log(mantissa) + exponent
        lowest = -math.inf if kind.regular or logarithm < SEEN_EXACTLY else SEEN_EXACTLY
        _hold(workspace, at, logarithm, change / mantissa, 0.0, lowest, math.log(OUT_OF_LOGS))
        workspace[rows.IN_LOGS + at] = 1.0
    else:
        scale = max(log(mantissa) + exponent, log_slack)
        slack = exp(log_slack - scale)
        tangent = plain_value(change, exponent - scale)
        _hold(workspace, at, plain_value(mantissa, exponent - scale), tangent, scale, 1 / SCALED_RANGE, SCALED_RANGE)
    workspace[rows.SLACK + at] = slack
    return RUNNING


@inlined
def _place_again(workspace: Pointer, lane: int, program: ProgramRecord, v: int, log_slack: float) -> int:
    at = v * rows.VARIABLE + lane
    return place(
        workspace,
        lane,
        program,
        v,
        mantissa_of(workspace, at),
        workspace[rows.TANGENT + at],
        exponent_of(workspace, at),
        log_slack,
    )


@inlined
def _lift_of_pests(workspace: Pointer, lane: int, program: ProgramRecord) -> float:
    """By how much to raise the logarithms of all pest stages for the compiled rates; NaN if that would not be exact."""
    highest = -math.inf
    lowest = 0.0
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        if program.variables[v].pest:
            highest = max(highest, workspace[rows.SCALE + at])
            lowest = min(lowest, workspace[rows.SCALE + at])
        elif workspace[rows.SCALE + at] or workspace[rows.IN_LOGS + at]:
            return math.nan
        elif workspace[rows.STATE + at] + workspace[rows.SLACK + at] == 0:
            is_fed = not (program.variables[v].self_generated or program.variables[v].signed)
            if not (is_fed and workspace[rows.BY_SERIES + lane]):  # there the step sees to it that others fill it
                return math.nan
    is_linear = program.rare_pests_are_linear and highest < 0 and highest - lowest < WIDEST_BLOCK
    return max(SEEN_EXACTLY - highest, 0.0) if is_linear else math.nan


@compiled
def choose_arithmetic(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """Whether the compiled rates are exact for this lane, or the tape must be used."""
    has_logs = has_scales = has_empty = careful = is_deep = False
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        kind = program.variables[v]
        if workspace[rows.IN_LOGS + at]:
            has_logs = True
            careful = careful or (workspace[rows.STATE + at] < SEEN_EXACTLY and not kind.regular)
        elif workspace[rows.SCALE + at]:
            has_scales = True
            is_deep = is_deep or workspace[rows.SCALE + at] < SEEN_EXACTLY
        elif workspace[rows.STATE + at] == 0:
            careful = careful or workspace[rows.STUMBLED + lane] > 0
            has_empty = has_empty or not (kind.self_generated or kind.signed)
    lift = _lift_of_pests(workspace, lane, program) if is_deep else 0.0
    careful = careful or (has_logs and (has_empty or has_scales)) or math.isnan(lift)
    for v in range(program.size if has_scales else 0):
        scale = workspace[rows.SCALE + v * rows.VARIABLE + lane]
        workspace[rows.SEEN_SCALE + v * rows.VARIABLE + lane] = (
            exp(max(scale + (0.0 if careful else lift), 2 * SEEN_EXACTLY)) if scale else 1.0
        )
    workspace[rows.CAREFUL + lane] = 1.0 if careful else 0.0
    workspace[rows.UNUSUAL + lane] = 1.0 if has_logs or has_scales or careful else 0.0


@inlined
def _is_nearly_empty(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, v: int) -> bool:
    kind = program.variables[v]
    at = v * rows.VARIABLE + lane
    is_fed = not (kind.self_generated or kind.signed or kind.empties)
    return is_fed and (workspace[rows.SCALE + at] < 0 or workspace[rows.STATE + at] < NEARLY_EMPTY * call.units[v])


@inlined
def has_nearly_empty(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    found = False
    for v in range(program.size if program.has_fed else 0):
        found = found or _is_nearly_empty(workspace, lane, program, call, v)
    return found


@compiled
def _slacken_for_inflow(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    """One pass; returns whether another is due. The slack given so far counts as filled, so each goes a stage on."""
    step = min(workspace[rows.NEXT_STEP + lane], workspace[rows.STEP_CAP + lane])
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        workspace[rows.STAGE_STATE + at] = workspace[rows.STATE + at] + (
            0.0
            if program.variables[v].signed or program.variables[v].empties
            else workspace[rows.SLACK + at] / INFLOW_SLACK
        )
    workspace[rows.TAPE_TIME + lane] = now(workspace, lane) + FIRST_STEP * step  # an inflow may be just about to begin
    run_lane(
        workspace,
        lane,
        program,
        program.rates_tape.first,
        program.rates_tape.end,
        rows.STAGE_STATE,
        rows.NO_CHANGE,
        0.0,
    )
    changed = waits = False
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        rate, _, exponent = result(workspace, lane, program, program.variables[v].rate_slot)
        if 0 < rate < math.inf and exponent > ZERO_BELOW and _is_nearly_empty(workspace, lane, program, call, v):
            log_slack = log(rate * step * INFLOW_SLACK) + exponent
            if log_slack > log(workspace[rows.STAGE_STATE + at]) + workspace[rows.SCALE + at]:
                _place_again(workspace, lane, program, v, log_slack)
                changed = True
        waits = waits or (workspace[rows.SLACK + at] == 0 and _is_nearly_empty(workspace, lane, program, call, v))
    return changed and waits


@compiled
def prepare(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """After a start, or an instant that has upset the densities. No method has a small relative error in a stage that
    is filling from nothing, so such a variable's error is weighed against its inflow at first."""
    choose_arithmetic(workspace, lane, program)
    if call.series or not has_nearly_empty(workspace, lane, program, call):
        return
    for v in range(program.size):
        if workspace[rows.STATE + v * rows.VARIABLE + lane] == 0 and _is_nearly_empty(
            workspace, lane, program, call, v
        ):
            _place_again(workspace, lane, program, v, NO_SLACK)
    for _ in range(program.size):
        if not _slacken_for_inflow(workspace, lane, program, call):
            break
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        if (
            workspace[rows.STATE + at] == 0
            and workspace[rows.SLACK + at] == 0
            and _is_nearly_empty(workspace, lane, program, call, v)
        ):
            _place_again(workspace, lane, program, v, log(NEARLY_EMPTY * call.units[v]))
    choose_arithmetic(workspace, lane, program)


@compiled
def _change_coordinates(workspace: Pointer, lane: int, program: ProgramRecord, v: int) -> int:
    at = v * rows.VARIABLE + lane
    status = _place_again(workspace, lane, program, v, log(workspace[rows.SLACK + at]) + workspace[rows.SCALE + at])
    choose_arithmetic(workspace, lane, program)
    return status


@inlined
def keep_in_range(workspace: Pointer, lane: int, program: ProgramRecord) -> int:
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        if not (
            workspace[rows.FLOOR + at] <= workspace[rows.STATE + at] + workspace[rows.SLACK + at]
            and workspace[rows.STATE + at] <= workspace[rows.CEILING + at]
        ):
            status = _change_coordinates(workspace, lane, program, v)
            if status != RUNNING:
                return status
    return RUNNING


@compiled
def log_of_loss(workspace: Pointer, lane: int, program: ProgramRecord, v: int, lowered: float) -> float:
    """Of a variable's per-capita rate, with its logarithm lowered by so much. NaN unless it is a loss."""
    for other in range(program.size):
        workspace[rows.STAGE_STATE + other * rows.VARIABLE + lane] = workspace[
            rows.STATE + other * rows.VARIABLE + lane
        ]
    at = v * rows.VARIABLE + lane
    workspace[rows.STAGE_STATE + at] = (
        workspace[rows.STATE + at] - lowered
        if workspace[rows.IN_LOGS + at]
        else workspace[rows.STATE + at] * exp(-lowered)
    )
    workspace[rows.TAPE_TIME + lane] = now(workspace, lane)
    run_lane(
        workspace,
        lane,
        program,
        program.rates_tape.first,
        program.rates_tape.end,
        rows.STAGE_STATE,
        rows.NO_CHANGE,
        0.0,
    )
    rate, _, exponent = result(workspace, lane, program, program.variables[v].rate_slot)
    return log(-rate) + exponent - (log_density(workspace, at) - lowered)


@inlined
def _is_dying(workspace: Pointer, lane: int, program: ProgramRecord, v: int) -> bool:
    """It reaches zero in finite time, as under a square root: its per-capita loss is huge, and grows as it shrinks."""
    at = v * rows.VARIABLE + lane
    if not (
        density(workspace, at) < OUT_OF_LOGS and workspace[rows.SLOPES + at] < DYING_RATE * mantissa_of(workspace, at)
    ):
        return False
    return log_of_loss(workspace, lane, program, v, FAR_LOWER) > log_of_loss(workspace, lane, program, v, 0.0) + 1


@compiled
def rescue(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """For a lane whose steps have shrunk to nothing: a density is dying out, or the rates are 0/0 where it is gone."""
    helped = False
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        if program.variables[v].signed:
            continue
        if mantissa_of(workspace, at) == 0:
            helped = helped or not workspace[rows.STUMBLED + lane]
            workspace[rows.STUMBLED + lane] = 1.0
        elif _is_dying(workspace, lane, program, v):
            place(workspace, lane, program, v, 0.0, 0.0, 0.0, NO_SLACK)
            helped = True
    if helped:
        workspace[rows.NEXT_STEP + lane] = FIRST_STEP
        prepare(workspace, lane, program, call)
    return UNDEFINED if workspace[rows.NEXT_STEP + lane] < SMALLEST_STEP else RUNNING


@inlined
def _copy_rows(workspace: Pointer, source: int, target: int, first: int, length: int) -> None:
    """A negative `source` stands for zeros."""
    for row in range(first, first + length, LANES):
        workspace[row + target] = workspace[row + source] if source >= 0 else 0.0


@compiled
def _copy_lane(workspace: Pointer, source: int, target: int, program: ProgramRecord) -> None:
    _copy_rows(workspace, source, target, 0, rows.LANE_KEPT)
    for v in range(program.size + program.term_count):
        _copy_rows(workspace, source, target, rows.STATE + v * rows.VARIABLE, rows.VARIABLE_KEPT - rows.STATE)
    for term in range(program.term_count):
        _copy_rows(workspace, source, target, term_rows(program, term), rows.TERM_KEPT)
    for number in range(program.rule_count):
        _copy_rows(workspace, source, target, rule_rows(program, number), rows.RULE_KEPT)
    for guard in range(program.guard_count):
        _copy_rows(workspace, source, target, guard_rows(program, guard), rows.GUARD_KEPT)


@compiled
def clear(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """Leave a lane idle: it takes steps of length zero."""
    _copy_lane(workspace, -1, lane, program)
    for v in range(program.size):
        workspace[rows.STATE + v * rows.VARIABLE + lane] = workspace[rows.SEEN_SCALE + v * rows.VARIABLE + lane] = 1.0


@inlined
def copy_constants(
    source: Pointer, source_lane: int, target: Pointer, target_lane: int, program: ProgramRecord
) -> None:
    for row in range(constant_row(program, 0), constant_row(program, program.constant_count), rows.CONSTANT):
        target[row + target_lane] = source[row + source_lane]


@compiled
def move_lane(workspace: Pointer, source: int, target: int, program: ProgramRecord) -> None:
    _copy_lane(workspace, source, target, program)
    copy_constants(workspace, source, workspace, target, program)
    if workspace[rows.WITH_PARAMETERS + source]:
        changes = offset(workspace, rows.CONSTANT_CHANGE)
        copy_constants(changes, source, changes, target, program)
    clear(workspace, source, program)
