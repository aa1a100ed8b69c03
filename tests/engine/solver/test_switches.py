"""if and mod: crossing, sliding and seasons."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import pestpulse
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.index import VIEWS

from helpers import order_of, typed

HELD = {"x": "x*(1 - 0.1*x - 0.5*y - if(x > 1, 1.5, 0))", "y": "0.05 + y*(0.2*x - 0.3)"}


def test_a_crossing_is_landed_on_and_keeps_the_order():
    scenario = typed({"x": "if(x < 2, x, 3*x)"}, {"x": 1}, t_end=4)
    exact = 2 * math.exp(3 * (4 - math.log(2)))
    run = pestpulse.simulate(scenario)
    assert run.final["pest"] == pytest.approx(exact, rel=1e-10)
    share = math.log(2) / 4
    assert run.switches == [
        {"condition": "x < 2", "holds": pytest.approx(share), "fails": pytest.approx(1 - share), "sliding": 0}
    ]
    assert order_of(case_of(scenario), exact, [0.4, 0.2]) > 7


def test_sliding_begins_and_ends_where_it_should():
    """x rises to 2, and is held there until y has grown enough to push it down."""
    scenario = typed(
        {"x": "x*(1 - if(x > 2, 2, 0)) - if(t > 3, y*x, 0)", "y": "if(t > 3, 0.5, 0)"}, {"x": 1, "y": 0}, t_end=6
    )
    run = pestpulse.simulate(scenario)
    assert run.final["pest"] == pytest.approx(2 * math.exp(-0.25), rel=1e-8)
    assert run.switches[0]["sliding"] == pytest.approx((5 - math.log(2)) / 6)
    figures = VIEWS["overview"].run(scenario, {}).figures
    drawn = next(layer for layer in figures[0].panels[0].layers if layer.name == "sliding")
    assert (drawn.x[0], drawn.x[-1], *np.unique(drawn.y.round(9))) == pytest.approx((math.log(2), 5, 2))
    assert {"sliding", "switch"} <= {layer.name for layer in figures[1].panels[0].layers}


def test_what_the_control_does_to_others_is_mixed_in_while_sliding():
    """To hold x at 1 the control is on for half of the time, and so y falls at half its rate."""
    equations = {"x": "x - if(x >= 1, 2*x, 0)", "y": "-if(x >= 1, 0.6, 0)*y"}
    run = pestpulse.simulate(typed(equations, {"x": 1, "y": 1}, t_end=5))
    assert run.final["enemy"] == pytest.approx(math.exp(-1.5), rel=1e-9)


def test_sliding_along_a_slanted_switch_converges_at_full_order():
    equations = {"x": "x - if(x > 2*y, 3*x, 0)", "y": "0.5*y"}
    case = case_of(typed(equations, {"x": 2, "y": 1}, t_end=24))
    assert order_of(case, 2 * math.exp(12), [2, 1]) > 7


def test_an_equilibrium_on_the_switch():
    scenario = typed(HELD, {"x": 0.2, "y": 1})
    (point,) = (one for one in pestpulse.indicators(scenario).equilibria if "switch" in one["type"])
    assert (point["type"], point["pest"], point["enemy"]) == (
        "stable node on a switch",
        pytest.approx(1),
        pytest.approx(0.5),
    )
    assert point["eigenvalues"] == [pytest.approx([-0.1, 0])]
    found = pestpulse.attractor(scenario)
    assert (found.kind, found.points) == ("equilibrium", [pytest.approx([1, 0.5])])


def test_an_equilibrium_of_one_side_that_lies_on_the_other_is_none():
    found = pestpulse.indicators(typed({"x": "x*(1 - x/10) - if(x > 3, 0.9*x, 0)"}, {"x": 1})).equilibria
    assert [(one["pest"], one["type"]) for one in found] == [
        (0, "unstable node"),
        (pytest.approx(3), "stable point on a switch"),
    ]


def test_the_multiplier_carries_the_correction_at_a_crossing():
    """In logarithms each side's flow is a shift, so only the crossing stretches: by the ratio of the rates."""
    found = pestpulse.attractor(typed({"x": "if(x < 2, x, 0.25*x)"}, {"x": 1}, [{"every": 2, "set": {"x": "0.4*x"}}]))
    assert (found.period, found.multipliers) == (1, [pytest.approx([0.25, 0])])
    assert 0 < found.switches[0]["holds"] < 1


def test_a_cycle_that_slides_forgets_its_past():
    found = pestpulse.attractor(typed({"x": "if(x < 2, x, -x)"}, {"x": 1}, [{"every": 2, "set": {"x": "0.4*x"}}]))
    assert (found.points, found.spectral_radius) == ([pytest.approx([0.8])], pytest.approx(0, abs=1e-9))


