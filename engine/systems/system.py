"""A system is an ecology under a control. All that follows from their formulas, whatever the values, is found here."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from ..errors import InputError, PlacedError, quoted
from ..formulas.near_zero import compared_in, singular_in
from ..formulas.numeric import Formulas
from ..formulas.symbolic import (
    Daily,
    Expr,
    floor,
    holds,
    is_fixed,
    is_timed,
    maximum,
    minimum,
    t,
    variable,
    variables_in,
)
from ..formulas.syntax import names_in, parse
from .equations.checks import check_ecology
from .equations.ecology import Ecology, Named
from .equations.moments import in_the_end, moment_of, moments_in
from .equations.rates import Equations, equations_of
from .equations.scope import blaming_entry, scope_of
from .equations.seasons import Repetition, Wave, waves_in
from .outcomes import OwnOutcome, parameters_read
from .rules.actions import Action, action_of
from .rules.checks import check_rules
from .rules.controls import Control
from .rules.rule import MAX_COMPARISONS, Rule, generation_rule

SOME_TIMES = (0.0, *(1.618**power for power in range(0, 14, 2)))


class Section(Enum):
    """What one return of the long run is."""

    PERIOD = "the least common period of the schedules and the seasons"
    RULE = "the way between two actions of the first watched rule that keeps acting"
    NONE = "a fixed time, since no rule keeps acting"


@dataclass(frozen=True)
class System:
    """Make one with `system_of`, which checks it."""

    ecology: Ecology
    control: Control
    ties: Named = ()
    """Parameters that follow from others."""
    starts: Named = ()
    """Variables whose start is a formula in the parameters, and for a member in its index."""
    outcomes: tuple[OwnOutcome, ...] = ()
    """They have no part in its runs. See `measuring.py`."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Many caches go by the system, and its rules take long to hash."""
        return hash((self.ecology, self.control, self.ties, self.starts, self.outcomes))

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Those that were typed. [next] is not among them, though it has an action."""
        return self.control.rules

    @property
    def variables(self) -> tuple[str, ...]:
        return self.ecology.variables

    @cached_property
    def equations(self) -> Equations:
        return equations_of(self.ecology)

    def field(self, rule: Rule, key: str) -> str:
        """Where one of a rule's keys is in the scenario's file."""
        if rule.is_generation:
            return key.replace("set.", "next.").replace("every", "generation")
        return f"rules.{self.rules.index(rule)}.{key}"

    @cached_property
    def _as_listed(self) -> list[Action]:
        found = []
        generations = [generation_rule(self.ecology)] if self.ecology.next else []
        for rule in (*generations, *self.rules):
            try:
                found.append(action_of(self.ecology, rule))
            except PlacedError as error:
                raise PlacedError(error.place, error.cause, self.field(rule, error.field)) from None
        return found

    @cached_property
    def actions(self) -> list[Action]:
        """One for [next] and one for each rule, in the order in which they go at one instant."""
        if self.control.sprays_first:
            return sorted(self._as_listed, key=lambda action: action.kind == "release")
        return self._as_listed

    @cached_property
    def lasting(self) -> list[Action]:
        return [action for action in self.actions if not action.rule.ends]

    @cached_property
    def _lasting_formulas(self) -> list[Expr]:
        used = [expr for action in self.lasting for expr in (*action.changes.values(), action.cost) if expr is not None]
        event_functions = [one.event_function for action in self.lasting for one in action.comparisons]
        used += [event_function for event_function in event_functions if moment_of(event_function) is None]
        return [*self.equations.rates, *self.equations.formulas_of_terms, *self.equations.noise.values(), *used]

    @cached_property
    def moments(self) -> list[Expr]:
        """The times at which a condition or a formula changes for good."""
        event_functions = (one.event_function for action in self.actions for one in action.comparisons)
        of_conditions = [
            moment for event_function in event_functions if (moment := moment_of(event_function)) is not None
        ]
        return of_conditions + [moment for expr in self._lasting_formulas for moment in moments_in(expr)]

    @cached_property
    def _timed_formulas(self) -> list[Expr]:
        """Those in which time stays for ever."""
        return list(filter(is_timed, map(in_the_end, self._lasting_formulas)))

    @cached_property
    def _waves(self) -> list[Wave] | None:
        return None if any(expr.has(Daily) for expr in self._timed_formulas) else waves_in(self._timed_formulas)

    @cached_property
    def forced(self) -> bool:
        """Time stays in the formulas, and they do not repeat. So there is no return map."""
        return self._waves is None

    @cached_property
    def seasons(self) -> list[Expr]:
        """The periods of the formulas in t: the one that is stated, or those that are plain from their form."""
        stated = scope_of(self.ecology).season
        return [wave.period for wave in self._waves or ()] if stated is None else [stated]

    @cached_property
    def repetition(self) -> Repetition:
        return Repetition(self._timed_formulas, self._waves or ())

    @cached_property
    def section(self) -> Section:
        if self.seasons or any(action.rule.scheduled for action in self.lasting):
            return Section.PERIOD
        return Section.RULE if self.lasting else Section.NONE

    @cached_property
    def has_several_periods(self) -> bool:
        return len({*(action.numbers["every"] for action in self.lasting if action.rule.scheduled), *self.seasons}) > 1

    @cached_property
    def lags(self) -> list[Expr]:
        """Of each delayed term; 0 for one that nothing uses, and for one that varies about its size at the start."""
        equations = self.equations
        used = [*equations.rates, *equations.noise.values()]
        for action in self.actions:
            used += [
                *action.changes.values(),
                *(one.event_function for one in action.comparisons),
                action.cost or sympy.S.Zero,
            ]
        numbers = {number for expr in used for number in variables_in(expr)}
        numbers |= scope_of(self.ecology).lags.always_kept
        lags = (term.lag if n in numbers else sympy.S.Zero for n, term in enumerate(equations.terms, equations.size))
        return [lag if is_fixed(lag) else self._about(lag) for lag in lags]

    def _about(self, lag: Expr) -> Expr:
        """With the start for the state, and the longest at some times. It is 0 where the start does not tell."""
        at_rest = self.equations.without_delays(lag)
        if at_rest.has(Daily) or (self.ecology.past and at_rest != lag):
            return sympy.S.Zero
        at_start = at_rest.xreplace(
            {variable(n): sympy.Symbol(name) for n, name in enumerate(self.ecology.start_names)}
        )
        times = SOME_TIMES if waves_in([at_start]) else SOME_TIMES[:1]
        return reduce(maximum, (at_start.xreplace({t: sympy.Float(time)}) for time in times))

    @cached_property
    def has_delays(self) -> bool:
        """Then a state includes its history."""
        return bool(self.equations.terms)

    @cached_property
    def at_levels(self) -> frozenset[int]:
        """The variables on whose reaching a certain place something happens at once."""
        event_functions = [switch.written for switch in self.equations.switches]
        event_functions += [
            one.event_function for action in self.actions if action.rule.watched for one in action.comparisons
        ]
        return self.equations.sources(frozenset().union(*map(variables_in, event_functions)))

    @cached_property
    def has_conditions(self) -> bool:
        """So the sequence of its actions can change, and its return map can jump."""
        return any(rule.condition is not None for rule in self.rules)

    @cached_property
    def is_smooth(self) -> bool:
        """It has no condition, switch or kink."""
        formulas = [
            *self.equations.rates,
            *self.equations.formulas_of_terms,
            *(new for action in self.lasting for new in action.changes.values()),
        ]
        return not (self.has_conditions or any(expr.has(holds, floor, minimum, maximum) for expr in formulas))

    @cached_property
    def acts_without_pests(self) -> bool:
        """Some lasting rule goes by a schedule, or by something other than the pest."""
        pests = set(self.equations.with_past(np.flatnonzero(self.equations.pest).tolist()))
        clauses = [clause for action in self.lasting for clause in action.clauses]
        ignores_pests = (
            all(pests.isdisjoint(variables_in(one.event_function)) for one in clause) for clause in clauses
        )
        return self.section == Section.PERIOD or any(ignores_pests)

    def meeting_among(self, rare: np.ndarray) -> np.ndarray:
        """Those of these variables whose proportions matter even while all are rare, as in a ratio or a min."""
        numbers = _meeting_among(self, frozenset(self.equations.with_past(np.flatnonzero(rare).tolist())))
        return rare & np.isin(np.arange(len(rare)), list(self.equations.sources(numbers)))

    def is_linear_in(self, rare: np.ndarray) -> bool:
        return not self.meeting_among(rare).any()

    @cached_property
    def bystanders(self) -> np.ndarray:
        """Per variable: it has no role, and only keeps a total on which nothing depends. It may grow for ever."""
        read = [*self.equations.rates, *(one.event_function for action in self.lasting for one in action.comparisons)]
        read += [action.cost for action in self.lasting if action.cost is not None]
        used = {number for expr in read for number in variables_in(expr)}
        used |= {term.variable for term in self.equations.terms}
        lags = (*self.equations.formulas_of_terms, *(one.lag for one in self.equations.delayed_weather))
        used = used.union(*map(variables_in, lags))
        for action in self.lasting:
            for number, new in action.changes.items():
                counts_up = number not in variables_in(new - variable(number))
                used |= variables_in(new) - {number} if counts_up else variables_in(new) | {number}
        has_role = self.equations.pest | self.equations.enemy
        return ~has_role & ~np.isin(np.arange(len(has_role)), list(used))

    @cached_property
    def awaited_totals(self) -> np.ndarray:
        """Per variable: it is a bystander, but a rule that ends on no date waits for it."""
        waiting = (action for action in self.actions if action.rule.times is not None)
        read = [
            number for action in waiting for one in action.comparisons for number in variables_in(one.event_function)
        ]
        return self.bystanders & np.isin(np.arange(self.equations.size), read)

    @cached_property
    def constants(self) -> np.ndarray:
        """Per variable: nothing changes it in the long run."""
        changed = {number for action in self.lasting for number in action.changes}
        if self.control.computed_release:
            changed |= set(np.flatnonzero(self.equations.enemy).tolist())
        return np.array([rate == 0 and number not in changed for number, rate in enumerate(self.equations.rates)])

    @cached_property
    def start_formulas(self) -> Formulas:
        built = []
        for name, text in self.starts:
            with blaming_entry("start", name):
                built.append(scope_of(self.ecology).expression(parse(text), places=self.ecology.places_of(name)))
                if not is_fixed(built[-1]):
                    raise InputError(
                        f"It can hold numbers and parameters, but no variable or t as {quoted(text)} does."
                    )
        return Formulas(built)

    def _free(self, names: list[str]) -> tuple[str, ...]:
        tied = {name: names_in(parse(text)) for name, text in self.ties}
        return tuple(dict.fromkeys(free for name in names for free in tied.get(name, (name,))))

    @cached_property
    def ecology_parameters(self) -> tuple[str, ...]:
        scope = scope_of(self.ecology)
        in_starts = [
            name
            for started, text in self.starts
            for name in scope.parameters(parse(text), places=self.ecology.places_of(started))
        ]
        in_nature = [name for action in self._as_listed if action.rule.natural for name in action.parameters]
        in_rates = [name for one in self.variables for name in scope.parameters_of(one)]
        return self._free([*in_rates, *scope.further_parameters, *in_nature, *in_starts])

    @cached_property
    def dose_parameters(self) -> tuple[str, ...]:
        """Those that size an action, and so can be drawn anew at each one."""
        return self._free([name for action in self._as_listed for name in action.dose_parameters])

    @cached_property
    def control_parameters(self) -> tuple[str, ...]:
        timing = self._free([name for action in self._as_listed for name in action.timing_parameters])
        prices = self._free([name for action in self._as_listed for name in action.cost_parameters])
        names = dict.fromkeys(timing + self.dose_parameters + prices)
        return tuple(name for name in names if name not in self.ecology_parameters)

    @property
    def outcome_names(self) -> tuple[str, ...]:
        return tuple(outcome.name for outcome in self.outcomes)

    @cached_property
    def read_by_outcomes(self) -> tuple[str, ...]:
        """Parameters."""
        return self._free(list(parameters_read(self.ecology, self.outcomes)))

    @cached_property
    def outcome_parameters(self) -> tuple[str, ...]:
        """Those that nothing but the outcomes reads."""
        others = {*self.control_parameters, *self.ecology_parameters}
        return tuple(name for name in self.read_by_outcomes if name not in others)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return self.control_parameters + self.ecology_parameters + self.outcome_parameters

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker derives for itself all that follows from the formulas."""
        return system_of, (self.ecology, self.control, self.ties, self.starts, self.outcomes)

    def under(self, control: Control) -> "System":
        return _checked(replace(self, control=control))

    def without_past_of(self, names: Collection[str]) -> "System":
        """Before time 0 these variables are as they start."""
        entries = self.ecology.by_name(self.ecology.past)
        if entries.keys().isdisjoint(names):
            return self
        past = tuple((name, entry.formula) for name, entry in entries.items() if name not in names)
        return _checked(replace(self, ecology=replace(self.ecology, past=past)))


