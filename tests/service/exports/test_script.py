"""Exported scripts, run with nothing of pestpulse in reach, against the engine."""

import ast
import runpy
import subprocess
import sys

import pytest

import pestpulse
from pestpulse import cli
from pestpulse.service.files.examples import LIBRARY

from helpers import CYCLES, DATA, HOSTILE, scenario, typed

REFUSED = {
    "interval-control": "interval control",
    "on-and-off": "slides",
}
AWKWARD = {
    "name": HOSTILE + '"""',
    "equations": {
        "lambda": "-(-np)^2*lambda/(2*(N - -1))^0.5^2 + mod(t, 3)",
        "state": "if(t < 2 or t > 4, 1, -1)*abs(sin(t))",
    },
    "definitions": {"N": "2*print - (1 - pest)", "print": "lambda(t)/(1/2)"},
    "roles": {"pest": ["lambda"], "signed": ["state"]},
    "start": {"lambda": 1, "state": -1},
    "parameters": {"np": {"value": 2, "meaning": "a\rb\nimport os"}, "np_": 3},
    "rules": [
        {
            "name": HOSTILE,
            "when": "pest >= 0.9 and rate(lambda) > 0",
            "after": 0.2,
            "wait": 1,
            "set": {"lambda": "lambda/np_"},
        },
        {"every": "np_/2", "first": 0, "times": 3, "set": {"state": "state + N"}},
        {"on": [7, 1], "until": 5, "when": "state > -9", "set": {"state": "-state"}},
    ],
    "t_end": 12,
}
SCENARIOS = {model: scenario(model, preset) for model, preset in CYCLES.items()}
SCENARIOS |= {name: name for name in LIBRARY} | {"awkward": AWKWARD, "every-key": DATA / "format-2" / "infection.toml"}
SAMPLED = {name: pytest.param(name, marks=pytest.mark.thorough) for name, one in LIBRARY.items() if one.about.group}
SAMPLED["maturation"] = pytest.param("maturation", marks=pytest.mark.thorough)


@pytest.mark.parametrize("name", [SAMPLED.get(name, name) for name in SCENARIOS if name not in REFUSED])
def test_the_script_gives_the_same_actions_cost_and_end(name, tmp_path):
    text = pestpulse.script(SCENARIOS[name], tmp_path / "run.py")
    imports = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom))
    assert {getattr(node, "module", "numpy") for node in imports} == {"copy", "dataclasses", "numpy", "scipy.integrate"}
    script = runpy.run_path(str(tmp_path / "run.py"))
    ledger = script["Ledger"]()
    final, events = script["run"](script["RULES"], ledger)
    ours = pestpulse.simulate(SCENARIOS[name])
    assert sum(ledger.costs.values()) == pytest.approx(ours.totals["cost"], rel=1e-6)
    assert [rule for _, rule in events] == [event["rule"] for event in ours.events]
    assert [time for time, _ in events] == pytest.approx([event["t"] for event in ours.events], rel=1e-6)
    assert list(final) == pytest.approx(list(ours.final["state"].values()), rel=1e-5, abs=1e-11)


@pytest.mark.parametrize("name", REFUSED)
def test_what_scipy_cannot_do_is_named(name):
    with pytest.raises(pestpulse.InputError, match=REFUSED[name]):
        pestpulse.script(name)


def test_a_pest_that_comes_back_from_next_to_nothing_is_refused():
    with pytest.raises(pestpulse.InputError, match="comes back"):
        pestpulse.script(typed({"x": "(t - 30)*x"}, {"x": 1}, t_end=60))


def test_it_runs_as_a_program(tmp_path):
    assert cli.run(["script", "scouting", "--set", "level=300", "--out", str(tmp_path / "run.py")]) == 0
    printed = subprocess.run([sys.executable, "-I", tmp_path / "run.py"], capture_output=True, text=True, check=True)
    for line in printed.stdout.splitlines()[-2:]:  # the last variable, and the threshold
        words = line.replace(";", "").split()
        assert float(words[2]) == pytest.approx(float(words[-1]))
