"""Scenarios from the literature and from bug reports, through the command line.

The values come from closed forms and SciPy, never from this program. In a case, `expect` maps a path in the JSON output
to a value: `events.4.t` indexes a list, and `events.#` is its length. A number is held to `rtol`. A value may
also be {"near": v, "abs": e}, {"any": [values]}, {"all": [values]}, {"at_most": v}, {"has": {path: value}} for a
list of which one entry must fit, or {"passes": [x, y]} for a line of points.
With `refusal`, a message that holds one of its phrases is right too; without `expect`,
only that is.
"""

import json
import math

import numpy as np
import pytest

from pestpulse import cli

from helpers import DATA, distances
from oracles import rule_twin

CASES = json.loads((DATA / "reference_values.json").read_text("utf-8"))
BEYOND_THE_TWIN = ("seasons", "delays", "switches", "stiff", "runs")
RUNS = [
    case
    for case in CASES
    if case["command"] == "simulate" and "equations" in case["scenario"] and case["group"] not in BEYOND_THE_TWIN
]


def name_of(case):
    return f"{case['group']}: {case['name']}"


def look_up(value, path):
    for key in path.split("."):
        if key == "unresolved" and key not in value:  # a map lists only the shares that it has
            return 0.0
        value = len(value) if key == "#" else value[int(key) if isinstance(value, list) else key]
    return value


def agrees(got, want, rtol):
    match want:
        case {"any": choices}:
            return any(agrees(got, choice, rtol) for choice in choices)
        case {"all": parts}:
            return all(agrees(got, part, rtol) for part in parts)
        case {"passes": place}:
            return distances(np.ones((1, 2)), np.array(got) / place)[0] <= rtol
        case {"has": expect}:
            return any(not misses(entry, expect, rtol) for entry in got)
        case {"near": value, "abs": reach}:
            return got is not None and abs(got - value) <= reach
        case {"at_most": value}:
            return got <= value
        case list():
            return len(got) == len(want) and all(agrees(*pair, rtol) for pair in zip(got, want, strict=True))
        case float():
            return got is not None and math.isclose(got, want, rel_tol=rtol)
    return got == want


def misses(output, expect, rtol):
    found = {path: look_up(output, path) for path in expect}
    return {path: (found[path], want) for path, want in expect.items() if not agrees(found[path], want, rtol)}


@pytest.mark.parametrize(("group", "case"), [pytest.param(one["group"], one, id=name_of(one)) for one in CASES])
@pytest.mark.thorough(each="group")
def test_the_program_gives_the_reference_values(group, case, tmp_path, capsys):
    path = tmp_path / "scenario.json"
    path.write_text(json.dumps(case["scenario"]), "utf-8")
    command, *flags = case["command"].split()
    code = cli.run([command, str(path), *flags, "--json"])
    printed = capsys.readouterr()
    if code == 2 or "expect" not in case:
        assert code == 2
        assert any(phrase in printed.err for phrase in case.get("refusal", ())), printed.err
    else:
        assert misses(json.loads(printed.out), case["expect"], case["rtol"]) == {}


@pytest.mark.parametrize("case", RUNS, ids=name_of)
def test_so_does_the_twin_that_other_tests_rely_on(case):
    run = rule_twin.simulate(case["scenario"], longest_step=case["scenario"]["t_end"] / 100)
    output = {
        "status": "ok",
        "events": [vars(event) for event in run.events],
        "final": {"state": dict(zip(run.variables, run.state, strict=True))},
        "totals": run.totals,
    }
    assert misses(output, case["expect"], case["rtol"]) == {}
