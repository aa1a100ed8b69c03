"""The least release, the least dose and the longest period with which rare pests still die out: where μ pest is 1.

Each is the value of the parameter that plays that part in the rules. Where the rules hold plain numbers instead, all
of them are scaled together. What nature does is never among them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy

from ...cases.case import Case
from ...formulas.near_zero import SingularError, at_zero
from ...formulas.numeric import sampled
from ...formulas.symbolic import Expr, Variable, is_fixed, t, variable, variables_in
from ...systems.equations.ecology import ENEMY, PEST
from ...systems.equations.families import family_of
from ...systems.parameters import POSITIVE, Parameter
from ...systems.rules.actions import Action, Inequality
from ...systems.rules.controls import Control
from ...systems.rules.nature import controls_among, natural_among
from ...systems.rules.rule import Rule
from ...systems.timetable import common_period
from ...systems.validity import longest_lag
from ...text import Number, Text, filled
from ..long_run.pest_free import PEST_FREE, pest_free_cycles
from .roots import root
from .theory import MU_PEST, Undefined

BATCH = 4
SEARCH = replace(PEST_FREE, rounds=tuple(replace(one, steps=one.steps // 4) for one in PEST_FREE.rounds))
"""It tries values far from the present one, some of which would take very long."""
DIFFERENCE_STEP = 1e-3
ON_THE_LIMIT = 1e-6
RARE = 1e-12
"""Of the pest's typical size."""
MOST_PERIODS_IN_A_LAG = 60
"""The search for a period goes no lower: the solver lands on each jump again lag after lag, which takes minutes."""
MOST_MULTIPLES, MOST_FRACTIONS, FITTING_BATCH = 100, 52, 12
"""Of nature's own period."""
SAME_PERIOD = 1e-9
_FACTOR = "common_factor_"
_NO_SIZE = "No parameter sizes the release: name one in its formula."


@dataclass(frozen=True)
class Direction:
    helps: bool
    """More of it harms the pest."""
    spacing: float
    """The factor between the values that are tried."""
    steps: int
    narrowings: int
    """Each closes in ninefold on the edge beyond which μ pest has no value."""


RELEASE_SEARCH = Direction(helps=True, spacing=3.0, steps=16, narrowings=4)
DOSE_SEARCH = Direction(helps=True, spacing=1.6, steps=24, narrowings=14)
"""The share that must be killed can lie next to 1."""
PERIOD_SEARCH = Direction(helps=False, spacing=1.6, steps=12, narrowings=4)


@dataclass(frozen=True)
class Lever:
    """A parameter of a case, and what one unit of it amounts to."""

    case: Case
    name: str
    unit: float = 1.0
    is_general: bool = True
    """No parameter's present value has been written into the rules of this case."""

    @property
    def parameter(self) -> str | None:
        return None if self.name == _FACTOR else self.name


def _value(case: Case, expr: Expr, **factors: float) -> float:
    """With each variable at its typical size."""
    values = case.completed({name: (case.values[name] or DIFFERENCE_STEP) * factor for name, factor in factors.items()})

    def draw(symbol: Expr) -> np.ndarray:
        if isinstance(symbol, Variable):
            return np.array([case.units[case.system.equations.present(symbol.number)]])
        return np.array([values.get(symbol.name, 0.0)])

    return float(sampled([expr], draw)[0, 0])


def _rise(case: Case, expr: Expr, name: str) -> float:
    return _value(case, expr, **{name: 1 + DIFFERENCE_STEP}) - _value(case, expr, **{name: 1.0})


def _smooth(case: Case, names: tuple[str, ...]) -> list[str]:
    own = case.system.control_parameters
    # One member of a list sizes only a part of the action.
    return [name for name in names if name in own and name == family_of(name) and not case.parameters[name].valid.whole]


def _timing_names(case: Case) -> set[str]:
    return {name for action in case.system.actions for name in action.timing_parameters}


def _with_rare_pests(case: Case) -> Case:
    return replace(case, units=tuple(np.where(case.system.equations.pest, RARE, 1.0) * case.units))


def _acting_when_rare(case: Case) -> list[Action]:
    """The lasting controls, without those that wait for the pest to reach a level."""
    pests = set(case.system.equations.with_past(case.ecology.members(PEST)))
    rare = _with_rare_pests(case)

    def fails(one: Inequality) -> bool:
        return (
            pests.issuperset(variables_in(one.event_function))
            and not one.event_function.has(t)
            and _value(rare, one.event_function) < 0
        )

    def waits(action: Action) -> bool:
        return bool(action.clauses) and all(any(map(fails, clause)) for clause in action.clauses)

    return [action for action in controls_among(case.system.lasting) if not waits(action)]


