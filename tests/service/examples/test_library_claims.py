"""What each example says that its picture and its comparison show, against closed forms and the SciPy twin."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import pestpulse
from pestpulse.service.files.comparison import example_comparison
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import example_scenario

from oracles import rule_twin
from oracles.agreement import assert_same_run


def opening(name, **values):
    return pestpulse.load(example_scenario(LIBRARY[name]), set=values)


def strategies(name):
    return example_comparison(LIBRARY[name]).strategies


def compared(name):
    return pestpulse.compare(example_comparison(LIBRARY[name])).strategies


def eradicates(name):
    return [strategy["long_run"]["verdict"].startswith("pest-free") for strategy in compared(name)]


def scores(name, row, part="over_horizon"):
    return [strategy[part][row] for strategy in compared(name)]


def for_twin(scenario):
    table = scenario.to_dict()
    return table | {"parameters": {name: entry["value"] for name, entry in table["parameters"].items()}}


def least_release(name, **values):
    return pestpulse.indicators(opening(name, **values)).least_release


@pytest.mark.parametrize("name", ["coffee-rust", "egg-parasitoid", "infected-pests", "residue", "scouting"])
def test_the_opening_run_is_the_twin_s(name):
    assert_same_run(pestpulse.simulate(opening(name)), rule_twin.simulate(for_twin(opening(name))))


@pytest.mark.parametrize(("releases", "least"), [(1, 2607.2), (2, 3037.9), (5, 3422.0)])
def test_rust_s_least_yearly_release(releases, least):
    assert least_release("coffee-rust", m=releases) == pytest.approx(least, abs=0.05)
    assert rule_twin.mu_pest(for_twin(opening("coffee-rust", m=releases, q=least))) == pytest.approx(1, abs=1e-4)


def test_rust_fades_under_one_release_unless_the_predators_are_short_lived():
    harvests = [event for event in pestpulse.simulate(opening("coffee-rust")).events if "harvest" in event["rule"]]
    assert (np.diff([event["before"][1] for event in harvests]) < 0).all()
    assert eradicates("coffee-rust") == [False, True, False, False]
    assert scores("coffee-rust", "released")[1:] == pytest.approx([18000] * 3)
    short_lived = [least_release("coffee-rust", m=releases, muP=0.1) for releases in (1, 2, 5)]
    assert short_lived == pytest.approx([111703.9, 67851.2, 55320.6], rel=1e-5)


def test_sterile_males_have_a_cliff():
    def left_after_ten_years(release):
        return rule_twin.simulate(for_twin(opening("sterile-males", L=release, t_end=3650)), longest_step=7).pest

    assert left_after_ten_years(1280) > 2000
    assert left_after_ten_years(1320) < 1
    kinds = [pestpulse.attractor(opening("sterile-males", L=release)).kind for release in (1280, 1320)]
    assert kinds == ["periodic", "pest-free"]


def test_a_hard_start_needs_the_fewest_sterile_males():
    assert eradicates("sterile-males") == [False, False, True, True]
    weeks = 105
    released = [0, 7 * 1200 * weeks, 7 * 1800 * weeks, 7 * (3000 * 30 + 300 * (weeks - 30))]
    assert scores("sterile-males", "released") == pytest.approx(released)


def test_wasps_must_come_often():
    assert least_release("egg-parasitoid") == pytest.approx(37.8, abs=0.05)
    assert rule_twin.mu_pest(for_twin(opening("egg-parasitoid", q=37.8))) == pytest.approx(1, abs=1e-4)
    assert eradicates("egg-parasitoid") == [False, True, True, False]
    assert scores("egg-parasitoid", "released")[1:] == pytest.approx([4200] * 3)


def test_eggs_swing_within_a_week_and_larvae_hardly():
    run = pestpulse.simulate(opening("egg-parasitoid")).table
    week = (run["t"] >= 70) & (run["t"] <= 77)
    assert run["E"][week].max() > 3 * run["E"][week].min()
    assert run["E"][week][-1] > 0.8 * run["E"][week][0]
    assert run["L"][week].max() < 1.5 * run["L"][week].min()


def test_a_disease_alone_stops_at_its_host_threshold():
    """It spreads while S > w/β. Without pests, I averages q/(wT), so rare ones grow at r - (β + r/K)q/(wT)."""
    assert least_release("infected-pests") == pytest.approx(0.2 * 0.2 * 7 / (0.004 + 0.2 / 100))
    first = pestpulse.simulate(opening("infected-pests")).events[0]
    assert (first["t"], first["before"][0]) == pytest.approx((98, 50), rel=0.02)
    alone, some, enough = scores("infected-pests", "mean_pest", "long_run")
    assert alone == pytest.approx(0.2 / 0.004)
    assert alone > some > enough == 0


def test_a_residue_raises_the_mean_pest_by_volterra_s_principle():
    """Over a cycle ln y returns, so e·a·mean(x) = d + ky·mean(R), and mean(R) = D·h/(T ln 2)."""

    def mean_pest(half_life):
        return (0.08 + 0.15 * half_life / (14 * math.log(2))) / (0.1 * 0.02)

    means = scores("residue", "mean_pest", "long_run")
    assert means == pytest.approx([mean_pest(0), mean_pest(1), mean_pest(4)])
    assert np.round(means).tolist() == [40, 48, 71]
    assert pestpulse.attractor(opening("residue", kx=0.1)).outcomes["mean_pest"] == pytest.approx(mean_pest(4))
    run = pestpulse.simulate(opening("residue")).table
    assert run["pest"][run["t"] <= 42] == pytest.approx(40)
    assert run["pest"][run["t"] < 56].min() < 30


def sprays_until_half_resist(scenario, **values):
    events = rule_twin.simulate(for_twin(scenario), values, longest_step=7).events
    found = pestpulse.simulate(scenario, set=values).events
    assert [event["after"][1] for event in found] == pytest.approx([event.after[1] for event in events], rel=1e-6)
    return next(count for count, event in enumerate(events, start=1) if event.after[1] > 0.5)


def test_a_mixture_outlasts_a_rotation_only_if_it_misses_some_pests():
    assert [sprays_until_half_resist(scenario) for scenario in strategies("resistance")] == [6, 11, 20]
    _, rotation, mixture = (sprays_until_half_resist(scenario, u=0) for scenario in strategies("resistance"))
    assert mixture < rotation


def test_rotation_fails_within_six_months():
    state = pestpulse.simulate(opening("resistance", t_end=182)).final["state"]
    assert min(state["fA"], state["fB"]) > 0.5
    assert pestpulse.simulate(opening("resistance")).final["pest"] > 99


def test_weekly_counts_save_sprays_and_stay_under_the_injury_level():
    first = pestpulse.simulate(opening("scouting")).events[0]
    logistic = 10000 / (1 + (10000 / 5 - 1) * math.exp(-0.127 * 36))
    assert (first["t"], first["before"][0]) == pytest.approx((36, logistic))
    assert scores("scouting", "sprays")[:2] == [6, 2]
    calendar, weekly, seldom = scores("scouting", "peak_pest")
    assert calendar < 250 < weekly < 674 < seldom
    assert np.argmin(scores("scouting", "cost")) == 1


def test_two_thresholds_hold_a_stable_cycle():
    found = pestpulse.attractor(opening("two-thresholds"))
    twin = rule_twin.cycle(for_twin(opening("two-thresholds")))
    assert (found.duration, found.spectral_radius) == pytest.approx((twin.duration, twin.spectral_radius), rel=1e-4)
    assert (found.duration, found.spectral_radius) == pytest.approx((16.18486, 0.19233304))


def test_only_both_thresholds_keep_the_prey_between_them():
    alone, culled, both = (pestpulse.simulate(scenario) for scenario in strategies("two-thresholds"))
    assert round(alone.final["pest"]) == 64
    assert (np.diff(alone.table["pest"] > 65) != 0).sum() == 2
    assert len(culled.events) == 1
    assert eradicates("two-thresholds") == [False, True, False]
    assert (both.table["pest"].min(), both.table["pest"].max()) == pytest.approx((30, 65))


def test_the_release_date_decides():
    """The pest's exposure is the integral of warmth times the enemies that are left."""

    def least(date):
        exposure = quad(lambda age: (1 - 0.9 * math.cos(math.pi * (date + age) / 6)) * math.exp(-0.6 * age), 0, 99)[0]
        return 12 * (0.6 - 0.2) / (0.1 * exposure)

    found = [least_release("release-date", date=date) for date in (5, 0)]
    assert found == pytest.approx([least(5), least(0)], rel=1e-6)
    assert found == pytest.approx([17.3, 58.9], abs=0.05)
    assert eradicates("release-date") == [False, False, True, False]


