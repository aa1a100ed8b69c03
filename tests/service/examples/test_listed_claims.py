"""What the examples of generations, families and lags say, against closed forms and plain NumPy."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.optimize import brentq

import pestpulse
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.comparison import example_comparison
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import case_of


def compared(name):
    return pestpulse.compare(example_comparison(LIBRARY[name])).strategies


def scores(name, row, part="over_horizon"):
    return [strategy[part][row] for strategy in compared(name)]


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def test_releases_save_the_sprays():
    def run(release, spray):
        hosts, parasitoids, sprays, peak = 20, 10, 0, 0
        for _ in range(60):
            escaping = math.exp(-0.05 * parasitoids)
            hosts, parasitoids = hosts * math.exp(1 - hosts / 100) * escaping, hosts * (1 - escaping)
            parasitoids += 4 * (release and hosts >= 25)
            if spray and hosts >= 50:
                hosts, sprays = 0.4 * hosts, sprays + 1
            peak = max(peak, hosts)
        return sprays, peak

    sprays, peaks = zip(*(run(release, spray) for release in (0, 1) for spray in (0, 1)), strict=True)
    assert scores("nicholson-bailey", "sprays") == list(sprays) == [0, 7, 0, 1]
    assert scores("nicholson-bailey", "peak_pest")[::2] == pytest.approx(peaks[::2])
    assert peaks[0] > 90 and peaks[2] < 60


def test_a_spray_eradicates_only_late_in_the_year():
    def multiplier(share):
        flow = np.array([[-2.7, 0], [2, -0.7]])
        return radius(np.array([[1, 5], [0, 1]]) @ expm((1 - share) * flow) @ np.diag([1, 0.2]) @ expm(share * flow))

    assert pestpulse.indicators("birth-pulse").mu_pest == pytest.approx(multiplier(0.9))
    assert brentq(lambda share: multiplier(share) - 1, 0, 1) == pytest.approx(0.54, abs=0.005)
    unsprayed, early, late = scores("birth-pulse", "mean_pest", "long_run")
    assert (early / unsprayed, late) == (pytest.approx(0.5, abs=0.05), 0)


@pytest.mark.thorough(one_in=3)
def test_the_pest_lives_on_in_a_strip_of_five_fields():
    def multiplier(width):
        ring = np.roll(np.eye(100), 1, 0) + np.roll(np.eye(100), -1, 0) - 2 * np.eye(100)
        return radius(np.diag([1] * width + [0.3] * (100 - width)) @ expm(7 * (0.1 * np.eye(100) + 1.5 * ring)))

    assert multiplier(4) < 1 < multiplier(5)
    assert pestpulse.indicators("refuge-strip", set={"w": 5}).mu_pest == pytest.approx(multiplier(5))
    assert [mean > 0 for mean in scores("refuge-strip", "mean_pest", "long_run")] == [False, False, True]


def generations_to_resistance(exposure, *turns):
    """By the genotypes that each pair of gametes makes. Each turn has the shares that two products kill."""
    alleles = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    copies = alleles[:, None] + alleles
    gametes = np.where(alleles, 0.01, 0.99).prod(1)
    for generation in range(1, 200):
        killed = np.array(turns[(generation - 1) % len(turns)])
        fitness = 1 - exposure + exposure * (1 - killed * (1 - copies / 4)).prod(-1)
        adults = fitness * np.outer(gametes, gametes)
        passed_on = np.where(alleles[:, None, None], copies / 2, 1 - copies / 2).prod(-1)
        gametes = (passed_on * adults).sum((1, 2)) / adults.sum()
        if gametes[2:].sum() > 0.5:
            return generation
    return None


def test_a_partner_protects_a_product():
    exact = [generations_to_resistance(X, (e1, 0.5)) for e1, X in ((0, 0.5), (0.5, 0.5), (0.8, 0.5), (0.5, 0.8))]
    assert exact == [59, 90, 113, 39]
    assert [150 - time for time in scores("mixtures", "time_above_injury")] == pytest.approx(exact)
    assert [claim["computed"] for claim in pestpulse.papers("mixtures").claims] == exact


def test_a_mixture_outlasts_a_rotation_only_with_strong_products():
    def lasts(k):
        return [generations_to_resistance(0.5, (k, 0), (0, k)), generations_to_resistance(0.5, (k, k))]

    assert scores("rotation", "lost", "outcomes") == lasts(0.5) + lasts(0.9) == [118, 90, 52, 142]
    assert np.diff(lasts(0.62)) < 0 < np.diff(lasts(0.68))


@pytest.mark.thorough(one_in=3)
def test_the_least_release_of_sterile_males_is_the_authors_formula():
    offspring = 0.0962 * 0.41 * 7.1395 / (0.0453 * (0.0962 + 0.026))
    males = 0.0962 * 0.59 * 200000 / (offspring * 0.0722)
    least = 7 * 0.0722 * males * (math.sqrt(offspring) - 1) ** 2 / 0.9
    (claim,) = pestpulse.papers("tiger-mosquito").claims
    assert (claim["published"], claim["computed"]) == pytest.approx((least, least), rel=1e-7)
    (fold,) = pestpulse.continuation("tiger-mosquito", "R=1000:200000", longest=1).bifurcations
    assert fold["value"] == pytest.approx(66460.84, abs=0.01)  # by SciPy
    assert [mean > 0 for mean in scores("tiger-mosquito", "mean_pest", "long_run")] == [True, True, False, False]


def last_thirds(name):
    """[strategy][time, variable]"""
    cases = map(case_of, example_comparison(LIBRARY[name]).strategies)
    return [simulate(case).at(np.linspace(case.t_end * 2 / 3, case.t_end, 2001)).density for case in cases]


def test_only_a_near_total_removal_lowers_the_blowflies_outbreaks():
    alone, halved, nearly_all = last_thirds("blowflies")
    assert alone.min() == pytest.approx(100, rel=0.1) and alone.max() > 5000
    assert (halved.max(), nearly_all.max()) == pytest.approx((alone.max(), 3000), rel=0.01)


def test_larvae_make_up_for_adults_that_are_killed():
    larvae = math.log(9.4 / 0.2) / (5e-5 * 28)
    settled = pestpulse.simulate("larval-competition", set={"t_end": 3000}).final["state"]
    assert settled == pytest.approx({"L": larvae, "A": 5e-5 * larvae**2 / (9.4 - 0.2)})
    assert [round(value) for value in settled.values()] == [2750, 41]
    alone, sprayed = last_thirds("larval-competition")
    assert sprayed.mean() / alone.mean() == pytest.approx(0.75, abs=0.02)


def test_the_egg_parasitoid_drives_out_the_better_enemy():
    escaped = math.log(33) - 0.1
    larval, egg = (run[-1] for run in last_thirds("two-parasitoids"))
    assert (larval[4], larval[1]) == pytest.approx((escaped, 4 * math.exp(0.04)))
    exact = (2 * escaped, 8 * math.exp(0.04))
    claims = pestpulse.papers("two-parasitoids").claims
    assert [[claim[key] for claim in claims] for key in ("published", "computed")] == [pytest.approx(exact)] * 2
    assert (larval[2], egg[2]) == pytest.approx((9.4, 18), abs=0.05)
    assert egg[4] < 1e-9 and (egg[:2] < larval[:2]).all()


def test_those_that_mature_have_had_their_full_development():
    def speed(t):
        return 1 / (60 + ((15 * (1 - math.cos(2 * math.pi * (t + 80) / 365)) - 20) / 2) ** 2)

    published, sooner = last_thirds("warm-and-cold")
    for time, age in zip(np.linspace(1460, 2190, 21), published[::100, 1], strict=True):
        assert quad(speed, time - age, time)[0] == pytest.approx(1)
    adults, ages = published.T
    assert (ages.min(), ages.max(), adults.max()) == pytest.approx((64, 131, 1900), rel=0.011)
    assert ((adults[1:-1] > adults[:-2]) & (adults[1:-1] > adults[2:])).sum() == 2 * 3
    assert sooner[:, 0].mean() / adults.mean() == pytest.approx(0.25, abs=0.02)
