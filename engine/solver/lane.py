"""Reading and setting one lane's densities, whichever coordinates they are held in.

Plain densities are fastest but underflow, and pests really do fall to 1e-1000 and come back. While it is tiny, a
self-generated density is held as its logarithm. One that others feed can be refilled from nothing, which a logarithm
cannot follow, so it is held as a multiple of a scale instead.
"""

import math
from typing import Any

from numba import types

from .compile.compiler import compiled, inlined
from .compile.simd import Pointer
from .evaluation.tape import ZERO_BELOW, result, run_lane
from .memory.layout import (
    ARMED,
    CAREFUL,
    CEILING,
    CONSTANTS,
    CURSOR,
    CYCLE,
    EPOCH,
    FLOOR,
    GUARD,
    GUARD_KEPT,
    IN_LOGS,
    LANE_KEPT,
    LANES,
    NEGATIVE,
    NEXT_STEP,
    NO_CHANGE,
    RULE,
    RULE_KEPT,
    RUNNING,
    SCALE,
    SEEN_SCALE,
    SLACK,
    SLOPES,
    STAGE_STATE,
    STATE,
    STEP_CAP,
    STUMBLED,
    TANGENT,
    TAPE_TIME,
    TERM,
    TERM_KEPT,
    TIME,
    UNBOUNDED,
    UNDEFINED,
    UNUSUAL,
    VARIABLE,
    VARIABLE_KEPT,
)
from .memory.tables import Job, Plan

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
def mantissa_of(bank: Pointer, at: int) -> float:
    """`at` is a lane plus a multiple of VARIABLE."""
    return 1.0 if bank[IN_LOGS + at] else bank[STATE + at]


@inlined
def exponent_of(bank: Pointer, at: int) -> float:
    return bank[STATE + at] if bank[IN_LOGS + at] else bank[SCALE + at]


@inlined
def density(bank: Pointer, at: int) -> float:
    return plain_value(mantissa_of(bank, at), exponent_of(bank, at))


@inlined
def log_density(bank: Pointer, at: int) -> float:
    return bank[STATE + at] if bank[IN_LOGS + at] else log(bank[STATE + at]) + bank[SCALE + at]


@inlined
def now(bank: Pointer, lane: int) -> float:
    return bank[EPOCH + lane] + bank[TIME + lane]


@inlined
def pest_total(bank: Pointer, lane: int, plan: Plan) -> float:
    total = 0.0
    for v in range(plan.size):
        if plan.variables[v].pest:
            total += density(bank, v * VARIABLE + lane)
    return total


@compiled
def write_densities(bank: Pointer, lane: int, size: int, out: Pointer) -> None:
    """And after them their logarithms."""
    for v in range(size):
        out[v] = density(bank, v * VARIABLE + lane)
        out[size + v] = log_density(bank, v * VARIABLE + lane)


@inlined
def _hold(bank: Pointer, at: int, state: float, tangent: float, scale: float, floor: float, ceiling: float) -> None:
    bank[STATE + at] = state
    bank[TANGENT + at] = tangent
    bank[SCALE + at] = scale
    bank[IN_LOGS + at] = 0.0
    bank[SEEN_SCALE + at] = 1.0
    bank[FLOOR + at] = floor
    bank[CEILING + at] = ceiling


