"""What a view answers with. The page, the command line, Python and every export show the same report."""

import json
import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from ..engine.tasks import Arrays
from ..engine.text import Flag, Number, Symbol, Text, Typed, Unit
from .figures import description
from .figures.description import Figure

BEST_IS_STARRED = " (★ best)"
"""After the title of a table."""


@dataclass(frozen=True)
class Cell:
    text: str
    mark: str = ""
    """A style, such as "best". The text says the same in words."""
    link: str = ""
    value: float | None = None
    """In full, for a spreadsheet."""
    latex: str = ""
    """If the text is a formula: the same, for a page to typeset."""


@dataclass(frozen=True)
class Table:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str | Cell, ...], ...]


@dataclass(frozen=True)
class Card:
    symbol: str
    value: str
    relation: str
    limit: str
    side: str
    meaning: str


@dataclass(frozen=True)
class Preview:
    """The first rows of a user's table. `roles` and `levels` have an entry for each column."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    roles: tuple[str, ...]
    levels: tuple[tuple[str, ...], ...]
    """The values by which it can filter."""
    subjects: tuple[str, ...]
    """What a column can count."""
    where: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    data: dict[str, Any] = field(default_factory=dict)
    """Strict JSON."""
    headline: str = ""
    notes: tuple[str, ...] = ()
    cards: tuple[Card, ...] = ()
    figures: tuple[Figure, ...] = ()
    tables: tuple[Table, ...] = ()
    columns: Arrays = field(default_factory=dict)
    """The bulk numbers, as one table."""
    suggests: dict[str, float] = field(default_factory=dict)
    """Values that the user may want to apply."""
    opens_scenario: bool = False
    """Values cannot state the result, so to apply it is to open the `scenario` in the data."""
    provisional: bool = False
    """Asked again with more effort, the view may say more."""
    warm_start: tuple[str, ...] = ()
    """Given back as an option, it spares the view its slowest part."""
    draws: dict[str, Any] = field(default_factory=dict)
    """A scenario's [draws], to go with the suggested values."""
    preview: Preview | None = None
    evidence: tuple[str, ...] = ()
    """What the headline's verdict rests on."""
    slider_marks: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """The critical values of the parameter that the headline speaks of."""

    @property
    def usual_figures(self) -> list[Figure]:
        return [figure for figure in self.figures if not figure.only_if_named]


def shown(value: Any, digits: int = 5) -> str:
    if value is None:
        return "undefined"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, complex):
        imaginary = Text(" - " if value.imag < 0 else " + ", Number(abs(value.imag), digits), "i")
        return Number(value.real, digits) + imaginary if value.imag else Number(value.real, digits)
    return value if isinstance(value, str) else Number(value, digits)


def strict(value: Any) -> Any:
    """Plain Python for JSON, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, Typed):
        return str(value)
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    if isinstance(value, complex):
        return strict([value.real, value.imag])
    return None if isinstance(value, float) and not math.isfinite(value) else value


def text_as_json(text: str) -> Any:
    """With its parts."""
    match text:
        case Text():
            return ["text", *map(text_as_json, text.parts)]
        case Symbol():
            return ["symbol", text.stem, text.subscript, str(text)]
        case Flag():
            return ["flag", text.option, text.value]
        case Number() | Unit():
            return ["number" if isinstance(text, Number) else "unit", str(text)]
    return text


def text_from_json(given: Any) -> str:
    match given:
        case str():
            return given
        case ["text", *parts]:
            return Text(*map(text_from_json, parts))
        case ["symbol", str(stem), str(subscript), str(plain)]:
            return Symbol(stem, subscript, plain)
        case ["flag", str(option), str(value)]:
            return Flag(option, value)
        case ["number", str(digits)]:
            return str.__new__(Number, digits)
        case ["unit", str(words)]:
            return Unit(words)
    raise ValueError("not a text")


_KINDS = {
    k.__name__: k
    for k in (Cell, Table, Card, Report, *vars(description).values())
    if isinstance(k, type) and is_dataclass(k)
}


def to_arrays(report: Report) -> Arrays:
    """For the cache, which holds arrays and never a pickle. All numbers go in one array, which is quick to read."""
    blocks: list[bytes] = []

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype == object:  # a long column of a few words
            words = {word: number for number, word in enumerate(set(value.tolist()))}
            return {"words": [list(words), encode(np.array([words[word] for word in value.tolist()], np.int16))]}
        if isinstance(value, np.ndarray):
            blocks.append(value.tobytes())
            return {"array": [value.dtype.str, value.shape, len(blocks) - 1]}
        if isinstance(value, Typed):
            return {"typed": text_as_json(value)}
        if is_dataclass(value):
            return {type(value).__name__: [encode(getattr(value, f.name)) for f in fields(value)]}
        if isinstance(value, dict):
            return {"json": value} if value is report.data else {"dict": [[k, encode(v)] for k, v in value.items()]}
        return [encode(entry) for entry in value] if isinstance(value, tuple | list) else strict(value)

    outline = np.frombuffer(json.dumps(encode(report)).encode(), np.uint8)
    return {
        "outline": outline,
        "blocks": np.frombuffer(b"".join(blocks), np.uint8),
        "ends": np.cumsum([0, *map(len, blocks)]),
    }


def from_arrays(arrays: Arrays) -> Report:
    def decode(value: Any) -> Any:
        if not isinstance(value, dict):
            return tuple(map(decode, value)) if isinstance(value, list) else value
        ((kind, content),) = value.items()
        if kind == "array":
            first, last = arrays["ends"][content[2] : content[2] + 2]
            return arrays["blocks"][first:last].copy().view(content[0]).reshape(content[1])
        if kind == "typed":
            return text_from_json(content)
        if kind == "words":
            return np.array(content[0], object)[decode(content[1])]
        if kind in ("json", "dict"):
            return content if kind == "json" else {key: decode(entry) for key, entry in content}
        return _KINDS[kind](*map(decode, content))

    return decode(json.loads(arrays["outline"].tobytes()))
