"""The engine against a plain SciPy twin of the rules, on seeded random systems."""

import numpy as np
import pytest

import pestpulse

from oracles import rule_twin
from oracles.agreement import assert_same_cycle, assert_same_run
from oracles.random_systems import KINDS, SPELLINGS, in_units, random_mix, random_system, seeds


@pytest.mark.parametrize("seed", seeds(55))
def test_a_run_under_a_random_mix_of_rules(seed):
    scenario = random_mix(seed)
    assert_same_run(pestpulse.simulate(scenario), rule_twin.simulate(scenario))


@pytest.mark.parametrize("seed", seeds(11))
def test_a_run_in_another_spelling(seed):
    found = pestpulse.simulate(random_mix(seed, SPELLINGS[1 + seed % 2]))
    assert_same_run(found, rule_twin.simulate(random_mix(seed)))


@pytest.mark.parametrize("seed", seeds(11))
def test_a_run_in_other_units(seed):
    scenario = random_mix(seed)
    twin = rule_twin.simulate(scenario)
    units = np.select([twin.is_pest, twin.is_enemy], [1e6, 1e-4], 1e3)
    found = pestpulse.simulate(in_units(scenario, pest=1e6, enemy=1e-4, other=1e3, time=50.0))
    assert_same_run(found, twin, units, time=50)


def test_the_random_mixes_act_by_every_key_and_meet_at_one_instant():
    keys = set()
    meetings = 0
    for seed in range(55):
        scenario = random_mix(seed)
        events = pestpulse.simulate(scenario).events
        keys |= {key for event in events for key in scenario["rules"][int(event["rule"].split()[1]) - 1]}
        meetings += len({event["t"] for event in events}) < len({(event["t"], event["rule"]) for event in events})
    assert keys == {"every", "at", "first", "on", "when", "set", "after", "wait", "times", "until", "cost"}
    assert meetings >= 5


@pytest.mark.parametrize("batch", seeds(1))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.thorough(one_in=3)
def test_multipliers_are_the_slopes_of_the_twins_return_map(kind, batch):
    checked = 0
    for seed in range(20 * batch, 20 * batch + 20):
        scenario = random_system(seed, kind)
        found = pestpulse.attractor(scenario)
        # Long and weakly attracting cycles would only cost the twin time.
        if found.kind == "periodic" and found.sprays and found.period <= 4 and found.spectral_radius < 0.9:
            assert_same_cycle(found, rule_twin.cycle(scenario))
            checked += 1
        if checked == 2:
            return
    pytest.fail(f"Only {checked} of 20 systems ended on a short cycle.")
