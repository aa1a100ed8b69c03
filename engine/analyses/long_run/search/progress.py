"""How far each of many orbits has been followed, and what is known of it by now."""

import numpy as np

from ....runs.returns import Orbits, Records
from ....runs.states import NO_VARIABLE, States
from ....runs.status import Status
from ....systems.rules.nature import controls_among, natural_among
from ....systems.system import Section
from ...invariant_sets.return_map import ReturnMap
from ...invariant_sets.stand_ins import TRACE
from ..verdicts import Obstacle, Regime, Verdicts

EMPTY_PER_TOLERANCE = 200
"""Times its unit: the error of a stage that empties."""


class Followed:
    def __init__(self, return_map: ReturnMap, first: Orbits, *, may_idle: bool, follows_drift: bool = False) -> None:
        """`first` is a run of all the points. `may_idle` if the returns go by a scout's looks alone."""
        self.may_idle = may_idle
        self.case = return_map.case
        self.follows_drift = follows_drift and not self.case.system.awaited_totals.any()
        self.chart = return_map.chart
        self.setting = return_map.setting
        self.verdicts = Verdicts.unknown(self.chart.size, return_map.count)
        self.states: States = first.final
        self.time = first.time.copy()
        """Of those states."""

    def open_among(self, points: np.ndarray) -> np.ndarray:
        """Per point: it has no verdict, and can be followed further."""
        verdicts = self.verdicts
        return (verdicts.regime[points] == Regime.UNRESOLVED) & (verdicts.obstacle[points] != Obstacle.OUT_OF_STEPS)

    def since(self, points: np.ndarray) -> np.ndarray:
        """A time to go on from. After the transient it matters only to schedules that never repeat."""
        time = self.time[points]
        return np.where(self.setting.repeats[points], np.minimum(time, self.setting.transient[points]), time)

    def note_run(self, points: np.ndarray, run: Orbits, *, may_stop_short: bool = False) -> None:
        """`may_stop_short` if the orbits can go on from anywhere, so that it is no loss to use up their steps."""
        verdicts = self.verdicts
        self.states = self.states.with_rows(points, run.final)
        self.time[points] = run.time
        if not may_stop_short:
            verdicts.obstacle[points[run.status == Status.STEP_LIMIT]] = Obstacle.OUT_OF_STEPS
        has_failed = ~np.isin(run.status, (Status.OK, Status.STEP_LIMIT, Status.NO_RETURN))
        self.stop(points[has_failed], run.status[has_failed])

    def stop(self, points: np.ndarray, status: np.ndarray | Status) -> None:
        self.verdicts.status[points] = status
        self.verdicts.regime[points] = np.where(status == Status.UNBOUNDED, Regime.UNBOUNDED, Regime.FAILED)
        self.verdicts.obstacle[points] = Obstacle.NONE

    def _scouting_cost(self, points: np.ndarray) -> np.ndarray:
        """Per unit time, where no look leads to an action."""
        timing = self.setting.timing[points]
        looks = np.zeros(len(points))
        for number, action in enumerate(self.case.system.actions):
            if action.rule.scheduled and action.clauses and not (action.rule.ends or action.rule.natural):
                looks += timing["repeat"][:, number] / timing["every"][:, number]
        return self.case.costs.scout * looks

    def _is_pest_free(self, points: np.ndarray, gone: np.ndarray, tolerance: float) -> np.ndarray:
        """A pest that is wiped out at each return and comes in again is gone only at that instant."""
        chart = self.chart
        error = EMPTY_PER_TOLERANCE * tolerance * chart.units[chart.pest & chart.empties].sum()
        is_gone = (gone | chart.empties[: chart.size])[:, chart.pest[: chart.size]].all(1)
        return is_gone & (self.verdicts.totals.peak[points] <= error)

    def _control_acts(self, points: np.ndarray) -> np.ndarray:
        system = self.case.system
        totals = self.verdicts.totals
        if natural_among(system.lasting):  # its jumps are among the actions, but call for no visit
            return (totals.visits[points] > 0) | any(not action.clauses for action in controls_among(system.lasting))
        return (totals.actions[points] > 0) | (system.section == Section.PERIOD and not system.has_conditions)

    def conclude(
        self,
        points: np.ndarray,
        return_map: ReturnMap,
        regime: np.ndarray | Regime,
        whole: Records,
        gone: np.ndarray,
    ) -> None:
        """What all verdicts share. `whole` is summed, and `gone` is [point, variable]: without the pest, PEST_FREE."""
        verdicts = self.verdicts
        how = return_map.how
        verdicts.note_totals(points, whole)
        totals = verdicts.totals
        for sums in (totals.pest_time, totals.peak, totals.enemy_time):
            sums[points] *= np.abs(sums[points]) > TRACE
        pest_free = self._is_pest_free(points, gone, how.tolerance)
        totals.pest_time[points[pest_free]] = totals.peak[points[pest_free]] = 0.0
        verdicts.regime[points] = np.where(pest_free, Regime.PEST_FREE, regime)
        verdicts.obstacle[points] = Obstacle.NONE
        verdicts.crossing[points] = how.crossing.variable if how.crossing else NO_VARIABLE
        verdicts.level[points] = how.crossing.levels if how.crossing else 0.0
        verdicts.sampling[points] = 0.0 if how.sampling is None else how.sampling
        verdicts.acts[points] = self._control_acts(points)
        if not is_by_rules(return_map):
            totals.cost[points] = self._scouting_cost(points) * verdicts.duration[points]
        if how.crossing:  # the level is each orbit's own, so only what is averaged over time can be compared
            means = np.stack([totals.pest_time[points], totals.enemy_time[points]], 1) / verdicts.duration[points, None]
            verdicts.centre[points, :2] = np.log(np.abs(means) + TRACE)
            verdicts.centre[points, 2] = np.log(verdicts.duration[points]) * (verdicts.period[points] > 0)
            verdicts.spread[points] = 1.0


def is_by_rules(return_map: ReturnMap) -> bool:
    return return_map.how.crossing is None and return_map.how.sampling is None
