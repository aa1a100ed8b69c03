"""The long run over a grid of two values: from large blocks to small ones, and cell by cell where regimes differ."""

from collections.abc import Callable
from dataclasses import fields
from enum import Enum

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...runs.run_options import take
from ...runs.states import chart_of
from ...systems.system import Section
from ...tasks import Arrays
from ..invariant_sets.totals import totals_of
from ..long_run.efforts import MAP, PLAIN_MAP, Effort
from ..long_run.scales import with_own_scales
from ..long_run.verdicts import Regime
from .blocks import Blocks, adjoining
from .corners import (
    Corners,
    are_in_step,
    are_side_by_side,
    first_checkpoint,
    follow_corners,
    have_like_attractors,
    have_one_attractor,
    is_clearly_stable,
)
from .interiors import Expected, cycles_as_expected, expected_cycles, expected_orbits, orbits_as_expected
from .sweep import FIRST_ROUND_SHARE, Survey, can_go_on, grid, points_per_survey, survey_in_one_go

STRIDES = (8, 4, 2)
FEWEST_BLOCKS = 4
"""Along each side, so that a small grid is looked at as closely as a large one."""
BLOCKS_SHARE = 0.6
"""Of the progress."""
LOOKS = (6, 40)
"""Returns. Orbits that spiral in are too far out of step for the first look, and have come together by the last."""
LOOKS_AT_STARTS = (3, 12, 40)
"""The first comes sooner, since a start tells from the first return on, where a rate may only later."""
FEW_CHUNKS = 1.5
LANES_FILLED = 0.05
"""A share of a chunk."""
JUMP = 0.1
"""Attractors of neighbouring cells differ if their centres are further apart."""


class Detail(Enum):
    """What is wanted of each cell."""

    REGIME = "its regime, whose figures may then be those of a corner"
    FIGURES = "its own cycle, means and evidence"
    ARRIVAL = "those, from its own orbit run to the end"

    @property
    def effort(self) -> Effort:
        return PLAIN_MAP if self == Detail.ARRIVAL else MAP


