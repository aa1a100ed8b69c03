"""Ordinary questions at which a general method may give up, against closed forms and SciPy."""

import csv
import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

import pestpulse
from pestpulse.service.views.index import VIEWS

from oracles import rule_twin
from short_forms import LOGISTIC, every, logistic_time, typed, when


@pytest.mark.parametrize("level", [2.5, 3, 3.1, 3.7, 0.1 + 0.2])
def test_a_threshold_that_only_releases(level):
    scenario = typed({"x": "x*(1 - x/10) - x*y", "y": "0.5*x*y - 2*y"}, when("x >= L", y="y + 0.5"), L=level)
    scenario["start"]["x"] = level / 2
    found = pestpulse.attractor(scenario)
    twin = rule_twin.Run(scenario, longest_step=0.02).returns(100)
    assert (found.kind, found.period) == ("periodic", 1)
    assert found.duration == pytest.approx(twin.copy().returns(1).t - twin.t, rel=1e-6)
    assert found.outcomes["peak_pest"] == pytest.approx(level, rel=1e-9)


@pytest.mark.parametrize(
    "rule",
    [
        when("x >= 5", x="(1 - p)*x"),
        when("x >= 5", x="p*x - x"),
        when("x >= 5", x="max(0, x - 6*p)") | {"after": 0.1},
        every(2, x="(1 - p)*x"),
        every(2, x="0*p") | {"when": "x >= 5"},
        {"on": [3], "set": {"x": "1 - p"}},
    ],
    ids=["threshold", "difference", "more than there are", "calendar", "scouting", "once"],
)
def test_a_total_kill(rule):
    scenario = typed({"x": "x*(1 - x/10)", "y": "0.1*x*y - y"}, rule, p=1)
    assert pestpulse.simulate(scenario).final["pest"] == 0
    assert pestpulse.attractor(scenario).kind == "pest-free"


def test_a_total_kill_of_one_stage_does_not_end_the_pest():
    equations = {"J": "2*A/(1 + A) - 0.5*J", "A": "0.4*J - 0.3*A"}
    scenario = typed(equations, every(4, A="0"), pest="JA")
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(expm(4 * np.array([[-0.5, 2], [0.4, -0.3]]))[0, 0])
    found = pestpulse.attractor(scenario)
    assert found.kind == "periodic"
    assert found.spectral_radius == pytest.approx(rule_twin.cycle(scenario).spectral_radius, abs=1e-5)


@pytest.mark.parametrize(
    ("others", "harm", "multiplier"),
    [
        ({"y": "y*(0.02*x - 0.5)"}, {}, lambda period: 2**0.2 * math.exp(-0.5 * period)),
        ({"y": "-0.1*y"}, {"y": "0.7*y"}, lambda period: 0.7 * math.exp(-0.1 * period)),
        ({"y": "-y", "z": "y - 0.3*z"}, {}, lambda period: math.exp(-0.3 * period)),
    ],
    ids=["starving", "sprayed", "three variables"],
)
def test_a_threshold_cycle_without_enemies(others, harm, multiplier):
    """From 2 to 6 the pest's integral is 10*ln(8/4)."""
    scenario = typed({"x": "x*(1 - x/10) - x*y"} | others, when("x >= 6", x="x/3", **harm))
    period = logistic_time(1, 10, 2, 6)
    indicators = pestpulse.indicators(scenario)
    found = pestpulse.attractor(scenario)
    assert (indicators.cycle_period, indicators.cycle_multiplier) == pytest.approx((period, multiplier(period)))
    assert (found.duration, found.spectral_radius) == pytest.approx((period, multiplier(period)))


def test_a_threshold_cycle_that_one_of_two_pests_has_left():
    """z alone grows from 2 to 6, while x grows more slowly than the sprays thin it."""
    equations = {"x": "0.5*x*(1 - x/10)", "z": "z*(1 - z/10)"}
    scenario = typed(equations, when("pest >= 6", x="x/3", z="z/3"), pest="xz")
    exact = (math.log(6), math.sqrt(6) / 3)
    found = pestpulse.attractor(scenario)
    assert (found.duration, found.spectral_radius) == pytest.approx(exact)
    indicators = pestpulse.indicators(scenario)
    assert indicators.cycle_period is not None
    assert (indicators.cycle_period, indicators.cycle_multiplier) == pytest.approx(exact)


