"""The changes of a return's totals: of its integrals, of its peak and of what its actions use."""

from .compile.compiler import compiled, inlined
from .compile.simd import Pointer, Vector, bits, load, maximum, minimum, splat, store, where
from .lane import density, pest_total, plain_value
from .memory import rows
from .memory.limits import LANES
from .memory.records import ProgramRecord
from .tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS, STAGES

AT_THE_PEAK = 1 - 1e-6
"""A step that lands on a level may have ended a hair past it."""
CREST_ITERATIONS = 4
TANGENT_POWERS = rows.PEST_SERIES + DEGREE * LANES


@inlined
def density_change(workspace: Pointer, at: int) -> float:
    exponent = workspace[(rows.STATE if workspace[rows.IN_LOGS + at] else rows.SCALE) + at]
    return plain_value(workspace[rows.TANGENT + at], exponent)


@compiled
def note_peak(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """At an event, with the tangent slid to it: if the pest is at its peak, the neighbour's peak is at that event."""
    if pest_total(workspace, lane, program) >= AT_THE_PEAK * workspace[rows.PEAK + lane]:
        workspace[rows.PEAK_CHANGE + lane] = 0.0
        for v in range(program.size):
            if program.variables[v].pest:
                workspace[rows.PEAK_CHANGE + lane] += density_change(workspace, v * rows.VARIABLE + lane)


@compiled
def extend_integrals(workspace: Pointer, lane: int, program: ProgramRecord, own: float, neighbours: float) -> None:
    """Both orbits go on for the time `own`, and the neighbour for so much longer."""
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        change = own * density_change(workspace, at) + neighbours * density(workspace, at)
        workspace[rows.PEST_TIME_CHANGE + lane] += change if program.variables[v].pest else 0.0
        workspace[rows.ENEMY_TIME_CHANGE + lane] += change if program.variables[v].enemy else 0.0


@compiled
def weigh_changes(
    workspace: Pointer, i: int, program: ProgramRecord, weight: float, going: Vector, is_first: bool
) -> None:
    """Adds a stage's part in the changes of the integrals, in the lanes where `going` is above 0."""
    pest_before = load(workspace, rows.WEIGHTED_PEST_CHANGE + i)
    enemy_before = load(workspace, rows.WEIGHTED_ENEMY_CHANGE + i)
    pest = splat(0.0) if is_first else pest_before
    enemy = splat(0.0) if is_first else enemy_before
    for v in range(program.size):
        part = weight * load(workspace, rows.DISPLACEMENT + v * rows.VARIABLE + i)
        if program.variables[v].pest:
            pest = pest + part
        elif program.variables[v].enemy:
            enemy = enemy + part
    store(workspace, rows.WEIGHTED_PEST_CHANGE + i, where(going > 0.0, pest, pest_before))
    store(workspace, rows.WEIGHTED_ENEMY_CHANGE + i, where(going > 0.0, enemy, enemy_before))


@inlined
def _is_tiny(workspace: Pointer, at: int) -> Vector:
    return (load(workspace, rows.IN_LOGS + at) > 0.0) | (load(workspace, rows.SCALE + at) < 0.0)


@compiled
def _write_powers(workspace: Pointer, i: int, program: ProgramRecord, slopes: int, powers: int) -> None:
    """The step's polynomial for the sum of the pest's stages, without those that are tiny."""
    for n in range(DEGREE):
        total = splat(0.0)
        for v in range(program.size):
            at = v * rows.VARIABLE + i
            for stage in range(DENSE_STAGES if program.variables[v].pest else 0):
                part = POWER_WEIGHTS[n, stage] * load(workspace, slopes + stage * LANES + at)
                total = total + where(_is_tiny(workspace, at), 0.0, part)
        store(workspace, powers + n * LANES + i, total * load(workspace, rows.STEP + i))


@inlined
def _crest(workspace: Pointer, i: int, first_slope: Vector, last_slope: Vector) -> Vector:
    """Its share of the step, by Newton's method on the slope."""
    s = first_slope / (first_slope - last_slope)
    for _ in range(CREST_ITERATIONS):
        slope = bend = splat(0.0)
        for n in range(DEGREE, 0, -1):
            bend = bend * s + slope
            slope = slope * s + float(n) * load(workspace, rows.PEST_SERIES + (n - 1) * LANES + i)
        s = where(bend < 0.0, minimum(maximum(s - slope / bend, 0.0), 1.0), s)
    return s


@compiled
def _change_at_peak(workspace: Pointer, i: int, program: ProgramRecord) -> Vector:
    """Of the pest, where it is greatest in the step. That the crest moves makes no difference to first order."""
    first_slope = last_slope = at_start = at_end = splat(0.0)
    for v in range(program.size):
        if program.variables[v].pest:
            at = v * rows.VARIABLE + i
            tiny, seen = _is_tiny(workspace, at), load(workspace, rows.DISPLACEMENT + at)
            first_slope = first_slope + where(tiny, 0.0, load(workspace, rows.SLOPES + at))
            last_slope = last_slope + where(tiny, 0.0, load(workspace, rows.SLOPES + (STAGES - 1) * LANES + at))
            at_start = at_start + where(tiny, seen, load(workspace, rows.TANGENT + at))
            at_end = at_end + where(tiny, seen, load(workspace, rows.NEW_TANGENT + at))
    has_crest = (first_slope > 0.0) & (last_slope < 0.0)
    if not bits(has_crest):
        return at_end
    _write_powers(workspace, i, program, rows.SLOPES, rows.PEST_SERIES)
    _write_powers(workspace, i, program, rows.TANGENT_SLOPES, TANGENT_POWERS)
    s = _crest(workspace, i, first_slope, last_slope)
    change = splat(0.0)
    for n in range(DEGREE - 1, -1, -1):
        change = (change + load(workspace, TANGENT_POWERS + n * LANES + i)) * s
    return where(has_crest, at_start + change, at_end)


@inlined
def _integrate(workspace: Pointer, i: int, moved: Vector, row: int, weighted: int) -> None:
    store(workspace, row + i, load(workspace, row + i) + where(moved > 0.0, moved * load(workspace, weighted + i), 0.0))


@compiled
def take_changes(workspace: Pointer, i: int, program: ProgramRecord, with_peak: bool) -> None:
    """Just before the lanes that have MOVED take their steps."""
    moved = load(workspace, rows.MOVED + i)
    _integrate(workspace, i, moved, rows.PEST_TIME_CHANGE, rows.WEIGHTED_PEST_CHANGE)
    _integrate(workspace, i, moved, rows.ENEMY_TIME_CHANGE, rows.WEIGHTED_ENEMY_CHANGE)
    is_higher = (moved > 0.0) & (load(workspace, rows.NEW_PEAK + i) > load(workspace, rows.PEAK + i))
    if with_peak and bits(is_higher):
        change = _change_at_peak(workspace, i, program)
        store(workspace, rows.PEAK_CHANGE + i, where(is_higher, change, load(workspace, rows.PEAK_CHANGE + i)))
