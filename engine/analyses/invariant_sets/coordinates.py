"""States near given ones as vectors, with their histories."""

from dataclasses import replace

import numpy as np

from ...runs.pasts import STATE, TANGENT, parts_of
from ...runs.states import NO_VARIABLE, Chart, States, of_subjects
from ...solver.entries import resample
from ...solver.memory import records
from ...solver.memory.limits import DEGREE

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(DEGREE + 1)
SHARES, SHARE_WEIGHTS = 0.5 + 0.5 * _GAUSS_NODES, 0.5 * _GAUSS_WEIGHTS
_POWERS = np.vander(SHARES, increasing=True)
_TO_COEFFICIENTS = np.linalg.inv(_POWERS).T
_TO_SLOPES = (np.arange(1, DEGREE + 1) * _POWERS[:, :-1]).T
LEAST_SHARE = 1e-4
"""Of the largest value in an entry of a history. Its polynomial has no relative accuracy much below that."""
FARTHEST_JUMP = 0.4
"""Of the way to the next one: how far one correction may move a jump."""


class Coordinates:
    """Those of the chart. Vectors are [point, coordinate]."""

    def __init__(self, chart: Chart, states: States) -> None:
        self.chart = chart
        self.states = states
        self.subjects = chart.subjects
        self.origin = chart.points(states)
        self.free = np.full(self.origin.shape, chart.free)
        self.weights = np.ones(self.origin.shape)
        """With these factors, a vector's Euclidean length is its size."""

    def of_variables(self, chosen: np.ndarray) -> np.ndarray:
        return of_subjects(chosen, self.subjects)

    def size_of(self, vectors: np.ndarray, among: np.ndarray) -> np.ndarray:
        return np.linalg.norm(np.where(among, vectors, 0.0) * self.weights, axis=1)

    def _points(self, states: States) -> np.ndarray:
        return self.chart.points(states)

    @np.errstate(invalid="ignore")
    def way_to(self, states: States) -> np.ndarray:
        """From each origin. A density that is zero in both has not moved."""
        points = self._points(states)
        return np.where(points == self.origin, 0.0, points - self.origin)

    def moved_by(self, change: np.ndarray) -> States:
        own = slice(len(self.chart))
        return self.chart.states(self.origin[:, own] + change[:, own])


