"""Exported scripts of generations, crossings, families and lags, against closed forms and the engine."""

import math
import runpy

import numpy as np
import pytest
from scipy.linalg import expm

import pestpulse

RING = {"i": {"count": 5, "ends": "ring"}}
HALVE = {"x": "x/2"}


def model(equations, *rules, start=1, t_end=4, **more):
    names = list(dict.fromkeys(key.partition("[")[0] for key in (*equations, *more.get("next", ()))))
    table = {"format": 3, "rules": list(rules), "roles": {"pest": names[:1]}, "t_end": t_end}
    starts = start if isinstance(start, dict) else dict.fromkeys(names, start)
    return table | ({"equations": equations} if equations else {}) | {"start": starts} | more


def spreading(ends):
    shifted = {"ring": np.roll(np.eye(5), 1, 0), "closed": np.eye(5, k=-1), "open": np.eye(5, k=-1)}[ends]
    shifted[0, 0] = ends == "closed"
    source = model({"x[i]": "x[i-1] - x[i]"}, start={"x[i]": "i"}, indices={"i": {"count": 5, "ends": ends}})
    return source, expm(4 * (shifted - np.eye(5))) @ np.arange(1, 6)


def by_steps(lag, t, *, has_past=True):
    """x' = x(t - lag) from 1."""
    ahead = lag if has_past else 0
    return sum((t + ahead - n * lag) ** n / math.factorial(n) for n in range(20) if t + ahead > n * lag)


KNOWN = {
    "generations": (model({}, next={"x": "2*x"}, generation=0.5), [256]),
    "generations and a flow": (model({"x": "-x"}, next={"x": "3*x", "y": "y + 1"}), [81 * math.exp(-4), 5]),
    "a ring": spreading("ring"),
    "a constant lag": (model({"x": "x(t - 1.5)"}), [by_steps(1.5, 4)]),
    "an empty past": (model({"x": "x(t - 1.5)"}, past={"x": 0}), [by_steps(1.5, 4, has_past=False)]),
}
FURTHER = {
    "closed ends": spreading("closed"),
    "open ends": spreading("open"),
    "a lag of 0": (model({"x": "x(t - tau)"}, parameters={"tau": 0}), [math.exp(4)]),
    "a lag that grows from 0": (
        model({"x": "x(t - t/2)"}),
        [sum(4**n / math.factorial(n) / 2 ** (n * (n - 1) / 2) for n in range(20))],
    ),
    "a lag that follows the state": (model({"x": "1", "y": "x(t - x/2)"}, past={"x": "1 + t"}), [5, 7]),
    "an integral": (
        model({"x": "x", "y": "integral(x, 1.5)"}, past={"x": "exp(t)"}),
        [math.exp(4), 1 + (1 - math.exp(-1.5)) * math.expm1(4)],
    ),
    "a delayed jump": (model({"x": "0", "y": "x(t - 1)"}, {"on": [0.7], "set": {"x": "1e6"}}), [1e6, 2.7 + 2.3e6]),
    "a lag for each member": (
        model({"x[i]": "x[i](t - lag[i])"}, indices={"i": 2}, parameters={"lag": [1.5, 0.7]}),
        [by_steps(1.5, 4), by_steps(0.7, 4)],
    ),
    "an integral for each member": (
        model({"x[i]": "0", "y[i]": "integral(i*x[i], i)", "y[1]": "integral(x[i], 3)"}, indices={"i": 3}),
        [1, 1, 1, 13, 17, 37],
    ),
    "a delayed integral": (
        model({"x": "1", "y": "S(t - 1)"}, start=3, definitions={"S": "integral(x, 2)"}, past={"x": "3 + t"}),
        [7, 27],
    ),
}
AS_THE_ENGINE = {
    "crossings": model(
        {"x": "0.3*x", "y": "cos(3*t)"},
        {"upon": "y >= 1", "set": HALVE, "kind": "other"},
        {"upon": "y < 0.9", "wait": 3, "set": HALVE},
        {"upon": "x >= 0.8", "after": 0.1, "set": {"x": "1.1*x"}},
        {"every": 2.5, "natural": True, "set": {"x": "x + 1"}},
        t_end=12,
    ),
    "a count that rests on its level": model(
        {},
        {"upon": "n >= 3", "set": HALVE},
        {"upon": "n > 3", "set": HALVE},
        {"upon": "x > 5", "set": {"x": "x/5"}},
        next={"x": "2*x", "n": "n + 1"},
        t_end=8,
    ),
    "all that a family can hold": model(
        {
            "x[i]": "x[i]*(1 - x[i]/K[i+1]) + near[i] - min(x[i], y, 0.3*i) + if(i > 1 and i < 5, 1/(i - 1), 0)",
            "x[2]": "i - x[i]*sum(x[i])/K[2] + abs(x[i-3] - 2)",
            "y": "sum(x[i]*sum(x[i]))/100 - y + rate(x[1])/9",
            "each[sum]": "if(sum > 1, each[sum-1], upto[5]) - each[sum]*sum^-1",
        },
        {"every": "K[1]/4", "set": {"x[i]": "if(i <= 3, x[i]/2, x[i])", "each[3]": "0"}},
        {"when": "sum(each[sum]) >= 30 and rate(pest) > -99", "set": {"each[sum]": "each[sum]/2"}},
        indices=RING | {"j": 5, "sum": 3},
        definitions={
            "near[i]": "sum(x[j]*exp(-(i - j)^2))/9",
            "upto[i]": "upto[i-1] + x[i]",
            "upto[1]": "x[1]",
        },
        parameters={"K": [4, 9, 2, 5, 3]},
    ),
    "delayed weather": model(
        {"x": "(tmin(t - 2.5) + temp(t - 1) + integral(tmax, 1.5))/50 - x"},
        begins="2020-01-03",
        weather={"first": "2020-01-01", "tmin": [1, 5, 2, 7, 3, 0, 4], "tmax": [9, 12, 8, 15, 11, 6, 10]},
    ),
    "a rule that reads a jump one period ago": model(
        {"x": "0.2*x(t - 0.7)"},
        {"every": 1, "set": {"x": "x/2 + ago/4"}},
        {"upon": "ago >= 0.95", "set": {"x": "0.99*x"}},
        definitions={"ago": "pest(t - 1)"},
    ),
}


