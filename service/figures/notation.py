"""Symbols and numbers as they are typeset. Reports hold them as plain text, which is what a console prints."""

import re
from collections.abc import Callable
from dataclasses import dataclass

SUBSCRIPTED = {name: (name[0], name[1]) for name in ("Rs", "Ra", "Ta", "Tb", "qa", "qb", "pM", "pN", "pP", "pT")}
SUBSCRIPTED |= {name: (name[0], name[2:]) for name in ("μ pest", "μ enemy", "y free", "T min", "T max", "q max")}
SUBSCRIPTED |= {"pM max": ("p", "M,max")}
"""Stem and subscript by plain spelling. The page is given this table too."""

_SYMBOL = re.compile(rf"(?<!\w)({'|'.join(sorted(SUBSCRIPTED, key=len, reverse=True))})(?!\w)")
_EXPONENT = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+]\d{2,3})(?!\w)")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Piece:
    text: str
    subscript: str = ""


def raised(exponent: str) -> str:
    return str(int(exponent)).translate(_RAISED)


def pieces(text: str) -> list[Piece]:
    with_powers = _EXPONENT.sub(lambda number: f"{number[1]}×10{raised(number[2])}", text)
    parts = _SYMBOL.split(with_powers)
    return [Piece(*SUBSCRIPTED[part]) if index % 2 else Piece(part) for index, part in enumerate(parts) if part]


def as_markup(text: str, escape: Callable[[str], str]) -> str:
    """For HTML, or for Plotly, which needs more to be escaped."""
    return "".join(escape(one.text) + (f"<sub>{one.subscript}</sub>" if one.subscript else "") for one in pieces(text))
