"""Dates, weather and plans, against closed forms and SciPy."""

import csv
import itertools
import math
import re
from datetime import date

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pestpulse
from pestpulse.service.files import documents
from pestpulse.service.views.index import VIEWS

from helpers import HOSTILE
from weather_files import FIRST, made_up

WEATHER = made_up()
LOW, HIGH = np.array(WEATHER["tmin"]), np.array(WEATHER["tmax"])
WARMTH = {
    "begins": date(2019, 2, 1),
    "t_end": date(2019, 7, 1),
    "equations": {"x": "r*heat*x", "DD": "heat"},
    "definitions": {"heat": "max(temp - 10, 0)"},
    "start": {"x": 1, "DD": 0},
    "parameters": {"r": 0.005},
    "costs": {"damage": 0.1},
    "weather": WEATHER,
}


def degree_days(year, days, base=10):
    """The single-sine formula of Baskerville and Emin (1969), day by day."""
    first = (date(year, 2, 1) - FIRST).days
    mean, swing = ((HIGH + sign * LOW)[first : first + days] / 2 for sign in (1, -1))
    angle = np.arcsin(np.clip((base - mean) / swing, -1, 1))
    return ((mean - base) * (np.pi / 2 - angle) + swing * np.cos(angle)) / np.pi


def test_degree_days_are_those_of_the_single_sine_method():
    final = pestpulse.simulate(WARMTH).final["state"]
    assert final["DD"] == pytest.approx(degree_days(2019, 150).sum(), rel=1e-9)
    assert final["x"] == pytest.approx(math.exp(0.005 * final["DD"]), rel=1e-9)


def test_weather_in_a_switch_a_condition_an_action_and_beside_a_delay():
    rain = [8.0 * (day % 9 == 4) for day in range(len(LOW))]
    table = {
        "begins": "2019-01-01",
        "t_end": 12,
        "equations": {"x": "if(temp > 4, 0.3, -0.1)*x*(1 - x(t - 20)/4)"},
        "start": {"x": 1},
        "rules": [{"when": "rain > 5", "wait": 1, "set": {"x": "x/rain"}}],
        "weather": WEATHER | {"rain": rain},
    }
    warm = 1 - np.arccos(np.clip(((HIGH + LOW)[:12] / 2 - 4) / 5, -1, 1)) / np.pi
    found = pestpulse.simulate(table)
    assert [(event["t"], event["date"]) for event in found.events] == [(4, "2019-01-05")]
    assert found.final["pest"] == pytest.approx(math.exp(0.75 * (0.4 * warm - 0.1).sum()) / 8, rel=1e-8)


def test_a_nonlinear_rate_against_scipy():
    def rate(time, x, day):
        temp = (LOW[day] + HIGH[day]) / 2 - (HIGH[day] - LOW[day]) / 2 * math.cos(2 * math.pi * time)
        return 0.4 * math.exp(-(((temp - 8) / 2) ** 2)) * x * (1 - x / 5)

    x = [1.0]
    for day in range(31, 61):
        x = solve_ivp(rate, (0, 1), x, "DOP853", args=(day,), rtol=1e-11, atol=1e-13, max_step=0.05).y[:, -1]
    table = WARMTH | {"equations": {"x": "0.4*exp(-((temp - 8)/2)^2)*x*(1 - x/5)"}, "start": {"x": 1}, "t_end": 30}
    assert pestpulse.simulate(table | {"parameters": {}}).final["pest"] == pytest.approx(x[0], rel=1e-8)


RULES = [
    {"name": "by warmth", "when": "DD >= 100", "times": 1, "set": {"x": "x/2"}, "cost": 3},
    {"name": "by date", "on": [date(2019, 3, 10)], "set": {"x": "x/2"}, "cost": 4},
]


