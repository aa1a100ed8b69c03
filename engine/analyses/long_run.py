"""What each of many orbits does in the long run. An orbit that gives no clear answer is UNRESOLVED."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..errors import InputError
from ..kernels import layout
from ..runs import orbits
from ..runs.status import Status
from ..systems.case import Case
from ..tasks import Arrays
from . import cycles


class Regime(IntEnum):
    UNRESOLVED = 0
    PEST_FREE = 1
    PERIODIC = 2
    QUASI_PERIODIC = 3
    CHAOTIC = 4
    NEVER_SPRAYED = 5
    UNBOUNDED = 6
    FAILED = 7

    @property
    def label(self) -> str:
        return "never sprayed" if self == Regime.NEVER_SPRAYED else self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Effort:
    rounds: tuple[int, ...]
    """Returns to make before each look for a cycle."""
    window: int
    """Returns in each look. Cycles up to half as long are found."""
    averaged: int
    """Returns for the exponent and the means of an orbit that has no cycle."""
    tolerance: float = orbits.SWEEP_TOLERANCE
    steps: int = 100_000
    """For each orbit and round. It bounds the time that a stiff corner of a map can take."""


MAP = Effort((200,), 48, 340, 5e-8)
QUICK = Effort((20, 120), 32, 0, steps=40_000)
THOROUGH = Effort((200, 3000), 600, 8000, orbits.TOLERANCE, 3_000_000)
PATIENT = Effort((40_000,), 600, 16_000, orbits.TOLERANCE, 4_000_000)

NEARLY_REPEATS, SAME_POINT = 2e-3, 1e-6


def need_return_map(case: Case, what: str) -> None:
    if case.system.forced:
        raise InputError(f"With t in the formulas there is no return map, so {what} cannot be computed. Remove t.")


def _empty(count: int) -> Arrays:
    return {
        "regime": np.zeros(count, np.int8),
        "status": np.zeros(count, np.int8),
        "period": np.zeros(count, np.int32),
        "lyapunov": np.zeros(count),
        "multipliers": np.zeros((count, 2), complex),
        "state": np.zeros((count, 4)),
        "totals": np.zeros((count, layout.FULL_RECORD)),  # over one cycle, or over the averaged returns
        "centre": np.zeros((count, 2)),  # with "spread", tells attractors apart whatever their phase
        "spread": np.zeros(count),
    }


def _totals(records: np.ndarray) -> np.ndarray:
    totals = np.zeros((len(records), layout.FULL_RECORD))
    totals[:, layout.DURATION :] = records[..., layout.DURATION :].sum(1)
    totals[:, layout.PEAK_X] = records[..., layout.PEAK_X].max(1)
    return totals


def _coordinates(case: Case, states: np.ndarray) -> np.ndarray:
    return np.maximum(orbits.chart(case, states), -1e300) / cycles.units(case)


def repeat_length(path: np.ndarray, closeness: float) -> np.ndarray:
    """The least lag at which the last two points of each path [point, return, 2] come again; 0 if none."""
    longest = min(path.shape[1] // 2, path.shape[1] - 2)
    if longest < 1:
        return np.zeros(len(path), int)
    backwards = path[:, ::-1]
    close = np.ones((len(path), longest), bool)
    for back, species in np.ndindex(2, 2):
        close &= (
            np.abs(backwards[:, back + 1 : back + 1 + longest, species] - backwards[:, back, species, None]) < closeness
        )
    return np.where(close.any(1), close.argmax(1) + 1, 0)


class _Classifier:
    def __init__(self, case: Case, varied: Arrays, effort: Effort, count: int) -> None:
        self.case, self.varied, self.effort, self.out = case, varied, effort, _empty(count)

    def note_endings(self, points: np.ndarray, run: orbits.Orbits) -> np.ndarray:
        """Returns which of the points ran to the end."""
        status, ok = run.status, run.ok
        self.out["status"][points] = status
        self.out["state"][points] = np.where(ok[:, None], run.states[:, -1], run.final)
        regimes = {Status.UNBOUNDED: Regime.UNBOUNDED, Status.NO_RETURN: Regime.NEVER_SPRAYED}
        for ending in np.unique(status[~ok]):
            self.out["regime"][points[status == ending]] = regimes.get(Status(ending), Regime.FAILED)
        return ok

    def look_for_cycles(self, points: np.ndarray, states: np.ndarray) -> None:
        path = _coordinates(self.case, states)
        half = path.shape[1] // 2
        gone = path[:, -1] == -1e300
        falling = (path[:, -1] < path[:, half]) & (path[:, half] < path[:, 0])
        scales = self.case.scales.densities
        fading = (gone | (falling & (states[:, -1, :2] < 1e-2 * scales))) & self.case.program.rates.self_generated
        fading[:, 0] &= not self.case.system.has_levels
        some = fading.any(1)
        if some.any():
            self._try(points[some], path[some], fading[some])
        left = (self.out["regime"][points] == Regime.UNRESOLVED) & ~gone.any(1)
        if left.any():
            self._try(points[left], path[left], np.zeros_like(gone[left]))

    def _try(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray) -> None:
        present = np.where(absent[:, None], 0.0, path)
        period = repeat_length(present, 10 * SAME_POINT)
        period[period == 0] = repeat_length(present[period == 0], NEARLY_REPEATS)
        self._note_runaway(points, path, absent)
        # Without one species the other follows a map of a line, on which Newton's method is safe from afar.
        period[(period == 0) & absent.any(1)] = 1
        # Arrays are as long as a group's longest cycle, so the many short ones go apart from the few long ones.
        for group in ((period > 0) & (period <= 3), period > 3):
            if group.any():
                self._confirm(points[group], path[group], absent[group], period[group])

    def _confirm(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray, period: np.ndarray) -> None:
        case, unit = self.case, cycles.units(self.case)
        varied, rows = orbits.take(self.varied, points), np.arange(len(points))
        found = cycles.polish(case, varied, path[:, -1] * unit, period, absent, self.effort.tolerance, 6)
        lap = np.where(absent[:, None], 0.0, _coordinates(case, found.records[..., :4]))
        # A slow approach to a short cycle can look like a longer one.
        closes = np.abs(lap - lap[rows, period - 1, None]).max(2) < max(SAME_POINT, 1e3 * self.effort.tolerance)
        shortest = np.where(found.found, closes.argmax(1) + 1, period)
        shortest = np.where(period % shortest == 0, shortest, period)
        if (shortest < period).any():
            found = cycles.polish(case, varied, found.points, shortest, absent, self.effort.tolerance, 6)
        laps_back = (path.shape[1] - 1) // period * period
        now, before = (
            np.where(absent, 0.0, np.abs(path[rows, -1 - k] - found.points / unit)).max(1) for k in (0, laps_back)
        )
        radius = np.abs(np.linalg.eigvals(found.jacobian)).max(1)
        # An approach counts only if the cycle's own multipliers account for it: otherwise it may end on a torus nearby.
        pulled_in = np.minimum(radius, 1) ** (laps_back // shortest) < 0.9
        approaching = (now < 1e-5) | ((now < 0.9 * before) & (now < 0.02) & pulled_in)
        exactly_zero = path[:, -1] == -1e300
        fall = (path[:, -1] - path[rows, -1 - laps_back]) * (shortest / laps_back)[:, None]
        dies = (~absent | exactly_zero | ((found.invasion < 0) & (fall < 0.5 * found.invasion))).all(1)
        good = found.found & approaching & dies & (radius < 1)
        values = cycles.multipliers(found.jacobian, found.invasion, absent)[good]
        within = np.arange(found.records.shape[1]) < shortest[good, None]
        lap = np.where(absent[good, None] | ~within[..., None], 0.0, _coordinates(case, found.records[good, :, :4]))
        self._write(
            points[good],
            regime=np.where(absent[good, 0], Regime.PEST_FREE, Regime.PERIODIC),
            period=shortest[good],
            multipliers=values,
            lyapunov=np.log(np.maximum(np.abs(values[:, 0]), 1e-300)) / shortest[good],
            state=orbits.from_chart(case, np.where(absent, -np.inf, found.points)[good]),
            totals=_totals(found.records[good]),
            centre=lap.sum(1) / shortest[good, None],
        )
        for species, fields in enumerate(([layout.AREA_X, layout.PEAK_X], [layout.AREA_Y])):
            self.out["totals"][points[good & absent[:, species], None], fields] = 0.0

    def _note_runaway(self, points: np.ndarray, path: np.ndarray, absent: np.ndarray) -> None:
        """An enemy that climbs steadily without the pest, and would still climb at 1e20, is unbounded."""
        climbing = absent[:, 0] & (np.diff(path[..., 1]) > 1e-6).all(1) & (np.diff(path[..., 0]) <= 0).all(1)
        if climbing.any():
            points = points[climbing]
            crowded = orbits.states_from(0.0, np.full(len(points), 1e20))
            later = orbits.iterate(self.case, orbits.take(self.varied, points), 0, 1, states=crowded, brief=True)
            runs_away = later.ok & (later.states[:, 0, 1] > 1e20)
            self._write(points[runs_away], regime=Regime.UNBOUNDED, status=Status.UNBOUNDED)

    def _write(self, points: np.ndarray, **values: object) -> None:
        for name, value in values.items():
            self.out[name][points] = value

    def average(self, points: np.ndarray) -> None:
        count, case = self.effort.averaged, self.case
        options = {
            "states": self.out["state"][points],
            "tangent": (0.6, 0.8),
            "steps": self.effort.steps,
            "tolerance": 100 * self.effort.tolerance,
        }
        run = orbits.iterate(case, orbits.take(self.varied, points), 10, count, early_exit=True, **options)
        ok = self.note_endings(points, run)
        points, records = points[ok], run.records[ok]
        path, growth = np.maximum(_coordinates(case, records[..., :4]), -1e100), records[..., layout.GROWTH]
        # Weighted Birkhoff averages (arXiv:1601.06051) converge very fast on a torus, and only there.
        s = (np.arange(count // 2) + 0.5) / (count // 2)
        weights = np.exp(-1 / (s * (1 - s)))
        weights /= weights.sum()
        halves = path.transpose(0, 2, 1).reshape(len(points), 2, 2, count // 2)
        centres = halves @ weights
        spreads = np.sqrt((((halves - centres[..., None]) ** 2) @ weights).sum(1))
        exponents = growth.reshape(len(points), 2, count // 2) @ weights
        spread = spreads.mean(1)
        drift = np.abs(spreads[:, 0] - spreads[:, 1]) + np.abs(centres[..., 0] - centres[..., 1]).sum(1)
        tail = path[:, -self.effort.window :]
        wanders = (spread > 1e-5) & (repeat_length(tail[:, -34:] / np.maximum(spread, 1e-5)[:, None, None], 1e-4) == 0)
        noise = 2 / count
        chaotic = wanders & (exponents > 0.002 + 2 * noise).all(1) & (drift < 2 * spread)
        torus = wanders & (np.abs(exponents) < noise).all(1) & (drift < 0.01 * spread)
        lyapunov = np.where(torus, exponents.mean(1), growth.mean(1))
        self._write(points, lyapunov=lyapunov, totals=_totals(records), centre=centres.mean(2), spread=spread)
        self._write(points[chaotic], regime=Regime.CHAOTIC)
        self._write(points[torus], regime=Regime.QUASI_PERIODIC)
        repeats = (run.lag[ok] > 0) | ~(chaotic | torus)
        self._write(points[repeats], regime=Regime.UNRESOLVED)
        self.look_for_cycles(points[repeats], records[repeats, -self.effort.window :, :4])

    def average_unsprayed(self, points: np.ndarray) -> None:
        options = {"states": self.out["state"][points], "tangent": (0.0, 0.0)}
        run = orbits.iterate(
            self.case.uncontrolled(), orbits.take(self.varied, points), 0, 100, early_exit=True, **options
        )
        self._write(points, totals=_totals(run.records))

    def among(self, regime: Regime) -> np.ndarray:
        return np.flatnonzero(self.out["regime"] == regime)


def classify(
    case: Case,
    varied: Arrays,
    effort: Effort = MAP,
    begun: orbits.Orbits | None = None,
    states: np.ndarray | None = None,
) -> Arrays:
    """One row per point. Starts from the case's start, from `states`, or goes on where `begun` ended."""
    count = len(states) if states is not None else len(next(iter(varied.values()), [0]))
    work, points = _Classifier(case, varied, effort, count), np.arange(count)
    for transient in effort.rounds:
        options = {"states": states, "early_exit": True, "brief": True, "tolerance": max(effort.tolerance, 1e-10)}
        run = begun or orbits.iterate(
            case, orbits.take(varied, points), transient, effort.window, steps=effort.steps, **options
        )
        ok, begun = work.note_endings(points, run), None
        work.look_for_cycles(points[ok], run.states[ok, -effort.window :])
        points = work.among(Regime.UNRESOLVED)
        if not len(points):
            break
        states = work.out["state"][points]
    if effort.averaged and len(points):
        work.average(points)
    if effort.averaged and len(unsprayed := work.among(Regime.NEVER_SPRAYED)):
        work.average_unsprayed(unsprayed)
    return work.out | {"arcs": work.out["totals"][:, layout.ARCS].astype(np.int32)}
