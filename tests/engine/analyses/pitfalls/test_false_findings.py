"""Findings that rounding, a default or the end of a range could make of nothing."""

import math

import pytest

import pestpulse

from short_forms import LOGISTIC, every, typed, words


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
