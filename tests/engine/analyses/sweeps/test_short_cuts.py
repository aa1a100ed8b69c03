"""Maps and basins that go by a cell's neighbours, against the plain grid and against closed forms."""

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.continuation import following
from pestpulse.engine.analyses.sweeps.blocks import Blocks, adjoining
from pestpulse.engine.models import MODELS

from helpers import typed

SIDE = 41
"""Corners lie at every eighth value."""
EXAMPLES = (
    "birth-pulse",
    "changeable-weather",
    "egg-parasitoid",
    "infected-pests",
    "maturation",
    "nicholson-bailey",
    "on-and-off",
    "residue",
    "resistance",
    "scouting",
    "sterile-males",
    "two-thresholds",
)
SPRAY = {"every": 1, "set": {"x": "(1 - p)*x"}}


def regimes_in(scenario, *axes, size=SIDE, **options):
    found = pestpulse.regimes(scenario, *axes, size=size, cache=False, **options)
    return np.array(found.table["regime"]).reshape(size, size), found


@pytest.mark.parametrize("name", [*MODELS, *EXAMPLES])
@pytest.mark.thorough(one_in=8)
def test_a_map_is_that_of_the_plain_grid(name):
    size = 17 if name == "maturation" else 33
    plain, whole = regimes_in(name, plain=True, size=size)
    assert whole.by_neighbours == 0
    regimes, found = regimes_in(name, size=size)
    assert (regimes_in(name, table=False, size=size)[0] == regimes).all()
    for cell in np.flatnonzero(regimes != plain):  # a drift judges orbits that are too slow for the plain grid
        assert plain.flat[cell] == "unresolved"
        values = {axis: found.table[axis][cell] for axis in list(found.table)[:2]}
        slow = pestpulse.attractor(name, set=values, cache=False)
        assert regimes.flat[cell] == (f"period {slow.period}" if slow.kind == "periodic" else slow.kind)
    is_inferred = np.array(found.table["by_neighbours"], bool) & (plain != "unresolved").ravel()
    for column, accuracy in (("mean_pest", 1e-4), ("multiplier", 2e-3)):
        ours, theirs = (np.array(one.table[column])[is_inferred] for one in (found, whole))
        assert ours == pytest.approx(theirs, rel=accuracy, abs=1e-6), column


@pytest.mark.parametrize("name", [*MODELS, "two-thresholds", "sterile-males", "nicholson-bailey", "maturation"])
@pytest.mark.thorough(one_in=5)
def test_basins_are_those_of_the_plain_grid(name):
    found, plain = (pestpulse.basins(name, size=SIDE, plain=flag, cache=False) for flag in (False, True))
    assert list(found.table["attractor"]) == list(plain.table["attractor"])


@pytest.mark.parametrize("table", [False, True])
@pytest.mark.parametrize("width", [0.01, 0.03])
def test_a_thin_window_between_all_corners_is_found(width, table):
    """Rare pests multiply by (1 - p)*exp(r), and r has a spike that no corner sees."""
    one = typed({"x": f"x*(0.2 + exp(-((a - 0.3)/{width})^2) - x)"}, {"x": 0.5}, [SPRAY], a=0, p=0.5)
    regimes, found = regimes_in(one, "a=0:1", "p=0.4:0.6", table=table)
    a, p = np.meshgrid(np.linspace(0, 1, SIDE), np.linspace(0.4, 0.6, SIDE))
    persists = (1 - p) * np.exp(0.2 + np.exp(-(((a - 0.3) / width) ** 2))) > 1
    assert 0 < persists.mean() < 0.1
    assert (regimes == np.where(persists, "period 1", "pest-free")).all()
    assert found.by_neighbours > 0.5 * SIDE**2


@pytest.mark.parametrize("table", [False, True])
def test_a_second_attractor_that_only_takes_the_start_between_corners_is_found(table):
    """The threshold of an Allee effect rises past the start, while both attractors stay stable."""
    rate = "x*(x - 0.2 - 0.3*exp(-((a - 0.3)/0.02)^2))*(1 - x)*r"
    one = typed({"x": rate}, {"x": 0.4}, [SPRAY], a=0, p=0.001, r=2)
    regimes, found = regimes_in(one, "a=0:1", "r=1:3", table=table)
    assert (regimes == np.where(np.arange(SIDE) == 12, "pest-free", "period 1")).all()
    assert found.by_neighbours > 0.5 * SIDE**2


