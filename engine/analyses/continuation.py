"""Cycles followed through one parameter by pseudo-arclength continuation, with their bifurcations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..errors import InputError
from ..kernels import layout
from ..runs import orbits
from ..systems.case import Case
from ..systems.system import NoControl
from . import cycles
from .long_run import Regime, need_return_map
from .sweep import Axis, survey
from .theory import root

SEEDS, MAX_BRANCHES, MAX_POINTS = 120, 24, 500
LONGEST_STEP, SHORTEST_STEP = 0.02, 1e-8
STATE_UNITS = 5.0  # this much of a logarithm weighs as much as the whole parameter range
NUDGE = 1e-6


@dataclass(frozen=True)
class Bifurcation:
    kind: str  # "transcritical", "fold", "period-doubling", "neimark-sacker" or "border-collision"
    value: float
    period: int
    records: np.ndarray


@dataclass(frozen=True)
class Branch:
    period: int
    pest_free: bool
    values: np.ndarray
    records: np.ndarray
    """[point, return, field]"""
    stable: np.ndarray
    bifurcations: list[Bifurcation]


@dataclass(frozen=True)
class _Point:
    u: np.ndarray
    """Scaled chart coordinates, then the parameter as a share of its range."""
    direction: np.ndarray
    jacobian: np.ndarray
    invasion: np.ndarray
    records: np.ndarray


class _LostError(Exception):
    """No cycle like this one nearby."""


_TESTS: dict[str, Callable[[_Point], float]] = {
    "fold": lambda point: float(np.linalg.det(point.jacobian - np.eye(2))),
    "period-doubling": lambda point: float(np.linalg.det(point.jacobian + np.eye(2))),
    "neimark-sacker": lambda point: float(np.linalg.det(point.jacobian)) - 1,
    "transcritical": lambda point: float(point.invasion.sum()),
}


class _Follower:
    def __init__(self, case: Case, axis: Axis, period: int, absent: np.ndarray) -> None:
        self.case, self.axis, self.period, self.absent = case, axis, period, absent
        self.unit = STATE_UNITS * cycles.units(case)
        self.itinerary: np.ndarray | None = None

    def value(self, share: float | np.ndarray) -> np.ndarray:
        return self.axis.low + np.asarray(share) * (self.axis.high - self.axis.low)

    def correct(self, guess: np.ndarray, direction: np.ndarray) -> _Point:
        """The cycle in the plane through `guess` that is normal to `direction`."""
        u = guess.copy()
        for _ in range(8):
            varied = {self.axis.name: self.value(u[2] + np.array([0.0, NUDGE, -NUDGE]))}
            points, absent = np.tile(u[:2] * self.unit, (3, 1)), np.tile(self.absent, (3, 1))
            now = cycles.residual(self.case, varied, points, np.full(3, self.period), absent, orbits.TOLERANCE)
            alike = now.ok.copy()
            if self.case.system.has_levels:
                done = cycles.itinerary(now.records)
                self.itinerary = done[0] if self.itinerary is None else self.itinerary
                alike &= (done == self.itinerary).all((1, 2))
            if not alike[0] or not alike[1:].any():
                break
            side = 1 if alike[1] else 2
            by_parameter = (now.miss[side] - now.miss[0]) / (NUDGE if side == 1 else -NUDGE)
            matrix = np.vstack([np.column_stack([(now.jacobian[0] - np.eye(2)) * self.unit, by_parameter]), direction])
            try:
                change, along = np.linalg.solve(
                    matrix, np.array([[*-now.miss[0], direction @ (guess - u)], [0, 0, 1]]).T
                ).T
            except np.linalg.LinAlgError:
                break
            if np.abs(change).max() < 1e-9:
                return _Point(u, along / np.linalg.norm(along), now.jacobian[0], now.invasion[0], now.records[0])
            if not np.abs(change).max() < 0.2:
                break
            u += change
        raise _LostError

    def _locate(self, kind: str, first: _Point, second: _Point) -> tuple[float, _Point]:
        chord = second.u - first.u

        def at(share: float) -> _Point:
            return self.correct(first.u + share * chord, chord / np.linalg.norm(chord))

        ends = {0.0: _TESTS[kind](first), 1.0: _TESTS[kind](second)}
        share = root(lambda s: ends[s] if s in ends else round(_TESTS[kind](at(s)), 9), 0.0, 1.0)
        return share, at(share)

    def _between(self, first: _Point, second: _Point) -> list[tuple[_Point, str]]:
        found = []
        for kind, test in _TESTS.items():
            if test(first) * test(second) < 0:
                try:
                    share, point = self._locate(kind, first, second)
                except _LostError:
                    continue
                if kind == "fold" and np.abs(self._split(point)).max() < 0.01:
                    continue  # the doubling of the cycle half as long, seen from this side
                if kind == "fold" and first.direction[2] * second.direction[2] > 0:
                    kind = "transcritical"
                if kind != "neimark-sacker" or abs(np.trace(point.jacobian)) < 2:
                    found.append((share, point, kind))
        return [(point, kind) for _, point, kind in sorted(found, key=lambda entry: entry[0])]

    def _split(self, point: _Point) -> np.ndarray:
        """From one half of the cycle to the other. It turns round where the cycle merges into one half as long."""
        places = np.where(self.absent, 0.0, orbits.chart(self.case, point.records[:, :4]))
        return places[-1] - places[self.period // 2 - 1] if self.period % 2 == 0 else np.ones(2)

    def follow(self, point: _Point) -> list[tuple[_Point, str]]:
        """The points after this one, each with the name of its bifurcation or ""."""
        trail, step, origin = [], LONGEST_STEP / 4, point
        scales = self.case.scales.densities
        while len(trail) < MAX_POINTS:
            guess, direction = point.u + step * point.direction, point.direction
            leaving = not 0 <= guess[2] <= 1
            if leaving:
                guess = point.u + direction * (np.clip(guess[2], 0, 1) - point.u[2]) / direction[2]
                guess[2], direction = round(guess[2]), np.array([0, 0, np.sign(direction[2])])
            try:
                new = self.correct(guess, direction)
                merges = self._split(new) @ self._split(point) <= 0
                if new.direction @ point.direction < 0.9 or (merges and step > 1e-4):
                    raise _LostError
            except _LostError:
                step /= 3
                if step > SHORTEST_STEP:
                    continue
                at_border = self.case.system.has_levels and 1e-5 < point.u[2] < 1 - 1e-5 and self._valid_near(point)
                return [*trail, (point, "border-collision")] if at_border else trail
            if merges:
                break
            trail += [*self._between(point, new), (new, "")]
            # In logarithms, a branch that joins one without that species runs off for ever.
            fading = ~self.absent & (new.records[:, :2].max(0) < 1e-8 * scales) & (abs(new.direction[2]) < 1e-5)
            closed = (
                len(trail) > 8 and np.linalg.norm(new.u - origin.u) < step and new.direction @ origin.direction > 0.9
            )
            if leaving or fading.any() or closed or not 0 <= new.u[2] <= 1:
                break
            longest = LONGEST_STEP * (1 if abs(new.direction[2]) > 0.05 else 6)
            point, step = new, min(1.6 * step, longest)
        return trail

    def _valid_near(self, point: _Point) -> bool:
        varied = {self.axis.name: self.value(point.u[2] + np.array([-1e-5, 1e-5]))}
        return bool(self.case.valid_points(varied).all())

    def branch(self, value: float, state: np.ndarray) -> Branch:
        share = (value - self.axis.low) / (self.axis.high - self.axis.low)
        guess = np.array([*np.where(self.absent, 0.0, orbits.chart(self.case, state)) / self.unit, share])
        up, down = (self.correct(guess, np.array([0.0, 0.0, sign])) for sign in (1, -1))
        trail = [*reversed(self.follow(down)), (up, ""), *self.follow(up)]
        points = [point for point, _ in trail]
        jacobians, invasions = np.array([p.jacobian for p in points]), np.array([p.invasion for p in points])
        radii = np.abs(cycles.multipliers(jacobians, invasions, np.tile(self.absent, (len(points), 1)))[:, 0])
        marks = [Bifurcation(kind, float(self.value(p.u[2])), self.period, p.records) for p, kind in trail if kind]
        values, records = self.value(np.array([p.u[2] for p in points])), np.array([p.records for p in points])
        return Branch(self.period, bool(self.absent[0]), values, records, radii < 1 + 1e-7, marks)


def _lies_on(branch: Branch, case: Case, value: float, state: np.ndarray) -> bool:
    absent = np.isinf(orbits.chart(case, state))
    if ((branch.records[0, 0, layout.LOG_X : layout.LOG_X + 2] < 0.5 * cycles.ABSENT) != absent).any():
        return False
    places = np.where(absent, 0.0, np.maximum(orbits.chart(case, branch.records[..., :4]), -1e9)) / cycles.units(case)
    place = np.where(absent, 0.0, orbits.chart(case, state)) / cycles.units(case)
    for i in np.flatnonzero((branch.values[:-1] - value) * (branch.values[1:] - value) <= 1e-18):
        if (np.abs(places[i] - place).max(1) <= np.abs(places[i + 1] - places[i]).max(1) + 0.01).any():
            return True
    return False


def continue_cycles(case: Case, axis: Axis, longest_period: int = 8) -> list[Branch]:
    """Every cycle up to this period that the start reaches somewhere in the range, and the pest-free cycle."""
    need_return_map(case, "continuation")
    if isinstance(case.system.control, NoControl):
        raise InputError("Continuation follows cycles of the control: switch the control on.")
    if case.parameter(axis.check(case).name).valid.whole or axis.name.startswith("start."):
        raise InputError(f"Cycles cannot be followed in {axis.name}: choose a parameter that moves them smoothly.")
    values = axis.low + (np.arange(SEEDS) + 0.5) / SEEDS * (axis.high - axis.low)
    starts = [case]
    if not case.system.has_levels and not case.model.needs_pest:
        starts.insert(0, case.starting(0.0, case.scales.enemy))
    seeds = []
    for start in starts:
        with tasks.stage(0, 0.1):
            fates = survey(start, {axis.name: values}, ("regime", "period", "state"))
        cyclic = np.isin(fates["regime"], (Regime.PERIODIC, Regime.PEST_FREE)) & (fates["period"] <= longest_period)
        seeds += zip(fates["period"][cyclic].tolist(), values[cyclic], fates["state"][cyclic], strict=True)
    branches: list[Branch] = []
    for index, (period, value, state) in enumerate(sorted(seeds, key=lambda seed: seed[0])):
        tasks.current().progress(0.1 + 0.9 * index / len(seeds))
        if len(branches) < MAX_BRANCHES and not any(
            b.period == period and _lies_on(b, case, value, state) for b in branches
        ):
            try:
                branches.append(_Follower(case, axis, period, np.isinf(orbits.chart(case, state))).branch(value, state))
            except _LostError:
                continue
    return branches


def bifurcations(branches: list[Branch]) -> list[Bifurcation]:
    """In order, each once: a closed branch meets its own points twice."""
    found = {(b.kind, b.period, f"{b.value:.5e}"): b for branch in branches for b in branch.bifurcations}
    return sorted(found.values(), key=lambda b: b.value)
