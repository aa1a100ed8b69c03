"""The threshold that an exported script computes, against closed forms and the engine."""

import math
import runpy
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import expm

import pestpulse
from pestpulse.service.files.examples import LIBRARY

from helpers import scenario

PREY = {"x": "x*(1 - x) - x*y", "y": "x*y - 0.5*y"}
RELEASE = {"every": 2, "set": {"y": "y + 0.7"}}
STAGES = {"J": "3*A - 1.5*J", "A": "J - 0.5*A - A^2"}
SIS = {"S": "-2*S*I/10 + 0.5*I", "I": "2*S*I/10 - 0.5*I"}
CURE = {"every": 1, "set": {"S": "S + 0.6*I", "I": "0.4*I"}}


def model(equations, *rules, pest=("x",), start=None, **more):
    roles = {"pest": list(pest), "enemy": ["y"] if "y" in equations else []}
    start = dict.fromkeys(equations, 0.5) | (start or {})
    return {"equations": equations, "rules": list(rules), "roles": roles, "start": start, "t_end": 6} | more


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


# An enemy that decays at the rate d, and of which q are released in a cycle, adds up to q/d over it.
KNOWN = {
    "one release": (model(PREY, RELEASE), math.exp(2 - 1.4)),
    "several stages": (
        model(STAGES, {"every": 2, "set": {"A": "0.1*A"}}, pest=STAGES),
        radius(np.diag([1, 0.1]) @ expm(2 * np.array([[-1.5, 3], [1, -0.5]]))),
    ),
    "Ivlev's response": (
        model(PREY | {"x": "x*(1 - x) - (1 - exp(-3*x))*y"}, RELEASE),
        math.exp(2 - 3 * 1.4),
    ),
    "a conserved total": (model(SIS, CURE, pest="I", start={"S": 7, "I": 3}), 0.4 * math.exp(1.5)),
}
FURTHER = {
    "a season": (
        model(PREY | {"x": "x*(1 + 0.8*sin(2*pi*t/6) - x) - x*y"}, RELEASE),
        math.exp(6 - 3 * 1.4),
    ),
    "a short season": (model({"x": "x*(if(mod(t, 50) < 1, 6, -0.1) - x)"}), math.exp(6 - 4.9)),
    "several periods": (model(PREY, RELEASE, {"every": 3, "set": {"x": "0.5*x"}}), math.exp(6 - 3 * 1.4) / 4),
    "a late start": (model(PREY, RELEASE | {"first": 11.3}, {"on": [1, 4], "set": {"y": "y + 9"}}), math.exp(0.6)),
    "pests that arrive": (model(PREY, RELEASE, {"on": [3], "set": {"x": "x + 1"}}, start={"x": 0}), math.exp(0.6)),
    "a rate that changes for good": (model(PREY | {"x": "x*(if(t < 9, 3, 1) - x) - x*y"}, RELEASE), math.exp(0.6)),
    "a total that the transient changes": (
        model(SIS, CURE, {"on": [2.5], "set": {"S": "S + 5"}}, pest="I", start={"S": 7, "I": 3}),
        0.4 * math.exp(2.5),
    ),
    "a slow enemy": (model(PREY | {"y": "x*y - 1e-4*y"}, {"every": 2, "set": {"y": "y + 1e-4"}}), math.exp(1)),
    "an enemy that starves": (model(PREY, {"every": 2, "set": {"x": "0.3*x"}}), 0.3 * math.exp(2)),
    "two pests": (
        model(PREY | {"w": "w*(1.2 - w - x - 0.5*y)"}, RELEASE, pest="xw"),
        math.exp(2.4 - 0.7),
    ),
    "a ratio": (model(PREY | {"x": "x*(1 - x) - 2*x*y/(x + y)"}, RELEASE), math.exp(-2)),
    "two sexes": (
        model(
            {"F": "2*min(F/(1 + F), M) - F", "M": "3*min(F/(1 + F), M) - M"},
            {"every": 1, "set": {"F": "F/2"}},
            pest="FM",
        ),
        math.exp(1) / 2,
    ),
    "a vector": (
        model(
            {"x": "2*V*(1 - x) - x", "U": "V - 3*U*x", "V": "3*U*x - V"},
            {"every": 1, "set": {"x": "x/4"}},
            start={"U": 1, "V": 0},
        ),
        radius(np.diag([0.25, 1]) @ expm(np.array([[-1, 2], [3, -1]]))),
    ),
    "a cycle of two periods": (
        model({"x": "x*(1 - y - x)", "y": "0"}, {"every": 1, "set": {"y": "3.2*y*(1 - y)"}}),
        math.exp(2 - 4.2 / 3.2),
    ),
    "releases when enemies are few": (
        model(PREY, {"when": "y <= 0.2", "set": {"y": "y + 0.7"}}),
        math.exp(math.log(4.5) / 0.5 - 1.4),
    ),
    "a postponed spray and a scout": (
        model(
            PREY,
            RELEASE,
            {"every": 2, "after": 0.5, "set": {"x": "x/2"}},
            {"every": 2, "when": "x > 0.1", "set": {"x": "x/9"}},
        ),
        math.exp(0.6) / 2,
    ),
    "a running total": (model(PREY | {"spent": "y"}, RELEASE), math.exp(0.6)),
    "a spray that kills all": (model(PREY, {"every": 2, "set": {"x": "0", "y": "y + 1"}}), 0),
    "a vast factor": (model(PREY | {"x": "x*(150 - x) - x*y"}, RELEASE), math.exp(300 - 1.4)),
    "a tiny factor": (model(PREY | {"x": "x*(1 - x) - 200*x*y"}, RELEASE), math.exp(2 - 280)),
    "the script's own names": (
        model(PREY | {"x": "x*(TRACE - x) - multiplier*x*y"}, RELEASE, parameters={"TRACE": 1, "multiplier": 1}),
        math.exp(0.6),
    ),
}
LEFT_OUT = {
    "No rule keeps acting": model(PREY),
    "bring pests in": model(PREY, {"every": 2, "set": {"x": "x + 0.1"}}),
    "no common period": model(PREY, RELEASE, {"every": "pi", "set": {"x": "x/2"}}),
    "takes logarithms": model(PREY | {"x": "x*(300 - x) - x*y"}, RELEASE),
    "mod of a variable": model(PREY | {"x": "x*(1 - x) - x*mod(y, 5)"}, RELEASE),
}


