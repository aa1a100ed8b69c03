"""Derived formulas against those typed from the papers, at values other than those at which they were derived."""

import math
import re
import sys
import threading
import time
from math import exp, log, pi, sqrt

import pytest
import sympy

import pestpulse
from pestpulse.engine import tasks
from pestpulse.engine.analyses.closed_forms import derivation
from pestpulse.engine.analyses.closed_forms.closed_forms import closed_forms
from pestpulse.engine.analyses.closed_forms.multipliers import Multiplier
from pestpulse.engine.analyses.closed_forms.time_limit import OutOfTime, time_limit
from pestpulse.service.files.scenario import case_of

from helpers import scenario

NAMES = ("r", "K", "a", "h", "c", "d", "p", "s", "q", "T", "w", "m", "b", "e", "tau")
HERE = dict(zip(NAMES, (1, 9, 0.8, 0.2, 0.4, 0.3, 0.4, 0.1, 1, 4, 0.3, 3, 0.5, 0.25, 1), strict=True))
THERE = dict(zip(NAMES, (0.7, 5, 0.5, 0.6, 0.2, 0.45, 0.6, 0.25, 2, 3, 0.8, 5, 0.9, 0.4, 2), strict=True))
PEST = "r*x*(1 - x/K) - a*x*y/(1 + h*x)"
ENEMY = "c*a*x*y/(1 + h*x) - d*y"
HOLLING = {"x": PEST, "y": ENEMY}
BOTH = {"every": "T", "set": {"x": "(1 - p)*x", "y": "y + q"}}
SPRAY = {"every": "T", "set": {"x": "(1 - p)*x", "y": "(1 - s)*y"}}
RELEASE = {"every": "T", "set": {"y": "y + q"}}


def model(equations, rules, pest="x", enemy="y", **values):
    names = set(re.findall(r"\w+", str([equations, rules])))
    return pestpulse.load(
        {
            "equations": equations,
            "start": dict.fromkeys(equations, 1),
            "roles": {"pest": list(pest), "enemy": list(enemy)},
            "parameters": {name: value for name, value in (HERE | values).items() if name in names},
            "rules": rules,
            "t_end": 100,
        }
    )


def value_of(formula, values):
    return eval(formula.replace("^", "**"), {"__builtins__": {}, **vars(math), "ln": log, **values})


def spray_between_releases(r, a, d, p, s, q, T, w, **_):
    """The spray falls at w*T."""
    after_release = q / (1 - (1 - s) * exp(-d * T))
    enemies = after_release * (1 - exp(-d * w * T) + (1 - s) * (exp(-d * w * T) - exp(-d * T))) / d
    return (1 - p) * exp(r * T - a * enemies)


def beddington(r, a, b, d, p, q, T, **_):
    y = q / (1 - exp(-d * T))
    return (1 - p) * exp(r * T) * ((1 + b * y * exp(-d * T)) / (1 + b * y)) ** (a / (b * d))


def birth_pulses(K, b, e, p, T, **_):
    """The larger eigenvalue of [[J + K*M, K*A], [M, A]], of the juveniles who stay, mature and are adult."""
    stay, adult = exp(-(b + e) * T), exp(-e * T)
    trace = stay + K * (adult - stay) + (1 - p) * adult
    return (trace + sqrt(trace**2 - 4 * (1 - p) * stay * adult)) / 2


def plainly(growth):
    """With the mean enemy density of a plain release."""
    return lambda **v: (1 - v["p"]) * exp(eval(growth, {"pi": pi}, v) - v["a"] * v["q"] / v["d"])


