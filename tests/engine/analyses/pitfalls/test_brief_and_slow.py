"""Short windows in time, and thresholds that are reached only after a budget has run out."""

import math
import re

import pytest
from scipy.optimize import brentq

import pestpulse

from short_forms import typed, when, words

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