def test_each_year_has_its_own_warmth_and_the_same_dates():
    found = pestpulse.plan(WARMTH | {"rules": RULES})
    assert [season["begins"] for season in found.seasons] == ["2019-02-01", "2020-02-01", "2021-02-01"]
    for year, season in zip((2019, 2020, 2021), found.seasons, strict=True):
        dated, by_warmth = season["actions"]
        assert dated["date"] == f"{year}-03-10"  # a day later in the season of 2020
        assert int(by_warmth["t"]) == np.searchsorted(degree_days(year, 150).cumsum(), 100)
        alone = pestpulse.simulate(WARMTH | {"rules": RULES}, set={"begins": f"{year}-02-01", "t_end": 150})
        assert season["cost"] == pytest.approx(alone.totals["cost"], rel=1e-9)
    assert "By date, 10 March." in found.in_words
    curve = VIEWS["threshold"].run(pestpulse.load(WARMTH | {"rules": RULES}), {"vary": "r=0.005:0.006:2"})
    mean = next(layer for layer in curve.figures[0].panels[0].layers if layer.name == "their mean")
    assert mean.y[0] == pytest.approx(np.mean([season["cost"] for season in found.seasons]), rel=1e-5)


def test_a_saved_season_opens_the_same_and_keeps_its_dates():
    scenario = pestpulse.load(WARMTH | {"rules": RULES, "units": {"money": "€", "x": "per leaf"}})
    assert scenario.to_dict()["parameters"]["by_date"]["value"] == "2019-03-10"
    comparison = pestpulse.load({"strategies": [scenario.to_dict(), scenario.to_dict()]})
    for document in (scenario, comparison):
        for text in (documents.as_toml(document), documents.as_json(document)):
            assert text.count("tmin") == 1
            assert documents.document_from(documents.table_in(text.encode())) == document
    assert pestpulse.simulate(scenario, set={"by_date": "2019-02-11"}).events[0]["t"] == 10


def test_other_weather_is_not_answered_from_the_cache():
    warmer = WARMTH | {"weather": WEATHER | {"tmax": (HIGH + 3).tolist()}}
    maps = (pestpulse.regimes(one, "r=0.004:0.005:50", "start.x=1:2:50") for one in (WARMTH, warmer))
    assert next(maps).least < next(maps).least


def test_nothing_runs_past_the_weather():
    with pytest.raises(pestpulse.InputError, match="never repeats"):
        pestpulse.attractor(WARMTH)
    every = WARMTH | {"rules": [{"every": 30, "set": {"x": "x/9"}}]}
    assert set(pestpulse.sweep(every, "r=0:0.001:3").statuses) == {"no-weather"}
    with pytest.raises(pestpulse.InputError, match="the weather only from"):
        pestpulse.fit(WARMTH, b"date,aphids\n2019-03-01,1\n2020-03-01,3\n2023-03-01,5", "r")


def test_what_lies_after_the_season_is_not_taken_in_silence():
    with pytest.raises(pestpulse.InputError, match="set begins to their year"):
        pestpulse.fit(WARMTH, b"date,aphids\n2020-03-01,1\n2020-04-01,3\n2020-05-01,5", "r")
    late = pestpulse.plan(WARMTH | {"rules": RULES}, set={"by_date": "2020-03-10"})
    assert any("after the season's end" in note for note in late.notes)
    assert any("29 February" in note for note in late.notes)


def test_dated_counts_keep_their_place_in_the_season():
    warmth = degree_days(2019, 150).cumsum()
    rows = (
        f"{date.fromordinal(date(2019, 2, 1).toordinal() + day)},{math.exp(0.007 * warmth[day - 1])}"
        for day in (90, 110, 140)
    )
    assert pestpulse.fit(WARMTH, "\n".join(["date,aphids", *rows]).encode(), "r").parameters["r"] == pytest.approx(
        0.007
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"begins": None, "t_end": 5}, "say when time begins"),
        ({"t_end": "2019-01-01"}, "before the season begins"),
        ({"rules": [{"on": ["2018-06-01"], "set": {"x": "x/2"}}]}, "before the season begins"),
        ({"rules": [{"every": "2019-06-01", "set": {"x": "x/2"}}]}, "cannot be a date here"),
        ({"rules": [{"every": "temp", "set": {"x": "x/2"}}]}, "or the weather"),
        ({"parameters": {"r": 1, "temp": 20}}, "temp comes from the weather"),
        ({"weather": None}, "give weather with tmin and tmax"),
        ({"weather": WEATHER | {"rain": [1, 2]}}, "rain has 2"),
        ({"units": {"time": "weeks"}}, "time is in days"),
    ],
)
def test_what_does_not_fit_is_refused(change, message):
    with pytest.raises(pestpulse.InputError, match=message):
        pestpulse.load(WARMTH | change)


