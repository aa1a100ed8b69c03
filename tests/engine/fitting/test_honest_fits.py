"""Counts keep their own dates and unit, and an estimate on a bound has its interval."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.stats import chi2, f

import pestpulse
from pestpulse.service.views.uncertainty.sensitivity import _leader

from weather_files import made_up

BEGINS = date(2021, 5, 3)
SEASON = {"begins": str(BEGINS), "t_end": 100, "equations": {"x": "r*x"}, "start": {"x": 1}, "parameters": {"r": 0.02}}
SPRAYED = {
    "equations": {"x": "r*x"},
    "start": {"x": 1},
    "parameters": {"r": 0.05, "p": 0.5},
    "rules": [{"on": 20, "set": {"x": "(1 - p)*x"}}],
}
DAYS = np.arange(0, 43, 7)


def growth(heading, written):
    """From 3 on the season's first day, at 0.05 a day, counted from its third week on."""
    rows = (f"{written(BEGINS + timedelta(days), days)},{3 * np.exp(0.05 * days)}\n" for days in range(14, 64, 7))
    return (f"{heading},aphids\n" + "".join(rows)).encode()


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("date", lambda day, _: f"{day:%d %b}"),
        ("date", lambda day, _: (day - date(1899, 12, 30)).days),
        ("year,DOY", lambda day, _: f"{day:%Y,%j}"),
        ("DOY", lambda day, _: f"{day:%j}"),
        ("day", lambda day, _: f"{day:%j}"),
        ("day", lambda _, days: days),
        ("Week", lambda _, days: days // 7),
        ("Week", lambda day, _: day.isocalendar().week),
        ("year,week", lambda day, _: f"{day.year},{day.isocalendar().week}"),
        ("time (h)", lambda _, days: 24 * days),
    ],
)
def test_counts_keep_their_dates_and_unit_in_a_season(heading, written):
    found = pestpulse.fit(SEASON, growth(heading, written), "r,start.x", starts=2)
    assert (found.parameters["r"], found.start["x"]) == pytest.approx((0.05, 3), rel=1e-5)


