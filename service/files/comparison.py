"""Comparisons: two to six named scenarios, the ready-made ones, and any strategy put on any ecology."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...engine.errors import InputError, quoted, unknown
from ...engine.systems.assemble import CUSTOM
from ...engine.systems.strategies import STRATEGIES
from .scenario import FORMAT, MAX_NAME, OWN, Number, Scenario, Table, case_of, control_table, preset_of, scenario_from

FEWEST, MOST = 2, 6


class _ComparisonTable(Table):
    format: int = FORMAT
    injury: Number | None = None
    strategies: tuple[Any, ...]


@dataclass(frozen=True)
class Comparison:
    strategies: tuple[Scenario, ...]
    injury: float
    """The pest density above which harm is counted."""

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "injury": self.injury, "strategies": [s.to_dict() for s in self.strategies]}


def _check_count(count: int) -> None:
    if not FEWEST <= count <= MOST:
        raise InputError(f"A comparison holds {FEWEST} to {MOST} strategies, not {count}.")


def compare_scenarios(scenarios: Sequence[Scenario], injury: float | None = None) -> Comparison:
    _check_count(len(scenarios))
    if injury is not None and not 0 <= injury <= 1e12:
        raise InputError("The injury level must be from 0 to 1e12.", "injury")
    named: dict[str, Scenario] = {}
    for scenario in scenarios:
        stem = name = scenario.name or preset_of(scenario).title or case_of(scenario).model.title
        for copy in range(2, MOST + 2):
            name = f"{stem[: MAX_NAME - 4]} ({copy})" if name in named else name
        named[name] = replace(scenario, name=name)
    typical = float(f"{0.7 * case_of(scenarios[0]).scales.pest:.2g}")
    return Comparison(tuple(named.values()), typical if injury is None else injury)


def comparison_from(given: Any) -> Comparison:
    table, scenarios = _ComparisonTable.read(given), []
    _check_count(len(table.strategies))
    for index, strategy in enumerate(table.strategies):
        try:
            scenarios.append(scenario_from(strategy))
        except InputError as error:
            raise InputError(f"Strategy {index + 1}: {error}", f"{index}/{error.field}") from None
    return compare_scenarios(scenarios, table.injury)


def under_strategy(scenario: Scenario, strategy: str) -> Scenario:
    """The same ecology, start, horizon and prices under a ready-made control, or under the model's OWN."""
    table, case = scenario.to_dict(), case_of(scenario)
    if strategy not in (*STRATEGIES, OWN):
        raise unknown("strategy", strategy, [*STRATEGIES, OWN])
    table["parameters"] = {name: case.values[name] for name in case.system.ecology_parameters}
    if strategy == OWN:
        return scenario_from(table | {"control": {"kind": OWN}})
    system = replace(case.system, control=STRATEGIES[strategy].control, definitions=())
    if clash := [name for name in system.dose_parameters + system.control.timing if name in system.ecology_parameters]:
        raise InputError(f"The equations use {quoted(clash[0])}, which this control needs for itself: rename it.")
    if strategy_of(scenario) in STRATEGIES:  # carry over the doses that both have
        table["parameters"] |= {name: case.values[name] for name in system.control_parameters if name in case.values}
    return scenario_from(table | {"control": control_table(system.control)})


def strategy_of(scenario: Scenario) -> str | None:
    """Which ready-made control it has, if any."""
    case = case_of(scenario)
    if case.system.control == case.model.control and case.model.id != CUSTOM:
        return OWN
    return next((name for name, strategy in STRATEGIES.items() if strategy.control == case.system.control), None)


def _variant(base: dict[str, Any], name: str, strategy: str | None = None, **parameters: float) -> Scenario:
    control = {"control": control_table(STRATEGIES[strategy].control)} if strategy else {}
    return scenario_from({**base, **control, "name": name, "parameters": parameters})


def _calendar_or_threshold() -> Comparison:
    base = {"model": "economic-threshold", "costs": {"release": 2000, "spray": 2000, "visit": 200, "damage": 1000}}
    doses = {"kill": 0.43, "harm": 0.17, "release": 0.48}
    scenarios = [
        _variant(base, "No control", "none"),
        _variant(base, "By the calendar", "calendar", period=20, **doses),
        _variant(base, "At the threshold", "threshold", level=0.33, **doses),
    ]
    return compare_scenarios(scenarios, 0.35)


def _releases() -> Comparison:
    presets = {"No release": "fig-11-a", "2 releases": "fig-11-b", "4 releases": "fig-11-c", "6 releases": "fig-11"}
    return compare_scenarios(
        [_variant({"model": "multi-pulse", "preset": p}, name) for name, p in presets.items()], 1.0
    )


def _mild_or_strong() -> Comparison:
    base = {"model": "interval-control", "t_end": 25}
    return compare_scenarios(
        [_variant(base, "Mild spray", p=0.4, q=0.2), _variant(base, "Strong spray", p=0.6, q=0.3)], 50.0
    )


EXAMPLES: dict[str, tuple[str, Callable[[], Comparison]]] = {
    "calendar-or-threshold": ("Calendar against threshold", _calendar_or_threshold),
    "releases": ("How many releases? (multi-pulse Fig. 11)", _releases),
    "mild-or-strong": ("Mild against strong spray", _mild_or_strong),
}
