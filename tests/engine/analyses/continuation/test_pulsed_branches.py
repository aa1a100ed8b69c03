import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.continuation import branches, following, locating, strides
from pestpulse.engine.analyses.continuation.residuals import LostError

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
    monkeypatch.setattr(branches, "MAX_BRANCHES", 2)
    found = pestpulse.continuation(logistic_map(), "r=2.5:3.4", cache=False)
    assert (found.status, len(found.branches)) == ("incomplete", 2)
    assert "from 3.0" in found.notes["branch_limit"]


@pytest.mark.parametrize(
    ("module", "step", "note"), [(branches, "first_point", "lost"), (locating, "correct", "unlocated")]
)
def test_a_seed_or_a_sign_change_that_is_lost_is_said(module, step, note, monkeypatch):
    def fail(*_):
        yield from ()
        raise LostError

    monkeypatch.setattr(module, step, fail)
    found = pestpulse.continuation(logistic_map(), "r=2.5:3.2", cache=False)
    assert (found.status, found.bifurcations) == ("incomplete", [])
    assert "r" in found.notes[note]


def test_a_failed_step_is_no_border_collision(monkeypatch):
    """The cycle is smooth in p throughout, and only the corrector is made to give up."""
    correct = following.correct

    def give_up_halfway(path, guess, *rest):
        if guess.shares[0] > 0.5:
            raise LostError
        return (yield from correct(path, guess, *rest))

    for module in (following, strides):
        monkeypatch.setattr(module, "correct", give_up_halfway)
    rule = {"when": "x >= 5", "set": {"x": "(1 - p)*x", "y": "y + 0.1"}}
    one = typed({"x": "x*(1 - 0.1*x - y)", "y": "-y"}, {"x": 1, "y": 0.1}, [rule], p=0.5)
    found = pestpulse.continuation(one, "p=0.4:0.8", cache=False)
    assert (found.status, found.bifurcations) == ("incomplete", [])
    assert "from 0.6 to" in found.notes["step_size"]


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


def with_pests(found):
    return [branch for branch in found.branches if not branch["pest_free"]]


def test_a_doubled_branch_that_no_start_reaches_is_switched_to():
    """x -> -(r x + x^3) doubles subcritically at r = 1, into the unstable pair x = ±sqrt(1 - r)."""
    table = {"equations": {"x": "0", "u": "-u"}, "start": {"x": 0.01, "u": 1}, "parameters": {"r": 0.5}}
    table |= {"roles": {"pest": ["u"], "signed": ["x"]}, "rules": [{"every": 1, "set": {"x": "-(r*x + x^3)"}}]}
    found = pestpulse.continuation(table, "r=0.2:1.2", longest=2)
    (pair,) = [branch for branch in found.branches if branch["period"] == 2]
    assert not any(pair["stable"])
    assert np.square(pair["points"])[:, 0, 0] == pytest.approx(1 - np.array(pair["values"]), abs=1e-8)
    assert sorted(pair["ends"]) == ["merged", "range"]


def test_a_branch_ends_where_actions_pile_up():
    """From c = 2.5 on, a spray leaves the pest at its threshold."""
    one = typed({"x": "x*(1 - x/10)"}, {"x": 1}, [{"when": "x >= 5", "set": {"x": "0.5*x + c"}}], c=1)
    (branch,) = with_pests(pestpulse.continuation(one, "c=0:4"))
    assert (branch["ends"], branch["values"][-1]) == (["range", "pile-up"], pytest.approx(2.5, abs=1e-5))


def test_a_cycle_ends_where_it_grazes_its_threshold():
    """Orbits of Lotka and Volterra keep x - ln x + y - ln y, and peak at y = 1."""
    rule = {"when": "x >= level", "set": {"x": "0.5", "y": "0.5"}}
    found = pestpulse.continuation(
        typed({"x": "x*(1 - y)", "y": "y*(x - 1)"}, {"x": 0.5, "y": 0.5}, [rule], level=1.5), "level=1.2:3"
    )
    (branch,) = [branch for branch in found.branches if branch["of"] == "cycle"]
    peak = branch["values"][-1]
    assert branch["ends"] == ["range", "grazing"]
    assert peak - math.log(peak) + 1 == pytest.approx(2 * (0.5 + math.log(2)), abs=1e-5)


def test_a_branch_goes_on_where_an_action_passes_the_start_of_the_period():
    """With `first` = 10, that is at T = 10/3 and 5. Rare pests multiply by (1 - p) e^(rT) whatever the phase."""
    one = typed({"x": "0.2*x*(1 - x/10)"}, {"x": 1}, [{"every": "T", "first": 10, "set": {"x": "0.55*x"}}], T=4)
    found = pestpulse.continuation(one, "T=2.6:7")
    (branch,) = with_pests(found)
    assert (found.status, branch["ends"]) == ("ok", ["merged", "range"])
    assert values(found, "transcritical") == [pytest.approx(-5 * math.log(0.55), rel=1e-7)]


@pytest.mark.thorough(one_in=4)
def test_a_variable_that_a_harvest_empties_is_not_absent():
    found = pestpulse.continuation("coffee-rust", "q=2000:3000", longest=1)
    assert sorted(branch["absent"] for branch in found.branches) == [[], ["I", "U"]]
