"""A season under way. The pest grows as exp(0.02 * degree-days), so every state and date has a closed form."""

import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import pestpulse
from pestpulse import InputError
from pestpulse.service.files import documents
from pestpulse.service.questions.under_way import LEFT_OUT

BEGINS, TODAY, LENGTH = date(2024, 6, 1), 12, 40
HEAT = {2021: 4.0, 2022: 5.0, 2023: 8.0, 2024: 6.0}
"""Degree-days a day."""
RATE = 0.02
OIL = {"name": "oil", "when": "DD >= 40", "times": 1, "set": {"x": "0.5*x"}}
COVER = {"name": "cover", "when": "DD >= 170", "times": 1, "set": {"x": "0.2*x"}}


def on(day):
    return str(BEGINS + timedelta(day))


def weather(known=TODAY):
    first = date(2021, 1, 1)
    days = (first + timedelta(n) for n in range((BEGINS - first).days + known))
    return {"first": str(first), "temp": [10 + HEAT[day.year] for day in days]}


def season(*rules, known=TODAY, **record):
    return {
        "begins": on(0),
        "t_end": LENGTH,
        "equations": {"x": "r*heat*x", "DD": "heat"},
        "definitions": {"heat": "max(temp - 10, 0)"},
        "start": {"x": 1, "DD": 0},
        "roles": {"pest": ["x"], "enemy": []},
        "parameters": {"r": RATE},
        "rules": list(rules),
        "weather": weather(known),
    } | ({"record": record} if record else {})


def done(*days, rule="oil"):
    return [{"date": on(day), "rule": rule} for day in days]


def grown(days):
    return math.exp(RATE * HEAT[2024] * days)


def times_in_first_year(scenario):
    return [action["t"] for action in pestpulse.plan(scenario).seasons[0]["actions"]]


def test_each_other_year_goes_on_from_today():
    plan = pestpulse.plan(season(OIL, COVER))
    assert plan.today == on(TODAY)
    assert plan.so_far["state"] == pytest.approx({"x": 0.5 * grown(TODAY), "DD": 72})
    assert [(one["year"], one["begins"]) for one in plan.seasons] == [(year, on(0)) for year in (2021, 2022, 2023)]
    assert [one["actions"][1]["t"] for one in plan.seasons] == pytest.approx([TODAY + 98 / heat for heat in (4, 5, 8)])
    oil, cover = plan.outlook
    assert (oil["chance"], oil["median"]) == (0, None)
    assert [cover[key] for key in ("chance", "earliest", "median", "latest")] == [1, on(24), on(31), on(36)]
    assert plan.in_words.startswith("The next spray is most likely on 2 July (25 June to 7 July in 3 of 3 years).")


@pytest.mark.parametrize(
    ("level", "chance", "words"),
    [(200, 2 / 3, "in 2 of 3 years"), (250, 1 / 3, "Most likely there is no further"), (400, 0, "No further spray")],
)
def test_the_chance_is_the_share_of_years(level, chance, words):
    plan = pestpulse.plan(season(COVER | {"when": f"DD >= {level}"}))
    assert plan.outlook[0]["chance"] == pytest.approx(chance)
    assert words in plan.in_words


def test_the_median_of_a_weekly_look_is_a_day_on_which_someone_looks():
    (outlook,) = pestpulse.plan(season(COVER | {"every": 7, "when": "DD >= 180"})).outlook
    assert [outlook[key] for key in ("earliest", "median", "latest")] == [on(28), on(28), on(35)]


def test_a_count_sets_the_state_and_comes_before_what_was_done_that_day():
    counts = [{"date": on(8), "x": 30}, {"date": on(3), "x": 0}]
    assert pestpulse.plan(season(OIL, counts=counts, done=done(8))).so_far["state"]["x"] == pytest.approx(15 * grown(4))


def test_today_s_count_is_in_the_state_and_today_s_spray_is_neither_in_it_nor_to_come():
    plan = pestpulse.plan(season(OIL, counts=[{"date": on(TODAY), "x": 30}], done=done(TODAY)))
    assert plan.so_far["state"]["x"] == pytest.approx(30)
    assert plan.outlook[0]["chance"] == 0
    assert [action["t"] for action in plan.seasons[0]["actions"]] == [TODAY]


WHEN, UPON = {"when": "DD >= 40"}, {"upon": "DD >= 40"}


