"""Single controls, described for assets/fields.js to draw.

A field with `paths` writes a number into the page's document and repaints. One with an `edit` changes the document's
structure, through `edits.py`.
"""

from dataclasses import dataclass
from typing import Any

Field = dict[str, Any]


def group(key: str, label: str, fields: list[Field], *, opened: bool = False, **more: Any) -> Field:
    return {"kind": "group", "key": key, "label": label, "open": opened, "fields": fields, **more}


def row(key: str, *fields: Field) -> Field:
    return {"kind": "row", "key": key, "fields": list(fields)}


@dataclass(frozen=True)
class Editing:
    """Makes the fields that edit a whole document or, given its number, one strategy of a comparison."""

    strategy: int | None = None

    def key(self, name: str) -> str:
        return name if self.strategy is None else f"{self.strategy}/{name}"

    def field(self, kind: str, name: str, label: str, edit: dict[str, Any], **more: Any) -> Field:
        target = {} if self.strategy is None else {"strategy": self.strategy}
        return {"kind": kind, "key": self.key(name), "label": label, "edit": edit | target, **more}

    def select(self, name: str, label: str, value: str | None, choices: dict[str, str], **edit: Any) -> Field:
        return self.field("select", name, label, edit, value=value or "", choices=list(choices.items()))

    def button(self, name: str, label: str, *, disabled: bool = False, **edit: Any) -> Field:
        return self.field("button", name, label, edit, disabled=disabled)

    def formula(self, label: str, text: str, *path: str | int, do: str = "formula", empty: str = "") -> Field:
        """Its key is its place in the file, which is also the `field` of an error there."""
        name = ".".join(map(str, path))
        return self.field("text", name, label, {"do": do, "path": path}, value=text, formula=True, placeholder=empty)