THRESHOLDS = {
    "spray between releases": (HOLLING, [SPRAY | {"at": "w"}, RELEASE], {}, spray_between_releases),
    "a first time": (
        HOLLING,
        [SPRAY | {"first": "tau"}, RELEASE],
        {},
        lambda **v: spray_between_releases(**v | {"w": v["tau"] / v["T"]}),
    ),
    "interference": ({"x": "r*x*(1 - x/K) - a*x*y/(1 + h*x + b*y)", "y": ENEMY}, [BOTH], {}, beddington),
    "Ivlev": ({"x": "r*x*(1 - x/K) - (1 - exp(-a*x))*y", "y": ENEMY}, [BOTH], {}, plainly("r*T")),
    "a crop": (
        {"z": "r*z*(1 - z/K) - b*z*x", "x": "c*b*z*x - e*x - a*x*y", "y": ENEMY},
        [BOTH],
        {},
        plainly("(c*b*K - e)*T"),
    ),
    "a lag": (
        {"x": "r*x*(1 - x(t - tau)/K) - a*x*y", "y": "c*x(t - tau)*y(t - tau) - d*y"},
        [BOTH],
        {},
        plainly("r*T"),
    ),
    "a season": (
        {"x": "r*x*(1 - x/K) - a*(1 + e*cos(2*pi*t/T))*x*y", "y": ENEMY},
        [BOTH],
        {},
        plainly("r*T - a*e*q*d/(d**2 + (2*pi/T)**2)"),
    ),
    "a spray that wears off": (
        {"x": PEST + " - if(mod(t, T) < tau, b*exp(-e*mod(t, T))*x, 0)", "y": ENEMY},
        [BOTH],
        {},
        lambda **v: plainly("r*T")(**v) * exp(-v["b"] * (1 - exp(-v["e"] * v["tau"])) / v["e"]),
    ),
    "a threshold too": (HOLLING, [BOTH, {"when": "x >= K/2", "set": {"x": "x/2"}}], {}, plainly("r*T")),
    "m releases": (
        HOLLING,
        [RELEASE | {"every": "T/m"}, {"every": "T", "set": {"x": "(1 - p)*x"}}],
        {},
        plainly("r*T - (m - 1)*a*q/d"),
    ),
    "a residue": (
        {"x": PEST + " - b*z*x", "y": ENEMY, "z": "-e*z"},
        [BOTH, {"every": "T", "at": 0.5, "set": {"z": "z + w"}}],
        {},
        plainly("r*T - b*w/e"),
    ),
    "young enemies": (
        {"x": PEST, "j": "c*x*y - (b + e)*j", "y": "b*j - d*y"},
        [{"every": "T", "set": {"x": "(1 - p)*x", "j": "j + q"}}],
        {"enemy": "jy"},
        plainly("r*T + a*q/d*e/(b + e)"),
    ),
    "two pests": (
        {"x": PEST, "z": "w*z*(1 - z) - e*z*y", "y": ENEMY},
        [BOTH],
        {"pest": "xz"},
        lambda **v: max(plainly("r*T")(**v), exp(v["w"] * v["T"] - v["e"] * v["q"] / v["d"])),
    ),
    "birth pulses": (
        {"j": "-(b + e)*j", "x": "b*j - e*x"},
        [{"every": "T", "set": {"j": "j + K*x*exp(-x - j)", "x": "(1 - p)*x"}}],
        {"pest": "jx", "enemy": ""},
        birth_pulses,
    ),
}


def test_the_threshold_and_each_critical_value():
    found = pestpulse.indicators(model(HOLLING, [BOTH]))
    assert found.formulas["mu_pest"] == "(1 - p)*exp(r*T - a*q/d)"
    assert found.critical_parameters == {"least_release": "q", "least_dose": "p", "longest_period": "T"}
    assert found.formula_conditions["mu_pest"] == ["p <= 1"]
    assert found.formula_latex["least_dose"].startswith("{p}_{\\min} = ")
    for name, parameter in found.critical_parameters.items():
        at_limit = THERE | {"q": 0.5} | {parameter: value_of(found.formulas[name], THERE | {"q": 0.5})}
        assert plainly("r*T")(**at_limit) == pytest.approx(1, rel=1e-12)


@pytest.mark.thorough
@pytest.mark.parametrize("name", THRESHOLDS)
def test_thresholds_hold_for_other_values(name):
    equations, rules, roles, truth = THRESHOLDS[name]
    formula = closed_forms(case_of(model(equations, rules, **roles))).formulas["mu_pest"]
    for values in (HERE, THERE):
        assert value_of(formula, values) == pytest.approx(truth(**values), rel=1e-11)


