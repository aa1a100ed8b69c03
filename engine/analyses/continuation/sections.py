"""The level at which a limit cycle's returns end. It should lie far from every peak and trough of its variable."""

from dataclasses import replace

import numpy as np

from ...runs.returns import Records
from .cycles import CycleResidual
from .residuals import Guess

GOOD_ENOUGH = 0.4
"""Of the best section's merit."""


def _rises(heights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return ((heights < levels[:, None]) & (np.roll(heights, -1) >= levels[:, None])).sum(1)


def _extremes(heights: np.ndarray) -> np.ndarray:
    is_rising = np.roll(heights, -1) > heights
    return np.unique(heights[is_rising != np.roll(is_rising, 1)])


def _merits(heights: np.ndarray, levels: np.ndarray, unit: float) -> np.ndarray:
    """The clearance of each level, relative to the variable's size, for each rise through it."""
    clearances = np.abs(levels[:, None] - _extremes(heights)).min(1, initial=np.inf)
    rises = _rises(heights, levels)
    return np.where(rises > 0, clearances / max(np.abs(heights).max(), unit) / np.maximum(rises, 1), 0.0)


def better_section(guess: Guess, samples: Records) -> Guess | None:
    """The same cycle from another section, if its own is poor."""
    residual = guess.residual
    assert isinstance(residual, CycleResidual)
    assert residual.crossing is not None
    chart = residual.chart
    heights = samples.states.density.T
    least_sizes = np.where(chart.in_logs, 1e-300, chart.units)
    merits: dict[tuple[int, float], float] = {}
    for variable in np.flatnonzero(chart.free[: chart.size] & ~residual.is_absent).tolist():
        extremes = _extremes(heights[variable])
        levels = 0.5 * (extremes[:-1] + extremes[1:])
        found = _merits(heights[variable], levels, least_sizes[variable])
        merits |= {(variable, level): merit for level, merit in zip(levels.tolist(), found, strict=True)}
    (own,) = _merits(heights[residual.crossing], np.array([guess.level]), least_sizes[residual.crossing])
    if own >= GOOD_ENOUGH * max(merits.values(), default=0.0):
        return None
    variable, level = max(merits, key=merits.__getitem__)
    moved = replace(residual, crossing=variable, rises=int(_rises(heights[variable], np.array([level]))[0]))
    better = replace(guess, residual=moved, level=level)
    return replace(better, states=moved.return_map([better]).iterate(guess.states, 0, 1).final)
