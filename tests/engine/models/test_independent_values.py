"""Values from a separate SciPy DOP853 implementation at tolerance 1e-12, written by make_scipy_values.py."""

import json
import subprocess
import sys

import pytest

import pestpulse

from helpers import DATA
from oracles.make_scipy_values import answered

CASES = json.loads((DATA / "scipy_values.json").read_text())


def approximately(wanted, rtol):
    if isinstance(wanted, list):
        return [approximately(entry, rtol) for entry in wanted]
    if isinstance(wanted, dict):
        return pytest.approx(wanted["near"], abs=wanted["abs"])
    return pytest.approx(wanted, rel=rtol, abs=0) if isinstance(wanted, float) else wanted


@pytest.mark.parametrize("case", CASES, ids=[f"{case['command'].split()[0]}: {case['name']}" for case in CASES])
def test_agrees(case):
    name, *flags = case["command"].split()
    result = getattr(pestpulse, name)(case["scenario"], *flags[1:])
    for path, wanted in case["expect"].items():
        found = result
        for step in path.split("."):
            found = len(found) if step == "#" else found[int(step)] if isinstance(found, list) else found[step]
        assert found == approximately(wanted, case["rtol"]), path


QUICK_SAMPLE = [
    ("simulate", "pest at 1e-1000"),
    ("simulate", "interval-control fig 12"),
    ("simulate", "first peak touches the threshold"),
    ("indicators", "extra-food nu 0.9004"),
    ("indicators", "multi-pulse fig 2"),
    ("indicators", "interval-control strong spray"),
    ("attractor", "economic-threshold fig 7"),
    ("attractor", "interval-control fig 12"),
]


@pytest.mark.parametrize(("command", "name"), QUICK_SAMPLE)
@pytest.mark.thorough(one_in=3)
def test_the_generator_gives_the_files_values_without_seeing_them(command, name):
    (case,) = (case for case in CASES if (case["command"], case["name"]) == (command, name))
    found = answered(case | {"expect": dict.fromkeys(case["expect"])})["expect"]
    for path, kept in case["expect"].items():
        wanted = kept["near"] if isinstance(kept, dict) else kept
        assert found[path] == approximately(wanted, 1e-6), path


def test_the_generator_loads_nothing_of_the_package():
    script = "import sys, oracles.make_scipy_values; sys.exit('pestpulse' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=DATA.parent).returncode == 0
