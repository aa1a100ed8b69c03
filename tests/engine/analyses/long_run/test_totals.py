"""Conserved totals, with and without lags, against closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq

import pestpulse

from short_forms import every, typed

CLOSED = {"S": "0.1*I - b*S*I", "I": "b*S*I - 0.1*I"}
ROGUING = every(7, I="(1 - p)*I", S="S + p*I")


def closed(equations=CLOSED, *rules, start=None, **parameters):
    start = start or {"S": 60, "I": 40}
    return typed(equations, *rules, start=start, pest="I", **{"b": 0.003} | parameters)


@pytest.mark.parametrize("start", [{"S": 60, "I": 40}, {"S": 0, "I": 100}, {"S": 100, "I": 0}])
def test_the_pest_free_state_keeps_the_starts_total(start):
    found = pestpulse.indicators(closed(CLOSED, ROGUING, start=start, p=0.5))
    assert (found.mu_pest, found.least_dose) == pytest.approx((0.5 * math.exp(1.4), 1 - math.exp(-1.4)))
    assert [(one["pest"], one["growth"]) for one in found.equilibria] == [
        pytest.approx((0, 0.2)),
        pytest.approx((200 / 3, -0.2)),
    ]
    assert "start's own totals" in found.notes["equilibria"]


def test_a_totals_multiplier_of_1_is_left_out():
    """The pest is logistic with the rate 0.2, so its multiplier is the inverse of mu_pest."""
    found = pestpulse.attractor(closed(CLOSED, ROGUING, p=0.5))
    assert found.multipliers == [pytest.approx([2 * math.exp(-1.4), 0])]
    assert (found.evidence["conserved_totals"], found.evidence["unique"]) == (1, True)


def test_weights_may_be_parameters_and_be_varied():
    """S + I/c is conserved."""
    equations = {"S": "(0.1*I - b*S*I)/c", "I": CLOSED["I"]}
    scenario = closed(equations, every(7, I="0.5*I", S="S + 0.5*I/c"), c=2)
    (point,) = pestpulse.continuation(scenario, "c=0.5:8").bifurcations
    assert point["value"] == pytest.approx(40 / ((0.1 + math.log(2) / 7) / 0.003 - 60), rel=1e-6)


def test_a_rule_that_ends_changes_the_total():
    planting = {"on": [10], "set": {"S": "S + 20", "I": "I + 5"}}
    found = pestpulse.indicators(closed(CLOSED, ROGUING, planting, p=0.5))
    assert found.mu_pest == pytest.approx(0.5 * math.exp(7 * (0.003 * 125 - 0.1)))


@pytest.mark.parametrize("leak", ["if(I > 1e4, I, 0)", "max(I - 1e4, 0)", "1e-7*I"])
def test_a_total_that_leaks_however_seldom_is_none(leak):
    found = pestpulse.indicators(closed(CLOSED | {"I": f"{CLOSED['I']} - {leak}"}, ROGUING, p=0.5))
    assert found.mu_pest is None
    assert "not unique" in found.notes["mu_pest"]


@pytest.mark.parametrize(("pest", "carriers"), [("IW", 50), ("IW", 0), ("I", 0)])
def test_hosts_and_vectors_each_keep_their_own(pest, carriers):
    hosts, vectors = "(0.001*S*W - 0.1*I)", "(0.003*U*I - 0.2*W)"
    equations = {"S": f"-{hosts}", "I": hosts, "U": f"-{vectors}", "W": vectors}
    start = {"S": 90, "I": 10, "U": 500 - carriers, "W": carriers}
    found = pestpulse.indicators(typed(equations, ROGUING, start=start, pest=pest, p=0.3))
    rates = np.array([[-0.1, 0.1], [1.5, -0.2]])
    assert found.mu_pest == pytest.approx(max(np.linalg.eigvals(np.diag([0.7, 1]) @ expm(7 * rates))))
    assert found.equilibria[0]["growth"] == pytest.approx(max(np.linalg.eigvals(rates)))


def test_after_an_epidemic_the_state_is_not_unique_and_there_is_no_threshold():
    scenario = closed({"S": "-b*S*I", "I": CLOSED["I"]}, start={"S": 99, "I": 1})
    found = pestpulse.attractor(scenario)
    left = brentq(lambda hosts: 100 - hosts + math.log(hosts / 99) / 0.03, 0.1, 33)
    assert (found.kind, found.points) == ("pest-free", [pytest.approx([left, 0], rel=1e-6)])
    assert found.evidence["unique"] is False
    assert "not unique" in found.notes["unique"]
    sprayed = pestpulse.indicators(scenario | {"rules": [every(7, I="0.7*I")]})
    assert (sprayed.mu_pest, sprayed.least_dose) == (None, None)
    assert [one["unique"] for one in sprayed.equilibria if one["state"]["S"]] == [False]


def test_a_total_counts_those_who_are_immune_for_a_lag():
    """S + I + 0.1 times the integral of I over the lag is 102."""
    scenario = closed({"S": "0.1*I(t - 20) - b*S*I", "I": CLOSED["I"]}, start={"S": 99, "I": 1})
    free, endemic = pestpulse.indicators(scenario).equilibria
    infected = (102 - 100 / 3) / 3
    assert (free["state"]["S"], endemic["pest"]) == pytest.approx((102, infected))
    root = complex(*endemic["eigenvalues"][0])
    assert root**2 + 0.003 * infected * (root + 0.1 * (1 - np.exp(-20 * root))) == pytest.approx(0, abs=1e-9)
    found = pestpulse.attractor(scenario)
    assert (found.kind, found.outcomes["mean_pest"]) == ("equilibrium", pytest.approx(infected))
    assert math.log(found.evidence["multiplier"]) / found.evidence["time"] == pytest.approx(root.real, rel=1e-5)
    assert pestpulse.indicators(scenario | {"rules": [every(7, I="0.7*I", S="S + 0.3*I")]}).mu_pest == pytest.approx(
        0.7 * math.exp(7 * (0.306 - 0.1))
    )


def test_a_survival_share_recovers_when_the_crowding_is_gone():
    """Without larvae S is exp(-0.02*4), and the lag is one period."""
    maturing = "A(t - 4)*S"
    equations = {"L": f"A - {maturing} - (0.02 + c*L)*L", "A": f"{maturing} - 0.2*A", "S": "S*c*(L(t - 4) - L)"}
    start = {"L": 20, "A": 5, "S": math.exp(-4 * (0.02 + 0.2))}
    mu = pestpulse.indicators(typed(equations, every(4, A="0.1*A"), start=start, pest="LA", c=0.01)).mu_pest
    assert mu == pytest.approx(0.1 * math.exp(4 * (math.exp(-0.08) / mu - 0.2)), rel=1e-7)