@pytest.mark.parametrize(
    ("rule", "days", "expected"),
    [
        (WHEN | {"times": 1}, (), [12]),
        (WHEN | {"times": 2, "wait": 5}, (10,), [10, 15]),
        (WHEN | {"times": 2, "wait": 5}, (2, 3), [2, 3]),
        (WHEN | {"times": 1, "after": 2}, (), [12]),
        (WHEN | {"times": 1, "after": 7}, (), [40 / 6 + 7]),
        (WHEN | {"times": 1, "until": 10}, (), []),
        ({"when": "DD >= 40 and DD <= 60", "times": 1}, (), []),
        (UPON, (), [12]),
        (UPON, (9,), [9]),
        ({"every": 5, "times": 3}, (6,), [6, 15, 20]),
        ({"every": 12, "times": 2}, (12,), [12, 24]),
        ({"on": [4, 11, 12], "after": 2, "wait": 0}, (), [13]),
        ({"every": 7, "when": "DD >= 40", "times": 1}, (), [14]),
        ({"on": [4], "natural": True}, (), [4]),
    ],
)
def test_before_today_a_rule_acts_only_as_is_listed(rule, days, expected):
    scenario = season({"name": "oil", "set": {"x": "0.5*x"}} | rule, done=done(*days))
    assert times_in_first_year(scenario) == pytest.approx(expected)


def test_a_low_count_ends_what_was_overdue():
    rule = {"name": "oil", "when": "x >= 2", "times": 1, "set": {"x": "0.5*x"}}
    scenario = season(rule, counts=[{"date": on(TODAY), "x": 1}], done=[])
    assert times_in_first_year(scenario) == pytest.approx([TODAY + math.log(2) / (RATE * 4)])


def test_a_today_that_is_given_leaves_out_this_year_s_later_weather():
    given, implied = (pestpulse.plan(season(COVER, **more)) for more in ({"known": 60, "today": on(TODAY)}, {}))
    assert given.seasons == implied.seasons


def test_a_season_that_is_over_has_its_record_in_its_own_year_alone():
    scenario = season(OIL, known=60, done=done(20))
    assert [one["actions"][0]["t"] for one in pestpulse.plan(scenario).seasons] == pytest.approx([10, 8, 5, 20])
    assert pestpulse.simulate(scenario).final["state"]["x"] == pytest.approx(0.5 * grown(LENGTH))


def test_without_other_years_there_is_only_the_season_so_far():
    plan = pestpulse.plan(season(OIL) | {"weather": {"first": on(0), "temp": [16] * TODAY}})
    assert (plan.seasons, plan.outlook[0]["chance"]) == ([], None)
    assert plan.so_far["state"]["DD"] == pytest.approx(72)
    assert "add earlier years" in plan.in_words


@pytest.mark.thorough
def test_lags_read_this_year_s_weather_and_the_counts():
    scenario = season(counts=[{"date": on(10), "x": 7}])
    scenario |= {"equations": {"x": "0", "DD": "heat(t - 5)", "y": "x(t - 5)"}, "parameters": {}}
    scenario |= {"start": {"x": 1, "DD": 0, "y": 0}, "rules": [COVER, OIL | {"when": "y >= 50"}]}
    assert times_in_first_year(scenario) == pytest.approx([15 + 35 / 7, 17 + (170 - 17 * 6) / 4])


def test_a_count_of_a_family_comes_after_next_and_needs_no_weather():
    scenario = {
        "begins": on(0),
        "t_end": 20,
        "indices": {"i": 2},
        "next": {"x[i]": "2*x[i]"},
        "start": {"x": 1},
        "roles": {"pest": ["x"], "enemy": []},
        "rules": [{"name": "oil", "when": "pest >= 100", "set": {"x[i]": "0.1*x[i]"}}],
        "record": {"today": on(5), "counts": [{"date": on(3), "x": [1, 2]}, {"date": on(5), "x[1]": 5}], "done": []},
    }
    plan = pestpulse.plan(scenario)
    assert plan.so_far["state"] == pytest.approx({"x[1]": 5, "x[2]": 8})
    assert plan.in_words.startswith("The next spray is due on 9 June.")


def test_the_calendar_has_what_is_to_come_under_the_identity_that_it_always_had():
    rule = {"name": "oil", "every": 15, "set": {"x": "0.5*x"}}
    whole = pestpulse.plan(season(rule, known=60)).calendar
    (entry,) = pestpulse.plan(season(rule, known=20, done=done(16))).calendar
    assert (entry["id"], entry["date"]) == (whole[1]["id"], on(30))
    assert "3 of 3 years" in entry["about"]


def test_the_plot_has_one_curve_until_today_and_a_fan_after_it():
    figure = pestpulse.figure(season(OIL, COVER, counts=[{"date": on(8), "x": 30}]), "season", "plotly")
    curve = next(trace for trace in figure.data if trace.name == "pest")
    *_, fan = (trace for trace in figure.data if trace.name == "median")
    assert curve.x[-1] == fan.x[0] == TODAY
    assert np.allclose([curve.y[-1], fan.y[0]], 30 * grown(4))


def test_a_record_is_kept_in_a_file_and_a_link_of_format_3(tmp_path):
    scenario = pestpulse.load(season(OIL, today=on(9), counts=[{"date": on(8), "x": 30}], done=[]))
    (tmp_path / "saved.toml").write_text(documents.as_toml(scenario))
    assert scenario.to_dict()["format"] == 3
    assert pestpulse.load(tmp_path / "saved.toml") == scenario == pestpulse.load(f"http://a/{documents.link(scenario)}")
    assert pestpulse.load(season(OIL)).to_dict()["format"] == 2


