"""What continuation needs of an equilibrium or a cycle: equations that it solves, and their linearisation.

A *change* is a vector: the scaled coordinates of a state, with any history, and then the parameters' shares.
A *place* is a few numbers that sum up such a point, and mean the same all along a branch. The shares come last.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np

from ...runs.returns import Records
from ...runs.states import States
from .bifurcations import BranchSpectrum, Group
from .region import Region

STATE_UNITS = 5.0
"""Near its unit, this much of a density's logarithm weighs as much as a whole range. Far from it, more does."""
ROUNDING = 1e-12


class Nature(StrEnum):
    EQUILIBRIUM = "equilibrium"
    LIMIT_CYCLE = "limit-cycle"
    CYCLE = "cycle"
    """Of the rules or the seasons."""


class End(StrEnum):
    """Why a branch or a curve goes no further."""

    RANGE = "range"
    """Of the sweep, or of the parameter's valid values."""
    CLOSED = "closed"
    MERGED = "merged"
    """With a shorter cycle, an equilibrium, or a set that lacks some density. For a curve, also with another kind."""
    UNBOUNDED = "unbounded"
    GRAZING = "grazing"
    PILE_UP = "pile-up"
    INFINITE_PERIOD = "infinite-period"
    TOO_UNSTABLE = "too-unstable"
    STEP_SIZE = "step-size"
    FAMILY = "family"
    """Its sets all lie at one value of the parameter, where each has a multiplier of 1."""
    POINT_LIMIT = "point-limit"


class LostError(Exception):
    """No set like this one is nearby."""

    def __init__(self, cause: End = End.STEP_SIZE) -> None:
        self.cause = cause


@dataclass(frozen=True)
class Precision:
    converged: float
    """A change that need not be made."""
    neutral: float
    """The logarithm of a multiplier that cannot be told from 1."""
    difference: float
    """A change over which a multiplier's slope can be taken."""


@dataclass(frozen=True)
class Guess:
    residual: "Residual"
    states: States
    """A list of one."""
    shares: np.ndarray
    level: float = 0.0
    """At which a limit cycle's returns end."""
    move: np.ndarray | None = None
    """Of the states. It is made only when the guess is linearised, since many take hardly longer than one."""

    def moved(self, change: np.ndarray) -> "Guess":
        assert self.move is None
        count = len(self.shares)
        return Guess(self.residual, self.states, self.shares + change[-count:], self.level, change[:-count])


def _with_moves_made(guesses: Sequence[Guess]) -> list[Guess]:
    residual = guesses[0].residual
    states = guesses[0].states if len(guesses) == 1 else States.joined([guess.states for guess in guesses])
    states = residual.moved(states, np.array([guess.move for guess in guesses]))
    shares = np.array([guess.shares for guess in guesses])
    shares = np.where(np.abs(shares - shares.round()) < ROUNDING, shares.round(), shares)
    return [Guess(residual, states[row : row + 1], shares[row], guess.level) for row, guess in enumerate(guesses)]


def with_moves_made(guesses: Sequence[Guess]) -> list[Guess]:
    """No two histories have the same coordinates, so each is moved alone."""
    made = list(guesses)
    together: dict[Hashable, list[int]] = {}
    for number, guess in enumerate(guesses):
        if guess.move is not None:
            together.setdefault(guess.residual if guess.states.past is None else number, []).append(number)
    for numbers in together.values():
        for number, guess in zip(numbers, _with_moves_made([guesses[one] for one in numbers]), strict=True):
            made[number] = guess
    return made


@dataclass(frozen=True)
class Linearisation:
    """What takes long is a function, since only the last of Newton's steps needs it."""

    guess: Guess
    step: np.ndarray
    """The shortest change that solves the linearised equations."""
    tangents: np.ndarray
    """[axis, change], orthonormal: those that leave them solved."""
    place: np.ndarray
    to_place: np.ndarray
    """The matrix from a change to the change of the place."""
    itinerary: tuple[float, ...]
    """Where the sequence of actions changes, the return map jumps."""
    spectrum: Callable[[], BranchSpectrum]
    orbit: Callable[[], Records]
    """[return] of a cycle; many samples of a limit cycle; one record of an equilibrium, with a duration of 1."""
    eigenvector: Callable[[complex], np.ndarray]
    """As a change, for the multiplier whose logarithm is nearest to this."""


class Residual(Protocol):
    @property
    def batch(self) -> Hashable:
        """Guesses with the same are linearised together, by the residual of any one."""
        ...

    @property
    def region(self) -> Region: ...
    @property
    def nature(self) -> Nature: ...
    @property
    def period(self) -> int: ...
    @property
    def absent(self) -> Group: ...
    @property
    def precision(self) -> Precision: ...
    def linearise(self, guesses: Sequence[Guess]) -> list[Linearisation | LostError]: ...
    def moved(self, states: States, change: np.ndarray) -> States: ...
    def depths(self, states: States) -> np.ndarray:
        """[..., variable]: the logarithm of each density in its unit, or else its value in it. 0 if it has no part."""
        ...

    def invaded(self, guess: Guess, invaders: Group, depth: float) -> Guess:
        """With these at about that depth, in the proportions in which they grow, and with all that they feed."""
        ...

    def without(self, guess: Guess, faded: Group) -> Guess: ...


def is_pest_free(residual: Residual) -> bool:
    pests = residual.region.case.system.equations.pest
    return bool(pests.any()) and set(np.flatnonzero(pests).tolist()) <= set(residual.absent)


def norm(vector: np.ndarray) -> float:
    """Quicker than NumPy's norm."""
    return math.sqrt(vector @ vector)


def scales_at(depths: np.ndarray) -> np.ndarray:
    """What one unit of a change is in each coordinate."""
    return np.hypot(STATE_UNITS, depths)


def places_at(depths: np.ndarray) -> np.ndarray:
    """Their slopes are 1 over the scales."""
    return np.arcsinh(depths / STATE_UNITS)


def solutions(matrix: np.ndarray, miss: np.ndarray, count: int) -> np.ndarray:
    """[point, 1 + count, column]: an x with matrix x + miss = 0, and then so many with matrix x = 0."""
    left, sizes, right = np.linalg.svd(matrix)
    rank = matrix.shape[2] - count
    along = np.einsum("pij,pi->pj", left[:, :, :rank], miss) / np.maximum(sizes[:, :rank], ROUNDING)
    return np.concatenate([-np.einsum("pj,pjc->pc", along, right[:, :rank])[:, None], right[:, rank:]], axis=1)


def shortest(found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From such solutions as changes: (the shortest step, orthonormal tangents)."""
    tangents = np.linalg.qr(found[:, 1:].swapaxes(1, 2))[0].swapaxes(1, 2)
    along = np.einsum("ptc,pc->pt", tangents, found[:, 0])
    return found[:, 0] - np.einsum("pt,ptc->pc", along, tangents), tangents