SCOUTED = WARMTH | {
    "parameters": {"r": 0.01, "level": 3, "day": "2019-04-01"},
    "rules": [
        {"name": "spray", "every": 7, "when": "x >= level", "set": {"x": "0.3*x"}, "cost": 6},
        {"name": "oil", "on": ["day"], "set": {"x": "0.5*x"}, "cost": 1},
    ],
}
RANGES = ["level=1:12", "day=2019-04-01:2019-06-25"]


@pytest.fixture(scope="module")
def brute_force():
    """Each year's season for a grid of plans, by single runs."""
    plans = itertools.product(np.linspace(1, 12, 8), range(59, 145, 12))
    return [pestpulse.plan(SCOUTED, set={"level": level, "day": day}).seasons for level, day in plans]


@pytest.mark.parametrize(
    ("options", "judge", "is_allowed"),
    [
        ({}, lambda costs: costs[0], lambda seasons: True),
        ({"years": "mean"}, np.mean, lambda seasons: True),
        ({"years": "worst", "peak": 6}, max, lambda seasons: all(one["peak_pest"] <= 6 for one in seasons)),
        ({"years": "mean", "sprays": 7}, np.mean, lambda seasons: all(one["sprays"] <= 7 for one in seasons)),
        ({"budget": 25}, lambda costs: costs[0], lambda seasons: len(seasons[0]["actions"]) <= 5),
    ],
)
@pytest.mark.thorough(one_in=2)
def test_the_optimum_is_real_and_no_plan_on_a_grid_beats_it(brute_force, options, judge, is_allowed):
    found = pestpulse.optimise(SCOUTED, RANGES, **options)
    again = pestpulse.plan(SCOUTED, set=found.best).seasons
    assert is_allowed(again)
    assert found.cost == pytest.approx(judge([season["cost"] for season in again]), rel=1e-7)
    least = min(judge([one["cost"] for one in seasons]) for seasons in brute_force if is_allowed(seasons))
    assert found.cost <= least * (1 + 1e-9)
    assert again[0]["begins"] < found.dates["day"] <= "2019-06-25"


def test_a_plan_is_judged_on_years_that_it_was_not_tuned_on():
    found = pestpulse.optimise(SCOUTED, RANGES, years="mean")
    costs = {}
    for check in found.held_out:
        assert not set(check["tuned_on"]) & set(check["judged_on"])
        seasons = pestpulse.plan(SCOUTED, set=check["best"]).seasons
        costs |= {year: seasons[year - 2019]["cost"] for year in check["judged_on"]}
    assert (sorted(costs), found.held_out_cost) == ([2019, 2020, 2021], pytest.approx(np.mean([*costs.values()])))


def test_an_optimum_over_draws_and_one_over_twelve_values():
    table = {"equations": {"x": "0"}, "start": {"x": 1}, "t_end": 1, "costs": {}}
    squares = table | {
        "rules": [{"on": [0], "set": {"x": "x"}, "cost": "1 + (a - b)^2"}],
        "parameters": {"a": 0, "b": 1},
    }
    drawn = squares | {"draws": {"b": {"fitted": 1, "values": [0, 1, 5]}}}
    best = (
        pestpulse.optimise(drawn, "a=0:9", over="horizon", draws=True, years=how).best["a"] for how in ("mean", "worst")
    )
    assert list(best) == pytest.approx([2, 2.5], abs=1e-2)
    goals = {f"a{number}": 0.1 + 0.07 * number for number in range(12)}
    cost = " + ".join(["1", *(f"({name} - {goal})^2" for name, goal in goals.items())])
    twelve = table | {"rules": [{"on": [0], "set": {"x": "x"}, "cost": cost}], "parameters": dict.fromkeys(goals, 0)}
    assert pestpulse.optimise(twelve, dict.fromkeys(goals, (0, 1)), over="horizon").best == pytest.approx(
        goals, abs=0.02
    )


def test_limits_that_nothing_meets_and_limits_of_the_other_kind():
    assert pestpulse.optimise(SCOUTED, RANGES, peak=0.5).status == "infeasible"
    with pytest.raises(pestpulse.InputError, match="--over long-run"):
        pestpulse.optimise(SCOUTED, RANGES, eradicate=True)


def test_sensitivity_of_a_season():
    found = pestpulse.sensitivity(WARMTH, "peak")
    assert found.elasticities == {"r": pytest.approx(math.log(found.value), rel=1e-4)}
    indices = pestpulse.sobol(WARMTH, "peak", ["r=0.001:0.005", "start.DD=0:5"], samples=64).indices
    assert (indices["r"]["total"], indices["start.DD"]["total"]) == pytest.approx((1, 0), abs=0.1)


