"""A file's lines as statements: without comments, with continued lines joined and arrays written out."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from ....engine.errors import InputError, blaming, quoted

MAX_TEXT, MAX_STATEMENT, MAX_STATEMENTS = 200_000, 4000, 5000
"""The first two are in characters. All hold with the arrays written out."""
_RANGE = re.compile(r"\[ *(-?\d{1,6}) *\.\. *(-?\d{1,6}) *\]")
_BRACKETS = re.compile(r"(?<!\bint)\[([^\[\]]*)\]", re.IGNORECASE)
_SUBSCRIPT = re.compile(r"(?P<fixed>\d{1,6})|j(?:(?P<sign>[-+*])(?P<number>\d{1,6}))?")
_COMMENT = re.compile(r'^\s*".*|#(?!include\b).*')
_CONVOLUTION = re.compile(r"[^#]*\bint *[\[{]", re.IGNORECASE)


class OdeLine(NamedTuple):
    line: int
    text: str
    has_range: bool = False
    """It is one of those that a line with [1..n] stands for."""


def at_line(line: int) -> AbstractContextManager[None]:
    return blaming(f"Line {line}", f"line.{line}")


def _joined(text: str) -> Iterator[OdeLine]:
    pieces: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        code = (line if _CONVOLUTION.match(line) else _COMMENT.sub("", line)).rstrip()
        pieces.append(code.removesuffix("\\"))
        if code.endswith("\\"):
            continue
        whole = " ".join("".join(pieces).split())
        if whole.lower() in ("d", "done"):
            return
        if whole:
            yield OdeLine(number - len(pieces) + 1, whole)
        pieces = []


def _places(bounds: re.Match[str]) -> range:
    first, last = map(int, bounds.groups())
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def _subscript(written: str, place: int | None) -> int:
    found = _SUBSCRIPT.fullmatch(written.replace(" ", ""))
    if not found:
        raise InputError(f"{quoted(f'[{written}]')} is no subscript: write [j], [j+1], [j-1] or [j*2], with a small j.")
    if found["fixed"]:
        return int(found["fixed"])
    if place is None:
        raise InputError("[j] has no value here: give the line a range, as in x[1..10].")
    number = int(found["number"] or 0)
    return place * number if found["sign"] == "*" else place - number if found["sign"] == "-" else place + number


def _for_place(statement: OdeLine, place: int | None) -> OdeLine:
    """As in XPPAUT, the digits take the brackets' place in the text: x[j+1] becomes the name x4."""
    text, ranges = _RANGE.subn("[j]", statement.text, count=1)
    with at_line(statement.line):
        return OdeLine(statement.line, _BRACKETS.sub(lambda one: str(_subscript(one[1], place)), text), ranges > 0)


def _block(opening: OdeLine, rest: Iterator[OdeLine]) -> Iterator[OdeLine]:
    """The lines from %[1..n] to %."""
    bounds = _RANGE.search(opening.text)
    held: list[OdeLine] = []
    for statement in rest if bounds else ():
        if bounds and statement.text == "%":
            places = _places(bounds) if held else ()
            return (_for_place(one, place) for place in places for one in held)
        if statement.text.startswith("%") or _RANGE.search(statement.text):
            with at_line(statement.line):
                raise InputError(f"A range cannot stand within the block of line {opening.line}: end that with %.")
        held.append(statement)
    with at_line(opening.line):
        raise InputError("A block begins with a line such as %[1..10], and ends with a line %. Comments begin with #.")


def _short(statement: OdeLine) -> OdeLine:
    if len(statement.text) > MAX_STATEMENT:
        with at_line(statement.line):
            raise InputError(f"It has more than {MAX_STATEMENT:,} characters: name some of its parts.")
    return statement


def _written_out(text: str) -> Iterator[OdeLine]:
    rest = map(_short, _joined(text))
    for statement in rest:
        if statement.text.startswith("%"):
            yield from _block(statement, rest)
        else:
            bounds = _RANGE.search(statement.text)
            yield from (_for_place(statement, place) for place in (_places(bounds) if bounds else [None]))


def statements_in(text: str) -> Iterator[OdeLine]:
    if len(text) > MAX_TEXT:
        raise InputError(f"The text has {len(text):,} characters; the limit for an XPPAUT file is {MAX_TEXT:,}.")
    length = 0
    for count, statement in enumerate(_written_out(text), 1):
        length += len(statement.text)
        if count > MAX_STATEMENTS or length > MAX_TEXT:
            with at_line(statement.line):
                limits = f"{MAX_STATEMENTS:,} lines or {MAX_TEXT:,} characters"
                raise InputError(f"With its arrays written out, the file passes {limits}: use shorter arrays.")
        yield statement
