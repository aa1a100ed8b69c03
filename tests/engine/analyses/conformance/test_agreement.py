"""Analyses agree with each other on seeded random systems, in any units and however the formulas are written.

Each test also counts the cases that were decided. PESTPULSE_TEST_SEEDS=5 tries five times as many.
"""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import pestpulse

from oracles import rule_twin
from oracles.random_systems import KINDS, WIDTH, in_units, random_system, random_values, rules_of, scenario_of, seeds

GUISES = ("plain", "other units", "expanded", "cancelling")
SCHEDULED = ("calendar", "two periods", "scouting", "calendar and threshold", "calendar, after and wait")
each_guise = pytest.mark.parametrize("guise", GUISES)


class System:
    """A scenario in one guise, with the factors by which its pests and times differ from the plain one's."""

    def __init__(self, spelt, guise):
        self.plain = spelt("plain")
        self.scenario = in_units(self.plain, pest=1e6, time=50.0) if guise == "other units" else spelt(guise)
        self.pest_unit, self.time_unit = (1e6, 50.0) if guise == "other units" else (1, 1)
        self.pests = self.plain["roles"]["pest"]

    def with_pests(self, density):
        rare = dict.fromkeys(self.pests, density * self.pest_unit)
        return self.scenario | {"start": self.scenario["start"] | rare}


def drawn(seed, kinds, guise):
    """Every other one has doses that may well eradicate."""
    kind = kinds[seed % len(kinds)]
    strong = {"p": 0.8, "q": 4.0, "T": 2.0} if seed % 2 else {}
    return System(lambda spelling: random_system(seed, kind, spelling, **strong), guise)


@each_guise
@pytest.mark.thorough(one_in=8)
def test_mu_pest_is_the_growth_of_a_rare_pest(guise):
    sides = Counter()
    for seed in seeds(10):
        system = drawn(seed, SCHEDULED, guise)
        period = rule_twin.Run(system.plain).common_period * system.time_unit
        early, late = (
            pestpulse.simulate(system.with_pests(1e-150) | {"t_end": (laps + 0.1) * period}).final["state"]
            for laps in (30, 31)
        )
        mu = pestpulse.indicators(system.scenario).mu_pest
        assert mu == pytest.approx(max(late[name] / early[name] for name in system.pests), rel=1e-5), seed
        assert mu == pytest.approx(rule_twin.mu_pest(system.plain), rel=1e-6), seed
        sides[mu > 1] += 1
    assert min(sides[True], sides[False]) >= 2 * WIDTH


def mean_pest(scenario, start, length):
    before, after = (pestpulse.simulate(scenario | {"t_end": end}).totals for end in (start, start + length))
    return (after["pest_time"] - before["pest_time"]) / length


