"""A view's options, stated once for the page's controls, the command line's flags and Python's arguments."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ...engine.analyses.sweeps.sweep import Axis
from ...engine.errors import InputError, in_full, quoted, unknown
from ...engine.formulas.syntax import plain_name
from ...engine.text import Flag
from ..files.scenario import Scenario, case_of
from ..files.sections.entries import as_date
from ..reading import number, truth

_DRAWN_BY_HAND = ("pins", "zoom")


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    kind: str
    """flag, number, integer, choice, text, texts, columns, names, axis, axes, sizes, limits, values; or raw."""
    default: Any = None
    """A value, or a function of the scenario."""
    choices: Mapping[str, str] | Callable[[Any], Mapping[str, str]] | None = None
    low: float = 0
    high: float = 1e12
    """The limit of a number, or of the number of values in a range."""
    on_page: bool | Callable[[Any], bool] = True
    flag: Literal["always", "in plot", "argument", "never"] = "always"
    """On the command line: a flag of its view's command and of `plot`, only of `plot`, or an argument by position."""
    control: str = ""
    """What a message on a page calls it, if not by its label."""
    page_default: Any = None
    """Where a page opens on something else than a program gets."""
    fold: str = ""
    """The title of the closed fold that it stands in on a page."""
    implies: Mapping[str, Any] = field(default_factory=dict)
    """Once it is given, these take the place of other options' defaults."""
    counts: Callable[[Any], Mapping[str, int]] | None = None
    """With it, a page has a box for the count of each range too. These names have one to begin with."""

    def is_on_page(self, document: Any) -> bool:
        return self.on_page(document) if callable(self.on_page) else self.on_page

    def default_for(self, document: Any) -> Any:
        return self.default(document) if callable(self.default) else self.default

    def choices_for(self, document: Any) -> Mapping[str, str]:
        return self.choices(document) if callable(self.choices) else self.choices or {}

    @property
    def is_recorded(self) -> bool:
        """In an exported plot. Files are not, nor what only suits one screen."""
        return self.kind != "file" and (self.flag != "never" or self.name in _DRAWN_BY_HAND)

    def as_on_page(self, value: Any, document: Any) -> Any:
        """In the one spelling that a page's control holds, from any that `read` takes."""
        match self.kind:
            case "axis" | "axes":
                texts = [_range_as_text(entry) for entry in _listed(value)]
                return texts[0] if self.kind == "axis" else texts
            case "values":
                name, values = self.read(value, document) or ("", ())
                return f"{name}={', '.join(map(in_full, values))}" if name else ""
            case "sizes" | "limits":
                return [f"{name}={size!r}" for name, size in self.read(value, document).items()]
        return self.read(value, document)

    def read(self, value: Any, document: Any) -> Any:
        try:
            if value is None or (isinstance(value, str) and not value.strip()):
                value = self.default_for(document)
            return None if value is None else self._read(value, document)
        except InputError as error:
            raise InputError(error.text, f"option.{self.name}") from None

    def _read(self, value: Any, document: Any) -> Any:
        name = Flag(self.name)
        match self.kind:
            case "flag":
                return truth(value, name)
            case "number" | "integer":
                whole = self.kind == "integer"
                found = number(value, name, kind="a whole number" if whole else "")
                if not self.low <= found <= self.high or (whole and found % 1):
                    what = "a whole number" if whole else "a number"
                    raise InputError(
                        name + f" must be {what} from {self.low:,.10g} to {self.high:,.10g}, not {in_full(found)}."
                    )
                return int(found) if whole else found
            case "choice":
                if not callable(self.choices) and str(value) not in self.choices_for(document):
                    raise unknown(self.name, value, self.choices_for(document))
                return str(value)
            case "text" | "columns":
                return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            case "texts":
                return tuple(
                    f"{entry[0]}={entry[1]}" if isinstance(entry, tuple) else str(entry) for entry in _listed(value)
                )
            case "names":
                return [_name(document, typed) for typed in _listed(value, ",") if str(typed).strip()]
            case "sizes":
                pairs = value.items() if isinstance(value, Mapping) else map(_setting, _listed(value))
                return {plain_name(key): number(size, f"The noise on {quoted(key)}") for key, size in pairs}
            case "limits":
                return _limits(value)
            case "values":
                return _several_values(document, value, int(self.high))
            case "axis" | "axes":
                axes = [_axis(document, entry).check(case_of(document)) for entry in _listed(value)]
                if any((axis.count or 0) > self.high for axis in axes):
                    raise InputError(f"The range has too many values; the limit is {self.high:,.0f}.")
                if self.kind == "axis" and len(axes) != 1:
                    raise InputError("Give " + name + " one range, such as T=1:40.")
                return axes[0] if self.kind == "axis" else axes
        return value


