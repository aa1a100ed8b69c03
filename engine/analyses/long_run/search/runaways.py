"""Orbits that grow without bound too slowly to be run as far as the largest number allowed."""

import numpy as np

from ....runs.pasts import scaled
from ....runs.returns import Orbits
from ...invariant_sets.return_map import ReturnMap
from ...invariant_sets.stand_ins import without
from ..candidates import SMALL, depths

CLIMB, CROWDED = 1e-6, 1e20


def run_away(return_map: ReturnMap, run: Orbits, path: np.ndarray) -> np.ndarray:
    """Per point: the pest goes while something climbs, at the cost of nothing else, and would not fall at 1e20."""
    chart = return_map.chart
    first, last = depths(chart, path[:, [0, -1]]).swapaxes(0, 1)
    may_be = (last - first > CLIMB * (path.shape[1] - 1)).any(1) & (last < SMALL)[:, chart.pest[: chart.size]].all(1)
    if not may_be.any():  # as is usual, and quick to see
        return may_be
    depth = depths(chart, path)
    moves = np.diff(depth, axis=1)
    climbing = (moves > CLIMB).all(1) & chart.free[: chart.size]
    leaving = (moves <= 0).all(1) & (depth[:, -1] < SMALL)
    is_draining = ((moves < -CLIMB).all(1) & ~leaving).any(1)
    found = run.ok & climbing.any(1) & leaving[:, chart.pest[: chart.size]].all(1) & ~is_draining
    rows = np.flatnonzero(found)
    if not len(rows):
        return found
    climbing = climbing[rows]
    own = return_map.rows(rows)
    states = without(chart, run.final[rows], leaving[rows])
    lift = np.log(CROWDED) - states.log.max(1, where=climbing, initial=-np.inf, keepdims=True)
    crowded = scaled(chart, states, np.where(climbing, lift, 0.0))
    now, later = (own.iterate(one, 0, 1, tangent=0.0) for one in (states, crowded))
    change = later.final.density - crowded.density
    # At 1e20 a count seems to grow even if its rule has long since stopped.
    acts_alike = later.records.totals.itinerary == now.records.totals.itinerary
    grows = (now.final.density > states.density * (1 + CLIMB)) & ((change > 0) | ((change == 0) & acts_alike))
    found[rows] = now.ok & later.ok & (grows | ~climbing).all(1)
    return found
