"""Changes to the rules in a scenario's document, made in place."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count
from typing import Any

from ...service.catalogue import ROLES, Case, InputError, Interval, Rule
from ...service.files.rule_tables import rule_tables

Table = dict[str, Any]

NEW_SURVIVAL = 0.7
_DISPLACED = {
    "every": ("on",),
    "on": ("every", "at", "repeat", "first"),
    "first": ("at", "repeat"),
    "at": ("first",),
    "repeat": ("first",),
}
"""Keys that cannot stand beside the one just typed. Each edit must be valid, so they cannot be cleared beforehand."""


def _free_name(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := stem if number == 1 else f"{stem} {number}") not in taken)


def _listed(text: str) -> list[str]:
    """Split at the commas that stand outside brackets."""
    times: list[list[str]] = []
    depth = 0
    for piece in text.replace(";", ",").split(","):
        if depth <= 0:
            times.append([])
        times[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return [time for pieces in times if (time := ",".join(pieces).strip())]


def change_rule(rule: Table, path: list[str], text: str) -> None:
    """An emptied box removes its key."""
    place = rule["set"] if path[0] == "set" else rule
    key = path[-1]
    if not text.strip():
        place.pop(key, None)
        dropped = _DISPLACED["on"] if path == ["every"] else ()
    else:
        place[key] = _listed(text) if path == ["on"] else text
        dropped = _DISPLACED.get(key, ()) if place is rule else ()
    for other in dropped:
        rule.pop(other, None)


def name_rules(rules: list[Table], case: Case) -> None:
    """Format 1 has no names, so with one the rules keep their form, and the page its boxes, whatever is typed."""
    kinds = {action.rule: action.kind for action in case.system.actions}
    for table, rule in zip(rules, case.system.rules, strict=True):
        table["name"] = _free_name(kinds[rule], [one.get("name", "") for one in rules])


def _as_rules(case: Case) -> list[Table]:
    if isinstance(case.system.control, Interval):
        raise InputError("Interval control cannot be joined by other rules: choose another control first.")
    for role in ROLES:
        if role in case.system.control_parameters:
            raise InputError(f"In a rule, {role} is the sum over that role: rename that parameter first.")
    rules: list[Rule] = []
    for action in case.system.actions:  # in the order in which they go at one instant
        if action.rule.set:
            name = _free_name(action.kind, [rule.name for rule in rules])
            rules.append(
                replace(action.rule, name=name, repeat=None if action.rule.repeat == "1" else action.rule.repeat)
            )
    return rule_tables(rules)


def add_rule(table: Table, case: Case) -> None:
    """A [control] is first written out as rules, which take the values of any parameters that were tied."""
    if "rules" not in table:
        table["rules"] = _as_rules(case)
        table["parameters"] |= {name: case.complete[name] for name, _ in case.system.ties}
        table.pop("control", None)
    name = _free_name("spray", [rule.get("name", "") for rule in table["rules"]])
    spray = {variable: f"{NEW_SURVIVAL}*{variable}" for variable in case.ecology.pest}
    table["rules"].append({"name": name, "every": f"{case.scales.time:g}", "set": spray})