@lru_cache(maxsize=1024)
def _meeting_among(system: System, rare: frozenset[int]) -> frozenset[int]:
    used = [
        *system.equations.rates,
        *system.equations.formulas_of_terms,
        *(new for action in system.lasting for new in action.changes.values()),
    ]
    found = [compared_in(expr, rare) for expr in used]
    # What a ratio divides belongs to it too.
    terms = (term for expr in used if singular_in(expr, rare) for term in sympy.Add.make_args(expr))
    return frozenset().union(*found, *(variables_in(term) for term in terms if singular_in(term, rare)))


@lru_cache(maxsize=256)
def _checked(system: System) -> System:
    """Equal systems become one object, so that what is derived from it is derived once."""
    check_ecology(system.ecology)
    check_rules(system.rules, system.ecology)
    _ = system.equations, system.start_formulas, system.read_by_outcomes
    if system.forced and system.ecology.season is not None:
        ways = "use t only in sin, cos and mod, as in sin(2*pi*t/365) or mod(t, 365), or remove season"
        raise InputError(f"There is a season, but the formulas do not repeat: {ways}.", "season")
    if len({one for action in system.actions for one in action.comparisons}) > MAX_COMPARISONS:
        raise InputError(f"The rules hold more than {MAX_COMPARISONS} different comparisons: use fewer.", "rules")
    return system


def system_of(
    ecology: Ecology, control: Control, ties: Named = (), starts: Named = (), outcomes: tuple[OwnOutcome, ...] = ()
) -> System:
    return _checked(System(ecology, control, ties, starts, outcomes))
