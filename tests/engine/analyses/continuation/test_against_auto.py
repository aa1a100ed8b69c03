"""Smooth models without rules, against AUTO-07p. `scripts/test --thorough` installs it."""

import numpy as np
import pytest

import pestpulse

from helpers import distances
from oracles import auto
from oracles.auto_models import CASES, curves, diagram, scenario_of

KINDS = {"BP": "transcritical", "LP": "fold", "HB": "hopf", "PD": "period-doubling", "LPC": "fold"}

pytestmark = [
    pytest.mark.skipif(not auto.is_installed(), reason="needs auto-07p and gfortran"),
    pytest.mark.parametrize("name", CASES),
]


@pytest.mark.thorough(one_in=8)
def test_bifurcations_and_limit_cycles(name):
    case = CASES[name]
    found = pestpulse.continuation(scenario_of(case), case.range, longest=1)
    (cycle,) = [one for one in found.branches if one["of"] == "limit-cycle" and "merged" in one["ends"]]
    place = len(cycle["values"]) // 2
    with auto.compiled(case.model) as program:
        truth = diagram(program, case, at=[cycle["values"][place]])
    for nature, kinds in (("equilibrium", ("BP", "LP", "HB")), ("limit-cycle", ("BP", "LP", "PD"))):
        for kind in kinds:
            own = [one["value"] for one in found.bifurcations if (one["kind"], one["of"]) == (KINDS[kind], nature)]
            theirs = [point.values[0] for point in truth.special(kind, of_cycles=nature == "limit-cycle")]
            assert own == pytest.approx(theirs, rel=1e-6), (kind, nature)
    passes = [point for branch in truth.cycles for point in branch if point.kind == "UZ"]
    same = min(passes, key=lambda point: abs(point.period - cycle["durations"][place]))
    assert cycle["durations"][place] == pytest.approx(same.period, rel=1e-6)
    assert cycle["greatest"][place] == pytest.approx(same.state, rel=1e-3)


@pytest.mark.thorough(one_in=4)
def test_each_of_auto_s_curves_is_one_of_ours(name):
    case = CASES[name]
    found = pestpulse.boundaries(scenario_of(case), *({axis: ends} for axis, ends in case.box.items()), longest=1)
    lows, highs = np.array(list(case.box.values())).T
    with auto.compiled(case.model) as program:
        truth = curves(program, case, diagram(program, case))
    assert truth
    for kind, theirs in truth.items():
        ours = [(np.array(one["points"]) - lows) / (highs - lows) for one in found.curves if one["kind"] == KINDS[kind]]
        for curve in theirs:
            places = (np.array([point.values for point in curve]) - lows) / (highs - lows)
            assert min(distances(places, line).max() for line in ours) < 1e-3, kind
