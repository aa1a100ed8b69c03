"""The kinds of bifurcation, and test functions that change sign at them, for any number of variables.

See Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

FAR_FROM_A_ROOT = 0.5
"""A larger factor counts as 1, so that it does not matter how many small multipliers are known."""
LARGEST_LOG = 50.0
REAL = 1e-6
"""The sine of a multiplier's angle."""

Group = tuple[int, ...]
"""Variables, by number."""


class Kind(StrEnum):
    TRANSCRITICAL = "transcritical"
    FOLD = "fold"
    HOPF = "hopf"
    PERIOD_DOUBLING = "period-doubling"
    NEIMARK_SACKER = "neimark-sacker"
    BORDER = "border-collision"


ROTATIONS = (Kind.HOPF, Kind.NEIMARK_SACKER)


@dataclass(frozen=True)
class Mark:
    """What happens at a point of a branch."""

    kind: Kind
    invaders: Group = ()
    """At a transcritical point. Without any, two branches with the same variables cross there."""


@dataclass(frozen=True)
class BranchSpectrum:
    logs: np.ndarray
    """Of the multipliers of what is present, largest first. For an equilibrium, the eigenvalues times a fixed time."""
    invasions: Mapping[Group, float]
    """The real part of the same for each group of absent variables that feed each other."""
    neutral: float
    is_of_equilibrium: bool = False

    @property
    def turns(self) -> np.ndarray:
        """How far each is from being real. Its conjugate has the opposite."""
        turns = np.imag(self.logs) if self.is_of_equilibrium else np.sin(np.imag(self.logs))
        return np.where(np.abs(turns) > REAL * (not self.is_of_equilibrium), turns, 0.0)

    @cached_property
    def multipliers(self) -> np.ndarray:
        return np.exp(np.minimum(np.real(self.logs), LARGEST_LOG) + 1j * np.imag(self.logs))

    def growth(self, rank: int) -> float:
        """Of the multiplier with this place in the order."""
        return float(self.logs[rank].real) if rank < len(self.logs) else -LARGEST_LOG

    def nearest_rotation(self) -> int | None:
        """The place of the complex multiplier that is nearest to the unit circle."""
        rotating = np.flatnonzero(self.turns > 0)
        return int(rotating[np.abs(np.real(self.logs[rotating])).argmin()]) if len(rotating) else None

    def is_stable(self, mark: Mark | None = None) -> bool:
        """At a bifurcation, apart from what passes through it."""
        own = mark.invaders if mark else ()
        passing = 0 if mark is None or own or mark.kind == Kind.BORDER else 2 if mark.kind in ROTATIONS else 1
        growths = sorted(np.real(self.logs), key=abs)[passing:]
        growths += [growth for group, growth in self.invasions.items() if group != own]
        return all(growth < self.neutral for growth in growths)


Test = Callable[[BranchSpectrum], float]


def _product(factors: np.ndarray) -> float:
    """Complex factors come in conjugate pairs, which are positive together."""
    sign = np.sign(np.cos(np.angle(factors).sum()))
    return float(sign * np.minimum(np.abs(factors) / FAR_FROM_A_ROOT, 1.0).prod())


def _fold_factors(spectrum: BranchSpectrum) -> np.ndarray:
    return -spectrum.logs if spectrum.is_of_equilibrium else 1 - spectrum.multipliers


def _doubling_factors(spectrum: BranchSpectrum) -> np.ndarray:
    return np.empty(0) if spectrum.is_of_equilibrium else 1 + spectrum.multipliers


def _least(factors: np.ndarray) -> float:
    """It has the roots of their product, and is small only where one of them is."""
    return float(np.sign(np.cos(np.angle(factors).sum())) * np.abs(factors).min(initial=1.0))


def _tests(first: BranchSpectrum, second: BranchSpectrum) -> Iterator[tuple[Mark | None, Test]]:
    are_stable = first.growth(0) < 0 and second.growth(0) < 0
    if not are_stable:
        yield Mark(Kind.FOLD), lambda one: _least(_fold_factors(one))
        yield Mark(Kind.PERIOD_DOUBLING), lambda one: _least(_doubling_factors(one))
    for group in first.invasions:
        yield Mark(Kind.TRANSCRITICAL, group), lambda one, group=group: one.invasions[group]
    if are_stable:
        return
    fewer, more = sorted(int((np.real(one.logs) > 0).sum()) for one in (first, second))
    for rank in range(fewer, more):
        turns = [one.turns[rank] for one in (first, second) if rank < len(one.logs)]
        is_conjugate = rank > fewer and max(turns) < 0
        if (any(turns) or more - fewer > 1) and not is_conjugate:
            yield None, lambda one, rank=rank: one.growth(rank)


def sign_changes(first: BranchSpectrum, second: BranchSpectrum) -> Iterator[tuple[Mark | None, Test]]:
    """Where there is no mark, a multiplier passes the unit circle, and `mark_at` its root says how."""
    for mark, test in _tests(first, second):
        before, after = test(first), test(second)
        if (before > 0) != (after > 0) and max(abs(before), abs(after)) > max(first.neutral, second.neutral):
            yield mark, test


def mark_at(spectrum: BranchSpectrum) -> Mark:
    passing = np.abs(np.real(spectrum.logs)).argmin()
    if spectrum.turns[passing]:
        return Mark(Kind.HOPF if spectrum.is_of_equilibrium else Kind.NEIMARK_SACKER)
    return Mark(Kind.FOLD if np.real(spectrum.multipliers[passing]) > 0 else Kind.PERIOD_DOUBLING)


def _same_pair(spectrum: BranchSpectrum, near: BranchSpectrum) -> list[int]:
    """The places of the two that continue the complex pair which is on the unit circle in `near`."""
    place = near.nearest_rotation()
    if place is None:
        return []
    values, wanted = (one.logs if one.is_of_equilibrium else one.multipliers for one in (spectrum, near))
    upper = np.real(values) + 1j * np.abs(np.imag(values))
    return np.argsort(np.abs(upper - wanted[place]))[:2].tolist()


def still_rotates(spectrum: BranchSpectrum, near: BranchSpectrum) -> bool:
    """Where the pair turns real, a curve of Hopf or Neimark-Sacker points ends on one of another kind."""
    return bool(spectrum.turns[_same_pair(spectrum, near)].any())


def smooth_test(mark: Mark, near: BranchSpectrum) -> Test:
    """For Newton's method along a curve of such points, one of which has this spectrum."""
    if mark.invaders:
        return lambda one: one.invasions[mark.invaders]
    if mark.kind in ROTATIONS:
        return lambda one: float(np.real(one.logs[_same_pair(one, near)]).sum())
    factors = _doubling_factors if mark.kind == Kind.PERIOD_DOUBLING else _fold_factors
    return lambda one: _product(factors(one))


def ordered(logs: np.ndarray) -> np.ndarray:
    """Along the last axis: largest first, and of a conjugate pair the upper one."""
    return np.take_along_axis(logs, np.lexsort((-np.imag(logs), -np.real(logs))), -1)
