"""The engine against a plain SciPy twin of the rules, on seeded random systems."""

import numpy as np
import pytest
import rule_twin
from random_systems import KINDS, SPELLINGS, in_units, random_mix, random_system, seeds

import pestpulse


def assert_same_run(found, twin, units=1.0, time=1.0):
    assert found.status == "ok"
    assert found.variables == twin.variables
    assert [event["rule"] for event in found.events] == [event.rule for event in twin.events]
    for event, expected in zip(found.events, twin.events, strict=True):
        assert event["t"] / time == pytest.approx(expected.t, abs=1e-6)
        np.testing.assert_allclose(np.divide(event["before"], units), expected.before, rtol=1e-6)
        np.testing.assert_allclose(np.divide(event["after"], units), expected.after, rtol=1e-6)
    final = [found.final["state"][name] for name in twin.variables]
    np.testing.assert_allclose(np.divide(final, units), twin.state, rtol=1e-6)
    pest = np.broadcast_to(units, len(final))[twin.is_pest][0]
    scales = {"cost": 1, "pest_time": pest * time, "peak_pest": pest}
    assert {key: found.totals[key] / scale for key, scale in scales.items()} == pytest.approx(twin.totals, rel=1e-6)


def assert_same_cycle(found, twin):
    assert (found.kind, found.period) == ("periodic", len(twin.points))
    assert found.duration == pytest.approx(twin.duration, rel=1e-7)
    assert {key: found.outcomes[key] for key in twin.outcomes} == pytest.approx(twin.outcomes, rel=1e-6, abs=1e-9)
    marks = twin.stops if any(rule.after for rule in twin.start.rules) else twin.points
    for point in found.points:
        assert np.isclose(marks, point, rtol=1e-6, atol=1e-8).all(axis=1).any()
    # Sums of powers fix the multipliers in any order, and ignore the twin's extra zeros.
    multipliers = np.array([complex(*pair) for pair in found.multipliers])
    powers = np.arange(1, len(twin.multipliers) + 1)[:, None]
    np.testing.assert_allclose((multipliers**powers).sum(axis=1), (twin.multipliers**powers).sum(axis=1), atol=2e-5)
    assert found.spectral_radius == pytest.approx(twin.spectral_radius, abs=2e-5)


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
