"""The cycle that the rules keep up without the pest, and whether a few pests would multiply on it."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..columns import Columns
from ..runs import orbits
from ..runs.setting import setting_of
from ..runs.states import Chart, chart_of
from ..runs.status import Status
from ..systems.case import Case
from ..systems.ecology import ENEMY, PEST
from ..tasks import Arrays
from . import cycles
from .cycles import TRACE, Cycles
from .rare_pests import invasion_of
from .repeating import GONE, guesses_of_absence, last_points, likely_period, path_of

SKIPPED, WINDOW, NEWTON_STEPS = 276, 24, 20
SLOW_CLIMB = 40_000
"""Returns for a density that is still climbing from next to nothing."""
PROPORTIONAL = 1e-6
"""Rare pests have a multiplier only if their number after a cycle is proportional to that before, to within this."""


class Obstacle(IntEnum):
    NONE = 0
    NO_CYCLE = 1
    INFLOW = 2
    BROUGHT_IN = 3
    NO_PERIOD = 4
    NO_LIMIT = 5
    STOPPED = 6
    UNSETTLED = 7


_WHY_NOT = {
    Obstacle.NO_CYCLE: "Without pests no cycle was found: the enemy may grow without bound.",
    Obstacle.UNSETTLED: "The growth of rare pests, or the cycle without them, had not settled in the time computed.",
    Obstacle.INFLOW: "This ecology has no state without pests.",
    Obstacle.BROUGHT_IN: "The rules bring pests in, so there is no state without them.",
    Obstacle.NO_PERIOD: "The periods have no common period.",
    Obstacle.NO_LIMIT: "Rare pests do not multiply by a fixed factor: their growth rate has no limit at zero.",
}


@dataclass(frozen=True)
class PestFree(Columns):
    """NaN where there is an obstacle. Multipliers are over the whole cycle, which may take several returns."""

    obstacle: np.ndarray
    status: np.ndarray
    log_mu_pest: np.ndarray
    mu_enemy: np.ndarray
    enemy: np.ndarray
    """At the end of a period."""

    def why_not(self, point: int) -> str:
        return _WHY_NOT.get(Obstacle(self.obstacle[point])) or Status(self.status[point]).explanation


def _pest_starts(case: Case) -> list[str]:
    return [case.ecology.start_names[number] for number in case.ecology.members(PEST)]


def without_pests(case: Case) -> Case:
    return case.at(dict.fromkeys(_pest_starts(case), 0.0))


def _mu_enemy(chart: Chart, found: Cycles) -> np.ndarray:
    """The largest multiplier of the enemy's own variables; with its sign, where it is real."""
    present = np.linalg.eigvals(found.jacobian * (chart.enemy[:, None] & chart.enemy)).astype(complex)
    leading = np.take_along_axis(present, np.abs(present).argmax(1)[:, None], axis=1)[:, 0]
    value = np.where(np.imag(leading) == 0, np.real(leading), np.abs(leading))
    invading = np.exp(np.minimum(np.real(found.invasions(chart.enemy & chart.free)[:, 0]), orbits.GREATEST_LOG))
    value = np.where((found.absent & chart.enemy).any(1) & (invading > np.abs(value)), invading, value)
    value = np.where((chart.enemy & ~chart.free).any() & (np.abs(value) < 1), 1.0, value)  # a constant enemy
    return value


def _is_proportional(chart: Chart, found: Cycles) -> np.ndarray:
    """Euler's relation: for a map of degree 1, each row of the Jacobian in logarithms adds up to 1."""
    moved = np.where(chart.pest, found.moved, -np.inf)
    row = np.take_along_axis(found.derivative, moved.argmax(1)[:, None, None], axis=1)[:, 0]
    degree = (row * found.absent).sum(1)
    return (np.abs(degree - 1) < PROPORTIONAL) | (moved.max(1) < orbits.LEAST_LOG)


