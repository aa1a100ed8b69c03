"""A scenario's equations and rules, as Markdown with LaTeX. Only parsed formulas and plain words go in."""

import re
from collections.abc import Iterator

from ...service.catalogue import ROLES, Case, Ecology, Interval, Rule, Threshold, condition_latex, latex
from ...service.files.scenario import Scenario, case_of

LINES_PER_BLOCK = 8
"""Blocks stand side by side where there is room."""
MOST_LISTED = 6
_PLAIN_WORDS = re.compile(r"(?:[^\W_]|[ +,.-])+")
_LIMITS = {"after": "after", "wait": "then wait", "times": "times at most:", "until": "until", "cost": "cost"}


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
    control = case.system.control
    if isinstance(control, Threshold):
        return f"{latex(case.ecology.pest[0])} = {latex(control.level)}"
    parts = list(_schedule(rule))
    if rule.when is not None:
        parts.append(condition_latex(rule.when))
    return _words(" if ").join(parts)


def _action(rule: Rule) -> str:
    """Its limits and its cost take a line of their own."""
    changes = [f"{latex(name)} \\to {latex(text)}" for name, text in rule.set]
    stated = [(words, getattr(rule, key)) for key, words in _LIMITS.items()]
    limits = ";\\ ".join(_words(f"{words} ") + latex(text) for words, text in stated if text is not None)
    return (_abridged(changes, ",\\quad ") or _words("nothing")) + (f" \\\\ & {limits}" if limits else "")


def _top_up(ecology: Ecology, control: Interval) -> tuple[str, str]:
    """(its line, what the symbols mean)"""
    x = latex(ecology.pest[0])
    y = f"{{{latex(ecology.enemy[0])}}}"
    size = f"{{{latex(control.theta)}}}"
    when = f"{latex(control.low)} \\le {x} \\lt {latex(control.level)},\\ {y} \\le \\bar {y}({x})"
    release = f"{y} \\to {y} + (1 - {size})\\,\\bar {y}({x}) + {size}\\,({y}_{{\\max}}({x}) - \\bar {y}({x}))"
    through = f"$({latex(control.low)}, {latex(control.reserve)})$"
    legend = f"$\\bar {y}$ is the uncontrolled orbit through {through}; at ${y}_{{\\max}}$ the pest stops growing."
    return f"{when}: \\quad & {release}", legend


def _rule_lines(case: Case) -> Iterator[str]:
    for index, rule in enumerate(case.system.rules):
        if rule.top_up:
            continue
        # Any other name could be read as LaTeX or Markdown. The form and the plots show it as it is.
        name = rule.name if _PLAIN_WORDS.fullmatch(rule.name) else f"rule {index + 1}"
        label = "" if rule.format_1 else _words(f"{name}, ")
        yield f"{label}{_trigger(case, rule)}: \\quad & {_action(rule)}"


def _named_lines(case: Case) -> Iterator[str]:
    ecology = case.ecology
    for name, text in (*ecology.definitions, *case.system.ties):
        yield f"{latex(name)} &= {latex(text)}"
    if ecology.season is not None:
        yield f"{_words('season')} &= {latex(ecology.season)}"
    for role in () if ecology.format_1 else ROLES:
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
    if isinstance(case.system.control, Interval):
        line, legend = _top_up(case.ecology, case.system.control)
        rules.append(line)
        legends.append(legend)
    return "\n\n".join([*_blocks(growth), *_blocks(list(_named_lines(case))), *_blocks(rules), *legends])
