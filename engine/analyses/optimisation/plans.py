"""A plan is constant values and schedules. What it achieves in each trial, and how that changes with its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...cases.case import Case
from ...cases.dates import WEATHER_ROW
from ...formulas.syntax import TIME
from ...runs.derivatives import Changes
from ...runs.measured import measured
from ...runs.returns import Orbits
from ...runs.run_options import point_count, take
from ...runs.sampled import NUMBERS_AT_ONCE, NUMBERS_FOR_TOTALS, at_times
from ...runs.scheduled import Scheduled, ScheduledCall
from ...runs.states import chart_of
from ...systems.equations.ecology import PEST
from ...tasks import Arrays
from ..horizon.many_runs import STEPS
from .goal import BUILT_IN, SPENT, Goal, Judged
from .margins import ConditionMargin
from .schedules import ParameterSchedule, hair, lead_of

SEARCH_TOLERANCE, FINAL_TOLERANCE = 1e-9, 1e-10
MARGIN_OF = "margin of "


@dataclass(frozen=True)
class Plan:
    values: dict[str, float] = field(default_factory=dict)
    schedules: tuple[ParameterSchedule, ...] = ()


@dataclass(frozen=True)
class Tried:
    plan: Plan
    judged: Judged


@dataclass(frozen=True)
class Lanes:
    """For each run: its constant values and its schedules' values, [run, value], and the changes of both."""

    varied: Arrays
    values: Arrays
    direction: Arrays = field(default_factory=dict)
    changes: Arrays = field(default_factory=dict)

    def rows(self, runs: slice) -> "Lanes":
        return Lanes(*(take(table, runs) for table in vars(self).values()))


def _stacked(parts: Sequence[Arrays]) -> Arrays:
    return {name: np.vstack([part[name] for part in parts]) for name in parts[0]}


class PlanRuns:
    """Of plans that differ from this one only in the values of their schedules."""

    def __init__(self, case: Case, plan: Plan, own: Sequence[str], seen_at: Sequence[float] = ()) -> None:
        self.measured = measured(case, own)
        self.margins: dict[str, ConditionMargin] = {}
        """Any that are put here take the name `MARGIN_OF` their outcome, with a piece for each moment."""
        self.plan = plan
        self._last_call: dict[tuple[object, ...], ScheduledCall] = {}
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

    def _scheduled(self, lanes: Lanes) -> Scheduled:
        return Scheduled(
            {name: self._by_part(name, table, self.own_values[name]) for name, table in lanes.values.items()},
            {name: self._by_part(name, table, 0.0) for name, table in lanes.changes.items()},
        )

    def _call_for(self, lanes: Lanes, tolerance: float) -> ScheduledCall:
        key = (tolerance, *(column.tobytes() for column in (*lanes.varied.values(), *lanes.direction.values())))
        if key not in self._last_call:
            how = at_times(self.moments, tolerance, STEPS, accounts=True)
            self._last_call = {key: ScheduledCall(self.measured.case, lanes.varied, lanes.direction, how)}
        return self._last_call[key]

    def orbits(self, lanes: Lanes, tolerance: float) -> tuple[Orbits, Changes]:
        """They hold until the next are asked for."""
        return self._call_for(lanes, tolerance)(self._scheduled(lanes))

    def _density_changes(self, run: Orbits, changes: Changes) -> np.ndarray:
        chart, density = chart_of(self.measured.case), run.states.density
        sizes = np.where(chart.in_logs[: chart.size], np.where(density, density, 1.0), chart.units[: chart.size])
        return changes.states[..., : chart.size] * sizes

    def _margins(self, lanes: Lanes, run: Orbits, changes: Changes) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        if not self.margins:
            return {}
        case, scheduled = self.measured.case, self._scheduled(lanes)
        (call,) = self._last_call.values()
        values = call.values | {name: table[:, 1:] for name, table in scheduled.values.items()} | {TIME: self.moments}
        direction = call.changes | {name: table[:, 1:] for name, table in scheduled.changes.items()}
        states = run.states.density, self._density_changes(run, changes)
        return {MARGIN_OF + name: one.along(case, values, direction, *states) for name, one in self.margins.items()}

    def _outcomes(self, lanes: Lanes, tolerance: float) -> tuple[Arrays, Arrays]:
        case = self.measured.case
        run, changes = self.orbits(lanes, tolerance)

        def pieces(totals: np.recarray, own: Arrays, densities: np.ndarray) -> Arrays:
            spent, pest_time = totals["cost"].sum(1), totals["pest_time"].sum(1)
            single = {"cost": spent + case.costs.damage * pest_time, "pest_time": pest_time, SPENT: spent} | own
            # Along a limit a part's peak is now at one end and now at the other, so both ends count as well.
            peaks = np.hstack([totals["peak"], densities[..., list(case.ecology.members(PEST))].sum(-1)])
            return {name: column[:, None] for name, column in single.items()} | {"peak": peaks}

        found = pieces(run.records.totals, self.measured.values(run), run.states.density)
        slopes = pieces(changes.totals, self.measured.changes(run, changes), self._density_changes(run, changes))
        found["sprays"] = run.records.totals["sprays"].sum(1, keepdims=True)
        slopes["sprays"] = np.zeros_like(found["sprays"])
        for name, margin in self._margins(lanes, run, changes).items():
            found[name], slopes[name] = margin
        return {name: np.where(run.ok[:, None], column, np.nan) for name, column in found.items()}, slopes

    def outcomes(self, lanes: Lanes, tolerance: float) -> tuple[Arrays, Arrays]:
        """(outcomes, their changes). Each is [run, piece], and the outcome is the greatest of its pieces."""
        numbers = len(self.moments) * (3 * len(self.measured.case.units) + NUMBERS_FOR_TOTALS)
        at_once = max(1, NUMBERS_AT_ONCE // numbers)
        firsts = range(0, point_count(lanes.varied), at_once)
        found = [self._outcomes(lanes.rows(slice(first, first + at_once)), tolerance) for first in firsts]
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
        found, _ = self.outcomes(Lanes(varied, take(values, points)), tolerance)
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
    return runs.moments, runs.orbits(Lanes(varied, runs.planned), SEARCH_TOLERANCE)[0]
