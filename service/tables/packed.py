"""Dates that are written as one number, such as 20240513. Most are told from numbers only by their column's name."""

import re
from collections.abc import Sequence

from .cells import Cell

_YEAR, _MONTH, _DAY = r"((?:19|20)\d\d)", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
ANYWHERE = (_YEAR + _MONTH + _DAY,)
AS_MONTH = (_YEAR + r"\.?" + _MONTH,)
AS_DATE = (*ANYWHERE, _YEAR + _MONTH, r"(\d?\d)(\d\d)" + _YEAR, r"(\d\d)(\d\d)(\d\d)")
WITHOUT_YEAR = (r"(0?[1-9]|1[0-2])" + _DAY, _DAY + _MONTH, r"(0?[1-9]|[12]\d|3[01])\.(0?[1-9]|1[0-2])")
YEAR_AND_DAY = (_YEAR + r"-?([0-3]\d\d)",)
YEAR_AND_WEEK = (_YEAR + r"[-/_ .]?[Ww]?([0-4]\d|5[0-3])", _YEAR + r"[-/_ ]?[Ww](\d)")


def unpacked(cells: Sequence[Cell], shapes: Sequence[str]) -> list[tuple[str, ...]]:
    """The parts of each cell, by the first shape that fits them all; or nothing."""
    for shape in shapes:
        found = [re.fullmatch(shape, cell) for _, cell in cells]
        if all(found):
            return [one.groups() for one in found if one]
    return []
