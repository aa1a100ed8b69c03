"""Symbols and numbers as they are typeset. Only parts that are typed as such are, never any other text."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass

from typing_extensions import TypedDict

from ...engine.text import Number, Symbol, Text, joined, parts_of

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Piece:
    text: str
    subscript: str = ""


class Subscript(TypedDict):
    sub: str


Typeset = str | list[str | Subscript]
"""Text as a page gets it."""


def raised(exponent: str) -> str:
    return str(int(exponent)).translate(_RAISED)


def _piece(part: str) -> Piece:
    if isinstance(part, Symbol):
        return Piece(part.stem, part.subscript)
    digits, _, exponent = part.partition("e")
    return Piece(f"{digits}×10{raised(exponent)}" if isinstance(part, Number) and exponent else str(part))


def pieces(text: str) -> list[Piece]:
    return [_piece(part) for part in parts_of(text) if part]


def as_markup(text: str, escape: Callable[[str], str]) -> str:
    """For HTML, or for Plotly, which needs more to be escaped."""
    return "".join(
        escape(one.text) + (f"<sub>{escape(one.subscript)}</sub>" if one.subscript else "") for one in pieces(text)
    )


def for_page(text: str) -> Typeset:
    found = pieces(text)
    if not any(one.subscript for one in found):
        return "".join(one.text for one in found)
    return [
        part for one in found for part in ([one.text, Subscript(sub=one.subscript)] if one.subscript else [one.text])
    ]


def part_of(text: str, first: int, end: int | None = None) -> str:
    """text[first:end]. A typed part that is cut becomes plain."""
    kept = []
    begins = 0
    for part in parts_of(text):
        within = part[max(first - begins, 0) : None if end is None else max(end - begins, 0)]
        kept.append(part if within == part else within)
        begins += len(part)
    return Text(*kept)


def lines_of(text: str, letters: int) -> list[str]:
    """Broken at spaces where it can be, with so many letters a line at most."""
    lines = []
    first = 0
    for line in textwrap.wrap(text, letters, expand_tabs=False, replace_whitespace=False):
        first = text.index(line, first)
        lines.append(part_of(text, first, first + len(line)))
        first += len(line)
    return lines


def wrapped(text: str, letters: int) -> str:
    return joined("\n", lines_of(text, letters))
