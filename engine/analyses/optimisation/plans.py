"""A plan is constant values and schedules. What it achieves in each trial, and how that changes with its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...cases.case import Case
from ...cases.dates import WEATHER_ROW
from ...runs.derivatives import Changes
from ...runs.measured import measured
from ...runs.returns import Orbits
from ...runs.run_options import point_count, take
from ...runs.sampled import NUMBERS_AT_ONCE, NUMBERS_FOR_TOTALS, at_times
from ...runs.scheduled import Scheduled, differentiate_scheduled
from ...tasks import Arrays
from ..horizon.many_runs import STEPS
from .goal import BUILT_IN, SPENT, Goal, Judged
from .schedules import ParameterSchedule, hair, lead_of

SEARCH_TOLERANCE, FINAL_TOLERANCE = 1e-9, 1e-10


@dataclass(frozen=True)
class Plan:
    values: dict[str, float] = field(default_factory=dict)
    schedules: tuple[ParameterSchedule, ...] = ()


@dataclass(frozen=True)
class Tried:
    plan: Plan
    judged: Judged


def _stacked(parts: Sequence[Arrays]) -> Arrays:
    return {name: np.vstack([part[name] for part in parts]) for name in parts[0]}


class PlanRuns:
    """Of plans that differ from this one only in the values of their schedules."""

    def __init__(self, case: Case, plan: Plan, own: Sequence[str], seen_at: Sequence[float] = ()) -> None:
        self.measured = measured(case, own)
        self.plan = plan
        self.own_values = {one.name: case.values[one.name] for one in plan.schedules}
        lags = {one.name: max(-lead_of(case, one.name), 0.0) for one in plan.schedules}
        begins = {one.name: one.times + lags[one.name] * (one.times > 0) for one in plan.schedules}
        times = np.unique(np.concatenate([seen_at, *begins.values(), [case.t_end]]))
        times = times[(times > 0) & (times <= case.t_end)]
        close = hair(case) / 2
        self.moments = times[np.diff(times, append=np.inf) > close]
        starts = np.append(0.0, self.moments + close)
        self.holding = {name: np.searchsorted(own, starts, "right") - 1 for name, own in begins.items()}
        """For each part, the number of the value that holds; -1 before the first."""

    def _by_part(self, name: str, values: np.ndarray, before: float) -> np.ndarray:
        return np.where(self.holding[name] < 0, before, values[:, self.holding[name]])

    def _outcomes(self, run: Orbits, changes: Changes) -> tuple[Arrays, Arrays]:
        def built_in(totals: np.recarray) -> Arrays:
            spent, pest_time = totals["cost"].sum(1), totals["pest_time"].sum(1)
            cost = spent + self.measured.case.costs.damage * pest_time
            return {"cost": cost, "pest_time": pest_time, SPENT: spent}

        totals, changed = run.records.totals, changes.totals
        found = built_in(totals) | {"sprays": totals["sprays"].sum(1)} | self.measured.values(run)
        slopes = built_in(changed) | {"sprays": np.zeros(len(run.ok))} | self.measured.changes(run, changes)
        found = {name: column[:, None] for name, column in found.items()} | {"peak": totals["peak"]}
        slopes = {name: column[:, None] for name, column in slopes.items()} | {"peak": changed["peak"]}
        return {name: np.where(run.ok[:, None], column, np.nan) for name, column in found.items()}, slopes

    def orbits(
        self, varied: Arrays, direction: Arrays, values: Arrays, changes: Arrays, tolerance: float
    ) -> tuple[Orbits, Changes]:
        """The schedules' values and changes are [run, value]."""
        scheduled = Scheduled(
            {name: self._by_part(name, table, self.own_values[name]) for name, table in values.items()},
            {name: self._by_part(name, table, 0.0) for name, table in changes.items()},
        )
        how = at_times(self.moments, tolerance, STEPS, accounts=True)
        return differentiate_scheduled(self.measured.case, varied, direction, scheduled, how)

    def outcomes(self, *tables: Arrays, tolerance: float) -> tuple[Arrays, Arrays]:
        """(outcomes, their changes), of runs given as for `orbits`. Each is [run, piece]: the peak has one a part."""
        count = point_count(tables[0])
        numbers = len(self.moments) * (3 * len(self.measured.case.units) + NUMBERS_FOR_TOTALS)
        at_once = max(1, NUMBERS_AT_ONCE // numbers)
        found = []
        for first in range(0, count, at_once):
            varied, direction, values, changes = (take(one, slice(first, first + at_once)) for one in tables)
            found.append(self._outcomes(*self.orbits(varied, direction, values, changes, tolerance)))
        outcomes, slopes = zip(*found, strict=True)
        return _stacked(outcomes), _stacked(slopes)

    def constants(self, count: int) -> Arrays:
        """There is always a column, since its length says how many runs there are."""
        case = self.measured.case
        values = self.plan.values or {WEATHER_ROW: case.dates.weather_row if case.dates else 0.0}
        return {name: np.full(count, value, float) for name, value in values.items()}

    def in_trials(self, goal: Goal, count: int) -> tuple[Arrays, np.ndarray]:
        """(the constant values of so many runs in each trial, which of those runs each is)"""
        varied = goal.trials.runs(self.measured.case, self.constants(count))
        return varied, np.arange(point_count(varied)) % count

    def of_each(self, goal: Goal, values: Arrays, tolerance: float) -> Arrays:
        """[point, trial], for schedules with the values [point, value]."""
        count = point_count(values)
        varied, points = self.in_trials(goal, count)
        found, _ = self.outcomes(varied, {}, take(values, points), {}, tolerance=tolerance)
        return {name: column.max(1).reshape(-1, count).T for name, column in found.items()}

    @property
    def planned(self) -> Arrays:
        return {one.name: one.values[None] for one in self.plan.schedules}


def outcomes_of_values(case: Case, goal: Goal, varied: Arrays, own: Sequence[str], tolerance: float) -> Arrays:
    """[point, trial], without any schedule."""
    found = goal.trials.outcomes(case, varied, tolerance, own=own)
    return {name: found.at_horizon(name) for name in (*BUILT_IN, *own)}


def tried(case: Case, goal: Goal, plan: Plan) -> Tried:
    """With all the case's outcomes."""
    own = case.system.outcome_names
    runs = PlanRuns(case, plan, own)
    if plan.schedules:
        found = runs.of_each(goal, runs.planned, FINAL_TOLERANCE)
    else:
        found = outcomes_of_values(case, goal, runs.constants(1), own, FINAL_TOLERANCE)
    return Tried(plan, Judged.of(goal, {name: column[0] for name, column in found.items()}))


def course(case: Case, goal: Goal, plan: Plan, times: np.ndarray) -> tuple[np.ndarray, Orbits]:
    """(times, the first trial's run with a return up to each). They include these."""
    runs = PlanRuns(case, plan, goal.own_names, times.tolist())
    varied = take(runs.in_trials(goal, 1)[0], slice(1))
    return runs.moments, runs.orbits(varied, {}, runs.planned, {}, SEARCH_TOLERANCE)[0]
