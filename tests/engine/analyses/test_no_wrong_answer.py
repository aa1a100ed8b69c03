"""Kinds of input that once got a confident wrong answer or none, each in new forms, against closed forms and SciPy."""

import csv
import itertools
import math
import re
import tracemalloc

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.optimize import brentq

import pestpulse
from pestpulse.service.views.index import VIEWS

from oracles import rule_twin
from short_forms import LOGISTIC, every, logistic_time, typed, values_of, when, words

# Eradication where every species is absent.


@pytest.mark.parametrize(
    "others",
    [{}, {"y": "y*(0.1*x - 0.7)"}, {"y": "-0.05*y", "z": "y - 0.3*z"}, {"y": "y*(0.01*x - 1)", "z": "z*(1 - z)"}],
    ids=lambda others: "x" + "".join(others),
)
@pytest.mark.thorough(one_in=4)
def test_eradication_without_releases_depends_on_the_pest_alone(others):
    scenario = typed({"x": "0.4*x*(1 - x/5)"} | others, every("T", x="(1 - p)*x"), T=3, p=0.5)
    for vary, critical in (("p=0.2:0.95", 1 - math.exp(-1.2)), ("T=0.5:6", math.log(2) / 0.4)):
        found = pestpulse.continuation(scenario, vary, longest=1)
        assert values_of(found, "transcritical") == [pytest.approx(critical, rel=1e-6)]


# Behaviour near zero, however it is written.


@pytest.mark.parametrize(
    ("spray", "survival"),
    [
        ("x - min(5, 0.8*x)", 0.2),
        ("max(x - 3, 0.3*x, 0)", 0.3),
        ("x - 4*tanh(0.7*x/4)", 0.3),
        ("x - 4*(1 - exp(-0.7*x/4))", 0.3),
        ("x - 0.75*x/(1 + x/6)", 0.25),
        ("min(x, 2)", 1),
        ("x - max(x - 2, 0)", 1),
        ("0.2*(x + 1) - 0.2", 0.2),
        ("x + max(2.5 - 0.8*x, 0) - 2.5", 0.2),
        ("min(1 + 0.3*x, 4) - 1", 0.3),
        ("log(1 + x/4)", 0.25),
        ("sqrt(1 + x) - 1", 0.5),
        ("x - (0.8*x + 5 - sqrt((0.8*x - 5)^2))/2", 0.2),
    ],
)
def test_a_capped_spray_counts_with_its_slope_at_zero(spray, survival):
    scenario = typed(
        {"x": LOGISTIC, "y": "-0.2*y"}, every(2, x=spray), start={"x": 1e-60}, t_end=20.5, costs={"spray": 10}
    )
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(survival * math.e, rel=1e-7)
    run = pestpulse.simulate(scenario)
    assert run.final["log10_pest"] == pytest.approx(-60 + math.log10(survival**10 * math.exp(10.25)), abs=1e-7)
    assert run.totals["cost"] == pytest.approx(100 * (1 - survival), abs=1e-6)
    found = pestpulse.attractor(scenario)
    assert found.kind == ("pest-free" if survival * math.e < 1 else "periodic")
    if found.kind == "pest-free":
        assert found.outcomes["cost_rate"] == pytest.approx(5 * (1 - survival), rel=1e-6)


@pytest.mark.parametrize(
    ("response", "slope"),
    [
        ("1 - exp(-0.5*x)", 0.5),
        ("1 - 1/(1 + x/4)", 0.25),
        ("log(1 + 0.3*x)", 0.3),
        ("(x + 2)^2/8 - 1/2 - x^2/8", 0.5),
        ("1 - 0.6^x", -math.log(0.6)),
        ("2/(1 + exp(-x)) - 1", 0.5),
        ("(1 + x - sqrt((1 + x)^2 - 2*x))", 1),
        ("(1 - cos(x))/x", 0.5),
        ("1 - (1 - exp(-x))/x", 0.5),
        ("tanh(x + 1) - tanh(1)", 1 - math.tanh(1) ** 2),
        ("1 - max(0, 1 - x/4)", 0.25),
        ("1 - 1/(1 + x^2)", 0),
    ],
)
@pytest.mark.thorough(one_in=2)
def test_a_response_that_cancels_keeps_its_predation(response, slope):
    """The enemy's integral over a period is 0.4/0.2, and it starts on its cycle."""
    equations = {"x": f"x*(1 - x/10) - ({response})*y", "y": "-0.2*y"}
    growth = 2 - 2 * slope
    for density in (1e-14, 1e-25, 1e-200):
        start = {"x": density, "y": 0.4 / (1 - math.exp(-0.4))}
        scenario = typed(equations, every(2, y="y + 0.4"), start=start, t_end=4)
        gained = pestpulse.simulate(scenario).final["log10_pest"] - math.log10(density)
        assert gained * math.log(10) == pytest.approx(2 * growth, abs=1e-6), density
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(math.exp(growth), rel=1e-7)