def test_a_maturing_pest_needs_a_spray_every_8_days():
    assert pestpulse.indicators(opening("maturation")).longest_period == pytest.approx(8.3, abs=0.05)
    assert scores("maturation", "mean_pest", "long_run") == pytest.approx([83, 12, 0], abs=0.5)


def test_strong_traps_hold_the_pest_on_the_threshold():
    assert pestpulse.simulate(opening("on-and-off")).switches[0]["sliding"] == pytest.approx(0.94, abs=0.005)
    assert scores("on-and-off", "peak_pest") == pytest.approx([108, 60, 30], abs=0.5)


def test_handling_decides_an_outbreak_but_not_the_fate_of_rare_pests():
    assert eradicates("handling") == [True, False]
    found = [pestpulse.indicators(scenario).mu_pest for scenario in strategies("handling")]
    assert found == pytest.approx([math.exp(0.15 * 14 - 0.2 / 0.08)] * 2, rel=1e-6)


def test_noise_takes_half_its_variance_off_the_growth_rate():
    steady = 0.11 + math.log(0.3) / 14
    found = pestpulse.noise(opening("changeable-weather"))
    assert steady == pytest.approx(0.024, abs=5e-4)
    assert found.pest_exponent == pytest.approx(steady - 0.045, abs=4 * found.pest_exponent_error)
    assert found.exceed_probability > 0.3
    assert eradicates("changeable-weather") == [False, True]
    assert [1 - math.exp(-14 * rate) for rate in (0.11, 0.065)] == pytest.approx([0.79, 0.6], abs=0.005)


