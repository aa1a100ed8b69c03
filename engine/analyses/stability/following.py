"""One cycle followed through a parameter, by pseudo-arclength continuation."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from ...cases.case import Case
from ...runs.orbits import Records
from ...runs.states import chart_of
from ..indicators.theory import root
from ..invariant_sets.invasion import invade, with_carriers
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.sets import InvariantSets
from ..invariant_sets.stand_ins import STAND_IN
from ..sweeps.sweep import Axis
from .bifurcations import BranchSpectrum, Test, is_a_rotation, tests_for

MAX_POINTS, FEWEST_IN_A_LOOP, NEWTON_STEPS = 500, 8, 8
LONGEST_STEP, SHORTEST_STEP = 0.02, 1e-8
STATE_UNITS = 5.0  # this much of a logarithm weighs as much as the whole parameter range
DIFFERENCE_STEP = 1e-6
CONVERGED, DIVERGED = 1e-9, 0.2
LEAST_COSINE = 0.9
"""Between the directions of successive points."""
MERGED, MERGING_STEP = 0.01, 1e-4
FADED = 1e-8
"""Of its unit. In logarithms, a branch that joins one without some density runs off for ever."""
NEAR_AN_END = 1e-5
ON_A_ROOT = 1e-4
BOUNDLESS = 1e12
"""Of its unit."""
PAST_THE_END, SUDDEN, LEAST_JUMP = 1e-6, 30.0, 1e-3
"""At a border, the map or its derivative changes so much more just past the end of a branch than just before it."""
BORDER = "border-collision"


class End(StrEnum):
    """Why a branch goes no further."""

    RANGE = "range"
    """Of the sweep, or of the parameter's valid values."""
    CLOSED = "closed"
    MERGED = "merged"
    """With a shorter cycle, or with one that lacks some density."""
    UNBOUNDED = "unbounded"
    BORDER = BORDER
    FAILED = "step-failed"
    TOO_LONG = "point-limit"


@dataclass(frozen=True)
class Point:
    u: np.ndarray
    """The scaled coordinates that move, then the parameter as a share of its range."""
    direction: np.ndarray
    spectrum: BranchSpectrum
    records: Records
    bifurcation: str = ""

    @property
    def share(self) -> float:
        return float(self.u[-1])


class LostError(Exception):
    """No cycle like this one nearby."""


def _marked(point: Point, kind: str) -> Point:
    return Point(point.u, point.direction, point.spectrum, point.records, kind)


def _targets(own: ReturnMap) -> Any:
    """A cycle of another parameter value has the totals of the start under that value."""
    return own.totals.at(own.iterate(None, 0, 1).final.density) if own.totals else None


