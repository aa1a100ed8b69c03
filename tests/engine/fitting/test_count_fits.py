"""Count likelihoods, groups and draws, against SciPy on closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq, minimize, minimize_scalar

import pestpulse
from pestpulse.engine.analyses.horizon.many_runs import outcomes_and_pests
from pestpulse.engine.analyses.horizon.outcome import outcome_of
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.scenario import case_of

from helpers import typed

TIMES = np.repeat(np.arange(12.0), 3)
GROWTH = typed({"x": "r*x"}, {"x": 5}, t_end=11, r=1)


def as_file(**columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]).encode()


def poisson_counts(rate=0.3, start=0.4, seed=0):
    return np.random.default_rng(seed).poisson(start * np.exp(rate * TIMES))


def test_poisson_estimates_and_profile_intervals():
    counts = poisson_counts()
    found = pestpulse.fit(GROWTH, as_file(day=TIMES, aphids=counts), "r,start.x", errors="poisson")

    def profile(rate):
        shape = np.exp(rate * TIMES)
        return stats.poisson.logpmf(counts, counts.sum() / shape.sum() * shape).sum()

    best = minimize_scalar(lambda rate: -profile(rate), (0.1, 0.5)).x
    ends = [brentq(lambda rate: profile(best) - profile(rate) - 1.920729, best, far) for far in (0, 1)]
    assert found.parameters["r"] == pytest.approx(best, rel=1e-5)
    assert found.intervals["r"] == pytest.approx(ends, rel=1e-3)
    assert (found.log_likelihood, found.aic) == pytest.approx((profile(best), 4 - 2 * profile(best)))
    draws = found.scenario["draws"]["r"]["values"]
    assert np.std(draws) == pytest.approx((ends[1] - ends[0]) / 3.92, rel=0.2)


def test_the_negative_binomial_finds_the_clumping():
    counts = np.random.default_rng(1).negative_binomial(2, 2 / (2 + 3 * np.exp(0.3 * TIMES)))
    data = as_file(day=TIMES, aphids=counts)

    def cost(logs):
        rate, start, k = np.exp(logs)
        return -stats.nbinom.logpmf(counts, k, k / (k + start * np.exp(rate * TIMES))).sum()

    best = minimize(cost, np.log([0.3, 3, 2]), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    found = pestpulse.fit(GROWTH, data, "r,start.x", errors="negative-binomial")
    assert [found.parameters["r"], found.start["x"], found.dispersion["pest"]] == pytest.approx(np.exp(best.x), 1e-3)
    assert found.log_likelihood == pytest.approx(-best.fun)
    assert "use negative-binomial" in " ".join(pestpulse.fit(GROWTH, data, "r,start.x", errors="poisson").warnings)


def test_many_zeros_suggest_a_count_likelihood_and_means_refuse_one():
    assert pestpulse.counts(as_file(day=TIMES, aphids=poisson_counts())).suggested_errors == "negative-binomial"
    with pytest.raises(pestpulse.InputError, match="whole counts"):
        pestpulse.fit(GROWTH, as_file(day=TIMES, aphids=poisson_counts() / 3), "r", errors="poisson")


def test_groups_have_their_own_starts_and_a_treatment_its_own_rate():
    truth = {"a": ("control", 2, 0.4), "b": ("control", 7, 0.4), "c": ("oil", 3, 0.1)}
    rows = [
        (cage, kind, t, start * math.exp(rate * t)) for cage, (kind, start, rate) in truth.items() for t in range(6)
    ]
    data = as_file(**dict(zip(("cage", "treatment", "day", "aphids"), zip(*rows, strict=True), strict=True)))
    groups = pestpulse.fit(GROWTH, data, "start.x", by="cage", differ=["r=treatment"]).groups
    for cage, (_, start, rate) in truth.items():
        assert (groups[cage]["start"]["x"], groups[cage]["parameters"]["r"]) == pytest.approx((start, rate))


def test_a_column_can_count_a_sum():
    stages = {"equations": {"J": "-m*J", "A": "m*J - d*A"}, "roles": {"pest": ["J", "A"]}, "start": {"J": 100, "A": 0}}
    young = 100 * np.exp(-0.5 * TIMES)
    adults = 100 * 0.5 / 0.3 * (np.exp(-0.2 * TIMES) - np.exp(-0.5 * TIMES))
    data = as_file(day=TIMES, young=young, all=young + adults)
    found = pestpulse.fit(stages | {"parameters": {"m": 1, "d": 1}}, data, "m,d", column=["J=young", "J+A=all"])
    assert found.parameters == pytest.approx({"m": 0.5, "d": 0.2})


def test_counts_in_the_tens_of_thousands_are_reached_from_guesses_of_1():
    def cycles(**values):
        return typed({"x": "a*x - b*x*y", "y": "d*x*y - c*y"}, {"x": 30_000, "y": 4000}, t_end=20, **values)

    truth = {"a": 0.55, "b": 2.7e-5, "c": 0.8, "d": 2.4e-5}
    pests, enemies = simulate(case_of(cycles(**truth))).at(np.arange(21.0)).density.T
    guess = pestpulse.load(cycles(a=1, b=1, c=1, d=1), set={"start.x": 1, "start.y": 1})
    found = pestpulse.fit(guess, as_file(year=range(21), prey=pests, predator=enemies), "a,b,c,d,start.x,start.y")
    assert found.parameters == pytest.approx(truth, rel=1e-5)


def test_a_lasting_misfit_is_warned_of_and_noise_is_not():
    def warnings(logs):
        data = as_file(day=range(30), aphids=100 * np.exp(0.1 * np.arange(30) + logs))
        return " ".join(pestpulse.fit(GROWTH, data, "r,start.x").warnings)

    assert "correlated" in warnings(0.3 * np.sin(np.arange(30) / 3))
    assert "correlated" not in warnings(np.random.default_rng(0).normal(0, 0.3, 30))


def test_scores_on_the_vector_path_are_those_of_single_runs():
    rules = [
        {"on": [0, 3], "set": {"y": "y + 1"}, "cost": 4},
        {"every": 2, "first": 0, "when": "x > 3", "set": {"x": "0.4*x"}},
    ]
    table = typed({"x": "r*x - 0.1*x*y", "y": "-0.2*y"}, {"x": 4, "y": 0}, rules, 10, r=0.4).to_dict()
    case = case_of(pestpulse.load(table | {"costs": {"spray": 7, "visit": 2, "scout": 0.5, "damage": 0.3}}))
    rates = np.array([0.1, 0.4, 0.9])
    found, _ = outcomes_and_pests(case, {"r": rates}, 7)
    for row, rate in enumerate(rates):
        traced = outcome_of(case.at({"r": rate}), simulate(case.at({"r": rate})))
        ours, theirs = ({**one.arrays(), "own": 0} for one in (found.rows(row), traced))  # it has none of its own
        assert ours == pytest.approx(theirs, rel=1e-6)


def test_strategies_are_judged_over_the_draws_of_a_saved_fit(tmp_path):
    saved = tmp_path / "fitted.toml"
    pestpulse.fit(GROWTH, as_file(day=TIMES, aphids=poisson_counts()), "r,start.x", errors="poisson", save=saved)
    draws = pestpulse.load(saved).to_dict()["draws"]
    rates, starts = np.array(draws["r"]["values"]), np.array(draws["start.x"]["values"])
    plain = GROWTH.to_dict() | {"costs": {"damage": 1}}
    halved = plain | {"rules": [{"on": [0], "set": {"x": "x/2"}, "cost": 17}]}
    left, sprayed = (one["over_draws"] for one in pestpulse.compare(plain, halved, injury=11, fitted=saved).strategies)
    peaks, damage = starts * np.exp(11 * rates), starts * np.expm1(11 * rates) / rates
    assert left["peak_pest"] == pytest.approx(np.quantile(peaks, [0.05, 0.5, 0.95]), rel=1e-6)
    assert 0 < left["below_injury"] == np.mean(peaks <= 11) < 1
    assert 0 < sprayed["cheapest"] == np.mean(damage / 2 > 17) < 1


def test_a_cycle_that_is_faster_than_the_counts_is_warned_of():
    def warnings(speed):
        wave = typed({"x": "a*cos(w*t)*x"}, {"x": 10}, t_end=11, a=1, w=speed)
        counts = 10 * np.exp(np.sin(speed * np.arange(12)) / speed)
        return " ".join(pestpulse.fit(wave, as_file(day=range(12), aphids=counts), "a").warnings)

    assert "between the counts" in warnings(7)
    assert "between the counts" not in warnings(7 - 2 * math.pi)


def test_of_two_cycles_through_the_same_counts_the_slower_is_taken():
    fast = 0.7 + 2 * math.pi
    wave = typed({"x": "a*cos(phase)*x", "phase": "w"}, {"x": 10, "phase": 0}, t_end=11, a=fast, w=fast)
    counts = 10 * np.exp(np.sin(0.7 * np.arange(12)))
    found = pestpulse.fit(wave, as_file(day=range(12), aphids=counts), ["a", "w"], starts=1)
    assert found.parameters == pytest.approx({"a": 0.7, "w": 0.7})
