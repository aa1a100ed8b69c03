"""A scenario file's content as a case, and back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, ClassVar

from pydantic import Field

from ...engine.assembly.assemble import CUSTOM, assemble, custom_model
from ...engine.cases.case import Case
from ...engine.cases.model import Model
from ...engine.errors import InputError, MissingValueError, unknown
from ...engine.formulas.printed import names_mentioned
from ...engine.models import MODELS
from ...engine.systems.equations.ecology import ROLES, START, Ecology
from ...engine.systems.equations.families import family_of
from ...engine.systems.equations.weather import Weather, lists_behind
from ...engine.systems.outcomes import OwnOutcome
from ...engine.systems.rules.controls import NO_CONTROL, Control
from ...engine.systems.system import system_of
from ...engine.text import sentences
from .examples import LIBRARY, Example
from .legacy.control_table import OWN, ControlTable, control_table
from .legacy.ecology_table import EcologyTable, ecology_table
from .legacy.format_1 import format_of
from .legacy.messages import in_short_forms
from .sections.ecology import RolesTable, completed, equation_entries, read_ecology
from .sections.outcomes import outcome_table, read_outcomes
from .sections.parameters import CostsTable, parameter_table, read_parameters
from .sections.record import record_table
from .sections.rules import read_rules, rule_tables
from .sections.season import checked_season, labels_table, read_dates, read_labels, weather_table
from .sections.section import TOP_KEYS, FileSection, Name, Number, Word, misplaced
from .sections.start import read_start, start_table, whole_start

USUAL_HORIZON = 100.0
MAX_FORMULA_TEXT = 100_000
"""Characters in all. Each formula has its own limit, but thousands of long ones would take minutes to read."""


def _formula_texts(ecology: Ecology, control: Control | None, outcomes: Sequence[OwnOutcome] = ()) -> list[str]:
    texts = [*ecology.formulas, *(text for outcome in outcomes for text in outcome.parts.values())]
    for rule in control.rules if control else ():
        texts += [*rule.stated.values(), *dict(rule.set).values()]
    return texts


def _with_weather(ecology: Ecology, texts: Sequence[str], weather: Weather) -> Ecology:
    """A variable or a definition hides a list of the same name."""
    if ecology.is_plane:
        raise InputError("Weather goes with equations of your own: write the model's under [equations].", "weather")
    mentioned = {name for text in texts for name in names_mentioned(text)}
    free = mentioned.difference(ecology.variables, dict(ecology.definitions), ecology.families, ecology.index)
    return replace(ecology, weather=lists_behind(free, weather.names))


def _check_length(ecology: Ecology, control: Control | None) -> None:
    if (length := sum(map(len, _formula_texts(ecology, control)))) > MAX_FORMULA_TEXT:
        limit = f"the limit is {MAX_FORMULA_TEXT:,}: name what repeats under [definitions]"
        raise InputError(f"The equations and rules have {length:,} characters in all; {limit}.")


def _better_said(error: InputError, model: Model, given: Collection[str]) -> InputError:
    """The engine knows a name to be missing or unknown. How the file is laid out can tell why."""
    ecology = model.ecology
    name = error.field
    if isinstance(error, MissingValueError) and name in ("x", "y") and ecology.variables == ROLES:
        fix = "write pest and enemy in the formulas too, or x and y as the keys"
        return InputError(f"Under [equations] the keys name the variables, so there is no {name}: {fix}.", "equations")
    if name in ("t", "pi") and str(error).startswith("Unknown parameter"):
        return InputError(f"The name {name} has a meaning of its own in formulas: give the parameter another.", name)
    if name in TOP_KEYS and name in given and str(error).startswith("Unknown parameter"):
        return misplaced(name, name)
    return error


class ScenarioTable(FileSection):
    advice: ClassVar[Mapping[str, str]] = {
        "rule": "Unknown key 'rule': begin each rule with [[rules]].",
        "outcome": "Unknown key 'outcome': list them all under [outcomes].",
        "variables": "There is no [variables]: each key under [equations] is one, with its value under [start].",
    }
    format: int = 1
    name: Name = ""
    model: Word | None = None
    preset: Word | None = None
    example: Word | None = None
    t_end: Number | None = None
    start: dict[str, Any] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    costs: CostsTable | None = None
    ecology: EcologyTable | None = None
    control: ControlTable | None = None
    equations: dict[str, Any] | None = None
    next: dict[str, Any] | None = None
    generation: Any = None
    indices: dict[str, Any] | None = None
    past: dict[str, Any] | None = None
    definitions: dict[str, Any] | None = None
    roles: RolesTable | None = None
    rules: Any = None
    outcomes: dict[str, Any] | None = None
    season: Any = None
    noise: dict[str, Any] | None = None
    begins: Any = None
    weather: dict[str, Any] | None = None
    record: Any = None
    units: dict[str, Any] | None = None
    draws: dict[str, Any] | None = None
    library: dict[str, Any] | None = None
    """What an example's own file says about it. Only the library reads that."""
    view: Any = None
    """How a page opens on it. See `opening.py`."""

    def example_with(self, ecology: Ecology) -> Example | None:
        """Other equations must not pass under an example's title and source. An unknown id may be a newer one."""
        example = LIBRARY.get(self.example or "")
        return example if example and example.ecology == replace(ecology, weather=()) else None

    @property
    def _formulas_table(self) -> str | None:
        """The first that there is of those that make variables."""
        return "equations" if self.equations is not None else "next" if self.next is not None else None

    def _typed_ecology(self) -> Ecology | None:
        if self._formulas_table:
            if self.ecology is not None:
                raise InputError(f"There is both [ecology] and [{self._formulas_table}]: keep one.", "ecology")
            return read_ecology(dict(self), self.roles or RolesTable())
        for key in ("definitions", "roles", "indices", "past"):
            if getattr(self, key):
                raise InputError(f"[{key}] goes with [equations]: write the model's there, or remove it.", key)
        return completed(Ecology.plane(self.ecology.pest, self.ecology.enemy), dict(self)) if self.ecology else None

    def _built_in(self) -> Model | None:
        typed = self._formulas_table or ("ecology" if self.ecology else None)
        if self.model is None and not typed:
            raise InputError('model is missing: add one, such as model = "multi-pulse", or [equations].', "model")
        if self.model is None or self.model == CUSTOM:
            return None
        if self.model not in MODELS:
            raise unknown("model", self.model, [*MODELS, CUSTOM], "model")
        if typed:
            raise InputError(f'An [{typed}] table goes with model = "{CUSTOM}": change the model, or remove it.', typed)
        return MODELS[self.model]

    def _model_and_starts(self) -> tuple[Model, dict[str, float]]:
        """The model, with the starts that are formulas; and the starts that are numbers, by name."""
        model = self._built_in()
        typed = self._typed_ecology()
        for key in () if typed else ("season", "noise", "generation"):
            if getattr(self, key) not in (None, {}):
                raise InputError(f"{key} goes with equations of your own: write the model's under [equations].", key)
        ecology = model.ecology if model else typed
        if ecology is None:
            raise InputError("A custom model needs an [ecology] table with pest and enemy, or [equations].", "ecology")
        format_2 = self.format >= 2 or self._formulas_table is not None or self.rules is not None
        start = read_start(self.start, ecology, format_2=format_2)
        formulas = tuple((variable, value) for variable, value in start.items() if isinstance(value, str))
        if model is None:
            model = custom_model(ecology, whole_start(start, ecology), self.t_end or USUAL_HORIZON)
            if example := self.example_with(ecology):
                model = replace(model, title=example.title, citation=example.about.source, diagram=example.varied)
        elif formulas:
            model = replace(model, start_formulas=formulas)
        return model, {START + variable: value for variable, value in start.items() if not isinstance(value, str)}

    def _control(self, model: Model) -> Control | None:
        control = self.control.build(model) if self.control else None
        if self.rules is None:
            return control
        rules = read_rules(self.rules, model.ecology)
        if control is None or control == NO_CONTROL:
            return rules
        if rules != NO_CONTROL:
            raise InputError("There is both [control] and [[rules]]: write the control as rules too.", "control")
        return control

    def case(self, spare: Collection[str] = ()) -> Case:
        """The `spare` parameters are dropped if no formula uses them, where any other would be an error."""
        model, starts = self._model_and_starts()
        control = None
        try:
            control = self._control(model)
            return self._case(model, starts, control, spare)
        except InputError as error:
            raise in_short_forms(error, model.ecology, control) or error from None

    def _case(self, model: Model, starts: dict[str, float], control: Control | None, spare: Collection[str]) -> Case:
        given = read_parameters(self.parameters, model)
        costs = self.costs.build() if self.costs else None
        outcomes = read_outcomes(self.outcomes or {})
        _check_length(model.ecology, control)
        dates = read_dates(self.begins, self.weather)
        if dates and dates.weather:
            texts = _formula_texts(model.ecology, control, outcomes)
            model = replace(model, ecology=_with_weather(model.ecology, texts, dates.weather))
        values = given.values
        if spare:
            system = system_of(model.ecology, control or model.control, (), model.start_formulas, outcomes)
            used = {*system.parameters, *model.parameter, *(toggle.name for toggle in model.toggles)}
            used |= set(map(family_of, used))
            values = {name: value for name, value in values.items() if name in used or family_of(name) not in spare}
        try:
            case = assemble(
                model,
                values | starts,
                preset=self.preset,
                control=control,
                t_end=self.t_end,
                costs=costs,
                descriptions=given.descriptions,
                outcomes=outcomes,
            )
        except InputError as error:
            if isinstance(error, MissingValueError) and dates and dates.weather:
                lists = f"Or give the weather a column of that name: it has {', '.join(dates.weather.names)}."
                raise MissingValueError(sentences(error.text, lists), error.field) from None
            raise _better_said(error, model, values) from None
        if dates is None and not self.units and self.record is None:
            return case
        labels = read_labels(self.units or {}, case.ecology, dates)
        return checked_season(replace(case, dates=dates, labels=labels), self.record)


