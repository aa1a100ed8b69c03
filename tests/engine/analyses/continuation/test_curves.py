import math

import numpy as np
import pytest

import pestpulse
from pestpulse.service.runtime import cache
from pestpulse.service.views.index import VIEWS

from helpers import scenario, typed


def curves(found, kind, period=1):
    return [np.array(one["points"]).T for one in found.curves if (one["kind"], one["period"]) == (kind, period)]


def with_midpoints(curve):
    """So that the straight lines between the points are held to the truth too."""
    return np.hstack([curve, 0.5 * (curve[:, 1:] + curve[:, :-1])])


def test_the_curves_of_invasion_and_of_hopf_points():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "0.5*x*y/(1 + x) - d*y"}
    found = pestpulse.boundaries(typed(equations, {"x": 1, "y": 1}, K=2, d=0.2), "K=0.2:5", "d=0.1:0.33")
    assert (found.status, [one["ends"] for one in found.curves]) == ("ok", [["range", "range"]] * 2)
    for kind, factor, offset in (("transcritical", 1, 0), ("hopf", 2, 1)):
        (curve,) = curves(found, kind)
        capacity, death = curve
        assert capacity == pytest.approx(offset + factor * death / (0.5 - death), rel=1e-6)
        capacity, death = with_midpoints(curve)
        assert capacity == pytest.approx(offset + factor * death / (0.5 - death), rel=2e-3)
        assert sorted(curve[1, [0, -1]]) == [0.1, 0.33]


def test_the_curve_of_eradication_is_found_alone_too():
    one = typed({"x": "0"}, {"x": 0.3}, [{"every": 1, "set": {"x": "(1 - p)*x*exp(r*(1 - x))"}}], r=1, p=0.5)
    found = pestpulse.boundaries(one, "p=0.05:0.9", "r=0.2:4", longest=1)
    for kind, excess in (("transcritical", 0), ("period-doubling", 2)):
        ((kill, growth),) = curves(found, kind)
        assert growth == pytest.approx(excess - np.log(1 - kill), abs=1e-5)
    (alone,) = pestpulse.boundaries(one, "p=0.05:0.9", "r=0.2:4", curves="eradication").curves
    assert (alone["eradication"], alone["invaders"], all(alone["stable"])) == (True, ["x"], True)


