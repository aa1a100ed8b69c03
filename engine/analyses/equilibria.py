"""Equilibria of the uncontrolled ecology, and their type."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..runs.program import Rates, Values
from ..systems.case import Case
from ..systems.model import Scales

_GRID = np.geomspace(1e-7, 1e5, 73)  # times the ecology's scales
_NEARLY_NONE = 1e-100  # stands in for 0, where x^p/x has no value


@dataclass(frozen=True)
class Equilibrium:
    pest: float
    enemy: float
    type: str
    eigenvalues: tuple[complex, complex]

    @property
    def stable(self) -> bool:
        return self.type.startswith("stable")


def _type(eigenvalues: np.ndarray) -> str:
    real, spirals = np.sort(np.real(eigenvalues)), bool(np.imag(eigenvalues).any())
    if np.abs(real).min() <= 1e-11 * np.abs(eigenvalues).max():
        return "centre" if spirals else "degenerate"
    if real[0] < 0 < real[1]:
        return "saddle"
    return f"{'stable' if real[1] < 0 else 'unstable'} {'focus' if spirals else 'node'}"


def _newton(rates: Rates, values: Values, points: np.ndarray) -> np.ndarray:
    """In logarithms, on the per-capita rates. A species that starts at nearly none stays there."""
    free, change = points > _NEARLY_NONE, np.zeros_like(points)
    for _ in range(25):
        per_capita = rates.growth(values, *points.T).T / points
        slope = rates.jacobian(values, *points.T) * points[:, None, :] / points[:, :, None]
        slope = np.where(free[:, :, None] & free[:, None, :], slope - per_capita[:, :, None] * np.eye(2), np.eye(2))
        (a, b), (c, d) = slope.transpose(1, 2, 0)
        f, g = np.where(free, per_capita, 0.0).T
        change = np.stack([d * f - b * g, a * g - c * f], axis=1) / (a * d - b * c)[:, None]
        points = points * np.exp(-np.clip(change, -1, 1))
        if not (np.abs(change) > 1e-10).any():
            break
    return points[(np.abs(change) < 1e-8).all(1) & (points < 1e25).all(1)]


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _find(
    rates: Rates, items: tuple[tuple[str, float], ...], scales: Scales, needs_pest: bool
) -> tuple[Equilibrium, ...]:
    values, xs, ys = dict(items), scales.pest * _GRID, scales.enemy * _GRID
    rising = rates.growth(values, xs[:, None], ys[None, :]) > 0
    corners = rising[:, 1:, 1:].astype(int) + rising[:, :-1, 1:] + rising[:, 1:, :-1] + rising[:, :-1, :-1]
    seeds: list[tuple[Any, Any]] = [(xs[i], ys[j]) for i, j in np.argwhere((corners % 4 > 0).all(0))[:200]]
    without_pest, without_enemy = rates.self_generated[0] and not needs_pest, rates.self_generated[1]
    if without_enemy:
        seeds += [(xs[i], _NEARLY_NONE) for i in np.flatnonzero(np.diff(rates.growth(values, xs, 0.0)[0] > 0))]
    if without_pest:
        seeds += [(_NEARLY_NONE, ys[j]) for j in np.flatnonzero(np.diff(rates.growth(values, 0.0, ys)[1] > 0))]
    if without_pest and without_enemy:
        seeds.append((_NEARLY_NONE, _NEARLY_NONE))
    found: list[Equilibrium] = []
    points = _newton(rates, values, np.array(seeds).reshape(-1, 2))
    for point, jacobian in zip(points, rates.jacobian(values, *points.T), strict=True):
        pest, enemy = np.where(point > _NEARLY_NONE, point, 0.0).tolist()
        known = any(abs(pest - e.pest) <= 1e-6 * pest and abs(enemy - e.enemy) <= 1e-6 * enemy for e in found)
        if not known and np.isfinite(jacobian).all():
            first, second = eigenvalues = np.linalg.eigvals(jacobian)
            found.append(Equilibrium(pest, enemy, _type(eigenvalues), (complex(first), complex(second))))
    return tuple(sorted(found, key=lambda e: (e.pest, e.enemy)))


def equilibria(case: Case) -> tuple[Equilibrium, ...]:
    """Those within about 1e-7 to 1e5 of the ecology's typical densities. A seasonal ecology has none."""
    if case.uncontrolled().system.forced:
        return ()
    rates = case.program.rates
    items = tuple((name, case.complete[name]) for name in rates.constants.names)
    return _find(rates, items, case.scales, case.model.needs_pest)
