"""Verdicts inside a block whose corners agree, without the long transient.

Each cell's own orbit is run for as long as those of the corners part, and must then lie between them. Where the values
differ, Newton's method must also find the cell's own cycle between theirs, and that must attract.
"""

from dataclasses import dataclass, fields

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...columns import Columns
from ...runs.returns import Orbits
from ...runs.states import GONE, Chart, of_subjects
from ...tasks import Arrays
from ..invariant_sets.return_map import ReturnMap
from ..long_run.candidates import path_of
from ..long_run.classifier import only_looks, rules_of
from ..long_run.cycles import SHORT_CYCLE, CycleSearch
from ..long_run.efforts import Effort
from ..long_run.progress import Followed
from ..long_run.verdicts import Regime
from .blocks import Blocks
from .corners import CHECKPOINTS, Corners
from .sweep import MOST_HISTORIES, Survey

OF_OWN_SPREAD, OF_WIDEST_SPREAD, LEAST_LEEWAY = 0.25, 0.02, 1e-4
"""How far a coordinate may lie from its interpolation: shares of the corners' spreads, and an amount."""
NUMBERS_PER_CHUNK = 600_000
PREFIX = "expected "
"""Before these names among the varied values. No parameter's name has a space."""


@dataclass(frozen=True)
class Expected(Columns):
    """Of each cell. Places are in the coordinates of `Chart`."""

    returns: np.ndarray
    place: np.ndarray
    """Of the orbit, after so many returns."""
    place_leeway: np.ndarray
    cycle: np.ndarray
    cycle_leeway: np.ndarray
    period: np.ndarray
    absent: np.ndarray


def _leeway(at_corners: np.ndarray, is_compared: np.ndarray) -> np.ndarray:
    """[block, coordinate]. It is negative where a density is zero at only some corners."""
    spread = np.where(is_compared, np.ptp(at_corners, axis=1), 0.0)
    leeway = OF_OWN_SPREAD * spread + OF_WIDEST_SPREAD * spread.max(1, keepdims=True) + LEAST_LEEWAY
    return np.where(is_compared, np.where(spread < -0.5 * GONE, leeway, -1.0), np.inf)


def expectations(
    chart: Chart, blocks: Blocks, chosen: np.ndarray, corners: Corners, period: np.ndarray, checkpoint: np.ndarray
) -> Expected:
    """For the chosen cells. The last three are for each block."""
    own_block = blocks.of_cell[chosen]
    places = corners.path[np.arange(len(blocks)), :, checkpoint]
    absent = corners.absent[:, 0]
    is_present = chart.compared & ~of_subjects(absent, chart.subjects)
    return Expected(
        returns=CHECKPOINTS[checkpoint][own_block],
        place=blocks.interpolated(places, chosen),
        place_leeway=_leeway(places, chart.compared & ~chart.history_samples)[own_block],
        cycle=blocks.interpolated(corners.cycle, chosen),
        cycle_leeway=_leeway(corners.cycle, is_present)[own_block],
        period=period[own_block],
        absent=absent[own_block],
    )


def _taken_apart(given: Arrays) -> tuple[Arrays, Expected]:
    varied = {name: column for name, column in given.items() if not name.startswith(PREFIX)}
    return varied, Expected(*(given[PREFIX + field.name] for field in fields(Expected)))


def _own_orbits(rules: ReturnMap, expected: Expected) -> tuple[Orbits, np.ndarray]:
    """With whether each is where it is expected."""
    run = rules.advance(None, expected.returns, keeps=True, early_exit=True)
    places = path_of(rules.chart, run.states[np.arange(rules.count), expected.returns - 1])
    return run, run.ok & (np.abs(places - expected.place) <= expected.place_leeway).all(1)


def _orbits_chunk(case: Case, given: Arrays, effort: Effort) -> Arrays:
    varied, expected = _taken_apart(given)
    return {"holds": _own_orbits(rules_of(case, varied, effort), expected)[1]}


def _cycles_chunk(case: Case, given: Arrays, effort: Effort) -> Arrays:
    varied, expected = _taken_apart(given)
    rules = rules_of(case, varied, effort)
    chart = rules.chart
    run, holds = _own_orbits(rules, expected)
    progress = Followed(rules, run, may_idle=only_looks(rules.case))
    is_constant = ~chart.free & (np.arange(len(chart)) < chart.size)
    guesses = np.where(is_constant, chart.points(run.final), np.where(expected.cycle > GONE, expected.cycle, -np.inf))
    for group in (expected.period <= SHORT_CYCLE, expected.period > SHORT_CYCLE):
        if len(points := np.flatnonzero(holds & group)):
            search = CycleSearch(progress, rules.rows(points), points, effort.polish or effort.tolerance, 0)
            search.adopt(chart.states(guesses[points]), expected.period[points], expected.absent[points])
    holds &= progress.verdicts.regime != Regime.UNRESOLVED
    holds &= (np.abs(path_of(chart, progress.states) - expected.cycle) <= expected.cycle_leeway).all(1)
    return Survey.of(case, progress.verdicts).arrays() | {"holds": holds}


def _together(varied: Arrays, expected: Expected) -> Arrays:
    return varied | {PREFIX + name: column for name, column in expected.arrays().items()}


def orbits_as_expected(case: Case, varied: Arrays, expected: Expected, effort: Effort) -> np.ndarray:
    most = MOST_HISTORIES if case.system.has_delays else NUMBERS_PER_CHUNK // (60 * expected.place.shape[1])
    return tasks.over_points(_orbits_chunk, case, _together(varied, expected), effort, chunk=max(most, 1))["holds"]


def cycles_as_expected(case: Case, varied: Arrays, expected: Expected, effort: Effort) -> tuple[np.ndarray, Survey]:
    """(per cell: its orbit and its cycle are; their verdicts)"""
    size = expected.place.shape[1]
    most = NUMBERS_PER_CHUNK // (size * (2 * size + 20) * int(min(expected.period.max(), 4 * SHORT_CYCLE) + 2))
    found = tasks.over_points(_cycles_chunk, case, _together(varied, expected), effort, chunk=max(most, 1))
    return found.pop("holds"), Survey(**found)
