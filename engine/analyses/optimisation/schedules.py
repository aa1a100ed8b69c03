"""A parameter that has its own value in each part of the horizon, or at each action of a rule."""

import math
from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...formulas.symbolic import parameters_in
from ...formulas.syntax import Node, parse, parse_condition, walk
from ...systems.equations.ecology import MAX_VARIABLES, START
from ...systems.equations.families import family_of
from ...systems.equations.scope import scope_of
from ...systems.rules.actions import Action
from ...systems.timetable import Timing
from ..sweeps.sweep import Axis

MOST_VALUES = MAX_VARIABLES
"""Of one parameter, since a scenario states them as a list over an index."""
SAME_TIME = 1e-12
ROUNDING_DIGITS = 11
"""Rules act within so many digits of the horizon of the time that is stated for them."""


@dataclass(frozen=True)
class ParameterSchedule:
    name: str
    times: np.ndarray
    """From which each value holds. Before the first, the parameter has the case's own value."""
    values: np.ndarray


def _readers(case: Case, name: str) -> list[Timing]:
    return [timing for timing in case.timetable.timings if name in timing.action.parameters]


def _scheduled_readers(case: Case, name: str) -> list[Timing]:
    return [one for one in _readers(case, name) if one.action.rule.scheduled and not one.action.rule.natural]


def _in_times(action: Action) -> list[str]:
    return list(parameters_in([*action.numbers.values(), *action.listed]))


def hair(case: Case) -> float:
    """A time that is too short to matter, and too long to be rounding."""
    return 10.0 ** (math.ceil(math.log10(case.t_end)) - ROUNDING_DIGITS)


def lead_of(case: Case, name: str) -> float:
    """By how much its values begin before their times.

    A rule that acts at one of the times takes the new value. [next] takes that of the generation which it ends.
    """
    rules = [timing.action.rule for timing in _readers(case, name)]
    return 0.0 if not rules else -hair(case) if all(rule.is_generation for rule in rules) else hair(case)


def _looks(timing: Timing, t_end: float) -> np.ndarray:
    """Enough of them to show that they are too many."""
    if timing.action.rule.on is not None:
        return timing.listed
    periods = np.arange(min(math.ceil(t_end / timing["every"]) + 1, 100 * MOST_VALUES))[:, None]
    shares = np.arange(1, int(timing["repeat"]) + 1) * timing["at"]
    return (timing["first"] + (periods + shares) * timing["every"]).ravel()


def _reading_times(timing: Timing, name: str, t_end: float) -> list[float]:
    """When the rule acts. One that scouts may do so at any of its looks."""
    looks = _looks(timing, t_end)
    looks = looks[looks <= timing["until"] * (1 + SAME_TIME)]
    if timing.action.rule.when is not None:
        return (looks + (0.0 if name in timing.action.timing_parameters else timing["after"])).tolist()
    acts: list[float] = []
    for look in looks.tolist():
        if len(acts) < timing["times"] and not (acts and look < (acts[-1] + timing["wait"]) * (1 - SAME_TIME)):
            acts.append(float(look + timing["after"]))
    return acts


def times_of(case: Case, axis: Axis) -> np.ndarray:
    if axis.count:
        return case.t_end * np.arange(axis.count) / axis.count
    listed = [
        time for one in _scheduled_readers(case, axis.name) for time in _reading_times(one, axis.name, case.t_end)
    ]
    times = np.sort(np.minimum([time for time in listed if time <= case.t_end * (1 + SAME_TIME)], case.t_end))
    return times[np.diff(times, prepend=-np.inf) > hair(case)]


def scheduled_times(case: Case) -> np.ndarray:
    """Of [next], and of the rules that have a schedule, unless they are very many."""
    timings = (timing for timing in case.timetable.timings if timing.action.rule.scheduled)
    each = (_looks(timing, case.t_end) + timing["after"] for timing in timings)
    return np.concatenate([[], *(times for times in each if len(times) <= MOST_VALUES)])


def first_choice(case: Case) -> float:
    """What lies before today in a season under way is past choosing."""
    return case.dates.time_of(case.dates.today) if case.dates and case.dates.today else 0.0


