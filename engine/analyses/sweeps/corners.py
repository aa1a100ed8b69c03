"""The orbits at the corners of a grid's blocks, which are followed to their ends, and what they say of a block."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...columns import Columns
from ...runs.states import GONE, Chart, of_subjects
from ...systems.system import Section
from ...tasks import Arrays
from ..long_run.candidates import path_of
from ..long_run.classifier import LongRuns, classify, rules_of
from ..long_run.efforts import Effort
from ..long_run.search.aperiodic import last_of
from .sweep import Survey

CHECKPOINTS = np.unique(np.geomspace(3, 248, 20).round().astype(int))
"""Returns, at which the orbits of neighbours are compared."""
LATEST_CHECK = 128
MOST_PARTING = 3.0
"""Orbits go side by side while their spread grows by less than this factor."""
LEAST_SPREAD, OUT_OF_STEP = 1e-3, 0.02
FAINT = -5.0
"""A logarithm of a share of its unit. How much rarer a density is that dies out, no longer matters."""
SAME_CENTRE, SAME_MEAN, SAME_ITINERARY = 1e-4, 1e-5, 1e-12
STRONG_CONTRACTION = 0.3
"""Smaller multipliers count as this, since one that passes through 0 tells of no bifurcation."""


@dataclass(frozen=True)
class Corners(Columns):
    """[corner, ...], or [block, corner, ...]. Places are in the coordinates of `Chart`."""

    path: np.ndarray
    """[checkpoint, coordinate]"""
    cycle: np.ndarray
    """The same one of its points, whichever the orbit came to first."""
    absent: np.ndarray
    """[variable]"""
    itinerary: np.ndarray
    is_sound: np.ndarray
    """It got to every checkpoint, and ends at rest or on a cycle that does not repel."""
    by_rules: np.ndarray


def _highest_point(runs: LongRuns, is_cycle: np.ndarray) -> np.ndarray:
    """Of each cycle of the rules."""
    chart = runs.map.chart
    places = path_of(chart, runs.states)
    period = runs.verdicts.period
    if len(points := np.flatnonzero(is_cycle & (period > 1))):
        lap = path_of(chart, runs.map.rows(points).advance(runs.states[points], period[points], keeps=True).states)
        is_present = ~of_subjects(runs.verdicts.absent[points], chart.subjects) & chart.compared
        heights = (lap * chart.any_direction).sum(2, where=is_present[:, None] & (lap > GONE))
        heights[np.arange(lap.shape[1]) >= period[points, None]] = -np.inf
        places[points] = lap[np.arange(len(points)), heights.argmax(1)]
    return places


def follow_corners(case: Case, varied: Arrays, effort: Effort) -> Arrays:
    """The columns of `Survey` and of `Corners`."""
    rules = rules_of(case, varied, effort)
    first = effort.rounds[0]
    assert first.skipped + first.window == CHECKPOINTS[-1]
    run = rules.iterate(None, 0, CHECKPOINTS[-1], early_exit=True)
    runs = classify(
        case, varied, effort, begun=None if case.system.section == Section.NONE else last_of(run, first.window)
    )
    verdicts = runs.verdicts
    is_sound = run.ok & (verdicts.period > 0) & (verdicts.multiplier <= 1 + runs.map.neutral)
    corners = Corners(
        path=path_of(rules.chart, run.states[:, CHECKPOINTS - 1]),
        cycle=_highest_point(runs, is_sound & verdicts.by_rules),
        absent=verdicts.absent,
        itinerary=np.array(verdicts.totals.itinerary),
        is_sound=is_sound,
        by_rules=verdicts.by_rules,
    )
    return Survey.of(case, verdicts).arrays() | corners.arrays()


def _agree(column: np.ndarray, where: np.ndarray | bool = True) -> np.ndarray:
    return ((column == column[:, :1]) | np.logical_not(where)).reshape(len(column), -1).all(1)


def have_like_attractors(found: Survey, corners: Corners) -> np.ndarray:
    """Per block: they may be one equilibrium or cycle, as it changes with the values."""
    same = [_agree(column) for column in (found.regime, corners.absent, corners.by_rules)]
    same_laps = [_agree(found.period), _agree(found.arcs)]
    same_laps.append(np.ptp(corners.itinerary, axis=1) <= SAME_ITINERARY * np.abs(corners.itinerary[:, 0]))
    same.append(np.all(same_laps, axis=0) | ~corners.by_rules[:, 0])
    return np.all(same, axis=0) & (corners.is_sound & ~found.is_neutral).all(1)


def is_clearly_stable(multiplier: np.ndarray, around: np.ndarray) -> np.ndarray:
    """Per corner: its leading multiplier is further from 1 than from any of those `around` it, which may be NaN."""
    growth, beside = (np.log(np.maximum(one, STRONG_CONTRACTION)) for one in (multiplier, around))
    return -growth > np.fmax.reduce(np.abs(beside - growth[:, None]), axis=1)


def have_one_attractor(found: Survey, corners: Corners) -> np.ndarray:
    """Per block."""
    same = [_agree(found.regime), _agree(corners.absent), corners.is_sound.all(1)]
    same.append(np.ptp(found.centre, axis=1).max(1) <= SAME_CENTRE)
    same += [np.ptp(mean, axis=1) <= SAME_MEAN * np.abs(mean).max(1) for mean in (found.mean_pest, found.mean_enemy)]
    return np.all(same, axis=0)


def are_in_step(chart: Chart, found: Survey, corners: Corners) -> np.ndarray:
    """Per block: on a longer cycle of the rules, its corners' orbits come to each of its points together."""
    is_present = chart.compared & ~chart.history_samples & ~of_subjects(corners.absent[:, 0], chart.subjects)
    last, highest = (
        np.ptp(one, axis=1).max(1, where=is_present, initial=0.0) for one in (corners.path[:, :, -1], corners.cycle)
    )
    return (found.period[:, 0] == 1) | ~corners.by_rules[:, 0] | (last <= MOST_PARTING * highest + OUT_OF_STEP)


def are_side_by_side(chart: Chart, corners: Corners) -> np.ndarray:
    """[block, checkpoint]: from then on, its corners' orbits no longer part.

    Orbits part where they pass a saddle or go through chaos, and only there can one between them end elsewhere.
    Nothing lies between orbits of which only some lack a density altogether.
    """
    floor = np.where(of_subjects(corners.absent, chart.subjects) & chart.in_logs, np.log(chart.units) + FAINT, GONE)
    is_compared = chart.compared & ~chart.history_samples
    spread = np.ptp(np.maximum(corners.path, floor[:, :, None]), axis=1).max(2, where=is_compared, initial=0.0)
    from_then_on = np.maximum.accumulate(spread[:, ::-1], axis=1)[:, ::-1]
    lack_alike = _agree(corners.path <= GONE, where=is_compared) & _agree(corners.cycle <= GONE)
    return (from_then_on <= MOST_PARTING * spread + LEAST_SPREAD) & lack_alike[:, None]


def first_checkpoint(are_possible: np.ndarray, earliest: int) -> np.ndarray:
    """Per block: of these [block, checkpoint], from this return on; or -1."""
    are_possible = are_possible & (earliest <= CHECKPOINTS) & (CHECKPOINTS <= LATEST_CHECK)
    return np.where(are_possible.any(1), are_possible.argmax(1), -1)
