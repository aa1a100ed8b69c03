import json
import os
import threading

import numpy as np
import pytest

import pestpulse
from pestpulse.engine import tasks
from pestpulse.engine.analyses.sweeps.sweep import Sweep, sweep
from pestpulse.engine.runs import orbits, run_options

from helpers import CYCLES, case, command, scenario

RANGES = {
    "extra-food": ("p", 2, 3),
    "saturating-pulse": ("T", 0.1, 12),
    "multi-pulse": ("q", 0.1, 30),
    "economic-threshold": ("xi", 0.11, 0.6),
    "interval-control": ("p", 0.05, 0.9),
}


@pytest.mark.parametrize(
    ("one", "name", "low", "high"),
    [
        *((case(model, CYCLES[model]), *span) for model, span in RANGES.items()),
        (case("saturating-pulse", "fig-5"), "w2", 10.19, 10.22),  # a doubling
        (case("multi-pulse", "fig-7"), "q", 10.8, 10.9),  # a Neimark-Sacker point
        (case("multi-pulse"), "T", 16.5, 16.6),  # a pest that creeps up from 1e-10, or down
        (case("multi-pulse", start_pest=1e-200), "T", 16.5494, 16.5496),
        (case("multi-pulse", "fig-7", start_enemy=1e4), "q", 0.1, 40),  # back from 1e-1000, or not
        (case("extra-food"), "tau", 0.1, 3),
    ],
    ids=lambda value: getattr(getattr(value, "model", None), "id", value),
)
@pytest.mark.thorough(one_in=3)
def test_early_exit_does_not_change_the_picture(one, name, low, high):
    settings = {"transient": 400, "keep": 50, "quantities": ("log10_pest", "enemy", "interval")}
    varied = {name: np.linspace(low, high, 200)}
    early, full = (sweep(one, varied, Sweep(early_exit=on, **settings)) for on in (True, False))
    assert (early.status == full.status).all()
    assert early.values[:, 0] == pytest.approx(full.values[:, 0], abs=2e-5, rel=1e-6)
    assert early.values[:, 1:] == pytest.approx(full.values[:, 1:], rel=2e-5)


def test_early_exit_happens():
    assert pestpulse.sweep(scenario("saturating-pulse", "fig-5"), "w2=0:30:100").settled > 60


@pytest.mark.parametrize("model", CYCLES)
def test_results_depend_on_neither_lane_nor_threads(model):
    (name, *span), one = RANGES[model], case(model, CYCLES[model])
    values, order = np.linspace(*span, 101), np.random.default_rng(0).permutation(101)
    together = orbits.iterate(one, {name: values}, 60, 5, run_options.Run(early_exit=True)).records.table
    assert (
        orbits.iterate(one, {name: values[order]}, 60, 5, run_options.Run(early_exit=True)).records.table
        == together[order]
    ).all()
    assert (
        orbits.iterate(one, {name: values[50:51]}, 60, 5, run_options.Run(early_exit=True)).records.table
        == together[50]
    ).all()
    tables = [
        pestpulse.sweep(scenario(model, CYCLES[model]), {name: (*span, 101)}, threads=n, cache=False).table
        for n in (1, 3)
    ]
    np.testing.assert_array_equal(tables[0]["enemy"], tables[1]["enemy"])


def test_each_point_has_its_own_status():
    found = pestpulse.sweep(
        scenario("economic-threshold", q=0, tau=0, beta=1e-9), {"p": (-0.5, 0.5, 3), "xi": (0.3, 2, 2)}, keep=2
    )
    assert found.statuses == {"invalid": 2, "chattering": 1, "no-return": 2, "ok": 1}
    assert found.table["status"].tolist() == ["invalid"] * 2 + ["chattering", "no-return", "ok", "ok", "no-return"]


def test_a_whole_number_changes_the_calendar():
    table = pestpulse.sweep(scenario("multi-pulse", "fig-11"), "m=0:6:100", transient=0, keep=1).table
    assert table["m"].tolist() == list(range(7))
    each = [pestpulse.simulate(scenario("multi-pulse", "fig-11", m=m, t_end=5)).final["enemy"] for m in range(7)]
    assert table["enemy"] == pytest.approx(each, rel=1e-6)


def test_a_running_kernel_stops_when_told():
    task = tasks.Task()
    threading.Timer(0.2, task.cancel).start()
    with tasks.running(task), pytest.raises(tasks.CancelledError):
        sweep(
            case("saturating-pulse", "fig-5"),
            {"w2": np.linspace(13, 15, 4000)},
            Sweep(transient=999_000, keep=1, early_exit=False),
        )


def test_the_regime_map_is_pest_free_where_the_theory_says():
    table = pestpulse.regimes(scenario("multi-pulse"), "T=1:25", "q=0.01:1", size=16).table
    invasion = np.array(
        [
            pestpulse.indicators(scenario("multi-pulse", T=t, q=q)).R_s
            for t, q in zip(table["T"], table["q"], strict=True)
        ]
    )
    assert set(table["regime"][invasion < 0.98]) == {"pest-free"}
    assert set(table["regime"][invasion > 1.2]) == {"period 1"}


def test_the_regime_map_shows_the_orders_of_interval_control():
    table = pestpulse.regimes(scenario("interval-control"), "q=0.2:0.4:2", "p=0.4:0.6:2").table
    assert table["regime"].tolist() == ["order 3", "order 8", "order 3", "order 5"]


def test_basins_tell_attractors_apart_but_not_phases():
    found = pestpulse.basins(scenario("multi-pulse", "fig-8"), size=20).attractors
    assert sorted(a["kind"] for a in found) == ["period 1", "period 2"]
    for one in found:
        again = pestpulse.attractor(
            scenario("multi-pulse", "fig-8", start_pest=one["start"][0], start_enemy=one["start"][1])
        )
        assert f"period {again.period}" == one["kind"]
    assert [a["share"] for a in pestpulse.basins(scenario("saturating-pulse"), size=12).attractors] == [1]
    assert [a["kind"] for a in pestpulse.basins(scenario("saturating-pulse", "fig-5"), size=8).attractors] == [
        "chaotic"
    ]


@pytest.mark.thorough(one_in=16)
def test_another_processor_gets_its_own_kernels_and_the_same_results(tmp_path):
    (tmp_path / "s.toml").write_text('model = "saturating-pulse"')
    plainest = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = command("simulate", tmp_path / "s.toml", "--json", env=plainest)
    here = pestpulse.simulate(tmp_path / "s.toml").final["state"]
    assert json.loads(done.stdout)["final"]["state"] == pytest.approx(here, rel=1e-8)


def test_a_summary_without_the_table_is_the_same():
    full, brief = (pestpulse.sweep(scenario("economic-threshold"), "xi=0.2:0.9:50", table=on) for on in (True, False))
    assert (dict(brief), brief.table) == (dict(full), {})
    assert full.ranges["enemy"] == [np.nanmin(full.table["enemy"]), np.nanmax(full.table["enemy"])]