def test_the_cages_open_on_their_own_fit():
    shipped = opening("cages").to_dict()["draws"]
    found = pestpulse.fit(opening("cages"), None)
    for name, drawn in found.scenario["draws"].items():
        assert drawn["fitted"] == pytest.approx(shipped[name]["fitted"], rel=2e-3)
    assert "residuals of M are correlated" in " ".join(found.warnings)


def test_more_wasps_gain_more_than_earlier_ones_in_the_cages():
    drawn = [one["over_draws"] for one in pestpulse.compare(*strategies("cages"), injury=600).strategies]
    assert drawn[-1]["cheapest"] > 0.95
    assert max(one["below_injury"] for one in drawn) < 0.9


def test_the_published_threshold_is_the_cheapest_only_at_a_high_price():
    soybean = opening("soybean-aphid")
    (season,) = pestpulse.plan(soybean).seasons
    assert (season["sprays"], round(season["cost"])) == (1, 29)
    usual, dear = (pestpulse.optimise(soybean, set={"price": price}) for price in (10, 13.33))
    assert (usual.outcomes["sprays"], round(season["cost"] - usual.cost)) == (2, 3)
    assert usual.equally_good["level"] == pytest.approx([30, 50], abs=2)
    assert dear.equally_good["level"] == pytest.approx([250, 315], abs=3)
    assert scores("soybean-aphid", "cost") == pytest.approx([29, 29, 40], abs=0.5)
    assert scores("soybean-aphid", "peak_pest")[2] == pytest.approx(2 * 674, rel=0.05)


def test_a_release_by_degree_days_moves_with_the_year():
    found = pestpulse.plan(opening("degree-days"))
    assert "7 to 16 June" in found.in_words and "expect one to two" in found.in_words
    best = pestpulse.optimise(opening("degree-days"))
    assert best.outcomes["sprays"] == 0
    assert best.held_out_cost / best.cost == pytest.approx(1.5, abs=0.1)
    assert scores("degree-days", "sprays") == [5, 0, 2]
    assert [peak > 1000 for peak in scores("degree-days", "peak_pest")] == [False, True, False]
    assert min(scores("degree-days", "cost")) == scores("degree-days", "cost")[2]
