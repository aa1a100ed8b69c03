"""A station's file, however it is laid out, and what is refused."""

import re

import pytest

import pestpulse
from pestpulse.service.files import documents

from weather_files import as_file, made_up

WEATHER = made_up(1)
HEAT = {"equations": {"x": "temp"}, "start": {"x": 0}, "begins": "2019-05-01", "t_end": 60}
CLEAN = as_file(WEATHER)


def read(text, scenario=HEAT, **options):
    return pestpulse.load(scenario, weather=text.encode(), **options)


def fahrenheit(value):
    return round(32 + 1.8 * value, 2)


READINGS = (("01", "low"), ("07", "low"), ("13", "high"), ("19", "high"))
LAYOUTS = {
    "clean": CLEAN,
    "highest first": as_file(
        WEATHER, "Station,Date,Air max,Air min,Max RH,Soil min", "A,{day:%m/%d/%Y},{high},{low},90,4"
    ),
    "parts of a date": as_file(WEATHER, "YEAR,MO,DAY,T2M_MIN,T2M_MAX", "{day:%Y,%m,%d},{low},{high}"),
    "day of the year": as_file(WEATHER, "year,doy,TN,TX", "{day:%Y,%j},{low},{high}"),
    "semicolons": as_file(WEATHER, "Datum;Tmin;Tmax", "{day:%Y%m%d};{low};{high}").replace(".", ","),
    "Fahrenheit by its values": as_file(WEATHER, "date,Low,High", convert=fahrenheit),
    "Fahrenheit by its units": as_file(WEATHER, "date,tmin,tmax\n,°F,°F", convert=fahrenheit),
    "tenths": as_file(WEATHER, "date,tmin (0.1 °C),tmax (0.1 °C)", convert=lambda value: round(10 * value)),
    "one year and its days": as_file(WEATHER, "YEAR,DOY,T2M,T2M_MIN,T2M_MAX", "{day:%Y,%j},5,{low},{high}"),
    "tenths by their values": as_file(
        WEATHER, "STN,YYYYMMDD,TN,TX", "260,{day:%Y%m%d},{low},{high}", lambda value: round(10 * value)
    ),
    "a table about the place first": "latitude,longitude,elevation\n47.6,-122.3,56\n\n" + CLEAN,
    "readings in local time": as_file(
        WEATHER, "time,temp", "\n".join(f"{{day}}T{hour}:00:00-08:00,{{{part}}}" for hour, part in READINGS)
    ),
    "readings with their own hours": as_file(
        WEATHER, "Date,Time,Temp", "\n".join(f"{{day}},{hour}:00,{{{part}}}" for hour, part in READINGS)
    ),
    "newest first": "\n".join(["date,tmin,tmax", *CLEAN.split("\n")[:0:-1]]),
    "a day twice": CLEAN + "\n" + CLEAN.split("\n")[-1],
    "readings": as_file(
        WEATHER,
        "time,temperature",
        "\n".join(
            f"{{day}} {hour:02}:00,{{{part}}}" for hour, part in ((0, "low"), (6, "low"), (12, "high"), (18, "high"))
        ),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_weather(name):
    found = read(LAYOUTS[name]).to_dict()["weather"]
    assert found == {key: pytest.approx(values) for key, values in WEATHER.items()}


def test_twelve_days_tell_day_from_month_by_following_on():
    twelve = {key: values[:12] for key, values in WEATHER.items()}
    text = as_file(twelve, row="{day:%m/%d/%Y},{low},{high}")
    assert read(text, HEAT | {"begins": "2019-01-01", "t_end": 12}).to_dict()["weather"]["tmin"] == twelve["tmin"]


def test_other_columns_come_by_name_and_never_replace_a_parameter():
    text = as_file(WEATHER, "date,tmin,tmax,PRCP,Wind,r", "{day},{low},{high},T,3,9")
    text = text.replace(",T,", ",2,").replace(",2,3,9", ",T,3,9", 1)
    scenario = HEAT | {"equations": {"x": "rain + wind + r"}, "parameters": {"r": 1}}
    assert pestpulse.simulate(read(text, scenario)).final["pest"] == pytest.approx(60 * 6)


def test_rain_is_an_amount_and_readings_of_it_add_up():
    hours = "\n".join(f"{{day}} {hour}:00,{{{part}}},80,0.5" for hour, part in READINGS)
    text = as_file(WEATHER, "time,temp,precipitation_probability,precipitation", hours)
    assert set(read(text).to_dict()["weather"]["rain"]) == {2}


def without(pattern, replacement=""):
    return re.sub(rf"(?m)^({pattern}),.*", replacement, CLEAN)


@pytest.mark.parametrize("replacement", ["", r"\1,,", r"\1,-9999,-9999", r"\1,M,M"])
def test_a_short_gap_is_filled_with_a_note_and_is_still_a_gap_when_saved(replacement):
    scenario = read(without("2019-05-1[0-2]", replacement))
    means = [(low + high) / 2 for low, high in zip(WEATHER["tmin"], WEATHER["tmax"], strict=True)]
    filled = sum(means[120:180]) - sum(means[129:132]) + 1.5 * (means[128] + means[132])
    found = pestpulse.simulate(scenario)
    assert found.final["pest"] == pytest.approx(filled)
    assert "2019-05-10 to 2019-05-12" in found.notes["weather"]
    for text in (documents.as_toml(scenario), documents.as_json(scenario)):
        assert documents.document_from(documents.table_in(text.encode())) == scenario


def test_a_long_gap_outside_the_season_does_no_harm():
    assert pestpulse.simulate(read(without(r"2019-02-\d\d"))).notes == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (without("2019-05-1[0-3]"), "no tmax for 2019-05-10 to 2019-05-13"),
        (
            CLEAN[: CLEAN.index("\n2019-06-20")],
            "2019-05-01 to 2019-06-29, but the weather only from 2019-01-01 to 2019-06-19",
        ),
        (as_file(WEATHER, row="{day},{high},{low}"), "On 366 days the lowest temperature is above the highest"),
        (without("2019-05-10", r"\1,20,warm"), "line 131, 'warm'"),
        (without("2019-05-10", r"\1,12,250"), "not clear whether in °C or °F"),
        (
            re.sub(r"(?m)^(2019-0[1-6].*|20.*)", lambda row: f"{row[0]},{'AB'[row[0] < '2019-07']}", CLEAN).replace(
                "tmax", "tmax,station"
            ),
            "several stations",
        ),
        (CLEAN + "\n2019-05-10,1,2", "comes again with other values"),
        (as_file(WEATHER, convert=lambda value: round(35 + value / 2)), "not clear whether in °C or °F"),
        (as_file(WEATHER, convert=lambda value: round(value + 273.15, 2)), "not clear whether in °C or °F"),
        (as_file(WEATHER, "date,tmin (°C),tmax (°C)", convert=fahrenheit), "cannot be °C"),
        (as_file(WEATHER, "date,a,b"), "call them date, tmin and tmax"),
        (as_file(WEATHER, row="{day:%j},{low},{high}").replace("date", "day"), "dates with a year"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_cannot_be_used_names_the_cause(text, message):
    with pytest.raises(pestpulse.InputError, match=re.escape(message)):
        pestpulse.simulate(read(text))


def test_the_scale_can_be_said():
    text = as_file(WEATHER, convert=lambda value: 41)
    assert pestpulse.simulate(read(text, degrees="F")).final["pest"] == pytest.approx(60 * 5)
