import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pestpulse

from helpers import typed

ENRICHED = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "0.5*x*y/(1 + x) - 0.2*y"}


def points(found):
    return [(point["kind"], point["value"]) for point in found.bifurcations]


def branches_of(found, nature, absent=()):
    return [one for one in found.branches if (one["of"], one["absent"]) == (nature, list(absent))]


@pytest.fixture(scope="module")
def enriched():
    return pestpulse.continuation(typed(ENRICHED, {"x": 1, "y": 1}, K=2), "K=0.3:4")


def test_the_enemy_invades_and_then_the_equilibrium_gives_way_to_a_cycle(enriched):
    assert points(enriched) == [("transcritical", pytest.approx(2 / 3)), ("hopf", pytest.approx(7 / 3))]
    assert (enriched.status, enriched.bifurcations[0]["invaders"]) == ("ok", ["y"])
    (both,) = branches_of(enriched, "equilibrium")
    capacities = np.array(both["values"])
    assert np.array(both["points"])[:, 0, 1] == pytest.approx((1 - 2 / 3 / capacities) * 5 / 3, abs=1e-8)
    assert both["stable"] == (capacities < 7 / 3 + 1e-8).tolist()


def test_a_limit_cycle_comes_round_after_its_duration_and_has_its_extremes(enriched):
    (cycle,) = branches_of(enriched, "limit-cycle")
    assert (cycle["ends"], all(cycle["stable"])) == (["merged", "range"], True)
    (start,), duration = cycle["points"][-1], cycle["durations"][-1]

    def rates(_, state):
        x, y = state
        return [x * (1 - x / 4) - x * y / (1 + x), 0.5 * x * y / (1 + x) - 0.2 * y]

    lap = solve_ivp(rates, (0, duration), start, "DOP853", np.linspace(0, duration, 9000), rtol=1e-11, atol=1e-14).y
    assert lap[:, -1] == pytest.approx(start, rel=1e-6)
    assert [cycle["least"][-1], cycle["greatest"][-1]] == pytest.approx(np.array([lap.min(1), lap.max(1)]), rel=1e-5)


def test_a_subcritical_hopf_point_and_the_fold_of_its_cycles():
    """In polar form r' = r (m + r^2 - r^4), so cycles have m = r^4 - r^2, and are stable from r^2 = 1/2 up."""
    growth = "(m + (u^2 + w^2) - (u^2 + w^2)^2)"
    table = {"equations": {"x": "-x", "u": f"u*{growth} - w", "w": f"w*{growth} + u"}, "parameters": {"m": -1}}
    table |= {"start": {"x": 1, "u": 0.1, "w": 0}, "roles": {"pest": ["x"], "signed": ["u", "w"]}}
    found = pestpulse.continuation(table, "m=-0.6:0.3")
    assert points(found) == [("fold", pytest.approx(-0.25, abs=1e-7)), ("hopf", pytest.approx(0, abs=1e-9))]
    (cycle,) = branches_of(found, "limit-cycle", "x")
    squares = np.array(cycle["greatest"])[:, 1] ** 2
    assert cycle["values"] == pytest.approx(squares**2 - squares, abs=1e-6)
    assert cycle["stable"] == (squares > 0.5 - 1e-6).tolist()
    assert cycle["durations"] == pytest.approx([2 * math.pi] * len(squares))


def test_a_constant_release_of_sterile_males_folds_the_wild_equilibrium():
    """x/(x + S) = 0.2 + 0.01 x has a double root at S = 120 - 40 sqrt(5)."""
    found = pestpulse.continuation(typed({"x": "x*(x/(x + S) - 0.2 - 0.01*x)"}, {"x": 80}, S=5), "S=1:80")
    assert points(found) == [("fold", pytest.approx(120 - 40 * math.sqrt(5)))]
    (wild,) = branches_of(found, "equilibrium")
    assert (wild["ends"], set(wild["stable"])) == (["range", "range"], {True, False})


def test_two_like_competitors_part_at_a_pitchfork():
    """Where a = b, the eigenvalue of their difference is 1 - 2a, so a = 1/2 and c = 1 + 4m."""
    equations = {"a": "a*(1 - a - c*b) + 0.02", "b": "b*(1 - b - c*a) + 0.02"}
    table = {"equations": equations, "start": {"a": 1, "b": 1}, "roles": {"pest": ["a", "b"]}, "parameters": {"c": 1}}
    found = pestpulse.continuation(table, "c=0.5:2")
    assert points(found) == [("transcritical", pytest.approx(1.08, rel=1e-6))]
    uneven = [one for one in found.branches if np.ptp(one["points"][0]) > 0.5]
    assert uneven
    assert all(all(one["stable"]) for one in uneven)


def test_equilibria_keep_the_start_s_conserved_total():
    equations = {"I": "b*S*I - 0.1*I", "S": "0.1*I - b*S*I"}
    table = {"equations": equations, "start": {"I": 40, "S": 60}, "roles": {"pest": ["I"]}, "parameters": {"b": 0.003}}
    found = pestpulse.continuation(table, "b=0.0002:0.005")
    assert points(found) == [("transcritical", pytest.approx(0.001))]
    for branch in found.branches:
        assert np.sum(branch["points"], axis=(1, 2)) == pytest.approx(100)


def test_an_equilibrium_is_followed_onto_a_switch_and_along_it():
    """Below its level the pest grows to 3. Above, it falls to 3 (1 - 0.8)."""
    found = pestpulse.continuation(typed({"x": "x*(1 - x/3) - if(x > ET, 0.8*x, 0)"}, {"x": 1}, ET=1), "ET=0.1:4")
    assert points(found) == [("border-collision", pytest.approx(level, rel=1e-5)) for level in (0.6, 3)]
    for branch in branches_of(found, "equilibrium"):
        assert np.ravel(branch["points"]) == pytest.approx(np.clip(branch["values"], 0.6, 3), rel=1e-5)
    assert (found.status, len(branches_of(found, "equilibrium"))) == ("ok", 3)


def test_under_a_threshold_an_equilibrium_lasts_while_no_rule_acts():
    one = typed({"x": "x*(1 - x/K)"}, {"x": 1}, [{"when": "x >= 5", "set": {"x": "x/2"}}], K=4)
    (resting,) = branches_of(pestpulse.continuation(one, "K=1:9"), "equilibrium")
    assert (resting["ends"], resting["values"][-1]) == (["range", "grazing"], pytest.approx(5))


def test_a_centre_has_no_hopf_points():
    found = pestpulse.continuation(typed({"x": "x*(r - y)", "y": "y*(x - 1)"}, {"x": 1, "y": 2}, r=1), "r=0.5:2")
    assert (found.bifurcations, found.status) == ([], "incomplete")
    assert "family" in found.notes["not_unique"]


def test_a_constant_that_the_parameter_sets_is_refused():
    one = typed({"x": "x*(1 - x - y)", "y": "0"}, {"x": 1, "y": "2*q"}, q=0.2)
    with pytest.raises(pestpulse.InputError, match="y stays at a level that q sets"):
        pestpulse.continuation(one, "q=0.1:1")