def test_births_that_cancel_still_feed_the_young():
    equations = {"J": "20*(1 - exp(-A/10)) - 0.5*J", "A": "0.4*J - 0.3*A"}
    scenario = typed(equations, every(3, A="A - min(0.9*A, 4)"), pest="JA")
    exact = np.diag([1, 0.1]) @ expm(3 * np.array([[-0.5, 2], [0.4, -0.3]]))
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(max(abs(np.linalg.eigvals(exact))), rel=1e-7)


# Short windows in time.


WINDOWS = {
    "bell": ("exp(-((t - 300)/0.5)^2)", 0.5 * math.sqrt(math.pi)),
    "bell of a product": ("exp(-4*(t - 300)*(t - 300))", 0.5 * math.sqrt(math.pi)),
    "tanh": ("(tanh(20*(t - 300)) - tanh(20*(t - 301)))/2", 1),
    "logistic": ("1/(1 + exp(-2*(t - 300))) - 1/(1 + exp(-2*(t - 301)))", 1),
    "tent": ("max(0, min(t - 300, 301 - t))", 0.25),
    "expanded parabola": ("max(0, 600*t - t^2 - 89999)", 4 / 3),
    "crest of a sine": (
        "1000*max(0, -sin(2*pi*t/400) - 0.9999)",
        1000 * 400 / math.pi * (math.sin(math.acos(0.9999)) - 0.9999 * math.acos(0.9999)),
    ),
    "narrow hump": ("1/(1 + (t - 300)^8)", math.pi / 4 / math.sin(math.pi / 8)),
}


@pytest.mark.parametrize("clock", ["t", "age"])
@pytest.mark.parametrize("window", WINDOWS)
def test_a_short_window_is_not_stepped_over(window, clock):
    formula, area = WINDOWS[window]
    formula = formula.replace("tanh", "TANH").replace("t", clock).replace("TANH", "tanh")
    equations = {"x": f"-x*({formula})"} | ({"age": "1"} if clock == "age" else {})
    found = pestpulse.simulate(typed(equations, start={"age": 0} if clock == "age" else None, t_end=365))
    assert (found.status, found.final["pest"]) == ("ok", pytest.approx(math.exp(-area), rel=1e-6))


@pytest.mark.parametrize(
    ("condition", "time"),
    [
        ("t >= 300 and t <= 300.001", 300),
        ("(t - 300)^2 <= 0.0001", 299.99),
        ("exp(-(t - 300)^2) >= 0.5", 300 - math.sqrt(math.log(2))),
        ("age > 300 and age < 300.001", 300),
        ("(age - 300)^2 <= 0.0001", 299.99),
        ("sin(age/100) <= -0.999999", 100 * (1.5 * math.pi - math.acos(0.999999))),
        ("sin(t) >= 0.9999 and t >= 300", 96.5 * math.pi - math.acos(0.9999)),
    ],
)
def test_a_condition_that_holds_only_briefly_is_seen(condition, time):
    scenario = typed({"x": "0", "age": "1"}, when(condition, x="x/2") | {"times": 1}, start={"age": 0}, t_end=1000)
    assert [event["t"] for event in pestpulse.simulate(scenario).events] == [pytest.approx(time, abs=1e-6)]


# A budget that runs out is no proof that nothing happens.


