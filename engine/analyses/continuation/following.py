"""The one routine that follows a path: a step along the tangent, and Newton's method back onto the path."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .breaks import Break, beyond_break, has_changed_order, next_break
from .ends import is_a_family, why_done, why_stuck
from .lockstep import Work, side_by_side, unless_lost
from .points import Constraint, InPlace, Point, correct, first_point
from .residuals import End, LostError, Nature, norm
from .sections import better_section
from .strides import MOST_AT_ONCE, distance_between, proposed_points

MAX_POINTS, FEWEST_IN_A_LOOP = 500, 8
FIRST_STEP, LONGER, SHORTER = 0.5, 1.6, 3.0
"""Of the longest; and factors."""
STEEP = 3.5
"""Where the parameters hardly change, a step may be so many times as long."""
LONGEST_STEP = 0.15
LEAST_COSINE = 0.9
"""Between the directions of successive points."""
FARTHEST = 0.3
"""Of a step. A longer correction may lead onto another path."""
STRETCH = 1.25
"""A proposed point may lie so many times further on than a step would have gone."""
SLOWING = 0.7
"""Once steps shrink by this factor, they are taken one at a time."""
CORNER = 1e-4
"""A step. Where a lag passes a time between two jumps, a branch turns sharply even within this."""
FIRST_PER_SWING, TOWARDS_MERGING, LEAST_LEFT = 0.03, 0.6, 0.2
"""A step must not pass through a swing of 0. The first goes by the swing, and a later one a share of the way there.
At least the last share of the amplitude is left after it."""
ON_THE_PATH, ALONG_A_STEP = 0.002, 0.25
"""A point lies on a path within this distance of a step, and this share of that step's length."""
SURE_HEADING = 1e-5

Between = Callable[[Point, Point], Work[list[Point]]]
"""Finds further points within a step."""


@dataclass(frozen=True)
class Branch:
    """Or a curve."""

    points: list[Point]
    ends: tuple[End, End]

    @property
    def last_points(self) -> list[tuple[End, Point]]:
        """At either end, with the reason."""
        return list(zip(self.ends, (self.points[0], self.points[-1]), strict=True))

    @cached_property
    def _outlines(self) -> np.ndarray:
        return np.array([one.outline for one in self.points])

    def holds(self, point: Point) -> bool:
        return _passes(self._outlines, point)


def _are_near(starts: np.ndarray, chords: np.ndarray, outline: np.ndarray, axes: int) -> np.ndarray:
    """For each step."""
    along = np.clip(((outline - starts) * chords).sum(1) / np.maximum((chords**2).sum(1), 1e-300), 0, 1)
    gaps = starts + along[:, None] * chords - outline

    def is_near(part: slice) -> np.ndarray:
        leeway = ALONG_A_STEP * np.linalg.norm(chords[:, part], axis=1) * np.minimum(along, 1 - along)
        return np.linalg.norm(gaps[:, part], axis=1) < ON_THE_PATH + leeway

    return is_near(slice(None)) & is_near(slice(-axes, None))


def _passes(outlines: np.ndarray, point: Point) -> bool:
    starts = outlines[:-1] if len(outlines) > 1 else outlines
    chords = outlines[-len(starts) :] - starts
    axes = len(point.shares)
    if _are_near(starts, chords, point.outline, axes).any():
        return True
    # No step is shortened for the duration, which is far from straight where actions pile up.
    duration = -axes - 1
    is_between = np.abs(point.outline - starts - chords / 2)[:, duration] <= np.abs(chords[:, duration]) / 2
    starts, chords, outline = (np.delete(one, duration, axis=-1) for one in (starts, chords, point.outline))
    return bool(is_between.any() and _are_near(starts[is_between], chords[is_between], outline, axes).any())


def _cosine(first: np.ndarray, second: np.ndarray) -> float:
    return float(first @ second / (norm(first) * norm(second) or 1.0))


def _turns_sharply(point: Point, new: Point) -> bool:
    return _cosine(new.velocity, point.velocity) < LEAST_COSINE


def _loses_swing(point: Point, new: Point) -> bool:
    return bool(new.amplitude @ point.amplitude < LEAST_LEFT * point.amplitude @ point.amplitude)


def _passes_for_a_step(point: Point, new: Point, longest: float) -> bool:
    is_ahead = _cosine(new.place - point.place, point.velocity) > 1 / np.hypot(1, FARTHEST)
    is_near = distance_between(point, new) < STRETCH * longest and np.abs(new.shares - 0.5).max() <= 0.5
    return bool(is_ahead and is_near) and not (_turns_sharply(point, new) or _loses_swing(point, new))


def _step(path: Constraint, point: Point, length: float) -> Work[Point]:
    """It ends on an edge of the region, rather than pass that."""
    with np.errstate(divide="ignore", invalid="ignore"):
        to_edges = np.where(point.heading != 0, ((point.heading > 0) - point.shares) / point.heading, np.inf)
    held = int(to_edges.argmin()) if to_edges.min() < length else None
    system = point.residual.region.case.system
    may_turn = length < CORNER and system.has_delays and system.is_smooth
    reach = length / FARTHEST if may_turn else length * FARTHEST
    new = yield from correct(path, point.ahead(min(length, to_edges.min())), point, reach, held)
    if (_turns_sharply(point, new) and not may_turn) or _loses_swing(point, new):
        raise LostError
    if np.abs(new.shares - 0.5).max() > 0.5:
        raise LostError(End.RANGE)
    return new


