"""The record of a season under way: its controls, and the changes that they make to the document."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any

from ...service.catalogue import Case, InputError, default_name, state_today
from ...service.files.scenario import Scenario, case_of, scenario_as_given
from ...service.files.sections.entries import needed_date, one_line
from .fields import Editing, Field, group, row
from .rule_edits import Table

COUNTS, DONE = "counts", "done"
KEY = "record/"


def _entry_name(part: str, day: date | str, name: str) -> str:
    return f"{part} {day} {name}"


def _entries(case: Case) -> list[tuple[date, str, str, float | None]]:
    """(its day, COUNTS or DONE, the variable or the rule, a count's value), the latest first."""
    record = case.dates and case.dates.record
    if not record:
        return []
    counted = [(count.day, COUNTS, name, value) for count in record.counts for name, value in count.values]
    done = [(one.day, DONE, one.rule, None) for one in record.done or ()]
    return sorted([*counted, *done], key=lambda entry: entry[0], reverse=True)


def _entry_fields(day: date, part: str, name: str, value: float | None, copy: int) -> Field:
    editing = Editing()
    key = KEY + _entry_name(part, day, name) + f" ({copy})" * (copy > 1)
    edit: dict[str, Any] = {"do": "record", "part": part, "day": str(day), "name": name}
    when = editing.field("box", f"{key}/date", "On", edit | {"change": "date"}, value=str(day))
    if part == DONE:
        return row(
            key, when, editing.field("button", f"{key}/remove", f"{name} ×", edit | {"change": "remove"}, removes=[])
        )
    return row(
        key,
        when,
        editing.field("clause", f"{key}/value", f"{name} =", edit | {"change": "value"}, value=f"{value:.12g}"),
    )


def _additions(case: Case, today: date) -> dict[str, str]:
    ecology = case.ecology
    variables = dict.fromkeys((*ecology.pest, *ecology.enemy, *ecology.variables))
    rules = () if case.system.control.computed_release else case.system.control.applied
    done = {_entry_name(DONE, today, rule.name): f"Done: {rule.name}" for rule in rules}
    return {"": "Choose…"} | done | {_entry_name(COUNTS, today, name): f"A count of {name}" for name in variables}


def is_under_way(case: Case) -> bool:
    return bool(case.dates and (case.dates.today or case.dates.record))


def today_box(case: Case) -> Field:
    today = case.dates and case.dates.today
    edit = {"do": "record", "change": "today"}
    return Editing().field("box", f"{KEY}today", "Today is", edit, value=str(today or ""), placeholder="if under way")


def record_fields(case: Case) -> list[Field]:
    """None, until the season is under way."""
    if not (case.dates and is_under_way(case)):
        return []
    editing = Editing()
    today, record = case.dates.today, case.dates.record
    fields = []
    if today:
        menu = editing.select(f"{KEY}add", "Add to the record", "", _additions(case, today), do="record", change="add")
        fields.append(menu | {"opens": KEY})
    copies: Counter[tuple[Any, ...]] = Counter()
    for entry in _entries(case):
        copies[entry] += 1
        fields.append(_entry_fields(*entry, copies[entry]))
    if case.system.control.applied and not case.system.control.computed_release and not (record and record.done):
        edit = {"do": "record", "change": "nothing done"}
        is_listed = bool(record and record.done is not None)
        fields.append(editing.field("flag", f"{KEY}nothing", "Nothing has been done yet", edit, value=is_listed))
    return [group(KEY, "This season so far", fields, opened=True)]


def _is_it(entry: Table, edit: Table) -> bool:
    is_named = entry.get("rule") == edit["name"] if edit["part"] == DONE else edit["name"] in entry
    return is_named and entry["date"] == edit["day"]


def _taken_out(record: Table, edit: Table) -> Table:
    """The entry, without its date. Of a count only that variable is taken."""
    entries = record.get(edit["part"], [])
    entry = next((one for one in entries if _is_it(one, edit)), None)
    if entry is None:
        raise InputError("That entry is no longer in the record.")
    name = "rule" if edit["part"] == DONE else edit["name"]
    taken = {name: entry.pop(name)}
    record[edit["part"]] = [one for one in entries if set(one) != {"date"}]
    return taken


def _add(record: Table, case: Case, chosen: str) -> None:
    """A new count is the model's own estimate, to be typed over."""
    part, day, name = chosen.split(" ", 2)
    entries = record.setdefault(part, [])
    if not any(_is_it(one, {"part": part, "day": day, "name": name}) for one in entries):
        what = {"rule": name} if part == DONE else {name: float(f"{state_today(case)[name]:.3g}")}
        entries.append({"date": day, **what})


def with_record_edit(scenario: Scenario, edit: Table) -> Table:
    table = scenario_as_given(scenario)
    record = table.setdefault("record", {})
    value = edit.get("value")
    text = "" if value is None else str(value).strip()
    match edit["change"]:
        case "today":
            record["today"] = text or None
        case "nothing done":
            record[DONE] = [] if value else None
        case "add" if text:
            _add(record, case_of(scenario), text)
        case "date":
            entry = {"date": needed_date(text, "This", "record"), **_taken_out(record, edit)}
            record[edit["part"]].append(entry)
        case "value" | "remove":
            _taken_out(record, edit)
            record[edit["part"]] += [{"date": edit["day"], edit["name"]: text}] if text else []
    return table


def rename_done(table: Table, case: Case, index: int, typed: str) -> None:
    """What the record lists of a rule goes with its new name."""
    old = case.system.rules[index].name
    for entry in (table.get("record") or {}).get(DONE) or ():
        if entry.get("rule") == old:
            entry["rule"] = one_line(typed) or default_name(index)


def record_changed(before: Scenario, after: Scenario) -> str:
    old, new = (case.dates and case.dates.record for case in map(case_of, (before, after)))
    if not new:
        return ""
    old = old or replace(new, counts=(), done=None)
    if new.done and old.done is None:
        return "Before today, the rules now act only as the record lists: add all that was done."
    if sum(len(count.values) for count in new.counts) > sum(len(count.values) for count in old.counts):
        return "That number is the model's estimate: type your count over it."
    return ""