SEED = Option("seed", "Seed", "integer", 1, high=2**32 - 1)


def _listed(value: Any, separator: str = "\n") -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    return list(value) if isinstance(value, list | tuple) else str(value).split(separator)


def _setting(text: Any) -> tuple[str, str]:
    name, sign, value = str(text).partition("=")
    if not sign:
        raise InputError(f"Write {quoted(text)} as NAME=VALUE.")
    return name.strip(), value


def settings(texts: list[str]) -> dict[str, str]:
    return dict(map(_setting, texts))


def _limits(given: Any) -> dict[str, float]:
    limits: dict[str, float] = {}
    for typed, value in given.items() if isinstance(given, Mapping) else map(_setting, _listed(given)):
        name = plain_name(str(typed))
        if name in limits:
            raise InputError(f"{quoted(name)} is given this limit twice: remove one.")
        limits[name] = number(value, f"The limit on {quoted(name)}")
    return limits


def _name(scenario: Scenario, typed: Any) -> str:
    return case_of(scenario).ecology.usual_name(plain_name(str(typed)))


def _part_of_range(scenario: Scenario, given: Any, what: str) -> float:
    dates = case_of(scenario).dates
    day = as_date(given, what) if dates else None
    return dates.time_of(day) if dates and day else number(given, what)


def _range_as_text(entry: Any) -> str:
    return entry if isinstance(entry, str) else f"{entry[0]}={':'.join(map(str, entry[1]))}"


def _axis(scenario: Scenario, entry: Any) -> Axis:
    """From "q=0.1:30:200" or ("q", (0.1, 30, 200)). Without a count, the view chooses one."""
    name, parts = entry if isinstance(entry, tuple) and len(entry) == 2 else (None, ())
    if isinstance(entry, str) and (match := re.fullmatch(r"([^=]+)=(.*)", entry)):
        name = match[1]
        parts = match[2].split(":")
    if not isinstance(name, str) or not isinstance(parts, list | tuple) or len(parts) not in (2, 3):
        raise InputError(f"Write the range {quoted(entry)} as NAME=LOW:HIGH or NAME=LOW:HIGH:COUNT.")
    low, high, *count = (_part_of_range(scenario, part, f"Each part of the range of {quoted(name)}") for part in parts)
    if count and (count[0] % 1 or count[0] < 1):
        raise InputError(f"The number of values of {quoted(name)} must be a whole number, 1 or more.")
    return Axis(_name(scenario, name), low, high, int(count[0]) if count else None)


def _several_values(scenario: Scenario, given: Any, most: int) -> tuple[str, tuple[float, ...]]:
    """From "p=0.1, 0.2" or {"p": [0.1, 0.2]}."""
    name, listed = None, None
    if isinstance(given, Mapping) and len(given) == 1:
        ((name, listed),) = given.items()
    elif isinstance(given, str) and "=" in given:
        name, listed = _setting(given)
    if isinstance(listed, str):
        listed = re.split(r"\s*[,;]\s*|\s+", listed.strip(" ,;"))
    if not isinstance(name, str) or not isinstance(listed, Iterable):
        raise InputError("Write one parameter and its values, such as p=0.1, 0.2, 0.5.")
    name = case_of(scenario).parameter(_name(scenario, name)).name
    values = tuple(dict.fromkeys(_part_of_range(scenario, one, f"Each value of {quoted(name)}") for one in listed))
    if not 1 <= len(values) <= most:
        raise InputError(f"Give 1 to {most} values of {name}, not {len(values)}.")
    return name, values


def range_of(scenario: Scenario, name: str) -> str:
    """The slider's range, widened to hold the present value."""
    case = case_of(scenario)
    (low, high) = case.parameters[name].slider
    value = case.values[name]
    if case.dates and case.parameters[name].is_date:
        return f"{name}={case.dates.date_at(min(low, value))}:{case.dates.date_at(max(high, value))}"
    return f"{name}={min(low, value):.6g}:{max(high, value):.6g}"


def adjustable(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    return {name: case.parameters[name].label for name in case.adjustable}


def smooth_names(scenario: Scenario) -> list[str]:
    case = case_of(scenario)
    return [name for name in case.adjustable if not case.parameters[name].valid.whole]
