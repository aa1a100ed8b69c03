"""Made-up weather, as a table and as a station's file."""

from datetime import date, timedelta

import numpy as np

FIRST = date(2019, 1, 1)


def made_up(years=3):
    """Each year is a degree warmer than the last."""
    days = np.arange(365 * years + 1)
    mean = 12 - 9 * np.cos(2 * np.pi * days / 365) + days // 365 + np.random.default_rng(0).normal(0, 2, len(days))
    return {"first": str(FIRST), "tmin": (mean - 5).round(1).tolist(), "tmax": (mean + 5).round(1).tolist()}


def as_file(weather, header="date,tmin,tmax", row="{day},{low},{high}", convert=float):
    pairs = enumerate(zip(weather["tmin"], weather["tmax"], strict=True))
    rows = (row.format(day=FIRST + timedelta(n), low=convert(low), high=convert(high)) for n, (low, high) in pairs)
    return "\n".join([header, *rows])


def days_of(weather, first, last, *form, without=()):
    """The file's rows from one date to another."""
    header, *rows = as_file(weather, *form).split("\n")
    return "\n".join([header, *(row for row in rows if first <= row[:10] <= last and row[:7] not in without)])
