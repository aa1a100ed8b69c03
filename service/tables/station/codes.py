"""Numbers that stand for a missing value or a trace. One is taken so only where it cannot be a measurement."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.errors import AdvisedError, InputError, quoted
from ..cells import UNSAVED, is_missing, number_in, roughly, unsaved_formula
from ..sheets import Column, Sheet
from .columns import is_rain
from .degrees import COLDEST, HOTTEST, in_celsius

NONE = "none"
"""As the user's code: every number that can be a measurement is one."""
_CODE = re.compile(r"-?(9{2,}(\.9+)?|888(\.8+)?|[67]999)")
_MISSING_MARKS = re.compile(r"m|\*+|-{3,}|nan", re.IGNORECASE)
_TRACE_MARKS = ("t", "tr", "trace")
TRACE = -1
NEIGHBOURS = 10
"""Values to each side."""
IN_LINE, OUT_OF_THE_QUESTION = 15, 40
"""In °C, from the neighbours' range and from the whole file's."""
WIDEST_REACH, SURELY_A_CODE, OFTEN = 2, 888, 3
"""Times the span of the other values; a size; a count."""


@dataclass(frozen=True)
class Values:
    numbers: np.ndarray
    notes: tuple[str, ...] = ()


def numbers_in(sheet: Sheet, column: Column, mark: str, codes: Sequence[str]) -> np.ndarray:
    """NaN where a cell is empty, or holds one of the user's codes."""
    coded = {roughly(code.strip()) for code in codes}

    def value(line: int, cell: str) -> float:
        if cell == UNSAVED:
            raise unsaved_formula(line, column.name)
        if is_missing(cell) or _MISSING_MARKS.fullmatch(cell) or cell in codes:
            return np.nan
        if cell.lower() in _TRACE_MARKS and is_rain(column):
            return 0.0
        try:
            found = number_in(line, cell, mark, column.name)
        except AdvisedError as error:
            raise InputError(error.problem, "missing") from None
        return np.nan if found in coded else found

    by_cell = {cell: value(line, cell) for line, cell in sheet.first_lines(column)}
    return np.array([by_cell[cell] for cell in column.cells])


def looks_like_code(values: np.ndarray) -> np.ndarray:
    different = np.unique(values[np.abs(np.nan_to_num(values)) >= 99])
    return np.isin(values, [value for value in different.tolist() if _CODE.fullmatch(f"{value:.10g}")])


def _left_out(column: Column, values: np.ndarray, is_code: np.ndarray) -> Values:
    codes = ", ".join(f"{code:g}" for code in np.unique(values[is_code]))
    notes = (f"Under {quoted(column.name)}, {codes} was read as missing.",) if codes else ()
    return Values(np.where(is_code, np.nan, values), notes)


def _unclear(sheet: Sheet, column: Column, values: np.ndarray, row: int) -> InputError:
    place = f"In line {sheet.lines[row]}, {values[row]:g} under {quoted(column.name)}"
    return InputError(f"{place} is out of line, and may stand for a missing value.", "missing")


def _distance(value: np.ndarray | float, others: np.ndarray) -> np.ndarray:
    return np.maximum(others.min() - value, value - others.max())


def temperatures_without_codes(sheet: Sheet, column: Column, values: np.ndarray, scale: str, asks: bool) -> Values:
    """In °C."""
    degrees = in_celsius(values, scale)
    suspect = looks_like_code(values)
    sure = np.flatnonzero(~suspect & ~np.isnan(values))
    is_code = suspect & ((degrees < COLDEST) | (degrees > HOTTEST))
    if asks and len(sure):
        is_code |= suspect & (_distance(degrees, degrees[sure]) > OUT_OF_THE_QUESTION)
        for row in np.flatnonzero(suspect & ~is_code).tolist():
            place = int(np.searchsorted(sure, row))
            if _distance(degrees[row], degrees[sure[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]]) > IN_LINE:
                raise _unclear(sheet, column, values, row)
    found = _left_out(column, values, is_code)
    return Values(np.where(is_code, np.nan, degrees), found.notes)


def others_without_codes(sheet: Sheet, column: Column, values: np.ndarray, asks: bool) -> Values:
    """An amount is often 0 and never less, so there -1 is a trace."""
    suspect = looks_like_code(values)
    sure = values[~suspect & ~np.isnan(values)]
    is_amount = is_rain(column) or ((sure == 0).sum() >= OFTEN and set(sure[sure < 0].tolist()) == {TRACE})
    is_code = suspect & (values < 0) & bool(is_amount or not len(sure))
    if len(sure):
        is_far = suspect & (_distance(values, sure) > WIDEST_REACH * max(np.ptp(sure), np.abs(sure).max() / 2))
        different, counts = np.unique(values[is_far], return_counts=True)
        is_plain = (values < 0) | (values >= SURELY_A_CODE) | np.isin(values, different[counts >= OFTEN])
        is_code |= is_far & is_plain
        if asks and (is_far & ~is_code).any():
            raise _unclear(sheet, column, values, int((is_far & ~is_code).argmax()))
    is_trace = (values == TRACE) & is_amount
    found = _left_out(column, values, is_code | ((values < 0) & ~is_trace & is_amount))
    traces = (f"Under {quoted(column.name)}, {TRACE} was read as a trace, and so as 0.",) * bool(is_trace.any())
    return Values(np.where(is_trace, 0.0, found.numbers), (*found.notes, *traces))
