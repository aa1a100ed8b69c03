"""Comparisons: two to six named scenarios, the ready-made ones, and any strategy put on any ecology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from ...engine.analyses.equilibria.listing import equilibria
from ...engine.assembly.assemble import CUSTOM, two_digits
from ...engine.assembly.strategies import (
    STRATEGIES,
    after_nature,
    strategies_for,
    strategy_control,
    strategy_name,
    strategy_parameters,
)
from ...engine.cases.case import Case
from ...engine.errors import InputError, quoted, unknown
from ...engine.formulas.syntax import plain_name
from ...engine.models import MODELS
from ...engine.systems.equations.ecology import Ecology
from ...engine.systems.equations.families import family_of
from ...engine.systems.rules.controls import Control
from ...engine.systems.rules.nature import keeps_time
from ...engine.systems.system import system_of
from ...engine.systems.timetable import LONGEST_COMMON_PERIOD
from .examples import LIBRARY, Example
from .legacy.control_table import OWN
from .scenario import Scenario, case_of, example_of, preset_of, scenario_as_given, scenario_from
from .scenario_table import control_entry
from .sections.section import MAX_NAME, FileSection, Number, tidy_keys

FEWEST, MOST = 2, 6
LONG_TABLES = ("draws", "weather")
"""They are written only once if all strategies share them."""
_OWN_KEYS = ("injury", "strategies", "view")
_MERGED = ("start", "parameters", "costs", "definitions", "outcomes")
"""A strategy's entries in these join the shared ones. Any other key of its own replaces the shared one."""


_NOT_SHARED = "A control belongs to one strategy: write [[strategies.rules]] or [strategies.control]."


class _ComparisonTable(FileSection):
    advice = dict.fromkeys(("control",), _NOT_SHARED)
    format: int = 1
    injury: Number | None = None
    strategies: tuple[Any, ...]
    view: Any = None
    model: Any = None
    preset: Any = None
    example: Any = None
    t_end: Any = None
    ecology: Any = None
    equations: Any = None
    rules: Any = None
    """Natural ones, which come before those of each strategy."""
    next: Any = None
    generation: Any = None
    indices: Any = None
    past: Any = None
    roles: Any = None
    season: Any = None
    noise: Any = None
    draws: Any = None
    begins: Any = None
    weather: Any = None
    record: Any = None
    units: Any = None
    definitions: dict[str, Any] | None = None
    start: dict[str, Any] | None = None
    parameters: dict[str, Any] | None = None
    costs: dict[str, Any] | None = None
    outcomes: dict[str, Any] | None = None

    def check_rules(self) -> None:
        if self.rules is None:
            return
        listed = self.rules if isinstance(self.rules, list | tuple) else [None]
        if not all(isinstance(rule, Mapping) and rule.get("natural") is True for rule in listed):
            raise InputError(f"{_NOT_SHARED} Only rules with natural = true can be shared.", "rules")

    def with_shared(self, strategy: Any) -> Any:
        if not isinstance(strategy, Mapping):
            return strategy
        shared = {key: value for key, value in self if value is not None and key not in _OWN_KEYS}
        own = tidy_keys(strategy)
        for key in _MERGED:
            if key in shared and isinstance(own.get(key), Mapping):
                own[key] = {**shared[key], **own[key]}
        if self.rules and isinstance(own.get("rules"), list | tuple):
            own["rules"] = [*self.rules, *own["rules"]]
        return shared | {key: value for key, value in own.items() if value is not None or key not in shared}


