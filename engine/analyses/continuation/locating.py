"""The bifurcations within one step of a branch."""

from dataclasses import dataclass, field, replace

import numpy as np

from .bifurcations import Kind, Mark, Test, mark_at, sign_changes
from .ends import NEARLY_MERGED, are_of_a_family, faded, is_at_a_border
from .following import border_reach
from .lockstep import Work, side_by_side
from .points import Point, Slice, correct
from .residuals import LostError

MOST_TRIES = 50
ON_A_ROOT = 1e-3
"""Of the test's change over the step. Where more is left, the multipliers jump."""
NOISE = 10.0
"""Times what is neutral. A test that stalls below this is at its root."""
MERGING_NOISE = 100.0
SAME_POINT = 1e-6


def _root(line: Slice, test: Test, first: Point, second: Point) -> Work[Point]:
    """By the secant method, kept within a bracket. Where Newton's method fails, it is the best point so far."""
    chord = second.place - first.place
    length = float(np.linalg.norm(chord))
    chord /= length or 1.0

    def along(point: Point) -> float:
        return float((point.place - first.place) @ chord)

    def height(point: Point) -> float:
        return test(point.spectrum)

    low, high = older, newer = first, second
    for _ in range(MOST_TRIES):
        best = min(low, high, key=lambda point: abs(height(point)))
        rise = height(newer) - height(older)
        target = along(newer) - height(newer) * (along(newer) - along(older)) / rise if rise else np.nan
        if min(abs(target - along(best)), along(high) - along(low)) < 0.01 * line.converged(first.residual):
            break
        is_slow = newer is not second and abs(height(newer)) > 0.5 * abs(height(older))
        if is_slow and abs(height(best)) < NOISE * best.spectrum.neutral:
            break
        if is_slow or not along(low) < target < along(high):
            target = 0.5 * (along(low) + along(high))
        nearest = min(low, high, key=lambda point: abs(along(point) - target))
        try:
            guess = nearest.ahead((target - along(nearest)) / float(nearest.velocity @ chord))
            older, newer = newer, (yield from correct(line, guess, nearest, length))
        except LostError:
            break
        if not along(low) < along(newer) < along(high):  # the solver's own error decides from here on
            break
        low, high = (newer, high) if (height(newer) > 0) == (height(low) > 0) else (low, newer)
    return min(low, high, key=lambda point: abs(height(point)))


def _is_merging(point: Point) -> bool:
    """A multiplier then nears 1, and its error may take it past that."""
    return point.swing < NEARLY_MERGED or bool(faded(point))


@dataclass(frozen=True)
class Locator:
    line: Slice
    unlocated: list[np.ndarray] = field(default_factory=list)
    """The shares near which a test changed sign, but no point was found."""

    def _marked(self, mark: Mark | None, test: Test, first: Point, second: Point) -> Work[Point | None]:
        change = abs(test(first.spectrum) - test(second.spectrum))
        stays_at_one = _is_merging(first) or _is_merging(second) or are_of_a_family(first, second)
        if mark == Mark(Kind.FOLD) and change < MERGING_NOISE * first.spectrum.neutral and stays_at_one:
            return None
        point = yield from _root(self.line, test, first, second)
        if not abs(test(point.spectrum)) <= ON_A_ROOT * change + point.spectrum.neutral:
            if (yield from is_at_a_border(point, border_reach(self.line, point))):
                return replace(point, mark=Mark(Kind.BORDER))
            self.unlocated.append(point.shares)
            return None
        mark = mark or mark_at(point.spectrum)
        goes_on = first.heading @ second.heading > 0
        return replace(point, mark=Mark(Kind.TRANSCRITICAL) if mark.kind == Kind.FOLD and goes_on else mark)

    def between(self, first: Point, second: Point) -> Work[list[Point]]:
        changes = sign_changes(first.spectrum, second.spectrum)
        found = yield from side_by_side(self._marked(mark, test, first, second) for mark, test in changes)
        distinct: list[Point] = []
        for point in filter(None, found):
            alike = (one for one in distinct if one.mark == point.mark)
            if not any(np.abs(one.place - point.place).max() < SAME_POINT for one in alike):
                distinct.append(point)
        return sorted(distinct, key=lambda point: float((point.place - first.place) @ (second.place - first.place)))
