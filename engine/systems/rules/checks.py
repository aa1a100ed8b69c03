"""Whether rules are complete and within the limits, before any formula is read."""

from collections.abc import Sequence

from ...errors import InputError, quoted
from ..equations.ecology import Ecology
from .rule import KEYS, KINDS, MAX_LISTED_TIMES, MAX_RULES, Rule


def _conflict(rule: Rule, pest: str) -> tuple[str, str] | None:
    """(key, what is wrong)"""
    if not rule.scheduled and rule.condition is None:
        return "when", "says nothing of when to act: give it every, on, when or upon"
    if rule.upon is not None and rule.when is not None:
        return "upon", "has both when and upon: keep one, and join the conditions with and"
    if rule.upon is not None and rule.scheduled:
        return "upon", "has both a schedule and upon: write when for a condition that is checked on a schedule"
    if rule.kind not in (None, *KINDS):
        return "kind", f"has the kind {quoted(rule.kind)}: choose from {', '.join(KINDS)}, or write natural = true"
    if rule.natural and rule.kind is not None:
        return "kind", "is natural, and so is never a spray or a release: remove kind, or natural"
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
        if conflict := _conflict(rule, ecology.keys_of(ecology.pest)[0]):
            raise InputError(f"The rule {quoted(rule.name)} {conflict[1]}.", f"rules.{index}.{conflict[0]}")
        if any(rule.name == other.name for other in rules[:index]):
            raise InputError(f"Two rules are called {quoted(rule.name)}: rename one.", f"rules.{index}.name")