def test_two_folds_meet_in_a_cusp():
    """Ludwig, Jones and Holling (1978) give the folds of the spruce budworm by its density."""
    one = typed({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"}, {"x": 1}, r=0.5, K=10)
    (fold,) = [one for one in pestpulse.boundaries(one, "K=3:20", "r=0.1:0.8").curves if one["kind"] == "fold"]
    capacity, growth = np.array(fold["points"]).T
    assert (capacity.min(), growth.max()) == pytest.approx((3 * math.sqrt(3), 3 * math.sqrt(3) / 8), rel=2e-3)
    assert capacity[[0, -1]].tolist() == [20, 20]
    for r, k in zip(growth, capacity, strict=True):
        roots = np.roots([-r / k, r, -r / k - 1, r])
        assert np.abs(roots - np.roll(roots, 1)).min() < 0.01


def test_a_closed_curve_says_so():
    one = typed({"x": "x*(1 - (a - 2)^2 - (b - 2)^2 - x)"}, {"x": 1}, a=2, b=2)
    (circle,) = pestpulse.boundaries(one, "a=0:4", "b=0:4").curves
    places = np.array(circle["points"]) - 2
    assert (circle["ends"], np.hypot(*places.T)) == (["closed", "closed"], pytest.approx(1))
    assert np.ptp(np.unwrap(np.arctan2(*places.T))) == pytest.approx(2 * math.pi, abs=0.2)


def test_a_curve_of_pitchforks():
    equations = {"a": "a*(1 - a - c*b) + m", "b": "b*(1 - b - c*a) + m"}
    table = {"equations": equations, "start": {"a": 1, "b": 0.5}, "roles": {"pest": ["a", "b"]}}
    found = pestpulse.boundaries(table | {"parameters": {"c": 1, "m": 0.02}}, "c=0.5:2", "m=0.005:0.1")
    ((competition, inflow),) = curves(found, "transcritical")
    assert (found.status, competition) == ("ok", pytest.approx(1 + 4 * inflow, abs=1e-3))


@pytest.mark.thorough(one_in=3)
def test_the_curve_of_eradication_with_a_lag_is_where_rare_pests_just_keep_up():
    one = typed(
        {"x": "P*x(t - 3)*exp(-x(t - 3)) - 0.5*x"}, {"x": 1}, [{"every": 4, "set": {"x": "(1 - p)*x"}}], P=1, p=0.5
    )
    (curve,) = pestpulse.boundaries(one, "P=0.3:2", "p=0.1:0.9", curves="eradication").curves
    for births, kill in curve["points"][::8]:
        assert pestpulse.indicators(one, set={"P": births, "p": kill}).mu_pest == pytest.approx(1, abs=2e-5)


@pytest.mark.parametrize("model", ["multi-pulse", "saturating-pulse", "extra-food"])
@pytest.mark.thorough(one_in=3)
def test_a_paper_s_curve_of_eradication_agrees_with_its_multiplier(model):
    found = pestpulse.boundaries(model, curves="eradication")
    (curve,) = found.curves
    for place in curve["points"][::10]:
        there = dict(zip(found.parameters, place, strict=True))
        assert pestpulse.indicators(model, set=there).mu_pest == pytest.approx(1, abs=1e-4)


def test_border_collisions_are_said_to_have_no_curves():
    found = pestpulse.boundaries(scenario("interval-control"), longest=1)
    assert found.curves == []
    assert "get no curves" in found.notes["border_collisions"]


@pytest.mark.parametrize(
    ("x", "y", "words"), [("q=1:9", "q=2:5", "varied twice"), ("q=1:9", "m=1:4", "cannot be followed in m")]
)
def test_axes_that_give_no_curves_are_refused_but_a_map_only_notes_it(x, y, words):
    with pytest.raises(pestpulse.InputError, match=words):
        pestpulse.boundaries("multi-pulse", x, y)
    if y.startswith("m"):
        found = pestpulse.regimes("multi-pulse", x, y, size=3, curves="all")
        assert words in str(found.notes)


def two_pests():
    """Rare, u multiplies by exp(r - 2q) and v by exp(s - 4q)."""
    return {
        "equations": {"u": "u*(r - u - w)", "v": "v*(s - v - 2*w)", "w": "-0.5*w"},
        "roles": {"pest": ["u", "v"], "enemy": ["w"]},
        "start": {"u": 1, "v": 1, "w": 1},
        "parameters": {"r": 2, "s": 1, "q": 0.5},
        "rules": [{"every": 1, "set": {"w": "w + q"}}],
        "t_end": 10,
    }


def test_each_of_two_pests_has_a_branch_and_only_the_last_is_eradicated():
    found = pestpulse.continuation(two_pests(), "q=0.1:1.5", longest=1)
    assert found.status == "ok"
    assert sorted(branch["absent"] for branch in found.branches) == [[], ["u"], ["u", "v"], ["v"]]
    report = VIEWS["continuation"].run(pestpulse.load(two_pests()), {"vary": "q=0.1:1.5", "longest": 1})
    assert [row[1] for row in report.tables[0].rows if "eradication" in row[-1]] == ["1"]


def test_branches_are_the_same_with_their_diagram_and_without():
    with cache.enabled(False):
        drawn, bare = (
            VIEWS["continuation"].run(pestpulse.load("multi-pulse"), {"numbers_only": flag}) for flag in (False, True)
        )
    assert drawn.figures and not bare.figures
    assert bare.data == drawn.data and bare.data["bifurcations"]


@pytest.mark.thorough
def test_a_curve_is_no_limit_of_eradication_where_another_pest_invades():
    (curve,) = pestpulse.boundaries(two_pests(), "q=0.1:1.5", "s=0.5:3", curves="eradication").curves
    assert (curve["invaders"], curve["eradication"]) == (["u"], True)
    crossing = pestpulse.boundaries(two_pests(), "q=0.1:1.5", "s=0.5:5.5", curves="eradication").curves
    assert sorted(one["invaders"] for one in crossing if one["eradication"]) == [["u"], ["v"]]
    assert all(len(set(one["stable"])) == 2 for one in crossing)
