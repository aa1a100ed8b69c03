"""Rules that act upon a crossing, against SciPy's events and against closed forms."""

import numpy as np
import pytest

import pestpulse

from oracles.crossings import upon

EQUATIONS = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}


def rates(_, state):
    x, y = state
    return [x * (1 - x / 4) - x * y / (1 + x), y * (x / (1 + x) - 0.4)]


def scenario(*rules, equations=EQUATIONS, start=None, t_end=70, **more):
    roles = {"pest": ["x"], "enemy": ["y"] if "y" in equations else []}
    start = start or {"x": 0.5, "y": 0.2}
    return {
        "format": 3,
        "t_end": t_end,
        "equations": equations,
        "roles": roles,
        "start": start,
        "rules": [*rules],
    } | more


def times_of(table, rule=None):
    return [event["t"] for event in pestpulse.simulate(table).events if rule in (None, event["rule"])]


CONDITIONS = {
    "x >= 1.5": lambda t, s: s[0] - 1.5,
    "x > 1.5": lambda t, s: s[0] - 1.5,
    "x <= 1.5": lambda t, s: 1.5 - s[0],
    "x*y >= 1": lambda t, s: s[0] * s[1] - 1,
    "x >= 1 and y >= 1": lambda t, s: min(s[0] - 1, s[1] - 1),
    "x >= 3 or y >= 3": lambda t, s: max(s[0] - 3, s[1] - 3),
    "x >= 1 and x <= 2": lambda t, s: min(s[0] - 1, 2 - s[0]),
    "x >= 2 + sin(t)": lambda t, s: s[0] - 2 - np.sin(t),
    "sin(t) >= -0.999": lambda t, s: np.sin(t) + 0.999,
    "t >= 12.5": lambda t, s: t - 12.5,
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_it_acts_where_scipy_finds_the_condition_coming_to_hold(condition):
    table = scenario(
        {"upon": condition, "set": {"n": "n + 1"}}, equations=EQUATIONS | {"n": "0"}, start={"x": 0.5, "y": 0.2, "n": 0}
    )
    expected, _ = upon(rates, [0.5, 0.2], 70, CONDITIONS[condition], lambda state: state)
    assert times_of(table) == pytest.approx(expected, rel=1e-7)


JUMPS = {
    "keeps its condition": ({"y": "1.1*y"}, lambda s: s * [1, 1.1]),
    "goes further in": ({"x": "1.1*x"}, lambda s: s * [1.1, 1]),
    "ends its condition": ({"x": "0.6*x"}, lambda s: s * [0.6, 1]),
}


@pytest.mark.parametrize("timers", [{}, {"after": 0.7}, {"wait": 25}, {"times": 2}], ids=str)
@pytest.mark.parametrize("jump", JUMPS)
def test_with_each_kind_of_jump_and_timer(jump, timers):
    new_values, function = JUMPS[jump]
    found = pestpulse.simulate(scenario({"upon": "x >= 1.5", "set": new_values, **timers}))
    expected, final = upon(rates, [0.5, 0.2], 70, CONDITIONS["x >= 1.5"], function, **timers)
    assert [event["t"] for event in found.events] == pytest.approx(expected, rel=1e-7)
    assert list(found.final["state"].values()) == pytest.approx(final, rel=1e-6)


@pytest.mark.parametrize(("condition", "expected"), [("n >= 3", [3]), ("n > 3", [4]), ("n >= 0", []), ("n > 0", [1])])
def test_a_counter_that_rests_on_the_boundary(condition, expected):
    counting = {"name": "count", "every": 1, "until": 6, "set": {"n": "n + 1"}}
    acting = {"name": "act", "upon": condition, "set": {"x": "x/2"}}
    table = scenario(counting, acting, equations={"x": "0.1*x", "n": "0"}, start={"x": 1, "n": 0}, t_end=9)
    assert times_of(table, "act") == expected


def test_a_generation_can_make_it_true():
    rule = {"upon": "x >= 1", "set": {"n": "n + 1"}}
    table = scenario(rule, equations={"n": "0"}, start={"x": 0.5, "n": 0}, next={"x": "x*exp(2.8*(1 - x))"}, t_end=20)
    orbit = [0.5]
    for _ in range(20):
        orbit.append(orbit[-1] * np.exp(2.8 * (1 - orbit[-1])))
    assert times_of(table) == [time for time in range(1, 21) if orbit[time - 1] < 1 <= orbit[time]]


def test_a_warm_spell_counts_once():
    weather = {"first": "2020-03-01", "tmin": [0] * 9, "tmax": [25, 10, 22, 23, 20, 19, 20, 5, 5]}
    rule = {"upon": "tmax >= 20", "set": {"x": "x/2"}}
    table = scenario(rule, equations={"x": "0.1*x"}, start={"x": 1}, t_end=8, begins="2020-03-01", weather=weather)
    assert times_of(table) == [2, 6]


def next_return(function, enemy):
    """(time, enemy) from just after one action to just after the next."""
    start = function(np.array([1.5, 1.0]))[0] * (1 + 1e-13), enemy
    (time,), _ = upon(rates, start, 40, CONDITIONS["x >= 1.5"], function, times=1)
    _, state = upon(rates, start, time - 1e-11, CONDITIONS["x >= 1.5"], function)
    return time, function(state)[1]


@pytest.mark.parametrize("jump", ["keeps its condition", "goes further in"])
def test_the_cycle_and_its_multiplier(jump):
    new_values, function = JUMPS[jump]
    found = pestpulse.attractor(scenario({"upon": "x >= 1.5", "set": new_values}))
    ((_, enemy),) = found.points
    slope = (next_return(function, enemy + 1e-4)[1] - next_return(function, enemy - 1e-4)[1]) / 2e-4
    assert (found.duration, enemy) == pytest.approx(next_return(function, enemy), rel=1e-7)
    assert found.spectral_radius == pytest.approx(abs(slope), rel=1e-4)


@pytest.mark.thorough
@pytest.mark.parametrize(("variable", "place"), [("y", 1), ("x", 0)])
def test_its_branch_is_followed(variable, place):
    table = scenario({"upon": "x >= 1.5", "set": {variable: f"(1 + k)*{variable}"}}, parameters={"k": 0.1})
    (branch,) = (one for one in pestpulse.continuation(table, "k=0.05:0.4").branches if one["of"] == "cycle")
    assert sorted([branch["values"][0], branch["values"][-1]]) == pytest.approx([0.05, 0.4])
    factors = 1 + branch["values"][-1] * (np.arange(2) == place)
    enemy = branch["points"][-1][0][1]
    assert next_return(lambda state: state * factors, enemy) == pytest.approx(
        (branch["durations"][-1], enemy), rel=1e-5
    )