@pytest.mark.parametrize(("speed", "decay"), [(500, 0.01), (5000, 0.02)])
def test_a_fast_pest_under_a_slow_enemy_reaches_its_threshold(speed, decay):
    """The pest follows 10*(1 - y), so it is at 7 when y is 0.3."""
    equations = {"x": f"{speed}*x*(1 - x/10 - y)", "y": f"-{decay}*y"}
    found = pestpulse.attractor(typed(equations, when("x >= 7", x="x/2", y="y + 0.4"), start={"y": 0.5}))
    assert (found.kind, found.duration) == ("periodic", pytest.approx(math.log(0.7 / 0.3) / decay, rel=1e-4))


@pytest.mark.parametrize("rate", [1e-3, 1e-7])
def test_a_slow_pest_beside_a_fast_oscillator_is_never_said_to_stay_below_its_threshold(rate):
    equations = {"x": f"{rate}*x", "u": "u*(1 - v)", "v": "v*(u - 1)"}
    found = pestpulse.attractor(typed(equations, when("x >= 5", x="x/2"), start={"u": 1.5}))
    assert not re.search(r"\bnever\b", words(found))
    assert found.kind in ("unresolved", "quasi-periodic", "periodic")
    assert found.kind == "unresolved" or found.outcomes["spray_rate"] == pytest.approx(rate / math.log(2), rel=0.01)


def test_a_pest_that_comes_back_from_far_below_reaches_its_threshold():
    """ln x falls by about 4400 before it rises again, and y' = -y/1000 fixes the period."""
    scenario = typed({"x": "x*(1 - y)", "y": "-0.001*y"}, when("x >= 2", x="1", y="7"), start={"y": 0.5})
    period = brentq(lambda time: time - 7000 * (1 - math.exp(-time / 1000)) - math.log(2), 100, 1e4)
    found = pestpulse.attractor(scenario)
    assert (found.kind, found.duration) == ("periodic", pytest.approx(period, rel=1e-7))


# Variables that feed each other die out together.


@pytest.mark.parametrize(
    ("equations", "matrix"),
    [
        ({"x": "x*(0.6 - x) + 0.3*(y - x)", "y": "y*(0.2 - y) + 0.3*(x - y)"}, [[0.3, 0.3], [0.3, -0.1]]),
        ({"x": "3*y/(1 + y) - 0.8*x", "y": "0.5*x - 0.4*y"}, [[-0.8, 3], [0.5, -0.4]]),
        ({"x": "4*z/(1 + z) - x", "y": "x - y", "z": "y - 0.5*z"}, [[-1, 0, 4], [1, -1, 0], [0, 1, -0.5]]),
    ],
    ids=["patches", "two stages", "three stages"],
)
@pytest.mark.parametrize("all_are_pests", [True, False])
@pytest.mark.thorough(one_in=3)
def test_stages_and_patches_die_out_together(equations, matrix, all_are_pests):
    spray = every(2, **{name: f"(1 - p)*{name}" for name in equations})
    least = 1 - math.exp(-2 * np.linalg.eigvals(matrix).real.max())
    scenario = typed(equations, spray, pest=equations if all_are_pests else "x", costs={"spray": 1}, p=least + 0.02)
    assert pestpulse.attractor(scenario).kind == "pest-free"
    assert pestpulse.attractor(scenario, set={"p": least - 0.02}).kind == "periodic"
    if all_are_pests:
        assert pestpulse.optimise(scenario, "p=0.3:0.95", eradicate=True).best["p"] == pytest.approx(least, rel=2e-3)


# Findings made of nothing.


@pytest.mark.parametrize(
    ("outcome", "vary"),
    [("mean_enemy", ["r=0.5:2", "K=5:20"]), ("spray_rate", ["r=0.5:2", "q=1:2"]), ("mu_pest", ["K=5:20", "h=1:3"])],
)
def test_sobol_does_not_rank_the_rounding_of_a_constant(outcome, vary):
    equations = {"x": "r*x*(1 - x/K) - 0.1*x*y/(1 + h*x)", "y": "-0.7*y"}
    scenario = typed(equations, every(2, x="0.8*x", y="y + q"), r=1, K=10, h=2, q=1)
    with pytest.raises(pestpulse.InputError, match=r"vary|constant|same"):
        pestpulse.sobol(scenario, outcome, vary, samples=32)


