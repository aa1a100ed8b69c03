"""Fills in the answers of data/scipy_values.json, with SciPy's DOP853 at tolerance 1e-12. No code is the engine's.

    cd tests && python -m oracles.make_scipy_values

The file's own lines are the questions: a scenario, a command, and under "expect" the keys to answer. To add one, write
null for each answer, or {"near": null, "abs": 0.01} for an absolute tolerance, and run this. It takes three minutes.
"""

import json
from pathlib import Path

from oracles import scipy_answers

FILE = Path(__file__).parents[1] / "data" / "scipy_values.json"


def at_path(found, path):
    """As in "events.-1.t"; "#" is a length."""
    for step in path.split("."):
        if step == "#":
            found = len(found)
        elif isinstance(found, list):
            found = found[int(step)]
        else:
            found = found[step]
    return found() if callable(found) else found


def answered(case):
    command, *flags = case["command"].split()
    found = getattr(scipy_answers, command)(case["scenario"], *flags[1:])
    expect = {}
    for path, old in case["expect"].items():
        value = at_path(found, path)
        expect[path] = {"near": value, "abs": old["abs"]} if isinstance(old, dict) else value
    return case | {"expect": expect}


if __name__ == "__main__":
    lines = [json.dumps(answered(case), allow_nan=False) for case in json.loads(FILE.read_text())]
    FILE.write_text("[\n" + ",\n".join(lines) + "\n]\n")
