"""What an axis can show of a state: the pest, the enemy, a family's total, or any one variable."""

import math
from dataclasses import dataclass

import numpy as np

from ....engine.cases.case import Case
from ....engine.errors import InputError, unknown
from ....engine.formulas.syntax import plain_name
from ....engine.formulas.typeset import symbol
from ....engine.runs.states import States
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES, START
from ....engine.systems.equations.families import RING, family_of, subscript_of
from ....engine.text import Text
from ...figures import description
from ...files.scenario import Scenario, case_of
from ...questions.options import Option
from ...questions.wording import unit_of

MOST_PANELS, SHORT_UNIT = 8, 5
MOST_LINES = 4
"""A family with more members is drawn as a picture."""
_COLOURS = {PEST: description.PEST, ENEMY: description.ENEMY}


@dataclass(frozen=True)
class Measure:
    name: str
    members: tuple[int, ...]
    colour: str
    log: bool
    """A logarithmic axis plots log10 itself, which holds 1e-1000 too."""
    signed: bool = False
    unit: str = ""
    is_total: bool = False
    """It sums over a family."""
    is_discrete: bool = False
    """Nothing moves between generations."""

    @property
    def title(self) -> str:
        return self.name if self.name in ROLES else self._in_full

    @property
    def _in_full(self) -> str:
        name = self.name if self.name in ROLES else symbol(self.name)
        return Text("total ", name) if self.is_total else name

    @property
    def short_label(self) -> str:
        """A unit such as "aphids per plant" says what is counted, and "per plant" or "kg" does not."""
        names_it = len(self.unit) > SHORT_UNIT and not self.unit.startswith(("per ", "/", "1/"))
        text = Text(self._in_full, f" ({self.unit})") if self.unit else self._in_full
        if names_it:
            text = "total " * self.is_total + self.unit
        return "log₁₀ " + text if self.log else text

    @property
    def label(self) -> str:
        return f"{self._in_full} density" if self.name in ROLES and not (self.log or self.unit) else self.short_label

    def of(self, states: States) -> np.ndarray:
        return states.log_total(self.members) / math.log(10) if self.log else states.total(self.members)

    def height(self, value: float) -> float:
        return math.log10(max(value, 1e-300)) if self.log else value


def roles_of(case: Case) -> list[str]:
    return [role for role in ROLES if case.ecology.members(role)]


def measure_names(case: Case) -> list[str]:
    """Without a variable that is a role by itself."""
    ecology = case.ecology
    return [*roles_of(case), *(name for name in ecology.variables if (name,) not in (ecology.pest, ecology.enemy))]


def _family_names(case: Case) -> list[str]:
    """Of variables."""
    return list(dict.fromkeys(family_of(name) for name in case.ecology.variables if subscript_of(name)))


def measure(case: Case, typed: str, log: bool = False) -> Measure:
    ecology = case.ecology
    name = plain_name(typed)
    if name not in ecology.number_of and name not in roles_of(case) and name not in _family_names(case):
        raise unknown("variable", typed, dict.fromkeys([*roles_of(case), *_family_names(case), *ecology.variables]))
    members = ecology.members(name)
    first = ecology.variables[members[0]]
    role = name if name in ROLES else ecology.role_of(first)
    colour = _COLOURS[role] if role else description.SERIES[1 + members[0] % (len(description.SERIES) - 1)]
    signed = any(ecology.variables[number] in ecology.signed for number in members)
    is_total = len({family_of(ecology.variables[number]) for number in members}) < len(members)
    is_discrete = bool(ecology.next) and not ecology.noise and all(text.strip() == "0" for _, text in ecology.equations)
    return Measure(name, members, colour, log and not signed, signed, unit_of(case, members), is_total, is_discrete)


def measures(case: Case, names: list[str], log: bool) -> list[Measure]:
    if not 1 <= len(set(names)) <= MOST_PANELS:
        raise InputError(f"Show 1 to {MOST_PANELS} variables at a time, not {len(set(names))}.", "option.show")
    return [measure(case, name, log) for name in dict.fromkeys(names)]


def usual_axes(case: Case) -> tuple[str, str]:
    """The pest against the enemy, or else against what comes nearest to one. With one variable, both are the pest."""
    ecology = case.ecology
    others = [name for name in ecology.variables if not ecology.role_of(name)]
    if ecology.enemy:
        return PEST, ENEMY
    if others:
        whole = family_of(others[0])
        return PEST, whole if set(ecology.names_under(whole)) <= set(others) else others[0]
    subjects = list(dict.fromkeys(map(family_of, ecology.pest)))
    if len(subjects) > 1:
        return subjects[0], subjects[-1]
    if len(ecology.pest) == 1:
        return PEST, PEST
    is_ring = ecology.families[subjects[0]].ends == RING  # whose last member lies next to its first
    return ecology.pest[0], ecology.pest[len(ecology.pest) // 2 if is_ring else -1]


def usual_measures(case: Case, log: bool = False) -> tuple[Measure, Measure]:
    across, up = usual_axes(case)
    return measure(case, across, log), measure(case, up, log)


def signed_starts(case: Case) -> tuple[str, ...]:
    return tuple(case.ecology.usual_name(START + name) for name in case.ecology.signed)


def measure_choices(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    return {name: name if name in ROLES else symbol(name) for name in measure_names(case)}


def axis_choices(scenario: Scenario) -> dict[str, str]:
    """With each family's total."""
    case = case_of(scenario)
    totals = {name: measure(case, name).title for name in (*roles_of(case), *_family_names(case))}
    return totals | measure_choices(scenario)


def _panel_choices(scenario: Scenario) -> dict[str, str]:
    """A large family's picture shows all its members."""
    large = {name for name, index in case_of(scenario).ecology.families.items() if index.count > MOST_LINES}
    choices = axis_choices(scenario).items()
    return {name: title for name, title in choices if not (subscript_of(name) and family_of(name) in large)}


def has_choice(scenario: Scenario) -> bool:
    case = case_of(scenario)
    return len(measure_names(case)) > len(roles_of(case))


SHOW = Option(
    "show", "Show", "names", lambda s: roles_of(case_of(s)), _panel_choices, on_page=has_choice, flag="in plot"
)
AXES = (
    Option(
        "across",
        "Across",
        "choice",
        lambda s: usual_axes(case_of(s))[0],
        axis_choices,
        on_page=has_choice,
        flag="in plot",
    ),
    Option("up", "Up", "choice", lambda s: usual_axes(case_of(s))[1], axis_choices, on_page=has_choice, flag="in plot"),
)