@compiled
def place(
    bank: Pointer, lane: int, plan: Plan, v: int, mantissa: float, change: float, exponent: float, log_slack: float
) -> int:
    """Set a variable to mantissa * exp(exponent), and its tangent likewise. Returns the status."""
    at = v * VARIABLE + lane
    kind = plan.variables[v]
    if exponent < ZERO_BELOW:
        mantissa = change = exponent = 0.0
    value = plain_value(mantissa, exponent)
    if not (abs(value) <= LARGEST and (kind.signed or mantissa >= 0)):
        too_large = value > LARGEST or (kind.signed and value < -LARGEST)
        _hold(bank, at, math.copysign(LARGEST, value) if too_large else 0.0, 0.0, 0.0, 0.0, LARGEST)
        return UNBOUNDED if too_large else NEGATIVE if mantissa < 0 else UNDEFINED
    if kind.signed or kind.empties:
        floor = -LARGEST if kind.signed else 0.0
        _hold(bank, at, value, plain_value(change, exponent), 0.0, floor, LARGEST)
        return RUNNING
    floor = INTO_LOGS if kind.self_generated else INTO_SCALE
    slack = exp(log_slack) if log_slack > NO_SLACK else 0.0
    if value + slack >= floor or (mantissa == 0 and log_slack == NO_SLACK):
        _hold(bank, at, value, plain_value(change, exponent), 0.0, floor if value + slack else 0.0, LARGEST)
    elif kind.self_generated:
        logarithm = log(mantissa) + exponent
        lowest = -math.inf if kind.regular or logarithm < SEEN_EXACTLY else SEEN_EXACTLY
        _hold(bank, at, logarithm, change / mantissa, 0.0, lowest, math.log(OUT_OF_LOGS))
        bank[IN_LOGS + at] = 1.0
    else:
        scale = max(log(mantissa) + exponent, log_slack)
        slack = exp(log_slack - scale)
        tangent = plain_value(change, exponent - scale)
        _hold(bank, at, plain_value(mantissa, exponent - scale), tangent, scale, 1 / SCALED_RANGE, SCALED_RANGE)
    bank[SLACK + at] = slack
    return RUNNING


@inlined
def _place_again(bank: Pointer, lane: int, plan: Plan, v: int, log_slack: float) -> int:
    at = v * VARIABLE + lane
    return place(bank, lane, plan, v, mantissa_of(bank, at), bank[TANGENT + at], exponent_of(bank, at), log_slack)


@inlined
def _lift_of_pests(bank: Pointer, lane: int, plan: Plan) -> float:
    """By how much to raise the logarithms of all pest stages for the compiled rates; NaN if that would not be exact."""
    highest = -math.inf
    lowest = 0.0
    for v in range(plan.size):
        at = v * VARIABLE + lane
        if plan.variables[v].pest:
            highest = max(highest, bank[SCALE + at])
            lowest = min(lowest, bank[SCALE + at])
        elif bank[SCALE + at] or bank[IN_LOGS + at] or bank[STATE + at] + bank[SLACK + at] == 0:
            return math.nan
    is_linear = plan.rare_pests_are_linear and highest < 0 and highest - lowest < WIDEST_BLOCK
    return max(SEEN_EXACTLY - highest, 0.0) if is_linear else math.nan


@compiled
def choose_arithmetic(bank: Pointer, lane: int, plan: Plan) -> None:
    """Whether the compiled rates are exact for this lane, or the tape must be used."""
    has_logs = has_scales = has_empty = careful = is_deep = False
    for v in range(plan.size):
        at = v * VARIABLE + lane
        kind = plan.variables[v]
        if bank[IN_LOGS + at]:
            has_logs = True
            careful = careful or (bank[STATE + at] < SEEN_EXACTLY and not kind.regular)
        elif bank[SCALE + at]:
            has_scales = True
            is_deep = is_deep or bank[SCALE + at] < SEEN_EXACTLY
        elif bank[STATE + at] == 0:
            careful = careful or bank[STUMBLED + lane] > 0
            has_empty = has_empty or not (kind.self_generated or kind.signed)
    lift = _lift_of_pests(bank, lane, plan) if is_deep else 0.0
    careful = careful or (has_logs and (has_empty or has_scales)) or math.isnan(lift)
    for v in range(plan.size if has_scales else 0):
        scale = bank[SCALE + v * VARIABLE + lane]
        bank[SEEN_SCALE + v * VARIABLE + lane] = (
            exp(max(scale + (0.0 if careful else lift), 2 * SEEN_EXACTLY)) if scale else 1.0
        )
    bank[CAREFUL + lane] = 1.0 if careful else 0.0
    bank[UNUSUAL + lane] = 1.0 if has_logs or has_scales or careful else 0.0