@dataclass(frozen=True)
class Comparison:
    strategies: tuple[Scenario, ...]
    injury: float
    """The pest density above which harm is counted."""
    _injury_is_assumed: bool = field(default=False, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return _table_of([scenario.to_dict() for scenario in self.strategies], self.injury)


def _table_of(tables: list[dict[str, Any]], injury: float | None) -> dict[str, Any]:
    whole = {"format": max(table["format"] for table in tables)} | ({} if injury is None else {"injury": injury})
    for key in LONG_TABLES:
        if key in tables[0] and all(table.get(key) == tables[0][key] for table in tables):
            for table in tables:
                whole[key] = table.pop(key)
    return whole | {"strategies": tables}


def given_injury(comparison: Comparison) -> float | None:
    return None if comparison._injury_is_assumed else comparison.injury


def comparison_as_given(comparison: Comparison) -> dict[str, Any]:
    """Its file's content, without an injury level or prices that were only assumed."""
    return _table_of(list(map(scenario_as_given, comparison.strategies)), given_injury(comparison))


def _check_count(count: int) -> None:
    if not FEWEST <= count <= MOST:
        raise InputError(f"A comparison holds {FEWEST} to {MOST} strategies, not {count}.")


def usual_injury(scenario: Scenario) -> float:
    return float(f"{0.7 * case_of(scenario).scales.pest:.2g}")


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
    level = usual_injury(scenarios[0]) if injury is None else injury
    return Comparison(tuple(named.values()), level, _injury_is_assumed=injury is None)


def _check_used(shared: Sequence[str], scenarios: Sequence[Scenario]) -> None:
    known: dict[str, Any] = {}
    for scenario in scenarios:
        known |= scenario.to_dict()["parameters"] | case_of(scenario).model.parameter
    for name in shared:
        if name not in known:
            raise unknown("parameter", name, known, name)


def comparison_from(given: Any) -> Comparison:
    table = _ComparisonTable.read(given)
    _check_count(len(table.strategies))
    table.check_rules()
    shared = [plain_name(name) for name in table.parameters or {}]
    scenarios = []
    for index, strategy in enumerate(table.strategies):
        try:
            scenarios.append(scenario_from(table.with_shared(strategy), spare=shared))
        except InputError as error:
            raise InputError(f"Strategy {index + 1}: " + error.text, f"{index}/{error.field}") from None
    if shared:
        _check_used(shared, scenarios)
    return compare_scenarios(scenarios, table.injury)


def strategies_on(scenario: Scenario) -> dict[str, str]:
    """The titles of the ready-made controls that its ecology allows."""
    case = case_of(scenario)
    allowed = strategies_for(case.ecology, case.system.control.natural)
    return {name: title for name, title in STRATEGIES.items() if name in allowed}


def _parameters_of(case: Case, strategy: str) -> tuple[str, ...]:
    """Read off an ecology with the same roles and no formulas, where no name of the user's can hide one."""
    roles = {"x": case.ecology.pest, "y": case.ecology.enemy}
    present = [name for name, members in roles.items() if members]
    bare = Ecology(tuple((name, "0") for name in present), pest=("x",), enemy=tuple(present[1:]))
    return system_of(bare, strategy_control(bare, strategy)).parameters


def _check_names_are_free(case: Case, needed: Sequence[str]) -> None:
    taken = set(
        map(family_of, (*case.ecology.variables, *dict(case.ecology.definitions), *case.system.ecology_parameters))
    )
    for name in needed:
        if name in taken:
            raise InputError(f"The equations use {quoted(name)}, which this control needs for itself: rename it.")


def _levels_within_reach(case: Case) -> dict[str, float]:
    """A typed model's typical pest is twice its start. One that settles lower may never get to the usual level."""
    if case.model.scales:
        return {}
    settled = max((point.pest for point in equilibria(case) if point.stable), default=0.0)
    if not 0 < settled <= strategy_parameters(case.scales)["level"].default:
        return {}
    reachable = strategy_parameters(replace(case.scales, pest=settled))
    return {name: reachable[name].default for name in ("level", "low")}


def _fitting_period(case: Case) -> dict[str, float]:
    """Near the usual one, but a multiple or a whole fraction of nature's own, so that there is a cycle."""
    alone = case.uncontrolled()
    if not keeps_time(alone.system.lasting):
        return {}
    own = float(alone.timetable.period)
    usual = strategy_parameters(case.scales)["period"].default
    if usual >= own or case.ecology.next:
        return {"period": own * min(max(round(usual / own), 1), LONGEST_COMMON_PERIOD)}
    return {"period": own / round(own / usual)}


def _own_control_beside_nature(case: Case) -> Control:
    model = case.model
    if model.control.computed_release:
        raise InputError("This model's own control needs an orbit of the plane: remove the natural rules.")
    in_order = (action.rule for action in system_of(model.ecology, model.control).actions if action.rule.set)
    named = (replace(rule, anonymous=False, reads_roles=True) for rule in in_order if not rule.is_generation)
    return after_nature(case.system.control.natural, named)


def under_strategy(scenario: Scenario, strategy: str) -> Scenario:
    """The same ecology, start, horizon and prices under a ready-made control, or under the model's OWN."""
    if strategy not in (*STRATEGIES, OWN):
        raise unknown("strategy", strategy, [*STRATEGIES, OWN])
    case = case_of(scenario)
    natural = case.system.control.natural
    kept = list(map(family_of, (*case.system.ecology_parameters, *case.system.read_by_outcomes)))
    entry: dict[str, Any] = {"control": {"kind": OWN}}
    if strategy == OWN and natural.rules:
        entry = control_entry(_own_control_beside_nature(case), case.ecology)
    usual_values: dict[str, float] = {}
    needed: tuple[str, ...] = ()
    if strategy != OWN:
        control = strategy_control(case.ecology, strategy, natural)
        needed = _parameters_of(case, strategy)
        _check_names_are_free(case, needed)
        entry = control_entry(control, case.ecology)
        if "level" in needed:
            usual_values = {name: value for name, value in _levels_within_reach(case).items() if name in needed}
        if "period" in needed:
            usual_values |= _fitting_period(case)
        if strategy_of(scenario) in STRATEGIES:  # carry over the doses that both have
            kept += needed
    table = scenario_as_given(scenario)
    table.pop("rules", None)
    table.pop("control", None)
    table["parameters"] = usual_values | {name: value for name, value in table["parameters"].items() if name in kept}
    if "low" in needed and "level" in kept and "level" in case.values and "low" not in case.values:
        usual = strategy_parameters(case.scales)  # the lower level must stay below the one that is carried over
        table["parameters"]["low"] = two_digits(case.values["level"] * usual["low"].default / usual["level"].default)
    return scenario_from(table | entry)


def strategy_of(scenario: Scenario) -> str | None:
    """Which ready-made control it has, if any."""
    case = case_of(scenario)
    if case.system.control == case.model.control and case.model.id != CUSTOM:
        return OWN
    return strategy_name(case.ecology, case.system.control)


def _variant(base: dict[str, Any], name: str, strategy: str | None = None, **parameters: float) -> Scenario:
    ecology = MODELS[base["model"]].ecology
    control = control_entry(strategy_control(ecology, strategy), ecology) if strategy else {}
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


def example_comparison(example: Example) -> Comparison:
    scenarios = [scenario_from(table, spare=example.table["parameters"]) for table in example.strategies]
    return compare_scenarios(scenarios, example.about.comparison.injury)


def shared_example(comparison: Comparison) -> Example | None:
    """The example from which all its strategies came."""
    first, *others = map(example_of, comparison.strategies)
    return first if all(other is first for other in others) else None


@cache
def example_comparisons() -> dict[str, tuple[str, Callable[[], Comparison]]]:
    """(title, what makes it), by name."""
    return {
        "calendar-or-threshold": ("Calendar against threshold", _calendar_or_threshold),
        "releases": ("How many releases? (multi-pulse Fig. 11)", _releases),
        "mild-or-strong": ("Mild against strong spray", _mild_or_strong),
        **{
            example.id: (f"{example.title}: {example.about.comparison.title}", partial(example_comparison, example))
            for example in LIBRARY.values()
        },
    }