def _scaled(case: Case, change: Callable[[Action], Rule], unit: float, scaled: list[Expr]) -> Lever:
    typed = (action for action in case.system.actions if not action.rule.is_generation)
    rules = tuple(action.rule if action.rule.ends or action.rule.natural else change(action) for action in typed)
    parameters = {**case.parameters, _FACTOR: Parameter(_FACTOR, "", 1.0, POSITIVE, (0, 2))}
    with_factor = replace(case, parameters=parameters, values={**case.values, _FACTOR: 1.0})
    return Lever(with_factor.under(Control(rules)), _FACTOR, unit, all(one.is_number for one in scaled))


def _period_of(case: Case, actions: list[Action]) -> float:
    """The least that these schedules have in common."""
    timings = (one for one in case.timetable.timings if one.action in actions and one.action.rule.scheduled)
    return float(common_period([timing["every"] for timing in timings])[0])


def period_lever(case: Case) -> Lever:
    controls = controls_among(case.system.lasting)
    periods = [action.numbers["every"] for action in controls if action.rule.scheduled]
    for name in _smooth(case, case.system.control_parameters):
        if all(
            np.isclose(_rise(case, every, name), DIFFERENCE_STEP * _value(case, every), 1e-6, 0) for every in periods
        ):
            return Lever(case, name)

    def stretched(action: Action) -> Rule:
        keys = [key for key in ("every", "first") if key in action.numbers]
        return replace(action.rule, **{key: f"{_FACTOR}*{_value(case, action.numbers[key])!r}" for key in keys})

    times = [one.numbers[key] for one in controls for key in ("every", "first") if key in one.numbers]
    return _scaled(case, stretched, _period_of(case, controls), times)


def _additions(case: Case, action: Action) -> dict[str, Expr]:
    """What it gives each variable that it releases, when there is none of those, and neither enemy nor pest."""
    if action.rule.kind in ("spray", "other"):
        return {}
    released = action.other_releases.keys() or set(case.ecology.members(ENEMY))
    everything = [*np.flatnonzero(case.system.equations.pest | case.system.equations.enemy).tolist(), *released]
    found = {}
    for number in released & action.changes.keys():
        try:
            found[case.ecology.variables[number]] = at_zero(action.changes[number], everything)
        except SingularError:
            continue
    return {name: added for name, added in found.items() if added != 0}


def release_lever(case: Case) -> Lever:
    added = [one for action in _acting_when_rare(case) for one in _additions(case, action).values()]
    if not added:
        raise Undefined("No lasting rule releases enemies where there is no pest.")
    for name in _smooth(case, case.system.dose_parameters):
        if name not in _timing_names(case) and sum(_rise(case, one, name) for one in added) > 0:
            return Lever(case, name)
    if not all(map(is_fixed, added)):
        raise Undefined(_NO_SIZE)

    def enlarged(action: Action) -> Rule:
        additions = _additions(case, action)
        amounts: dict[str, set[float]] = {key: set() for key, _ in action.rule.set}
        for name, (key, _) in case.ecology.by_name(action.rule.set).items():
            amounts[key].add(_value(case, additions[name]) if name in additions else 0.0)
        if any(len(own) > 1 for own in amounts.values()):  # the members of a family get unlike amounts
            raise Undefined(_NO_SIZE)
        extra = {key: f" + ({_FACTOR} - 1)*{max(own)!r}" for key, own in amounts.items() if any(own)}
        return replace(action.rule, set=tuple((key, f"({text}){extra.get(key, '')}") for key, text in action.rule.set))

    return _scaled(case, enlarged, max(_value(case, one) for one in added), added)


def _residue(case: Case, action: Action) -> Expr:
    """What a rule that is said to be a spray adds to the variables without a role."""
    numbers = action.changes.keys() - action.other_releases.keys() if "spray" in (action.rule.kind or "") else ()
    without_role = (number for number in numbers if not case.ecology.role_of(case.ecology.variables[number]))
    return sympy.Add(*(action.changes[number] - variable(number) for number in without_role))


def dose_lever(case: Case) -> Lever:
    rare = _with_rare_pests(case)
    actions = _acting_when_rare(case)
    for name in _smooth(case, case.system.dose_parameters):
        rises = [_rise(rare, action.survival, name) for action in actions]
        if name not in _timing_names(case) and sum(rises) < -1e-6 * DIFFERENCE_STEP * (
            case.values[name] or DIFFERENCE_STEP
        ):
            return Lever(case, name)
    for name in _smooth(case, case.system.dose_parameters):
        if name not in _timing_names(case) and sum(_rise(rare, _residue(case, one), name) for one in actions) > 0:
            return Lever(case, name)
    raise Undefined("No parameter sizes a spray that kills rare pests: name one that raises the kill, as in (1 - p)*x.")


def _log_mu(lever: Lever, values: np.ndarray) -> np.ndarray:
    return pest_free_cycles(lever.case, {lever.name: values}, SEARCH, wants_enemy=False).log_mu_pest