def test_a_parameter_without_effect_has_no_elasticity():
    scenario = typed({"x": "r*x*(1 - x/K) - 0.1*x*y", "y": "-0.7*y"}, every(2, x="0.8*x", y="y + q"), r=1, K=10, q=1)
    found = pestpulse.sensitivity(scenario, "mean_enemy").elasticities
    assert [found["q"], found["r"], found["K"]] == pytest.approx([1, 0, 0], abs=1e-5)


@pytest.mark.parametrize("rate", [0.002, 0.01])
def test_starts_that_settle_slowly_do_not_end_in_different_ways(rate):
    """Every start ends on the one cycle."""
    scenario = typed({"x": f"{rate}*x*(1 - x)", "y": "-y"}, every(1, x=f"{1 - rate / 2}*x", y="y + 1"))
    found = pestpulse.basins(scenario, "start.x=0.001:1:8", "start.y=0:2:2")
    assert "different ways" not in words(found)
    assert len([entry for entry in found.attractors if entry["kind"] != "unresolved"]) <= 1


@pytest.mark.parametrize(("pest", "enemy"), [(3e9, 2e8), (4e-9, 5e-10), (2e10, 1e-6)])
def test_an_equilibrium_is_found_however_far_from_the_start(pest, enemy):
    equations = {"x": f"x*(1 - x/{2 * pest} - y/{2 * enemy})", "y": f"y*(x/{pest} - 1)"}
    found = pestpulse.indicators(typed(equations))
    assert (found.x_star, found.y_star) == pytest.approx((pest, enemy), rel=1e-7, abs=0)


@pytest.mark.parametrize("rate", ["1 + 0*t", "1 + 0.1*sin(t)", "1 + exp(-t)"])
def test_an_equilibrium_is_not_denied_because_t_is_in_a_formula(rate):
    """(2, 0.8) is at rest at all times."""
    found = pestpulse.indicators(typed({"x": f"({rate})*x*(1 - x/10 - y)", "y": "y*(x - 2)"}))
    assert "There is no coexistence equilibrium" not in words(found)
    assert found.get("x_star") in (None, pytest.approx(2))


@pytest.mark.parametrize("eaten", ["x*y/(x + y)", "y*(1 - exp(-x/y))", "x*y/sqrt(x^2 + y^2)"])
def test_an_origin_without_a_jacobian_gets_no_type_from_one(eaten):
    found = pestpulse.indicators(typed({"x": f"x*(1 - x) - 1.3*{eaten}", "y": f"0.8*{eaten} - 0.4*y"}))
    assert found.equilibria
    for point in found.equilibria:
        if point["pest"] == point["enemy"] == 0:
            assert not any(word in point["type"] for word in ("focus", "node", "saddle", "centre"))


@pytest.mark.parametrize(("costs", "end"), [({"spray": 1}, 0.2), ({"damage": 1}, 0.5)])
def test_an_optimum_on_the_end_of_its_range_is_flagged(costs, end):
    found = pestpulse.optimise(typed({"x": LOGISTIC}, every(2, x="(1 - p)*x"), costs=costs, p=0.3), "p=0.2:0.5")
    assert found.best["p"] == pytest.approx(end)
    assert "range" in str(found.notes)


def test_an_inner_optimum_is_not_flagged():
    """The mean pest is 10*(1 + ln(1 - p)), so p^2 times 20, per period of 2, balances it at p*(1 - p) = 0.1."""
    rule = every(2, x="(1 - p)*x") | {"cost": "20*p^2"}
    found = pestpulse.optimise(typed({"x": LOGISTIC}, rule, costs={"damage": 0.2}, p=0.3), "p=0.02:0.5")
    assert found.best["p"] == pytest.approx((1 - math.sqrt(0.6)) / 2, rel=1e-3)
    assert "range" not in str(found.notes)


@pytest.mark.parametrize("power", ["e^(-x)", "e**(-0.1*x)", "1/e^x"])
def test_a_power_of_a_parameter_called_e_gets_a_word(power):
    scenario = typed({"x": f"x*({power} - 0.5) - x*y", "y": "e*x*y - y"}, e=0.3, t_end=1)
    try:
        said = words(pestpulse.simulate(scenario))
    except pestpulse.InputError as error:
        said = str(error)
    assert "exp(" in said


# Ordinary questions.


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
