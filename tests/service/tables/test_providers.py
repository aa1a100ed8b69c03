"""Weather in the shapes that providers give it, with made-up values, and the codes in it."""

import gzip
import io
import re
import zipfile
from datetime import date, timedelta

import numpy as np
import pytest

import pestpulse
from pestpulse.service.tables.station.asked import HowToReadWeather, Needs
from pestpulse.service.tables.station.reading import read_station

from weather_files import FIRST, as_file, made_up

WEATHER = {key: values if key == "first" else values[:365] for key, values in made_up(1).items()}
DAYS = [(FIRST + timedelta(n), *pair) for n, pair in enumerate(zip(WEATHER["tmin"], WEATHER["tmax"], strict=True))]


def read(text, wanted=(), begins=date(2019, 5, 1), **how):
    content = text if isinstance(text, bytes) else text.encode()
    return read_station(content, HowToReadWeather(**how), Needs(wanted, (), begins))


def lists(station):
    return dict(zip(station.weather.names, station.weather.recorded.T, strict=True))


def daily(top, row):
    return top + "".join(row(day, low, high) + "\n" for day, low, high in DAYS)


def hourly(top, row):
    """Coldest at 4 and warmest at 16."""
    shares = [(1 - np.cos(np.pi * (hour - 4) / 12)) / 2 for hour in range(24)]
    rows = (row(day, hour, low + share * (high - low)) for day, low, high in DAYS for hour, share in enumerate(shares))
    return top + "\n".join(rows) + "\n"


def tenths(value):
    return round(10 * value)


KNMI_TOP = """BRON: proefstation, met waarnemingen, per dag, en meer

# STN      LON(east)   LAT(north)     ALT(m)  NAME
# 901:         4.979       52.644      -2.40  APPELDIJK
YYYYMMDD  = Datum (YYYY=jaar, MM=maand, DD=dag) / Date (YYYY=year MM=month DD=day)
FHN       = Laagste uurgemiddelde wind (in 0.1 m/s) / Minimum hourly mean windspeed (in 0.1 m/s)
TN        = Laagste temperatuur (in 0.1 graden Celsius) / Minimum temperature (in 0.1 degrees Celsius)
TNH       = Uurvak van TN / Hourly division in which TN was measured
TX        = Hoogste temperatuur (in 0.1 graden Celsius) / Maximum temperature (in 0.1 degrees Celsius)
T10N      = Laagste temperatuur op 10 cm / Minimum temperature at 10 cm above surface (in 0.1 degrees Celsius)
DR        = Duur van de neerslag (in 0.1 uur) / Precipitation duration (in 0.1 hour)
RH        = Etmaalsom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm) / Daily precipitation amount (in 0.1 mm)

# STN,YYYYMMDD,  FHN,   TN,  TNH,   TX, T10N,   DR,   RH

"""
POWER_TOP = """-BEGIN HEADER-
Daily Data
Dates (month/day/year): 01/01/2019 through 12/31/2019
Location: Latitude  46.25   Longitude 7.5
The value for missing source data: -999
Parameter(s):
TS_MAX          Earth Skin Temperature Maximum (C)
T2M_MAX         Temperature at 2 Meters Maximum (C)
T2M_MIN         Temperature at 2 Meters Minimum (C)
WS2M_MAX        Wind Speed at 2 Meters Maximum (m/s)
PRECTOTCORR     Precipitation Corrected (mm/day)
-END HEADER-
"""
DSSAT_TOP = "*WEATHER DATA : Quince Flat\n\n@ INSI      LAT     LONG  ELEV\n  QF01   46.250    7.500   510\n! checked\n"
EPW_TOP = """LOCATION,Quince Flat,-,X,Own,1,46.25,7.5,1.0,510
COMMENTS 1,a 5" gauge
DATA PERIODS,1,1,Data,Monday, 1/ 1,12/31
"""
PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone\n47.1,9.3,455.0,0,GMT\n\n"

