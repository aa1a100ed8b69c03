"""The dates in a scenario's table, as days since it begins.

A date in a rule becomes a parameter, so that it has a slider, can be optimised, and keeps its day in other years.
"""

import re
from collections.abc import Callable, Mapping
from datetime import date
from itertools import chain, count
from typing import Any

from ....engine.assembly.assemble import MAX_PARAMETERS
from ....engine.cases.dates import DAYS_A_YEAR, Dates, years_later
from ....engine.errors import InputError
from ....engine.systems.rules.rule import KEYS
from .entries import as_date, needed_date, one_line, shown
from .parameters import DATED_PARTS
from .section import tidy_keys

Table = dict[str, Any]
_RULE_DATES = {name: key.date for name, key in KEYS.items() if key.date}
LONGEST_STEM = 12


def _with_parameters(table: Table, change: Callable[[str, Table], Table]) -> Table:
    """`change` is given each parameter that has a date in it, as a described value."""

    def changed(name: str, entry: Any) -> Any:
        described = tidy_keys(entry) if isinstance(entry, Mapping) else {"value": entry}
        has_date = any(as_date(described.get(part), shown(name), name) for part in DATED_PARTS)
        return change(name, described) if has_date else entry

    given = table.get("parameters")
    is_table = isinstance(given, Mapping)
    return table | {"parameters": {name: changed(name, entry) for name, entry in given.items()}} if is_table else table


def _with_rule_dates_named(table: Table) -> Table:
    rules = table.get("rules")
    parameters = table.get("parameters") or {}
    if not (isinstance(rules, list | tuple) and isinstance(parameters, Mapping)):
        return table
    added: Table = {}

    def named(rule: str, key: str, value: Any, field: str) -> Any:
        if key == "on" and isinstance(value, list | tuple) and len(value) <= MAX_PARAMETERS:
            return [named(rule, key, one, field) for one in value]
        if not as_date(value, key, field):
            return value
        ending, meaning = _RULE_DATES[key]
        word = re.search(r"[A-Za-z][A-Za-z0-9]*", rule)
        stem = f"{word[0][:LONGEST_STEM] if word else 'rule'}_{ending}"
        taken = {*parameters, *added}
        name = next(one for one in chain([stem], (f"{stem}{number}" for number in count(2))) if one not in taken)
        added[name] = {"value": value, "meaning": f"{meaning} {rule}"}
        return name

    def with_names(index: int, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        rule = tidy_keys(given)
        title = one_line(rule.get("name") or f"rule {index + 1}")[:80]
        return rule | {key: named(title, key, rule[key], f"rules.{index}.{key}") for key in _RULE_DATES if key in rule}

    listed = [with_names(index, rule) for index, rule in enumerate(rules)]
    return table | {"rules": listed, "parameters": {**parameters, **added}}


def in_days(given: Any) -> Any:
    """Without `begins` it stays as it is, and any date in it is refused later."""
    table = tidy_keys(given) if isinstance(given, Mapping) else {}
    if table.get("begins") is None:
        return given
    begins = needed_date(table["begins"], "begins")

    def days(value: Any, name: str) -> Any:
        day = as_date(value, name, name)
        if day and day < begins:
            raise InputError(f"{name} is {day}, before the season begins on {begins}: move one of them.", name)
        return (day - begins).days if day else value

    def described(name: str, entry: Table) -> Table:
        return entry | {part: days(entry[part], name) for part in DATED_PARTS if part in entry} | {"date": True}

    return _with_parameters(_with_rule_dates_named(table), described) | {"t_end": days(table.get("t_end"), "t_end")}


def _years_between(old: date, new: date) -> int:
    return round((new - old).days / DAYS_A_YEAR)


def _with_dates_moved(table: Table, begins: date, move: Callable[[date], date]) -> Table:
    """A slider's end that would fall before the season goes back to its default."""

    def moved(value: Any) -> Any:
        day: date | None = as_date(value, "A date")
        return move(day) if day else value

    def described(_: str, entry: Table) -> Table:
        parts = entry | {part: moved(entry[part]) for part in DATED_PARTS if part in entry}
        if isinstance(parts.get("low"), date):
            parts["low"] = max(parts["low"], begins)
        if isinstance(parts.get("high"), date) and parts["high"] <= begins:
            del parts["high"]
        return parts

    ends = {"begins": begins, "t_end": moved(table.get("t_end"))}
    return _with_parameters(_with_rule_dates_named(table), described) | ends


def beginning_on(given: Mapping[str, Any], begins: Any) -> Table:
    """In another year, its other dates go along. Within the year they stay."""
    table = tidy_keys(given)
    new = needed_date(begins, "begins")
    if table.get("begins") is None:
        return table | {"begins": new}
    years = _years_between(needed_date(table["begins"], "begins"), new)
    return _with_dates_moved(table, new, lambda day: years_later(day, years))


def with_start_moved(table: Table, begins: Any) -> Table:
    """For a page, where the end is shown as a date like the others, and where no date may stand in the way.

    The dates stay, and those that the start has passed move up to it. If it has passed the end, all go along.
    """
    new = needed_date(begins, "begins")
    if table.get("begins") is None:
        return table | {"begins": new}
    old = Dates(needed_date(table["begins"], "begins"))
    years = _years_between(old.begins, new)
    length = old.same_date(table["t_end"], old.in_year(old.begins.year + years))
    length -= (new - years_later(old.begins, years)).days
    if length <= 0:
        return _with_dates_moved(table, new, lambda day: day + (new - old.begins))
    return _with_dates_moved(table, new, lambda day: max(years_later(day, years), new)) | {"t_end": length}
