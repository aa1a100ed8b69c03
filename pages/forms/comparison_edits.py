"""A comparison's strategies, put on another ecology."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from ...service.catalogue import STRATEGIES, Case, InputError, quoted, renamed
from ...service.files.comparison import Comparison, compare_scenarios, strategy_of, under_strategy
from ...service.files.scenario import Scenario, case_of, scenario_as_given, scenario_from, with_values
from ...service.files.scenario_table import control_entry
from .outcomes import carried_outcomes
from .rule_edits import free_name

ON_ANOTHER_ECOLOGY = (
    "The strategies keep their rules, values and prices. The start and the horizon are this ecology's, and "
    "there is no injury level: check that levels and releases suit its densities."
)
_NO_FORMULAS = ("kind", "name")


def _renamed_in(entry: Any, names: Mapping[str, str]) -> Any:
    if isinstance(entry, str):
        return renamed(entry, names)
    if isinstance(entry, list | tuple):
        return [_renamed_in(one, names) for one in entry]
    if not isinstance(entry, Mapping):
        return entry
    changed = {key: value if key in _NO_FORMULAS else _renamed_in(value, names) for key, value in entry.items()}
    if "set" in changed:
        changed["set"] = {names.get(name, name): formula for name, formula in changed["set"].items()}
    return changed


def _successors(old: Case, new: Case) -> dict[str, str]:
    """The new names of a sole pest, of a sole enemy, and of parameters whose names the new model has a use for."""
    roles = ((old.ecology.pest, new.ecology.pest), (old.ecology.enemy, new.ecology.enemy))
    names = {was[0]: now[0] for was, now in roles if len(was) == len(now) == 1}
    taken = {*new.ecology.variables, *new.system.ecology_parameters}
    if old.system.control != new.model.control:
        taken |= set(new.model.parameter)
    for name in sorted(taken.intersection(old.system.parameters)):
        names[name] = free_name(name, {*taken, *old.system.parameters, *names.values()}, "_")
    return names


def _with_own_control(base: Scenario, old: Case) -> Scenario:
    new = case_of(base)
    names = _successors(old, new)
    known = (*old.system.parameters, *dict(old.system.ties))
    carried = {names.get(name, name): old.complete[name] for name in known}
    table = {
        key: value
        for key, value in scenario_as_given(base).items()
        if key not in ("control", "rules", "format", "preset")
    }
    table["parameters"] = carried | {name: new.values[name] for name in new.system.ecology_parameters}
    control = replace(old.system.control, rules=old.system.control.applied)  # natural rules stay with their ecology
    return scenario_from(table | _renamed_in(control_entry(control, old.ecology), names), spare=list(carried))


def _with_outcomes(moved: Scenario, old: Case) -> Scenario:
    """A parameter that they read keeps its value, unless the new ecology or the control has one of that name."""
    if not old.system.outcomes:
        return moved
    names = {
        name: heir
        for name, heir in _successors(old, case_of(moved)).items()
        if name in (*old.ecology.variables, *old.system.outcome_parameters) or heir in case_of(moved).values
    }
    table = scenario_as_given(moved)
    carried = {names.get(name, name): old.values[name] for name in old.system.read_by_outcomes}
    outcomes = carried_outcomes(old, lambda text: renamed(text, names))
    return scenario_from(table | {"outcomes": outcomes, "parameters": carried | table["parameters"]})


def _on(base: Scenario, strategy: Scenario) -> Scenario:
    old = case_of(strategy)
    kind = strategy_of(strategy)
    if old.model is case_of(base).model and kind not in STRATEGIES:
        ecology = case_of(base)
        values = {name: ecology.values[name] for name in (*ecology.system.ecology_parameters, *old.ecology.start_names)}
        return with_values(strategy, values | {"t_end": ecology.t_end})
    if kind in STRATEGIES:
        values = {name: old.values[name] for name in old.system.control_parameters}
        moved = with_values(under_strategy(base, str(kind)), values)
    else:
        moved = _with_own_control(base, old)
    moved = _with_outcomes(moved, old)
    prices = {f"costs.{part}": price for part, price in asdict(old.costs).items() if not old.prices_are_assumed}
    return replace(with_values(moved, prices), name=strategy.name)


def on_ecology(base: Scenario, strategies: Sequence[Scenario]) -> Comparison:
    moved = []
    for strategy in strategies:
        try:
            moved.append(_on(base, strategy))
        except InputError as error:
            parts = "rules or outcomes" if case_of(strategy).system.outcomes else "rules"
            problem = f"The {parts} of {quoted(strategy.name)} do not fit that ecology"
            raise InputError(f"{problem}: change its control or remove it first. " + error.text) from None
    return compare_scenarios(moved)
