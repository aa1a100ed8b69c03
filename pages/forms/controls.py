"""The controls beside the plots, for a scenario, a comparison or a view's options."""

from dataclasses import replace
from typing import Any

from ...service.catalogue import CUSTOM, MODELS
from ...service.figures.description import SERIES
from ...service.files.comparison import (
    FEWEST,
    MOST,
    Comparison,
    example_comparison,
    example_comparisons,
    shared_example,
    strategies_on,
    strategy_of,
)
from ...service.files.examples import LIBRARY
from ...service.files.legacy.control_table import OWN
from ...service.files.scenario import Scenario, case_of, example_of
from ...service.questions.given import is_priced
from ...service.questions.options import Option
from ...service.questions.view import View
from .fields import Editing, Field, choices, field, group, row
from .outcomes import folded_outcomes, shared_outcomes, strategy_outcomes
from .record import record_fields
from .rule_fields import folded_rules
from .season_edits import season_group, units_group
from .sliders import Sliders

_PRICES = {
    "release": "per enemy released",
    "spray": "per spray that kills all",
    "visit": "per visit",
    "damage": "per pest and unit of time",
    "scout": "per look when scouting",
}
_OPTION_KINDS: dict[str, Any] = {
    "number": "box",
    "integer": "box",
    "choice": "select",
    "texts": "text",
    "values": "text",
    "limits": "sizes",
}
_MODEL_TITLES = {name: model.title for name, model in MODELS.items()}
_EXAMPLE_TITLES = {name: example.title for name, example in LIBRARY.items()}


class _Fields(Sliders):
    def control(self) -> list[Field]:
        model = self.case.model
        current = strategy_of(self.scenario)
        offered = {} if model.id == CUSTOM else {OWN: "The paper's control"}
        offered |= strategies_on(self.scenario)
        if not current:
            offered[""] = "The example's rules" if example_of(self.scenario) else "Your own rules"
        fields = [self.editing.select("control", "Control", current, offered, do="control")]
        for toggle in model.toggles if current == OWN else ():
            on = self.scenario.to_dict()["parameters"][toggle.name]
            edit = {"do": "toggle", "name": toggle.name}
            fields.append(self.editing.field("flag", toggle.name, toggle.meaning, edit, value=on))
        return fields + self.sliders(self.case.system.control_parameters)

    def horizon(self) -> Field:
        if self.case.dates:
            scale = {"low": 1, "high": 2 * self.case.t_end, **self.dated}
            return self.number("slider", "t_end", lambda _: ["t_end"], "of the season", symbol="end", **scale)
        scale = {"low": self.case.t_end / 20, "high": self.case.t_end * 20, "log": True}
        return self.number("slider", "t_end", lambda _: ["t_end"], "horizon", symbol="t", **scale)

    def rules(self) -> Field:
        return folded_rules(self.editing, self.case)

    def _prices(self) -> list[Field]:
        may_scout = any(case.system.control.has_named_rules or case.costs.scout for case in self.cases.values())
        return [
            self.number("box", f"costs.{part}", lambda _, part=part: ["costs", part], meaning, absent=0)
            for part, meaning in _PRICES.items()
            if part != "scout" or may_scout
        ]

    def surroundings(self, *, opened: bool = False) -> list[Field]:
        key = self.editing.key
        ecology = self.sliders(self.case.system.ecology_parameters)
        return [
            *([group(key("ecology/"), "Ecology", ecology, opened=opened)] if ecology else []),
            group(key("start/"), "Start", self.starts()),
        ]

    def prices(self) -> Field:
        money = self.case.labels.money
        hint = f"In {money}." if money else ""
        if not is_priced(self.case):
            hint = f"{hint} Costs are shown once there is a price.".lstrip()
        return group(self.editing.key("prices/"), "Prices", self._prices(), hint=hint)


def scenario_form(scenario: Scenario, *, has_editor: bool = False) -> list[Field]:
    fields = _Fields({None: scenario})
    editing = Editing()
    case = case_of(scenario)
    custom = case.model.id == CUSTOM
    if example_of(scenario):
        top = []
    elif custom:
        originals = {"": "Choose a model…"} | _MODEL_TITLES | _EXAMPLE_TITLES
        copy = editing.select("copy", "Start from a copy", "", originals, do="copy")
        top = [copy]
    else:
        presets = {"": "Default values"} | {preset.name: preset.title for preset in case.model.presets}
        top = [editing.select("preset", "Preset", scenario.to_dict().get("preset"), presets, do="preset")]
    around = fields.surroundings(opened=custom or not case.system.control_parameters)
    rules = [] if has_editor else [fields.rules()]
    outcomes = folded_outcomes(fields, has_editor=has_editor)
    reset = editing.button("reset", "Back to the example" if custom else "Reset", do="reset")
    first, last = ([season_group(case)], []) if case.dates else ([], [season_group(case)])
    top = record_fields(case) if case.dates else top
    rarer = group(
        "more/",
        "Prices and units" if case.dates else "Prices, dates and units",
        [fields.prices(), *last, units_group(case)],
    )
    return [*top, *fields.control(), fields.horizon(), *first, *rules, *around, *outcomes, rarer, reset]