def test_each_field_slides_at_its_own_level():
    equations = {name: f"{name}*if({name} > {level}, -1, 1)" for level, name in enumerate("uvwx", start=2)}
    run = pestpulse.simulate(typed(equations, dict.fromkeys(equations, 1)))
    assert (run.status, list(run.final["state"].values())) == ("ok", pytest.approx([2, 3, 4, 5]))
    assert [one["sliding"] for one in run.switches] == pytest.approx(1 - np.log([2, 3, 4, 5]) / 10)


def test_two_controls_that_drift_onto_each_others_field_share_the_work():
    """Their shares a and b of the time solve 3a + b = 1 and a + 2b = 1, and w adds up a + 10b."""
    first, second = "if(x >= 2, 1, 0)", "if(y >= 3, 1, 0)"
    equations = {"x": f"x*(1 - 3*{first} - {second})", "y": f"y*(1 - {first} - 2*{second})"}
    run = pestpulse.simulate(typed(equations | {"w": f"{first} + 10*{second}"}, {"x": 2, "y": 3, "w": 1}))
    assert list(run.final["state"].values()) == pytest.approx([2, 3, 1 + 10 * (0.2 + 10 * 0.4)])


def test_one_field_leaves_its_level_while_the_other_slides_on():
    equations = {"x": "x*(1 - if(x > 2, 2, 0)) - if(t > 3, (t - 3)*x, 0)", "y": "y*if(y > 3, -1, 1)"}
    run = pestpulse.simulate(typed(equations, {"x": 1, "y": 1}, t_end=6))
    assert list(run.final["state"].values()) == pytest.approx([2 * math.exp(-2), 3])


def test_sliding_along_two_switches_that_act_together_stops_the_run():
    """How often both are on at once is then not defined."""
    equations = {"x": "x*if(x > 2, -1, 1)", "y": "y*if(y > 3, -1, 1)", "w": "if(x > 2 and y > 3, 1, 0)"}
    run = pestpulse.simulate(typed(equations, {"x": 1, "y": 1, "w": 1}))
    assert (run.status, run.t_end) == ("two-switches", pytest.approx(math.log(3)))


@pytest.mark.parametrize(
    ("wave", "season", "period"),
    [
        ("sin(2*pi*t/T)", None, 12),
        ("cos(pi*t/T)^2", "T", 12),
        ("if(mod(t, T) < 5, 1, -1)", None, 12),
        ("abs(sin(pi*t/T))", 24, 24),
    ],
)
def test_mu_pest_over_a_season(wave, season, period):
    scenario = typed({"x": f"x*(0.1 + 0.3*{wave} - x)"}, {"x": 1}, [{"every": 4, "set": {"x": "0.7*x"}}], T=12)
    values = {"sin(": 0, "cos(": 0.5, "if(m": -1 / 6, "abs(": quad(math.sin, 0, math.pi)[0] / math.pi}
    found = pestpulse.indicators(scenario.to_dict() | {"format": 2, "season": season})
    assert found.mu_pest == pytest.approx(
        0.7 ** (period / 4) * math.exp(period * (0.1 + 0.3 * values[wave[:4]])), rel=1e-8
    )


def test_format_1_finds_its_season():
    table = {"model": "custom", "ecology": {"pest": "x*(1 + sin(2*pi*t/5) - x)", "enemy": "-y"}}
    found = pestpulse.attractor(table)
    assert (found.kind, found.duration, found.outcomes["mean_pest"]) == ("periodic", 5, pytest.approx(1))
    assert pestpulse.load(table).to_dict()["format"] == 1


def test_a_cycle_is_followed_through_a_seasonal_model():
    scenario = typed({"x": "x*(0.1 + 0.3*sin(pi*t/6) - x)"}, {"x": 1}, [{"every": 4, "set": {"x": "(1 - p)*x"}}], p=0.1)
    (found,) = pestpulse.continuation(scenario, "p=0.05:0.6").bifurcations
    assert (found["kind"], found["value"]) == ("transcritical", pytest.approx(1 - math.exp(-0.4)))


@pytest.mark.parametrize(("rate", "advice"), [("x*sin(t)", "do not repeat after one season"), ("x*t", "do not repeat")])
def test_a_season_that_does_not_fit_is_refused(rate, advice):
    with pytest.raises(pestpulse.InputError, match=advice):
        pestpulse.load({"equations": {"x": rate}, "start": {"x": 1}, "season": 12})


@pytest.mark.parametrize("rate", ["0.5 - if(x > 0, 1, 0)", "if(x > 0, -0.5, 0)"])
def test_a_harvest_ends_with_the_last_pest(rate):
    run = pestpulse.simulate(typed({"x": rate}, {"x": 1}))
    assert (run.status, run.final["pest"], run.totals["pest_time"]) == ("ok", 0, pytest.approx(1))