def test_a_dose_that_leaves_a_residue_counts_as_a_spray():
    table = {
        "begins": "2020-01-01",
        "t_end": 30,
        "equations": {"x": "x*(0.1 - R)", "R": "-R"},
        "start": {"x": 1, "R": 0},
    }
    assert pestpulse.plan(table | {"rules": [{"every": 10, "set": {"R": "R + 1"}}]}).seasons[0]["sprays"] == 3


def test_exports_have_dates_and_units_and_keep_names_as_text(tmp_path):
    name = "=1+1, ü;\\ " + HOSTILE[:60]
    table = WARMTH | {"rules": [RULES[1] | {"name": name}], "units": {"money": "€", "x": "mites per leaf"}}
    pestpulse.plan(table, out=tmp_path / "plan.ics", calendar_year=2027)
    written = (tmp_path / "plan.ics").read_bytes()
    assert max(map(len, written.split(b"\r\n"))) <= 75
    lines = dict(line.split(":", 1) for line in written.decode().replace("\r\n ", "").splitlines())
    assert (lines["DTSTART;VALUE=DATE"], lines["DTEND;VALUE=DATE"]) == ("20270310", "20270311")
    assert not re.search(r"[,;]", re.sub(r"\\.", "", lines["SUMMARY"]))
    assert re.sub(r"\\(.)", r"\1", lines["SUMMARY"]) == " ".join(name.split())

    pestpulse.plan(table, out=tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").open(encoding="utf-8-sig")))
    assert [(row["date"], row["rule"][:3]) for row in rows] == [(f"{year}-03-10", "'=1") for year in (2019, 2020, 2021)]
    pestpulse.plot(table, "season", tmp_path / "season.svg")
    assert all(text in (tmp_path / "season.svg").read_text("utf-8") for text in ("1 Mar", "mites per leaf", "°C"))
    pestpulse.report(table, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "10 March" in report and "cost (€)" in report and "<script" not in report


def test_a_unit_of_time_replaces_time_units():
    table = {"model": "economic-threshold", "units": {"time": "weeks"}}
    report = VIEWS["overview"].run(pestpulse.load(table), {})
    assert "weeks" in report.headline and "time units" not in report.headline
    assert report.figures[0].x_label == "time (weeks)"


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("min(max(temp - 10, 0), 4)", lambda temp: np.clip(temp - 10, 0, 4)),
        ("if(temp > 10, 1, 0)", lambda temp: temp > 10),
        ("if(temp >= 10, 1, 0)", lambda temp: temp >= 10),
        ("abs(temp - 5)", lambda temp: abs(temp - 5)),
        (
            "max(temp - 5, 0)*sqrt(max(15 - temp, 0))",
            lambda temp: np.maximum(temp - 5, 0) * np.maximum(15 - temp, 0) ** 0.5,
        ),
    ],
)
def test_whole_degrees_that_just_touch_a_threshold(formula, function):
    low = LOW[:700].round()
    high = low + np.arange(700) % 5
    temp = low[:, None] + (high - low)[:, None] * (1 - np.cos(np.pi * (np.arange(4000) + 0.5) / 4000)) / 2
    table = {"begins": FIRST, "t_end": 700, "equations": {"x": formula}, "start": {"x": 0}}
    hot = [{"when": "temp >= 18", "wait": 0.5, "set": {"x": "x"}}]
    found = pestpulse.simulate(table | {"rules": hot, "weather": {"first": FIRST, "tmin": low, "tmax": high}})
    assert (found.status, found.final["pest"]) == ("ok", pytest.approx(function(temp).mean(1).sum(), rel=2e-5))
    assert {int(event["t"]) for event in found.events} >= set(np.flatnonzero((high >= 18) & (np.roll(high, 1) < 18)))


def test_a_stage_can_begin_to_fill_at_a_kink_in_time():
    table = {"equations": {"x": "max(3*sin(t) - 2, 0)*y", "y": "0"}, "start": {"x": 0, "y": 1}, "t_end": 5}
    assert pestpulse.simulate(table).final["pest"] == pytest.approx(2 * 5**0.5 - 4 * math.acos(2 / 3))
