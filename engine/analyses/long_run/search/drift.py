"""Whether an orbit that creeps towards a stable cycle will get there, without running it for thousands of returns.

Where one multiplier is much nearer to 1 than the rest, the orbit moves along a curve, the slow manifold. Only another
cycle on that curve can stop it. So short runs from waypoints along the curve must all show a drift towards the cycle,
at a rate that changes smoothly and ends as the multiplier's.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....columns import Columns
from ....runs.pasts import scaled
from ....runs.states import States, of_subjects
from ...invariant_sets.coordinates import coordinates_at
from ...invariant_sets.return_map import ReturnMap
from ..candidates import GONE_DEPTH, depths, path_of

WAYPOINTS = 24
MEASURED = 2
"""Cycles over which a drift is taken. With a negative multiplier, the orbit changes sides in each."""
LEFT_OF_THE_FAST = 0.03
"""Times the slow rate: the share of its distance from the curve that a waypoint has left when its drift is taken."""
NEAREST = 3e-3
"""The distance of the last waypoint from the cycle, unless the orbit itself is about as near."""
WIDEST_GAP = 0.75
"""Between two waypoints, in any coordinate."""
LEAST_COSINE = 0.95
"""Between a waypoint's drift and the way to the next."""
MOST_APART = 2.0
"""The factor between the last waypoint's rate and the multiplier's."""
MOST_BEND = 0.2
"""The second difference of the rates' logarithms. Where a parabola touches zero between waypoints, it is over 2."""


@dataclass(frozen=True)
class Approach(Columns):
    """Of each orbit to its cycle. Rates are logarithms of multipliers, with the sign of a fall."""

    period: np.ndarray
    absent: np.ndarray
    """[point, variable]"""
    distance: np.ndarray
    """In what is present."""
    depth: np.ndarray
    """Of the highest density that is dying out."""
    slow_rate: np.ndarray
    """That density's, unless it is gone already."""
    fast_rate: np.ndarray
    """The next slowest."""

    @property
    def is_fading(self) -> np.ndarray:
        return self.depth > GONE_DEPTH

    @property
    def cycles_run(self) -> np.ndarray:
        """From each waypoint."""
        settling = -np.log(LEFT_OF_THE_FAST * np.minimum(self.slow_rate, 1.0)) / self.fast_rate
        return MEASURED * (1 + np.ceil(settling / MEASURED))

    @property
    def cycles_in_all(self) -> np.ndarray:
        return WAYPOINTS * self.cycles_run


def _waypoints(own: ReturnMap, orbits: States, cycles: States, approach: Approach) -> States:
    """One orbit's after the other's, each from the orbit itself on. They are closer together near the cycle."""
    along = np.linspace(0, 1, WAYPOINTS)
    is_fading, distance = approach.is_fading[:, None], approach.distance[:, None]
    falls = np.where(is_fading, approach.depth[:, None] - GONE_DEPTH, 0.0) * along
    distances = np.log1p(np.expm1(distance) ** (1 - along) * np.minimum(NEAREST, distance / 2) ** along)
    shares_left = np.where(is_fading, np.exp(-falls), distances / distance).reshape(-1, 1)
    each = np.repeat(np.arange(len(orbits)), WAYPOINTS)
    absent = approach.absent[each]
    coordinates = coordinates_at(own.chart, orbits[each])
    way = coordinates.way_to(cycles[each])
    moves = coordinates.free & ~coordinates.of_variables(absent) & np.isfinite(way)
    nearer = coordinates.moved_by(np.where(moves, (1 - shares_left) * way, 0.0))
    return scaled(own.chart, nearer, np.where(absent, -falls.reshape(-1, 1), 0.0))


def _form_a_curve(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Both are [point, waypoint, coordinate]."""
    chords = np.diff(before, axis=1)
    drifts = (after - before)[:, :-1]
    lengths = np.linalg.norm(chords, axis=2) * np.linalg.norm(drifts, axis=2)
    are_aligned = (chords * drifts).sum(2) > LEAST_COSINE * lengths
    return np.asarray((are_aligned & (np.abs(chords).max(2) < WIDEST_GAP)).all(1))


def _end_smoothly_as(rates: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Per [point, waypoint]. A rate that is not positive fails."""
    logs = np.log(rates)
    is_smooth = (np.abs(np.diff(logs, 2)) < MOST_BEND).all(1)
    return is_smooth & (np.abs(logs[:, -1] - np.log(last)) < math.log(MOST_APART))


@np.errstate(all="ignore")
def drift_to(own: ReturnMap, orbits: States, cycles: States, approach: Approach) -> np.ndarray:
    """Per orbit: nothing lies between it and its cycle."""
    chart = own.chart
    count = len(orbits)
    each = np.repeat(np.arange(count), WAYPOINTS)
    many = own.rows(each)
    period = approach.period[each]
    settled = many.advance(_waypoints(own, orbits, cycles, approach), (approach.cycles_run[each] - MEASURED) * period)
    later = many.advance(settled.final, MEASURED * period)
    before, after = (path_of(chart, run.final).reshape(count, WAYPOINTS, -1) for run in (settled, later))
    absent = approach.absent[:, None]
    is_present = chart.free & ~of_subjects(absent, chart.subjects)
    cycle = path_of(chart, cycles)[:, None]

    def heights(places: np.ndarray) -> np.ndarray:
        highest = np.where(absent, depths(chart, places), -np.inf).max(2)
        distance = np.linalg.norm(np.where(is_present, places - cycle, 0.0), axis=2)
        return np.where(approach.is_fading[:, None], highest, np.log(distance))

    is_gone = absent & (depths(chart, before[:, :1]) <= GONE_DEPTH)
    stay_gone = ((depths(chart, after) <= depths(chart, before)) | ~is_gone).all((1, 2))
    counts = chart.free & ~of_subjects(is_gone, chart.subjects)
    return (
        (settled.ok & later.ok).reshape(count, WAYPOINTS).all(1)
        & stay_gone
        & _form_a_curve(np.where(counts, before, 0.0), np.where(counts, after, 0.0))
        & _end_smoothly_as((heights(before) - heights(after)) / MEASURED, approach.slow_rate)
    )
