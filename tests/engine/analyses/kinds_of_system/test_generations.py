"""Generations, natural rules and said kinds, against closed forms and plain iteration."""

import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.errors import InputError
from pestpulse.service.files.comparison import comparison_from, strategies_on, strategy_of, under_strategy


def table(start, parameters, enemy=(), pest=None, **more):
    roles = {"pest": pest or [next(iter(start))], "enemy": list(enemy)}
    return {"format": 3, "t_end": 35, "start": start, "roles": roles, "parameters": parameters} | more


def ricker(r, *rules, **parameters):
    return table({"x": 0.5}, {"r": r, **parameters}, next={"x": "x*exp(r*(1 - x/3))"}, rules=list(rules))


WINTER = {"name": "winter", "every": 10, "natural": True, "set": {"x": "w*x"}}


def wintering(*rules, **parameters):
    return table({"x": 1}, {"w": 0.2, **parameters}, equations={"x": "0.3*x*(1 - x/10)"}, rules=[WINTER, *rules])


def test_growth_is_per_unit_of_time():
    scenario = table({"x": 5}, {"T": 2.5}, next={"x": "3*x/(1 + 2*x/3000)"}, generation="T")
    found = [(one["pest"], one["growth"]) for one in pestpulse.indicators(scenario).equilibria]
    assert np.array(found) == pytest.approx(np.array([(0, math.log(3) / 2.5), (3000, -math.log(3) / 2.5)]))


def test_nicholson_bailey_has_an_unstable_focus():
    equations = {"H": "2*H*exp(-0.05*P)", "P": "H*(1 - exp(-0.05*P))"}
    found = pestpulse.indicators(table({"H": 20, "P": 10}, {}, ["P"], next=equations))
    assert (found.x_star, found.y_star) == pytest.approx((40 * math.log(2), 20 * math.log(2)))
    assert [one["type"] for one in found.equilibria] == ["saddle", "unstable focus"]
    assert found.equilibria[1]["growth"] == pytest.approx(math.log(2 * math.log(2)) / 2)


def test_a_fixed_point_holds_the_flow_of_its_generation():
    flow, next_values = {"H": "-H*P - 0.3*H^2", "I": "H*P"}, {"H": "2*H", "P": "I", "I": "0"}
    found = pestpulse.indicators(table({"H": 1, "P": 0.5, "I": 0}, {}, ["P"], equations=flow, next=next_values))
    assert found.equilibria[-1]["state"] == pytest.approx({"H": 1 / 0.3, "I": 0, "P": 0})
    assert found.equilibria[-1]["growth"] == pytest.approx(math.log(math.log(2) / 0.3))


def test_frequencies_keep_their_total():
    found = pestpulse.indicators(table({"p": 0.01, "q": 0.99}, {}, next={"p": "0.9*p + 0.03*q", "q": "0.97*q + 0.1*p"}))
    assert [(one["pest"], one["growth"]) for one in found.equilibria] == [pytest.approx((3 / 13, math.log(0.87)))]


@pytest.mark.parametrize(("r", "words"), [(1.5, "fixed point, with 3"), (2.3, "2-cycle"), (3, "chaotic")])
def test_the_verdict_on_a_map(r, words):
    found = pestpulse.attractor(ricker(r))
    assert words in str(found) and "Without control" in str(found) and not found.acts
    assert found.outcomes["mean_pest"] == pytest.approx(3, rel=1e-2 if r == 3 else 1e-8)


def test_a_generation_is_no_event():
    assert [event["t"] for event in pestpulse.simulate(ricker(1, {"every": 20, "set": {"x": "x/2"}})).events] == [20]


def test_the_longest_period_is_a_whole_number_of_generations():
    found = pestpulse.indicators(ricker(0.4, {"every": "T", "set": {"x": "(1 - k)*x"}}, T=2, k=0.8))
    assert found.longest_period == math.floor(-math.log(0.2) / 0.4)
    assert found.least_dose == pytest.approx(1 - math.exp(-0.8))
    assert "ln(exp" not in found.formulas["least_dose"]


def test_an_idle_scout_has_a_part_in_the_formula():
    found = pestpulse.indicators(ricker(0.4, {"every": 3, "when": "x >= 40", "set": {"x": "x/2"}}))
    assert found.mu_pest == pytest.approx(math.exp(1.2)) and "mu_pest" in found.formulas


