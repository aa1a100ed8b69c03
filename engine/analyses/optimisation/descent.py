"""Downhill from one start to a local optimum in a box, with exact gradients: L-BFGS-B, or SLSQP under limits."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

MOST_ITERATIONS, MOST_ROUNDS, MEMORY = 400, 5, 30
MOST_IDLE, PENALTY = 40, 10.0
"""A round ends after so many evaluations that gain nothing, where a share beyond a limit weighs so much."""
FIRST_STEP, MOST_STRETCH = 0.25, 1e6
"""Of a range. Both methods take the gradient itself for their first step, so the objective is stretched to suit."""
MARGIN = 1e-7
"""The search keeps this share inside a limit, so that its end is still inside at full accuracy."""
SAME_PLACE = 0.02
"""Of a range."""
FAR_WORSE = 100.0
"""What a run that fails counts as, on the logarithmic scale on which the methods see everything."""


@dataclass(frozen=True)
class Pieces:
    """A quantity that is the greatest of several smooth ones, as a peak is of the peaks in each part of the horizon."""

    values: np.ndarray
    slopes: np.ndarray
    """[piece, unknown]"""

    def compressed(self, size: float) -> "Pieces":
        """Logarithmic beyond this size, since a population can differ by many powers of ten within the box."""
        return Pieces(np.arcsinh(self.values / size), self.slopes / np.hypot(size, self.values)[:, None])

    def resized(self, count: int) -> "Pieces":
        """The methods need a fixed number, though a rule may act more or less often. The least go, or come twice."""
        if count == len(self.values):
            return self
        order = np.argsort(-self.values, kind="stable")
        kept = np.sort(order[np.minimum(np.arange(count), len(order) - 1)])
        return Pieces(self.values[kept], self.slopes[kept])

    def with_margin(self, margin: float) -> "Pieces":
        """None is asked of a piece that nothing can move, such as the pest at the start."""
        slopes = np.nan_to_num(self.slopes)
        return Pieces(np.nan_to_num(self.values, nan=FAR_WORSE) + margin * slopes.any(1), slopes)


@dataclass(frozen=True)
class Evaluation:
    aim: Pieces
    """Lower is better. NaN if a run fails."""
    excesses: Sequence[Pieces]
    """One for each limit: the share by which it is broken."""

    @cached_property
    def score(self) -> "Score":
        if np.isnan(self.aim.values).any():
            return Score(np.inf, np.inf)
        excess = sum(max(one.with_margin(MARGIN / 2).values.max(), 0.0) for one in self.excesses)
        return Score(excess, self.aim.values.max())

    def shaped_like(self, other: "Evaluation") -> "Evaluation":
        pairs = zip((self.aim, *self.excesses), (other.aim, *other.excesses), strict=True)
        aim, *excesses = (own.resized(len(like.values)) for own, like in pairs)
        return Evaluation(aim, excesses)


@dataclass(frozen=True, order=True)
class Score:
    """Any point within the limits beats any point outside them."""

    excess: float
    aim: float

    def beats(self, other: "Score", share: float) -> bool:
        """By more than this share."""
        if self.excess or other.excess:
            return self.excess < other.excess * (1 - share)
        return self.aim < other.aim - share * abs(other.aim)


@dataclass(frozen=True)
class Reached:
    point: np.ndarray
    score: Score
    has_settled: bool = True
    """It did not run out of iterations."""
    is_blocked: bool = False
    """Runs fail right beside it."""


Measure = Callable[[np.ndarray], Evaluation]
Groups = Callable[[np.ndarray], list[Pieces]]


class _AlreadyKnownError(Exception):
    """The way leads to an optimum that another start has found."""


class _IdleError(Exception):
    """A round has stopped gaining."""


def _inequalities(groups: Groups, under: np.ndarray) -> dict[str, Any]:
    """For SLSQP: each piece stays below its ceiling, if `under` gives it one of the last unknowns, or else below 0."""

    def room(unknowns: np.ndarray) -> np.ndarray:
        ceilings = under @ unknowns[len(unknowns) - under.shape[1] :]
        return ceilings - np.concatenate([one.values for one in groups(unknowns)])

    def slopes(unknowns: np.ndarray) -> np.ndarray:
        return np.hstack([-np.vstack([one.slopes for one in groups(unknowns)]), under])

    return {"type": "ineq", "fun": room, "jac": slopes}


class _Descent:
    def __init__(self, measure: Measure, start: np.ndarray, accuracy: float, known: Sequence[Reached]) -> None:
        self.measure = measure
        self.accuracy = accuracy
        self.known = known
        self.size = len(start)
        self.last = self.best = self.promising = (start, measure(start))
        """The promising point has the least merit of this round. It may lie a little beyond a limit."""
        self.merit: Callable[[Score], float] = lambda score: score.excess
        self.idle = 0
        self.has_settled = True
        self.failed: list[np.ndarray] = []

    @property
    def score(self) -> Score:
        return self.best[1].score

    def _note(self, point: np.ndarray, score: Score) -> None:
        self.best = self.last if score < self.score else self.best
        if score.excess == np.inf:
            self.failed.append(point)
        gain = self.merit(self.promising[1].score) - self.merit(score)
        self.promising = self.last if gain > 0 else self.promising
        self.idle = 0 if gain > 100 * self.accuracy else self.idle + 1
        if any(np.abs(point - one.point).max() < SAME_PLACE and one.score <= self.score for one in self.known):
            raise _AlreadyKnownError
        if self.idle > MOST_IDLE:
            raise _IdleError

    def at(self, unknowns: np.ndarray) -> Evaluation:
        point = unknowns[: self.size].clip(0, 1)
        for seen, found in (self.last, self.best, self.promising):
            if np.array_equal(point, seen):
                return found
        self.last = (point, self.measure(point).shaped_like(self.best[1]))
        self._note(point, self.last[1].score)
        return self.last[1]

    def _limits(self, unknowns: np.ndarray) -> list[Pieces]:
        return [one.with_margin(MARGIN) for one in self.at(unknowns).excesses]

    def _minimise(self, objective: Any, start: np.ndarray, method: str, options: dict[str, Any], **more: Any) -> None:
        self.idle, self.has_settled = 0, True
        options = options | {"maxiter": MOST_ITERATIONS}
        with suppress(_IdleError):
            found = minimize(objective, start, jac=True, method=method, options=options, **more)
            self.has_settled = found.nit < MOST_ITERATIONS

    def _under_limits(
        self, objective: Any, groups: Groups, least_gain: float, ceilings: int = 0, lowest: float = 0.0
    ) -> None:
        """So many of the first groups have a ceiling, which is one more unknown from `lowest` up."""
        first = groups(self.promising[0])
        under = np.repeat(np.eye(len(first))[:, :ceilings], [len(one.values) for one in first], axis=0)
        start = np.append(self.promising[0], [max(one.values.max(), lowest) for one in first[:ceilings]])
        bounds = [(0.0, 1.0)] * self.size + [(lowest, np.inf)] * ceilings
        options = {"ftol": min(least_gain, MARGIN / 10)}
        self._minimise(objective, start, "SLSQP", options, bounds=bounds, constraints=_inequalities(groups, under))

    def _sum_of_ceilings(self, unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        return unknowns[self.size :].sum(), 1.0 * (np.arange(len(unknowns)) >= self.size)

    def near_the_limits(self) -> None:
        """From the promising point."""
        self.merit = lambda score: score.excess
        self._under_limits(self._sum_of_ceilings, self._limits, self.accuracy, len(self.best[1].excesses))

    def lower_the_aim(self) -> None:
        start, first = self.promising = self.best
        size = abs(first.score.aim) or np.abs(first.aim.slopes).max() or 1.0
        steepest = np.abs(first.aim.compressed(size).slopes[first.aim.values.argmax()]).max()
        stretch = FIRST_STEP / max(steepest, FIRST_STEP / MOST_STRETCH)
        origin, least_gain = np.arcsinh(first.score.aim / size), stretch * self.accuracy
        self.merit = lambda score: np.arcsinh(score.aim / size) + PENALTY * score.excess

        def aim(unknowns: np.ndarray) -> Pieces:
            found = self.at(unknowns).aim.compressed(size)
            values = np.where(np.isnan(found.values), FAR_WORSE, found.values - origin)
            return Pieces(stretch * values, stretch * np.nan_to_num(found.slopes))

        def objective(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
            found = aim(unknowns)
            return found.values[0], found.slopes[0]

        if len(first.aim.values) > 1:
            self._under_limits(self._sum_of_ceilings, lambda x: [aim(x), *self._limits(x)], least_gain, 1, -np.inf)
        elif first.excesses:
            self._under_limits(objective, self._limits, least_gain)
        else:
            options = {"ftol": least_gain, "gtol": 0, "maxcor": MEMORY}
            self._minimise(objective, start, "L-BFGS-B", options, bounds=Bounds(0, 1))
        if self.promising[1].score.excess:
            self.near_the_limits()


def descend(
    measure: Measure, start: np.ndarray, accuracy: float | None, known: Sequence[Reached] = ()
) -> Reached | None:
    """In the unit box, until a fresh round gains little more than the share `accuracy`; without that, only until it is
    within the limits. If it finds nothing within them, it ends where they are least broken.

    None if it runs into a known optimum.
    """
    descent = _Descent(measure, start, accuracy or MARGIN / 100, known)
    try:
        for _ in range(MOST_ROUNDS if np.isfinite(descent.score.excess) else 0):
            before = descent.score
            if before.excess:
                descent.near_the_limits()
            if accuracy and not descent.score.excess:
                descent.lower_the_aim()
            if not descent.score.beats(before, 100 * descent.accuracy):
                break
    except _AlreadyKnownError:
        return None
    point = descent.best[0]
    is_blocked = any(np.abs(one - point).max() < SAME_PLACE / 10 for one in descent.failed)
    return Reached(point, descent.score, descent.has_settled, is_blocked)
