import numpy as np
import pytest

import pestpulse
from pestpulse.service.files.scenario import case_of

from helpers import scenario
from oracles.twin import Twin


def interval(ratio, **values):
    return scenario("interval-control", "fig-16", **{"costs.release": 100, "costs.spray": 100 * ratio}, **values)


@pytest.mark.parametrize(("ratio", "theta"), [(1, 0), (5, 1), (10, 1)])
def test_the_best_release_of_interval_control_is_at_an_end(ratio, theta):
    assert pestpulse.optimise(interval(ratio), "theta=0:1").best == {"theta": theta}


@pytest.mark.parametrize(("ratio", "cost"), [(1, 60.71), (2, 105.86)])
def test_the_cost_of_the_smallest_release(ratio, cost):
    assert pestpulse.attractor(interval(ratio, theta=0)).outcomes["cost_rate"] == pytest.approx(cost, abs=0.005)


def test_at_ratio_two_a_release_just_above_the_smallest_is_cheapest():
    found = pestpulse.optimise(interval(2), "theta=0:1")
    there = interval(2, **found.best)
    twin, cycle = Twin("interval-control", case_of(there).complete), pestpulse.attractor(there)
    state, duration = cycle.points[-1], 0
    for _ in range(cycle.period):
        *state, interval_length = twin.step(*state)
        duration += interval_length
    cost = (100 * pestpulse.indicators(there).release_landing * cycle.releases + 200 * 0.4 * cycle.period) / duration
    assert found.best["theta"] < 0.01
    assert found.cost_rate == pytest.approx(cost, rel=1e-6)
    assert cost == pytest.approx(105.712, abs=0.001)


def test_the_local_and_the_inner_optimum():
    for ratio, vary, release in ((2, "theta=0.7:1", 6.7), (2.5, "theta=0:1", 7.1)):
        found = pestpulse.optimise(interval(ratio), vary)
        assert pestpulse.indicators(interval(ratio, **found.best)).release_landing == pytest.approx(release, abs=0.07)
    assert pestpulse.optimise(interval(2), "theta=0.7:1").cost_rate == pytest.approx(106.57, abs=0.01)


@pytest.mark.thorough(one_in=4)
def test_more_freedom_is_never_dearer():
    ranges = ["theta=0:1", "p=0.1:0.9", "y1=0.2:1", "ET1=20:40"]
    costs = [pestpulse.optimise(interval(2.5), ranges[:n]).cost_rate for n in (1, 2, 4)]
    assert costs[0] > costs[1] > costs[2]


@pytest.mark.thorough(one_in=4)
def test_constraints():
    calendar = scenario("multi-pulse", **{"costs.damage": 0})
    assert pestpulse.optimise(calendar, "T=5:30", eradicate=True).best["T"] == pytest.approx(16.54946, rel=2e-3)
    capped = pestpulse.optimise(calendar, "T=5:30", peak=0.2)
    assert 0.1998 < capped.outcomes["peak_pest"] <= 0.2
    rare = pestpulse.optimise(scenario("multi-pulse", **{"costs.damage": 1e6}), "T=5:30", spray_rate=0.05)
    assert rare.best["T"] == pytest.approx(20, rel=1e-4)


def test_nothing_feasible_is_an_answer():
    found = pestpulse.optimise(scenario("multi-pulse"), "T=20:30", eradicate=True)
    assert (found.status, found.best, found.cost_rate) == ("infeasible", None, None)


def test_a_strategy_that_never_acts_is_reported_as_such():
    found = pestpulse.optimise(scenario("economic-threshold"), "xi=0.2:0.9")
    assert (found.acts, found.cost_rate) == (False, 0)
    assert found.best_acting["cost_rate"] > 0


def test_the_front_trades_cost_against_pests():
    front = pestpulse.optimise(scenario("economic-threshold", "table-1"), "xi=0.15:0.49").table
    assert len(front["xi"]) > 50
    assert (np.diff(front["cost_rate"]) >= 0).all()
    assert (np.diff(front["mean_pest"]) < 0).all()
