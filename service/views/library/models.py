"""What there is to start from: the models and the examples."""

from typing import Any

from ....engine.errors import InputError, unknown
from ....engine.models import MODELS
from ....engine.text import Text
from ...files.examples import LIBRARY
from ...files.scenario import case_of, example_scenario, scenario_from
from ...questions.asking import File
from ...questions.functions import ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, View
from ...questions.wording import value_in_words
from ...report import Report, Table, shown


def _all() -> Report:
    models = [{"id": one.id, "title": one.title, "presets": list(one.preset)} for one in MODELS.values()]
    examples = [{"id": one.id, "title": one.title, "question": one.about.question} for one in LIBRARY.values()]
    return Report(
        {"status": "ok", "models": models, "examples": examples},
        "Any of these ids serves as a scenario. Name one here for its parameters, or to write it to a file.",
        tables=(
            Table(
                "Models",
                ("id", "title", "presets"),
                tuple((one.id, one.title, ", ".join(one.preset)) for one in MODELS.values()),
            ),
            Table("Examples", ("id", "asks"), tuple((one.id, one.about.question) for one in LIBRARY.values())),
        ),
    )


def _one(name: str, preset: str | None) -> Report:
    if name in LIBRARY and preset:
        raise InputError(f"{name} is an example, and only the five models have presets.")
    scenario = example_scenario(LIBRARY[name]) if name in LIBRARY else scenario_from({"model": name, "preset": preset})
    case = case_of(scenario)
    listed = [case.parameters[one] for one in case.adjustable]
    parameters = {
        one.name: {"value": case.values[one.name], "meaning": one.meaning, "unit": one.unit} for one in listed
    }
    presets = {one.name: one.title for one in case.model.presets}
    rows = tuple(
        (one.name, value_in_words(case, one.name, case.values[one.name]), one.meaning, one.unit) for one in listed
    )
    tables = [Table("Parameters", ("name", "value", "meaning", "unit"), rows)]
    tables += [Table("Presets", ("name", "shows"), tuple(presets.items()))] * bool(presets)
    data = {"status": "ok", "id": name, "parameters": parameters, "presets": presets, "scenario": scenario.to_dict()}
    return Report(
        data, Text(case.model.title, ", to t = ", shown(case.t_end), f". {case.model.citation}"), tables=tuple(tables)
    )


def _models(_: None, options: Any) -> Report:
    if options.name is None:
        return _all()
    if options.name not in (*MODELS, *LIBRARY):
        raise unknown("model or example", options.name, [*MODELS, *LIBRARY])
    return _one(options.name, options.preset)


MODEL_LIST = View(
    "models",
    "Models",
    "The models and examples; or one of them, with its presets and parameters.",
    _models,
    (
        Option("name", "The id of a model or an example", "text", flag="argument"),
        Option("preset", "One of that model's presets", "text"),
    ),
    takes=None,
    keep=False,
    command=Command(saves=("out", "write it to this file, to start from")),
    position=0,
)


@exported(MODEL_LIST)
def models(name: str | None = None, *, preset: str | None = None, out: File | None = None) -> Result:
    """The `models` and `examples`. With a name, its `presets`, `parameters` and `scenario`, which `out` writes."""
    return ask(MODEL_LIST, {"name": name, "preset": preset, "save": out})
