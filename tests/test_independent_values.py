"""Values from a separate SciPy DOP853 implementation at tolerance 1e-12."""

import json

import pytest
from helpers import DATA

import pestpulse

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
