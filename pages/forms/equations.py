"""A scenario's equations and rules, as Markdown with LaTeX. Only parsed formulas and plain words go in."""

import re
from collections.abc import Iterable, Iterator

from ...service.catalogue import ROLES, Rule
from ...service.exports.typeset_system import TypesetEquation, TypesetSystem, words
from ...service.files.scenario import Scenario, case_of

LINES_PER_BLOCK = 8
"""Blocks stand side by side where there is room."""
MOST_LISTED = 6
_PLAIN_WORDS = re.compile(r"(?:[^\W_]|[ +,.-])+")


def _action(system: TypesetSystem, rule: Rule) -> str:
    """Its limits and its cost take a line of their own."""
    changes = [[*system.formula(name), " \\to ", *system.formula(text)] for name, text in rule.set]
    limits = ";\\ ".join(map("".join, system.limits(rule)))
    done = "".join(system.abridged(changes, ",\\quad ")) if changes else words("nothing")
    return done + (f" \\\\ & {limits}" if limits else "")


def _rule_lines(system: TypesetSystem) -> Iterator[str]:
    for index, rule in enumerate(system.case.system.rules):
        if rule.release:
            continue
        # Any other name could be read as LaTeX or Markdown. The form and the plots show it as it is.
        name = rule.name if _PLAIN_WORDS.fullmatch(rule.name) else f"rule {index + 1}"
        label = "" if rule.anonymous else words(f"{name}, ")
        yield f"{label}{''.join(system.trigger(rule))}: \\quad & {_action(system, rule)}"


def _aligned(typeset: Iterable[TypesetEquation]) -> list[str]:
    return [f"{one.left} &= {''.join(one.right)}" for one in typeset]


def _blocks(lines: list[str]) -> Iterator[str]:
    for first in range(0, len(lines), LINES_PER_BLOCK):
        body = " \\\\ ".join(lines[first : first + LINES_PER_BLOCK])
        yield f"\\begin{{aligned}} {body} \\end{{aligned}}"


def typeset_blocks(scenario: Scenario) -> list[str]:
    case = case_of(scenario)
    system = TypesetSystem(case, most_listed=MOST_LISTED)
    named = _aligned(system.definitions(() if case.ecology.is_plane else ROLES))
    rules = list(_rule_lines(system))
    if release := case.system.control.computed_release:
        conditions, variable, after, _ = release.typeset(case.ecology)
        rules.append(",\\ ".join(conditions) + f": \\quad & {variable} \\to {after}")
    return [*_blocks(_aligned(system.flow())), *_blocks(named), *_blocks(rules), *_blocks(_aligned(system.outcomes()))]


def equations(scenario: Scenario) -> str:
    case = case_of(scenario)
    release = case.system.control.computed_release
    legends = [release.typeset(case.ecology).legend] if release else []
    return "\n\n".join([*(f"$$\n{block}\n$$" for block in typeset_blocks(scenario)), *legends])
