import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.stability import continuation
from pestpulse.engine.analyses.stability.following import Follower, LostError

from helpers import case, custom, scenario, typed
from oracles.twin import Twin


def values(found, kind, period=1):
    return [b["value"] for b in found.bifurcations if (b["kind"], b["period"]) == (kind, period)]


def test_period_doubling_and_an_unstable_branch():
    found = pestpulse.continuation(scenario("saturating-pulse", "fig-5"), "w2=0:30", longest=2)
    assert values(found, "period-doubling")[0] == pytest.approx(10.20358, abs=1e-5)
    branch = next(b for b in found.branches if not b["pest_free"])
    index = int(np.argmin(np.abs(np.array(branch["values"]) - 14)))
    twin, (point,) = (
        Twin("saturating-pulse", case("saturating-pulse", "fig-5", w2=branch["values"][index]).complete),
        branch["points"][index],
    )
    assert not branch["stable"][index]
    assert twin.steps(*point, 1) == pytest.approx(point, rel=1e-6)


def test_neimark_sacker_and_fold():
    found = pestpulse.continuation(scenario("multi-pulse", "fig-7"), "q=0.1:30")
    assert values(found, "neimark-sacker") == [pytest.approx(10.85555, abs=1e-5)]
    assert values(found, "period-doubling")[-1] == pytest.approx(27.01573, abs=1e-5)
    (fold,) = values(found, "fold", 2)
    periods = [
        pestpulse.attractor(scenario("multi-pulse", "fig-8-cd", q=fold + d, start_pest=4.3, start_enemy=14)).period
        for d in (-0.02, 0.3)
    ]
    assert periods == [1, 2]


@pytest.mark.parametrize(
    ("model", "vary", "critical"),
    [("multi-pulse", "T=1:40", 16.5494605), ("extra-food", "tau=0.5:12", 4 * math.log(2))],
)
def test_the_pests_branch_leaves_the_pest_free_cycle(model, vary, critical):
    found = pestpulse.continuation(scenario(model), vary)
    assert values(found, "transcritical") == [pytest.approx(critical, rel=1e-7)]
    assert min(min(b["values"]) for b in found.branches if not b["pest_free"]) == pytest.approx(critical, rel=1e-5)


def test_a_border_collision_is_where_the_papers_indicator_says():
    found = pestpulse.continuation(scenario("interval-control"), "q=0.3:0.6", longest=2)
    (border,) = values(found, "border-collision")
    there = pestpulse.indicators(scenario("interval-control", q=border))
    assert there.alpha1_bar == pytest.approx(there.release_landing, rel=1e-5)


@pytest.mark.thorough
def test_where_a_cycle_merges_into_a_shorter_one_there_is_no_fold():
    control = {"kind": "calendar", "period": 12, "pulses": [{"at": 0.5, "enemy": "y + q"}, {"pest": "0.7*x"}]}
    one = custom("1.5*x*(1 - x/55) - 1.3*x*y/(27.5 + x)", "1.17*x*y/(27.5 + x) - 0.2*y", control, (10, 5), 200, q=10)
    found = pestpulse.continuation(one, "q=0:100", longest=2)
    assert (
        min(abs(fold - doubling) for fold in values(found, "fold", 2) for doubling in values(found, "period-doubling"))
        > 1
    )


def test_the_logistic_maps_doublings():
    control = {"kind": "calendar", "period": 1, "pulses": [{"pest": "r*x*(1 - x)", "enemy": "1"}]}
    found = pestpulse.continuation(custom("0*x", "-y", control, (0.3, 1), r=3), "r=0.5:3.55")
    assert [b["value"] for b in found.bifurcations] == pytest.approx([1, 3, 1 + math.sqrt(6), 3.5440904], rel=1e-7)


def logistic_map():
    return typed({"x": "0"}, {"x": 0.3}, [{"every": 1, "set": {"x": "r*x*(1 - x)"}}], r=3)


def test_a_whole_continuation_says_where_each_branch_ends_and_what_it_left_out():
    found = pestpulse.continuation(logistic_map(), "r=2.5:3.55", longest=2)
    assert found.status == "ok"
    assert [sorted(one["ends"]) for one in found.branches if not one["pest_free"]] == [
        ["range"] * 2,
        ["merged", "range"],
    ]
    assert "from 3.45" in found.notes["longer_cycles"]


def test_branches_past_the_limit_are_said(monkeypatch):
    monkeypatch.setattr(continuation, "MAX_BRANCHES", 2)
    found = pestpulse.continuation(logistic_map(), "r=2.5:3.4", cache=False)
    assert (found.status, len(found.branches)) == ("incomplete", 2)
    assert "from 3.0" in found.notes["branch_limit"]


@pytest.mark.parametrize(("step", "note"), [("whole_branch", "lost"), ("_locate", "unlocated")])
def test_a_seed_or_a_sign_change_that_is_lost_is_said(step, note, monkeypatch):
    def fail(*_):
        raise LostError

    monkeypatch.setattr(Follower, step, fail)
    found = pestpulse.continuation(logistic_map(), "r=2.5:3.2", cache=False)
    assert (found.status, found.bifurcations) == ("incomplete", [])
    assert "r" in found.notes[note]


def test_a_failed_step_is_no_border_collision(monkeypatch):
    """The cycle is smooth in p throughout, and only the corrector is made to give up."""
    correct = Follower.correct

    def give_up_halfway(follower, guess, direction):
        if guess[-1] > 0.5:
            raise LostError
        return correct(follower, guess, direction)

    monkeypatch.setattr(Follower, "correct", give_up_halfway)
    rule = {"when": "x >= 5", "set": {"x": "(1 - p)*x", "y": "y + 0.1"}}
    one = typed({"x": "x*(1 - 0.1*x - y)", "y": "-y"}, {"x": 1, "y": 0.1}, [rule], p=0.5)
    found = pestpulse.continuation(one, "p=0.4:0.8", cache=False)
    assert (found.status, found.bifurcations) == ("incomplete", [])
    assert "p = 0.6" in found.notes["step_failed"]


def test_a_scouts_cycle_ends_where_a_look_meets_the_level():
    """Sprayed at every look, x is (e - 2)/(e - 1) before each."""
    rule = {"every": 1, "when": "x >= level", "set": {"x": "x/2"}}
    found = pestpulse.continuation(typed({"x": "x*(1 - x)"}, {"x": 0.9}, [rule], level=0.3), "level=0.2:0.6", longest=1)
    assert values(found, "border-collision") == [pytest.approx((math.e - 2) / (math.e - 1), rel=1e-5)]
    assert found.status == "ok"


def test_a_family_of_cycles_gets_no_branch_and_no_bifurcations():
    one = typed({"x": "x*(0.3*S - 0.1)", "S": "-0.3*S*x"}, {"x": 0.1, "S": 1}, [{"every": 1, "set": {"x": "p*x"}}], p=1)
    found = pestpulse.continuation(one, "p=0.5:0.95")
    assert (found.status, found.branches, found.bifurcations) == ("incomplete", [], [])
    assert "family" in found.notes["not_unique"]