def test_winter_is_no_lever():
    found = pestpulse.indicators(wintering({"every": 5, "set": {"x": "(1 - k)*x"}}, k=0.3))
    assert found.critical_parameters == {"least_dose": "k"}
    assert found.least_dose == pytest.approx(1 - (0.2 * math.exp(3)) ** -0.5)
    assert found.longest_period == pytest.approx(10 / math.ceil(math.log(0.2 * math.exp(3)) / -math.log(0.7)))
    assert found.x_star == pytest.approx(10 * (0.2 * math.exp(3) - 1) / (math.exp(3) - 1))
    with pytest.raises(InputError, match="nature"):
        pestpulse.optimise(wintering(), "w=0.1:0.5")


def test_winter_stays_under_every_strategy():
    scenario = pestpulse.load(wintering())
    for name in strategies_on(scenario):
        moved = under_strategy(scenario, name)
        assert strategy_of(moved) == name
        assert [event["t"] for event in pestpulse.simulate(moved).events if event["kind"] == "natural"] == [10, 20, 30]


def test_a_comparison_shares_only_natural_rules():
    spray = {"every": 5, "set": {"x": "x/2"}}
    strategies = {"strategies": [{"name": "none"}, {"name": "spray", "rules": [spray]}]}
    found = pestpulse.compare(comparison_from(wintering() | strategies))
    assert [one["over_horizon"]["sprays"] for one in found.strategies] == [0, 7] and not found.notes
    with pytest.raises(InputError, match="natural = true"):
        comparison_from(wintering(spray) | strategies)


def test_a_strategy_releases_into_every_member():
    equations = {"x[i]": "x[i]*(1 - y[i])", "y[i]": "-y[i]"}
    scenario = pestpulse.load(table({"x": 1, "y": 1}, {}, ["y"], indices={"i": 8}, equations=equations))
    assert under_strategy(scenario, "release").to_dict()["rules"][0]["set"] == {"y[i]": "y[i] + release"}


@pytest.mark.parametrize(("kind", "sprays", "released"), [("spray", 0.5, 0), ("release", 0, 0.25), ("other", 0, 0)])
def test_a_said_kind_wins(kind, sprays, released):
    rule = {"every": 2, "kind": kind, "set": {"C": "C + d", "n": "n + 1"}}
    equations = {"x": "x*(1 - x) - C*x", "C": "-0.5*C", "n": "0"}
    scenario = table({"x": 0.5, "C": 0, "n": 0}, {"d": 0.5}, equations=equations, rules=[rule])
    outcomes = pestpulse.attractor(scenario).outcomes
    assert (outcomes["spray_rate"], outcomes["release_rate"]) == pytest.approx((sprays, released))
    found = dict(pestpulse.indicators(scenario))
    critical = {name: found[name] for name in ("least_dose", "least_release") if found.get(name)}
    assert critical == pytest.approx({"spray": {"least_dose": 1}, "release": {"least_release": 1}, "other": {}}[kind])


@pytest.mark.thorough
def test_the_bifurcations_of_a_map():
    found = pestpulse.continuation(table({"x": 2}, {"r": 3}, next={"x": "r*x^2/(1 + x^2)"}), "r=1:4").bifurcations
    assert [(one["kind"], one["value"]) for one in found] == [("fold", pytest.approx(2, rel=1e-5))]
    found = pestpulse.continuation(table({"x": 0.3}, {"r": 3}, next={"x": "r*x*(1 - x)"}), "r=0.5:3.5").bifurcations
    assert sorted(one["value"] for one in found) == pytest.approx([1, 3, 1 + math.sqrt(6)], rel=1e-5)


def test_a_long_list_has_one_elasticity():
    scenario = table(
        {"x": 1}, {"K": list(range(1, 9))}, indices={"i": 8}, next={"x[i]": "x[i]*exp(1.2*(1 - x[i]/K[i]))"}
    )
    assert pestpulse.sensitivity(scenario, "mean_pest").elasticities == pytest.approx({"K": 1})


def test_a_condition_on_each_member_has_no_one_share_of_the_time():
    scenario = table({"x": 1}, {}, indices={"i": 3}, equations={"x[i]": "if(x[i] < i + 1, 1, 0.5)"})
    assert pestpulse.simulate(scenario).final["pest"] == pytest.approx(3 + 3 * 17.5 + (1 + 2 + 3) / 2)
