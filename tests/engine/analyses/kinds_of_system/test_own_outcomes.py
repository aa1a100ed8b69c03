"""Outcomes of the user's own, against closed forms."""

import math

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.horizon.many_runs import Trials
from pestpulse.engine.analyses.horizon.own_outcomes import own_outcomes
from pestpulse.engine.models import MODELS
from pestpulse.engine.runs.derivatives import along_each, differentiate
from pestpulse.engine.runs.measured import NEVER, measured
from pestpulse.engine.runs.sampled import at_times
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.scenario import case_of

from oracles.random_systems import random_mix, seeds

R, END = 0.3, 10.0
GROWTH = {"t_end": END, "equations": {"x": "r*x"}, "start": {"x": 1}, "parameters": {"r": R}}
DOUBLING = {"t_end": 5, "next": {"x": "2*x"}, "start": {"x": 1}}
thorough = pytest.mark.thorough


def outcomes(scenario, **typed):
    return pestpulse.simulate(scenario | {"outcomes": typed}, cache=False)["outcomes"]


def test_each_part_and_their_sum():
    found = outcomes(
        GROWTH,
        outbreak={"first": "pest >= 8"},
        never={"first": "x > 100"},
        at_once={"first": "x < 2"},
        all={"first": "x > 2 and t > 4", "integral": "-2*x", "final": "x^2 + t"},
    )
    whole = 4 - 2 * math.expm1(R * END) / R + math.exp(2 * R * END) + END
    assert found.pop("never") is None
    assert found == pytest.approx({"outbreak": math.log(8) / R, "at_once": 0, "all": whole}, rel=1e-9)


@pytest.mark.parametrize(
    ("rule", "condition", "time"),
    [
        ({"when": "x >= 8", "set": {"x": "x/4"}}, "x >= 8", math.log(8) / R),  # the rule undoes it at once
        ({"when": "x^2 >= 64", "set": {"x": "x/4"}}, "x^2 >= 64", math.log(8) / R),
        ({"when": "x >= 8", "set": {"x": "x/4"}}, "x >= 8.001", None),
        ({"on": [3], "set": {"x": "10*x"}}, "x >= 8", 3),
        ({"on": [END], "set": {"x": "10*x"}}, "x >= 100", END),
        ({"on": [0], "set": {"x": "x/100"}}, "x >= 1", 0),
    ],
)
def test_a_first_time_among_jumps(rule, condition, time):
    assert outcomes(GROWTH | {"rules": [rule]}, T={"first": condition})["T"] == (time and pytest.approx(time, rel=1e-9))


def test_a_state_between_two_actions_at_one_instant_counts_as_it_does_for_the_peak():
    sprayed = DOUBLING | {"rules": [{"every": 1, "set": {"x": "0.75*x"}}]}
    assert outcomes(sprayed, T={"first": "x >= 4.4"}) == {"T": 3}


def test_a_final_value_comes_after_all_that_acts_at_the_horizon():
    sprayed = DOUBLING | {"rules": [{"when": "x > 20", "set": {"x": "x/8"}}]}
    assert outcomes(sprayed, J={"final": "x"}) == pytest.approx({"J": 4})
    assert outcomes(DOUBLING, J={"integral": "x"}) == pytest.approx({"J": 31})


@thorough
def test_they_read_the_past_a_switch_and_a_rate():
    found = outcomes(
        GROWTH,
        late={"first": "x(t - 2) >= 8"},
        window={"final": "integral(x, 3)"},
        above={"integral": "if(x > 8, 1, 0)"},
        excess={"integral": "max(x - 8, 0)"},
        gain={"integral": "rate(pest)"},
    )
    time, last = math.log(8) / R, math.exp(R * END)
    exact = {"late": time + 2, "window": last * -math.expm1(-3 * R) / R, "above": END - time, "gain": last - 1}
    assert found == pytest.approx(exact | {"excess": (last - 8) / R - 8 * (END - time)}, rel=1e-8)


@thorough
@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_an_integral_has_its_own_error_control(size):
    found = outcomes(GROWTH, J={"integral": f"{size}*sin(20*x)*x"})
    assert found["J"] / size == pytest.approx((math.cos(20) - math.cos(20 * math.exp(R * END))) / 20 / R, rel=1e-6)


@thorough
def test_the_largest_family_has_room_for_them():
    family = {"t_end": 2, "indices": {"i": 256}, "next": {"x[i]": "2*x[i]"}, "start": {"x": 1}}
    found = outcomes(family, J={"final": "sum(i*x[i])"}, T={"first": "x[256] > 3"})
    assert found == pytest.approx({"J": 4 * 256 * 257 / 2, "T": 2})


@thorough
def test_they_read_the_weather():
    weather = {"first": "2020-05-01", "rain": [1, 0, 4, 2]}
    season = GROWTH | {"begins": "2020-05-01", "t_end": 4, "weather": weather}
    found = outcomes(season, wet={"first": "rain > 3"}, total={"integral": "rain"}, last={"final": "x"})
    assert found == pytest.approx({"wet": 2, "total": 7, "last": math.exp(4 * R)})


