import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.long_run.classifier import classify
from pestpulse.engine.analyses.long_run.efforts import MAP
from pestpulse.engine.analyses.long_run.verdicts import Regime

from helpers import CYCLES, case, custom, scenario
from oracles.twin import Twin

NEIMARK_SACKER = 10.85555


@pytest.mark.parametrize(
    ("model", "preset"), [*CYCLES.items(), ("interval-control", "fig-9"), ("economic-threshold", "fig-8")]
)
def test_cycles_and_multipliers_match_finite_differences_of_the_twin(model, preset):
    found, twin = pestpulse.attractor(scenario(model, preset)), Twin(model, case(model, preset).complete)
    point = found.points[0]
    assert twin.steps(*point, found.period) == pytest.approx(point, rel=1e-7)
    expected = sorted(
        np.linalg.eigvals(twin.jacobian(*point, found.period)), key=lambda m: (-round(abs(m), 6), -m.imag)
    )
    ours = sorted((complex(*m) for m in found.multipliers), key=lambda m: (-round(abs(m), 6), -m.imag))
    assert ours == pytest.approx(expected[: len(ours)], abs=2e-6)


def test_the_pest_free_cycle_has_the_closed_form_multipliers():
    one = scenario("multi-pulse", T=16)
    found, closed = pestpulse.attractor(one), pestpulse.indicators(one)
    assert (found.kind, found.points) == ("pest-free", [[0, pytest.approx(closed.y_free)]])
    assert [m[0] for m in found.multipliers] == pytest.approx([closed.R_s, closed.mu_enemy], rel=1e-7)


@pytest.mark.parametrize(
    ("model", "preset", "values", "kind"),
    [
        ("multi-pulse", "fig-7", {"start_enemy": 1e4, "q": 0.5}, "periodic"),  # by way of 1e-1000
        ("multi-pulse", None, {"T": 16.56}, "periodic"),
        ("multi-pulse", None, {"T": 16.54, "start_pest": 0.5}, "pest-free"),
        ("multi-pulse", "fig-2", {"pM": 0.2}, "unbounded"),
        ("multi-pulse", "fig-2", {"pM": 0.1066}, "unbounded"),
        ("multi-pulse", "fig-11-a", {"beta": 0.05}, "periodic"),  # without the enemy
        ("multi-pulse", "fig-7", {"q": NEIMARK_SACKER - 0.03}, "quasi-periodic"),
        ("multi-pulse", "fig-7", {"q": NEIMARK_SACKER + 0.03}, "periodic"),
        ("multi-pulse", "fig-7", {"q": NEIMARK_SACKER + 1e-5}, "unresolved"),
        ("saturating-pulse", "fig-1", {}, "chaotic"),
        ("extra-food", "fig-1", {}, "equilibrium"),
        ("economic-threshold", None, {"xi": 0.9}, "equilibrium"),
        ("economic-threshold", "fig-1", {"alpha1": 0.3, "alpha2": 3}, "pest-free"),
    ],
)
def test_kinds(model, preset, values, kind):
    assert pestpulse.attractor(scenario(model, preset, **values)).kind == kind


def test_a_slow_spiral_is_never_taken_for_a_torus():
    regimes = classify(
        case("multi-pulse", "fig-7"), {"q": NEIMARK_SACKER + np.geomspace(1e-5, 0.3, 60)}, MAP
    ).verdicts.regime
    assert set(regimes) <= {Regime.UNRESOLVED, Regime.PERIODIC}


def test_a_very_slow_limit_cycle():
    assert pestpulse.attractor(scenario("extra-food", "fig-1-cycle")).duration == pytest.approx(28875, abs=1)


def test_the_exponent_of_the_logistic_map():
    control = {"kind": "calendar", "period": 1, "pulses": [{"pest": "r*x*(1 - x)", "enemy": "1"}]}
    found = pestpulse.attractor(custom("0*x", "-y", control, (0.3, 1), r=3.9999999))
    assert (found.kind, found.lyapunov) == ("chaotic", pytest.approx(math.log(2), abs=0.01))


def test_points_are_taken_after_the_last_jump_not_at_the_end_of_the_period():
    control = {"kind": "calendar", "period": 2, "pulses": [{"at": 0.5, "enemy": "y + 1"}]}
    assert pestpulse.attractor(custom("x*(1 - x)", "-y", control)).points == [
        pytest.approx([1, 1 / (1 - math.exp(-2))])
    ]


def test_a_failed_orbit_is_unresolved_with_its_status():
    found = pestpulse.attractor(scenario("economic-threshold", p=0, q=0, tau=0))
    assert (found.kind, found.status, found.period) == ("unresolved", "chattering", None)
    assert found.notes["period"]


def test_a_trend_has_no_attractor_but_runs():
    forced = custom("x*t", "0", t_end=2)
    assert pestpulse.simulate(forced).final["pest"] == pytest.approx(math.exp(2))
    with pytest.raises(pestpulse.InputError, match="no return map"):
        pestpulse.attractor(forced)


def test_the_poincare_map_has_the_cycle_as_fixed_point_and_shows_its_jump():
    smooth = pestpulse.return_map(scenario("economic-threshold", "fig-7"))
    assert [(p["enemy"], abs(p["slope"])) for p in smooth.fixed_points] == [
        pytest.approx((0.39728093, 0.04244873), rel=1e-5)
    ]
    broken, found = (
        pestpulse.return_map(scenario("interval-control")),
        pestpulse.indicators(scenario("interval-control")),
    )
    maintainable = pestpulse.indicators(scenario("interval-control", theta=0)).release_landing
    assert broken.fixed_points == []
    assert broken.discontinuities[1:] == pytest.approx([maintainable, maintainable + found.alpha1_bar], rel=1e-7)
