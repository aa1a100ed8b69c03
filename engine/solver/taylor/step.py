"""One step along the Taylor series for every lane of a workspace.

The last terms say how far the series reaches. They can miss what begins only at a higher order, such as a steep Hill
function far below its half-saturation, so a step is taken only if its slope at the end agrees with the rates there.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, call_address, load, maximum, minimum, splat, store, where
from ..compile.vecmath import rough_root
from ..lane import INTO_SCALE, STRAINED_STEP
from ..memory import rows
from ..memory.limits import LANES, SPARE_STAGE, TAYLOR_ORDER
from ..memory.records import CallRecord, ProgramRecord
from ..methods.stages import evaluate, show_densities, unusual_blocks, weight_of
from ..methods.step import TANGENT_SLACK, share_within_range, take
from .polynomials import change_and_slope, coefficient
from .totals import propose_totals

LAST_TERM = 0.25
"""Of the tolerance."""
USUAL_RATIO = 0.15
"""Of one term to the one before it. The last but one counts too, since every other term may be 0."""
MOST_STRETCH, MOST_GROWTH, RETRY = 1e3, 4.0, 0.5
FILLING_TERMS, FILLING_SHARE = 6, 0.01
"""A variable that begins at 0 is weighed against this share of its first terms."""
SURELY_FILLED = 1e-40
"""More than pests can feed to a variable by being shown to the compiled rates as larger than they are."""


@inlined
def _expand(workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> int:
    """Fill the series, in the coordinates of STATE. Returns the blocks that have an UNUSUAL lane."""
    blocks = unusual_blocks(workspace, width)
    for i in range(0, width, WIDTH):
        wanted = minimum(load(workspace, rows.NEXT_STEP + i), load(workspace, rows.STEP_CAP + i))
        store(workspace, rows.STEP + i, wanted)
        for at in range(i, program.size * rows.VARIABLE, rows.VARIABLE):
            store(workspace, rows.DENSITY + at, load(workspace, rows.STATE + at))
            if with_tangent:
                store(workspace, rows.DISPLACEMENT + at, load(workspace, rows.TANGENT + at))
        if blocks >> i & 1:
            show_densities(workspace, i, program, with_tangent)
    call_address(call.series, (workspace, width))
    for i in range(0, width, WIDTH):
        if blocks >> i & 1:
            _remove_scales(workspace, i, program, with_tangent)
    return blocks


@compiled
def _remove_scales(workspace: Pointer, i: int, program: ProgramRecord, with_tangent: bool) -> None:
    for at in range(i, program.size * rows.VARIABLE, rows.VARIABLE):
        scale = load(workspace, rows.SEEN_SCALE + at)
        if bits(scale < 1.0):
            factor = 1.0 / scale
            for row in range(at, at + TAYLOR_ORDER * LANES, LANES):
                store(workspace, rows.SERIES + row, factor * load(workspace, rows.SERIES + row))
                if with_tangent:
                    store(workspace, rows.TANGENT_SERIES + row, factor * load(workspace, rows.TANGENT_SERIES + row))


@inlined
def _tail(workspace: Pointer, series: int) -> Vector:
    last = abs(coefficient(workspace, series, TAYLOR_ORDER))
    return last + USUAL_RATIO * abs(coefficient(workspace, series, TAYLOR_ORDER - 1))


@inlined
def _weight_at_start(workspace: Pointer, at: int) -> Vector:
    is_empty = load(workspace, rows.STATE + at) == 0.0
    filling = splat(0.0)
    for order in range(1, FILLING_TERMS + 1 if bits(is_empty) else 1):
        filling = filling + abs(coefficient(workspace, rows.SERIES + at, order))
    return weight_of(workspace, at, where(is_empty, FILLING_SHARE * filling, 0.0))


@inlined
def _tangent_weight(workspace: Pointer, at: int, weight: Vector) -> Vector:
    return where(load(workspace, rows.IN_LOGS + at) > 0.0, 1.0, weight)


@inlined
def _reach(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> Vector:
    """In units of STEP. 0 if the series has no value."""
    tail = tangent_tail = length = splat(0.0)
    for at in range(i, program.size * rows.VARIABLE, rows.VARIABLE):
        weight = _weight_at_start(workspace, at)
        tail = tail + weight * _tail(workspace, rows.SERIES + at)
        if with_tangent:
            weight = _tangent_weight(workspace, at, weight)
            tangent_tail = tangent_tail + weight * _tail(workspace, rows.TANGENT_SERIES + at)
            length = length + weight * abs(load(workspace, rows.TANGENT + at))
    if with_tangent:
        tail = tail + tangent_tail / (TANGENT_SLACK * (length + call.shortest_tangent))
    return where(tail < 1e300, rough_root(LAST_TERM * call.tolerance / (tail + 1e-300), TAYLOR_ORDER), 0.0)


@inlined
def _propose(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> None:
    """Choose the step and go to its end."""
    unit = load(workspace, rows.STEP + i)
    time, stop = load(workspace, rows.TIME + i), load(workspace, rows.STOP + i)
    most = where(load(workspace, rows.RETRIES + i) > 0.0, splat(1.0), MOST_STRETCH)
    natural = unit * minimum(_reach(workspace, i, program, call, with_tangent), most)
    h = minimum(minimum(natural, load(workspace, rows.STEP_CAP + i)), stop - time)
    s = h / unit
    store(workspace, rows.STEP + i, h)
    store(workspace, rows.SERIES_END + i, s)
    store(workspace, rows.NEW_TIME + i, where(h >= stop - time, stop, time + h))
    store(workspace, rows.NEXT_STEP + i, minimum(natural, maximum(unit, MOST_GROWTH * h)))
    for at in range(i, program.size * rows.VARIABLE, rows.VARIABLE):
        change, slope = change_and_slope(workspace, rows.SERIES + at, s)
        store(workspace, rows.NEW_STATE + at, load(workspace, rows.STATE + at) + change)
        store(workspace, rows.DENSITY + at, load(workspace, rows.NEW_STATE + at))
        store(workspace, rows.SERIES_RISE + at, s * slope)
        if with_tangent:
            change, slope = change_and_slope(workspace, rows.TANGENT_SERIES + at, s)
            store(workspace, rows.NEW_TANGENT + at, load(workspace, rows.TANGENT + at) + change)
            store(workspace, rows.DISPLACEMENT + at, load(workspace, rows.NEW_TANGENT + at))
            store(workspace, rows.TANGENT_SERIES_RISE + at, s * slope)


@inlined
def _error(workspace: Pointer, i: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> Vector:
    """From the defect at the end of the step, which has grown like the step to the power of the order."""
    h = load(workspace, rows.STEP + i)
    defect = tangent_defect = length = splat(0.0)
    for at in range(i, program.size * rows.VARIABLE, rows.VARIABLE):
        end = at + SPARE_STAGE * LANES
        weight = weight_of(workspace, at, load(workspace, rows.NEW_STATE + at))
        defect = defect + weight * abs(h * load(workspace, rows.SLOPES + end) - load(workspace, rows.SERIES_RISE + at))
        if with_tangent:
            weight = _tangent_weight(workspace, at, weight)
            miss = h * load(workspace, rows.TANGENT_SLOPES + end) - load(workspace, rows.TANGENT_SERIES_RISE + at)
            tangent_defect = tangent_defect + weight * abs(miss)
            ends = abs(load(workspace, rows.TANGENT + at)) + abs(load(workspace, rows.NEW_TANGENT + at))
            length = length + weight * ends
    if with_tangent:
        defect = defect + tangent_defect / (TANGENT_SLACK * (length + call.shortest_tangent))
    return defect * (1 / (TAYLOR_ORDER + 1))


@inlined
def _note_filling(workspace: Pointer, i: int, program: ProgramRecord, good: Vector) -> Vector:
    """A variable that has left 0 gets the floor of all others. Returns where one stays all but empty."""
    stays_empty = splat(0.0) > 0.0
    for v in range(program.size):
        at = v * rows.VARIABLE + i
        was_empty = good & (load(workspace, rows.STATE + at) == 0.0)
        if bits(was_empty) and not (program.variables[v].self_generated or program.variables[v].signed):
            new = load(workspace, rows.NEW_STATE + at)
            floor = load(workspace, rows.FLOOR + at)
            store(workspace, rows.FLOOR + at, where(was_empty & (new > 0.0), INTO_SCALE, floor))
            stays_empty = stays_empty | (was_empty & (new < SURELY_FILLED))
    return stays_empty


@compiled
def taylor_step(workspace: Pointer, width: int, program: ProgramRecord, call: CallRecord, with_tangent: bool) -> int:
    """As `step`. A lane that the series cannot serve is left with a NEXT_STEP of 0."""
    blocks = _expand(workspace, width, program, call, with_tangent)
    for i in range(0, width, WIDTH):
        _propose(workspace, i, program, call, with_tangent)
    if blocks:
        evaluate(workspace, width, program, call, with_tangent, SPARE_STAGE, 1.0)
    else:
        call_address(call.tangent_rates if with_tangent else call.rates, (workspace, width, SPARE_STAGE, 1.0))
    alerts = 0
    for i in range(0, width, WIDTH):
        h, next_step = load(workspace, rows.STEP + i), load(workspace, rows.NEXT_STEP + i)
        good = (_error(workspace, i, program, call, with_tangent) <= call.tolerance) & (next_step > 0.0)
        share = share_within_range(workspace, i, program) if blocks >> i & 1 else splat(1.0)
        good = good & (share >= 1.0)
        next_step = where(good, next_step, minimum(share, RETRY) * h)
        if program.has_fed:
            is_unsure = _note_filling(workspace, i, program, good) & (load(workspace, rows.UNUSUAL + i) > 0.0)
            good = good & ~is_unsure
            next_step = where(is_unsure, 0.0, next_step)
        store(workspace, rows.NEXT_STEP + i, next_step)
        store(workspace, rows.RETRIES + i, where(good, splat(0.0), 1.0))
        if with_tangent:
            propose_totals(workspace, i, program)
        outside = take(workspace, i, program, with_tangent, good)
        left = load(workspace, rows.STEPS_LEFT + i) - 1.0
        store(workspace, rows.STEPS_LEFT + i, left)
        arrives = load(workspace, rows.TIME + i) >= load(workspace, rows.STOP + i)
        is_due_a_look = left <= load(workspace, rows.LOOK_AT + i)
        alerts |= bits(outside | arrives | is_due_a_look | ~(next_step >= STRAINED_STEP)) << i
    return alerts