def ecology_entries(ecology: Ecology) -> dict[str, Any]:
    season = {} if ecology.season is None else {"season": ecology.season}
    season |= {} if ecology.generation is None else {"generation": ecology.generation}
    equations = {"ecology": ecology_table(ecology)} if ecology.is_plane else equation_entries(ecology)
    return season | equations | ({"noise": dict(ecology.noise)} if ecology.noise else {})


def control_entry(control: Control, ecology: Ecology) -> dict[str, Any]:
    """As "rules" or as "control", whichever it was written in."""
    if control.has_named_rules:
        return {"rules": rule_tables(control.rules)}
    return {"control": control_table(control, ecology)}


def table_of(case: Case, preset: str | None, name: str, example: Example | None = None) -> dict[str, Any]:
    model = case.model
    control = case.system.control
    version = format_of(case)
    prices = {part: float(price) for part, price in asdict(case.costs).items() if part != "scout" or version > 1}
    values = {"start": start_table(case), "parameters": parameter_table(case), "costs": prices}
    table = {"format": version, "name": name or None, "model": model.id, "preset": preset}
    table |= {"example": example.id if example else None, "begins": case.dates and str(case.dates.begins)}
    table |= {"t_end": case.t_end}
    ecology = ecology_entries(model.ecology) if model.id == CUSTOM else {}
    table |= values | ecology if version == 1 else ecology | values
    if control != model.control or (model.id == CUSTOM and version == 1):
        table |= control_entry(control, model.ecology)
    elif preset and not model.preset[preset].controlled:
        table["control"] = {"kind": OWN}
    table["outcomes"] = outcome_table(case.system.outcomes) or None
    table["units"] = labels_table(case.labels) or None
    table["record"] = record_table(case.dates.record) if case.dates and case.dates.record else None
    table["weather"] = weather_table(case.dates.weather) if case.dates and case.dates.weather else None
    return {key: value for key, value in table.items() if value is not None}
