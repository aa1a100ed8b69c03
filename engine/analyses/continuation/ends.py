"""Why a branch or a curve ends."""

from collections.abc import Sequence

import numpy as np

from ...systems.system import Section
from .bifurcations import Group
from .lockstep import Work, linearised
from .points import Point
from .residuals import End, Linearisation, LostError, Nature

MERGED, NEARLY_MERGED = 0.01, 0.1
"""Swings, in logarithms. The second of each pair here is for a path on which Newton's method has failed."""
FADED, FADING = np.log(1e-8), np.log(1e-4)
"""Depths. In logarithms, a branch that joins one without some density runs off for ever."""
BOUNDLESS = np.log(1e12)
STILL, NEARLY_STILL = 1e-4, 0.01
"""Changes of the shares along a tangent."""
UPRIGHT, FEWEST_IN_A_FAMILY = 1e-6, 4
"""The same, where they are only the solver's error; and a number of points."""
NEAR_AN_END = 1e-5
"""A share."""
LAST_STRETCH = 1e-3
"""Of the way. What happens over it tells why a path is stuck."""
SHRINKING, GROWING = 0.3, 1.15
"""Factors of a cycle's duration over that stretch."""
SUDDEN, LEAST_JUMP = 30.0, 1e-3
"""At a border, the map or its derivative changes so much more just past the end of a branch than just before it."""
STRONGEST_GROWTH = np.log(1e4)
"""Beyond a multiplier of this, one run of a lap loses too many digits."""


def _depths_of_densities(point: Point) -> np.ndarray:
    """[record, variable], with 0 for what is in no logarithms."""
    equations = point.residual.region.case.system.equations
    is_plain = equations.signed | (equations.empties & (point.residual.nature != Nature.EQUILIBRIUM))
    return np.where(is_plain, 0.0, point.depths)


def faded(point: Point, depth: float = FADING) -> Group:
    return tuple(np.flatnonzero(_depths_of_densities(point).max(0) < depth).tolist())


def has_merged(point: Point) -> bool:
    return point.swing < MERGED


def are_of_a_family(*points: Point) -> bool:
    """Each cycle has a multiplier of 1, and the parameters do not change along its tangent."""
    return all(
        point.residual.nature == Nature.CYCLE
        and np.abs(point.heading).max() < UPRIGHT
        and np.abs(point.spectrum.logs).min(initial=np.inf) < UPRIGHT
        for point in points
    )


def is_a_family(trail: Sequence[Point]) -> bool:
    """A branch that runs off towards a face looks like one too, but only where a density is fading."""
    if np.ptp([point.shares for point in trail], axis=0).max() > UPRIGHT:
        return False
    return sum(are_of_a_family(point) and not faded(point) for point in trail) >= FEWEST_IN_A_FAMILY


def _is_at_an_edge(point: Point) -> bool:
    """And heading out of the range."""
    outwards = np.sign(point.shares - 0.5)
    return bool(((np.abs(point.shares - 0.5) > 0.5 - NEAR_AN_END) & (point.heading * outwards > 0)).any())


def _is_too_unstable(point: Point) -> bool:
    return point.spectrum.growth(0) > STRONGEST_GROWTH and point.residual.nature != Nature.EQUILIBRIUM


def _is_fading(last: Point, new: Point) -> bool:
    is_falling = new.depths.max(0) < last.depths.max(0)
    return bool(is_falling[list(faded(new, FADED))].any())


def _is_boundless(point: Point) -> bool:
    in_logs = _depths_of_densities(point)
    return bool(in_logs.max() > BOUNDLESS or np.abs(point.depths - in_logs).max() > np.exp(BOUNDLESS))


def why_done(last: Point, new: Point) -> End | None:
    """After a step that has succeeded."""
    if _is_at_an_edge(new):
        return End.RANGE
    if has_merged(new) and new.swing < last.swing:
        return End.MERGED
    if np.abs(new.heading).max() < STILL and _is_fading(last, new):
        return End.MERGED
    if np.abs(new.depths).max() > BOUNDLESS and _is_boundless(new):
        return End.UNBOUNDED
    # On the way to a grazing, a multiplier grows without bound too.
    is_worse = new.residual.region.case.system.is_smooth and new.spectrum.growth(0) > last.spectrum.growth(0)
    return End.TOO_UNSTABLE if is_worse and _is_too_unstable(new) else None


def _measures(one: Linearisation) -> tuple[np.ndarray, np.ndarray]:
    """(of the map, of its derivative)"""
    plane = one.to_place @ one.tangents.T
    leading = np.abs(one.spectrum().multipliers).max(initial=0.0)
    return np.append(one.to_place @ one.step, np.log(one.orbit().duration.sum())), np.append(plane @ plane.T, leading)


def is_at_a_border(point: Point, reach: float) -> Work[bool]:
    """Within this reach the sequence of actions changes, or the map or its derivative jumps."""
    if point.residual.region.case.system.is_smooth:
        return False
    try:
        around = yield from linearised(*(point.ahead(reach * multiple) for multiple in (-3, -1, 1)))
        measures = [_measures(one) for one in around]
    except LostError as lost:
        return lost.cause == End.GRAZING
    if any(one.itinerary != point.itinerary for one in around):
        return True
    for rows in zip(*measures, strict=True):
        before, across = np.abs(np.diff(rows, axis=0)).max(1)
        if across > max(SUDDEN * before, LEAST_JUMP):
            return True
    return False


def why_stuck(trail: Sequence[Point], cause: End, reach: float) -> Work[End]:
    """`cause` is why the shortest step past the last of these points failed."""
    point = trail[-1]
    if has_merged(point):
        return End.MERGED
    if cause in (End.RANGE, End.MERGED, End.PILE_UP):
        return cause
    earlier = next((one for one in reversed(trail) if np.abs(one.shares - point.shares).max() > LAST_STRETCH), trail[0])
    if point.duration < SHRINKING * earlier.duration:
        return End.PILE_UP
    if point.duration > GROWING * earlier.duration and point.residual.region.case.system.section != Section.PERIOD:
        return End.INFINITE_PERIOD
    if cause == End.GRAZING or (yield from is_at_a_border(point, reach)):
        return End.GRAZING
    is_fading = bool(faded(point)) and np.abs(point.heading).max() < NEARLY_STILL
    if is_fading or point.swing < min(NEARLY_MERGED, earlier.swing):
        return End.MERGED
    return End.TOO_UNSTABLE if _is_too_unstable(point) else End.STEP_SIZE
