"""[record]: today, and what was counted and done until then."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from ....engine.cases.case import Case
from ....engine.cases.record import Count, Done, Record
from ....engine.errors import InputError, in_full, quoted, unknown
from ....engine.systems.equations.ecology import Ecology
from ....engine.systems.parameters import ANY, NOT_NEGATIVE
from .entries import needed_date, one_line, quantity
from .section import TOP_KEYS, misplaced, tidy_keys
from .start import started_variable, values_of_family

KEYS = ("today", "counts", "done")
FIELD = "record"
MOST_ENTRIES = 1000
_EXAMPLES = {"counts": "{date = 2026-06-09, x = 30}", "done": '{date = 2026-06-11, rule = "oil"}'}


def _entries(table: Mapping[str, Any], key: str) -> list[tuple[date, dict[str, Any]]]:
    """Each with its date, and its other keys."""
    given = table.get(key)
    given = [] if given is None else given
    if not isinstance(given, list | tuple) or not all(isinstance(entry, Mapping) for entry in given):
        raise InputError(f"Under [record], {key} must be a list, such as [{_EXAMPLES[key]}].", FIELD)
    if len(given) > MOST_ENTRIES:
        raise InputError(f"Under [record], {key} has {len(given):,} entries; the limit is {MOST_ENTRIES:,}.", FIELD)
    found = []
    for entry in given:
        rest = {str(name): value for name, value in entry.items()}
        dated = next((name for name in rest if name.lower() == "date"), "date")
        found.append((needed_date(rest.pop(dated, None), f"Under [record], the date of each in {key}", FIELD), rest))
    return sorted(found, key=lambda entry: entry[0])


def _counted(day: date, entry: Mapping[str, Any], ecology: Ecology) -> dict[str, float]:
    """Variables are named as under [start]."""
    said = f"The count of {day}"
    if not entry:
        raise InputError(f"{said} has no value: name a variable, as in {_EXAMPLES['counts']}.", FIELD)
    try:
        given = values_of_family({started_variable(ecology, name): value for name, value in entry.items()}, ecology)
    except InputError as error:
        cause = str(error).removeprefix("start: ").replace("a start", "a count").replace("The start of ", "")
        raise InputError(f"{said}: {cause}", FIELD) from None
    values = {name: quantity(given[name], f"{said}, {name},", FIELD) for name in ecology.variables if name in given}
    for name, value in values.items():
        valid = ANY if name in ecology.signed else NOT_NEGATIVE
        if not valid.holds(value):
            raise InputError(f"{said}: {name} must be {valid}, not {in_full(value)}.", FIELD)
    return values


def _counts(table: Mapping[str, Any], ecology: Ecology) -> tuple[Count, ...]:
    by_day: dict[date, dict[str, float]] = {}
    for day, entry in _entries(table, "counts"):
        values = by_day.setdefault(day, {})
        for name, value in _counted(day, entry, ecology).items():
            if values.setdefault(name, value) != value:
                raise InputError(f"There are two counts of {name} on {day}: keep one, or give their mean.", FIELD)
    return tuple(Count(day, tuple(values.items())) for day, values in by_day.items())


def _done(day: date, entry: Mapping[str, Any], case: Case) -> Done:
    entry = tidy_keys(entry)
    if set(entry) != {"rule"}:
        raise InputError(f"Under [record], each in done has a date and a rule, as in {_EXAMPLES['done']}.", FIELD)
    name = one_line(entry["rule"])
    controls = [rule.name for rule in case.system.control.applied]
    if name in controls:
        return Done(day, name)
    said = f"The record has {quoted(name)} done on {day}"
    if any(rule.name == name for rule in case.system.rules):
        raise InputError(f"{said}, but that rule is natural and acts by itself: remove that entry.", FIELD)
    others = f"name one of {', '.join(map(quoted, controls))}" if controls else "add that rule"
    raise InputError(f"{said}, but there is no such rule: {others}, or remove that entry.", FIELD)


def read_record(given: Any, case: Case) -> Record | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"record must be a table, with any of {', '.join(KEYS)}.", FIELD)
    table = {key: value for key, value in tidy_keys(given).items() if value is not None}
    for key in table:
        if key not in KEYS:
            raise misplaced(key, FIELD) if key in TOP_KEYS else unknown("key under [record]", key, KEYS, FIELD)
    if "done" in table and case.system.control.computed_release:
        cause = "This control works out the size of each release, which a record cannot list"
        raise InputError(f"{cause}: remove done, or write the control as rules.", FIELD)
    record = Record(
        today=needed_date(table["today"], "today", FIELD) if "today" in table else None,
        counts=_counts(table, case.ecology),
        done=tuple(_done(*entry, case) for entry in _entries(table, "done")) if "done" in table else None,
    )
    return None if record == Record() else record


def record_table(record: Record) -> dict[str, Any]:
    table: dict[str, Any] = {"today": str(record.today)} if record.today else {}
    if record.counts:
        table["counts"] = [{"date": str(count.day), **dict(count.values)} for count in record.counts]
    if record.done is not None:
        table["done"] = [{"date": str(done.day), "rule": done.rule} for done in record.done]
    return table