@pytest.mark.parametrize("table", [False, True])
def test_a_narrow_bubble_of_period_two_is_found(table):
    """Ricker's map doubles its period at a growth rate of 2, which this one passes only between two corners."""
    births = {"every": 1, "set": {"x": "x*exp((2.002 - 0.8*(a - 0.3)^2)*(1 - x/K))"}}
    one = typed({"x": "0*x"}, {"x": 0.5}, [births], a=0, K=1)
    regimes, _ = regimes_in(one, "a=0:0.6", "K=1:2", table=table)
    rates = 2.002 - 0.8 * (np.linspace(0, 0.6, SIDE) - 0.3) ** 2
    is_clear = np.abs(rates - 2) > 1e-3
    assert (regimes == np.where(rates > 2, "period 2", "period 1"))[:, is_clear].all()


def test_a_thin_basin_between_all_corners_is_found():
    """In a narrow band of the starts of y, which is gone after one period, x passes its Allee threshold."""
    rates = {"y": "0*y", "x": "30*x*(x - 0.5 + 0.45*exp(-((y - 1.3)/0.02)^2))*(1 - x)"}
    one = typed(rates, {"y": 1, "x": 0.2}, [{"every": 1, "set": {"y": "0"}}])
    found, plain = (
        pestpulse.basins(one, "start.y=1:2", "start.x=0.1:0.4", size=SIDE, plain=flag, cache=False)
        for flag in (False, True)
    )
    assert [round(basin["share"] * SIDE) for basin in plain.attractors] == [SIDE - 1, 1]
    assert list(found.table["attractor"]) == list(plain.table["attractor"])
    assert found.by_neighbours > 0.5 * SIDE**2


def test_basins_of_a_model_with_linked_parameters_leave_out_starts_that_are_not_valid():
    linked = pestpulse.load({"model": "interval-control", "preset": "fig-16"})
    found = pestpulse.basins(linked, "start.pest=-10:50:4", "start.enemy=1:2:2", cache=False)
    shares = {basin["kind"]: basin["share"] for basin in found.attractors}
    assert shares["invalid or stopped"] == 0.25


def test_without_a_table_no_cell_has_figures_that_are_not_its_own():
    found = pestpulse.regimes("extra-food", "p=2:3", "tau=1:2", size=SIDE, table=False)
    assert list(found.table) == ["tau", "p", "regime"]


def test_blocks_interpolate_a_plane_exactly_up_to_a_ragged_edge():
    shape = (11, 14)
    rows, columns = np.divmod(np.arange(11 * 14), 14)
    heights = np.stack([2.0 * rows - 3 * columns + rows * columns, np.full(len(rows), -1e300)], axis=1)
    blocks = Blocks(shape, 4, np.arange(len(rows)))
    assert len(blocks) == 3 * 4
    assert blocks.interpolated(heights[blocks.corners], blocks.cells) == pytest.approx(heights)
    assert set(adjoining(shape, np.array([13]))[0]) == {12, 13, 26, 27}


@pytest.mark.parametrize("name", ["extra-food", "multi-pulse", "interval-control", "birth-pulse"])
@pytest.mark.thorough(one_in=4)
def test_several_steps_at_once_find_what_single_steps_do(name, monkeypatch):
    together = pestpulse.continuation(name, cache=False)
    monkeypatch.setattr(following, "MOST_AT_ONCE", 1)
    singly = pestpulse.continuation(name, cache=False)
    assert [one["kind"] for one in together.bifurcations] == [one["kind"] for one in singly.bifurcations] != []
    assert [one["value"] for one in together.bifurcations] == pytest.approx(
        [one["value"] for one in singly.bifurcations]
    )
    assert sorted(one["ends"] for one in together.branches) == sorted(one["ends"] for one in singly.branches)


def test_a_family_of_cycles_at_one_value_is_named_and_has_no_fold():
    """Where the cost of resistance balances the sprays, any share of resistant pests persists."""
    found = pestpulse.continuation("resistance", cache=False)
    upright = [branch for branch in found.branches if "family" in branch["ends"]]
    assert len(upright) >= 4
    assert all(np.ptp(branch["values"]) < 1e-8 for branch in upright)
    assert {one["kind"] for one in found.bifurcations} == {"transcritical"}


@pytest.mark.parametrize(("name", "size"), [("extra-food", 10), ("extra-food", 130), ("maturation", 10)])
def test_a_map_is_the_same_on_any_number_of_threads(name, size):
    one, six = (pestpulse.regimes(name, size=size, threads=count, cache=False).table for count in (1, 6))
    assert list(one["regime"]) == list(six["regime"])
    assert np.array(six["mean_pest"]) == pytest.approx(np.array(one["mean_pest"]), rel=1e-12, abs=0)
