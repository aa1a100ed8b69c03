"""The long run of orbits with delays.

No state decides such an orbit's future, so there is no Newton's method and no going on from a state. Each look runs
from the start, and an orbit repeats only if the glimpses of its history do too.
"""

from dataclasses import replace

import numpy as np

from ..kernels.lane import NEGLIGIBLE
from ..kernels.settling import MOST_DRIFT
from ..kernels.tables import GLIMPSES
from ..runs import orbits
from ..runs.orbits import Orbits, Records, Run
from ..runs.setting import setting_of
from ..runs.states import Chart, States, chart_of
from ..systems.case import Case
from ..systems.validity import longest_lag
from ..tasks import Arrays
from . import cycles
from .averaging import vanishing
from .fates import Fates, Regime
from .repeating import GONE, NEARLY_REPEATS, path_of, repeat_length

CLOSEST, FARTHEST, PER_TOLERANCE = 1e-7, 1e-3, 2e4
"""How far from its cycle an orbit may still be: so many times the tolerance, within those bounds."""
NEUTRAL = 1e-6
ROUNDING = 1e-10


def starts_with(case: Case, varied: Arrays, count: int, chosen: np.ndarray, logarithm: float) -> States:
    """The case's starts, with the chosen variables at a density that underflows."""
    chart = chart_of(case)
    starts = States.of(setting_of(case, varied, count).starts, len(chart) - chart.size)
    chosen = np.broadcast_to(chosen[..., : chart.size], starts.density.shape)
    starts.density[chosen] = 0.0
    starts.log[chosen] = logarithm
    return starts


def gap_at(path: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Per point: how far the later half of its path is from repeating after so many returns."""
    later = np.arange(path.shape[1] - path.shape[1] // 2, path.shape[1])
    earlier = path[np.arange(len(path))[:, None], later - period[:, None]]
    return np.abs(path[:, later] - earlier).max((1, 2))


def shortest_period(path: np.ndarray, period: np.ndarray, left: np.ndarray) -> np.ndarray:
    """An orbit that nears a short cycle from each side in turn, with this way left, looks like a longer one."""
    shortest = repeat_length(path, 4 * np.maximum(left, MOST_DRIFT)[:, None])
    return np.where((shortest > 0) & (period % np.maximum(shortest, 1) == 0), shortest, period)


def sees_whole_history(case: Case, varied: Arrays, records: Records) -> np.ndarray:
    """Per point: during the later half of these returns, the glimpses have passed over all of it."""
    return 0.5 * GLIMPSES * records.duration.sum(1) >= longest_lag(case.system, case.completed(varied))


def _mean_of_last(values: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Over the whole cycles in the later half of [point, return]."""
    count = values.shape[1] // 2 // period * period
    return values.sum(1, where=np.arange(values.shape[1])[::-1] < count[:, None]) / count


class Recogniser:
    """Finds the cycles among orbits that were run with a tangent."""

    def __init__(self, case: Case, varied: Arrays, how: Run, fates: Fates) -> None:
        self.case = case
        self.varied = varied
        self.how = how
        self.fates = fates
        self.chart: Chart = chart_of(case)

    def _exponents(self, points: np.ndarray, run: Orbits, absent: np.ndarray, period: np.ndarray) -> np.ndarray:
        """Of what is present. In logarithms a dying density is neutral, so those orbits are run again without it."""
        growth = np.array(run.records.totals.growth)
        again = (absent & (path_of(self.chart, run.states[:, -1]) > GONE)).any(1)
        if again.any():
            varied = orbits.take(self.varied, points[again])
            begins = starts_with(self.case, varied, int(again.sum()), absent[again], -np.inf)
            kept = growth.shape[1]
            without = orbits.iterate(
                self.case, varied, run.returns.max() - kept, kept, replace(self.how, begins=begins)
            )
            growth[again] = without.records.totals.growth
        return _mean_of_last(growth, period)

    def look_for_cycles(self, points: np.ndarray, run: Orbits, window: int, is_last_look: bool) -> None:
        whole = path_of(self.chart, run.states)
        absent = vanishing(self.chart, whole)
        path = np.where(self.chart.with_glimpses(absent)[:, None] | ~self.chart.compared, 0.0, whole[:, -window:])
        reach = np.clip(PER_TOLERANCE * self.how.tolerance, CLOSEST, FARTHEST) if is_last_look else CLOSEST
        period = repeat_length(path, CLOSEST)
        period = np.where(period > 0, period, repeat_length(path, min(reach, NEARLY_REPEATS)))
        varied = orbits.take(self.varied, points)
        chosen = np.flatnonzero((period > 0) & sees_whole_history(self.case, varied, run.records[:, -window:]))
        if not len(chosen):
            return
        points = points[chosen]
        run = run[chosen]
        absent = absent[chosen]
        path = path[chosen]
        period = period[chosen]
        exponents = self._exponents(points, run, absent, period)
        gap = gap_at(path[:, -max(2 * period.max(), window // 2) :], period)
        # The gaps to come shrink geometrically, and add up to the way that is left.
        left = np.where(gap < ROUNDING, gap, gap / np.maximum(-np.expm1(np.minimum(exponents, 0) * period), 1e-300))
        good = (left < reach) & (exponents < NEUTRAL)
        period = shortest_period(path, period, left)
        if good.any():
            self._write(points[good], run[good], absent[good], period[good], exponents[good])

    def _write(
        self, points: np.ndarray, run: Orbits, absent: np.ndarray, period: np.ndarray, exponents: np.ndarray
    ) -> None:
        chart, fates = self.chart, self.fates
        last = run.records[:, -period.max() :]
        within = np.arange(period.max())[::-1] < period[:, None]
        fates.add_up(points, replace(last, table=np.where(within[..., None], last.table, 0.0)))
        path = path_of(chart, run.states)
        falls = (path[:, -1] - path[np.arange(len(path)), -1 - period]) / period[:, None]
        slowest_fall = falls.max(1, where=absent & (path[:, -1] > GONE) & ~chart.empties, initial=-np.inf)
        fates.lyapunov[points] = np.maximum(np.maximum(exponents, slowest_fall), orbits.LEAST_LOG)
        pests = last.states.total(np.flatnonzero(chart.pest).tolist())
        has_fading_pests = (pests > 0).any(1) | (fates.totals.peak[points] < np.exp(NEGLIGIBLE))
        pest_free = absent[:, chart.pest].all(1) & has_fading_pests
        fates.totals.pest_time[points[pest_free]] = fates.totals.peak[points[pest_free]] = 0.0
        fates.totals.enemy_time[points[absent[:, chart.enemy].all(1)]] = 0.0
        fates.regime[points] = np.where(pest_free, Regime.PEST_FREE, Regime.PERIODIC)
        fates.period[points] = period
        fates.state_table[points] = chart.states(np.where(absent, -np.inf, path[:, -1])).table
        lap = np.where(chart.with_glimpses(absent)[:, None] | ~chart.compared, 0.0, path[:, -period.max() :])
        centre = np.maximum(lap, cycles.STAND_IN).sum(1, where=within[..., None]) / period[:, None]
        fates.place(points, centre)
