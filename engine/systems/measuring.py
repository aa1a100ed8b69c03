"""A system that adds up its own outcomes as it runs, in further variables on which nothing depends.

So the solver does the work: an integral is under its error control, a first time is a crossing that it locates, and
both have derivatives. The system itself stays as it is, for the long run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from ..errors import InputError
from .equations.ecology import Ecology, Named
from .equations.families import family_of
from .outcomes import FINAL, FIRST, OwnOutcome
from .rules.controls import Control
from .rules.rule import MAX_COMPARISONS, Rule
from .system import System

STEM = "own"


@dataclass(frozen=True)
class AddedNames:
    """None of the user's names begins with the stem."""

    stem: str

    @property
    def horizon(self) -> str:
        """A parameter."""
        return f"{self.stem}Horizon"

    @property
    def running(self) -> str:
        """A variable: 1, and 0 at the horizon."""
        return f"{self.stem}Running"

    def total(self, number: int) -> str:
        """A variable: the outcome so far."""
        return f"{self.stem}Total{number}"

    def unmet(self, number: int) -> str:
        """A variable: 1 until the outcome's condition has held, and then 0."""
        return f"{self.stem}Unmet{number}"

    def part(self, number: int, part: str) -> str:
        """A definition, since a rule can read the past only through one."""
        return f"{self.stem}{part.capitalize()}{number}"


@dataclass(frozen=True)
class Measuring:
    system: System
    names: AddedNames
    starts: dict[str, float]
    """Of the added variables, in their order."""


def _free_names(system: System) -> AddedNames:
    ecology = system.ecology
    defined = dict(ecology.definitions) | dict(system.ties)
    taken = (*ecology.variables, *defined, *ecology.index, *ecology.weather, *system.parameters)
    stem = STEM
    while any(name.startswith(stem) for name in taken):
        stem += "_"
    return AddedNames(stem)


def _definitions(outcomes: tuple[OwnOutcome, ...], names: AddedNames) -> Iterator[tuple[str, str]]:
    for number, outcome in enumerate(outcomes):
        if outcome.first:
            yield names.part(number, FIRST), f"if({outcome.first},1,0)"
        if outcome.final:
            yield names.part(number, FINAL), outcome.final


def _with_added(ecology: Ecology, equations: Named, definitions: Named) -> Ecology:
    """A variable that only [next] changes gets an equation, so that it keeps its number."""
    flowing = {family_of(key) for key, _ in ecology.equations}
    resting = tuple((key, "0") for key, _ in ecology.next if family_of(key) not in flowing)
    return replace(
        ecology,
        equations=ecology.equations + resting + equations,
        definitions=ecology.definitions + definitions,
        signed=ecology.signed + tuple(dict(equations)),
        added=tuple(dict(equations + definitions)),
    )


def _at_first_times(outcomes: tuple[OwnOutcome, ...], names: AddedNames) -> Iterator[Rule]:
    """They go before the user's watched rules, which may act on the same condition and undo it."""
    for number, outcome in enumerate(outcomes):
        if outcome.first:
            total, unmet = names.total(number), names.unmet(number)
            changes = ((total, f"{total} + t"), (unmet, "0"))
            yield Rule(total, changes, when=f"{outcome.first} or {unmet}<0.5", times="1", natural=True)


def _noting_conditions(rule: Rule, outcomes: tuple[OwnOutcome, ...], names: AddedNames) -> Rule:
    """What is due goes before any watched rule, so it notes what held just before it acted."""
    if rule.watched and rule.after is None:
        return rule
    notes = tuple(
        (names.unmet(number), f"{names.unmet(number)}*(1 - {names.part(number, FIRST)})")
        for number, outcome in enumerate(outcomes)
        if outcome.first
    )
    return replace(rule, set=rule.set + notes)


def _at_the_horizon(outcomes: tuple[OwnOutcome, ...], names: AddedNames) -> Iterator[Rule]:
    """The last watched rule acts only when no other has anything left to do."""
    changes = tuple(
        (names.total(number), f"{names.total(number)} + {names.part(number, FINAL)}")
        for number, outcome in enumerate(outcomes)
        if outcome.final
    )
    if changes:
        yield Rule(names.horizon, ((names.running, "0"),), on=(names.horizon,), natural=True)
        yield Rule(names.running, changes, when=f"{names.running}<0.5", times="1", natural=True)


def _with_rules(control: Control, outcomes: tuple[OwnOutcome, ...], names: AddedNames) -> Control:
    own = (_noting_conditions(rule, outcomes, names) for rule in control.rules)
    return replace(control, rules=(*_at_first_times(outcomes, names), *own, *_at_the_horizon(outcomes, names)))


@lru_cache(maxsize=128)
def measuring(system: System, outcomes: tuple[OwnOutcome, ...]) -> Measuring:
    """For some of its outcomes. What is added does not count against the limits on variables and rules."""
    names = _free_names(system)
    rates = {names.total(number): outcome.integral or "0" for number, outcome in enumerate(outcomes)}
    flags = [names.unmet(number) for number, outcome in enumerate(outcomes) if outcome.first]
    flags += [names.running] if any(outcome.final for outcome in outcomes) else []
    equations = tuple((rates | dict.fromkeys(flags, "0")).items())
    ecology = _with_added(system.ecology, equations, tuple(_definitions(outcomes, names)))
    added = System(ecology, _with_rules(system.control, outcomes, names), system.ties, system.starts)
    if system.control.computed_release and added.has_delays:
        title = system.control.computed_release.title
        raise InputError(f"{title} needs orbits without delays, so no outcome can read the past under it.", "outcomes")
    if len({one for action in added.actions for one in action.comparisons}) > MAX_COMPARISONS:
        raise InputError("The rules and the outcomes hold too many different comparisons: use fewer.", "outcomes")
    return Measuring(added, names, dict.fromkeys(rates, 0.0) | dict.fromkeys(flags, 1.0))
