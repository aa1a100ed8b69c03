"""A scenario's equations and rules, as Markdown with LaTeX. Only parsed formulas and plain words go in."""

import re
from collections.abc import Iterator

from ...service.catalogue import ROLES, RULE_KEYS, Case, Rule, condition_latex, latex, level_of
from ...service.files.scenario import Scenario, case_of

LINES_PER_BLOCK = 8
"""Blocks stand side by side where there is room."""
MOST_LISTED = 6
_PLAIN_WORDS = re.compile(r"(?:[^\W_]|[ +,.-])+")
_IN_THE_TRIGGER = ("every", "at", "repeat", "first", "on", "when")


def _words(text: str) -> str:
    return f"\\text{{{text}}}"


def _abridged(parts: list[str], between: str) -> str:
    shown = parts if len(parts) <= MOST_LISTED else [*parts[: MOST_LISTED - 2], "\\ldots", parts[-1]]
    return between.join(shown)


def _schedule(rule: Rule) -> Iterator[str]:
    if rule.on is not None:
        yield "t = " + _abridged([latex(time) for time in rule.on], ",\\ ")
    if rule.every is None:
        return
    period = latex(rule.every)
    if re.fullmatch(r"[\d.]+", period):
        period = f"\\cdot {period}"
    elif rule.every.strip().isidentifier():
        period = f"\\,{period}"
    else:
        period = f"\\left({period}\\right)"
    share = latex(rule.at or "1")
    repeat = latex(rule.repeat or "1")
    if rule.first is not None:
        yield f"t = n {period},\\ n \\ge 0" if rule.first == "0" else f"t = {latex(rule.first)} + n {period}"
    elif repeat != "1":
        share = latex(f"j*({rule.at or 1})")
        yield f"t = \\left(n + {share}\\right) {period},\\ j = 1 \\ldots {repeat}"
    elif share in ("0", "1"):
        yield f"t = n {period}"
    else:
        yield f"t = \\left(n + {share}\\right) {period}"


def _trigger(case: Case, rule: Rule) -> str:
    if level := level_of(rule):
        return f"{latex(case.ecology.pest[0])} = {latex(level)}"
    parts = list(_schedule(rule))
    if rule.when is not None:
        parts.append(condition_latex(rule.when))
    return _words(" if ").join(parts)


def _clause(key: str, text: str) -> str:
    before, _, after = RULE_KEYS[key].words.partition("…")
    return _words(before) + latex(text) + (_words(after) if after else "")


def _action(rule: Rule) -> str:
    """Its limits and its cost take a line of their own."""
    changes = [f"{latex(name)} \\to {latex(text)}" for name, text in rule.set]
    limits = ";\\ ".join(_clause(key, text) for key, text in rule.stated.items() if key not in _IN_THE_TRIGGER)
    return (_abridged(changes, ",\\quad ") or _words("nothing")) + (f" \\\\ & {limits}" if limits else "")


def _rule_lines(case: Case) -> Iterator[str]:
    for index, rule in enumerate(case.system.rules):
        if rule.release:
            continue
        # Any other name could be read as LaTeX or Markdown. The form and the plots show it as it is.
        name = rule.name if _PLAIN_WORDS.fullmatch(rule.name) else f"rule {index + 1}"
        label = "" if rule.anonymous else _words(f"{name}, ")
        yield f"{label}{_trigger(case, rule)}: \\quad & {_action(rule)}"


def _named_lines(case: Case) -> Iterator[str]:
    ecology = case.ecology
    for name, text in (*ecology.definitions, *case.system.ties):
        yield f"{latex(name)} &= {latex(text)}"
    if ecology.season is not None:
        yield f"{_words('season')} &= {latex(ecology.season)}"
    for role in () if ecology.is_plane else ROLES:
        if (members := getattr(ecology, role)) not in ((), (role,)):
            yield f"{latex(role)} &= {_abridged([latex(name) for name in members], ' + ')}"


def _blocks(lines: list[str]) -> Iterator[str]:
    for first in range(0, len(lines), LINES_PER_BLOCK):
        body = " \\\\ ".join(lines[first : first + LINES_PER_BLOCK])
        yield f"$$\n\\begin{{aligned}} {body} \\end{{aligned}}\n$$"


def _growth(name: str, rate: str, noise: str | None) -> str:
    subject = f"{{{latex(name)}}}"
    if noise is None:
        return f"\\frac{{d{subject}}}{{dt}} &= {latex(rate)}"
    return f"d{subject} &= \\left[{latex(rate)}\\right] dt + \\left[{latex(noise)}\\right]\\,dW_{subject}"


def equations(scenario: Scenario) -> str:
    case = case_of(scenario)
    growth = [_growth(name, text, dict(case.ecology.noise).get(name)) for name, text in case.ecology.equations]
    rules = list(_rule_lines(case))
    legends = []
    if release := case.system.control.computed_release:
        line, legend = release.typeset(case.ecology)
        rules.append(line)
        legends.append(legend)
    return "\n\n".join([*_blocks(growth), *_blocks(list(_named_lines(case))), *_blocks(rules), *legends])
