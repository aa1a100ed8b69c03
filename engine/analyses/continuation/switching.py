"""Guesses on the branch that is born at a bifurcation, and on the one into which a branch merges."""

from dataclasses import replace

import numpy as np

from ...runs.pasts import with_past
from ...runs.states import States, chart_of
from ..long_run.scales import PACES_IN_UNIT
from .bifurcations import Kind
from .cycles import CycleResidual
from .ends import NEARLY_MERGED, faded
from .equilibria import EquilibriumResidual, at_rest
from .lockstep import Work, linearised
from .points import Point
from .residuals import STATE_UNITS, Guess, Nature, scales_at

Attempts = list[Guess]
"""At one branch. Each is tried if those before it fail."""
INVADING = np.log([1e-5, 1e-9])
"""The depths at which invaders begin."""
SWINGS = (1e-2, 1e-3, 3e-2)
"""In logarithms: how far from the old branch the new one is sought."""
ENTRIES_PER_RADIAN = 1.0


def _real(vector: np.ndarray) -> np.ndarray:
    """With length 1, from an eigenvector that is real but for a factor."""
    found = np.real(vector / vector[np.abs(vector).argmax()])
    return found / np.linalg.norm(found)


def _small_cycle(point: Point, eigenvector: np.ndarray, frequency: float, swing: float) -> Guess:
    """As the variable that swings most rises through the equilibrium."""
    residual = point.residual
    assert isinstance(residual, EquilibriumResidual)
    case = residual.region.case
    chart = chart_of(case)
    centre = point.guess.states.density[0]
    relative = eigenvector[: len(centre)] * scales_at(point.depths[0])
    leader = int(np.abs(relative).argmax())
    swings = swing * residual.sizes(centre) * relative / (1j * relative[leader])

    def at(times: np.ndarray) -> np.ndarray:
        return centre + np.real(swings * np.exp(1j * frequency * times[..., None]))

    absent = tuple(number for number in residual.absent if chart.in_logs[number])
    cycle = CycleResidual(residual.region, 1, absent, crossing=leader, rises=1)
    guess = Guess(cycle, States.of(at(np.zeros(1)), len(chart) - chart.size), point.shares, float(centre[leader]))
    lag = float(cycle.return_map([guess]).lags[0])
    return replace(guess, states=with_past(chart, guess.states, lag, int(ENTRIES_PER_RADIAN * frequency * lag) + 1, at))


def born_at(point: Point, longest: int) -> Work[list[Attempts]]:
    residual, mark = point.residual, point.mark
    if mark is None or mark.kind in (Kind.FOLD, Kind.NEIMARK_SACKER, Kind.BORDER):
        return []
    if mark.invaders:
        return [[residual.invaded(point.guess, mark.invaders, depth) for depth in INVADING]]
    is_sliding = isinstance(residual, EquilibriumResidual) and residual.switch
    if (mark.kind == Kind.PERIOD_DOUBLING and 2 * residual.period > longest) or is_sliding:
        return []
    (here,) = yield from linearised(point.guess)
    if mark.kind == Kind.HOPF:
        log = complex(point.spectrum.logs[point.spectrum.nearest_rotation() or 0])
        frequency = log.imag * PACES_IN_UNIT / residual.region.case.scales.time
        return [[_small_cycle(point, here.eigenvector(log), frequency, swing) for swing in SWINGS]]
    if mark.kind == Kind.PERIOD_DOUBLING:
        assert isinstance(residual, CycleResidual)
        doubled = replace(residual, period=2 * residual.period, rises=2 * residual.rises)
        across = _real(here.eigenvector(1j * np.pi)) / STATE_UNITS
        return [[replace(here.guess.moved(swing * across), residual=doubled) for swing in SWINGS]]
    across = _real(here.eigenvector(0j)) / STATE_UNITS
    return [[here.guess.moved(sign * swing * across) for swing in SWINGS] for sign in (1, -1)]


def merged_into(point: Point) -> Guess | None:
    """From the last point of a branch that has merged."""
    residual = point.residual
    if point.swing > NEARLY_MERGED:
        return residual.without(point.guess, gone) if (gone := faded(point)) else None
    assert isinstance(residual, CycleResidual)
    if residual.nature == Nature.CYCLE or np.ptp(point.depths, axis=0).max() > 2 * point.swing:
        half = replace(residual, period=max(residual.period // 2, 1), rises=residual.rises // 2)
        return replace(point.guess, residual=half)
    return at_rest(residual.region, point.orbit.states.density.mean(0), point.shares)
