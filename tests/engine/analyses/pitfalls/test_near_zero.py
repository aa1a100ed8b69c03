"""Eradication, and rates near zero however they are written, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.linalg import expm

import pestpulse

from short_forms import LOGISTIC, every, typed, values_of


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
