"""Orbits that creep, judged by their drift: against closed forms, and with attractors planted in their way."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.long_run.classifier import classify
from pestpulse.engine.analyses.long_run.efforts import MAP
from pestpulse.engine.analyses.long_run.verdicts import Regime
from pestpulse.service.files.scenario import case_of

from helpers import typed

FIRST_ROUND = replace(MAP, rounds=MAP.rounds[:1])
WITHOUT_DRIFT = replace(FIRST_ROUND, follows_drift=False)
SPRAY = {"every": 1, "set": {"x": "0.5*x"}}
BALANCE = math.log(2)
"""The growth rate that makes up for that spray."""


def test_both_sides_of_eradication_are_judged_without_thousands_of_returns():
    """Logistic growth at the rate r ends each period at r*(exp(r)/2 - 1)/(exp(r) - 1), if that is positive."""
    one = case_of(typed({"x": "x*(r - x)"}, {"x": 1}, [SPRAY], r=1))
    gaps = np.geomspace(2e-4, 2e-3, 12)
    rates = BALANCE + np.concatenate([-gaps, gaps])
    found = classify(one, {"r": rates}, FIRST_ROUND)
    assert list(found.verdicts.regime) == [Regime.PEST_FREE] * 12 + [Regime.PERIODIC] * 12
    exact = rates * (np.exp(rates) / 2 - 1) / np.expm1(rates)
    assert found.states.density[:, 0] == pytest.approx(np.maximum(exact, 0), rel=1e-3)
    assert (classify(one, {"r": rates}, WITHOUT_DRIFT).verdicts.regime == Regime.UNRESOLVED).mean() > 0.8


def test_an_orbit_that_changes_sides_is_followed_to_a_period_doubling():
    one = case_of(typed({"x": "0*x"}, {"x": 0.5}, [{"every": 1, "set": {"x": "x*exp(r*(1 - x))"}}], r=1))
    rates = 2 + np.array([-2e-3, -1e-3, 5e-4, 1e-3])
    assert list(classify(one, {"r": rates}, FIRST_ROUND).verdicts.period) == [1, 1, 2, 2]


@pytest.mark.parametrize("width", [1.0, 0.3, 0.12])
def test_a_fading_pest_is_not_taken_past_an_attractor_on_its_way(width):
    """Its fall slows near the density exp(u), and stops there if d is positive."""
    rate = f"x*({BALANCE} - 0.003*(1 - (1 + d)/(1 + ((log(x + 1e-30) - u)/{width})^2)))"
    steps = {"every": 1, "set": {"x": f"0.5*x*exp({rate.removeprefix('x*')})"}}
    one = case_of(typed({"x": "0*x"}, {"x": 1}, [steps], d=0, u=-9)).starting(0.005)
    places = np.linspace(-12.5, -7.5, 101)
    stopped = classify(one, {"u": places, "d": np.full(101, 0.05)}, FIRST_ROUND).verdicts.regime
    assert Regime.PEST_FREE not in stopped
    unhindered = classify(one, {"u": places, "d": np.full(101, -1.0)}, FIRST_ROUND).verdicts.regime
    assert set(unhindered) == {Regime.PEST_FREE}


def test_an_orbit_is_not_taken_to_a_cycle_beyond_its_own():
    """From above, it ends on the highest of three fixed points, wherever Newton's method leads."""
    step = "x*exp(-e*(log(x) + g)*log(x)*(log(x) - g) - 0.2*e*g^3*sin(9*log(x)/g))"
    one = case_of(typed({"x": "0*x"}, {"x": 5}, [{"every": 1, "set": {"x": step}}], e=1e-3, g=0.5))
    rates, gaps = (mesh.ravel() for mesh in np.meshgrid(np.geomspace(3e-4, 0.03, 15), np.linspace(0.1, 1.2, 15)))
    found = classify(one, {"e": rates, "g": gaps}, FIRST_ROUND)
    is_judged = found.verdicts.regime == Regime.PERIODIC
    shares = np.linspace(2, 0, 200_001)
    highest = shares[((shares**2 - 1) * shares + 0.2 * np.sin(9 * shares) < 0).argmax()]
    assert is_judged.mean() > 0.5
    assert found.states.log[is_judged, 0] == pytest.approx(highest * gaps[is_judged], abs=2e-3)


def test_a_density_that_has_settled_is_not_taken_to_be_falling():
    """The enemy ends each period below a hundredth of its unit, and the solver's error moves it by 1e-9."""
    one = case_of(pestpulse.load("release-date"))
    varied = {"q": np.array([2400, 4000]) / 129, "date": 12 * np.array([40, 16]) / 129}
    at_once = replace(MAP, rounds=(replace(MAP.rounds[0], averaged=0),))
    assert set(classify(one, varied, at_once).verdicts.regime) == {Regime.PEST_FREE}


def test_two_laps_of_a_cycle_that_is_about_to_double_are_no_cycle_of_their_own():
    """Cells of the default map whose multipliers lie between -0.9998 and -0.997. `attractor` has eleven digits."""
    columns, rows = np.array([[68, 90, 92], [69, 57, 111]])
    varied = {"w2": 30 * columns / 129, "T": 0.1 + 11.9 * rows / 129}
    found = classify(case_of(pestpulse.load("saturating-pulse")), varied, MAP).verdicts
    each = ({name: float(values[cell]) for name, values in varied.items()} for cell in range(3))
    assert list(found.period) == [pestpulse.attractor("saturating-pulse", set=one).period for one in each] == [1, 2, 6]


@pytest.mark.parametrize("follows_drift", [False, True])
def test_a_slow_approach_to_a_cycle_of_three_is_no_torus(follows_drift):
    varied = {"w2": np.array([30 * 39 / 129]), "T": np.array([0.1 + 11.9 * 19 / 129])}
    one = case_of(pestpulse.load("saturating-pulse"))
    assert list(classify(one, varied, replace(MAP, follows_drift=follows_drift)).verdicts.period) == [3]
