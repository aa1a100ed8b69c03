"""A season under way: which day is today, and whether its record and its weather reach that far."""

from dataclasses import replace
from datetime import date, timedelta

from ..errors import InputError, quoted
from .case import Case
from .dates import Dates, days_in
from .record import Record
from .years import check_weather

FIELD = "record"


def _end_of_weather(case: Case, dates: Dates) -> date | None:
    """The day after the last that has all that the formulas read, if that is within the season."""
    end = dates.weather and dates.weather.end_of(case.ecology.weather)
    return end if end and 0 <= dates.time_of(end) < days_in(case.t_end) else None


def _check_days(record: Record, dates: Dates, length: float) -> None:
    entries = [(count.day, "a count") for count in record.counts]
    entries += [(done.day, f"{quoted(done.rule)} done") for done in record.done or ()]
    for day, what in entries:
        said = f"The record has {what} on {day}"
        if day < dates.begins:
            raise InputError(f"{said}, before the season begins on {dates.begins}: remove it, or begin earlier.", FIELD)
        if dates.time_of(day) > length:
            raise InputError(f"{said}, after the season ends on {dates.date_at(length)}: correct one of them.", FIELD)
        if dates.today and day > dates.today:
            fix = "move today" if record.today else f"give the weather up to {day - timedelta(1)}"
            raise InputError(f"{said}, but today is {dates.today}: {fix}, or correct that date.", FIELD)


def _check_today(case: Case, dates: Dates, today: date) -> None:
    days = int(dates.time_of(today))
    if not 0 <= days < days_in(case.t_end):
        last = dates.date_at(days_in(case.t_end) - 1)
        raise InputError(f"today is {today}, outside the season from {dates.begins} to {last}: correct it.", FIELD)
    weather = dates.weather
    if not (weather and days):
        return
    if weather.first <= dates.begins <= weather.last < today - timedelta(1):
        fix = f"give newer weather, or make today {weather.last + timedelta(1)}"
        raise InputError(f"today is {today}, but the weather ends on {weather.last}: {fix}.", FIELD)
    check_weather(case, days)


def with_record(case: Case, record: Record | None) -> Case:
    """Its weather must cover the season, or that of one under way up to today."""
    dates = case.dates
    if dates is None:
        if record:
            raise InputError("A record goes by dates: say when the season begins, as in begins = 2026-06-01.", "begins")
        return case
    today = (record and record.today) or _end_of_weather(case, dates)
    dates = replace(dates, record=record, today=today)
    if today:
        _check_today(case, dates, today)
    else:
        check_weather(case, case.t_end)
    if record:
        _check_days(record, dates, case.t_end)
    if record and record.done is not None and not (today or dates.weather):
        raise InputError("Under [record], done lists what was done until today: add today, as a date.", FIELD)
    return replace(case, dates=dates)


def for_fitting(case: Case) -> Case:
    """It keeps what was done. A count would set the very state that is to be fitted."""
    dates = case.dates
    assert dates
    done = dates.record and dates.record.done
    record = None if done is None else Record(dates.today, done=done)
    return replace(case, dates=Dates(dates.begins, dates.weather, record))


def without_record(case: Case) -> Case:
    """Nor is it under way, so its weather may not reach its end."""
    return replace(case, dates=Dates(case.dates.begins, case.dates.weather)) if case.dates else case
