"""Cases that format 1 can hold without loss are put in its terms, so that every release opens their files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ....engine.assembly.assemble import CUSTOM, assemble, custom_model
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.formulas.syntax import SWITCHES, Node, parse, parse_condition, walk
from ....engine.systems.equations.ecology import Ecology, Named
from ....engine.systems.equations.families import family_of
from ....engine.systems.equations.scope import scope_of
from ....engine.systems.rules.actions import Action
from ....engine.systems.rules.controls import Control, Pulse, calendar, changes, threshold
from ....engine.systems.rules.rule import Rule, default_name
from .control_table import ControlTable, control_table

SAME_SHARE = 1e-9
"""Of a period. Far wider than rounding, so that pulses taken to be apart are apart in a run too."""
FORMAT_2_VARIABLES, FORMAT_2_TERMS = 64, 16
_AT_LEAST = re.compile(r"\s*(?:x|pest)\s*(?:>=|≥)\s*(.+)", re.DOTALL)


def _plane(ecology: Ecology) -> Ecology | None:
    if ecology.variables != ("x", "y"):
        return None
    plane = Ecology.plane(*dict(ecology.equations).values())
    return plane if replace(ecology, is_plane=True) == plane else None


def _changes(rule: Rule) -> Named:
    """In the order of the variables."""
    return changes(**{variable: dict(rule.set).get(variable, variable) for variable in ("x", "y")})


def _threshold(rule: Rule) -> Control | None:
    if rule.when is None or rule != Rule(default_name(0), rule.set, when=rule.when):
        return None
    level = _AT_LEAST.fullmatch(rule.when)
    if not level or parse_condition(rule.when).kind != ">=":
        return None
    return threshold("x", level[1].strip(), _changes(rule))


def _calendar(rules: Sequence[Rule]) -> Control | None:
    period = rules[0].every
    for index, rule in enumerate(rules):
        if rule != Rule(default_name(index), rule.set, every=period, at=rule.at, repeat=rule.repeat):
            return None
    pulses = [Pulse(_changes(rule), at=rule.at or "1", repeat=rule.repeat or "1") for rule in rules]
    return calendar(period, pulses) if period else None


def _short_form(control: Control) -> Control | None:
    if not control.has_named_rules:
        return control
    if len(control.rules) == 1 and control.rules[0].watched:
        return _threshold(control.rules[0])
    return _calendar(control.rules)


def _shares(pulse: Action) -> np.ndarray | None:
    """Of the period, at which it falls. None if a parameter can move them."""
    at = pulse.numbers["at"]
    repeat = pulse.numbers["repeat"]
    return (float(at) or 1.0) * np.arange(1, int(repeat) + 1) if at.is_number and repeat.is_number else None


def _may_coincide(one: Action, other: Action) -> bool:
    first = _shares(one)
    second = _shares(other)
    return first is None or second is None or bool((np.abs(first[:, None] - second) < SAME_SHARE).any())


def _acts_alike(case: Case, short: Case) -> bool:
    """Format 1 takes sprays first at one instant, and counts a pulse that changes nothing as a release."""
    kinds = {action.rule.name: action.kind for action in case.system.actions}
    if kinds != {action.rule.name: action.kind for action in short.system.actions}:
        return False
    rank = {name: index for index, name in enumerate(kinds)}
    swapped = ((a, b) for a, b in combinations(short.system.actions, 2) if rank[a.rule.name] > rank[b.rule.name])
    return not any(_may_coincide(*pair) for pair in swapped)


def _is_new(node: Node) -> bool:
    return node.kind in ("apply", "if") or (node.kind == "call" and node.text in SWITCHES)


def _has_new_syntax(case: Case) -> bool:
    """As in x(t), x(t - tau) or if(...), which the first release could not read."""
    texts = [text for _, text in case.ecology.equations]
    texts += [text for rule in case.system.rules for _, text in rule.set]
    return any(_is_new(node) for text in texts for node in walk(parse(text)))


def in_oldest_format(case: Case, preset: str | None) -> Case:
    if format_of(case) != 2 or case.descriptions or case.following or case.costs.scout or case.dates or case.labels:
        return case
    plane = _plane(case.ecology)
    control = _short_form(case.system.control) if plane else None
    if plane is None or control is None or _has_new_syntax(case):
        return case
    model = custom_model(plane, case.start, case.t_end) if case.model.id == CUSTOM else case.model
    values: dict[str, float | bool] = {name: case.values[name] for name in case.system.parameters}
    values |= dict(zip(plane.start_names, case.start, strict=True))
    values |= {toggle.name: False for toggle in model.toggles}
    try:
        control = ControlTable.read(control_table(control, plane)).build(model)  # as a reader would get it
        costs = None if case.prices_are_assumed else case.costs
        short = assemble(model, values, preset=preset, control=control, t_end=case.t_end, costs=costs)
    except InputError:  # format 1 is stricter: it has no sums over roles, no level below 0, no pulse after the period
        return case
    return short if _acts_alike(case, short) else case


def _needs_format_3(case: Case) -> bool:
    ecology = case.ecology
    lags = scope_of(ecology).lags
    has_new_rules = any(rule.natural or rule.kind or rule.upon for rule in case.system.rules)
    has_lists = any(name != family_of(name) for name in case.system.parameters)
    has_new_lags = bool(lags.weather) or any(term.moves for term in lags.terms) or len(lags.terms) > FORMAT_2_TERMS
    is_large = len(ecology.variables) > FORMAT_2_VARIABLES
    return (
        bool(ecology.next or ecology.indices or ecology.past) or has_new_rules or has_lists or has_new_lags or is_large
    )


def format_of(case: Case) -> int:
    """The oldest that can hold it as it is written."""
    has_signed_pest = not set(case.ecology.signed).isdisjoint(case.ecology.pest)
    if _needs_format_3(case) or has_signed_pest or case.system.outcomes or (case.dates and case.dates.record):
        return 3
    described = any(name in case.descriptions for name in case.system.parameters)
    in_rules = case.system.control.has_named_rules
    is_newer = case.ecology.season is not None or case.ecology.noise or case.dates or case.labels
    return (
        2 if is_newer or described or in_rules or case.following or case.costs.scout or not case.ecology.is_plane else 1
    )