def test_the_extra_food_papers_period():
    formulas = pestpulse.indicators(scenario("extra-food")).formulas
    assert formulas["mu_pest"] == "(1 - kappa1)*exp(r*tau)"
    assert formulas["tau0"] == formulas["longest_period"] == "-ln(1 - kappa1)/r"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("paper", "names", "changes"),
    [
        ("multi-pulse", ("R_s", "q_b"), {"m": 7, "T": 30, "pM": 0.11, "pN": 0.3}),
        ("saturating-pulse", ("mu_pest",), {"w2": 20, "T": 1, "a3": 0.4}),
    ],
)
def test_the_papers_own_formulas_come_out(paper, names, changes):
    formulas = pestpulse.indicators(scenario(paper)).formulas
    other = scenario(paper, **changes)
    for name in names:
        assert value_of(formulas[name], case_of(other).values) == pytest.approx(pestpulse.indicators(other)[name], 1e-9)


@pytest.mark.thorough
def test_plain_numbers_in_the_rules():
    formulas = closed_forms(case_of(model(HOLLING, [{"every": 5, "set": {"x": "0.6*x", "y": "y + 1.5"}}]))).formulas
    assert value_of(formulas["least_release"], THERE) == pytest.approx(0.45 * (0.7 * 5 + log(0.6)) / 0.5)
    assert value_of(formulas["longest_period"], THERE) == pytest.approx((0.5 * 1.5 / 0.45 - log(0.6)) / 0.7)


@pytest.mark.thorough
def test_another_order_of_the_pulses_has_another_formula():
    rules = [SPRAY | {"at": "w"}, RELEASE | {"at": 0.5}]
    for share, condition in ((0.3, "w <= 1/2"), (0.8, "2*w > 1")):
        found = pestpulse.indicators(model(HOLLING, rules, w=share))
        assert condition in found.formula_conditions["mu_pest"]
        truth = spray_between_releases(**THERE | {"w": (share - 0.5) % 1})
        assert value_of(found.formulas["mu_pest"], THERE | {"w": share}) == pytest.approx(truth)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("pest", "reason"),
    [("r*x*(1 - x/K) - x*(1 - exp(-a*y))", "no elementary form"), ("r*x(t - tau) - x^2 - a*x*y", "with a lag")],
)
def test_it_says_why_there_is_none(pest, reason):
    found = pestpulse.indicators(model({"x": pest, "y": ENEMY}, [BOTH]))
    assert found.mu_pest > 0
    assert found.formulas == {}
    assert reason in found.no_formula["mu_pest"]


def test_a_formula_that_is_right_only_at_the_present_values_is_not_given(monkeypatch):
    r, T, a, q, d, p = sympy.symbols("r T a q d p")
    monkeypatch.setattr(derivation, "_kept", lambda _: [])
    monkeypatch.setattr(derivation, "multipliers_of", lambda *_: [Multiplier(1 - p, r * T - a * q**2 / d)])
    found = closed_forms(case_of(model(HOLLING, [BOTH], q=1)))
    assert found.formulas == {}
    assert "did not agree" in found.why_not["mu_pest"]


def test_other_values_are_not_derived_again(monkeypatch):
    first = closed_forms(case_of(model(HOLLING, [BOTH])))
    monkeypatch.setattr(derivation, "time_limit", None)
    assert closed_forms(case_of(model(HOLLING, [BOTH], q=1.1))).formulas == first.formulas


def test_the_time_limit_holds_inside_sympy_and_leaves_nothing_behind():
    threads, trace, began = threading.active_count(), sys.gettrace(), time.thread_time()
    x = sympy.symbols("x:9")
    with pytest.raises(OutOfTime), time_limit(0.1):
        sympy.factor(sympy.expand(sympy.prod(sum(x) + n for n in range(9))) + 1)
    assert time.thread_time() - began < 1
    assert (threading.active_count(), sys.gettrace()) == (threads, trace)


def test_a_derivation_that_is_cancelled_is_not_kept_as_a_refusal():
    one = case_of(model(HOLLING, [RELEASE]))
    task = tasks.Task()
    task.cancel()
    with pytest.raises(tasks.CancelledError), tasks.running(task):
        derivation.derivation_of(one)
    assert closed_forms(one).formulas["mu_pest"] == "exp(r*T - a*q/d)"
