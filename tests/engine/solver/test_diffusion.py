"""Noise in the equations, against closed forms. Every bound is about four standard errors."""

import math

import numpy as np
import pytest
from scipy import stats

import pestpulse
from pestpulse.engine.runs import orbits, run_options
from pestpulse.service.files.scenario import case_of

from helpers import typed


def noisy(equations, noise, start=None, rules=(), t_end=9, **parameters):
    table = {"equations": equations, "noise": noise, "start": start or dict.fromkeys(equations, 1), "t_end": t_end}
    return pestpulse.load(table | {"rules": list(rules), "parameters": parameters})


SPRAYED = noisy({"x": "0.3*x"}, {"x": "0.4*x"}, rules=[{"every": 2, "set": {"x": "0.6*x"}}])


def ends(scenario, interval, runs):
    case = case_of(scenario)
    how = run_options.Run(sampling=case.t_end, noise=run_options.Noise(interval, 7, np.arange(runs)))
    return orbits.iterate(case, {}, 0, 1, how).final


def test_geometric_brownian_motion_is_lognormal():
    logs = ends(SPRAYED, 0.5, 20_000).log[:, 0]
    assert stats.kstest(logs, "norm", (0.22 * 9 + 4 * math.log(0.6), 1.2)).pvalue > 0.001


@pytest.mark.thorough(one_in=2)
def test_the_weak_error_is_of_second_order():
    """Under Gompertz's law ln x is normal, with a variance of σ²/2 in the end."""
    scenario = noisy({"x": "-x*log(x)"}, {"x": "0.5*x"}, t_end=12)
    coarse, fine = (abs(ends(scenario, interval, 300_000).log.var() / 0.125 - 1) for interval in (1.0, 0.5))
    assert 1.6 < math.log2(coarse / fine) < 2.4


@pytest.mark.thorough(one_in=4)
def test_the_chance_of_reaching_a_level_is_that_of_the_reflection_principle():
    found = pestpulse.noise(noisy({"x": "0.08*x"}, {"x": "0.4*x"}), runs=10_000, level=3, floor=0.5, by=4.5)
    exact = 2 * stats.norm.sf(np.log([3, 2]) / (0.4 * math.sqrt(4.5)))
    assert (found.exceed_probability, found.fall_probability) == pytest.approx(exact, abs=0.018)


def test_the_exponent_and_its_error():
    found = pestpulse.noise(SPRAYED, runs=2000)
    assert found.pest_exponent == pytest.approx(0.22 + math.log(0.6) / 2, abs=4 * found.pest_exponent_error)
    assert found.pest_exponent_error == pytest.approx(0.4 / math.sqrt(2000 * 48), rel=0.1)


def test_the_exponent_waits_for_a_noisy_enemy_to_settle():
    """Its mean is q/(d T), whatever its noise."""
    equations = {"x": "x*(1 - 0.2*y)", "y": "-0.05*y"}
    scenario = noisy(equations, {"x": "0.3*x", "y": "0.1*y"}, rules=[{"every": 2, "set": {"y": "y + 0.6"}}])
    found = pestpulse.noise(scenario, runs=300)
    assert found.pest_exponent == pytest.approx(1 - 0.045 - 1.2, abs=4 * found.pest_exponent_error)


@pytest.mark.parametrize(
    ("rate", "noise", "reason"), [("1 - x", "x", "flow in"), ("x*(1 - x)", "sqrt(x)", "in proportion")]
)
def test_densities_stay_positive_and_no_exponent_is_made_up(rate, noise, reason):
    found = pestpulse.noise(noisy({"x": rate}, {"x": noise}), runs=200)
    assert found.runs == 200 and found.table["pest_q05"].min() >= 0
    assert found.pest_exponent is None and reason in found.notes["pest_exponent"]


@pytest.mark.thorough(one_in=4)
def test_a_signed_variable_is_an_ornstein_uhlenbeck_process():
    table = {"equations": {"x": "x*(w - x)", "w": "-20*w"}, "noise": {"w": 2}, "start": {"x": 1, "w": 0}, "t_end": 5}
    found = pestpulse.noise(table | {"roles": {"pest": ["x"], "signed": ["w"]}}, runs=3000)
    assert found.final["w"]["quantiles"] == pytest.approx(np.array([-1.645, 0, 1.645]) * math.sqrt(0.1), abs=0.05)


