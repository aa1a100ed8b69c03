"""Partial rank correlations, against the inverse of Spearman's matrix and relations that are known."""

import csv

import numpy as np
import pytest
from scipy import stats

import pestpulse
from pestpulse import cli
from pestpulse.engine.analyses.uncertainty.prcc import partial_rank_correlations
from pestpulse.engine.analyses.uncertainty.quantities import quantities

from helpers import case, scenario, typed

UNIT = {"a": (0, 1), "b": (0, 1), "c": (0, 1)}


def by_inversion(*columns):
    """Of each column but the last, with the last."""
    precision = np.linalg.inv(stats.spearmanr(np.column_stack(columns)).statistic)
    return -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])


def drawn(count, seed=0):
    return dict(zip("abc", stats.qmc.LatinHypercube(3, rng=seed).random(count).T, strict=True))


def growing(rate):
    """Its mu_pest is exp(rate)/2."""
    return typed({"x": f"x*({rate} - x)"}, {"x": 0.1}, [{"every": 1, "set": {"x": "x/2"}}], a=0.5, b=0.5, c=0.5)


def test_the_coefficients_are_those_of_the_saved_samples(tmp_path):
    found = pestpulse.prcc(growing("2*a - b + 0*c"), "mu_pest", UNIT, samples=300, out=tmp_path / "samples.csv")
    with (tmp_path / "samples.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    a, b, c, mu = np.array(rows, float).T
    assert header == list(found.table) == ["a", "b", "c", "mu_pest"]
    assert mu == pytest.approx(np.exp(2 * a - b) / 2, rel=1e-6)
    assert all(sorted((300 * column).astype(int)) == list(range(300)) for column in (a, b, c))
    assert [found.prcc[name] for name in "abc"] == pytest.approx(by_inversion(a, b, c, mu), abs=1e-9)
    assert found.intervals["c"][0] < 0 < found.intervals["c"][1]
    assert (found.not_monotone, found.notes) == ([], {})


def test_a_hump_is_named_and_not_ranked():
    found = pestpulse.prcc(growing("8*a*(1.2 - a) - b + 0*c"), "mu_pest", UNIT, samples=300)
    assert found.not_monotone == ["a"]
    assert "not monotone in a" in repr(found) and "steadily with a" not in repr(found)


def test_an_effect_that_another_reverses_is_warned_of():
    found = pestpulse.prcc(growing("(a - 0.5)*(b - 0.5) + 0*c"), "mu_pest", UNIT, samples=200)
    assert "may not be monotone" in found.notes["monotone"]


def test_ties_and_undefined_samples():
    samples = drawn(400)
    samples["c"] = np.floor(3 * samples["c"])
    values = np.where(samples["b"] > 0.9, np.nan, np.maximum(samples["a"] - samples["b"] + 0.1 * samples["c"], 0))
    found = partial_rank_correlations(samples, values)
    kept = np.isfinite(values)
    exact = by_inversion(*(column[kept] for column in (*samples.values(), values)))
    assert [one.coefficient for one in found.correlations.values()] == pytest.approx(exact)
    assert found.tied == pytest.approx(np.mean(values[kept] == 0))


def test_rounding_is_credited_to_no_parameter():
    samples = drawn(200)
    samples["a"] = np.floor(4 * samples["a"])
    found = partial_rank_correlations(samples, (1 + samples["a"]) * (1 + 1e-10 * samples["b"]))
    assert [one.coefficient for one in found.correlations.values()] == pytest.approx([1, 0, 0])


def test_one_parameter_gives_spearmans_coefficient():
    a, b, _ = drawn(40).values()
    one = partial_rank_correlations({"a": a}, a + 3 * b).correlations["a"]
    assert (one.coefficient, one.p_value) == pytest.approx(tuple(stats.spearmanr(a, a + 3 * b)))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "result", [lambda a, b, c: 2 * a - b + 0.2 * c, lambda a, b, c: a / (0.1 + b) + c, lambda a, b, c: a * b]
)
def test_the_intervals_cover_and_no_turn_is_made_up(result):
    many = drawn(200_000)
    truth = by_inversion(*many.values(), result(**many))
    runs = [partial_rank_correlations(one, result(**one)) for one in (drawn(200, seed) for seed in range(1, 101))]
    ends = np.array([[one.interval for one in run.correlations.values()] for run in runs])
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).mean(0).min() > 0.85
    assert np.mean([one.turns for run in runs for one in run.correlations.values()]) < 0.01


def test_each_whole_number_has_an_equal_share():
    whole = next(name for name, one in case("multi-pulse").parameters.items() if one.valid.whole)
    found = pestpulse.prcc("multi-pulse", "mu_pest", {whole: (1, 4), "a": (0.5, 1)}, samples=40)
    assert np.bincount(found.table[whole].astype(int)).tolist() == [0, 10, 10, 10, 10]


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        ("2*a - b + 0*c", {"vary": {"c": (0, 1)}}, "does not vary"),
        ("2*a - b + 0*c", {"vary": UNIT, "samples": 8}, "needs 9 to"),
        ("2*a - b + 0*c", {"vary": ["a=0:1", "a=0:2"]}, "different parameter"),
        ("2*a - b + 0*c", {"vary": {"a": (300, 900)}, "samples": 20}, "undefined on"),
    ],
)
def test_what_cannot_be_ranked_is_refused(rate, options, message):
    with pytest.raises(pestpulse.InputError, match=message):
        pestpulse.prcc(growing(rate), "mu_pest", **options)


@pytest.mark.thorough
@pytest.mark.parametrize("quantity", quantities(case("saturating-pulse")))
def test_it_takes_what_sobol_takes(quantity):
    def refusal(method):
        try:
            method(scenario("saturating-pulse"), quantity, samples=16)
        except pestpulse.InputError as error:
            return str(error)

    assert refusal(pestpulse.prcc) is None or refusal(pestpulse.sobol)


def test_sobols_samples_are_saved_too(tmp_path):
    table = pestpulse.sobol(growing("2*a - b + 0*c"), "mu_pest", UNIT, samples=8).table
    assert table["mu_pest"] == pytest.approx(np.exp(2 * table["a"] - table["b"]) / 2, rel=1e-6)
    assert cli.run(["sobol", "multi-pulse", "--samples", "8", "--out", str(tmp_path / "samples.csv")]) == 0
    assert len((tmp_path / "samples.csv").read_text("utf-8").splitlines()) > 8