def moved_by(case: Case, axis: Axis) -> set[str]:
    """The parameters on which its times depend."""
    readers = [] if axis.count else _scheduled_readers(case, axis.name)
    return {name for timing in readers for name in _in_times(timing.action)}


def _is_read_in_the_past(case: Case, name: str) -> bool:
    """Within an integral, or a definition that is delayed."""
    ecology, scope = case.ecology, scope_of(case.ecology)
    trees = [parse(text) for text in ecology.formulas]
    for rule in case.system.rules:
        trees += [parse(text) for text in (*dict(rule.set).values(), rule.cost) if text]
        trees += [parse_condition(rule.condition)] if rule.condition else []
    defined = {family_of(one) for one in ecology.by_name(ecology.definitions) if name in scope.parameters_of(one)}

    def is_delayed(node: Node) -> bool:
        times = node.children if node.kind == "apply" else node.children[1:] if node.kind == "member" else ()
        return node.text in defined and any(time.kind != "name" for time in times)

    terms = case.system.equations.terms
    in_lags = parameters_in([formula for term in terms for formula in (term.lag, *term.moving_formulas)])
    in_lags = [*in_lags, *parameters_in([one.lag for one in case.system.equations.delayed_weather])]
    return name in in_lags or any(is_delayed(node) for tree in trees for node in walk(tree))


def _why_it_is_fixed(case: Case, name: str) -> str:
    system, scope = case.system, scope_of(case.ecology)
    lengths = [
        *system.seasons,
        *(one for action in system.actions for one in (*action.numbers.values(), *action.listed)),
    ]
    if (
        name.startswith(START)
        or name in system.start_formulas.names
        or name in parameters_in(list(scope.past.values()))
    ):
        return "sets the start"
    if name in parameters_in(lengths):
        return "sets a period, or when or how often a rule acts"
    if system.has_delays and _is_read_in_the_past(case, name):
        return "is part of a lag, or of what is read in the past"
    if case.parameters[name].valid.whole:
        return "is a whole number or a date"
    if name != family_of(name):
        return "is a member of a list"
    if any(name in (node.text for node in walk(parse(text))) for _, text in system.ties):
        return "is linked to other parameters"
    return ""


def can_follow(case: Case, name: str) -> bool:
    """A schedule."""
    return not (case.system.control.computed_release or name != family_of(name) or _why_it_is_fixed(case, name))


def has_actions(case: Case, name: str) -> bool:
    """To go by, in place of equal parts."""
    return bool(_scheduled_readers(case, name))


def _check(case: Case, axis: Axis) -> None:
    name = axis.name
    valid = case.parameter(name).valid
    if release := case.system.control.computed_release:
        raise InputError(f"{release.title} computes its own releases, so it takes no schedule: choose another control.")
    if reason := _why_it_is_fixed(case, name):
        raise InputError(f"{name} {reason}, so it cannot follow a schedule: vary it instead.")
    if not valid.holds(np.nextafter([axis.low, axis.high], [axis.high, axis.low])).all():
        raise InputError(f"{name} must be {valid}: keep its range within that.")
    parts = f"say into how many equal parts to cut the horizon, as in {name}={axis.low:g}:{axis.high:g}:20"
    if not (axis.count or has_actions(case, name)):
        raise InputError(f"No rule with a schedule uses {name}, so it has no actions to go by: {parts}.")
    if (axis.count or len(times_of(case, axis))) > MOST_VALUES:
        raise InputError(f"{name} would have more than {MOST_VALUES} values: {parts}.")


def check_schedules(case: Case, scheduled: list[Axis], varied: list[Axis]) -> None:
    names = [axis.name for axis in (*scheduled, *varied)]
    try:
        for axis in scheduled:
            if names.count(axis.name) > 1:
                raise InputError(f"{axis.name} is chosen twice: vary it, or give it one schedule.")
            _check(case, axis)
            movers = sorted(moved_by(case, axis).intersection(names))
            if movers and axis.name in case.system.ecology_parameters:
                problem = f"{axis.name} stands in the equations too, and {movers[0]} would move its times"
                raise InputError(f"{problem}: give it a number of equal parts.")
    except InputError as error:
        raise InputError(error.text, "option.schedule") from None