PREYED_ON = {"x": "x*(1 - x/10) - x*y"}


@pytest.mark.parametrize(
    ("scenario", "mu"),
    [
        (typed({"x": "0.2*x*(1 - x/10)"}, every(1, x="x/2") | {"wait": 2.5}), math.exp(0.6) / 2),
        (typed({"x": LOGISTIC}, every(1, x="x/5") | {"first": 5000}), math.exp(0.5) / 5),
        (typed({"x": LOGISTIC}, every(1, x="x/5") | {"when": "rate(x) > 0.2*x"}), math.exp(0.5) / 5),
        (typed(PREYED_ON | {"y": "-0.5*y"}, when("y <= 1", y="y + 2")), 9 * math.exp(-4)),
        (typed(PREYED_ON | {"y": "0.01*y*(1 - y/2)"}, every(1, x="0.9*x"), start={"y": 1e-100}), 0.9 / math.e),
    ],
    ids=["wait", "late start", "scouting for growth", "release at a low enemy", "slow enemy"],
)
def test_mu_pest_is_that_of_the_pest_free_cycle_that_attractor_finds(scenario, mu):
    found = pestpulse.attractor(scenario)
    assert found.kind == "pest-free"
    assert any(math.hypot(*pair) == pytest.approx(mu) for pair in found.multipliers)
    assert pestpulse.indicators(scenario).get("mu_pest") == pytest.approx(mu)


@pytest.mark.parametrize("loss", ["sqrt(x)", "x^0.7", "x^(1/3)/(1 + x^(1/3))"])
def test_extinction_in_finite_time(loss):
    scenario = typed({"x": f"0.3*x*(1 - x/10) - y*{loss}", "y": "-0.4*y"}, every(2, y="y + 2"), t_end=20)
    run = pestpulse.simulate(scenario)
    assert (run.status, run.final["pest"]) == ("ok", 0)
    assert run.final["enemy"] == pytest.approx(math.exp(-8) + sum(2 * math.exp(-0.8 * k) for k in range(10)))
    assert pestpulse.attractor(scenario).kind == "pest-free"
    assert pestpulse.indicators(scenario).y_free == pytest.approx(2 / (1 - math.exp(-0.8)))


def test_the_pest_time_up_to_extinction_is_exact():
    """x = (2 - t/2)^2 until t = 4, and then again from 1 at t = 10."""
    run = pestpulse.simulate(typed({"x": "-sqrt(x)"}, {"on": [10], "set": {"x": "x + 1"}}, start={"x": 4}, t_end=11))
    area = quad(lambda time: (2 - time / 2) ** 2, 0, 4)[0] + quad(lambda time: (1 - time / 2) ** 2, 0, 1)[0]
    assert (run.status, run.final["pest"], run.totals["pest_time"]) == ("ok", pytest.approx(0.25), pytest.approx(area))


@pytest.mark.parametrize(
    ("period", "pests_left", "enemies_left", "others"),
    [(0.7, 0.9, 0.8, {}), (1.3, 0.6, 1, {}), (1, 0.8, 0.9, {"damage": "x - damage"})],
)
def test_pulsed_lotka_volterra_keeps_volterras_means(period, pests_left, enemies_left, others):
    equations = {"x": "x*(0.9 - 0.3*y)", "y": "y*(0.2*x - 0.8)"} | others
    spray = every(period, x=f"{pests_left}*x", y=f"{enemies_left}*y")
    found = pestpulse.attractor(typed(equations, spray, start={"x": 3, "y": 2}))
    means = ((0.8 - math.log(enemies_left) / period) / 0.2, (0.9 + math.log(pests_left) / period) / 0.3)
    assert found.kind == "quasi-periodic"
    assert (found.outcomes["mean_pest"], found.outcomes["mean_enemy"]) == pytest.approx(means, rel=1e-3)