class _Plane:
    def __init__(self, case: Case, axes: Arrays, detail: Detail) -> None:
        rows, columns = map(len, axes.values())
        self.case = case
        self.shape = (rows, columns)
        self.varied = grid(axes)
        self.found = Survey.unknown(case, rows * columns)
        self.is_open = np.ones(rows * columns, bool)
        self.corners: list[Corners] = []
        self.corner_row = np.full(rows * columns, -1)
        """Of each cell, among those."""
        self.detail = detail
        self.effort = detail.effort
        self.varies_starts = all(name in case.ecology.start_names for name in axes)
        system = case.system
        self.chart = chart_of(with_own_scales(case))
        start_matters = system.constants.any() or bool(totals_of(case, {}, 1))
        cycles_change = start_matters or not self.varies_starts
        self.continues_cycles = cycles_change and system.section != Section.NONE and not system.has_delays
        may_serve = self.varies_starts or self.continues_cycles or detail == Detail.REGIME
        self.has_short_cuts = may_serve and detail != Detail.ARRIVAL and not system.awaited_totals.any()

    @property
    def _has_many_open(self) -> bool:
        """A few take less time than going through them once more would."""
        return bool(self.is_open.sum() > FEW_CHUNKS * points_per_survey(self.case, MAP))

    @property
    def _many_go_on(self) -> bool:
        """Of the corners, after the first round. Then the others' would fill the lanes without being gathered."""
        return bool(can_go_on(self.found)[~self.is_open].sum() > LANES_FILLED * (~self.is_open).sum())

    def _write(self, cells: np.ndarray, found: Survey, *, by_neighbours: bool = False) -> None:
        self.found.put(cells, found)
        self.found.by_neighbours[cells] = by_neighbours
        self.is_open[cells] = False

    def _follow_corners(self, blocks: Blocks) -> None:
        cells = np.unique(blocks.corners)
        if not self.has_short_cuts:
            if len(cells := cells[self.is_open[cells]]):
                self._write(cells, survey_in_one_go(self.case, take(self.varied, cells), self.effort.first_round))
        elif len(cells := cells[self.corner_row[cells] < 0]):
            chunk = points_per_survey(self.case, self.effort.first_round)
            columns = tasks.over_points(
                follow_corners, self.case, take(self.varied, cells), self.effort.first_round, chunk=chunk
            )
            self.corner_row[cells] = sum(map(len, self.corners)) + np.arange(len(cells))
            self.corners.append(Corners(**{field.name: columns.pop(field.name) for field in fields(Corners)}))
            self._write(cells, Survey(**columns))

    def _are_clearly_stable(self, blocks: Blocks, stride: int) -> np.ndarray:
        cells = blocks.corners.ravel()
        multipliers = np.where(self.corner_row >= 0, self.found.multiplier, np.nan)
        around = multipliers[adjoining(self.shape, cells, stride)]
        return np.asarray(is_clearly_stable(multipliers[cells], around).reshape(blocks.corners.shape).all(1))

    def _go_side_by_side(self, blocks: Blocks, corners: Corners, are_alike: np.ndarray) -> np.ndarray:
        """Of these blocks, those in which every cell's orbit is seen between the corners', at one look or another."""
        is_left = are_alike[blocks.of_cell] & self.is_open[blocks.cells]
        side_by_side = are_side_by_side(self.chart, corners)
        tried = np.full(len(blocks), -1)
        for earliest in LOOKS_AT_STARTS if self.varies_starts else LOOKS:
            if not is_left.any():
                break
            checkpoint = first_checkpoint(side_by_side, earliest)
            is_new = checkpoint > tried
            tried = np.maximum(checkpoint, tried)
            if len(chosen := np.flatnonzero(is_left & is_new[blocks.of_cell])):
                expected = expected_orbits(self.chart, blocks, chosen, corners, checkpoint)
                is_left[chosen] = ~orbits_as_expected(self.case, take(self.varied, blocks.cells[chosen]), expected, MAP)
        return are_alike & ~blocks.holding(is_left)

    def _open_in(self, blocks: Blocks, are_chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero(are_chosen[blocks.of_cell] & self.is_open[blocks.cells])

    def _continue_cycles(self, blocks: Blocks, chosen: np.ndarray, expected: Expected) -> None:
        """Of the chosen cells' blocks, those in which every one is as expected."""
        holds, inside = cycles_as_expected(self.case, take(self.varied, blocks.cells[chosen]), expected, MAP)
        holds &= inside.arcs == self.found.arcs[blocks.nearest_corners[chosen]]
        all_hold = ~blocks.holding(chosen[~holds])[blocks.of_cell[chosen]]
        self._write(blocks.cells[chosen[all_hold]], inside.rows(all_hold), by_neighbours=True)

    def _fill(self, blocks: Blocks, stride: int) -> None:
        found = self.found.rows(blocks.corners)
        corners = Corners.joined(self.corners).rows(self.corner_row[blocks.corners])
        in_step = are_in_step(self.chart, found, corners)
        have_like = have_like_attractors(found, corners) & in_step
        may_copy = have_one_attractor(found, corners) & in_step & self.varies_starts
        may_continue = have_like & corners.by_rules[:, 0] & self.continues_cycles
        if self.detail == Detail.REGIME:
            may_copy |= have_like & self._are_clearly_stable(blocks, stride)
            may_continue &= stride < STRIDES[0]  # most quarters of such a block are clearly stable
        together = self._go_side_by_side(blocks, corners, may_copy | may_continue)
        copied = self._open_in(blocks, together & may_copy)
        self._write(blocks.cells[copied], self.found.rows(blocks.nearest_corners[copied]), by_neighbours=True)
        if len(chosen := self._open_in(blocks, together & may_continue)):
            expected = expected_cycles(self.chart, blocks, chosen, corners, found.period[:, 0])
            self._continue_cycles(blocks, chosen, expected)

    def go_through_blocks(self, stride: int, show: Callable[[Survey], None] | None) -> None:
        if not (self._has_many_open if stride == STRIDES[-1] else self.is_open.any()):
            return
        blocks = Blocks(self.shape, stride, np.flatnonzero(self.is_open))
        self._follow_corners(blocks)
        if show:
            stands_for = np.arange(len(self.found))
            stands_for[blocks.cells] = blocks.nearest_corners
            show(self.found.rows(stands_for))
        if self.has_short_cuts:
            self._fill(blocks, stride)

    def _differ(self, one: Survey, other: Survey) -> np.ndarray:
        laps_differ = ((one.period != other.period) | (one.arcs != other.arcs)) & (one.regime == Regime.PERIODIC)
        has_jumped = np.abs(one.centre - other.centre).max(-1) > JUMP
        return (one.regime != other.regime) | laps_differ | (has_jumped & (self.detail != Detail.REGIME))

    def _doubted(self, cells: np.ndarray) -> np.ndarray:
        """Those beside these that have taken another verdict from their corners."""
        near = adjoining(self.shape, cells)
        differ = self._differ(self.found.rows(near), self.found.rows(cells[:, None]))
        return np.unique(near[differ & self.found.by_neighbours[near]])

    def finish(self) -> None:
        """A region that has shown anywhere is traced to its border, however thin it gets."""
        if self._has_many_open and not self._many_go_on:
            with tasks.stage(0, FIRST_ROUND_SHARE):
                cells = np.flatnonzero(self.is_open)
                self._write(cells, survey_in_one_go(self.case, take(self.varied, cells), self.effort.first_round))
        is_left = self.is_open | can_go_on(self.found)
        known = np.flatnonzero(~is_left & ~self.found.by_neighbours)
        cells = np.union1d(np.flatnonzero(is_left), self._doubted(known))
        while len(cells):
            before = self.found.rows(cells)
            with tasks.stage(FIRST_ROUND_SHARE, 1):
                self._write(cells, survey_in_one_go(self.case, take(self.varied, cells), self.effort))
            cells = self._doubted(cells[~before.by_neighbours | self._differ(before, self.found.rows(cells))])


def survey_plane(case: Case, axes: Arrays, detail: Detail, show: Callable[[Survey], None] | None = None) -> Survey:
    """Row by row. `show` is given the whole grid now and then, with its nearest corner for each open cell."""
    plane = _Plane(case, axes, detail)
    strides = [stride for stride in STRIDES if FEWEST_BLOCKS * stride <= min(plane.shape)]
    if not (show or plane.has_short_cuts):
        strides = []
    for number, stride in enumerate(strides):
        with tasks.stage(*(BLOCKS_SHARE * part / len(strides) for part in (number, number + 1))):
            plane.go_through_blocks(stride, show)
    with tasks.stage(BLOCKS_SHARE * bool(strides), 1):
        plane.finish()
    return plane.found