def script(source, folder):
    pestpulse.script(source, folder / "run.py")
    return runpy.run_path(str(folder / "run.py"))


@pytest.mark.parametrize("name", [*KNOWN, *(pytest.param(name, marks=pytest.mark.thorough) for name in FURTHER)])
def test_the_script_ends_on_the_closed_form(name, tmp_path):
    source, exact = (KNOWN | FURTHER)[name]
    names = script(source, tmp_path)
    assert list(names["run"](names["RULES"])[0]) == pytest.approx(list(exact), rel=1e-8)


@pytest.mark.thorough(one_in=2)
@pytest.mark.parametrize("name", AS_THE_ENGINE)
def test_the_script_gives_the_engine_s_actions_and_end(name, tmp_path):
    names = script(AS_THE_ENGINE[name], tmp_path)
    final, events = names["run"](names["RULES"])
    ours = pestpulse.simulate(AS_THE_ENGINE[name])
    assert [rule for _, rule in events] == [event["rule"] for event in ours.events]
    assert [time for time, _ in events] == pytest.approx([event["t"] for event in ours.events], rel=1e-6)
    assert dict(zip(names["VARIABLES"], final, strict=True)) == pytest.approx(ours.final["state"], rel=1e-6)


def test_the_threshold_of_generations(tmp_path):
    source = model({}, {"every": 2, "set": {"x": "0.6*x"}}, next={"x": "x*exp(1.5*(1 - x))"})
    assert script(source, tmp_path)["mu_pest"]() == pytest.approx(0.6 * math.exp(3))


@pytest.mark.thorough
def test_the_threshold_of_a_family(tmp_path):
    spray = {"every": 2, "set": {"x[i]": "if(i < 5, x[i]/9, x[i])"}}
    source = model({"x[i]": "x[i-1] - min(x[i], 3)/2 - x[i]^2"}, spray, indices=RING)
    cycle = np.diag([1 / 9] * 4 + [1]) @ expm(2 * np.roll(np.eye(5), 1, 0) - np.eye(5))
    assert script(source, tmp_path)["mu_pest"]() == pytest.approx(np.abs(np.linalg.eigvals(cycle)).max())


def test_a_family_s_formula_is_written_once():
    source = model({"x[i]": "0.25*x[i-1] - x[i]"}, indices={"i": {"count": 30, "ends": "ring"}})
    assert pestpulse.script(source).count("0.25*x[i - 1] - x[i]") == 1