def test_a_seed_gives_the_same_on_any_number_of_threads():
    scenario = noisy(
        {"x": "x*(1 - x(t - 1))"}, {"x": "0.2*x"}, rules=[{"when": "x >= 1.2", "set": {"x": "p*x"}}], p=0.5
    )
    one, two, other = (
        pestpulse.noise(scenario, {"p": 0.1}, runs=70, seed=seed, threads=threads, cache=False)
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    assert dict(one) == dict(two) != dict(other)


def test_a_rule_that_ends_is_seen_in_the_bands():
    found = pestpulse.noise(noisy({"x": "0*x"}, {"x": "1e-6*x"}, rules=[{"on": 4.5, "set": {"x": "0.1*x"}}]), runs=5)
    assert found.table["pest_q50"] == pytest.approx(np.where(found.table["t"] > 4.49, 0.1, 1), rel=1e-4)


def test_other_views_say_that_they_leave_the_noise_out():
    assert "leaves out the noise" in pestpulse.attractor(SPRAYED).notes["noise"]
    assert "noise" not in pestpulse.noise(SPRAYED, runs=3).notes
    assert "noise" not in pestpulse.attractor(typed({"x": "-x"}, {"x": 1})).notes


def test_the_exponent_waits_for_an_enemy_that_starts_rare():
    equations = {"x": "x*(1 - x) - x*y", "y": "0.1*y*(1 - y/2)"}
    scenario = noisy(equations, {"x": "0.1*x"}, {"x": 1, "y": 1e-6}, [{"every": 1, "set": {"x": "0.9*x"}}])
    found = pestpulse.noise(scenario)
    assert found.pest_exponent == pytest.approx(math.log(0.9) - 1.005, abs=4 * found.pest_exponent_error)


@pytest.mark.parametrize(
    ("size", "variance", "horizon"),
    [("0.2*sin(2*pi*t)", 0.02, 300), ("if(100 < mod(t, 365) < 130, 0.3, 0)", 0.09 * 30 / 365, 3650)],
)
@pytest.mark.thorough(one_in=4)
def test_noise_that_changes_with_the_season_is_resolved(size, variance, horizon):
    found = pestpulse.noise(noisy({"x": "0*x"}, {"x": f"{size}*x"}, t_end=horizon), runs=100)
    low, _, high = np.log(found.final["x"]["quantiles"])
    assert found.pest_exponent == pytest.approx(-variance / 2, abs=4 * found.pest_exponent_error)
    assert high - low == pytest.approx(3.29 * math.sqrt(variance * horizon), rel=0.3)


@pytest.mark.parametrize(("power", "start", "horizon"), [(0.5, 2, 3), (0.5, 0.5, 40), (0.75, 1, 20), (0.25, 1, 2)])
def test_noise_that_is_a_root_ends_runs_as_often_as_it_should(power, start, horizon):
    """Without a drift, the chance of having reached zero is an incomplete gamma function (Cox 1975)."""
    scenario = noisy({"x": "0*x"}, {"x": f"x^{power}"}, {"x": start}, t_end=horizon)
    exact = stats.gamma.sf(start ** (2 - 2 * power) / (2 * horizon * (1 - power) ** 2), 0.5 / (1 - power))
    found = pestpulse.noise(scenario, runs=4000, floor=1e-30).fall_probability
    assert found == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 4000) + 1 / 4000)


@pytest.mark.parametrize("inflow", [0.4, 1.5])
def test_immigrants_under_square_root_noise_have_a_gamma_distribution(inflow):
    found = pestpulse.noise(noisy({"x": f"{inflow} - x"}, {"x": "sqrt(x)"}, t_end=8), runs=4000)
    shares = stats.gamma.cdf(found.final["x"]["quantiles"], 2 * inflow, scale=0.5)
    assert (np.abs(shares - [0.05, 0.5, 0.95]) < [0.014, 0.032, 0.014]).all()


@pytest.mark.parametrize("noise", [{"x": "0.2*x"}, {}], ids=["in the equations", "in the doses"])
def test_the_horizon_does_not_change_the_risk_by_an_early_day(noise):
    def risk(horizon):
        rules = [{"every": 1, "set": {"x": "(1 - p)*x"}}]
        scenario = noisy({"x": "0.1*x*(1 - x/100)"}, noise, rules=rules, t_end=horizon, p=0.1)
        return pestpulse.noise(scenario, {"p": 0.1}, runs=100, level=1.15, by=2.5).exceed_probability

    assert 0.1 < risk(2.5) == risk(900) < 0.9


def test_a_look_sees_all_the_noise_before_it_and_none_after():
    rules = [{"on": [0.3], "when": "x >= 1.1", "set": {"x": "0"}}]
    found = pestpulse.noise(noisy({"x": "0.02*x"}, {"x": "0.2*x"}, rules=rules, t_end=300), runs=4000, floor=1e-100)
    assert found.fall_probability == pytest.approx(stats.norm.sf(math.log(1.1) / (0.2 * math.sqrt(0.3))), abs=0.025)


@pytest.mark.parametrize("condition", ["pest >= 2", "pest > 2", "pest^2 >= 4"])
@pytest.mark.parametrize("stages", ["x", "xz"])
def test_no_run_passes_a_level_at_which_a_watched_rule_acts(condition, stages):
    table = {
        "equations": {name: f"0.2*{name}" for name in stages},
        "noise": {name: f"0.3*{name}" for name in stages},
        "start": dict.fromkeys(stages, 0.5),
        "roles": {"pest": list(stages)},
        "rules": [{"when": condition, "set": {name: f"{name}/2" for name in stages}}],
        "t_end": 20,
    }
    at, below = (pestpulse.noise(table, runs=100, level=level).exceed_probability for level in (2, 1.9999))
    assert (at, below > 0.9) == (0, True)


def test_a_watched_rule_acts_as_often_as_the_path_reaches_its_level():
    scenario = noisy({"x": "0.08*x"}, {"x": "0.4*x"}, rules=[{"when": "x >= 1.1", "set": {"x": "0"}}], t_end=1)
    found = pestpulse.noise(scenario, runs=10_000, floor=1e-100).fall_probability
    assert found == pytest.approx(2 * stats.norm.sf(math.log(1.1) / 0.4), abs=0.016)
