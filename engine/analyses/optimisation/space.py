"""Schedules and constant values as one point of the unit box, and what the plan at such a point achieves."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...runs.measured import measured
from ...tasks import Arrays
from ..sweeps.sweep import Axis
from .descent import Evaluation, Reached, Score, descend
from .goal import Goal, within_reach
from .margins import margins_of
from .plans import SEARCH_TOLERANCE, Lanes, Plan, PlanRuns
from .schedules import MOST_VALUES, ParameterSchedule, first_choice, hair, moved_by, scheduled_times, times_of
from .search import Box
from .slopes import Slopes

EDGE = 1e-9
"""Slopes are taken this share inside a range: a dose of 0 costs no visit, and has no slope of its price."""
MARGIN_SAMPLES = 64
CLEARANCES = (0.0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
"""From a condition that must not hold. Each is tried if with the last it still held between two samples."""


class SearchSpace:
    """The values of each schedule in turn, and then the constant values, each as a share of its range."""

    def __init__(
        self, case: Case, goal: Goal, scheduled: Sequence[Axis], varied: Sequence[Axis], *, constant: bool = False
    ) -> None:
        """If `constant`, each schedule has one value."""
        self.case = case
        self.goal = goal
        self.scheduled = scheduled
        self.box = Box(case, [*scheduled, *varied])
        self.varied = [axis.name for axis in varied]
        self.moves_times = any(moved_by(case, axis).intersection(self.varied) for axis in scheduled)
        counts = [1 if constant else self._most_values(axis, varied) for axis in scheduled]
        self.axis_of = np.repeat(np.arange(len(self.box.names)), [*counts, *[1] * len(varied)])
        """Of each unknown, the number of its parameter."""
        self.low, self.widths = self.box.low[self.axis_of], self.box.widths[self.axis_of]
        self.is_whole = self.box.is_whole[self.axis_of]
        self.is_scheduled = self.axis_of < len(scheduled)
        self.margins = margins_of(measured(case, goal.own_names))
        self._runs: PlanRuns | None = None
        self._times = [] if self.moves_times else self._times_in(case)

    def __len__(self) -> int:
        return len(self.axis_of)

    def under(self, goal: Goal) -> "SearchSpace":
        """With other limits on the same outcomes."""
        other = copy(self)
        other.goal, other._runs = goal, None
        return other

    def _times_in(self, case: Case) -> list[np.ndarray]:
        return [times[times >= first_choice(case)] for times in (times_of(case, axis) for axis in self.scheduled)]

    def _most_values(self, axis: Axis, varied: Sequence[Axis]) -> int:
        """A rule whose times are varied acts most often at some corner of their ranges."""
        movers = [one for one in varied if one.name in moved_by(self.case, axis)]
        ends = product(*([(one.name, one.low), (one.name, one.high)] for one in movers))
        corners = (self.case.at(dict(corner)).check() if corner else self.case for corner in ends)
        most = max((times_of(one, axis) >= first_choice(one)).sum() for one in corners)
        if not 1 <= most <= MOST_VALUES:
            problem = f"{axis.name} would have {f'over {MOST_VALUES}' if most else 'no'} values before the horizon"
            raise InputError(f"{problem}: change when its rule acts, or give it a number of parts.", "option.schedule")
        return int(most)

    def values_at(self, point: np.ndarray) -> np.ndarray:
        values = np.where(point == 1, self.box.high[self.axis_of], self.low + point * self.widths)
        return np.where(self.is_whole, np.round(values), values)

    def point_of(self, by_parameter: np.ndarray) -> np.ndarray:
        """With each schedule constant."""
        return ((by_parameter[self.axis_of] - self.low) / np.where(self.widths, self.widths, 1.0)).clip(0, 1)

    def plan_at(self, point: np.ndarray) -> Plan:
        values = self.values_at(point)
        constants = dict(zip(self.varied, values[~self.is_scheduled].tolist(), strict=True))
        every_times = self._times_in(self.case.at(constants)) if self.moves_times else self._times
        schedules = []
        for number, (axis, times) in enumerate(zip(self.scheduled, every_times, strict=True)):
            own = values[self.axis_of == number]
            times = times[: len(own)] if len(times) else np.array([self.case.t_end])  # its rule never acts
            schedules.append(ParameterSchedule(axis.name, times, own[: len(times)]))
        return Plan(constants, tuple(schedules))

    def _by_schedule(self, table: np.ndarray) -> Arrays:
        return {axis.name: table[:, self.axis_of == number] for number, axis in enumerate(self.scheduled)}

    def outcomes_of_each(self, points: np.ndarray) -> Arrays:
        """[point, trial], of points that differ only in their schedules."""
        runs = PlanRuns(self.case, self.plan_at(points[0]), self.goal.own_names)
        found = runs.of_each(self.goal, self._by_schedule(self.values_at(points)), SEARCH_TOLERANCE)
        return {name: within_reach(self.case, column) for name, column in found.items()}

    def scores(self, points: np.ndarray) -> list[Score]:
        found = self.outcomes_of_each(points)
        aims = np.nan_to_num(self.goal.sign * self.goal.objective(found), nan=np.inf)
        return list(map(Score, self.goal.excess(found).tolist(), aims.tolist()))

    def score(self, point: np.ndarray) -> Score:
        return self.scores(point[None])[0]

    def descend_from(
        self, start: np.ndarray, free: np.ndarray, accuracy: float | None, known: Sequence[Reached] = ()
    ) -> Reached | None:
        """Along the `free` unknowns, as `descend` does."""

        def whole(shares: np.ndarray) -> np.ndarray:
            point = start.copy()
            point[free] = shares
            return point

        if not free.any():
            return Reached(start, self.score(start))
        seen = [replace(one, point=one.point[free]) for one in known if (one.point == start)[~free].all()]
        reached = None
        for clearance in CLEARANCES if self.margins else CLEARANCES[:1]:
            first = start if reached is None else reached.point
            found = descend(lambda x, kept=clearance: self._measure(whole(x), free, kept), first[free], accuracy, seen)
            if found is None:
                return None
            is_at_end = np.minimum(found.point, 1 - found.point) < 10 * EDGE
            point = whole(np.where(is_at_end, found.point.round(), found.point))
            reached = replace(found, point=point, score=self.score(point))
            if found.score.excess or not reached.score.excess:
                break
        return reached

    def _runs_with_margins(self, plan: Plan) -> PlanRuns:
        """They are seen at even times, at each limit's, and on both sides of each scheduled action."""
        if not self.margins:
            return PlanRuns(self.case, plan, self.goal.own_names)
        limits = [limit.value for limit in self.goal.limits if limit.name in self.margins]
        actions = scheduled_times(self.case.at(plan.values))
        times = [*np.linspace(0, self.case.t_end, MARGIN_SAMPLES + 1), *limits, *actions, *(actions - hair(self.case))]
        runs = PlanRuns(self.case, plan, self.goal.own_names, times)
        runs.margins = self.margins
        return runs

    def _measure(self, point: np.ndarray, free: np.ndarray, clearance: float) -> Evaluation:
        """With the slopes along the `free` unknowns, from one tangent each."""
        point = np.where(free, point.clip(EDGE, 1 - EDGE), point)
        if self.varied or self._runs is None:
            self._runs = self._runs_with_margins(self.plan_at(point))
        runs = self._runs
        varied, lanes = runs.in_trials(self.goal, int(free.sum()))
        steps = np.diag(self.widths)[free][lanes]
        values = self._by_schedule(np.broadcast_to(self.values_at(point), steps.shape))
        direction = dict(zip(self.varied, steps[:, ~self.is_scheduled].T, strict=True))
        found, changes = runs.outcomes(Lanes(varied, values, direction, self._by_schedule(steps)), SEARCH_TOLERANCE)
        return Slopes(self.case, self.goal, runs.moments, found, changes, int(free.sum())).evaluation(clearance)
