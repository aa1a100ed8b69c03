"""The controls beside the plots, described for assets/fields.js to draw.

A field with `paths` writes a number into the page's document and repaints. One with an `edit` changes the document's
structure, through `edits.py`.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..service.catalogue import CUSTOM, MODELS, STRATEGIES, Parameter
from ..service.figures.description import SERIES
from ..service.files.comparison import EXAMPLES, FEWEST, MOST, Comparison, strategy_of
from ..service.files.scenario import OWN, Scenario, case_of, control_table
from ..service.views.view import View

Field = dict[str, Any]

_PRICES = {
    "release": "per enemy released",
    "spray": "per spray that kills all",
    "visit": "per visit",
    "damage": "per pest and unit of time",
}
_FORMULAS = {
    "period": "Period",
    "level": "Act when the pest reaches",
    "low": "Release from the pest level",
    "reserve": "Enemies wanted at that level",
    "theta": "Size of the release, 0 to 1",
    "at": "At share of period",
    "repeat": "Times",
    "pest": "Pest x becomes",
    "enemy": "Enemy y becomes",
}


def _group(key: str, label: str, fields: list[Field], *, opened: bool = False, **more: Any) -> Field:
    return {"kind": "group", "key": key, "label": label, "open": opened, "fields": fields, **more}


def _select(key: str, label: str, value: str | None, choices: dict[str, str], **edit: Any) -> Field:
    return {
        "kind": "select",
        "key": key,
        "label": label,
        "value": value or "",
        "choices": list(choices.items()),
        "edit": edit,
    }


def _button(key: str, label: str, **edit: Any) -> Field:
    return {"kind": "button", "key": key, "label": label, "edit": edit}


def _row(key: str, *fields: Field) -> Field:
    return {"kind": "row", "key": key, "fields": list(fields)}


class _Fields:
    """For one scenario; in a comparison, on behalf of the strategies with these numbers."""

    def __init__(self, scenario: Scenario, strategies: Sequence[int] = ()) -> None:
        self.scenario, self.case, self.strategies = scenario, case_of(scenario), strategies
        self.prefix = f"{strategies[0]}/" if strategies else ""
        self.target = {"strategy": strategies[0]} if strategies else {}

    def _number(self, kind: str, name: str, path: list[str], symbol: str, meaning: str) -> Field:
        paths = [["strategies", index, *path] for index in self.strategies] or [path]
        return {"kind": kind, "key": self.prefix + name, "paths": paths, "symbol": symbol, "label": meaning}

    def _slider(self, parameter: Parameter) -> Field:
        name, (low, high) = parameter.name, parameter.slider
        path = name.split(".") if name.startswith("start.") else ["parameters", name]
        scale = {"low": low, "high": high, "log": parameter.log, "step": 1 if parameter.valid.whole else parameter.step}
        return self._number("slider", name, path, parameter.symbol, parameter.meaning) | scale

    def sliders(self, names: Sequence[str]) -> list[Field]:
        listed = list(self.case.model.parameter)
        ordered = sorted(names, key=listed.index) if set(names) <= set(listed) else names
        return [self._slider(self.case.parameters[name]) for name in ordered]

    def control(self) -> list[Field]:
        model, current = self.case.model, strategy_of(self.scenario)
        choices = {} if model.id == CUSTOM else {OWN: "The paper's control"}
        choices |= {name: strategy.title for name, strategy in STRATEGIES.items()} | (
            {} if current else {"": "Your own rules"}
        )
        fields = [_select(f"{self.prefix}control", "Control", current, choices, do="control", **self.target)]
        for switch in model.switches if current == OWN else ():
            edit, on = (
                {"do": "switch", "name": switch.name, **self.target},
                self.scenario.to_dict()["parameters"][switch.name],
            )
            fields.append(
                {"kind": "flag", "key": self.prefix + switch.name, "label": switch.meaning, "value": on, "edit": edit}
            )
        return fields + self.sliders(self.case.system.control_parameters)

    def horizon(self) -> Field:
        scale = {"low": self.case.t_end / 20, "high": self.case.t_end * 20, "log": True}
        return self._number("slider", "t_end", ["t_end"], "t", "horizon") | scale

    def _formula(self, label: str, text: str, *path: str | int) -> Field:
        key, edit = self.prefix + ".".join(map(str, path)), {"do": "formula", "path": path, **self.target}
        return {"kind": "text", "key": key, "label": label, "value": text, "edit": edit, "formula": True}

    def rules(self) -> list[Field]:
        table, key = control_table(self.case.system.control), f"{self.prefix}rules"
        fields = [
            self._formula(_FORMULAS[name], text, "control", name) for name, text in table.items() if name in _FORMULAS
        ]
        for index, pulse in enumerate(table.get("pulses", ())):
            cells = [
                self._formula(_FORMULAS[n], pulse[n], "control", "pulses", index, n)
                for n in ("at", "repeat", "pest", "enemy")
            ]
            remove = _button(
                f"{key}/{index}/remove", f"Remove pulse {index + 1}", do="remove-pulse", index=index, **self.target
            )
            fields.append(_row(f"{key}/{index}", *cells, remove) | {"boxed": True})
        if "pulses" in table:
            adding = (
                _button(f"{key}/{kind}", f"Add {kind}", do="add-pulse", kind=kind, **self.target)
                for kind in ("spray", "release")
            )
            fields.append(_row(f"{key}/add", *adding))
        title = "Edit the calendar" if "pulses" in table else "Edit the rules"
        hint = "Type numbers, or names: each name gets a slider."
        return [_group(key, title, fields, hint=hint)] if fields else []

    def growth(self) -> list[Field]:
        ecology = self.case.system.ecology
        return [
            self._formula("Pest: dx/dt =", ecology.pest, "ecology", "pest"),
            self._formula("Enemy: dy/dt =", ecology.enemy, "ecology", "enemy"),
        ]

    def surroundings(self, *, opened: bool = False) -> list[Field]:
        prices = [
            self._number("box", f"costs.{part}", ["costs", part], "", meaning) for part, meaning in _PRICES.items()
        ]
        return [
            _group(
                f"{self.prefix}ecology", "Ecology", self.sliders(self.case.system.ecology_parameters), opened=opened
            ),
            _group(f"{self.prefix}start", "Start", self.sliders(["start.pest", "start.enemy"])),
            _group(f"{self.prefix}prices", "Prices", prices),
        ]


def scenario_form(scenario: Scenario) -> list[Field]:
    fields, model = _Fields(scenario), case_of(scenario).model
    if model.id == CUSTOM:
        copies = {"": "Choose a model…"} | {name: other.title for name, other in MODELS.items()}
        top = [_select("copy", "Start from a copy", "", copies, do="copy"), *fields.growth()]
    else:
        presets = {"": "Default values"} | {preset.name: preset.title for preset in model.presets}
        top = [_select("preset", "Preset", scenario.to_dict().get("preset"), presets, do="preset")]
    around = fields.surroundings(opened=model.id == CUSTOM or not fields.case.system.control_parameters)
    reset = _button("reset", "Back to the example" if model.id == CUSTOM else "Reset", do="reset")
    return [*top, *fields.control(), fields.horizon(), *fields.rules(), *around, reset]


def _shared_part(scenario: Scenario) -> Any:
    case = case_of(scenario)
    return (
        case.system.ecology,
        [case.values[name] for name in case.system.ecology_parameters],
        case.start,
        case.t_end,
        asdict(case.costs),
    )


def comparison_form(comparison: Comparison) -> list[Field]:
    strategies, first = comparison.strategies, case_of(comparison.strategies[0])
    shared = all(_shared_part(scenario) == _shared_part(strategies[0]) for scenario in strategies)
    examples = {"": "Choose an example…"} | {name: title for name, (title, _) in EXAMPLES.items()}
    ecology = first.model.id if shared and first.model.id in MODELS else ""
    ecologies = ({} if ecology else {"": "Your own" if shared else "Not all the same"}) | {
        n: m.title for n, m in MODELS.items()
    }
    injury = {
        "kind": "slider",
        "key": "injury",
        "paths": [["injury"]],
        "symbol": "x",
        "label": "injury level",
        "low": 0,
        "high": 2 * first.scales.pest,
    }
    form = [
        _select("example", "Ready-made", "", examples, do="example"),
        _select("on", "Ecology", ecology, ecologies, do="ecology"),
        injury,
    ]
    for index, scenario in enumerate(strategies):
        own = _Fields(scenario, [index])
        name = {
            "kind": "text",
            "key": f"{index}/name",
            "label": "Name",
            "value": scenario.name,
            "edit": {"do": "rename", "strategy": index},
        }
        copy = _button(f"{index}/duplicate", "Duplicate", do="duplicate", strategy=index) | {
            "disabled": len(strategies) >= MOST
        }
        remove = _button(f"{index}/remove", "Remove", do="remove", strategy=index) | {
            "disabled": len(strategies) <= FEWEST
        }
        rest = [] if shared else [own.horizon(), *own.surroundings()]
        fields = [name, *own.control(), *own.rules(), *rest, _row(f"{index}/actions", copy, remove)]
        form.append(
            _group(
                f"{index}/",
                scenario.name,
                fields,
                opened=bool(first.system.control.timing or index),
                colour=SERIES[index],
            )
        )
    if len(strategies) < MOST:
        form.append(
            _select(
                "add", "Add a strategy", "", {"": "Choose…"} | {n: s.title for n, s in STRATEGIES.items()}, do="add"
            )
        )
    if shared:
        everyone = _Fields(strategies[0], range(len(strategies)))
        form += [everyone.horizon(), *everyone.surroundings()]
    return form


def option_fields(view: View, document: Any) -> list[Field]:
    return [
        {
            "kind": {"number": "box", "integer": "box", "choice": "select", "text": "column"}.get(
                option.kind, option.kind
            ),
            "key": f"{view.id}/option.{option.name}",
            "paths": [[option.name]],
            "label": option.label,
            "default": option.default_for(document),
            "choices": list(option.choices_for(document).items()),
        }
        for option in view.options
        if option.on_page
    ]
