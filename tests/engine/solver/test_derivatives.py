"""Derivatives in the parameters, against closed forms and central differences."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.long_run.attractor import attractor
from pestpulse.engine.analyses.uncertainty import sensitivity
from pestpulse.engine.runs import orbits, run_options
from pestpulse.engine.runs.derivatives import along_each, differentiate
from pestpulse.engine.runs.run_options import Run
from pestpulse.engine.runs.states import chart_of
from pestpulse.service.files.scenario import case_of

from helpers import CYCLES
from helpers import case as cycling

TOTALS = ("dose", "released", "cost", "pest_time", "enemy_time")
PREDATION = {"x": "r*x*(1 - x/K) - b*x*y", "y": "e*b*x*y - m*y"}
VALUES = {"r": 1.0, "K": 40.0, "b": 0.2, "e": 0.3, "m": 0.5}
SPRAY = {"x": "(1 - p)*x", "y": "y + q"}


def system(equations, parameters, rules=(), start=(5, 1), **more):
    names = list(equations)
    table = {
        "equations": equations,
        "roles": {"pest": names[:-1] or names, "enemy": names[1:][-1:]},
        "start": dict(zip(names, start, strict=False)),
        "parameters": parameters,
        "costs": {"release": 2, "spray": 30, "visit": 1},
        "rules": list(rules),
    }
    return case_of(pestpulse.load(table | more))


def predation(*rules, **parameters):
    return system(PREDATION, VALUES | {"p": 0.4, "q": 0.7} | parameters, rules)


def at_times(*times, tolerance=1e-12):
    return Run(moments=np.array(times, float), sampling=times[-1], from_the_start=True, tolerance=tolerance)


def elasticities(case, names, returns, run):
    """For each name, the changes along its own value."""
    varied, direction = along_each({}, {name: np.array([case.values[name] or 1.0]) for name in names})
    run = replace(run, accounts=True, states=None if run.states is None else run.states.repeated(len(names)))
    found, changes = differentiate(case, varied, direction, 0, returns, run)
    assert found.ok.all()
    return changes


def differences(case, name, returns, run, step=2e-5):
    varied = {name: case.values[name] * (1 + step * np.array([-1, 1]))}
    run = replace(run, tangent=0.0, states=None if run.states is None else run.states.repeated(2))
    found = orbits.iterate(case, varied, 0, returns, run)
    totals = [found.records.totals[total] for total in TOTALS]
    chart = chart_of(case)
    down, up = np.dstack([found.records.duration, *totals, chart.points(found.states)[..., ~chart.history_samples]])
    return (up - down) / (2 * step)


def expect_differences(case, returns, run, error=2e-6):
    names = [name for name in case.adjustable if case.values[name] and not case.parameters[name].valid.whole]
    names = [name for name in names if name not in case.following]
    changes = elasticities(case, names, returns, run)
    totals = [changes.totals[total] for total in TOTALS]
    found = np.dstack([changes.duration, *totals, changes.states[..., ~chart_of(case).history_samples]])
    for name, own in zip(names, found, strict=True):
        expected = differences(case, name, returns, run)
        assert own == pytest.approx(expected, rel=error, abs=error * max(np.abs(expected).max(), 1)), name


def test_growth_under_periodic_kills():
    case = system({"x": "r*x"}, {"r": 0.3, "p": 0.4, "T": 2.5}, [{"every": "T", "set": {"x": "(1 - p)*x"}}])
    changes = elasticities(case, ["r", "p", "T", "start.x"], 4, run_options.PRECISE)
    n = np.arange(1, 5)
    assert changes.states[..., 0] == pytest.approx(np.array([0.75 * n, -0.4 / 0.6 * n, 0.75 * n, n**0]), rel=1e-9)
    assert changes.duration == pytest.approx(np.outer([0, 0, 2.5, 0], n**0))


def test_the_time_from_threshold_to_threshold():
    rule = {"when": "x >= ET", "set": {"x": "(1 - p)*x"}}
    case = system({"x": "r*x"}, {"r": 0.3, "p": 0.4, "ET": 9}, [rule])
    changes = elasticities(case, ["r", "p", "ET"], 3, run_options.PRECISE)
    assert changes.duration[:, 2] == pytest.approx([math.log(0.6) / 0.3, 0.4 / 0.6 / 0.3, 0], abs=1e-8)
    assert changes.totals.peak[:, 2] == pytest.approx([0, 0, 9], abs=1e-7)


def test_the_peak_of_an_epidemic():
    """It is I0 + S0 - (g/b)(1 + ln(b S0/g)) (Kermack and McKendrick 1927)."""
    case = system({"I": "b*S*I - g*I", "S": "-b*S*I"}, {"b": 0.02, "g": 0.5}, start=(1, 100))
    by_b = 25 * math.log(4)
    changes = elasticities(case, ["b", "g", "start.S", "start.I"], 1, at_times(30))
    assert changes.totals.peak[:, 0] == pytest.approx([by_b, -by_b, 75, 1], rel=1e-7)


def test_a_lag_in_its_second_interval():
    """There x = 5 (1 + r t + r^2 (t - tau)^2/2)."""
    case = system({"x": "r*x(t - tau)"}, {"r": 0.3, "tau": 2})
    x = 1 + 0.3 * 3.5 + 0.09 * 1.5**2 / 2
    found = elasticities(case, ["r", "tau"], 1, at_times(3.5)).states[:, 0, 0]
    assert found == pytest.approx([(0.3 * 3.5 + 0.09 * 1.5**2) / x, -2 * 0.09 * 1.5 / x], rel=1e-8)


def test_a_lag_of_zero():
    """The growth rate is r (1 - r tau) to first order, and the constant past adds only to the second."""
    case = system({"x": "r*x(t - tau)"}, {"r": 0.3, "tau": 0})
    assert elasticities(case, ["tau"], 1, at_times(4, tolerance=1e-10)).states[0, 0, 0] == pytest.approx(
        -0.36, rel=1e-4
    )


def test_a_stage_that_starts_empty():
    case = system({"A": "-a*A", "B": "a*A", "y": "-y"}, {"a": 0.5}, start=(2, 0, 1))
    found = elasticities(case, ["start.B"], 1, at_times(3)).states[0, 0, 1]
    assert found == pytest.approx(1 / (2 * -math.expm1(-1.5)), rel=1e-8)


def test_a_pest_below_the_range_of_doubles():
    case = system({"x": "-a*x*y", "y": "0"}, {"a": 300}, [{"every": 1, "set": {"x": "x/2"}}])
    assert elasticities(case, ["a"], 10, run_options.PRECISE).states[0, -1, 0] == pytest.approx(-3000, rel=1e-9)


RULES = {
    "calendar": predation({"every": "T", "at": "l", "set": SPRAY}, {"every": "T", "set": {"y": "y + q"}}, T=3, l=0.3),
    "repeats": predation({"every": "T", "at": "l", "repeat": 3, "set": SPRAY, "cost": "q^2 + p*x"}, T=3, l=0.2),
    "a first time": predation({"every": "T", "first": "f", "after": "d", "set": SPRAY}, T=3, f=0.4, d=0.9),
    "a threshold": predation({"when": "x >= ET", "set": SPRAY}, ET=7, m=1.5),
    "a postponed spray": predation({"when": "x - s*y >= ET", "after": "d", "set": SPRAY}, ET=7, d=0.2, s=0.5, m=1.5),
    "a wait": predation({"when": "x >= ET", "wait": "w", "set": SPRAY}, ET=7, w=1.3, m=1.5),
    "a scout": predation({"every": "T", "when": "x >= ET", "set": SPRAY}, ET=7, T=1.1, m=1.5),
}


@pytest.mark.parametrize("name", RULES)
def test_rules_at_fixed_times(name):
    expect_differences(RULES[name], 3, at_times(1.7, 5.05, 11.4))


@pytest.mark.parametrize("name", RULES)
def test_rules_from_return_to_return(name):
    case = RULES[name]
    expect_differences(case, 3, Run(tolerance=1e-12))
    expect_differences(case, 2, Run(tolerance=1e-12, states=orbits.iterate(case, {}, 0, 3).final[0]))


OTHERS = {
    "listed times": lambda: predation({"on": ["b2", "a1", 9], "set": SPRAY}, a1=2.2, b2=4.4),
    "a season": lambda: system(
        {"x": "r*x*(1 + a*sin(2*pi*t/T)) - x^h*y/(K + x^h)", "y": "-m*y + x/(K + x)"},
        {"r": 0.3, "a": 0.5, "T": 3, "h": 1.7, "K": 4, "m": 0.4},
    ),
    "a switch": lambda: system(
        PREDATION | {"x": "r*x*(1 - x/K) - b*x*y - if(x > ET, k, 0)*x"}, VALUES | {"ET": 7, "k": 0.1}
    ),
    "sliding": lambda: system(
        PREDATION | {"x": "r*x*(1 - x/K) - b*x*y - if(x > ET, k, 0)*x"}, VALUES | {"ET": 11, "k": 2}
    ),
    "a switch in time": lambda: system(PREDATION | {"y": "e*b*x*y - m*y + if(t > s, u, 0)"}, VALUES | {"s": 3, "u": 1}),
    "a lag and pulses": lambda: system(
        PREDATION | {"y": "e*b*x(t - tau)*y(t - tau) - m*y"},
        VALUES | {"tau": 1.3, "T": 3, "p": 0.4, "q": 0.7},
        [{"every": "T", "set": SPRAY}],
    ),
    "a start that follows": lambda: system(PREDATION, VALUES, start=("K/8", "r/b")),
    "a stiff stage": lambda: system(
        {"E": "r*A - k*E", "A": "k*E - b*A*y - A^2/K", "y": "b*A*y/9 - m*y"},
        {"r": 1, "k": 1e5, "b": 0.2, "K": 40, "m": 0.5},
        start=(5e-5, 5, 1),
    ),
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", OTHERS)
def test_other_kinds_of_system(name):
    expect_differences(OTHERS[name](), 3, at_times(1.7, 5.05, 11.4), error=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "model", ["extra-food", "saturating-pulse", "multi-pulse", "economic-threshold", "interval-control"]
)
def test_the_papers_models(model):
    expect_differences(case_of(pestpulse.load({"model": model})), 2, Run(tolerance=1e-12), error=1e-4)


def test_one_of_two_periods_has_no_derivative_from_return_to_return():
    case = predation({"every": "T", "set": SPRAY}, {"every": "U", "set": {"y": "y + q"}}, T=2, U=4)
    found, _ = differentiate(case, {}, {"T": np.array([2.0])}, 0, 2, Run())
    assert not found.ok[0]


@pytest.mark.thorough
@pytest.mark.parametrize("quantity", ["mean_pest", "peak_pest", "cost_rate"])
@pytest.mark.parametrize("model", ["saturating-pulse", "economic-threshold", "interval-control"])
def test_elasticities_of_a_cycle_are_those_of_nearby_cycles(model, quantity):
    case = cycling(model, CYCLES[model])
    value, found = sensitivity.elasticities(case, quantity)
    for name in list(found)[:3]:
        nearby = (attractor(case.at({name: case.values[name] * factor})) for factor in (1 - 1e-5, 1 + 1e-5))
        down, up = (getattr(one.outcomes, quantity) for one in nearby)
        assert found[name] == pytest.approx((up - down) / (2e-5 * value), rel=1e-4, abs=1e-5)
