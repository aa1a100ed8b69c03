import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.indicators.numerical import AnyCalendar, AnyEcology
from pestpulse.engine.analyses.indicators.threshold_curve import threshold_curve
from pestpulse.engine.analyses.sweeps.sweep import Axis
from pestpulse.service.files.scenario import case_of

from helpers import case, custom, scenario
from oracles.twin import Twin, per_capita

OWN_CALENDAR = {
    "model": "multi-pulse",
    "control": {
        "kind": "calendar",
        "period": "T",
        "pulses": [
            {"at": 0.8, "enemy": "1.05*y + q"},
            {"at": 0.35, "enemy": "y + 0.2"},
            {"at": 0.35, "pest": "0.6*x", "enemy": "0.7*y"},
            {"at": 0.9, "pest": "(1 - pP)*x"},
        ],
    },
}
CALENDARS = [
    scenario("extra-food"),
    scenario("extra-food", p=3.3, tau=0.7, kappa2=0.9),
    scenario("saturating-pulse"),
    scenario("saturating-pulse", w2=20, T=0.3, a3=0.5),
    scenario("saturating-pulse", w2=0, q=0.1, T=0.5),
    scenario("multi-pulse"),
    scenario("multi-pulse", "fig-2"),
    scenario("multi-pulse", "fig-11-a"),
    pestpulse.load(OWN_CALENDAR),
]


@pytest.mark.parametrize("one", CALENDARS, ids=range(len(CALENDARS)))
def test_closed_forms_match_the_numerical_pest_free_cycle(one):
    closed, numerical = pestpulse.indicators(one), AnyCalendar(case_of(one))
    for name in ("y_free", "mu_pest", "mu_enemy"):
        assert closed[name] == pytest.approx(getattr(numerical, name), rel=1e-7)


@pytest.mark.parametrize("model", ["extra-food", "economic-threshold", "interval-control"])
def test_closed_forms_match_the_numerical_equilibrium(model):
    closed, numerical = pestpulse.indicators(scenario(model)), AnyEcology(case(model))
    assert (closed.x_star, closed.y_star) == pytest.approx((numerical.x_star, numerical.y_star), rel=1e-8)


@pytest.mark.parametrize("base", [{"model": "multi-pulse"}, OWN_CALENDAR])
@pytest.mark.parametrize(("critical", "indicator"), [("T_a", "R_a"), ("T_b", "R_s"), ("q_a", "R_a"), ("q_b", "R_s")])
def test_critical_values_bring_their_indicator_to_one(base, critical, indicator):
    value = pestpulse.indicators(base)[critical]
    assert pestpulse.indicators(base, set={critical[0]: value})[indicator] == pytest.approx(1, rel=1e-9)


def test_the_type_of_the_equilibrium_changes_at_the_critical_values():
    found = pestpulse.indicators(scenario("extra-food"))

    def types(**values):
        return [e["type"] for e in pestpulse.indicators(scenario("extra-food", **values)).equilibria if e["enemy"]]

    assert types(K=0.999 * found.K_bar) == ["stable focus"]
    assert types(K=1.001 * found.K_bar) == ["unstable focus"]
    assert types(A=0.999 * found.etaA_max / 0.2) != [] == types(A=1.001 * found.etaA_max / 0.2)
    least = pestpulse.indicators(scenario("extra-food", K=100)).etaA_min / 0.2
    assert types(K=100, A=1.01 * least) != [] == types(K=100, A=0.99 * least)


def test_a_centre_and_a_saddle():
    found = pestpulse.indicators(custom("x - x*y", "x*y - 2*y")).equilibria
    assert [(e["pest"], e["enemy"], e["type"]) for e in found] == [
        (0, 0, "saddle"),
        (pytest.approx(2), pytest.approx(1), "centre"),
    ]


def test_the_multiplier_is_that_of_the_poincare_criterion():
    one = scenario("economic-threshold", "fig-7")
    found, twin = pestpulse.indicators(one), Twin("economic-threshold", case_of(one).complete)
    p, (after,) = twin.p, pestpulse.attractor(one).points
    times = np.linspace(0, found.cycle_period, 20001)
    x, y = np.exp(twin.solve(*after, found.cycle_period).sol(times))
    f, g = per_capita("economic-threshold", p, x, y)
    divergence = f + g - x + x * y / (p.alpha1 * y + x) ** 2 - p.beta * y / x
    expected = (1 - p.q) * x[0] * f[0] / (x[-1] * f[-1]) * math.exp(np.trapezoid(divergence, times))
    assert found.cycle_multiplier == pytest.approx(abs(expected), rel=1e-6)


def test_the_limit_cycle_and_the_theorems():
    found = pestpulse.indicators(scenario("economic-threshold", "fig-9"))
    assert (found.limit_cycle_x_min, found.limit_cycle_x_max) == pytest.approx((0.10036, 0.44495), abs=1e-5)
    assert found.theorem.startswith("Theorem 3.6")
    assert pestpulse.indicators(scenario("economic-threshold", "fig-9", xi=0.8)).theorem.startswith("Theorem 3.5")
    assert pestpulse.indicators(scenario("economic-threshold", "fig-7")).theorem.startswith("Theorem 3.4")
    assert pestpulse.indicators(scenario("economic-threshold", "fig-6")).theorem.startswith("Theorems 3.1")
    assert not pestpulse.indicators(scenario("multi-pulse")).corollary_1


def test_what_is_undefined_says_why_and_is_no_refusal():
    found = pestpulse.indicators(scenario("multi-pulse", "fig-2", pM=0.2))
    assert found.R_s is None
    assert "without bound" in found.notes["R_s"]
    assert found.broken_assumptions
    assert "ET₂ ≤ x*" in pestpulse.indicators(scenario("interval-control", ET2=80)).broken_assumptions[0]


def test_a_root_at_the_edge_of_reach_is_not_taken_for_an_indicator():
    found = pestpulse.indicators(scenario("interval-control", ET2=85, q=0.9))
    assert found.alpha1_bar is None
    assert "No orbit reaches 85" in found.notes["alpha1_bar"]


def test_the_threshold_curve_marks_the_critical_values():
    curve = threshold_curve(case("multi-pulse"), Axis("T", 1, 40))
    assert [c.value for c in curve.critical] == pytest.approx([10.3459427, 16.5494605])
    curve = threshold_curve(case("multi-pulse", "fig-2"), Axis("pM", 0, 0.3), ["mu_enemy"])
    assert [c.value for c in curve.critical] == pytest.approx([(math.exp(0.4) / 0.9) ** 0.2 - 1])
