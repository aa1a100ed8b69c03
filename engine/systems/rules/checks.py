"""Whether an ecology and its rules are complete and within the limits, before any formula is read."""

from collections.abc import Sequence

from ...errors import InputError, quoted, unknown
from ...formulas.syntax import checked_name
from ..equations.ecology import ENEMY, MAX_DEFINITIONS, MAX_VARIABLES, PEST, ROLES, Ecology
from ..equations.scope import blaming
from .rule import KEYS, MAX_LISTED_TIMES, MAX_RULES, Rule


def _check_names(ecology: Ecology) -> None:
    seen = set()
    for table, pairs in (("equations", ecology.equations), ("definitions", ecology.definitions)):
        for name, _ in pairs:
            with blaming(f"Under [{table}]", f"{table}.{name}"):
                if checked_name(name) in seen:
                    raise InputError(f"{name} is given twice, as a variable or a definition: rename one.")
                if name in ROLES and (table == "definitions" or getattr(ecology, name) != (name,)):
                    raise InputError(f"{name} stands for the sum over that role: choose another name.")
            seen.add(name)


def check_ecology(ecology: Ecology) -> None:
    if not 1 <= len(ecology.equations) <= MAX_VARIABLES:
        raise InputError(f"A system has 1 to {MAX_VARIABLES} equations, not {len(ecology.equations)}.", "equations")
    if len(ecology.definitions) > MAX_DEFINITIONS:
        raise InputError(f"There are more than {MAX_DEFINITIONS} definitions: write some out.", "definitions")
    _check_names(ecology)
    for name, _ in ecology.noise:
        if name not in ecology.variables:
            raise InputError(f"Under [noise]: {unknown('variable', name, ecology.variables)}", f"noise.{name}")
    if not ecology.pest:
        example = f'pest = ["{ecology.variables[0]}"]'
        raise InputError(f"No variable is the pest: say which under [roles], as in {example}.", "roles.pest")
    roles: dict[str, str] = {}
    for role in (PEST, ENEMY, "signed"):
        for name in getattr(ecology, role):
            with blaming(f"roles.{role}", f"roles.{role}"):
                if name not in ecology.variables:
                    raise unknown("variable", name, ecology.variables)
                if name in roles:
                    raise InputError(f"{name} is already listed under {roles[name]}: list each variable once.")
            roles[name] = role


def _conflict(rule: Rule, pest: str) -> tuple[str, str] | None:
    """(key, what is wrong)"""
    if not rule.scheduled and rule.when is None:
        return "when", "says nothing of when to act: give it every, on or when"
    if rule.every is not None and rule.on is not None:
        return "on", "has both every and on: keep one, or make it two rules"
    for key in rule.stated:
        if KEYS[key].needs_period and rule.every is None:
            return key, f"has {key} without every: add every, or list the times under on"
    if rule.first is not None and (rule.at is not None or rule.repeat is not None):
        return "first", "has both first and at: keep one"
    if rule.on is not None and not rule.on:
        return "on", "lists no time under on: give at least one"
    if not rule.set and not rule.anonymous:
        return "set", f'changes nothing: give it new values, such as set = {{{pest} = "0.5*{pest}"}}'
    if len(dict(rule.set)) < len(rule.set):
        return "set", "sets a variable twice: remove one"
    return None


def check_rules(rules: Sequence[Rule], ecology: Ecology) -> None:
    if len(rules) > MAX_RULES:
        raise InputError(f"There are {len(rules)} rules; the limit is {MAX_RULES}.", "rules")
    if (listed := sum(len(rule.on or ()) for rule in rules)) > MAX_LISTED_TIMES:
        raise InputError(f"The rules list {listed} times; the limit is {MAX_LISTED_TIMES}: use every.", "rules")
    for index, rule in enumerate(rules):
        if conflict := _conflict(rule, ecology.pest[0]):
            raise InputError(f"The rule {quoted(rule.name)} {conflict[1]}.", f"rules.{index}.{conflict[0]}")
        if any(rule.name == other.name for other in rules[:index]):
            raise InputError(f"Two rules are called {quoted(rule.name)}: rename one.", f"rules.{index}.name")