SHAPES = {
    "a legend, padding and tenths": daily(
        KNMI_TOP, lambda d, lo, hi: f"  901,{d:%Y%m%d},   20,{tenths(lo):5},    4,{tenths(hi):5},  -30,    5,   12"
    ),
    "a legend, and hours from 1 to 24": hourly(
        "# T = Temperature (in 0.1 degrees Celsius) at 1.50 m at the time of observation\n"
        "# TD = Dew point temperature (in 0.1 degrees Celsius)\n# STN,YYYYMMDD,   HH,    T,   TD\n#\n",
        lambda d, h, t: f"  901,{d:%Y%m%d},{h + 1:5},{tenths(t):5},   10",
    ),
    "a header block, and the day of the year": daily(
        POWER_TOP + "YEAR,DOY,TS_MAX,T2M_MAX,T2M_MIN,WS2M_MAX,PRECTOTCORR\n",
        lambda d, lo, hi: f"{d:%Y,%j},30,{hi},{lo},4,1.2",
    ),
    "a date and an hour in four columns": hourly(
        "YEAR,MO,DY,HR,T2M,T2MDEW,RH2M\n", lambda d, h, t: f"{d.year},{d.month},{d.day},{h},{t:.2f},3,80"
    ),
    "fixed widths, short years and flags": daily(
        DSSAT_TOP + "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP\n",
        lambda d, lo, hi: f"{d:%y%j}{'' if d.day == 3 else 14.9:>6}{hi:6}{lo:6}{'E' if d.day == 5 else ' '}  0.0",
    ),
    "no header, and each month of another year": hourly(
        EPW_TOP,
        lambda d, h, t: f"{1980 + d.month * 7 % 15},{d.month},{d.day},{h + 1},0,?9?9E0,{t:.1f},5.1,70,95500,0,999",
    ),
    "long form in tenths, without a header": daily(
        "",
        lambda d, lo, hi: "\n".join(
            f"US1,{d:%Y%m%d},{name},{value},,,7,0700"
            for name, value in (("TMAX", tenths(hi)), ("TMIN", tenths(lo)), ("SNOW", 0))
        ),
    ),
    "long form with a header": daily(
        "date,datatype,station,attributes,value\n",
        lambda d, lo, hi: f'{d}T00:00:00,TMIN,GHCND:US1,",,7,",{lo}\n{d}T00:00:00,TMAX,GHCND:US1,",,7,",{hi}',
    ),
    "a logger in °F, with events": hourly(
        '"Plot Title: 7"\n'
        '"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1, SEN S/N: 1)","DewPt, °F (LGR S/N: 1)","Stopped"\n',
        lambda d, h, t: (
            f"1,{d:%m/%d/%y} {h % 12 or 12:02}:00:00 {'AP'[h // 12]}M,{32 + 1.8 * t:.3f},40,"
            + f"\n2,{d:%m/%d/%y} 01:04:10 AM,,,Logged" * (h == 1 and d.day == 1)
        ),
    ),
    "a logger with rows of units": hourly(
        '"TOA5","Orchard","CR1000","1234"\n"TIMESTAMP","RECORD","PTemp_C","AirTC_Avg"\n'
        '"TS","RN","Deg C","Deg C"\n"","","Smp","Avg"\n',
        lambda d, h, t: f'"{d} {h:02}:00:00",7,25,{t:.2f}',
    ),
    "cloud cover beside the temperature": hourly(
        PLACE + "time,cloud_cover_low (%),cloud_cover_high (%),temperature_2m (°C),soil_temperature_0cm (°C)\n",
        lambda d, h, t: f"{d}T{h:02}:00,10,30,{t:.1f},9",
    ),
    "an hourly table without temperatures, then a daily one": hourly(
        PLACE + "time,rain (mm)\n", lambda d, h, t: f"{d}T{h:02}:00,0"
    )
    + daily(
        "\ntime,temperature_2m_max (°C),temperature_2m_min (°C),apparent_temperature_max (°C)\n",
        lambda d, lo, hi: f"{d},{hi},{lo},7",
    ),
    "a spreadsheet's day numbers": daily(
        "Date,Tmin,Tmax\n", lambda d, lo, hi: f"{(d - date(1899, 12, 30)).days},{lo},{hi}"
    ),
    "the unit in a line above": daily(
        "Temperatures are in tenths of a degree Celsius\ndate,tmin,tmax\n",
        lambda d, lo, hi: f"{d},{tenths(lo)},{tenths(hi)}",
    ),
    "a date with its hour as one number": hourly(
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n",
        lambda d, h, t: f"  44;{d:%Y%m%d}{h:02};   3;{t:6.1f};  80.0;eor",
    ),
    "spaces, and units in brackets": daily(
        "[weather.met.weather]\nlatitude = -27.5 (DECIMAL DEGREES)\n"
        "year  day radn  maxt   mint  rain\n ()   () (MJ/m^2) (oC)  (oC)  (mm)\n",
        lambda d, lo, hi: f"{d.year} {d:%j} 20.0 {hi} {lo} 0.0",
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_temperatures(name):
    station = read(SHAPES[name])
    assert station.weather.first == FIRST
    for extreme in ("tmin", "tmax"):
        assert lists(station)[extreme] == pytest.approx(WEATHER[extreme], abs=0.001)


def test_a_compressed_file_is_read_and_cannot_unpack_without_limit():
    text = as_file(WEATHER).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("readme.txt", "About")
        archive.writestr("days.txt", text)
    for content in (gzip.compress(text), buffer.getvalue(), gzip.compress(buffer.getvalue())):
        assert lists(read(content))["tmin"].tolist() == WEATHER["tmin"]
    with pytest.raises(pestpulse.InputError, match="limit of 100 MB"):
        read(gzip.compress(bytes(100_000_001), 1))


@pytest.mark.parametrize(
    "header", ["date,cloud low,cloud high", "date,Min RH,Max RH", "date,wind_min,wind_max", "date,Low (%),High (%)"]
)
def test_a_low_and_a_high_of_something_else_are_no_temperatures(header):
    with pytest.raises(pestpulse.InputError, match="No columns are clearly"):
        read(as_file(WEATHER, header))
    named = dict(zip(("tmin", "tmax"), header.split(",")[1:], strict=True))
    assert lists(read(as_file(WEATHER, header), columns=named))["tmax"].tolist() == WEATHER["tmax"]


@pytest.mark.parametrize(
    ("top", "name", "size"),
    [(KNMI_TOP, "rain", 0.1), (KNMI_TOP, "RH", 1), ("STN,YYYYMMDD,FHN,TN,TNH,TX,T10N,DR,RH\n", "RH", 1)],
    ids=range(3),
)
def test_minus_one_is_a_trace_of_rain(top, name, size):
    amounts = [-1, 0, 35]
    text = daily(top, lambda d, lo, hi: f"901,{d:%Y%m%d},20,{tenths(lo)},4,{tenths(hi)},-30,5,{amounts[d.day % 3]}")
    assert lists(read(text, [name]))[name][:4] == pytest.approx([0, 35 * size, 0, 0])


def with_value(header, usual, odd):
    low, high = usual
    return daily(
        f"{header}\n", lambda d, *_: f"{d},{odd[0]},{odd[1]}" if d == date(2019, 1, 11) else f"{d},{low},{high}"
    )


@pytest.mark.parametrize(
    ("header", "usual", "odd", "expected"),
    [
        ("date,tmin (F),tmax (F)", (68, 95), (68, 99.9), (20, 37.7222)),
        ("date,tmin,tmax", (68, 95), (68, 99.9), (20, 37.7222)),
        ("date,tmin (0.1 °C),tmax (0.1 °C)", (-50, 30), (-99, 30), (-9.9, 3)),
        ("date,tmin (C),tmax (C)", (10, 20), (-99, 99.9), (np.nan, np.nan)),
        ("date,tmin (F),tmax (F)", (50, 68), (-99, 999.9), (np.nan, np.nan)),
        ("date,tmin (0.1 °C),tmax (0.1 °C)", (-50, 30), (-9999, 30), (np.nan, 3)),
    ],
)
def test_a_code_is_missing_only_where_it_cannot_be_a_temperature(header, usual, odd, expected):
    assert read(with_value(header, usual, odd)).weather.recorded[10] == pytest.approx(expected, nan_ok=True)


def test_a_possible_code_that_is_out_of_line_is_asked_about():
    text = with_value("date,tmin (F),tmax (F)", (32, 50), (32, 99.9))
    with pytest.raises(pestpulse.InputError, match=re.escape("line 12, 99.9 under 'tmax (F)' is out of line")):
        read(text)
    assert np.isnan(lists(read(text, missing=("99.9",)))["tmax"][10])
    assert lists(read(text, missing=("none",)))["tmax"][10] == pytest.approx(37.7222)


def test_a_day_with_its_low_above_its_high_is_a_gap_with_a_note():
    station = read(with_value("date,tmin (C),tmax (C)", (5, 15), (9, 8)))
    assert np.isnan(station.weather.recorded[10]).all() and station.weather.filled[10].tolist() == [5, 15]
    assert any("above the highest on 2019-01-11" in note for note in station.notes)


def test_two_stations_readings_are_not_mixed():
    text = hourly("time,temp\n", lambda d, h, t: f"{d} {h:02}:00,{t:.1f}\n{d} {h:02}:00,{t + 3:.1f}")
    with pytest.raises(pestpulse.InputError, match="keep one station"):
        read(text)


@pytest.mark.thorough(one_in=4)
def test_of_a_record_that_is_too_long_the_part_with_the_season_is_kept():
    days = np.arange(np.datetime64("1901-01-01"), np.datetime64("2021-01-01"))
    text = "date,tmin (C),tmax (C)\n" + "".join(f"{day},5,15\n" for day in days)
    assert read(text).weather.last == date(2020, 12, 31)
    assert read(text, begins=date(1930, 5, 1)).weather.first.year == 1929


@pytest.mark.thorough
def test_thirty_five_years_of_hours_are_read():
    hours = np.arange(np.datetime64("1985-01-01T00:00"), np.datetime64("2020-01-01T00:00"), 60)
    text = "time,temperature_2m (°C),rain (mm)\n" + "".join(
        f"{hour},{n % 24 / 2},0.5\n" for n, hour in enumerate(hours)
    )
    found = lists(read(text))
    assert [set(found[name]) for name in ("tmin", "tmax", "rain")] == [{0}, {11.5}, {12}]
    assert len(found["tmin"]) == len(hours) / 24