class _Finder:
    def __init__(self, case: Case, varied: Arrays, count: int) -> None:
        self.case = case
        self.varied = varied
        self.chart = chart_of(case)
        nothing = np.full(count, np.nan)
        obstacles = np.full(count, Obstacle.NO_CYCLE, np.int8)
        self.found = PestFree(obstacles, np.zeros(count, np.int8), nothing.copy(), nothing.copy(), nothing.copy())

    def look_at(self, points: np.ndarray, path: np.ndarray) -> None:
        guesses = list(guesses_of_absence(self.chart, path, however_large=True))
        for index, (is_new, absent) in enumerate(guesses):
            chosen = is_new & (self.found.obstacle[points] == Obstacle.NO_CYCLE)
            if chosen.any():
                self._attempt(points[chosen], path[chosen], absent[chosen], fading=index < len(guesses) - 1)

    def follow_rare_pests(self, points: np.ndarray, steps: int) -> None:
        if not len(points):
            return
        invasion = invasion_of(self.case, orbits.take(self.varied, points), len(points), steps)
        self.found.obstacle[points] = np.where(invasion.has_leapt, Obstacle.NO_LIMIT, Obstacle.UNSETTLED)
        self.found.obstacle[points[~np.isnan(invasion.log_growth)]] = Obstacle.NONE
        self.found.log_mu_pest[points] = invasion.log_growth
        self.found.enemy[points] = invasion.enemy

    def _attempt(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray, fading: bool) -> None:
        chart = self.chart
        varied = orbits.take(self.varied, points)
        period = np.maximum(likely_period(chart, path, absent), 1)
        start = np.where(absent, -np.inf, last_points(path))
        cycle = cycles.polish(self.case, varied, start, period, absent, iterations=NEWTON_STEPS)
        others_fade = np.real(cycle.invasions(~chart.pest & (path[:, -1] > GONE))[:, 0]) < 0
        good = cycle.ok & (others_fade | (not fading))
        blocked = ~cycle.ok & (cycle.status != Status.OK) & (cycle.status != Status.UNBOUNDED) & (not fading)
        self.found.status[points[blocked]] = cycle.status[blocked]
        self.found.obstacle[points[blocked & (cycle.status == Status.NEGATIVE)]] = Obstacle.STOPPED
        leapt = ~cycle.ok & (cycle.status == Status.OK) & (cycle.moved[:, chart.pest].max(1) > -0.5 * cycles.STAND_IN)
        self.found.obstacle[points[leapt]] = Obstacle.NO_LIMIT
        if good.any():
            self._write(points[good], cycle.rows(good))

    def _write(self, points: np.ndarray, cycle: Cycles) -> None:
        chart, found = self.chart, self.found
        growth = cycles.invasion(self.case, orbits.take(self.varied, points), cycle, chart.pest)
        growth = np.where(chart.free[chart.pest].any(), growth, 0.0)
        has_limit = np.isfinite(growth) & (_is_proportional(chart, cycle) | (not chart.free[chart.pest].any()))
        found.obstacle[points] = np.where(has_limit, Obstacle.NONE, Obstacle.NO_LIMIT)
        found.log_mu_pest[points] = np.where(has_limit, growth, np.nan)
        found.mu_enemy[points] = _mu_enemy(chart, cycle)
        state = chart.states(np.where(cycle.absent, -np.inf, cycle.points))
        found.enemy[points] = state.total(self.case.ecology.members(ENEMY))


@np.errstate(all="ignore")
def pest_free_cycles(case: Case, varied: Arrays, steps: int = 500_000) -> PestFree:
    count = orbits.point_count(varied)
    case = without_pests(case)
    varied = {name: column for name, column in varied.items() if name not in _pest_starts(case)}
    finder = _Finder(case, varied, count)
    found = finder.found
    if case.model.needs_pest:
        found.obstacle[:] = Obstacle.INFLOW
        return found
    if not varied and count > 1:
        return pest_free_cycles(case, {}, steps).rows(np.zeros(count, int))
    how = orbits.Run(tangent=0.0, early_exit=True, steps=steps)
    run = orbits.iterate(case, varied, SKIPPED, WINDOW, how)
    found.status[:] = run.status
    found.obstacle[~run.ok & (run.status != Status.UNBOUNDED)] = Obstacle.STOPPED
    has_pests = run.ok & (run.records.totals.peak.max(1) > TRACE)
    found.obstacle[has_pests] = Obstacle.BROUGHT_IN if _keeps_pests_out(case) else Obstacle.INFLOW
    found.obstacle[run.ok & ~setting_of(case, varied, count).repeats] = Obstacle.NO_PERIOD
    points = np.flatnonzero(run.ok & (found.obstacle == Obstacle.NO_CYCLE))
    if case.system.has_delays:
        finder.follow_rare_pests(points, steps)
        return found
    path = path_of(finder.chart, run.states[points])
    finder.look_at(points, path)
    climbing = points[(found.obstacle[points] == Obstacle.NO_CYCLE) & (path[:, -1] > path[:, 0]).any(1)]
    if len(climbing):
        run = orbits.iterate(case, orbits.take(varied, climbing), SLOW_CLIMB, WINDOW, replace(how, tangent=None))
        finder.look_at(climbing[run.ok], path_of(finder.chart, run.states[run.ok]))
    return found


def _keeps_pests_out(case: Case) -> bool:
    equations = case.system.equations
    growth = equations.growth(case.complete, np.where(equations.pest, TRACE, case.units))
    return bool((growth[equations.pest] < TRACE**0.2).all())