def _over_a_break(path: Constraint, point: Point, ahead: Break) -> Work[Point]:
    guess = beyond_break(point, ahead.distance + ahead.room)
    if np.abs(guess.shares - 0.5).max() > 0.5:
        raise LostError(End.RANGE)
    there = yield from first_point(InPlace(), guess)
    if has_changed_order(point, there):
        raise LostError(End.GRAZING)
    new = yield from correct(path, there.guess, point, LONGEST_STEP, held=int(np.abs(ahead.normal).argmax()))
    if np.abs(new.shares - 0.5).max() > 0.5:
        raise LostError(End.RANGE)
    return new if new.heading @ ahead.normal > 0 else new.reversed()


def _next(path: Constraint, point: Point, length: float) -> Work[Point]:
    ahead = next_break(point, length)
    if ahead and ahead.distance <= 2 * ahead.room:
        return (yield from _over_a_break(path, point, ahead))
    return (yield from _step(path, point, ahead.distance - ahead.room if ahead else length))


def _on_a_good_section(path: Constraint, point: Point) -> Work[Point]:
    """As a limit cycle changes, it may cease to cross its level cleanly."""
    if point.residual.nature != Nature.LIMIT_CYCLE or np.abs(point.heading).max() < SURE_HEADING:
        return point
    guess = better_section(point.guess, point.orbit)
    same = guess and (yield from unless_lost(first_point(path, guess, point)))
    if not same or not np.isclose(same.duration, point.duration, rtol=1e-3):
        return point
    return same if same.heading @ point.heading > 0 else same.reversed()


def _is_closed(origin: Point, trail: Sequence[Point]) -> bool:
    if len(trail) <= FEWEST_IN_A_LOOP or trail[-1].heading @ origin.heading <= 0:
        return False
    last_step = norm(trail[-1].shares - trail[-2].shares)
    if norm(trail[-1].shares - origin.shares) > (1 + ALONG_A_STEP) * last_step + ON_THE_PATH:
        return False
    has_left = np.linalg.norm(trail[len(trail) // 2].outline - origin.outline) > 5 * ON_THE_PATH
    return bool(has_left) and _passes(np.array([one.outline for one in trail[-2:]]), origin)


def _longest(point: Point) -> float:
    usual = point.residual.region.longest_step
    return min(usual / max(norm(point.heading), 1 / STEEP), LONGEST_STEP)


def _next_length(point: Point, new: Point, length: float, growth: float) -> float:
    to_merging = length * new.swing / (point.swing - new.swing) if new.swing < point.swing else np.inf
    return min(length * growth, _longest(new), TOWARDS_MERGING * to_merging)


def _several_next(path: Constraint, before: Point, point: Point, length: float, count: int) -> Work[list[Point]]:
    """As many as pass for steps."""
    accepted: list[Point] = []
    for new in (yield from proposed_points(path, before, point, length, count)):
        if not _passes_for_a_step(point, new, length):
            break
        accepted.append(new)
        length = _next_length(point, new, distance_between(point, new), LONGER)
        point = new
    return accepted


def _steps_from(path: Constraint, origin: Point) -> Work[tuple[list[tuple[Point, Point]], End]]:
    shortest = path.converged(origin.residual) * 10
    steps: list[tuple[Point, Point]] = []
    trail = [point := origin]
    length = min(FIRST_STEP * origin.residual.region.longest_step, FIRST_PER_SWING * origin.swing)
    has_failed = False
    at_once = 1
    while len(steps) < MAX_POINTS:
        found = (yield from _several_next(path, *steps[-1], length, at_once)) if at_once > 1 else []
        try:
            found = found or [(yield from _next(path, point, length))]
        except LostError as lost:
            if is_a_family(trail):
                return steps, End.FAMILY
            length /= SHORTER
            has_failed = True
            at_once = 1
            if length < shortest:
                return steps, (yield from why_stuck([*trail[:-1], point], lost.cause, border_reach(path, point)))
            continue
        for new in found:
            steps.append((point, new))
            trail.append(new)
            if end := why_done(point, new) or (_is_closed(origin, trail) and End.CLOSED):
                return steps, end
            point = new
        longer = _next_length(*steps[-1], length, 1.0 if has_failed else LONGER)
        point = yield from _on_a_good_section(path, point)
        is_cruising = longer > SLOWING * length and not has_failed and point is trail[-1]
        at_once = min(3 * len(found) if len(found) == at_once else len(found), MOST_AT_ONCE) if is_cruising else 1
        length = longer
        has_failed = False
    return steps, End.POINT_LIMIT


def border_reach(path: Constraint, point: Point) -> float:
    """A border that stops the shortest step lies within this."""
    return max(100 * path.converged(point.residual), 1e-6)


def _points_from(path: Constraint, origin: Point, between: Between) -> Work[tuple[list[Point], End]]:
    steps, end = yield from _steps_from(path, origin)
    within = yield from side_by_side(between(*step) for step in steps)
    return [point for (_, last), found in zip(steps, within, strict=True) for point in (*found, last)], end


def follow(path: Constraint, origin: Point, between: Between) -> Work[Branch]:
    """Both ways. It begins at the lower value of the first parameter that changes there."""
    origin = origin if origin.heading[np.abs(origin.heading).argmax()] > 0 else origin.reversed()
    ways = (_points_from(path, one, between) for one in (origin.reversed(), origin))
    (before, first_end), (after, last_end) = yield from side_by_side(ways)
    if last_end == End.CLOSED:
        return Branch([origin, *after], (End.CLOSED, End.CLOSED))
    return Branch([*reversed(before), origin, *after], (first_end, last_end))
