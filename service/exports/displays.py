"""A system laid out as papers print it: the flow and each pulse in a brace, with the times at which it holds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ...engine.cases.case import Case
from ...engine.formulas.line_breaks import ended_by, lines_of_at_most, listed, pieces, width
from ...engine.formulas.syntax import Node, parse_condition
from ...engine.formulas.typeset import latex
from ...engine.systems.equations.ecology import Ecology
from ...engine.systems.rules.computed_release import ComputedRelease
from ...engine.systems.rules.rule import Rule, default_name
from .typeset_system import TypesetEquation, TypesetSystem, at_whole_periods, words

TEXT_WIDTH, CONDITION_WIDTH, BRACES_WIDTH = 45.0, 13.0, 7.5
"""In ems: of A4 within its margins, of the column beside the braces, and of the braces with the equation's number."""
MOST_LINES = 20
"""A brace cannot run over the end of a page."""
_OPPOSITE = {"<": ">=", ">": "<=", "<=": ">", ">=": "<"}


@dataclass(frozen=True)
class Brace:
    lines: Sequence[tuple[str, str]]
    """The two sides of each equation. A line that goes on from the last has no left side."""
    conditions: Sequence[str] = ()
    name: str = ""
    """The user's text, and not LaTeX."""

    @property
    def height(self) -> int:
        return max(len(self.lines), len(self.conditions) + bool(self.name))

    @property
    def has_tall_conditions(self) -> bool:
        """Without a brace of their own, they could be taken for those of the next pulse."""
        return self.height > max(len(self.lines), 2)


Display = Sequence[Brace]


def _lines(equations: Iterable[TypesetEquation], widest: float) -> list[tuple[str, str]]:
    return [
        ("" if number else one.left, line)
        for one in equations
        for number, line in enumerate(lines_of_at_most(widest, one.right))
    ]


def _stacked(conditions: Iterable[list[str]]) -> list[str]:
    return [line for condition in conditions for line in lines_of_at_most(CONDITION_WIDTH, condition)]


def _cut(brace: Brace) -> Iterator[Brace]:
    """Each part of a long one keeps the conditions, unless those are too long as well."""
    is_repeated = len(brace.conditions) <= MOST_LINES
    for first in range(0, max(len(brace.lines), len(brace.conditions)), MOST_LINES):
        part = slice(first, first + MOST_LINES)
        yield replace(brace, lines=brace.lines[part], conditions=brace.conditions[slice(None) if is_repeated else part])


def _paged(braces: Iterable[Brace]) -> list[Display]:
    displays: list[list[Brace]] = []
    for part in (part for brace in braces for part in _cut(brace)):
        if displays and sum(one.height for one in (*displays[-1], part)) <= MOST_LINES:
            displays[-1].append(part)
        else:
            displays.append([part])
    return list(displays)


def _room(lefts: Iterable[str], taken: float) -> float:
    """For the right sides."""
    return max(TEXT_WIDTH - taken - max(map(width, lefts), default=0) - width("="), CONDITION_WIDTH)


def plain_displays(equations: Sequence[TypesetEquation]) -> list[Display]:
    return _paged([Brace(_lines(equations, _room((one.left for one in equations), BRACES_WIDTH / 2)))])


def _just_after(variable: str) -> str:
    return f"{variable}(t^{{+}})"


def _computed(release: ComputedRelease, ecology: Ecology) -> Brace:
    typeset = release.typeset(ecology)
    conditions = listed([[one] for one in typeset.conditions], ",")
    return Brace([(_just_after(typeset.variable), typeset.after)], conditions)


def _idle(system: TypesetSystem, rule: Rule) -> list[str] | None:
    """When the rule does not act, if that is short to say."""
    if rule.release or rule.upon or rule.has_timer or rule.times is not None or rule.until is not None:
        return None
    if rule.when is None:
        return system.schedule(rule, "\\ne")
    condition = parse_condition(rule.when)
    if rule.scheduled or condition.kind not in _OPPOSITE:
        return None
    return pieces(Node(_OPPOSITE[condition.kind], children=condition.children), system.widest)


def _between_pulses(system: TypesetSystem) -> list[str]:
    idle = [_idle(system, action.rule) for action in system.case.system.actions]
    distinct = list(dict.fromkeys(tuple(one) for one in idle if one))
    if None in idle or len(distinct) > MOST_LINES // 4:
        return [words("between pulses")]
    return _stacked([*(ended_by(one, ",") for one in distinct[:-1]), *map(list, distinct[-1:])])


def counts_from_0(case: Case) -> bool:
    return any(rule.every is not None and not at_whole_periods(rule) for rule in case.system.rules)


def _shown_name(case: Case, rule: Rule) -> str:
    if rule.is_generation:
        return rule.name
    return "" if rule.anonymous or rule.name == default_name(case.system.rules.index(rule)) else rule.name


def _conditions(system: TypesetSystem, rule: Rule) -> list[str]:
    trigger = system.trigger(rule)
    if at_whole_periods(rule) and counts_from_0(system.case):
        trigger = listed([trigger, [f"{latex(system.period_index)} \\ge 1"]])
    return _stacked([trigger, *system.limits(rule)])


def system_displays(case: Case) -> list[Display]:
    """The pulses are in the order in which they go at one instant."""
    ecology = case.ecology
    beside = TypesetSystem(case, CONDITION_WIDTH)
    rules = sorted((action.rule for action in case.system.actions), key=lambda rule: rule.watched and not rule.after)
    between = _between_pulses(beside)
    conditions = [[] if rule.release else _conditions(beside, rule) for rule in rules]
    taken = max((width(line) for lines in (between, *conditions) for line in lines), default=0)
    room = _room((_just_after(latex(name)) for name in ecology.keys_of(ecology.variables)), BRACES_WIDTH + taken)
    system = TypesetSystem(case, room)
    flow = _lines(system.differentials(), room)
    braces = [Brace(flow, between)] if flow else []
    for rule, when in zip(rules, conditions, strict=True):
        if rule.release:
            braces.append(_computed(rule.release, ecology))
            continue
        changes = rule.set or ((ecology.variables[0], ecology.variables[0]),)
        jumps = (TypesetEquation(_just_after(latex(name)), system.formula(text)) for name, text in changes)
        braces.append(Brace(_lines(jumps, room), when, _shown_name(case, rule)))
    return _paged(braces)
