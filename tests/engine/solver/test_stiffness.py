"""Very fast rates, against closed forms and SciPy's Radau."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pestpulse
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.scenario import case_of

from helpers import order_of, typed


def handling(rate, rules=({"every": 3, "set": {"y": "y + 1"}},), **start):
    equations = {"x": "x*(1 - 0.1*x) - 0.5*c*x/(1 + x)", "y": "k*(2*c - x*y) - 0.3*y", "c": "k*(x*y - 2*c) - 0.3*c"}
    table = {"equations": equations, "roles": {"pest": ["x"], "enemy": ["y", "c"]}, "parameters": {"k": rate}}
    return pestpulse.load(table | {"start": {"x": 1, "y": 1, "c": 0} | start, "rules": list(rules), "t_end": 20})


@pytest.mark.parametrize("rate", [1e3, 1e6, 1e9, 1e12])
def test_a_fast_variable_follows_its_target(rate):
    """Prothero and Robinson's equation."""
    scenario = typed({"x": "-k*(x - 2 - sin(t)) + cos(t)"}, {"x": 5}, t_end=30, k=rate)
    run = simulate(case_of(scenario))
    assert run.final.density[0] == pytest.approx(2 + math.sin(30), rel=1e-8)
    assert run.integral([0]) == pytest.approx(61 - math.cos(30) + 3 / rate, rel=1e-8)
    assert len(run.steps) < 2000


def test_the_implicit_method_is_of_order_9():
    equations = {"x": "x", "y": "1e9*(1 - y)"}
    case = case_of(typed(equations, {"x": 1, "y": 1.1}, t_end=60))
    assert 8 < order_of(case, math.exp(60), [1.0, 0.5]) < 10


def test_robertsons_kinetics():
    equations = {"x": "-0.04*x + 1e4*y*z", "y": "0.04*x - 1e4*y*z - 3e7*y^2", "z": "3e7*y^2"}
    found = pestpulse.simulate(typed(equations, {"x": 1, "y": 0, "z": 0}, t_end=40)).final["state"]
    assert list(found.values()) == pytest.approx([0.7158270687, 9.185534765e-6, 0.2841637457], rel=1e-7)


def test_a_threshold_is_met_as_scipy_meets_it():
    def rates(_, state):
        x, y, c = state
        return [
            x * (1 - 0.1 * x) - 0.5 * c * x / (1 + x),
            1e6 * (2 * c - x * y) - 0.3 * y,
            1e6 * (x * y - 2 * c) - 0.3 * c,
        ]

    def level(_, state):
        return state[0] - 5

    level.terminal = True
    time, state, times = 0, np.array([1.0, 1, 0]), []
    for _ in range(3):
        run = solve_ivp(rates, (time, 20), state, "Radau", rtol=1e-10, atol=1e-13, events=level)
        time, state = run.t[-1], run.y[:, -1] * (0.3, 1, 1) + (0, 0.5, 0)
        times.append(time)
    events = pestpulse.simulate(handling(1e6, [{"when": "x >= 5", "set": {"x": "0.3*x", "y": "y + 0.5"}}])).events
    assert [event["t"] for event in events[:3]] == pytest.approx(times, rel=1e-7)


def test_a_faster_rate_takes_hardly_more_steps_and_gives_the_same_cycle():
    slow, fast = (handling(rate) for rate in (1e4, 1e8))
    assert len(simulate(case_of(fast)).steps) < 2 * len(simulate(case_of(slow)).steps)
    one, other = map(pestpulse.attractor, (slow, fast))
    assert other.spectral_radius == pytest.approx(one.spectral_radius, rel=1e-3)
    assert other.outcomes["mean_pest"] == pytest.approx(one.outcomes["mean_pest"], rel=1e-3)


def test_a_fast_stage_that_only_drains_does_not_hold_the_solver_back():
    run = pestpulse.simulate(handling(1e7, x=0, c=1))
    assert run.status == "ok"
    assert pestpulse.indicators(handling(1e7, c=1)).mu_pest == pytest.approx(math.exp(3), rel=1e-6)


def test_stiffness_goes_with_a_delay():
    quick = typed({"x": "x*(1 - y)", "y": "1e7*(x(t - 2) - y)"}, {"x": 0.5, "y": 0.5}, t_end=30)
    plain = typed({"x": "x*(1 - x(t - 2))"}, {"x": 0.5}, t_end=30)
    assert pestpulse.simulate(quick).final["pest"] == pytest.approx(pestpulse.simulate(plain).final["pest"], rel=1e-5)


def test_a_large_system_gets_the_implicit_method_too():
    """Each of 23 fast stages follows the one before, and so lags the first by 23 times its own short life."""
    stages = {f"s{number}": f"k*(s{number - 1} - s{number})" for number in range(1, 24)}
    equations = {"s0": "-s0", **stages}
    table = {"equations": equations, "roles": {"pest": ["s0"]}, "start": dict.fromkeys(equations, 1), "t_end": 2}
    run = simulate(case_of(pestpulse.load(table | {"parameters": {"k": 1e7}})))
    assert run.final.density[-1] == pytest.approx(math.exp(-2) * (1 - 1e-7) ** -23, rel=1e-9)
    assert len(run.steps) < 1000
