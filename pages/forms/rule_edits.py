"""Changes to the rules in a scenario's document, made in place."""

from collections.abc import Collection
from dataclasses import replace
from itertools import chain, count
from typing import Any

from ...service.catalogue import ROLES, RULE_KEYS, Case, InputError, Rule, example_values
from ...service.files.sections.rules import rule_tables

Table = dict[str, Any]

NEW_SURVIVAL = 0.7
NATURAL = "natural"


def free_name(stem: str, taken: Collection[str], between: str = " ") -> str:
    numbered = (f"{stem}{between}{number}" for number in count(2))
    return next(name for name in chain([stem], numbered) if name not in taken)


def listed(text: str) -> list[str]:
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
    """An emptied box removes its key. Each edit must be valid, so a key displaces those that cannot stand beside it."""
    place = rule["set"] if path[0] == "set" else rule
    key = path[-1]
    if not text.strip():
        place.pop(key, None)
        dropped = RULE_KEYS["on"].displaces if path == ["every"] else ()
    else:
        place[key] = listed(text) if path == ["on"] else text
        dropped = RULE_KEYS[key].displaces if place is rule and key in RULE_KEYS else ()
    for other in dropped:
        rule.pop(other, None)


def say_kind(rule: Table, kind: str) -> None:
    """A natural rule has no other kind. With none said, its formulas tell."""
    rule["natural"] = kind == NATURAL
    rule["kind"] = None if kind in (NATURAL, "") else kind


def name_rules(rules: list[Table], case: Case) -> None:
    """Format 1 has no names, so with one the rules keep their form, and the page its boxes, whatever is typed."""
    kinds = {action.rule: action.kind for action in case.system.actions}
    for table, rule in zip(rules, case.system.rules, strict=True):
        table["name"] = free_name(kinds[rule], [one.get("name", "") for one in rules])


def listed_rules(case: Case) -> list[Rule]:
    """A [control] is written out as rules, in the order in which they go at one instant."""
    control = case.system.control
    if control.has_named_rules:
        return list(control.rules)
    if release := control.computed_release:
        raise InputError(f"{release.title} is for one pest and one enemy, with no other rule: choose another control.")
    for role in ROLES:
        if role in case.system.control_parameters:
            raise InputError(f"In a rule, {role} is the sum over that role: rename that parameter first.")
    rules: list[Rule] = []
    for action in case.system.actions:
        rule = action.rule
        if rule.set and not rule.is_generation:
            repeat = None if rule.repeat == "1" else rule.repeat
            at = None if rule.at == "1" and repeat is None else rule.at
            rules.append(replace(rule, name=free_name(action.kind, [one.name for one in rules]), at=at, repeat=repeat))
    return rules


def write_as_rules(table: Table, case: Case) -> list[Table]:
    """The rules take the values of any parameters that were tied."""
    if "rules" not in table:
        table["rules"] = rule_tables(listed_rules(case))
        table["parameters"] |= {name: case.complete[name] for name, _ in case.system.ties}
        table.pop("control", None)
    return table["rules"]


def add_clause(rule: Table, key: str, case: Case) -> None:
    """With a value that can be run, for the user to type over."""
    if key.startswith("set."):
        variable = key.removeprefix("set.")
        change_rule(rule, ["set", variable], f"{NEW_SURVIVAL}*{variable}")
        return
    if key in (NATURAL, "kind"):
        say_kind(rule, NATURAL if key == NATURAL else "other")
        return
    typical = example_values(case.scales.time, case.scales.pest, case.t_end)
    change_rule(rule, [key], RULE_KEYS[key].example.format_map(typical))