def _shared_part(scenario: Scenario) -> tuple[Any, ...]:
    case = case_of(scenario)
    values = {name: case.values[name] for name in case.system.ecology_parameters}
    return replace(case.ecology, is_plane=False), values, case.start, case.system.starts, case.t_end, case.costs


def _strategy_fields(comparison: Comparison, index: int, *, shared: bool) -> Field:
    scenario = comparison.strategies[index]
    count = len(comparison.strategies)
    own = _Fields({index: scenario})
    editing = own.editing
    name = editing.field("text", "name", "Name", {"do": "rename"}, value=scenario.name)
    copy = editing.button("duplicate", "Duplicate", disabled=count >= MOST, do="duplicate")
    remove = editing.remover("remove", "Remove", [""], disabled=count <= FEWEST, do="remove")
    rest = [] if shared else [own.horizon(), *own.surroundings(), own.prices()]
    rest += strategy_outcomes(comparison, index)
    fields = [name, *own.control(), own.rules(), *rest, row(editing.key("actions"), copy, remove)]
    opened = bool(index or own.case.system.rules)
    return group(editing.key(""), scenario.name, fields, opened=opened, colour=SERIES[index])


def _finding(comparison: Comparison) -> list[Field]:
    """What an example's comparison shows. That is said only of the one that was checked."""
    example = shared_example(comparison)
    if example is None or comparison != example_comparison(example):
        return []
    hint = f"As it opens: {example.about.comparison.shows}"
    return [group(f"finding/{example.id}", example.about.question, [], opened=True, hint=hint)]


def comparison_form(comparison: Comparison) -> list[Field]:
    strategies = comparison.strategies
    first = case_of(strategies[0])
    editing = Editing()
    shared = all(_shared_part(scenario) == _shared_part(strategies[0]) for scenario in strategies)
    examples = {"": "Choose an example…"} | {name: title for name, (title, _) in example_comparisons().items()}
    ecology = first.model.id if shared and first.model.id in MODELS else ""
    ecologies = _MODEL_TITLES if ecology else {"": first.model.title if shared else "Not all the same"} | _MODEL_TITLES
    pest = first.ecology.pest[0] if len(first.ecology.pest) == 1 else "pest"
    injury = field(
        "slider",
        "injury",
        "injury level, or 0 for none",
        paths=[["injury"]],
        absent=0,
        symbol=pest,
        low=0,
        high=2 * first.scales.pest,
    )
    form = [
        editing.select("example", "Ready-made", "", examples, do="example"),
        *_finding(comparison),
        editing.select("on", "Ecology", ecology, ecologies, do="ecology"),
        injury,
        *(_strategy_fields(comparison, index, shared=shared) for index in range(len(strategies))),
    ]
    if len(strategies) < MOST:
        offered = {"": "Choose…"} | strategies_on(strategies[-1])
        form.append(editing.select("add", "Add a strategy", "", offered, do="add"))
    if shared:
        everyone = _Fields(dict(enumerate(strategies)))
        form += [everyone.horizon(), *everyone.surroundings(), everyone.prices()]
    return form + shared_outcomes(comparison)


def _example_values(scenario: Scenario) -> str:
    case = case_of(scenario)
    name = case.adjustable[0]
    return f"{name}={case.values[name]:.3g}, {case.values[name] / 2:.3g}"


def _option_field(view: View, option: Option, document: Any) -> Field:
    return field(
        "names" if option.kind == "texts" and option.choices else _OPTION_KINDS.get(option.kind, option.kind),
        f"{view.id}/option.{option.name}",
        option.label,
        paths=[[option.name]],
        default=view.default_on_page(option, document),
        placeholder=_example_values(document) if option.kind == "values" else "",
        derived=callable(option.default),
        **choices(option.choices_for(document)),
        **({"suffix": " ±", "absent": 0} if option.kind == "sizes" else {}),
        **({"counts": dict(option.counts(document))} if option.counts else {}),
        **({"implies": dict(option.implies)} if option.implies else {}),
    )


def option_fields(view: View, document: Any) -> list[Field]:
    folds: dict[str, list[Field]] = {"": []}
    for option in view.options:
        if option.is_on_page(document):
            folds.setdefault(option.fold, []).append(_option_field(view, option, document))
    fields = folds.pop("")
    for number, (title, inside) in enumerate(folds.items()):
        is_in_use = any(one.get("default") for one in inside)
        fields.append(group(f"{view.id}/fold.{number}", title, inside, opened=is_in_use))
    return fields