def script(source, folder):
    pestpulse.script(source, folder / "run.py")
    return runpy.run_path(str(folder / "run.py"))


@pytest.mark.parametrize("name", [*KNOWN, *(pytest.param(name, marks=pytest.mark.thorough) for name in FURTHER)])
def test_the_script_finds_the_closed_form(name, tmp_path):
    source, exact = (KNOWN | FURTHER)[name]
    names = script(source, tmp_path)
    assert (names["mu_pest"](), names["MU_PEST_GIVEN"]) == pytest.approx((exact, exact), rel=1e-6, abs=0)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["extra-food", "saturating-pulse", "multi-pulse", *LIBRARY])
def test_every_example_agrees_or_says_why_not(name, tmp_path):
    try:
        names = script(name if name in LIBRARY else scenario(name), tmp_path)
    except pestpulse.InputError:
        assert name in LIBRARY
        return
    if "mu_pest" in names:
        assert names["mu_pest"]() == pytest.approx(pestpulse.indicators(name).mu_pest, rel=1e-6, abs=0)
    else:
        assert name in LIBRARY
        assert "mu_pest is not computed here" in (tmp_path / "run.py").read_text("utf-8")


@pytest.mark.parametrize("reason", [pytest.param(one, marks=pytest.mark.thorough) for one in LEFT_OUT])
def test_a_comment_says_why_there_is_none(reason, tmp_path):
    assert "mu_pest" not in script(LEFT_OUT[reason], tmp_path)
    assert reason in (tmp_path / "run.py").read_text("utf-8").replace("\n# ", " ")


def test_it_follows_values_that_are_changed_in_the_script(tmp_path):
    source = model(PREY, {"every": "T", "set": {"y": "y + q"}}, parameters={"T": 2, "q": 0.7})
    (tmp_path / "run.py").write_text(pestpulse.script(source).replace("\nT = 2", "\nT = 3"), "utf-8")
    printed = subprocess.run([sys.executable, "-I", tmp_path / "run.py"], capture_output=True, text=True, check=True)
    words = printed.stdout.splitlines()[-1].replace(";", "").split()
    assert (words[0], float(words[2]), float(words[-1])) == (
        "mu_pest",
        pytest.approx(math.exp(1.6)),
        pytest.approx(math.exp(0.6)),
    )
    assert not printed.stderr