def test_weeks_that_could_be_either_are_asked_about():
    early = SEASON | {"begins": "2021-01-18", "t_end": 200}
    counts = growth("week", lambda _, days: days // 7 + 3)
    with pytest.raises(pestpulse.InputError, match="may count weeks since 2021-01-18, or be the week of the year"):
        pestpulse.fit(early, counts, "r,start.x")
    assert pestpulse.fit(early, counts, "r,start.x", times="week-of-year").start["x"] == pytest.approx(3)
    assert pestpulse.fit(early, counts, "r,start.x", times="weeks").start["x"] == pytest.approx(3 * np.exp(-1.05))


def test_each_year_starts_anew_in_its_own_weather():
    model = SEASON | {"equations": {"x": "r*temp*x"}, "parameters": {"r": 0.002}, "weather": made_up()}
    rows = ["year,date,aphids"]
    for year, start in ((2019, 2), (2020, 5), (2021, 3)):
        for days in range(10, 60, 10):
            values = {"begins": f"{year}-05-03", "t_end": days, "start.x": start, "r": 0.004}
            count = pestpulse.simulate(model, set=values).final["pest"]
            rows.append(f"{year},{date(year, 5, 3) + timedelta(days)},{count}")
    found = pestpulse.fit(model, "\n".join(rows).encode(), "r,start.x", by="year", starts=2)
    assert found.parameters["r"] == pytest.approx(0.004, rel=1e-5)
    assert [group["start"]["x"] for group in found.groups.values()] == pytest.approx([2, 5, 3], rel=1e-4)


def profile_end(counts, errors, bound, other):
    """Where SciPy's profile of p leaves the 95 % level."""

    def cost(p):
        def misfit(point):
            logs = point[0] + point[1] * DAYS + np.log(max(1 - p, 1e-300)) * (DAYS > 20)
            return np.sum(np.exp(logs) - counts * logs) if errors == "poisson" else np.sum((np.log(counts) - logs) ** 2)

        return minimize(misfit, [1.4, 0.12], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).fun

    least = cost(bound)
    level = least + chi2.ppf(0.95, 1) / 2 if errors == "poisson" else least * (1 + f.ppf(0.95, 1, 4) / 4)
    return brentq(lambda p: cost(p) - level, bound, other)


@pytest.mark.parametrize(
    ("counts", "errors", "bound"),
    [
        ([4, 10, 21, 58, 135, 300, 690], "poisson", 0),
        ([4, 10, 21, 58, 135, 300, 690], "lognormal", 0),
        ([5, 12, 27, 0, 0, 0, 0], "poisson", 1),
    ],
)
def test_an_estimate_on_a_bound_has_its_one_sided_interval(counts, errors, bound):
    found = pestpulse.fit(SPRAYED, {"day": DAYS, "aphids": counts}, "r,p,start.x", errors=errors)
    end = profile_end(np.array(counts), errors, bound, 0.9)
    assert found.parameters["p"] == pytest.approx(bound, abs=1e-6)
    assert np.abs(np.array(found.intervals["p"]) - bound) == pytest.approx(
        sorted([0, abs(end - bound)], reverse=bool(bound)), rel=0.01
    )
    assert not any("no effect" in warning for warning in found.warnings)


def test_the_interval_of_a_share_stays_within_0_and_1():
    counts = [4, 14, 17, 1, 12, 4, 40]
    low, high = pestpulse.fit(SPRAYED, {"day": DAYS, "aphids": counts}, "r,p,start.x").intervals["p"]
    assert 0 <= low < high == 1


def test_a_share_without_any_effect_still_has_no_interval():
    late = SPRAYED | {"rules": [{"on": 60, "set": {"x": "(1 - p)*x"}}], "parameters": {"r": 0.05, "p": 1}}
    found = pestpulse.fit(late, {"day": DAYS, "aphids": [4, 10, 21, 58, 135, 300, 690]}, "r,p,start.x")
    assert found.intervals["p"] is None and any("no effect" in warning for warning in found.warnings)


def test_a_date_is_fitted_to_a_whole_day():
    model = SEASON | {"start": {"x": 0}, "parameters": {"r": 0.05, "day": "2021-05-08"}}
    model["rules"] = [{"on": "day", "set": {"x": "x + 20"}}]
    days = np.arange(5, 90, 7)
    counts = np.where(days >= 44, 20 * np.exp(0.08 * (days - 44)), 0).round()
    found = pestpulse.fit(model, {"day": days, "aphids": counts}, "r,day", errors="poisson")
    assert (found.parameters["day"], found.scenario["parameters"]["day"]["value"]) == (44, "2021-06-16")
    assert 40 < found.intervals["day"][0] < 44 < found.intervals["day"][1] <= 47


def test_too_many_fitted_values_are_refused_by_their_limit():
    rows = "".join(f"{cage},{day},{day + 1}\n" for cage in range(100) for day in range(5))
    with pytest.raises(pestpulse.InputError, match="300 fitted values; the limit is 250"):
        pestpulse.fit(SPRAYED, f"cage,day,aphids\n{rows}".encode(), "start.x", by="cage", differ=["r", "p"])


@pytest.mark.parametrize(
    ("totals", "errors", "said"),
    [
        ([0.555, 0.4, 0.01], [85, 60, 0.1], "rank nothing"),
        ([0.4, 0.35, 0.3], [0.1, 0.1, 0.1], "do not tell which"),
        ([0.5, 0.45], [0.1, 0.1], "do not tell which"),
        ([0.5, 0.45, 0.05], [0.1, 0.1, 0.02], "a and b matter most"),
        ([0.55, 0.2, 0.1], [0.1, 0.05, 0.05], "a accounts for the largest part"),
        ([0.6, 0.2, 0.1], [0.02, 0.02, 0.49], "a accounts for most"),
    ],
)
def test_sobol_states_only_the_ranking_that_its_errors_support(totals, errors, said):
    assert said in _leader(list("abc"), np.array(totals), np.array(errors))