@inlined
def _is_nearly_empty(bank: Pointer, lane: int, plan: Plan, job: Job, v: int) -> bool:
    kind = plan.variables[v]
    at = v * VARIABLE + lane
    is_fed = not (kind.self_generated or kind.signed or kind.empties)
    return is_fed and (bank[SCALE + at] < 0 or bank[STATE + at] < NEARLY_EMPTY * job.units[v])


@inlined
def has_nearly_empty(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    found = False
    for v in range(plan.size if plan.has_fed else 0):
        found = found or _is_nearly_empty(bank, lane, plan, job, v)
    return found


@compiled
def _slacken_for_inflow(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    """One pass; returns whether another is due. The slack given so far counts as filled, so each goes a stage on."""
    step = min(bank[NEXT_STEP + lane], bank[STEP_CAP + lane])
    for v in range(plan.size):
        at = v * VARIABLE + lane
        bank[STAGE_STATE + at] = bank[STATE + at] + (
            0.0 if plan.variables[v].signed or plan.variables[v].empties else bank[SLACK + at] / INFLOW_SLACK
        )
    bank[TAPE_TIME + lane] = now(bank, lane) + FIRST_STEP * step  # an inflow may be just about to begin
    run_lane(bank, lane, plan, plan.rates_tape.first, plan.rates_tape.end, STAGE_STATE, NO_CHANGE, 0.0)
    changed = waits = False
    for v in range(plan.size):
        at = v * VARIABLE + lane
        rate, _, exponent = result(bank, lane, plan.variables[v].rate_slot)
        if 0 < rate < math.inf and exponent > ZERO_BELOW and _is_nearly_empty(bank, lane, plan, job, v):
            log_slack = log(rate * step * INFLOW_SLACK) + exponent
            if log_slack > log(bank[STAGE_STATE + at]) + bank[SCALE + at]:
                _place_again(bank, lane, plan, v, log_slack)
                changed = True
        waits = waits or (bank[SLACK + at] == 0 and _is_nearly_empty(bank, lane, plan, job, v))
    return changed and waits


@compiled
def prepare(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """After a start, or an instant that has upset the densities. No method has a small relative error in a stage that
    is filling from nothing, so such a variable's error is weighed against its inflow at first."""
    choose_arithmetic(bank, lane, plan)
    if not has_nearly_empty(bank, lane, plan, job):
        return
    for v in range(plan.size):
        if bank[STATE + v * VARIABLE + lane] == 0 and _is_nearly_empty(bank, lane, plan, job, v):
            _place_again(bank, lane, plan, v, NO_SLACK)
    for _ in range(plan.size):
        if not _slacken_for_inflow(bank, lane, plan, job):
            break
    for v in range(plan.size):
        at = v * VARIABLE + lane
        if bank[STATE + at] == 0 and bank[SLACK + at] == 0 and _is_nearly_empty(bank, lane, plan, job, v):
            _place_again(bank, lane, plan, v, log(NEARLY_EMPTY * job.units[v]))
    choose_arithmetic(bank, lane, plan)


@compiled
def _change_coordinates(bank: Pointer, lane: int, plan: Plan, v: int) -> int:
    at = v * VARIABLE + lane
    status = _place_again(bank, lane, plan, v, log(bank[SLACK + at]) + bank[SCALE + at])
    choose_arithmetic(bank, lane, plan)
    return status


@inlined
def keep_in_range(bank: Pointer, lane: int, plan: Plan) -> int:
    for v in range(plan.size):
        at = v * VARIABLE + lane
        if not (bank[FLOOR + at] <= bank[STATE + at] + bank[SLACK + at] and bank[STATE + at] <= bank[CEILING + at]):
            status = _change_coordinates(bank, lane, plan, v)
            if status != RUNNING:
                return status
    return RUNNING


@compiled
def log_of_loss(bank: Pointer, lane: int, plan: Plan, v: int, lowered: float) -> float:
    """Of a variable's per-capita rate, with its logarithm lowered by so much. NaN unless it is a loss."""
    for other in range(plan.size):
        bank[STAGE_STATE + other * VARIABLE + lane] = bank[STATE + other * VARIABLE + lane]
    at = v * VARIABLE + lane
    bank[STAGE_STATE + at] = bank[STATE + at] - lowered if bank[IN_LOGS + at] else bank[STATE + at] * exp(-lowered)
    bank[TAPE_TIME + lane] = now(bank, lane)
    run_lane(bank, lane, plan, plan.rates_tape.first, plan.rates_tape.end, STAGE_STATE, NO_CHANGE, 0.0)
    rate, _, exponent = result(bank, lane, plan.variables[v].rate_slot)
    return log(-rate) + exponent - (log_density(bank, at) - lowered)


@inlined
def _is_dying(bank: Pointer, lane: int, plan: Plan, v: int) -> bool:
    """It reaches zero in finite time, as under a square root: its per-capita loss is huge, and grows as it shrinks."""
    at = v * VARIABLE + lane
    if not (density(bank, at) < OUT_OF_LOGS and bank[SLOPES + at] < DYING_RATE * mantissa_of(bank, at)):
        return False
    return log_of_loss(bank, lane, plan, v, FAR_LOWER) > log_of_loss(bank, lane, plan, v, 0.0) + 1


@compiled
def rescue(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    """For a lane whose steps have shrunk to nothing: a density is dying out, or the rates are 0/0 where it is gone."""
    helped = False
    for v in range(plan.size):
        at = v * VARIABLE + lane
        if plan.variables[v].signed:
            continue
        if mantissa_of(bank, at) == 0:
            helped = helped or not bank[STUMBLED + lane]
            bank[STUMBLED + lane] = 1.0
        elif _is_dying(bank, lane, plan, v):
            place(bank, lane, plan, v, 0.0, 0.0, 0.0, NO_SLACK)
            helped = True
    if helped:
        bank[NEXT_STEP + lane] = FIRST_STEP
        prepare(bank, lane, plan, job)
    return UNDEFINED if bank[NEXT_STEP + lane] < SMALLEST_STEP else RUNNING


@inlined
def _copy_rows(bank: Pointer, source: int, target: int, rows: tuple[int, int, int], count: int) -> None:
    """`rows` is (first, end, stride) of a group. A negative `source` stands for zeros."""
    first, end, stride = rows
    for group in range(0, count * stride, stride):
        for row in range(first + group, end + group, LANES):
            bank[row + target] = bank[row + source] if source >= 0 else 0.0


@compiled
def _copy_lane(bank: Pointer, source: int, target: int, plan: Plan) -> None:
    _copy_rows(bank, source, target, (0, LANE_KEPT, 1), 1)
    _copy_rows(bank, source, target, (STATE, VARIABLE_KEPT, VARIABLE), plan.size + plan.term_count)
    _copy_rows(bank, source, target, (CURSOR, TERM_KEPT, TERM), plan.term_count)
    _copy_rows(bank, source, target, (CYCLE, RULE_KEPT, RULE), plan.rule_count)
    _copy_rows(bank, source, target, (ARMED, GUARD_KEPT, GUARD), plan.guard_count)


@compiled
def clear(bank: Pointer, lane: int, plan: Plan) -> None:
    """Leave a lane idle: it takes steps of length zero."""
    _copy_lane(bank, -1, lane, plan)
    for v in range(plan.size):
        bank[STATE + v * VARIABLE + lane] = bank[SEEN_SCALE + v * VARIABLE + lane] = 1.0


@inlined
def copy_constants(source: Pointer, source_lane: int, target: Pointer, target_lane: int, plan: Plan) -> None:
    for row in range(CONSTANTS, CONSTANTS + plan.constant_count * LANES, LANES):
        target[row + target_lane] = source[row + source_lane]


@compiled
def move_lane(bank: Pointer, source: int, target: int, plan: Plan) -> None:
    _copy_lane(bank, source, target, plan)
    copy_constants(bank, source, bank, target, plan)
    clear(bank, source, plan)
