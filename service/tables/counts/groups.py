"""The columns that sort rows into cages, sites or treatments."""

import re
from collections.abc import Sequence

import numpy as np

from ..headings import UNTREATED, Meaning
from ..sheets import Column, Sheet
from .roles import Roles

_NAMED_AS_GROUPS = (Meaning.LABEL, Meaning.TREATMENT, Meaning.SPECIES)
_INCIDENTAL = re.compile(r"order|observer|counter|sample|index", re.IGNORECASE)
_NO_GROUPS = re.compile(r"surviv|presen[ct]|order", re.IGNORECASE)
_MAY_BE_CODES = (Meaning.UNKNOWN, Meaning.TIME, Meaning.OTHER)
MOST_TREATMENTS = 12


def row_keys(columns: Sequence[Column], count: int) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in columns), strict=True)) if columns else [()] * count


def varies_within(column: Column, keys: Sequence[object]) -> bool:
    return len(set(zip(keys, column.cells, strict=True))) > len(set(keys))


def is_treatment(column: Column) -> bool:
    """Or anything else whose groups are surely no replicates: stages, or with and without an enemy."""
    has_control = len(column.levels) <= MOST_TREATMENTS and any(map(UNTREATED.fullmatch, column.levels))
    return column.meaning in (Meaning.TREATMENT, Meaning.SPECIES, Meaning.ENEMY) or has_control


def is_place(column: Column) -> bool:
    """Its groups are different populations even if no two were counted at one time, as two observers' are not."""
    return is_treatment(column) or (not _INCIDENTAL.search(column.name) and column.meaning in _NAMED_AS_GROUPS)


def grouping_columns(sheet: Sheet, roles: Roles) -> list[Column]:
    """Each value of one holds for several rows; unless its name says more, also at times that another value has."""
    used = {*roles.time, *roles.counted}
    rows = len(sheet.lines)
    species = [column.source for column in roles.counted if column.source][:1]
    moments = row_keys([*roles.time, *species], rows)
    repeats = rows / len(set(moments))

    def groups(column: Column) -> bool:
        if column in used or column in species or column.source or not 2 <= len(column.levels) <= rows / 2:
            return False
        if column.meaning == Meaning.REMARK or (_NO_GROUPS.search(column.name) and column.is_numeric):
            return False
        if column.meaning in _NAMED_AS_GROUPS:
            return True
        is_flag = column.meaning == Meaning.ENEMY and len(column.levels) == 2 == repeats
        is_code = is_flag or (column.meaning in _MAY_BE_CODES and len(column.levels) <= repeats)
        return (is_code or not (column.is_numeric or column.is_dated)) and varies_within(column, moments)

    return list(filter(groups, sheet.columns))


def starting_anew(sheet: Sheet, times: np.ndarray) -> list[Column]:
    """Columns of words, at each change of which the time goes back: sites that were counted on different days."""

    def restarts(column: Column) -> bool:
        changes = np.flatnonzero(np.array(column.cells[1:]) != np.array(column.cells[:-1]))
        is_in_blocks = len(changes) == len(column.levels) - 1
        return is_in_blocks and bool((np.diff(times)[changes] < 0).all())

    if (np.diff(times) <= 0).all():
        return []
    few = (one for one in sheet.columns if 2 <= len(one.levels) <= len(times) / 2)
    return [one for one in few if not (one.is_numeric or one.is_dated) and restarts(one)]
