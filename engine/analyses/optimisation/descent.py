"""Downhill from one start to a local optimum in a box, with exact gradients: L-BFGS-B, or SLSQP under limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

MOST_ITERATIONS, MOST_ROUNDS, MEMORY = 400, 5, 30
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


@dataclass(frozen=True)
class Evaluation:
    aim: Pieces
    """Lower is better. NaN if a run fails."""
    excesses: Sequence[Pieces]
    """One for each limit: the share by which it is broken."""

    @property
    def score(self) -> "Score":
        if np.isnan(self.aim.values).any():
            return Score(np.inf, np.inf)
        return Score(sum(max(one.values.max(), 0.0) for one in self.excesses), self.aim.values.max())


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


Measure = Callable[[np.ndarray], Evaluation]


class _AlreadyKnownError(Exception):
    """The way leads to an optimum that another start has found."""


class _Descent:
    def __init__(self, measure: Measure, start: np.ndarray, accuracy: float, known: Sequence[Reached]) -> None:
        self.measure = measure
        self.accuracy = accuracy
        self.known = known
        self.size = len(start)
        self.last = self.best = (start, measure(start))
        self.has_settled = True

    @property
    def score(self) -> Score:
        return self.best[1].score

    def at(self, unknowns: np.ndarray) -> Evaluation:
        point = unknowns[: self.size].clip(0, 1)
        if np.array_equal(point, self.best[0]):
            return self.best[1]
        if not np.array_equal(point, self.last[0]):
            self.last = (point, self.measure(point))
            self.best = self.last if self.last[1].score < self.score else self.best
            if any(np.abs(point - one.point).max() < SAME_PLACE and one.score <= self.score for one in self.known):
                raise _AlreadyKnownError
        return self.last[1]

    def _scaled_aim(self) -> tuple[Callable[[np.ndarray], Pieces], float]:
        """(the aim as the methods see it, the least gain in that which counts)"""
        first = self.best[1].aim
        size = abs(first.values.max()) or np.abs(first.slopes).max() or 1.0
        steepest = np.abs(first.compressed(size).slopes[first.values.argmax()]).max()
        stretch = FIRST_STEP / max(steepest, FIRST_STEP / MOST_STRETCH)
        origin = np.arcsinh(first.values.max() / size)

        def aim(unknowns: np.ndarray) -> Pieces:
            found = self.at(unknowns).aim.compressed(size)
            values = np.where(np.isnan(found.values), FAR_WORSE, found.values - origin)
            return Pieces(stretch * values, stretch * np.nan_to_num(found.slopes))

        return aim, stretch * self.accuracy

    def _limits(self, unknowns: np.ndarray) -> list[Pieces]:
        """No margin is asked of a piece that nothing can move, such as the pest at the start."""
        return [
            Pieces(np.nan_to_num(one.values, nan=FAR_WORSE) + MARGIN * one.slopes.any(1), np.nan_to_num(one.slopes))
            for one in self.at(unknowns).excesses
        ]

    def _minimise(self, objective: Any, start: np.ndarray, method: str, options: dict[str, Any], **more: Any) -> None:
        options = options | {"maxiter": MOST_ITERATIONS}
        found = minimize(objective, start, jac=True, method=method, options=options, **more)
        self.has_settled = found.nit < MOST_ITERATIONS

    def _under_ceilings(
        self, groups: Callable[[np.ndarray], list[Pieces]], ceilings: int, lowest: float, least_gain: float
    ) -> None:
        """Lowers the sum of the first groups' ceilings, which are further unknowns. The other groups stay below 0."""
        first = groups(self.best[0])
        under = np.repeat(np.eye(len(first))[:, :ceilings], [len(one.values) for one in first], axis=0)
        start = np.append(self.best[0], [max(one.values.max(), lowest) for one in first[:ceilings]])
        is_ceiling = np.arange(len(start)) >= self.size
        room = {
            "type": "ineq",
            "fun": lambda x: under @ x[self.size :] - np.concatenate([one.values for one in groups(x)]),
            "jac": lambda x: np.hstack([-np.vstack([one.slopes for one in groups(x)]), under]),
        }
        bounds = Bounds(np.where(is_ceiling, lowest, 0.0), np.where(is_ceiling, np.inf, 1.0))  # pyright: ignore[reportArgumentType]
        options = {"ftol": min(least_gain, MARGIN / 10)}
        self._minimise(
            lambda x: (x @ is_ceiling, 1.0 * is_ceiling), start, "SLSQP", options, bounds=bounds, constraints=room
        )

    def lower_the_aim(self) -> None:
        aim, least_gain = self._scaled_aim()
        start, first = self.best
        if len(first.aim.values) > 1:
            self._under_ceilings(lambda x: [aim(x), *self._limits(x)], 1, -np.inf, least_gain)
            return

        def objective(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
            found = aim(unknowns)
            return found.values[0], found.slopes[0]

        if not first.excesses:
            options = {"ftol": least_gain, "gtol": 0, "maxcor": MEMORY}
            self._minimise(objective, start, "L-BFGS-B", options, bounds=Bounds(0, 1))
            return
        room = {
            "type": "ineq",
            "fun": lambda x: -np.concatenate([one.values for one in self._limits(x)]),
            "jac": lambda x: -np.vstack([one.slopes for one in self._limits(x)]),
        }
        options = {"ftol": min(least_gain, MARGIN / 10)}
        self._minimise(objective, start, "SLSQP", options, bounds=Bounds(0, 1), constraints=room)

    def near_the_limits(self) -> None:
        self._under_ceilings(self._limits, len(self.best[1].excesses), 0.0, self.accuracy)


def descend(measure: Measure, start: np.ndarray, accuracy: float, known: Sequence[Reached] = ()) -> Reached | None:
    """In the unit box, until a fresh round gains less than the share `accuracy`. None if it runs into a known optimum.

    If it finds nothing within the limits, it ends where they are least broken.
    """
    descent = _Descent(measure, start, accuracy, known)
    try:
        for _ in range(MOST_ROUNDS if len(start) and np.isfinite(descent.score.excess) else 0):
            before = descent.score
            if before.excess:
                descent.near_the_limits()
            if not descent.score.excess:
                descent.lower_the_aim()
            if not descent.score.beats(before, 100 * accuracy):
                break
    except _AlreadyKnownError:
        return None
    return Reached(descent.best[0], descent.score, descent.has_settled)
