import numpy as np
import pytest
from scipy.stats import linregress, t

import pestpulse
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.scenario import case_of

from helpers import custom, scenario


def as_file(times, *series):
    rows = (",".join(map(repr, row)) for row in np.column_stack([times, *series]).tolist())
    return "\n".join([",".join(["time", "pest", "enemy"][: 1 + len(series)]), *rows]).encode()


def noisy_counts(truth, times, noise, seed):
    states = simulate(case_of(truth), times[-1]).at(times).density
    return as_file(1990 + times, *(states * np.random.default_rng(seed).lognormal(0, noise, states.shape)).T)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("model", "preset", "times", "truth"),
    [
        ("multi-pulse", "fig-8", np.arange(0, 60, 0.875), {"a": 1.7, "beta": 1.0, "D": 0.23, "start.pest": 1.5}),
        ("economic-threshold", None, np.arange(0, 80, 1.25), {"alpha1": 0.8, "alpha2": 1.35, "beta": 0.06}),
        ("interval-control", None, np.arange(0, 12, 0.125), {"r": 1.1, "d": 0.39}),
    ],
)
@pytest.mark.thorough(one_in=3)
def test_known_parameters_are_recovered(model, preset, times, truth, seed):
    counts = noisy_counts(pestpulse.load(scenario(model, preset), set=truth), times, 0.05, seed)
    found = pestpulse.fit(scenario(model, preset), counts, list(truth))
    estimates = found.parameters | {"start.pest": found.start["pest"]}
    assert {name: estimates[name] for name in truth} == pytest.approx(truth, rel=0.08)


def test_estimates_and_intervals_are_those_of_linear_regression():
    times = np.arange(12.0)
    counts = 3 * np.exp(0.4 * times + np.random.default_rng(0).normal(0, 0.2, 12))
    found, line = (
        pestpulse.fit(custom("r*x", "0", r=1), as_file(times, counts), "r,start.pest"),
        linregress(times, np.log(counts)),
    )
    reach = t.ppf(0.975, 10) * np.array([-1, 1])
    assert found.intervals["start.pest"] == pytest.approx(
        np.exp(line.intercept + reach * line.intercept_stderr), rel=1e-5
    )
    assert found.parameters["r"] == pytest.approx(line.slope, rel=1e-7)
    assert found.intervals["r"] == pytest.approx(line.slope + reach * line.stderr, rel=3e-3)


def test_parameters_that_cannot_be_told_apart_get_a_warning():
    times = np.arange(12.0)
    found = pestpulse.fit(
        custom("a*b*x", "0", a=1, b=1), as_file(times, np.exp(0.4 * times + 0.1 * np.sin(times))), "a,b,start.pest"
    )
    assert found.warnings[0].startswith("a, b cannot be told apart")
    assert found.intervals["a"] is None
    assert found.intervals["start.pest"] is not None


def test_a_zero_count_shifts_counts_and_model_alike():
    found = pestpulse.fit(custom("0*x", "0"), b"t,pest\n0,4\n1,0\n2,16", "start.pest")
    assert found.start["pest"] == pytest.approx((6 * 2 * 18) ** (1 / 3) - 2)


def test_a_fit_stays_within_the_models_range():
    found = pestpulse.fit(
        scenario("extra-food", start_pest=1, start_enemy=0, delta=0), b"t,pest\n0,1\n6,50\n11,190", "kappa1"
    )
    assert 0 <= found.parameters["kappa1"] < 1e-3
