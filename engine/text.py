"""Sentences and labels, built from parts that know what they are, so that each output can print them in its own way.

Each is also a `str`, which reads as on a console. A plain `str` among the parts, be it our words or the user's, is
printed as it is everywhere. An f-string would make all parts plain: write `Text(...)`, `filled` or `+` instead.
"""

from collections.abc import Callable, Iterable
from typing import Any, Self

ALL_DIGITS = 17


class Typed(str):
    def __add__(self, other: str) -> "Text":  # pyright: ignore[reportIncompatibleMethodOverride]
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)


class Text(Typed):
    parts: tuple[str, ...]

    def __new__(cls, *pieces: str) -> Self:
        text = super().__new__(cls, "".join(pieces))
        text.parts = tuple(part for piece in pieces for part in parts_of(piece))
        return text


class Symbol(Typed):
    """With a subscript. Plainly it is Rs, or with a longer subscript T max."""

    stem: str
    subscript: str

    def __new__(cls, stem: str, subscript: str, plain: str = "") -> Self:
        symbol = super().__new__(cls, plain or stem + " " * (len(subscript) > 1) + subscript)
        symbol.stem = stem
        symbol.subscript = subscript
        return symbol


class Number(Typed):
    """To so many digits."""

    def __new__(cls, value: float, digits: int = 6) -> Self:
        return super().__new__(cls, f"{value:.{digits}g}")


def told_apart(value: float, limit: float, digits: int = 4) -> tuple[Number, Number]:
    """To at least so many digits, and to as many as it takes to show that they differ."""
    while digits < ALL_DIGITS and value != limit and Number(value, digits) == Number(limit, digits):
        digits += 1
    return Number(value, digits), Number(limit, digits)


class Flag(Typed):
    """One of a view's options, perhaps with a value: a flag on the command line, and a control on a page."""

    option: str
    value: str

    def __new__(cls, option: str, value: str = "") -> Self:
        between = "=" if value.startswith("-") or value[:1].isdigit() else " "
        flag = super().__new__(cls, f"--{option.replace('_', '-')}{between * bool(value)}{value}")
        flag.option = option
        flag.value = value
        return flag


class Unit(Typed):
    """It stands for a unit that the scenario may name, and reads as these general words if it does not."""


TIME, TIME_UNITS, UNIT_TIME = Unit("time"), Unit("time units"), Unit("unit time")
IN_MONEY = Unit("")
"""After a label for costs."""


def parts_of(text: str) -> tuple[str, ...]:
    return text.parts if isinstance(text, Text) else (text,)


def with_parts(text: str, change: Callable[[Any], str]) -> str:
    """With each typed part as `change` gives it."""
    if not isinstance(text, Typed):
        return text
    return Text(*(change(part) if isinstance(part, Typed) else part for part in parts_of(text)))


def joined(between: str, texts: Iterable[str]) -> Text:
    pieces = [piece for text in texts for piece in (between, text)]
    return Text(*pieces[1:])


def filled(template: str, *parts: str) -> Text:
    """For a long sentence: our own words, with a {} for each part."""
    first, *rest = template.split("{}")
    return Text(first, *(piece for pair in zip(parts, rest, strict=True) for piece in pair))


def sentences(*texts: str) -> Text:
    """One after the other, without those that are empty."""
    return joined(" ", filter(None, texts))
