"""Noise, sensitivity, optima, comparisons and fits of each subject, against the twin."""

import math

import numpy as np
import pytest

import pestpulse

from oracles import rule_twin
from subjects import VALUES, around, each_subject

NOISY_RUNS = 200


@each_subject
@pytest.mark.thorough(one_in=3)
def test_noise(subject):
    """Just after the first spray the pest falls with the dose, so its quantiles are those of the dose."""
    first = next(event.t for event in rule_twin.simulate(subject.scenario).events if event.rule in ("spray", "early"))
    scenario = subject.scenario | {"t_end": first + 0.01}
    found = pestpulse.noise(scenario, {"p": 0.1}, runs=NOISY_RUNS)
    for column, share in (("pest_q05", 0.05), ("pest_q50", 0.5), ("pest_q95", 0.95)):
        reach = 4 * math.sqrt(share * (1 - share) / NOISY_RUNS)
        doses = (0.6 - 0.2 * (share - reach), 0.6 - 0.2 * (share + reach))
        low, high = (rule_twin.simulate(scenario, {"p": dose}).pest for dose in doses)
        assert low < found.table[column][-1] < high
    calm = pestpulse.noise(subject.scenario, {"p": 1e-9}, runs=3)
    assert calm.table["pest_q50"][-1] == pytest.approx(rule_twin.simulate(subject.scenario).pest, rel=1e-5)
    assert calm.switch_probability == 0


def elasticity(subject, name, outcome):
    low, high = (
        subject.cycle(**{name: subject.values[name] * factor}).outcomes[outcome] for factor in (0.9999, 1.0001)
    )
    return math.log(high / low) / 2e-4


@each_subject
@pytest.mark.parametrize("outcome", ["mean_pest", "cost_rate"])
@pytest.mark.thorough(one_in=10)
def test_sensitivity(subject, outcome):
    found = pestpulse.sensitivity(subject.scenario, outcome)
    assert found.value == pytest.approx(subject.cycle().outcomes[outcome], rel=1e-6)
    for name in {"p", "T", "L", "lag", "rest"} & set(subject.scenario["parameters"]):
        assert (found.elasticities[name] or 0) == pytest.approx(elasticity(subject, name, outcome), abs=2e-4), name


@each_subject
@pytest.mark.thorough(one_in=4)
def test_sobol(subject):
    """Over narrow ranges an outcome is linear, and each share of its variance is that of a squared slope."""
    slopes = np.array([elasticity(subject, name, "mean_pest") for name in ("p", "K")])
    widths = 0.001 * np.sqrt([1, 3]) * np.abs(slopes).min() / np.abs(slopes)
    found = pestpulse.sobol(subject.scenario, "mean_pest", around("p", widths[0]) | around("K", widths[1]), samples=128)
    assert [found.indices[name]["total"] for name in "pK"] == pytest.approx([0.25, 0.75], abs=0.05)


@each_subject
@pytest.mark.thorough(one_in=2)
def test_optimise(subject):
    found = pestpulse.optimise(subject.scenario, around("p", 0.02))
    assert (found.status, found.acts) == ("ok", True)
    assert found.cost_rate == pytest.approx(subject.cycle(**found.best).outcomes["cost_rate"], rel=1e-6)
    others = [subject.cycle(p=value).outcomes["cost_rate"] for value in np.linspace(*around("p", 0.02, 3)["p"])]
    assert found.cost_rate <= min(others) * (1 + 1e-6)


@each_subject
def test_compare(subject):
    shared = {key: entry for key, entry in subject.scenario.items() if key != "rules"}
    strategies = [{"name": "Ruled", "rules": subject.scenario["rules"]}, {"name": "Left alone"}]
    found = pestpulse.compare(shared | {"strategies": strategies})
    for scored, strategy in zip(found.strategies, strategies, strict=True):
        twin = rule_twin.simulate(shared | strategy)
        expected = {"cost": twin.totals["cost"], "peak_pest": twin.peak_pest}
        expected |= {"mean_pest": twin.pest_time / twin.t, "mean_enemy": twin.enemy_time / twin.t}
        assert {key: scored["over_horizon"][key] for key in expected} == pytest.approx(expected, rel=1e-6)
    assert found.strategies[0]["long_run"]["cost_rate"] == pytest.approx(subject.cycle().outcomes["cost_rate"])
    assert found.best["mean_pest"] == ["Ruled"]


@each_subject
@pytest.mark.thorough(one_in=4)
def test_fit(subject):
    truth = {subject.growth: 1.04 * VALUES[subject.growth], f"start.{subject.layout[-1]}": 0.55}
    twin = rule_twin.Run(subject.scenario, truth)
    rows = [(time, twin.to(time).pest, twin.enemy) for time in np.arange(0, 30, 0.97)]
    header = ["time", "pest", "enemy"][: 2 + ("y" in subject.layout)]
    counts = "\n".join([",".join(header), *(",".join(f"{cell:.12f}" for cell in row[: len(header)]) for row in rows)])
    found = pestpulse.fit(subject.scenario, counts.encode(), list(truth), starts=2)
    assert found.sum_of_squares < 1e-10
    assert found.parameters[subject.growth] == pytest.approx(truth[subject.growth], rel=1e-5)