class Follower:
    def __init__(self, case: Case, axis: Axis, period: int, seed: np.ndarray) -> None:
        self.case = case
        self.axis = axis
        self.period = period
        self.chart = chart_of(case)
        self.seed = seed
        self.absent = np.isinf(seed)
        self.moving = self.chart.free & ~self.absent & (self.chart.in_logs | (seed != 0) | self._is_variable)
        self.itinerary: np.ndarray | None = None
        self.unlocated: list[tuple[str, float]] = []
        """Tests that changed sign near these values, where no point was found."""
        self.along_axis = np.eye(self.moving.sum() + 1)[-1]

    @property
    def _is_variable(self) -> np.ndarray:
        return np.arange(len(self.chart)) < self.chart.size

    def value(self, share: float | np.ndarray) -> np.ndarray:
        return self.axis.low + np.asarray(share) * (self.axis.high - self.axis.low)

    def _map(self, shares: np.ndarray) -> ReturnMap:
        return ReturnMap(self.case, {self.axis.name: self.value(shares)}, len(shares))

    def _sets(self, places: np.ndarray, *, along_axis: bool = False) -> InvariantSets:
        """At each of these scaled points."""
        points = np.tile(self.seed, (len(places), 1))
        points[:, self.moving] = places[:, :-1] * STATE_UNITS
        own = self._map(places[:, -1])
        absent = np.tile(self.absent[: self.chart.size], (len(places), 1))
        direction = {self.axis.name: np.full(len(places), self.axis.high - self.axis.low)} if along_axis else None
        periods = np.full(len(places), self.period)
        return InvariantSets(own, self.chart.states(points), periods, absent, _targets(own), direction)

    def _by_parameter(self, now: InvariantSets, share: float) -> np.ndarray:
        """Of the miss. The weights of conserved totals are a null space, whose change is found by a difference."""
        change = np.where(now.present, now.image_change, 0.0)
        if now.map.totals:
            step = DIFFERENCE_STEP if share < 0.5 else -DIFFERENCE_STEP
            near = self._map(np.array([share + step]))
            here, there = now.map.totals.at(now.states.density) - now.targets, near.totals.at(now.states.density)
            change -= now.move_of_totals((there - _targets(near) - here) / step)
        return change[0, self.moving]

    def _spectrum(self, now: InvariantSets) -> BranchSpectrum:
        """Of the first of these."""
        chart = self.chart
        pests = with_carriers(self.case.system, chart.pest[: chart.size], now.absent[0])
        multipliers = np.linalg.eigvals(now.jacobian[0][np.ix_(self.moving, self.moving)]).astype(complex)
        pest_free = self.absent[chart.pest].all() and chart.free[chart.pest].any()
        others = (self.absent & chart.free)[: chart.size] & ~(pests & pest_free)
        invasions = np.real(now.invasions(others).logs[0, : others.sum()]) if others.any() else np.empty(0)
        if not pest_free:
            return BranchSpectrum(multipliers, -1.0, invasions)
        if self.case.system.is_linear_in(now.absent[0]):
            return BranchSpectrum(multipliers, float(now.invasions(pests).growth[0]), invasions)
        return BranchSpectrum(
            multipliers, float(invade(now.map, now.states, now.period, now.absent, pests)[1][0]), invasions
        )

    def _alike(self, now: InvariantSets) -> np.ndarray:
        """Where the sequence of actions changes, the return map jumps."""
        if not self.case.system.has_conditions:
            return now.ok
        done = np.array(now.records.totals.itinerary)
        if self.itinerary is None:
            self.itinerary = done[0]
        return now.ok & (done == self.itinerary).all(1)

    def correct(self, guess: np.ndarray, direction: np.ndarray) -> Point:
        """The cycle in the plane through `guess` that is normal to `direction`."""
        u = guess.copy()
        for _ in range(NEWTON_STEPS):
            now = self._sets(u[None], along_axis=True)
            if not self._alike(now)[0]:
                break
            miss = now.miss[:, self.moving]
            by_parameter = self._by_parameter(now, u[-1])
            by_state = (now.jacobian[0] - np.eye(len(self.seed)))[np.ix_(self.moving, self.moving)] * STATE_UNITS
            matrix = np.vstack([np.column_stack([by_state, by_parameter]), direction])
            targets = np.column_stack([[*-miss[0], direction @ (guess - u)], self.along_axis])
            try:
                change, along = np.linalg.solve(matrix, targets).T
            except np.linalg.LinAlgError:
                break
            if np.abs(change).max() < CONVERGED:
                return Point(u, along / np.linalg.norm(along), self._spectrum(now), now.records[0])
            if not np.abs(change).max() < DIVERGED:
                break
            u += change
        raise LostError

    def _locate(self, test: Test, first: Point, second: Point) -> tuple[float, Point]:
        chord = second.u - first.u

        def at(share: float) -> Point:
            return self.correct(first.u + share * chord, chord / np.linalg.norm(chord))

        ends = {0.0: test(first.spectrum), 1.0: test(second.spectrum)}
        try:
            share = root(lambda s: ends[s] if s in ends else round(test(at(s).spectrum), 9), 0.0, 1.0)
        except ValueError:  # it has no value somewhere in between
            raise LostError from None
        return share, at(share)

    def _between(self, first: Point, second: Point) -> list[Point]:
        found = []
        for kind, test in tests_for(first.spectrum):
            if not test(first.spectrum) * test(second.spectrum) < 0:
                continue
            try:
                share, point = self._locate(test, first, second)
            except LostError:
                self.unlocated.append((kind, float(self.value(first.share))))
                continue
            if abs(test(point.spectrum)) > ON_A_ROOT:  # the multipliers jump there
                if self._is_at_a_border(point):
                    found.append((share, _marked(point, BORDER)))
                else:
                    self.unlocated.append((kind, float(self.value(point.share))))
                continue
            if kind == "neimark-sacker" and not is_a_rotation(point.spectrum):
                continue
            if kind == "fold" and np.abs(self._split(point)).max() < MERGED:
                continue  # the doubling of the cycle half as long, seen from this side
            goes_on = first.direction[-1] * second.direction[-1] > 0
            found.append((share, _marked(point, "transcritical" if kind == "fold" and goes_on else kind)))
        return [point for _, point in sorted(found, key=lambda entry: entry[0])]

    def _split(self, point: Point) -> np.ndarray:
        """From one half of the cycle to the other. It turns round where the cycle merges into one half as long."""
        if self.period % 2 or not self.moving.any():
            return np.ones(1)
        places = np.maximum(self.chart.points(point.records.states)[:, self.moving], STAND_IN)
        return places[-1] - places[self.period // 2 - 1]

    def _has_faded(self, point: Point) -> bool:
        faded = self.chart.points(point.records.states).max(0) < np.log(FADED * self.chart.units)
        return bool((faded & self.moving & self.chart.in_logs).any() and abs(point.direction[-1]) < NEAR_AN_END)

    def _is_boundless(self, point: Point) -> bool:
        return bool(
            (np.abs(point.records.states.density) > BOUNDLESS * np.array(self.case.units))[
                :, self.chart.free[: self.chart.size]
            ].any()
        )

    @np.errstate(all="ignore")
    def _is_at_a_border(self, point: Point) -> bool:
        """The sequence of actions changes here, or the map or its derivative jumps."""
        if self.case.system.is_smooth:
            return False
        now = self._sets(point.u + np.outer([-3, -1, 1], PAST_THE_END * point.direction))
        alike = self._alike(now)
        if not (alike[:2].all() and alike[2]):
            return bool(alike[:2].all()) and self.case.system.has_conditions
        slopes = now.jacobian[:, self.moving][:, :, self.moving].reshape(3, -1)
        for measure in (np.column_stack([now.miss, np.log(now.lap.duration)]), slopes):
            before, across = np.abs(np.diff(measure, axis=0)).max(1, initial=0.0)
            if across > max(SUDDEN * before, LEAST_JUMP):
                return True
        return False

    def _why_stuck(self, point: Point) -> End:
        nearby = {self.axis.name: self.value(point.share + NEAR_AN_END * np.array([-1, 1]))}
        if not (NEAR_AN_END < point.share < 1 - NEAR_AN_END and self.case.valid_points(nearby).all()):
            return End.RANGE
        return End.BORDER if self._is_at_a_border(point) else End.FAILED

    def _next(self, point: Point, step: float) -> tuple[Point, bool]:
        """(the next point, whether it is on an end of the range)"""
        guess = point.u + step * point.direction
        if 0 <= guess[-1] <= 1:
            return self.correct(guess, point.direction), False
        end = float(np.clip(guess[-1], 0, 1))
        guess = point.u + point.direction * (end - point.share) / point.direction[-1]
        guess[-1] = end
        return self.correct(guess, np.sign(point.direction[-1]) * self.along_axis), True

    def _why_done(self, trail: list[Point], origin: Point, step: float, at_end: bool) -> End | None:
        new = trail[-1]
        is_back = np.linalg.norm(new.u - origin.u) < step and new.direction @ origin.direction > LEAST_COSINE
        if at_end or not 0 <= new.share <= 1:
            return End.RANGE
        if self._has_faded(new):
            return End.MERGED
        if self._is_boundless(new):
            return End.UNBOUNDED
        return End.CLOSED if len(trail) > FEWEST_IN_A_LOOP and is_back else None

    def follow(self, origin: Point) -> tuple[list[Point], End]:
        """The points after this one."""
        trail: list[Point] = []
        point = origin
        step = LONGEST_STEP / 4
        while len(trail) < MAX_POINTS:
            try:
                new, at_end = self._next(point, step)
                merges = self._split(new) @ self._split(point) <= 0
                if new.direction @ point.direction < LEAST_COSINE or (merges and step > MERGING_STEP):
                    raise LostError
            except LostError:
                step /= 3
                if step > SHORTEST_STEP:
                    continue
                end = End.MERGED if np.abs(self._split(point)).max() < MERGED else self._why_stuck(point)
                return [*trail, _marked(point, BORDER)] if end == End.BORDER else trail, end
            if merges:
                return trail, End.MERGED
            trail += [*self._between(point, new), new]
            if end := self._why_done(trail, origin, step, at_end):
                return trail, end
            point = new
            step = min(1.6 * step, LONGEST_STEP * (1 if abs(new.direction[-1]) > 0.05 else 6))
        return trail, End.TOO_LONG

    def whole_branch(self, value: float) -> tuple[list[Point], tuple[End, End]]:
        """(its points, why it ends before the first and after the last)"""
        share = (value - self.axis.low) / (self.axis.high - self.axis.low)
        guess = np.array([*self.seed[self.moving] / STATE_UNITS, share])
        up, down = (self.correct(guess, sign * self.along_axis) for sign in (1, -1))
        (before, first_end), (after, last_end) = map(self.follow, (down, up))
        return [*reversed(before), up, *after], (first_end, last_end)
