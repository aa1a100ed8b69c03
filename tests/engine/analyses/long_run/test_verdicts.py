"""Verdicts on seeded systems against a long SciPy run, in any units, order and horizon.

In tests/, `python -m engine.analyses.test_verdicts FIRST LAST` counts the right, unresolved and wrong for those seeds.
"""

import sys
from collections import Counter

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.long_run.attractor import attractor
from pestpulse.service.files.scenario import case_of

from oracles.known_systems import FAMILIES, known_system, scenario_of, truth_of
from oracles.random_systems import seeds

CHAOTIC_MEAN = 0.1
"""The relative error of a mean over a few hundred outbreaks that never repeat."""


def guises(known, seed):
    """As (scenario, the pest's unit): as it is; in other units; and in yet others, reversed, with another horizon."""
    random = np.random.default_rng(seed)
    yield scenario_of(known), 1.0
    for is_reversed in (False, True):
        units = {name: float(f"{10 ** random.uniform(-6, 6):.3g}") for name in known.equations}
        time_unit, horizon = (float(f"{10**power:.3g}") for power in (random.uniform(-3, 3), random.uniform(-1, 5)))
        yield scenario_of(known, units, time_unit, is_reversed, horizon if is_reversed else 100), units[known.pest]


def facts(scenario, unit):
    case = case_of(pestpulse.load(scenario))
    found = attractor(case)
    absent = {case.ecology.variables[number] for number in found.evidence.invasions}
    return found.kind, found.period, absent, found.outcomes.mean_pest / unit if found.outcomes else None


def grade(truth, kind, period, absent, mean_pest):
    if kind == "unresolved":
        return kind
    error = truth.error + CHAOTIC_MEAN * truth.mean_pest * (kind == "chaotic")
    is_long_cycle = kind == "periodic" and "chaotic" in truth.kinds and period > 24
    agrees = (kind in truth.kinds or is_long_cycle) and absent == truth.absent and truth.period in (None, period)
    return "right" if agrees and abs(mean_pest - truth.mean_pest) <= error else "wrong"


def grades(family, seed):
    """A system that SciPy's run leaves open is held only to its own other guises."""
    known = known_system(family, seed)
    truth = truth_of(known)
    found = [facts(*guise) for guise in guises(known, seed)]
    counts = Counter(grade(truth, *one) if truth else "open" for one in found)
    counts["changed"] = sum(one[:3] != found[0][:3] for one in found)
    return counts, (seed, truth, found)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@pytest.mark.thorough(one_in=6)
def test_the_verdict_is_that_of_a_long_run_in_any_guise(family):
    right = 0
    for seed in seeds(2):
        counts, details = grades(family, seed)
        assert not (counts["wrong"] or counts["changed"] or counts["unresolved"]), details
        right += counts["right"]
    assert right >= 3


if __name__ == "__main__":
    total = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        for family in FAMILIES:
            counts, details = grades(family, seed)
            total += counts
            if counts["wrong"] or counts["changed"] or counts["unresolved"]:
                print(family.__name__, *details, flush=True)
        print(seed, dict(total), flush=True)
