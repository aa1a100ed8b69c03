"""Schedules and constant values as one point of the unit box, and what the plan at such a point achieves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...tasks import Arrays
from ..sweeps.sweep import Axis
from .descent import Evaluation, Pieces, Reached, Score, descend
from .goal import Goal, OutcomeLimit, within_reach
from .plans import SEARCH_TOLERANCE, Plan, PlanRuns
from .schedules import MOST_VALUES, ParameterSchedule, first_choice, moved_by, times_of
from .search import Box

EDGE = 1e-9
"""Slopes are taken this share inside a range: a dose of 0 costs no visit, and has no slope of its price."""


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
        self._times = [] if self.moves_times else self._times_in(case)

    def __len__(self) -> int:
        return len(self.axis_of)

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
        self, start: np.ndarray, free: np.ndarray, accuracy: float, known: Sequence[Reached] = ()
    ) -> Reached | None:
        """Along the `free` unknowns. None if it runs into a known optimum."""

        def whole(shares: np.ndarray) -> np.ndarray:
            point = start.copy()
            point[free] = shares
            return point

        if not free.any():
            return Reached(start, self.score(start))
        seen = [replace(one, point=one.point[free]) for one in known if (one.point == start)[~free].all()]
        found = descend(lambda shares: self._measure(whole(shares), free), start[free], accuracy, seen)
        if found is None:
            return None
        is_at_end = np.minimum(found.point, 1 - found.point) < 10 * EDGE
        point = whole(np.where(is_at_end, found.point.round(), found.point))
        return Reached(point, self.score(point), found.has_settled)

    def _aim(self, values: np.ndarray, slopes: np.ndarray) -> Pieces:
        """From [trial, piece] and [trial, piece, unknown]."""
        goal = self.goal
        if not (goal.maximise and values.shape[1] > 1) and (goal.worst or len(values) == 1):
            return Pieces(goal.sign * values.ravel(), goal.sign * slopes.reshape(values.size, -1))
        values, slopes = _greatest(values, slopes)
        if goal.worst:
            return Pieces(goal.sign * values, goal.sign * slopes)
        return Pieces(goal.sign * values.mean(keepdims=True), goal.sign * slopes.mean(0, keepdims=True))

    def _measure(self, point: np.ndarray, free: np.ndarray) -> Evaluation:
        """With the slopes along the `free` unknowns, from one tangent each. A limit on sprays has none to give."""
        point = np.where(free, point.clip(EDGE, 1 - EDGE), point)
        runs = PlanRuns(self.case, self.plan_at(point), self.goal.own_names)
        steps = np.diag(self.widths)[free]
        varied, lanes = runs.in_trials(self.goal, len(steps))
        direction = dict(zip(self.varied, steps[lanes][:, ~self.is_scheduled].T, strict=True))
        values = self._by_schedule(np.broadcast_to(self.values_at(point), (len(lanes), len(self))))
        found, changes = runs.outcomes(
            varied, direction, values, self._by_schedule(steps[lanes]), tolerance=SEARCH_TOLERANCE
        )

        def pieces(name: str) -> tuple[np.ndarray, np.ndarray]:
            slopes = changes[name].reshape(-1, len(steps), changes[name].shape[1]).transpose(0, 2, 1)
            return within_reach(self.case, found[name][:: len(steps)]), np.where(np.isfinite(slopes), slopes, 0.0)

        limits = [_excess(limit, *pieces(limit.name)) for limit in self.goal.limits if limit.name != "sprays"]
        return Evaluation(self._aim(*pieces(self.goal.aim)), limits)


def _greatest(values: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each trial, only its greatest piece."""
    places = np.arange(len(values)), values.argmax(1)
    return values[places], slopes[places]


def _excess(limit: OutcomeLimit, values: np.ndarray, slopes: np.ndarray) -> Pieces:
    values, slopes = (values.ravel(), slopes.reshape(values.size, -1)) if limit.is_upper else _greatest(values, slopes)
    return Pieces(limit.excess(values), limit.slope_of_excess(values)[:, None] * slopes)