class HistoryCoordinates(Coordinates):
    """They go on with each history's values at the Gauss points of its own entries, and then the times of its jumps."""

    def __init__(self, chart: Chart, states: States) -> None:
        super().__init__(chart, states)
        assert states.past is not None
        self._mesh = np.ascontiguousarray(states.past)
        lengths = self._mesh[..., records.ENTRY_LENGTH]
        self._span = np.maximum(lengths.sum(1, keepdims=True), 1e-300)
        has_older = np.roll(lengths, -1, axis=1) > 0
        self._is_jump = (self._mesh[..., records.ENTRY_ROUGH] == 0) & (lengths > 0) & has_older
        self._is_plain = ~chart.in_logs[chart.delayed][:, None]
        self._units = chart.units[chart.delayed][:, None]
        samples, _ = self._sampled(self._mesh, self._mesh)
        self._entry_in_logs = parts_of(self._mesh)[..., records.PART_IN_LOGS, None] > 0
        highest = self._logs(samples).max(-1, keepdims=True)
        self._floor = np.where(self._entry_in_logs, -np.inf, highest + np.log(LEAST_SHARE))
        values = self._values(samples, self._floor)
        with np.errstate(all="ignore"):
            relative = np.where(self._entry_in_logs, 1.0, np.exp(values - samples[..., records.SAMPLE_EXPONENT]))
        self._sizes = np.where(self._is_plain, self._units, relative)
        """What one unit of each coordinate is in its entry's polynomial."""
        shares = (lengths / self._span)[..., None, None] * SHARE_WEIGHTS
        of_values = np.broadcast_to(chart.delayed[:, None], values.shape[1:]).ravel()
        self.subjects = np.concatenate([chart.subjects, of_values, np.full(lengths.shape[1], NO_VARIABLE)])
        self.origin = self._joined(self.origin, values, np.zeros(lengths.shape))
        is_free = (shares > 0) & chart.free[chart.delayed][:, None] & np.isfinite(values)
        self.free = self._joined(self.free, is_free, self._is_jump)
        self.weights = self._joined(self.weights, np.broadcast_to(np.sqrt(shares), values.shape), self._is_jump)

    @staticmethod
    def _joined(own: np.ndarray, values: np.ndarray, jumps: np.ndarray) -> np.ndarray:
        return np.hstack([own, values.reshape(len(own), -1), jumps])

    def _split(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        own, values, jumps = np.split(vectors, [len(self.chart), vectors.shape[1] - self._mesh.shape[1]], axis=1)
        return own, values.reshape(len(vectors), *self._sizes.shape[1:]), jumps

    def _sampled(self, past: np.ndarray | None, mesh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert past is not None
        samples = np.zeros((*mesh.shape[:2], len(self.chart.delayed), len(SHARES), records.SAMPLE_SIZE))
        jumps = np.zeros((*mesh.shape[:2], 2))
        resample(past, mesh, SHARES, samples, jumps)
        return samples, jumps

    @staticmethod
    @np.errstate(divide="ignore")
    def _logs(samples: np.ndarray) -> np.ndarray:
        return np.log(np.maximum(samples[..., records.SAMPLE_MANTISSA], 0.0)) + samples[..., records.SAMPLE_EXPONENT]

    def _values(self, samples: np.ndarray, floor: np.ndarray) -> np.ndarray:
        in_units = samples[..., records.SAMPLE_MANTISSA] / self._units
        return np.where(self._is_plain, in_units, np.logaddexp(self._logs(samples), floor))

    def _points(self, states: States) -> np.ndarray:
        samples, jumps = self._sampled(states.past, self._mesh)
        return self._joined(self.chart.points(states), self._values(samples, self._floor), jumps[..., 0] / self._span)

    def with_tangents(self, rows: np.ndarray, tangents: np.ndarray) -> tuple[States, np.ndarray]:
        """(these of the states with the tangents in their histories, the tangents' part in the chart)"""
        own, values, jumps = self._split(tangents)
        past = self._mesh[rows]
        parts_of(past)[..., TANGENT] = (values * self._sizes[rows]) @ _TO_COEFFICIENTS
        past[..., records.ENTRY_SHIFT] = jumps * self._span[rows]
        return States(self.states.table[rows], self.states.size, past), own

    @np.errstate(all="ignore")
    def tangents_of(self, rows: np.ndarray, states: States, own: np.ndarray) -> np.ndarray:
        """The other way round, for states near these of the origins."""
        samples, jumps = self._sampled(states.past, self._mesh[rows])
        values = self._values(samples, self._floor[rows])
        per_size = np.where(self._is_plain, 1 / self._units, np.exp(samples[..., records.SAMPLE_EXPONENT] - values))
        changes = np.where(np.isfinite(values), samples[..., records.SAMPLE_CHANGE] * per_size, 0.0)
        return self._joined(own, changes, jumps[..., 1] / self._span[rows])

    def _delays_of_entries(self, jumps: np.ndarray) -> np.ndarray:
        """[point, row]: when jumps come later, the entries between them stretch."""
        delays = np.zeros(jumps.shape)
        for point in np.flatnonzero(jumps.any(1)):
            ages = -self._mesh[point, :, records.ENTRY_START]
            knots = np.concatenate([[0.0], ages[self._is_jump[point]], self._span[point]])
            room = FARTHEST_JUMP * np.minimum(np.diff(knots)[:-1], np.diff(knots)[1:])
            wanted = np.clip(jumps[point, self._is_jump[point]] * self._span[point], -room, room)
            delays[point] = np.interp(ages, knots, [0.0, *wanted, 0.0])
        return delays

    def moved_by(self, change: np.ndarray) -> States:
        _, values, jumps = self._split(change)
        past = self._mesh.copy()
        lengths = past[..., records.ENTRY_LENGTH]
        at_start = self._delays_of_entries(jumps)
        stretch = np.where(lengths > 0, np.roll(at_start, 1, axis=1) - at_start, 0.0)
        later = (at_start[..., None] + stretch[..., None] * SHARES) / np.where(lengths > 0, lengths, 1.0)[..., None]
        coefficients = parts_of(past)[..., STATE]
        rises = np.where(self._is_plain | self._entry_in_logs, values, np.expm1(values)) * self._sizes
        coefficients += (rises + (coefficients[..., 1:] @ _TO_SLOPES) * later[:, :, None]) @ _TO_COEFFICIENTS
        past[..., records.ENTRY_START] += at_start
        lengths += stretch
        return replace(super().moved_by(change), past=past)


def coordinates_at(chart: Chart, states: States) -> Coordinates:
    return Coordinates(chart, states) if states.past is None else HistoryCoordinates(chart, states)


def quadrature(states: States, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For integrals over the last lag of each point: (the delayed terms' values [point, node, term], the weights)."""
    assert states.past is not None
    past = np.ascontiguousarray(states.past)
    mesh = past.copy()
    starts, lengths = mesh[..., records.ENTRY_START], mesh[..., records.ENTRY_LENGTH]
    beyond = np.clip(-lags[:, None] - starts, 0.0, lengths)
    starts += beyond
    lengths -= beyond
    samples = np.zeros((*lengths.shape, parts_of(mesh).shape[2], len(SHARES), records.SAMPLE_SIZE))
    resample(past, mesh, SHARES, samples, np.zeros((*lengths.shape, 2)))
    values = (samples[..., records.SAMPLE_MANTISSA] * np.exp(samples[..., records.SAMPLE_EXPONENT])).swapaxes(2, 3)
    return values.reshape(len(mesh), -1, values.shape[3]), (lengths[..., None] * SHARE_WEIGHTS).reshape(len(mesh), -1)
