"""Whether orbits without a cycle are on a torus or in chaos, and what dies out beside that."""

from dataclasses import replace

import numpy as np

from ....runs.pasts import levels_of
from ....runs.returns import Orbits
from ....runs.states import States
from ...invariant_sets.return_map import ReturnMap
from ...invariant_sets.stand_ins import with_stand_ins, without
from ..candidates import GONE_DEPTH
from ..efforts import Round
from ..verdicts import Obstacle, Regime
from .progress import Followed, is_by_rules
from .statistics import fading, statistics

TANGENT_SETTLES = 10
AVERAGING_SLACK = 100
"""Means and exponents need only this multiple of the cycles' tolerance."""


class AperiodicSearch:
    """Among some of the points, on one return map."""

    def __init__(self, progress: Followed, return_map: ReturnMap, points: np.ndarray, budget: Round) -> None:
        self.progress = progress
        self.map = return_map
        self.points = points
        self.budget = budget
        self.chart = return_map.chart
        self.repeats = bool(progress.setting.repeats[points].all())

    def _run(self, rows: np.ndarray, states: States) -> Orbits:
        since = None if self.repeats else self.progress.since(self.points[rows])
        how = {"tangent": self.chart.any_direction, "since": since, "early_exit": self.repeats}
        how["negligible_share"] = 0.0  # its records are averaged
        how["tolerance"] = AVERAGING_SLACK * self.map.how.tolerance
        return self.map.rows(rows).iterate(states, TANGENT_SETTLES, self.budget.averaged, **how)

    def look(self) -> Orbits:
        """Returns the run, whose end may yet show a cycle."""
        progress = self.progress
        everyone = np.arange(len(self.points))
        run = self._run(everyone, progress.states[self.points])
        progress.note_run(self.points, run, may_stop_short=not is_by_rules(self.map))
        progress.verdicts.note_totals(self.points[run.ok], run.records.summed()[run.ok])
        absent, growth = fading(self.chart, run.records, GONE_DEPTH)
        absent &= run.ok[:, None]
        with np.errstate(all="ignore"):
            invasion = growth.value.max(1, where=absent, initial=-np.inf) / run.records.duration.mean(1)
        if len(rows := np.flatnonzero(run.ok & ~absent.any(1))):
            self._judge(rows, run.only(rows), absent[rows], np.full(len(rows), np.nan))
        # In logarithms a density that is dying out is neutral, which would hide the exponent of the rest.
        if len(rows := np.flatnonzero(absent.any(1))):
            rest = self._run(rows, without(self.chart, run.final[rows], absent[rows]))
            self._judge(rows, rest, absent[rows], invasion[rows])
        return run

    def _judge(self, rows: np.ndarray, run: Orbits, absent: np.ndarray, invasion: np.ndarray) -> None:
        progress = self.progress
        verdicts = progress.verdicts
        points = self.points[rows]
        found = statistics(self.chart, run.records, AVERAGING_SLACK * self.map.how.tolerance)
        gone = levels_of(self.chart, run.final) == -np.inf
        per = np.ones(len(rows)) if is_by_rules(self.map) else np.maximum(run.records.duration.mean(1), 1e-300)
        verdicts.lyapunov[points] = np.where(run.ok, found.exponent.value / per, 0.0)
        # A spiral that closes in very slowly has the averages of a torus.
        is_clear = verdicts.obstacle[points] != Obstacle.SLOW
        is_torus = found.is_torus & is_clear if self.repeats else found.is_steady
        # Where conditions make the map jump, its cycles can be of any length.
        may_lock = (
            self.budget.accepts_long_cycles
            and self.repeats
            and is_by_rules(self.map)
            and progress.case.system.has_conditions
        )
        is_locked = found.is_locked & is_clear & may_lock
        acts = run.records.totals.actions.sum(1) > 0
        # Seen only at a scout's looks, a limit cycle would pass for a torus.
        fits_map = acts | (not progress.may_idle) if is_by_rules(self.map) else ~acts
        is_sound = run.ok & (run.lag == 0) & (gone | ~absent).all(1) & fits_map
        good = np.flatnonzero(is_sound & (is_torus | found.is_chaotic | is_locked))
        if not len(good):
            return
        points = points[good]
        progress.states = progress.states.with_rows(points, with_stand_ins(self.chart, run.final[good], absent[good]))
        progress.time[points] = run.time[good]
        verdicts.absent[points] = absent[good]
        verdicts.invasion[points] = invasion[good]
        verdicts.lyapunov_error[points] = (found.exponent.error / per)[good]
        verdicts.time_needed[points] = np.nan
        verdicts.place(points, found.centre[good])
        verdicts.spread[points] = found.spread[good]
        regime = np.select([found.is_chaotic, is_locked], [Regime.CHAOTIC, Regime.PERIODIC], Regime.QUASI_PERIODIC)[
            good
        ]
        progress.conclude(points, self.map.rows(rows[good]), regime, run.records.summed()[good], gone[good])


def last_of(run: Orbits, returns: int) -> Orbits:
    return replace(run, records=run.records[:, -returns:])
