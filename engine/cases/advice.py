"""Formulas that can be computed, but probably do not say what their author meant."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..formulas.numeric import sampled
from ..formulas.symbolic import Daily, Expr, Variable, t, variables_in
from ..formulas.syntax import Node, parse, parse_condition, walk
from ..systems.rules.actions import Action
from ..systems.timetable import Timing
from .case import Case
from .dates import LONGEST_SEASON

SAMPLES = 40


@dataclass(frozen=True)
class FormulaWarning:
    text: str
    field: str
    fatal: bool = False
    """No run can get past it."""


def _trees(case: Case) -> Iterator[Node]:
    yield from map(parse, case.ecology.formulas)
    for rule in case.system.rules:
        yield from (parse(text) for _, text in rule.set)
        if rule.condition is not None:
            yield parse_condition(rule.condition)


def _about_e(case: Case) -> Iterator[FormulaWarning]:
    value = case.complete.get("e")
    if value is None or math.isclose(value, math.e, rel_tol=1e-3):
        return
    powers = (node for tree in _trees(case) for node in walk(tree) if node.kind == "^")
    if any(node.children[0] == Node("name", "e") and node.children[1].kind != "number" for node in powers):
        yield FormulaWarning(
            f"In e^(...), e is your parameter, {value:g}. For the exponential function, write exp(...).", "e"
        )


def _always_negative(case: Case, new: Expr) -> bool:
    random = np.random.default_rng(0)

    def draw(symbol: Expr) -> np.ndarray:
        if isinstance(symbol, Variable | Daily) or symbol == t:
            return 10 ** random.uniform(-12, 12, SAMPLES)
        return np.full(SAMPLES, case.complete[symbol.name])

    return bool((sampled([new], draw) < 0).all())


def _about_increments(case: Case, action: Action) -> Iterator[FormulaWarning]:
    is_refused = not action.rule.anonymous  # a calendar or a threshold with such a slip still opens
    for name, text in action.rule.set:
        number = case.ecology.members(name)[0]
        new = action.changes[number]
        text = " ".join(text.split())
        signed = text[0] in "+-−"
        fix = f"A rule gives the new density, not the change: write {name} {'' if signed else '+ '}{text}."
        place = action.place(f"set.{name}")
        field = case.system.field(action.rule, f"set.{name}")
        if case.system.equations.signed[number]:
            continue
        if signed and text[0] != "+" and _always_negative(case, new):
            yield FormulaWarning(f"{place}: {text} is always below zero. {fix}", field, fatal=is_refused)
        elif signed and number not in variables_in(new):
            yield FormulaWarning(f"{place}: {text} replaces {name}. {fix}", field, fatal=is_refused)
        elif signed and text[0] != "+":
            yield FormulaWarning(f"{place}: {text} begins with a loss. {fix}", field)
        elif new != 0 and not variables_in(new) and case.system.equations.enemy[number]:
            yield FormulaWarning(
                f"{place}: {name} becomes {text}, whatever it was. To add that, write {name} + {text}.", field
            )


def _about_kind(case: Case, action: Action) -> Iterator[FormulaWarning]:
    released = case.ecology.keys_of(case.ecology.variables[number] for number in action.other_releases)
    if action.rule.kind == "spray+release" and len(released) > 1:
        text = f"all that it adds to {' and '.join(released[:2])} counts as released. Make the spray a rule of its own."
        yield FormulaWarning(f"{action.place('kind')}: {text}", case.system.field(action.rule, "kind"))


def _about_timing(case: Case, timing: Timing) -> Iterator[FormulaWarning]:
    action = timing.action
    latest = max([float(timing["first"]), *timing.listed.tolist()])
    if case.dates and case.t_end < latest <= LONGEST_SEASON:
        key = "on" if action.rule.on else "first"
        text = f"{case.dates.date_at(latest)} is after the season's end, so it does not act then."
        yield FormulaWarning(f"{action.place(key)}: {text}", case.system.field(action.rule, key))
    if action.rule.every is None:
        return
    first_time = float(timing["first"] + timing["at"] * timing["every"])
    if timing["at"] > 1:
        text = f"at is a share of the period, so it first acts at {first_time:g}. For a time, write first instead."
        yield FormulaWarning(f"{action.place('at')}: {text}", case.system.field(action.rule, "at"))
    if timing["until"] < first_time:
        text = f"it ends before its first time, {first_time:g}, and so never acts."
        yield FormulaWarning(f"{action.place('until')}: {text}", case.system.field(action.rule, "until"))


@lru_cache(maxsize=16)
def formula_warnings(case: Case) -> tuple[FormulaWarning, ...]:
    found = list(_about_e(case))
    for action in case.system.actions:
        found += () if action.rule.is_generation else (*_about_increments(case, action), *_about_kind(case, action))
    for timing in case.timetable.timings:
        found += _about_timing(case, timing)
    if case.ecology.is_plane and case.system.parameters and not any(map(variables_in, case.system.equations.rates)):
        found.append(
            FormulaWarning(
                "Neither equation holds x or y, the pest and its enemy: every name is a constant.", "ecology"
            )
        )
    return tuple(found)


def as_product(name: str, known: Collection[str], variables: Collection[str]) -> str | None:
    """bxy as b*x*y, if it is made of known names with a variable among them."""
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for begin in range(end):
            if begin in splits and name[begin:end] in known and end - begin < len(name):
                splits.setdefault(end, [*splits[begin], name[begin:end]])
    parts = splits.get(len(name), [])
    return "*".join(parts) if any(part in variables for part in parts) else None
