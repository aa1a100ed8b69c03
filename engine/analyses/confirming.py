"""Whether orbits that seem to repeat really end on a cycle."""

import numpy as np

from ..runs import orbits
from ..runs.states import States, chart_of
from ..runs.status import Status
from ..systems.case import Case
from ..tasks import Arrays
from . import cycles
from .cycles import TRACE, Cycles
from .fates import Fates, Regime
from .repeating import GONE, SAME_POINT, guesses_of_absence, last_points, likely_period, path_of

NEWTON_STEPS = 6
SHORT_CYCLE = 3
ON_IT, NEAR = 1e-5, 0.02
CLEAR_APPROACH = 0.9
FASTEST_FALL = -10.0
"""No orbit need be seen to fall faster than this in one cycle, whatever its multiplier."""
CLIMB, CROWDED = 1e-6, 1e20


def _is_approaching(
    found: Cycles, path: np.ndarray, span: np.ndarray, radius: np.ndarray, compared: np.ndarray
) -> np.ndarray:
    """The orbit is on the cycle, or its distance d has shrunk and the multipliers account for that: d(n) ~ radius^n.
    Otherwise it may end on a torus nearby."""
    rows = np.arange(len(path))
    now, before = (
        np.where(found.absent | ~compared, 0.0, np.abs(path[rows, -1 - back] - found.points)).max(1)
        for back in (0, span)
    )
    pulled_in = np.minimum(radius, 1) ** (span // found.period) < CLEAR_APPROACH
    holds_on = radius < 1 + cycles.NEUTRAL  # a conserved quantity has the multiplier 1
    return ((now < ON_IT) & holds_on) | ((now < CLEAR_APPROACH * before) & (now < NEAR) & pulled_in)


def _dies_out(found: Cycles, path: np.ndarray, span: np.ndarray) -> np.ndarray:
    """What is absent cannot invade (Floquet: its largest multiplier is below 1), and falls at least half that fast."""
    fading = found.absent & (path[:, -1] != GONE)
    if not fading.any():
        return np.ones(len(path), bool)
    growth = np.maximum(np.real(found.invasions(fading)[:, :1]), FASTEST_FALL)
    fall = (path[:, -1] - path[np.arange(len(path)), -1 - span]) * (found.period / span)[:, None]
    return (~fading | ((growth < 0) & (fall < 0.5 * growth))).all(1)


class Confirmer:
    def __init__(self, case: Case, varied: Arrays, how: orbits.Run, fates: Fates) -> None:
        self.case = case
        self.varied = varied
        self.how = how
        self.fates = fates
        self.chart = chart_of(case)

    def look_for_cycles(self, points: np.ndarray, states: States) -> None:
        """`states` is [point, return]."""
        path = path_of(self.chart, states)
        for is_new, absent in guesses_of_absence(self.chart, path):
            chosen = is_new & (self.fates.regime[points] == Regime.UNRESOLVED)
            if chosen.any():
                self._try(points[chosen], path[chosen], absent[chosen])

    def _try(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray) -> None:
        period = likely_period(self.chart, path, absent)
        self._note_runaway(points, path, absent)
        # What is left when something dies out is simpler, and Newton's method is mostly safe on it from afar.
        period[(period == 0) & absent.any(1)] = 1
        period[self.fates.regime[points] != Regime.UNRESOLVED] = 0
        # Arrays are as long as a group's longest cycle, so the many short ones go apart from the few long ones.
        for group in ((period > 0) & (period <= SHORT_CYCLE), period > SHORT_CYCLE):
            if group.any():
                self._confirm(points[group], path[group], absent[group], period[group])

    def _lap(self, found: Cycles) -> np.ndarray:
        """[point, return, coordinate], with 0 for what has no part in the cycle."""
        lap = path_of(self.chart, found.records.states)
        within = np.arange(lap.shape[1]) < found.period[:, None]
        return np.where(found.absent[:, None] | ~self.chart.compared | ~within[..., None], 0.0, lap)

    def _shortest(self, varied: Arrays, found: Cycles) -> Cycles:
        """A slow approach to a short cycle can look like a longer one."""
        lap = self._lap(found)
        gaps = np.abs(lap - lap[np.arange(len(lap)), found.period - 1, None]).max(2)
        shortest = np.where(found.ok, (gaps < max(SAME_POINT, 1e3 * self.how.tolerance)).argmax(1) + 1, found.period)
        shortest = np.where(found.period % shortest == 0, shortest, found.period)
        if (shortest == found.period).all():
            return found
        return cycles.polish(self.case, varied, found.points, shortest, found.absent, self.how, NEWTON_STEPS)

    @np.errstate(over="ignore", invalid="ignore")
    def _confirm(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray, period: np.ndarray) -> None:
        varied = orbits.take(self.varied, points)
        found = cycles.polish(self.case, varied, last_points(path), period, absent, self.how, NEWTON_STEPS)
        found = self._shortest(varied, found)
        span = (path.shape[1] - 1) // period * period
        radius = np.abs(np.linalg.eigvals(found.jacobian)).max(1)
        good = found.ok & _is_approaching(found, path, span, radius, self.chart.compared) & _dies_out(found, path, span)
        if good.any():
            self._write(points[good], found.rows(good))

    def _write(self, points: np.ndarray, found: Cycles) -> None:
        fates = self.fates
        fates.add_up(points, found.records)
        for sums in (fates.totals.pest_time, fates.totals.peak, fates.totals.enemy_time):
            sums[points] *= sums[points] > TRACE
        # A pest that is wiped out at each return and comes in again is absent only at that instant.
        pest_free = found.absent[:, self.chart.pest].all(1) & (fates.totals.peak[points] == 0)
        fates.regime[points] = np.where(pest_free, Regime.PEST_FREE, Regime.PERIODIC)
        fates.period[points] = found.period
        fates.multipliers[points] = found.multipliers()
        fates.lyapunov[points] = np.log(np.maximum(np.abs(fates.multipliers[points, 0]), 1e-300)) / found.period
        fates.state_table[points] = self.chart.states(np.where(found.absent, -np.inf, found.points)).table
        fates.place(points, np.maximum(self._lap(found), cycles.STAND_IN).sum(1) / found.period[:, None])

    def _note_runaway(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray) -> None:
        """Whatever climbs steadily while the pest goes, and would not fall even at 1e20, is unbounded."""
        chart = self.chart
        moves = np.diff(path, axis=1)
        climbing = (moves > CLIMB).all(1) & chart.in_logs & chart.free
        chosen = climbing.any(1) & (absent & (moves <= 0).all(1))[:, chart.pest].all(1)
        if not chosen.any():
            return
        points = points[chosen]
        climbing = climbing[chosen]
        last = last_points(path[chosen])
        lift = np.log(CROWDED) - last.max(1, where=climbing, initial=-np.inf, keepdims=True)
        crowded = chart.states(np.where(chart.pest, -np.inf, np.where(climbing, last + lift, last)))
        varied = orbits.take(self.varied, points)
        later = orbits.iterate(self.case, varied, 0, 1, orbits.Run(states=crowded, tangent=0.0))
        change = later.states.density[:, 0] - crowded.density
        grows = change >= 0
        if self.case.system.has_conditions:  # at 1e20 a count seems to grow even if its rule has long since stopped
            now = orbits.iterate(self.case, varied, 0, 1, orbits.Run(states=chart.states(last), tangent=0.0))
            grows &= (change > 0) | (later.records.totals.itinerary == now.records.totals.itinerary)
        runs_away = points[later.ok & (grows | ~climbing[:, : chart.size]).all(1)]
        self.fates.regime[runs_away] = Regime.UNBOUNDED
        self.fates.status[runs_away] = Status.UNBOUNDED