@thorough
@pytest.mark.parametrize("model", sorted(MODELS))
def test_measuring_leaves_a_built_in_model_as_it_was(model):
    plain = pestpulse.simulate({"model": model})
    middle = plain["totals"]["pest_time"] / plain["t_end"]
    found = outcomes(
        {"model": model},
        load={"integral": "pest"},
        left={"final": "enemy"},
        up={"first": f"pest > {1.02 * middle}"},
        down={"first": f"pest < {0.98 * middle}"},
        later={"first": f"t > {0.37 * plain['t_end']}"},
    )
    assert found["load"] == pytest.approx(plain["totals"]["pest_time"], rel=1e-6)
    assert found["left"] == pytest.approx(plain["final"]["enemy"], rel=1e-6)


@thorough
@pytest.mark.parametrize("preset", ["fig-5", "fig-9", "fig-12"])
def test_measuring_sets_off_no_release_of_interval_control(preset):
    scenario = {"model": "interval-control", "preset": preset}
    plain = pestpulse.simulate(scenario)
    released = next(event for event in plain.events if event["kind"] == "release" and event["t"] > 0)
    low = released["before"][0]
    typed = {f"at{share}": {"first": f"t > {share / 100 * plain.t_end}"} for share in (1, 5, 20, 33)}
    typed |= {
        "level": {"first": f"x > {low} and t > {0.999 * released['t']}"},
        "between": {"first": f"x > {1.1 * low}"},
    }
    found = outcomes(scenario, **typed, load={"integral": "if(x > 0, x, 0)"}, left={"final": "y"})
    assert (found["load"], found["left"]) == pytest.approx((plain.totals["pest_time"], plain.final["enemy"]), rel=1e-7)
    with pytest.raises(pestpulse.InputError, match="no outcome can read the past"):
        outcomes(scenario, J={"final": "x(t - 1)"})


@thorough
def test_one_without_a_value_leaves_the_others():
    found = outcomes(GROWTH, root={"integral": "sqrt(5 - x)"}, left={"final": "x"})
    assert found == pytest.approx({"root": None, "left": math.exp(R * END)})


@thorough
def test_a_time_stands_if_the_run_stops_later():
    exploding = GROWTH | {"equations": {"x": "r*x^2"}}
    assert outcomes(exploding, T={"first": "x > 2"}, J={"final": "x"}) == pytest.approx({"T": 0.5 / R, "J": None})


@thorough
@pytest.mark.parametrize("seed", seeds(6))
def test_they_agree_with_the_traced_run_under_any_rules(seed):
    scenario = random_mix(seed)
    run = simulate(case_of(pestpulse.load(scenario)))
    path, pest = run.path(4000), run.roles[0]
    pests = path.states.total(pest)
    up, down = (
        float(pests[0] + 0.9 * (end - pests[0]) + side) for end, side in ((pests.max(), 1e-6), (pests.min(), -1e-6))
    )
    conditions = {f"pest >= {up}": pests >= up, f"pest <= {down}": pests <= down}
    times = {f"T{number}": {"first": text} for number, text in enumerate(conditions)}
    found = outcomes(scenario, **times, load={"integral": "pest"}, left={"final": "pest"})
    assert (found["load"], found["left"]) == pytest.approx((run.integral(pest), pests[-1]), rel=1e-7, abs=1e-12)
    for name, holds in zip(times, conditions.values(), strict=True):
        earliest, latest = path.t[[holds.argmax() - 1, holds.argmax()]]
        assert earliest - 1e-9 <= found[name] <= latest + 1e-9 if holds.any() else found[name] is None


def measured_growth():
    typed = {"T": {"first": "x >= level"}, "J": {"integral": "c*x", "final": "x"}}
    return case_of(pestpulse.load(GROWTH | {"parameters": {"r": R, "level": 8, "c": 2}, "outcomes": typed}))


def test_many_points_side_by_side():
    case, rates = measured_growth(), np.array([0.1, 0.3, 0.5])
    found = own_outcomes(case, {"r": rates})
    assert found["T"] == pytest.approx([NEVER, *math.log(8) / rates[1:]], rel=1e-7)
    assert found["J"] == pytest.approx(2 * np.expm1(END * rates) / rates + np.exp(END * rates), rel=1e-7)
    tried = Trials(draws={"c": np.array([2.0, 0.0])}).outcomes(case, {"r": rates}, own=["J"])
    assert tried.at_horizon("J") == pytest.approx(np.stack([found["J"], np.exp(END * rates)], 1), rel=1e-7)


def test_their_derivatives_are_exact():
    own = measured(measured_growth())
    varied, direction = along_each({}, {name: np.ones(1) for name in ("r", "level", "c")})
    found = own.changes(*differentiate(own.case, varied, direction, 0, 1, at_times(np.array([END]), 1e-10, 10_000)))
    last = math.exp(R * END)
    assert found["T"] == pytest.approx([-math.log(8) / R**2, 1 / (8 * R), 0], rel=1e-7)
    by_rate = 2 * (END * last / R - (last - 1) / R**2) + END * last
    assert found["J"] == pytest.approx([by_rate, 0, (last - 1) / R], rel=1e-7, abs=1e-8)
