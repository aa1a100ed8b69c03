"""Single controls, described for assets/scripts/forms to draw.

A field with `paths` writes a number into the page's document and repaints. One with an `edit` changes the document's
structure, through `edits.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Required, cast

from typing_extensions import TypedDict

from ...service.catalogue import Symbol, parts_of
from ...service.figures.notation import Typeset, for_page

Kind = Literal[
    "slider",
    "box",
    "text",
    "flag",
    "select",
    "file",
    "weather",
    "button",
    "axis",
    "axes",
    "names",
    "sizes",
    "equations",
    "pasted",
    "clause",
    "members",
    "row",
    "group",
    "sentence",
]


class Field(TypedDict, total=False):
    kind: Required[Kind]
    key: Required[str]
    label: Required[str]
    paths: list[list[str | int]] | None
    edit: dict[str, Any]
    value: Any
    """Of a field with an `edit`."""
    default: Any
    derived: bool
    """The default is worked out from the document."""
    implies: dict[str, Any]
    """Choosing it also chooses these options, unless the user has."""
    counts: dict[str, int]
    """Of ranges that have a count too: the usual one, for those names that have one."""
    absent: float
    """Shown where the document has no value."""
    choices: list[tuple[str, str]]
    disabled: bool
    formula: bool
    placeholder: str
    suffix: str
    removes: list[str]
    """Of a button: how the keys of the fields that it removes begin. Those after them move up by one number."""
    opens: str
    """With the chosen value after it, the key of the field that a menu adds."""
    symbol: Typeset
    symbols: dict[str, Typeset]
    """Of those choices whose label begins with one that has a subscript."""
    low: float
    high: float
    log: bool
    step: float | None
    begins: str
    """The ISO date of 0, on a slider that shows days as dates."""
    at: float
    """Where a slider stands whose value is a formula."""
    source: list[str | int]
    """Where the document has the list, or the one value for all, that a box of members shows."""
    count: int
    """Of those members."""
    fields: list["Field"]
    open: bool
    boxed: bool
    colour: str
    hint: str


def field(kind: Kind, key: str, label: str, **more: Any) -> Field:
    return cast(Field, {"kind": kind, "key": key, "label": label, **more})


def group(key: str, label: str, fields: list[Field], *, opened: bool = False, **more: Any) -> Field:
    return field("group", key, label, open=opened, fields=fields, **more)


def row(key: str, *fields: Field, boxed: bool = False) -> Field:
    return field("row", key, "", fields=list(fields), boxed=boxed)


def choices(labels: Mapping[str, str]) -> dict[str, Any]:
    firsts = {name: parts_of(label)[0] for name, label in labels.items()}
    symbols = {name: for_page(first) for name, first in firsts.items() if isinstance(first, Symbol)}
    return {"choices": list(labels.items()), "symbols": symbols}


@dataclass(frozen=True)
class Editing:
    """Makes the fields that edit a whole document or, given its number, one strategy of a comparison."""

    strategy: int | None = None

    def key(self, name: str) -> str:
        return name if self.strategy is None else f"{self.strategy}/{name}"

    def field(self, kind: Kind, name: str, label: str, edit: dict[str, Any], **more: Any) -> Field:
        target = {} if self.strategy is None else {"strategy": self.strategy}
        return field(kind, self.key(name), label, edit=edit | target, **more)

    def select(self, name: str, label: str, value: str | None, choices: dict[str, str], **edit: Any) -> Field:
        return self.field("select", name, label, edit, value=value or "", choices=list(choices.items()))

    def button(self, name: str, label: str, *, disabled: bool = False, **edit: Any) -> Field:
        return self.field("button", name, label, edit, disabled=disabled)

    def remover(self, name: str, label: str, removes: list[str], *, disabled: bool = False, **edit: Any) -> Field:
        return self.field("button", name, label, edit, disabled=disabled, removes=list(map(self.key, removes)))

    def formula(self, label: str, text: str, *path: str | int) -> Field:
        """Its key is its place in the file, which is also the `field` of an error there."""
        name = ".".join(map(str, path))
        return self.field("text", name, label, {"do": "formula", "path": path}, value=text, formula=True)
