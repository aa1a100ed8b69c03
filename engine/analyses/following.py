"""One cycle followed through a parameter, by pseudo-arclength continuation."""

from dataclasses import dataclass

import numpy as np

from ..runs.orbits import Records
from ..runs.states import chart_of
from ..systems.case import Case
from . import cycles
from .bifurcations import Spectrum, Test, is_a_rotation, tests_for
from .cycles import Cycles
from .sweep import Axis
from .theory import root

MAX_POINTS, NEWTON_STEPS = 500, 8
LONGEST_STEP, SHORTEST_STEP = 0.02, 1e-8
STATE_UNITS = 5.0  # this much of a logarithm weighs as much as the whole parameter range
NUDGE = 1e-6
CONVERGED, DIVERGED = 1e-9, 0.2
LEAST_COSINE = 0.9
"""Between the directions of successive points."""
MERGED, MERGING_STEP = 0.01, 1e-4
FADED = 1e-8
"""Of its unit. In logarithms, a branch that joins one without some density runs off for ever."""
NEAR_AN_END = 1e-5
ON_A_ROOT = 1e-4


@dataclass(frozen=True)
class Point:
    u: np.ndarray
    """The scaled coordinates that move, then the parameter as a share of its range."""
    direction: np.ndarray
    spectrum: Spectrum
    records: Records
    bifurcation: str = ""

    @property
    def share(self) -> float:
        return float(self.u[-1])


class LostError(Exception):
    """No cycle like this one nearby."""


def _marked(point: Point, kind: str) -> Point:
    return Point(point.u, point.direction, point.spectrum, point.records, kind)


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
        self.along_axis = np.eye(self.moving.sum() + 1)[-1]

    @property
    def _is_variable(self) -> np.ndarray:
        return np.arange(len(self.chart)) < self.chart.size

    def value(self, share: float | np.ndarray) -> np.ndarray:
        return self.axis.low + np.asarray(share) * (self.axis.high - self.axis.low)

    def _spectrum(self, now: Cycles, value: np.ndarray) -> Spectrum:
        chart = self.chart
        multipliers = np.linalg.eigvals(now.jacobian[0][np.ix_(self.moving, self.moving)]).astype(complex)
        pest_free = self.absent[chart.pest].all() and chart.free[chart.pest].any()
        pest = cycles.invasion(self.case, {self.axis.name: value}, now, chart.pest)[0] if pest_free else -1.0
        others = self.absent & chart.free & ~(chart.pest & pest_free)
        return Spectrum(multipliers, float(pest), np.real(now.invasions(others)[0, : others.sum()]))

    def _alike(self, now: Cycles) -> np.ndarray:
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
        points = np.tile(self.seed, (3, 1))
        absent = np.tile(self.absent, (3, 1))
        for _ in range(NEWTON_STEPS):
            values = self.value(u[-1] + np.array([0.0, NUDGE, -NUDGE]))
            points[:, self.moving] = u[:-1] * STATE_UNITS
            periods = np.full(3, self.period)
            now = cycles.go_round(self.case, {self.axis.name: values}, points, periods, absent)
            alike = self._alike(now)
            if not alike[0] or not alike[1:].any():
                break
            miss = now.miss[:, self.moving]
            by_parameter = (miss[1] - miss[0]) / NUDGE if alike[1] else (miss[0] - miss[2]) / NUDGE
            by_state = (now.jacobian[0] - np.eye(len(self.seed)))[np.ix_(self.moving, self.moving)] * STATE_UNITS
            matrix = np.vstack([np.column_stack([by_state, by_parameter]), direction])
            targets = np.column_stack([[*-miss[0], direction @ (guess - u)], self.along_axis])
            try:
                change, along = np.linalg.solve(matrix, targets).T
            except np.linalg.LinAlgError:
                break
            if np.abs(change).max() < CONVERGED:
                spectrum = self._spectrum(now.rows(np.arange(1)), values[:1])
                return Point(u, along / np.linalg.norm(along), spectrum, now.records[0])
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
                continue
            if abs(test(point.spectrum)) > ON_A_ROOT or (
                kind == "neimark-sacker" and not is_a_rotation(point.spectrum)
            ):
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
        places = np.maximum(self.chart.points(point.records.states)[:, self.moving], cycles.STAND_IN)
        return places[-1] - places[self.period // 2 - 1]

    def _has_faded(self, point: Point) -> bool:
        faded = self.chart.points(point.records.states).max(0) < np.log(FADED * self.chart.units)
        return bool((faded & self.moving & self.chart.in_logs).any() and abs(point.direction[-1]) < NEAR_AN_END)

    def _ends_at_a_border(self, point: Point) -> bool:
        nearby = {self.axis.name: self.value(point.share + NEAR_AN_END * np.array([-1, 1]))}
        inside = NEAR_AN_END < point.share < 1 - NEAR_AN_END
        return self.case.system.has_conditions and inside and bool(self.case.valid_points(nearby).all())

    def _next(self, point: Point, step: float) -> tuple[Point, bool]:
        """(the next point, whether it is on an end of the range)"""
        guess = point.u + step * point.direction
        if 0 <= guess[-1] <= 1:
            return self.correct(guess, point.direction), False
        end = float(np.clip(guess[-1], 0, 1))
        guess = point.u + point.direction * (end - point.share) / point.direction[-1]
        guess[-1] = end
        return self.correct(guess, np.sign(point.direction[-1]) * self.along_axis), True

    def follow(self, origin: Point) -> list[Point]:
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
                return [*trail, _marked(point, "border-collision")] if self._ends_at_a_border(point) else trail
            if merges:
                break
            trail += [*self._between(point, new), new]
            is_back = np.linalg.norm(new.u - origin.u) < step and new.direction @ origin.direction > LEAST_COSINE
            if at_end or self._has_faded(new) or (len(trail) > 8 and is_back) or not 0 <= new.share <= 1:
                break
            point = new
            step = min(1.6 * step, LONGEST_STEP * (1 if abs(new.direction[-1]) > 0.05 else 6))
        return trail

    def whole_branch(self, value: float) -> list[Point]:
        share = (value - self.axis.low) / (self.axis.high - self.axis.low)
        guess = np.array([*self.seed[self.moving] / STATE_UNITS, share])
        up, down = (self.correct(guess, sign * self.along_axis) for sign in (1, -1))
        return [*reversed(self.follow(down)), up, *self.follow(up)]
