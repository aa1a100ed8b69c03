"""Points on branches and curves, by Newton's method. Each step is the shortest that solves the linearised equations
(Moore-Penrose continuation; Allgower and Georg, Numerical Continuation Methods, chapter 3)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...runs.returns import Records
from ...runs.simulation import simulate
from ...runs.trajectory import Trajectory
from ..invariant_sets.stand_ins import TRACE
from .bifurcations import ROTATIONS, BranchSpectrum, Kind, Mark, smooth_test, still_rotates
from .lockstep import Work, linearised
from .residuals import End, Guess, Linearisation, LostError, Nature, Residual, is_pest_free, norm, places_at

NEWTON_STEPS, STEPS_FROM_AFAR, LONGEST_FROM_AFAR = 8, 25, 0.2
LARGEST_RISE, MOST_SHORTENING = 0.02, 0.01
"""A test that rises by more over a difference is not linear there."""
NO_MERGING = 10.0
"""The amplitude of what has no shorter cycle to merge into."""
BESIDE_A_CROSSING = 10.0
STALLED, NOISY, NOISIEST = 0.3, 1e3, 3e-5
"""Near a bifurcation the solver's own error keeps steps from shrinking by the first factor. They may then be so many
times as long as converged ones, up to the last."""


@dataclass(frozen=True)
class Point:
    guess: Guess
    tangent: np.ndarray
    """A change of length 1, along the path."""
    place: np.ndarray
    velocity: np.ndarray
    """Of the place, along the tangent."""
    itinerary: tuple[float, ...]
    spectrum: BranchSpectrum
    orbit: Records
    mark: Mark | None = None

    @property
    def residual(self) -> Residual:
        return self.guess.residual

    @property
    def shares(self) -> np.ndarray:
        return self.guess.shares

    @property
    def heading(self) -> np.ndarray:
        """The tangent's part in the parameters."""
        return self.tangent[-len(self.shares) :]

    @property
    def duration(self) -> float:
        return float(self.orbit.duration.sum())

    @property
    def is_stable(self) -> bool:
        return self.spectrum.is_stable(self.mark)

    @property
    def is_eradication(self) -> bool:
        """On one side the pest-free state is stable: no other pest invades it."""
        return self.pests_invade and self.is_stable

    @property
    def pests_invade(self) -> bool:
        """Some rare pests pass from dying out to multiplying, where there are none."""
        pests = self.residual.region.case.system.equations.pest
        return bool(self.mark and is_pest_free(self.residual) and pests[list(self.mark.invaders)].any())

    @cached_property
    def depths(self) -> np.ndarray:
        """[record of the orbit, variable]"""
        return self.residual.depths(self.orbit.states)

    @cached_property
    def outline(self) -> np.ndarray:
        """Like a place, but the same from whichever return a cycle begins."""
        count = len(self.depths)
        means = self.depths.sum(0) / count
        deviations = np.sqrt(((self.depths - means) ** 2).sum(0) / count)
        moments = np.concatenate([means, deviations, [np.log(self.duration)]])
        return np.concatenate([places_at(moments), self.shares])

    @cached_property
    def amplitude(self) -> np.ndarray:
        """From one half of a lap to the other. It vanishes where a cycle merges into one half as long, or into rest."""
        if len(self.orbit.table) % 2:
            return np.full(1, NO_MERGING)
        measures = self.depths
        if self.residual.nature == Nature.CYCLE:  # with lags, two returns may differ and yet end alike
            integrals = self.orbit.totals.pest_time + self.orbit.totals.enemy_time
            measures = np.column_stack([measures, np.log(np.maximum(integrals, TRACE)), np.log(self.orbit.duration)])
        half = len(measures) // 2
        return (measures[half:] - measures[:half]).ravel()

    @cached_property
    def swing(self) -> float:
        return float(np.abs(self.amplitude).max())

    @cached_property
    def lap(self) -> Trajectory:
        """Of a limit cycle."""
        there = self.residual.region.case_at(self.shares)
        return simulate(there, state=self.guess.states[0], returns=1, sampling=self.duration)

    def reversed(self) -> "Point":
        return replace(self, tangent=-self.tangent, velocity=-self.velocity)

    def ahead(self, distance: float) -> Guess:
        return self.guess.moved(distance * self.tangent)


class Constraint(Protocol):
    """Which of the solutions of a residual are followed."""

    def narrowed(self, here: Linearisation, near: Point | None) -> Work[tuple[np.ndarray, np.ndarray]]:
        """(Newton's step onto the path, its tangent)"""
        ...

    def converged(self, residual: Residual) -> float: ...