def test_a_saved_record_still_opens():
    plan = pestpulse.plan(Path(__file__).parents[2] / "data" / "format-3" / "record.toml")
    assert plan.so_far["state"]["x"] == pytest.approx(15 * math.exp(0.4))


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ({"today": on(20)}, "the weather ends on 2024-06-12"),
        ({"today": on(-1)}, "outside the season"),
        ({"counts": [{"date": on(13), "x": 1}]}, "but today is 2024-06-13"),
        ({"counts": [{"date": on(-2), "x": 1}]}, "before the season begins"),
        ({"counts": [{"date": on(2), "z": 1}]}, "The count of 2024-06-03: Unknown variable"),
        ({"counts": [{"date": on(2), "x": -1}]}, "x must be"),
        ({"counts": [{"date": on(2)}]}, "has no value"),
        ({"counts": [{"x": 1}]}, "must be a date"),
        ({"counts": [{"date": on(2), "x": 1}, {"date": on(2), "x": 2}]}, "two counts"),
        ({"done": done(2, rule="oyl")}, "no such rule"),
        ({"done": "oil"}, "must be a list"),
        ({"count": []}, "counts"),
    ],
)
def test_a_record_that_makes_no_sense_is_refused(record, words):
    with pytest.raises(InputError, match=words):
        pestpulse.load(season(OIL, **record))


def test_other_commands_follow_the_record_or_say_that_they_do_not():
    with pytest.raises(InputError, match="The season is under way"):
        pestpulse.simulate(season(OIL))
    scenario = season(OIL, today=on(TODAY), counts=[{"date": on(8), "x": 30}], done=[]) | {"parameters": {"r": 0.1}}
    scenario |= {"weather": None, "definitions": {"heat": "1"}}
    # The count cuts off the first eight days, so the peak is 30 exp(32 r), just before the spray on the last.
    assert pestpulse.sensitivity(scenario, "peak").elasticities["r"] == pytest.approx(3.2, rel=1e-4)
    assert LEFT_OUT in pestpulse.indicators(scenario).notes.values()
    assert "record" in pestpulse.latex(scenario)
    assert "record" in pestpulse.script(scenario)


def final_pests(rate=RATE, count=30):
    """In each other year, with that count on day 8."""
    return count * np.exp(rate * np.array([4 * 6 + (LENGTH - TODAY) * heat for heat in (4, 5, 8)]))


COUNTED = season(counts=[{"date": on(8), "x": 30}]) | {"outcomes": {"last": {"final": "x"}}}


@pytest.mark.parametrize(("years", "combined"), [(None, np.mean), ("worst", np.max)])
def test_a_map_of_a_season_under_way_is_over_the_other_years(years, combined):
    found = pestpulse.regimes(COUNTED, "r=0.01:0.02:2", "start.x=1:2:2", of="peak", years=years)
    assert found.years == [2021, 2022, 2023]
    assert list(found.table["peak"]) == pytest.approx([combined(final_pests(rate)) for rate in found.table["r"]], 1e-5)


def test_sensitivity_over_all_years():
    degree_days = np.log(final_pests() / 30) / RATE
    mean = pestpulse.sensitivity(COUNTED, "last")
    assert mean.value == pytest.approx(final_pests().mean())
    assert mean.elasticities["r"] == pytest.approx(RATE * np.average(degree_days, weights=final_pests()), 1e-5)
    whole = pestpulse.sensitivity(season(known=60), "peak", years="worst")
    assert (whole.years, whole.elasticities["r"]) == (list(HEAT), pytest.approx(RATE * 8 * LENGTH, 1e-5))
    ranked = pestpulse.prcc(COUNTED, "peak", "r=0.01:0.02", samples=12)
    assert list(ranked.table["peak"]) == pytest.approx([final_pests(rate).mean() for rate in ranked.table["r"]], 1e-5)


def test_noise_takes_the_years_in_turn():
    found = pestpulse.noise(COUNTED, runs=59, level=final_pests()[1:].mean())
    assert (found.runs, found.exceed_probability) == (60, pytest.approx(1 / 3))
    assert found.final["x"]["quantiles"] == pytest.approx(final_pests())
    assert found.outcomes["last"]["quantiles"] == pytest.approx(final_pests())
    with pytest.raises(InputError, match="--years"):
        pestpulse.noise(COUNTED, years="this")


@pytest.mark.thorough
def test_a_fit_follows_what_was_done_and_saves_the_whole_record():
    scenario = season(OIL, counts=[{"date": on(9), "x": 500}], done=done(3))
    days = [1, 2, 5, 8, 11]
    counts = {"date": list(map(on, days)), "x": [math.exp(0.03 * 6 * day) * (0.5 if day > 3 else 1) for day in days]}
    found = pestpulse.fit(scenario, counts, free=["r"])
    assert found.scenario["parameters"]["r"] == pytest.approx(0.03, 1e-4)
    assert found.scenario["record"] == scenario["record"]
    assert "leaves out the record's counts" in found.notes["record"]
