"""Verdicts inside a block whose corners agree, without the long transient.

Each cell's own orbit is run for as long as those of the corners part, and must then lie between them. Where the values
differ, Newton's method must also find the cell's own cycle between theirs, and that must attract.
"""

from dataclasses import dataclass, fields

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...columns import Columns
from ...runs.states import GONE, Chart, of_subjects
from ...tasks import Arrays
from ..long_run.candidates import path_of
from ..long_run.classifier import only_looks, rules_of
from ..long_run.efforts import Effort
from ..long_run.search.cycles import SHORT_CYCLE, CycleSearch
from ..long_run.search.progress import Followed
from ..long_run.verdicts import Regime
from .blocks import Blocks
from .corners import CHECKPOINTS, Corners
from .sweep import LONGEST_USUAL_CYCLE, MOST_HISTORIES, Survey, numbers_per_record

OF_OWN_SPREAD, OF_WIDEST_SPREAD, LEAST_LEEWAY = 0.25, 0.02, 1e-4
"""How far a coordinate may lie from its interpolation: shares of the corners' spreads, and an amount."""
ORBIT_TOLERANCE = 0.05 * LEAST_LEEWAY
"""These orbits give no figure. One that its error takes too far only costs its block the short cut."""
NUMBERS_PER_CHUNK = 600_000
NUMBERS_PER_COORDINATE = 30
"""Of an orbit that keeps no records."""
PREFIX = "expected "
"""Before these names among the varied values. No parameter's name has a space."""


@dataclass(frozen=True)
class Expected(Columns):
    """Of each cell: where its orbit is after so many returns, or where its cycle of so many lies."""

    returns: np.ndarray
    place: np.ndarray
    """In the coordinates of `Chart`."""
    leeway: np.ndarray
    absent: np.ndarray

    def are_met_at(self, places: np.ndarray) -> np.ndarray:
        return np.asarray((np.abs(places - self.place) <= self.leeway).all(1))


def _leeway(at_corners: np.ndarray, is_compared: np.ndarray) -> np.ndarray:
    """[block, coordinate]"""
    spread = np.where(is_compared, np.ptp(at_corners, axis=1), 0.0)
    leeway = OF_OWN_SPREAD * spread + OF_WIDEST_SPREAD * spread.max(1, keepdims=True) + LEAST_LEEWAY
    return np.where(is_compared, leeway, np.inf)


def _between(blocks: Blocks, chosen: np.ndarray, places: np.ndarray, *of_blocks: np.ndarray) -> Expected:
    returns, leeway, absent = (column[blocks.of_cell[chosen]] for column in of_blocks)
    return Expected(returns, blocks.interpolated(places, chosen), leeway, absent)


def expected_orbits(
    chart: Chart, blocks: Blocks, chosen: np.ndarray, corners: Corners, checkpoint: np.ndarray
) -> Expected:
    """For the chosen cells. The last two are for each block."""
    places = corners.path[np.arange(len(blocks)), :, checkpoint]
    leeway = _leeway(places, chart.compared & ~chart.history_samples)
    return _between(blocks, chosen, places, CHECKPOINTS[checkpoint], leeway, corners.absent[:, 0])


def expected_cycles(chart: Chart, blocks: Blocks, chosen: np.ndarray, corners: Corners, period: np.ndarray) -> Expected:
    absent = corners.absent[:, 0]
    leeway = _leeway(corners.cycle, chart.compared & ~of_subjects(absent, chart.subjects))
    return _between(blocks, chosen, corners.cycle, period, leeway, absent)


def _together(varied: Arrays, expected: Expected) -> Arrays:
    return varied | {PREFIX + name: column for name, column in expected.arrays().items()}


def _taken_apart(given: Arrays) -> tuple[Arrays, Expected]:
    varied = {name: column for name, column in given.items() if not name.startswith(PREFIX)}
    return varied, Expected(*(given[PREFIX + field.name] for field in fields(Expected)))


def _orbits_chunk(case: Case, given: Arrays, effort: Effort) -> Arrays:
    varied, expected = _taken_apart(given)
    rules = rules_of(case, varied, effort)
    run = rules.advance(None, expected.returns, tolerance=ORBIT_TOLERANCE, resumable=False)
    return {"holds": run.ok & expected.are_met_at(path_of(rules.chart, run.final))}


def _cycles_chunk(case: Case, given: Arrays, effort: Effort) -> Arrays:
    varied, expected = _taken_apart(given)
    rules = rules_of(case, varied, effort)
    chart = rules.chart
    run = rules.iterate(None, 0, 1)  # for its constants and conserved totals
    progress = Followed(rules, run, may_idle=only_looks(rules.case))
    is_constant = ~chart.free & (np.arange(len(chart)) < chart.size)
    guesses = np.where(is_constant, chart.points(run.final), np.where(expected.place > GONE, expected.place, -np.inf))
    for group in (expected.returns <= SHORT_CYCLE, expected.returns > SHORT_CYCLE):
        if len(points := np.flatnonzero(run.ok & group)):
            search = CycleSearch(progress, rules.rows(points), points, effort.polish or effort.tolerance, 0)
            search.adopt(chart.states(guesses[points]), expected.returns[points], expected.absent[points])
    holds = (progress.verdicts.regime != Regime.UNRESOLVED) & expected.are_met_at(path_of(chart, progress.states))
    return Survey.of(case, progress.verdicts).arrays() | {"holds": holds}


def orbits_as_expected(case: Case, varied: Arrays, expected: Expected, effort: Effort) -> np.ndarray:
    numbers = NUMBERS_PER_COORDINATE * expected.place.shape[1]
    most = MOST_HISTORIES if case.system.has_delays else NUMBERS_PER_CHUNK // numbers
    return tasks.over_points(_orbits_chunk, case, _together(varied, expected), effort, chunk=max(most, 1))["holds"]


def cycles_as_expected(case: Case, varied: Arrays, expected: Expected, effort: Effort) -> tuple[np.ndarray, Survey]:
    """(per cell: its cycle is; their verdicts)"""
    size = expected.place.shape[1]
    records = int(min(expected.returns.max(), LONGEST_USUAL_CYCLE)) + 2
    most = NUMBERS_PER_CHUNK // (size * records * numbers_per_record(size))
    found = tasks.over_points(_cycles_chunk, case, _together(varied, expected), effort, chunk=max(most, 1))
    return found.pop("holds"), Survey(**found)