def _with_equation(here: Linearisation, value: float, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For one more equation, with this value after the step and these slopes along the two tangents."""
    steepness = np.linalg.norm(slopes)
    if not (steepness > 0 and np.isfinite(value + steepness)):
        raise LostError
    across = slopes / steepness
    return here.step - value / steepness * across @ here.tangents, np.array([across[1], -across[0]]) @ here.tangents


@dataclass(frozen=True)
class Slice:
    """Along one axis. If there is another, it keeps its share."""

    axis: int = 0
    share: float = 0.0

    def narrowed(self, here: Linearisation, near: Point | None) -> Work[tuple[np.ndarray, np.ndarray]]:
        yield from ()
        if len(here.tangents) == 1:
            return here.step, here.tangents[0]
        other = -1 - self.axis
        return _with_equation(here, here.guess.shares[other] + here.step[other] - self.share, here.tangents[:, other])

    def converged(self, residual: Residual) -> float:
        return residual.precision.converged


class InPlace(Slice):
    """No path, but the one solution at a guess's own shares."""

    def narrowed(self, here: Linearisation, near: Point | None) -> Work[tuple[np.ndarray, np.ndarray]]:
        yield from ()
        count = len(here.tangents)
        along = np.linalg.lstsq(here.tangents[:, -count:].T, here.step[-count:], rcond=None)[0]
        return here.step - along @ here.tangents, here.tangents[0]


def _within_the_region(here: Linearisation) -> tuple[Linearisation, np.ndarray]:
    """Values beyond it may not be valid. (the same with a step that stays within, which tangents lead inwards)"""
    shares = here.guess.shares
    outermost = int(np.abs(shares - 0.5).argmax()) - len(shares)
    slopes = here.tangents[:, outermost]
    if not 0 <= shares[outermost] + here.step[outermost] <= 1 and slopes.any():
        here = replace(here, step=here.step - here.step[outermost] * slopes / (slopes @ slopes) @ here.tangents)
    return here, slopes * (0.5 - shares[outermost]) > 0


@dataclass(frozen=True)
class Locus:
    """Through two parameters, with a bifurcation's test function as one more equation."""

    mark: Mark

    def narrowed(self, here: Linearisation, near: Point | None) -> Work[tuple[np.ndarray, np.ndarray]]:
        assert near is not None
        here, is_inward = _within_the_region(here)
        steps = here.guess.residual.precision.difference * np.where(is_inward, 1.0, -1.0)
        value, rises = yield from self._probed(here, near, steps)
        if (steepest := np.abs(rises).max()) > LARGEST_RISE:
            steps *= max(LARGEST_RISE / steepest, MOST_SHORTENING)
            value, rises = yield from self._probed(here, near, steps)
        return _with_equation(here, value, rises / steps)

    def _probed(self, here: Linearisation, near: Point, steps: np.ndarray) -> Work[tuple[float, np.ndarray]]:
        """(the test after Newton's step, how much it rises over these further steps along the tangents)"""
        changes = here.step + np.vstack([np.zeros(len(here.step)), steps[:, None] * here.tangents])
        probes = yield from linearised(*map(here.guess.moved, changes))
        if any(probe.itinerary != here.itinerary for probe in probes):
            raise LostError(End.GRAZING)
        spectra = [probe.spectrum() for probe in probes]
        if self.mark.kind in ROTATIONS and not still_rotates(spectra[0], near.spectrum):
            raise LostError(End.MERGED)
        value, *beside = map(smooth_test(self.mark, near.spectrum), spectra)
        # Right where two branches cross, neither has a tangent.
        aside = BESIDE_A_CROSSING * here.guess.residual.precision.difference * (self.mark == Mark(Kind.TRANSCRITICAL))
        return value - aside, np.array(beside) - value

    def converged(self, residual: Residual) -> float:
        return max(residual.precision.converged, 0.01 * residual.precision.difference)


def _has_converged(size: float, last: float, converged: float) -> bool:
    return size < converged or STALLED * last < size < min(NOISY * converged, NOISIEST)


def _point(here: Linearisation, tangent: np.ndarray, near: Point | None) -> Point:
    velocity = here.to_place @ tangent
    point = Point(here.guess, tangent, here.place, velocity, here.itinerary, here.spectrum(), here.orbit())
    return point.reversed() if near and velocity @ near.velocity < 0 else point


def correct(path: Constraint, guess: Guess, near: Point, reach: float, held: int | None = None) -> Work[Point]:
    """The point within `reach` that is like `near`, and heads the same way. The axis `held` keeps the guess's share."""
    converged = path.converged(guess.residual)
    last = np.inf
    for _ in range(NEWTON_STEPS):
        (here,) = yield from linearised(guess)
        if here.itinerary != near.itinerary:
            raise LostError(End.GRAZING)
        step, tangent = yield from path.narrowed(here, near)
        if held is not None:
            own = held - len(guess.shares)
            step = step - tangent * step[own] / (tangent[own] or np.nan)
        size = norm(step)
        if _has_converged(size, last, converged):
            return _point(here, tangent, near)
        if not size < min(reach + NOISIEST, last):
            break
        guess = here.guess.moved(step)
        last = size
    raise LostError


def first_point(path: Constraint, guess: Guess, like: Point | None = None) -> Work[Point]:
    """From a guess that may be rough. A locus needs a point `like` it."""
    converged = path.converged(guess.residual)
    last = np.inf
    for _ in range(STEPS_FROM_AFAR):
        (here,) = yield from linearised(guess)
        step, tangent = yield from path.narrowed(here, like)
        size = norm(step)
        if _has_converged(size, last, converged):
            return _point(here, tangent, None)
        if not np.isfinite(size):
            break
        guess = here.guess.moved(step * min(1.0, LONGEST_FROM_AFAR / size))
        last = size
    raise LostError
