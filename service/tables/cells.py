"""What the text of one cell is: nothing, a number or a date."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from ...engine.errors import AdvisedError, InputError, quoted
from ...engine.text import Flag, Text
from ..reading import as_float, plain_digits
from .dates import looks_like_date

DECIMALS = ("auto", "point", "comma")
_MISSING = frozenset(("", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "missing"))
_MISSING |= {"-", "--", "—", ".", "?", "\\n"}
_NUMBER = re.compile(r"[-+]?(\d{1,3}([ '’.,]\d{2,3}){1,6}|\d+)?([.,]\d*)?(?<=[\d.])([eE][-+]?\d+)?")
_QUOTED = re.compile(r"""^(?:="|['"])(.*?)['"]?$""")
_WITH_ERROR = re.compile(r"^([\d.,]{1,20}) ?± ?[\d.,]{1,20}$")
_LONGEST_VALUE = 64
DURATION = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?(?: ?[ap]m)?", re.IGNORECASE)
UNSAVED = "0e-0000"
"""Stands for a workbook's formula that has no saved value. It passes for a number until its column is needed."""

Cell = tuple[int, str]
"""With its line's number."""


def tidy(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text
    text = " ".join(_QUOTED.sub(r"\1", plain_digits(text)).split())
    return _WITH_ERROR.sub(r"\1", text) if "±" in text else text


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_like_number(cell: str) -> bool:
    if cell.isascii() and cell.isdigit():
        return len(cell) < _LONGEST_VALUE
    return len(cell) < _LONGEST_VALUE and bool(_NUMBER.fullmatch(cell)) and any(c.isdigit() for c in cell)


def looks_like_duration(cell: str) -> bool:
    return bool(DURATION.fullmatch(cell))


def is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell) or looks_like_duration(cell)


def values_in(row: Iterable[str]) -> int:
    return sum(map(is_value, row))


def roughly(cell: str) -> float | None:
    """For judging a column, before its decimal mark is known."""
    return as_float(cell.replace(",", "."))


def are_same(one: str, other: str) -> bool:
    return one.casefold() == other.casefold() or (roughly(one) is not None and roughly(one) == roughly(other))


def as_label(cell: str) -> str:
    """A workbook's numbers come with an exponent."""
    return cell.removesuffix("e0").removesuffix(".0") if cell.endswith("e0") and roughly(cell) is not None else cell


def decimal_mark(cells: Iterable[Cell], separator: str, wanted: str) -> str:
    if wanted != "auto":
        return "." if wanted == "point" else ","
    evidence: dict[str, Cell] = {}
    unclear = None
    for line, cell in cells:
        marks = [] if cell.isdigit() else re.findall("[.,]", cell)
        if marks and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
            # A point is a decimal point except where commas may be: in a file split by semicolons.
            unclear = unclear or ((line, cell) if marks == [","] or separator == ";" else None)
        elif marks and looks_like_number(cell):
            is_grouping = marks.count(marks[-1]) > 1
            evidence.setdefault({".": ",", ",": "."}[marks[-1]] if is_grouping else marks[-1], (line, cell))
    if len(evidence) > 1:
        found = " and ".join(f"{quoted(cell)} in line {line}" for line, cell in evidence.values())
        raise InputError(f"The file mixes decimal points and commas ({found}): use one of them.")
    if unclear and not evidence:
        fix = Text("Set ", Flag("decimal"), " to point or comma.")
        problem = f"In line {unclear[0]}, {quoted(unclear[1])} may hold decimals or thousands."
        raise AdvisedError(problem, fix, "option.decimal")
    return next(iter(evidence), ".")


@lru_cache(maxsize=4096)
def _parsed(cell: str, mark: str) -> float | None:
    groups = "[ '’" + (",]" if mark == "." else ".]")
    grouped = re.fullmatch(rf"[-+]?\d{{1,3}}({groups}\d{{2,3}})*{groups}\d{{3}}({re.escape(mark)}\d*)?", cell)
    text = re.sub(groups, "", cell) if grouped else cell
    return as_float(text.replace(mark, ".")) if mark == "." or "." not in text else None


def unsaved_formula(line: int, column: str) -> InputError:
    fix = "open the workbook in a spreadsheet program, let it calculate, and save it again"
    return InputError(f"In line {line}, {quoted(column)} is a formula with no saved value: {fix}.")


def number_in(line: int, cell: str, mark: str, column: str) -> float:
    value = _parsed(cell, mark) if len(cell) < _LONGEST_VALUE else None
    if value is None or not math.isfinite(value):
        fix = Text("Correct it, or give it to ", Flag("missing"), " as a code for missing values.")
        raise AdvisedError(f"In line {line}, {quoted(cell)} under {quoted(column)} is not a number.", fix)
    return value
