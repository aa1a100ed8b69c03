"""Several files of weather, joined by date and by column."""

from datetime import date

import pytest

import pestpulse
from pestpulse import InputError

SCENARIO = {
    "begins": "2024-06-01",
    "t_end": 3,
    "equations": {"x": "temp*x"},
    "start": {"x": 1},
    "rules": [{"name": "oil", "on": [2], "set": {"x": "0.5*x"}}],
}


def table(heading, *values, first=1):
    return "\n".join(
        [f"date,{heading}", *(f"2024-06-{day:02},{one}" for day, one in enumerate(values, first))]
    ).encode()


def of_bom(heading, *values):
    """As Australia's Bureau of Meteorology lays out one element."""
    header = f"Product code,Bureau of Meteorology station number,Year,Month,Day,{heading},Quality"
    rows = (f"IDCJAC0010,086338,2024,06,{day:02},{value},1,Y" for day, value in enumerate(values, 1))
    return "\n".join([header, *rows]).encode()


LOWS = of_bom("Minimum temperature (Degree C),Days of accumulation of minimum temperature", 5, 6, 7)
HIGHS = of_bom("Maximum temperature (Degree C),Days of accumulation of maximum temperature", 15, 16, 17)
RAIN = of_bom("Rainfall amount (millimetres),Period over which rainfall was measured (days)", 0, 2.4, 0)
BOTH = "tmin (°C),tmax (°C)"


def joined(*files, scenario=SCENARIO, **how):
    return pestpulse.load(scenario, weather=list(files), **how).to_dict()["weather"]


def test_each_element_may_have_its_own_file():
    lists = {"tmin": [5, 6, 7], "tmax": [15, 16, 17], "rain": [0, 2.4, 0]}
    assert joined(RAIN, HIGHS, LOWS) == {"first": "2024-06-01", **lists}


def test_a_later_file_wins_where_it_has_a_value_and_each_has_its_own_scale():
    later = table("tmin (°F),tmax (°F)", "50,", "41,68", "32,50", first=2)
    assert joined(LOWS, HIGHS, later) == {"first": "2024-06-01", "tmin": [5, 10, 5, 0], "tmax": [15, 16, 20, 10]}
    assert "differ on 2 days" in pestpulse.plan(SCENARIO, weather=[LOWS, HIGHS, later]).notes[-1]


def test_one_temperature_a_day_is_both_its_lowest_and_its_highest():
    found = joined(table(BOTH, "5,15"), table("temp (°C)", 11, 12, first=2))
    assert (found["tmin"], found["tmax"]) == ([5, 11, 12], [15, 11, 12])


def test_today_follows_the_last_day_that_has_both():
    highs = table("tmax (°C)", 15, 16)
    assert pestpulse.plan(SCENARIO, weather=[LOWS, highs]).today == str(date(2024, 6, 3))


def test_a_named_column_is_sought_in_each_file():
    files = table("a", 5, 6, 7), table("b", 15, 16, 17)
    assert joined(*files, weather_column={"tmin": "a", "tmax": "b"}, degrees="C")["tmax"] == [15, 16, 17]
    with pytest.raises(InputError, match="has a column 'c'"):
        joined(LOWS, HIGHS, weather_column={"rain": "c"})
    with pytest.raises(InputError, match="tmin and tmax are both"):
        joined(*files, weather_column={"tmin": "2", "tmax": "2"})


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ((LOWS,), "No columns are clearly"),
        ((LOWS, RAIN), "give the file of the highest too"),
        ((LOWS, b"Dear all"), "Table 2: "),
        ((LOWS, table("tmax (°C)", 1, 2, 3)), "above the highest"),
    ],
)
def test_what_cannot_be_joined_is_refused(files, words):
    with pytest.raises(InputError, match=words):
        joined(*files)


def test_a_file_adds_to_the_weather_of_a_season_under_way_and_replaces_any_other():
    whole = pestpulse.load(SCENARIO, weather=table(BOTH, "1,11", "1,11", "1,11", "1,11"))
    assert joined(LOWS, HIGHS, scenario=whole)["tmin"] == [5, 6, 7]
    record = {"counts": [{"date": "2024-06-02", "x": 4}], "done": []}
    saved = pestpulse.load(SCENARIO | {"record": record}, weather=table(BOTH, "1,11"))
    later = pestpulse.load(saved, weather=table(BOTH, "2,12", first=2)).to_dict()
    assert (later["weather"]["tmin"], later["record"]) == ([1, 2], record)
