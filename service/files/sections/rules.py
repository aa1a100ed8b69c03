"""[[rules]]: reading and writing them. Their formulas are parsed by the engine, whose messages name the rule."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....engine.errors import InputError, quoted, unknown
from ....engine.systems.equations.checks import check_variable
from ....engine.systems.equations.ecology import ROLES, Ecology, Named
from ....engine.systems.rules.controls import Control
from ....engine.systems.rules.rule import KEYS, MAX_LISTED_TIMES, MAX_RULES, NUMBERS, Rule, default_name
from ...reading import truth
from .entries import formula_text, one_line, refuse_date, shown, word
from .families import plain_key
from .section import MAX_NAME, TOP_KEYS, misplaced, tidy_keys

_BEFORE_ACTION = [name for name, key in KEYS.items() if not key.follows_action]
_IN_ORDER = tuple(dict.fromkeys(["name", "natural", "kind", *_BEFORE_ACTION, "set", *KEYS]))
_MEANT = {mistake: name for name, key in KEYS.items() for mistake in key.mistaken_for}
_MEANT |= dict.fromkeys(("do", "then", "action", "effect"), "set")


def _example(variable: str) -> str:
    key = f'"{variable}"' if "[" in variable else variable
    return f'set = {{{key} = "0.5*{variable}"}}'


def _unknown_key(key: str, ecology: Ecology) -> InputError:
    if key in TOP_KEYS:
        return misplaced(key, key)
    variables = {name.lower(): name for name in ecology.variables}
    if key in variables or key in ROLES:
        return InputError(f"New values go under set, as in {_example(variables.get(key, ecology.pest[0]))}.", "set")
    if key in _MEANT:
        return InputError(f"Unknown key {quoted(key)}. Did you mean '{_MEANT[key]}'?", _MEANT[key])
    return unknown("key", key, _IN_ORDER)


def _changed_variable(typed: object, ecology: Ecology) -> str:
    name = plain_key(typed)
    members = ecology.keys_of(getattr(ecology, name)) if name in ROLES else (name,)
    if len(members) > 1:
        raise InputError(f"{name} is a sum, and cannot be set: set its variables, as in {_example(members[0])}.", "set")
    key = members[0] if members else name
    try:
        check_variable(ecology, key)
    except InputError as error:
        raise InputError(error.text, "set") from None
    return key


def _changes(given: Any, ecology: Ecology) -> Named:
    if not isinstance(given, Mapping):
        raise InputError(f"set must be a table of new values, as in {_example(ecology.pest[0])}.", "set")
    names = [_changed_variable(typed, ecology) for typed in given]
    pairs = zip(names, given.values(), strict=True)
    return tuple((name, formula_text(value, f"The new {name}", f"set.{name}")) for name, value in pairs)


def _formula(key: str, value: Any) -> str:
    refuse_date(value, key, key)
    if key in ("when", "upon") and not isinstance(value, str):
        fix = 'write one such as "pest >= 250", with and or or between several; times go under on'
        raise InputError(f"{key} must be a condition in quotes: {fix}.", key)
    if key in NUMBERS and isinstance(value, list | tuple):
        raise InputError(f"{key} takes one number: list times under on, as in on = [10, 25].", key)
    return formula_text(value, key, key)


def _listed_times(given: Any) -> tuple[str, ...]:
    times = given if isinstance(given, list | tuple) else [given]
    if len(times) > MAX_LISTED_TIMES:
        raise InputError(f"on lists {len(times)} times; the limit is {MAX_LISTED_TIMES}: use every.", "on")
    if isinstance(given, str) and "," in given and "(" not in given:
        raise InputError("Several times make a list: write on = [10, 25], and decimals with a point.", "on")
    return tuple(_formula("on", time) for time in times)


def _rule(name: str, table: Mapping[str, Any], ecology: Ecology) -> Rule:
    if len(name) > MAX_NAME:
        raise InputError(f"Its name is longer than {MAX_NAME} characters: shorten it.", "name")
    entries: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _IN_ORDER:
            raise _unknown_key(key, ecology)
        if value is None or key == "name":
            continue
        if key == "set":
            entries[key] = _changes(value, ecology)
        elif key == "natural":
            entries[key] = truth(value, key)
        elif key == "kind":
            entries[key] = str(word(value)).replace("-+-", "+")
        elif key == "on":
            entries[key] = _listed_times(value)
        else:
            entries[key] = _formula(key, value)
    return Rule(name, **entries)


def _rule_at(index: int, given: Any, ecology: Ecology) -> Rule:
    name = default_name(index)
    try:
        if not isinstance(given, Mapping):
            raise InputError(f"It must be a table, with keys such as every and set, not {shown(given)}.")
        table = tidy_keys(given)
        if table.get("name") is not None:
            name = one_line(table["name"]) or name
        return _rule(name, table, ecology)
    except InputError as error:
        called = name.capitalize() if name == default_name(index) else f"Rule {quoted(name)}"
        raise InputError(f"{called}: {error}", f"rules.{index}.{error.field}".rstrip(".")) from None


def read_rules(given: Any, ecology: Ecology) -> Control:
    if not isinstance(given, list | tuple):
        raise InputError("rules must be a list: begin each rule with [[rules]], in double brackets.", "rules")
    if len(given) > MAX_RULES:
        raise InputError(f"There are {len(given)} rules; the limit is {MAX_RULES}: join some.", "rules")
    return Control(tuple(_rule_at(index, table, ecology) for index, table in enumerate(given)))


def rule_tables(rules: Sequence[Rule]) -> list[dict[str, Any]]:
    """A rule that is only called by its number is left unnamed, so that it can be moved."""
    tables = []
    for index, rule in enumerate(rules):
        table = {key: getattr(rule, key) for key in _IN_ORDER}
        table["name"] = None if rule.name == default_name(index) else rule.name
        table["on"] = None if rule.on is None else list(rule.on)
        table["natural"] = rule.natural or None
        table["set"] = dict(rule.set)
        tables.append({key: value for key, value in table.items() if value is not None})
    return tables