def _crossing(lever: Lever, low: float, high: float) -> float:
    def log_mu(value: float) -> float:
        found = float(_log_mu(lever, np.array([value]))[0])
        return 0.0 if abs(found) < 1e-11 else found

    try:
        value = root(log_mu, low, high, 1e-10)
    except ValueError:
        raise Undefined(Text(MU_PEST, " is undefined for some values near it.")) from None
    if abs(log_mu(value)) > ON_THE_LIMIT and (log_mu(value * (1 - 1e-8)) > 0) == (log_mu(value * (1 + 1e-8)) > 0):
        raise Undefined(Text(MU_PEST, " is undefined for some values near it."))
    return value


def _edge(lever: Lever, good: float, bad: float, side: bool, narrowings: int) -> tuple[float, float] | None:
    """Between a value with μ pest on this side of 1 and one with none at all, two that hold a crossing."""
    for _ in range(narrowings):
        values = np.linspace(good, bad, 10)
        found = _log_mu(lever, values[1:-1])
        changed = np.flatnonzero(np.isnan(found) | ((found > 0) != side))
        index = changed[0] if len(changed) else len(found)
        good, bad = values[index : index + 2]
        if len(changed) and np.isfinite(found[index]):
            return good, bad
    return None


def shortest_period(case: Case) -> float:
    return float(np.max(longest_lag(case.system, case.completed({})))) / MOST_PERIODS_IN_A_LAG


def critical_value(lever: Lever, log_mu_here: float, search: Direction) -> float:
    """The nearest value at which μ pest passes 1, on the side where it should."""
    case = lever.case
    name = lever.name
    helps = search.helps
    invades = log_mu_here > 0
    last = present = case.values[name]
    if present < 0:
        raise Undefined(f"{name} is negative, so it is no size.")
    upwards = invades == helps
    steps = np.arange(1, search.steps + 1) * (1 if upwards else -1)
    values = (present or DIFFERENCE_STEP * case.parameters[name].slider[1]) * search.spacing ** steps.astype(float)
    values = case.parameters[name].valid.clip(values if upwards or not helps else np.append(values, 0.0))
    if not helps and not upwards:
        values = values[values / present * case.timetable.period >= shortest_period(case)]
    for batch in filter(len, np.array_split(values, search.steps // BATCH)):
        for value, found in zip(batch, _log_mu(lever, batch), strict=True):
            ends = _edge(lever, last, value, invades, search.narrowings) if np.isnan(found) else (last, value)
            if ends and (np.isnan(found) or (found > 0) != invades):
                return lever.unit * _crossing(lever, *sorted(ends))
            if not ends:
                raise Undefined(
                    Text(_not_found(lever, present, last, invades), " Beyond that, ", MU_PEST, " has no value.")
                )
            last = value
    if last == 0 and helps and not invades:
        return 0.0
    raise Undefined(_not_found(lever, present, last, invades))


def longest_fitting_period(lever: Lever, log_mu_here: float) -> float:
    """Beside nature's own period only its multiples and whole fractions give a cycle. Of those, the nearest with which
    rare pests die out, while with the next longer one they multiply."""
    case, present = lever.case, lever.case.values[lever.name]
    lasting = case.system.lasting
    own = _period_of(case, controls_among(lasting))
    # Where nothing happens between generations, a second action there is only a larger dose.
    has_flow = any(rate != 0 for rate in case.system.equations.rates)
    fractions = 1 / np.arange(MOST_FRACTIONS if has_flow else 1, 1, -1)
    fitting = _period_of(case, natural_among(lasting)) * np.append(fractions, np.arange(1, MOST_MULTIPLES + 1))
    fitting = fitting[fitting >= shortest_period(case)]
    invades = log_mu_here > 0
    others = fitting[fitting < own * (1 - SAME_PERIOD)][::-1] if invades else fitting[fitting > own * (1 + SAME_PERIOD)]
    last = present
    for first in range(0, len(others), FITTING_BATCH):
        values = present * (others[first : first + FITTING_BATCH] / own)
        for value, found in zip(values.tolist(), _log_mu(lever, values), strict=True):
            if np.isnan(found):
                raise Undefined(
                    Text(_not_found(lever, present, last, invades), " Beyond that, ", MU_PEST, " has no value.")
                )
            if (found > 0) != invades:
                return lever.unit * min(value, last)
            last = value
    raise Undefined(_not_found(lever, present, last, invades))


def _not_found(lever: Lever, first: float, last: float, invades: bool) -> str:
    low, high = sorted((lever.unit * first, lever.unit * last))
    subject = f"{lever.parameter or 'value'} "
    outcome = "multiply" if invades else "die out"
    return filled(
        "None was found: rare pests {} at each {}tried, from {} to {}.",
        outcome,
        subject,
        Number(low, 4),
        Number(high, 4),
    )
