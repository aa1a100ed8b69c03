import math

import numpy as np
import pytest

import pestpulse

from helpers import typed

HUTCHINSON = {"x": "r*x*(1 - x(t - tau)/10)"}
SPRAY = [{"every": 4, "set": {"x": "(1 - p)*x"}}]


def values(found, kind):
    return [point["value"] for point in found.bifurcations if point["kind"] == kind]


def with_pests(found, nature, period=1):
    return [one for one in found.branches if (one["of"], one["period"], one["pest_free"]) == (nature, period, False)]


def test_hutchinson_s_cycle_is_born_four_lags_long():
    one = typed(HUTCHINSON, {"x": 1}, r=1, tau=1)
    found = pestpulse.continuation(one, "tau=1:2.2")
    assert (found.status, values(found, "hopf")) == ("ok", [pytest.approx(math.pi / 2, rel=1e-8)])
    (cycle,) = with_pests(found, "limit-cycle")
    assert (cycle["ends"], cycle["durations"][0]) == (["merged", "range"], pytest.approx(2 * math.pi, rel=1e-4))
    reached = pestpulse.attractor(one, set={"tau": 2.2})
    assert (cycle["durations"][-1], cycle["greatest"][-1][0]) == pytest.approx(
        (reached.duration, reached.outcomes["peak_pest"]), rel=1e-6
    )


@pytest.mark.thorough(one_in=3)
def test_a_sprayed_cycle_with_a_lag_doubles_into_the_cycle_that_runs_reach():
    one = typed({"x": "P*x(t - 3)*exp(-x(t - 3)) - 0.5*x"}, {"x": 1}, SPRAY, P=5, p=0.6)
    found = pestpulse.continuation(one, "P=6:8", longest=2)
    (doubled,) = with_pests(found, "cycle", 2)
    assert doubled["values"][0] == pytest.approx(values(found, "period-doubling")[0], rel=1e-4)
    reached = pestpulse.attractor(one, set={"P": 8}).points
    assert np.sort(np.ravel(doubled["points"][-1])) == pytest.approx(np.ravel(reached), rel=1e-6)


@pytest.mark.thorough(one_in=3)
def test_a_branch_goes_on_where_the_lag_passes_the_period():
    one = typed({"x": "2*x(t - tau)*exp(-x(t - tau)) - 0.5*x"}, {"x": 1}, SPRAY, tau=3, p=0.5)
    found = pestpulse.continuation(one, "tau=3:5", longest=1)
    (branch,) = with_pests(found, "cycle")
    assert (found.status, branch["ends"]) == ("ok", ["range", "range"])
    for end, tau in ((0, 3), (-1, 5)):
        assert branch["points"][end] == pytest.approx(
            np.array(pestpulse.attractor(one, set={"tau": tau}).points), rel=1e-6
        )


@pytest.mark.thorough(one_in=3)
def test_a_threshold_cycle_with_a_lag_doubles_where_its_multiplier_is_minus_one():
    one = typed(HUTCHINSON, {"x": 1}, [{"when": "x >= 8", "set": {"x": "x/2"}}], r=1, tau=1)
    (tau,) = values(pestpulse.continuation(one, "tau=1.85:2.5", longest=1), "period-doubling")
    near, nearer = (pestpulse.attractor(one, set={"tau": tau + gap}).multipliers[0][0] for gap in (0.004, 0.002))
    assert 2 * nearer - near == pytest.approx(-1, abs=2e-3)


@pytest.mark.thorough(one_in=3)
def test_a_cycle_keeps_a_total_that_counts_the_immune():
    """The past gives 0.3 * 5 * 5 of them, so without pests S = 72.5, and I grows at 0.725 - 0.3."""
    equations = {"I": "0.01*S*I - 0.3*I", "S": "0.3*I(t - 5) - 0.01*S*I"}
    table = {"equations": equations, "start": {"I": 5, "S": 60}, "roles": {"pest": ["I"]}, "parameters": {"p": 0.3}}
    table["rules"] = [{"every": 4, "set": {"I": "(1 - p)*I", "S": "S + p*I"}}]
    found = pestpulse.continuation(table, "p=0.5:0.95")
    assert values(found, "transcritical") == [pytest.approx(1 - math.exp(-4 * 0.425), rel=1e-6)]
    (branch,) = with_pests(found, "cycle")
    assert branch["points"][0] == pytest.approx(np.array(pestpulse.attractor(table, set={"p": 0.5}).points), rel=1e-5)