@pytest.mark.parametrize(
    "others",
    [{"y": "0"}, {"y": "0*y"}, {"y": "x*y - y*x"}, {"y": "z - y", "z": "y - z"}],
    ids=["0", "0*y", "x*y - y*x", "sum"],
)
def test_a_constant_enemy(others):
    """With y = 1 the pest is logistic, with rate 0.8 and capacity 8."""
    equations = {"x": "x*(1 - x/10) - 0.2*x*y"} | others
    calendar = typed(equations, every(2, x="x/2"))
    found = pestpulse.attractor(calendar)
    assert (found.kind, found.outcomes["mean_pest"]) == ("periodic", pytest.approx(8 - 5 * math.log(2)))
    assert pestpulse.indicators(calendar).mu_pest == pytest.approx(math.exp(1.6) / 2)
    found = pestpulse.attractor(typed(equations, when("x >= 6", x="x/2")))
    assert (found.kind, found.duration) == ("periodic", pytest.approx(logistic_time(0.8, 8, 3, 6)))
    assert pestpulse.attractor(typed(equations, every(2, x="x/10"))).kind == "pest-free"


@pytest.mark.parametrize(
    "rules",
    [
        [every(2, x="x/2")],
        [when("x >= 3", x="x/2")],
        [every(2, x="x/2") | {"first": 0}, every(2, y="y + 1")],
        [every(1, x="x/2") | {"when": "x >= 3", "after": 0.5, "wait": 1}],
    ],
    ids=["calendar", "threshold", "two at once", "scouting"],
)
def test_the_csv_of_a_run_holds_both_sides_of_each_jump_once(rules, tmp_path):
    run = pestpulse.simulate(typed({"x": LOGISTIC, "y": "-y"}, *rules, t_end=20), out=tmp_path / "run.csv")
    with (tmp_path / "run.csv").open() as file:
        rows = [(float(row["t"]), float(row["pest"]), float(row["enemy"])) for row in csv.DictReader(file)]
    assert all(row != following and row[0] <= following[0] for row, following in itertools.pairwise(rows))
    assert run.events
    for event, side in itertools.product(run.events, ("before", "after")):
        assert np.isclose(rows, (event["t"], *event[side]), rtol=1e-12, atol=0).all(axis=1).sum() == 1


def test_a_spray_that_waits_for_a_threshold_is_not_the_dose_for_rare_pests():
    scouted = {"every": 1, "when": "x >= 4", "set": {"x": "(1 - strong)*x"}}
    always = {"every": 1, "set": {"x": "(1 - mild)*x"}}
    found = pestpulse.indicators(typed({"x": LOGISTIC}, scouted, always, strong=0.9, mild=0.1))
    assert found["critical_parameters"]["least_dose"] == "mild"
    assert found.least_dose == pytest.approx(1 - math.exp(-0.5), rel=1e-7)


def test_sobol_with_seed_0_is_reproducible():
    def indices(seed):
        ranges = ["q=1:10", "T=1:5"]
        return pestpulse.sobol({"model": "multi-pulse"}, "mu_pest", ranges, samples=32, seed=seed, cache=False).indices

    assert indices(0) == indices(0) != indices(1)


@pytest.mark.thorough
def test_every_start_of_figure_7_is_resolved_and_ends_alike():
    headline = VIEWS["basins"].run(pestpulse.load({"model": "multi-pulse", "preset": "fig-7"}), {}).headline
    assert headline == "All these starts end alike."


def test_unresolved_starts_are_no_second_end():
    """Below 1 the pest fades ever more slowly, which no multiplier can show."""
    table = {"equations": {"x": "x^2*(x - 1)*(2 - x)", "y": "1 - y"}, "start": {"x": 1.5, "y": 1}, "t_end": 10}
    headline = VIEWS["basins"].run(pestpulse.load(table), {"size": 4}).headline
    assert "end alike" in headline
    assert "Unresolved or stopped: " in headline


def test_an_overview_of_a_vast_horizon_takes_bounded_memory():
    VIEWS["overview"].run(pestpulse.load({"model": "multi-pulse"}), {})
    tracemalloc.start()
    try:
        report = VIEWS["overview"].run(pestpulse.load({"model": "multi-pulse", "t_end": 1e9}), {})
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 200e6
    assert "step-limit" in report.notes[0]