@each_guise
@pytest.mark.thorough(one_in=8)
def test_the_attractor_is_where_a_long_run_ends(guise):
    decided = Counter()
    for seed in seeds(22):
        system = drawn(seed // 2 + 11 * (seed % 2), KINDS, guise)
        found = pestpulse.attractor(system.scenario)
        long = 3000.3 * system.time_unit
        if found.kind == "periodic" and found.spectral_radius ** (long / found.duration) < 1e-7:
            mean = mean_pest(system.scenario, long, found.duration)
            assert mean == pytest.approx(found.outcomes["mean_pest"], rel=1e-5), seed
        elif found.kind == "pest-free":
            early, late = (pestpulse.simulate(system.scenario | {"t_end": end}).final for end in (long / 2, long))
            assert late["log10_pest"] < early["log10_pest"] - 1, seed
        elif found.kind in ("quasi-periodic", "chaotic", "equilibrium", "limit-cycle"):
            assert mean_pest(system.scenario, long, long) == pytest.approx(found.outcomes["mean_pest"], rel=0.02), seed
        else:
            continue
        decided[found.kind] += 1
    assert decided.total() >= 20 * WIDTH
    assert decided["periodic"] >= 10 * WIDTH
    assert decided["pest-free"] >= WIDTH


@each_guise
@pytest.mark.thorough(one_in=12)
def test_a_rare_pest_dies_out_just_where_mu_pest_is_below_1(guise):
    kinds = Counter()
    for seed in seeds(10):
        system = drawn(seed, SCHEDULED, guise)
        mu = pestpulse.indicators(system.scenario).mu_pest
        found = pestpulse.attractor(system.with_pests(1e-8))
        assert (found.kind == "pest-free") == (mu < 1), seed
        if mu < 1:
            assert any(math.hypot(*pair) == pytest.approx(mu, rel=1e-6) for pair in found.multipliers), seed
        kinds[found.kind] += 1
    assert kinds["pest-free"] >= 2 * WIDTH
    assert kinds["periodic"] >= 4 * WIDTH


@each_guise
@pytest.mark.thorough(one_in=4)
def test_the_indicators_of_a_threshold_are_those_of_its_cycle(guise):
    decided = 0
    for seed in seeds(8):
        system = drawn(seed, ("threshold", "threshold", "expression", "after"), guise)
        found = pestpulse.attractor(system.scenario)
        if found.kind == "periodic" and found.period == 1:
            indicators = pestpulse.indicators(system.scenario)
            assert indicators.cycle_period == pytest.approx(found.duration, rel=1e-6), seed
            assert abs(indicators.cycle_multiplier or 0) == pytest.approx(found.spectral_radius or 0, abs=1e-6), seed
            decided += 1
    assert decided >= 5 * WIDTH


def test_the_indicators_of_a_threshold_whose_cycle_has_lost_a_pest():
    scenario = random_system(10, "expression")
    twin = rule_twin.cycle(scenario)
    assert twin.points[0, 0] == pytest.approx(0, abs=1e-9)
    assert pestpulse.indicators(scenario).cycle_period == pytest.approx(twin.duration, rel=1e-6)


def summary(system):
    """In the plain units."""
    found = pestpulse.attractor(system.scenario)
    indicators = pestpulse.indicators(system.scenario)
    numbers = {
        "duration": (found.duration or 0) / system.time_unit,
        "spectral_radius": found.spectral_radius or 0,
        "mean_pest": found.outcomes["mean_pest"] / system.pest_unit,
        "peak_pest": found.outcomes["peak_pest"] / system.pest_unit,
        "cost_rate": found.outcomes["cost_rate"] * system.time_unit,
    }
    critical = ("mu_pest", "least_release", "longest_period", "least_dose")
    numbers |= {key: indicators[key] for key in critical if indicators.get(key) is not None}
    resting = sorted((round(point["pest"] / system.pest_unit, 5), point["type"]) for point in indicators.equilibria)
    return found.kind, found.period, resting, numbers


@cache
def plain_summary(seed):
    return summary(drawn(seed, KINDS, "plain"))


@pytest.mark.parametrize("guise", GUISES[1:])
@pytest.mark.thorough(one_in=3)
def test_answers_depend_on_neither_units_nor_spelling(guise):
    decided = 0
    for seed in seeds(11):
        *facts, numbers = plain_summary(seed)
        if facts[0] in ("periodic", "pest-free"):
            *other_facts, other_numbers = summary(drawn(seed, KINDS, guise))
            assert other_facts == facts, seed
            assert other_numbers == pytest.approx(numbers, rel=1e-5, abs=1e-7), seed
            decided += 1
    assert decided >= 9 * WIDTH


def oscillating(seed, guise):
    """A slow calendar on an enemy that overshoots, so that cycles double and turn into tori as the release grows."""
    random = np.random.default_rng(seed)
    layout = ("xy", "xyR", "xyw")[seed % 3]
    typical = {"r": 1.5, "K": 55, "a": 1.3, "h": 27.5, "c": 0.9, "d": 0.2, "T": 12, "p": 0.3, "aw": 0.005}
    values = random_values(random) | {name: value * random.uniform(0.93, 1.07) for name, value in typical.items()}
    return System(lambda spelling: scenario_of(layout, rules_of("calendar", layout, spelling), values, spelling), guise)


def stays_on(system, branch, index):
    """Whether a start beside this cycle of the branch ends on it."""
    point = np.array(branch["points"][index][0])
    start = dict(zip(system.scenario["equations"], 1.001 * point, strict=True))
    start |= dict.fromkeys(system.pests, 1e-6 * system.pest_unit) if branch["pest_free"] else {}
    found = pestpulse.attractor(system.scenario | {"start": start}, set={"q": branch["values"][index]})
    if branch["pest_free"]:
        return found.kind == "pest-free"
    return found.kind == "periodic" and found.period == 1 and np.allclose(found.points[0], point, rtol=1e-5, atol=0)


def critical_multiplier(system, branch, index, value):
    """The twin's multiplier that is nearest to the unit circle."""
    if branch["pest_free"]:
        return rule_twin.mu_pest(system.plain, {"q": value})
    units = [system.scenario["start"][name] / start for name, start in system.plain["start"].items()]
    twin = rule_twin.Run(system.plain, {"q": value}, longest_step=1)
    twin.state = np.divide(branch["points"][index][0], units)
    return min(rule_twin.cycle_near(twin).multipliers, key=lambda multiplier: abs(abs(multiplier) - 1))


@pytest.mark.thorough
def test_each_bifurcation_lies_between_the_attractors_on_its_two_sides():
    decided = Counter()
    for seed in seeds(4):
        system = oscillating(seed, GUISES[seed % len(GUISES)])
        found = pestpulse.continuation(system.scenario, "q=2:130", longest=1)
        for branch in found.branches:
            values = np.array(branch["values"])
            for index in np.flatnonzero(np.diff(branch["stable"])):
                sides = [side for side in (index - 2, index + 3) if 0 <= side < len(values)]
                if branch["pest_free"] or len(sides) == 2:
                    assert [stays_on(system, branch, i) for i in sides] == [branch["stable"][i] for i in sides], seed
                point = min(found.bifurcations, key=lambda point, near=values[index]: abs(point["value"] - near))
                assert abs(point["value"] - values[index]) <= 2 * np.ptp(values[max(index - 1, 0) : index + 3]), seed
                decided[point["kind"]] += 1
                if point["kind"] == "fold" or (point["kind"] == "transcritical" and not branch["pest_free"]):
                    continue  # where two cycles meet, the twin's Newton method has no single one to find
                multiplier = complex(critical_multiplier(system, branch, index, point["value"]))
                kind = "transcritical" if multiplier.real > 0 else "period-doubling"
                assert point["kind"] == ("neimark-sacker" if multiplier.imag else kind), seed
                assert abs(multiplier) == pytest.approx(1, abs=1e-4), seed
    assert decided["transcritical"] >= 3 * WIDTH
    assert decided["period-doubling"] >= 2 * WIDTH
    assert decided["neimark-sacker"] >= WIDTH
