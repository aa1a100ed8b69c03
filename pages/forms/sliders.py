"""The sliders of a scenario's parameters and starts. A family, or a long list, has one control for all its members."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from ...service.catalogue import START, Case, symbol
from ...service.figures.notation import for_page
from ...service.files.scenario import Scenario, case_of, example_of
from ...service.files.sections.start import start_table
from .fields import Editing, Field, Kind, field
from .lists import SHORT, by_family

Path = list[str | int]
Place = Callable[[Case], Path]


def _place(name: str, *within: int, described_as: str = "") -> Place:
    """Where a value is in a scenario's document."""

    def path(case: Case) -> Path:
        if name.startswith(START):
            return ["start", name.removeprefix(START), *within]
        return ["parameters", name, *(["value"] if (described_as or name) in case.descriptions else []), *within]

    return path


class Sliders:
    """For one scenario or, on behalf of all of them at once, for strategies by their numbers."""

    def __init__(self, scenarios: Mapping[Any, Scenario]) -> None:
        self.cases = {number: case_of(scenario) for number, scenario in scenarios.items()}
        first, self.scenario = next(iter(scenarios.items()))
        self.case = self.cases[first]
        self.editing = Editing(first)

    def _paths(self, place: Place) -> list[Path]:
        return [place(case) if n is None else ["strategies", n, *place(case)] for n, case in self.cases.items()]

    def number(self, kind: Kind, name: str, place: Place, label: str, **more: Any) -> Field:
        return field(kind, self.editing.key(name), label, paths=self._paths(place), **more)

    @property
    def dated(self) -> dict[str, Any]:
        return {"begins": str(self.case.dates.begins), "step": 1} if self.case.dates else {}

    def _slider(self, name: str, place: Place, key: str = "") -> Field:
        parameter = self.case.parameters[name]
        low, high = parameter.slider
        about = ", ".join(filter(None, (parameter.meaning, parameter.unit)))
        scale = {"low": low, "high": high, "log": parameter.log, "step": 1 if parameter.valid.whole else parameter.step}
        scale |= self.dated if parameter.is_date else {}
        return self.number("slider", key or name, place, about, symbol=for_page(parameter.symbol), **scale)

    def _described(self, name: str, place: Place, key: str = "") -> Field:
        """What a typed model's slider says, and how far it runs, is the user's to choose."""
        slider = self._slider(name, place, key)
        parameter = self.case.parameters[name]
        if self.editing.strategy is not None or name in self.case.model.parameter or parameter.is_date:
            return slider
        low, high = parameter.slider

        def box(kind: Kind, part: str, label: str, value: Any, **more: Any) -> Field:
            edit = {"do": "describe", "name": parameter.family, "part": part}
            return self.editing.field(kind, f"{key or name}/{part}", label, edit, value=value, **more)

        own = self.case.descriptions.get(name)
        slider["fields"] = [
            box("text", "meaning", "Meaning", (own and own.meaning) or "", placeholder=parameter.meaning),
            box("text", "unit", "Unit", parameter.unit),
            box("box", "low", "From", low),
            box("box", "high", "To", high),
            box("flag", "log", "Logarithmic", parameter.log),
        ]
        return slider

    def _edit(self, action: str, name: str) -> dict[str, Any]:
        return {"do": action, "name": name, "strategies": list(self.cases)}

    def _members(self, family: str, count: int, place: Place, title: str = "", label: str = "") -> Field:
        """A box of their values: under a title by itself, or without one in the fold of their slider."""
        shown = {"source": self._paths(place)[0], "count": count, "symbol": for_page(title)}
        label = ", ".join(filter(None, (label, f"{count} values" if title else f"Each of the {count} values")))
        return field(
            "members", self.editing.key(f"{family}/members"), label, edit=self._edit("members", family), **shown
        )

    def _list(self, family: str, members: Sequence[str]) -> list[Field]:
        first = members[0]
        if len(members) <= SHORT:
            return [self._described(one, _place(family, n, described_as=first)) for n, one in enumerate(members)]
        place = _place(family, described_as=first)
        indices = (index.name for index in self.case.ecology.indices if index.count == len(members))
        title = symbol(f"{family}[{next(indices, 'i')}]")
        slider = self._described(first, place, family)
        if len({self.case.values[one] for one in members}) > 1:
            return [self._members(family, len(members), place, title, slider["label"])]
        slider["symbol"] = for_page(title)
        slider["fields"] = [self._members(family, len(members), place), *slider.get("fields", ())]
        return [slider]

    def sliders(self, names: Sequence[str]) -> list[Field]:
        example = example_of(self.scenario)
        listed = list(example.table["parameters"] if example else self.case.model.parameter)
        families = by_family(self.case, names)
        fields = []
        for name in sorted(families, key=listed.index) if set(families) <= set(listed) else families:
            fields += (
                [self._described(name, _place(name))] if families[name] == [name] else self._list(name, families[name])
            )
        return fields

    @cached_property
    def _start_table(self) -> dict[str, Any]:
        return start_table(self.case)

    def _start(self, name: str, place: Place) -> Field:
        slider = self._slider(name, place)
        if name not in self.case.following:
            return slider
        # A number in the formula's place can leave a parameter unused, so it is an edit.
        variable = name.removeprefix(START)
        formula = self._start_table[variable]
        label = f"{slider['label']} = {formula}"
        slider.update(
            paths=None, edit=self._edit("start", variable), label=label, value=formula, at=self.case.values[name]
        )
        return slider

    def _single_start(self, number: int) -> Field:
        """In a comparison, one strategy may call it pest and another x."""
        return self._start(
            self.case.ecology.start_names[number], lambda case: _place(case.ecology.start_names[number])(case)
        )

    def _family_start(self, family: str, members: Sequence[str]) -> list[Field]:
        """As the document has it: a list, or one value or formula with a few members apart."""
        name = family.removeprefix(START)
        (key,) = self.case.ecology.keys_of(self.case.ecology.names_under(name))
        usual = self._start_table.get(name)
        if isinstance(usual, list) and len(members) <= SHORT:
            return [self._slider(one, _place(family, n)) for n, one in enumerate(members)]
        apart = [one for one in members if one.removeprefix(START) in self._start_table]
        own = [self._start(one, _place(one)) for one in apart] if len(apart) <= SHORT else []
        title = symbol(START + key)
        if usual is None:  # a formula
            box = self._members(family, len(members), _place(family), title, "at the start")
            box.update(value=self._start_table[key])
            return [box, *(own or [self._start(one, _place(one)) for one in apart])]
        if isinstance(usual, list) or len(apart) > SHORT:
            return [self._members(family, len(members), _place(family), title, "at the start")]
        slider = self._slider(next(one for one in members if one not in apart), _place(family), family)
        slider.update(symbol=for_page(title), label="the others at the start" if apart else "each at the start")
        if not usual and apart:  # a 0 says nothing of their size
            slider["high"] = max(self.case.parameters[one].slider[1] for one in apart)
        slider["fields"] = [self._members(family, len(members), _place(family))]
        return [slider, *own]

    def starts(self) -> list[Field]:
        names = self.case.ecology.start_names
        fields = []
        for name, members in by_family(self.case, names).items():
            fields += (
                [self._single_start(names.index(name))] if members == [name] else self._family_start(name, members)
            )
        return fields
