"""Field counts from a table: which column is which, and what its numbers and dates mean."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import numpy as np
from dateutil import parser as dates

from ...engine.analyses.fit import Observations
from ...engine.errors import InputError, quoted, unknown
from .reading import as_float
from .sheets import Sheet, is_missing, looks_like_date, looks_like_number, read_sheet

NONE = "none"
DECIMALS, DATE_ORDERS = ("auto", "point", "comma"), ("auto", "day-first", "month-first")
_NAMES = {
    "time": r"\bt\b|time|date|day|week|month|year|hour|zeit|datum|jahr|\btag|jour|fecha",
    "enemy": r"\by\b|enem|predator|parasit|lynx|lady|wasp|lacewing|beneficial",
    "pest": r"\bx\b|pest|prey|host|aphid|hare|whitefl|thrips",
}
_LABELS = r"^(column 1|unnamed.*|#|no\.?|n|nr\.?|id|index|row|rep|replicate|plot|block|site|sample)$"
_SUMMARIES = r"total|sum|mean|average|median|note|source|generated|exported|end\b|\(?\d+ rows"


@dataclass(frozen=True)
class Counts:
    observations: Observations
    header: tuple[str, ...]
    columns: dict[str, tuple[str, ...]]
    """The columns read as time, pest and enemy."""
    notes: tuple[str, ...]
    origin: float
    """The time in the file that became time 0; 0 for dates."""


def _without_closing_marks(text: str) -> str:
    up_to_last_letter = re.match(r".*[^\W_]", text)
    return up_to_last_letter[0] if up_to_last_letter else ""


def _stem(name: str) -> str:
    """A column's name without the number of its replicate: "aphids" for "Aphids (rep 2)"."""
    numbered = re.fullmatch(r"(.*\D)?\d+\)?", name.lower())
    if not numbered:
        return name.lower()
    stem = _without_closing_marks(numbered[1] or "")
    return _without_closing_marks(re.sub(r"rep(licate)?$", "", stem))


def _named(sheet: Sheet, typed: str, role: str) -> list[int]:
    folded = [name.casefold() for name in sheet.header]
    if typed.strip().casefold() == NONE and NONE not in folded:
        return []
    found = []
    for name in [typed] if typed.strip().casefold() in folded else typed.split(","):
        name = name.strip()
        if name in sheet.header or name.casefold() in folded:
            found.append(sheet.header.index(name) if name in sheet.header else folded.index(name.casefold()))
        elif name.isdecimal() and 1 <= int(name) <= len(folded):
            found.append(int(name) - 1)
        else:
            raise unknown(f"{role} column", name, (quoted(title).strip("'") for title in sheet.header), role)
    return found


def _choose_columns(sheet: Sheet, typed: dict[str, str]) -> dict[str, list[int]]:
    chosen = {role: _named(sheet, name, role) for role, name in typed.items() if name}

    def free(role: str) -> list[int]:
        def fits(cell: str) -> bool:
            return looks_like_number(cell) or (role == "time" and looks_like_date(cell))

        taken = [column for columns in chosen.values() for column in columns]
        return [
            c for c in range(len(sheet.header)) if c not in taken and any(fits(row[c]) for _, row in sheet.rows[:200])
        ]

    def with_replicates(role: str, first: int) -> list[int]:
        stem = _stem(sheet.header[first])
        return (
            [first]
            if role == "time" or stem in ("", "column")
            else [c for c in free(role) if _stem(sheet.header[c]) == stem]
        )

    for role, pattern in _NAMES.items():
        named = [c for c in free(role) if re.search(pattern, sheet.header[c].lower().replace("_", " "))]
        if role == "time":
            named = [c for c in free(role) if looks_like_date(sheet.rows[0][1][c])] or named
        if role not in chosen and named:
            chosen[role] = with_replicates(role, named[0])
    unlabelled = all(name.startswith("column ") for name in sheet.header)
    for role in ("time", "pest", "enemy"):
        rest = [c for c in free(role) if unlabelled or not re.search(_LABELS, sheet.header[c].lower())]
        if role != "time":
            rest = [c for c in rest if not re.search(_NAMES["time"] + "|temp|rain|humid", sheet.header[c].lower())]
        if role == "pest":
            rest = [c for c in rest if not re.search(_NAMES["enemy"], sheet.header[c].lower())]
        if role not in chosen:
            chosen[role] = with_replicates(role, rest[0]) if rest else []
    if len(chosen["time"]) != 1 or not chosen["pest"]:
        raise InputError(
            f"The file needs a time and a pest column. Name them among: {quoted(', '.join(sheet.header), 200)}."
        )
    used = [column for columns in chosen.values() for column in columns]
    if len(set(used)) < len(used):
        raise InputError("One column is chosen twice: give time, pest and enemy a column each.")
    return chosen


def _decimal_mark(cells: list[tuple[int, str]], sheet: Sheet, wanted: str) -> str:
    if wanted != "auto":
        return "." if wanted == "point" else ","
    evidence, unclear = {}, None
    for line, cell in cells:
        marks = re.findall("[.,]", cell)
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
            # A point is a decimal point except where commas may be: in a file split by semicolons.
            unclear = unclear or ((line, cell) if marks == [","] or sheet.separator == ";" else None)
        elif marks and looks_like_number(cell):
            evidence.setdefault(
                {".": ",", ",": "."}[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1], (line, cell)
            )
    if len(evidence) > 1:
        found = " and ".join(f"{quoted(cell)} in line {line}" for line, cell in evidence.values())
        raise InputError(f"The file mixes decimal points and commas ({found}): use one of them.")
    if unclear and not evidence:
        fix = "Set the decimal mark to point or comma (--decimal)."
        raise InputError(f"In line {unclear[0]}, {quoted(unclear[1])} may hold decimals or thousands. {fix}", "decimal")
    return next(iter(evidence), ".")


def _number(line: int, cell: str, mark: str, column: str) -> float:
    groups = "[ '’" + (",]" if mark == "." else ".]")
    grouped = re.fullmatch(rf"[-+]?\d{{1,3}}({groups}\d{{2,3}})*{groups}\d{{3}}({re.escape(mark)}\d*)?", cell)
    text = re.sub(groups, "", cell) if grouped else cell
    value = as_float(text.replace(mark, ".")) if mark == "." or "." not in text else None
    if value is None or not math.isfinite(value):
        raise InputError(f"In line {line}, {quoted(cell)} under {quoted(column)} is not a number: correct or empty it.")
    return value


def _day_first(cells: list[tuple[int, str]], order: str) -> bool:
    pairs: list[Any] = [
        (line, cell, *map(int, m.groups()))
        for line, cell in cells
        if (m := re.match(r"(\d\d?)[-/.] ?(\d\d?)[-/.]", cell))
    ]
    day_first, month_first = any(pair[2] > 12 for pair in pairs), any(pair[3] > 12 for pair in pairs)
    if order == "auto" and not (day_first or month_first):
        for line, cell, first, second in pairs:
            if first != second:
                fix = "Set the date order to day-first or month-first (--dates)."
                raise InputError(f"In line {line}, {quoted(cell)} may have the day or the month first. {fix}", "dates")
    day_first = day_first if order == "auto" else order == "day-first"
    for line, cell, first, second in pairs:
        if (second if day_first else first) > 12:
            said = "day" if day_first else "month"
            raise InputError(
                f"In line {line}, {quoted(cell)} cannot have the {said} first: use one order for all dates."
            )
    return day_first


def _days(cells: list[tuple[int, str]], order: str) -> list[float]:
    day_first, days = _day_first(cells, order), []
    for line, cell in cells:
        try:
            if not looks_like_date(cell):
                raise ValueError
            year_first = bool(re.match(r"\d{4}", cell))
            moment = dates.parse(cell, default=datetime(2001, 1, 1), dayfirst=day_first and not year_first)
            days.append((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() / 86400)
        except (ValueError, OverflowError):
            raise InputError(f"In line {line}, {quoted(cell)} is not a date: write it like 2024-05-31.") from None
    return days


@lru_cache(maxsize=8)
def read_counts(
    content: bytes, time: str = "", pest: str = "", enemy: str = "", decimal: str = "auto", order: str = "auto"
) -> Counts:
    """Columns that are not named are guessed."""
    sheet = read_sheet(content)
    columns, rows, notes = _choose_columns(sheet, {"time": time, "pest": pest, "enemy": enemy}), [], []
    clock, counted = (
        columns["time"][0],
        [(species, c) for species, role in enumerate(("pest", "enemy")) for c in columns[role]],
    )
    for line, row in sheet.rows:
        label = next(cell for cell in row if cell)
        if re.match(_SUMMARIES, label.lower()) and not (looks_like_number(row[clock]) or looks_like_date(row[clock])):
            notes.append(f"Line {line} ({quoted(label)}) is not a count and was left out.")
        elif (
            looks_like_number(row[clock])
            or looks_like_date(row[clock])
            or not all(is_missing(row[c]) for _, c in counted)
        ):
            if is_missing(row[clock]):
                raise InputError(f"Line {line} has a count but no time: fill it in, or remove the line.")
            rows.append((line, row))
    stamps = [(line, row[clock]) for line, row in rows]
    cells = [
        (i, species, line, row[c], c)
        for i, (line, row) in enumerate(rows)
        for species, c in counted
        if not is_missing(row[c])
    ]
    if not cells:
        raise InputError("The chosen columns hold no counts: choose others.")
    dated = looks_like_date(stamps[0][1])
    mark = _decimal_mark([(line, cell) for _, _, line, cell, _ in cells] + ([] if dated else stamps), sheet, decimal)
    times = _days(stamps, order) if dated else [_number(line, cell, mark, sheet.header[clock]) for line, cell in stamps]
    if dated:
        notes.append("The dates were read as days since the first one.")
    table = []
    for index, species, line, cell, column in cells:
        count = _number(line, cell, mark, sheet.header[column])
        if not 0 <= count <= 1e12:
            raise InputError(f"In line {line}, the count {cell} is not from 0 to 1e12. Leave a missing count empty.")
        table.append((times[index], species, count))
    when, species, counts = np.array(sorted(table)).T
    if when[-1] - min(times) > 1e9:
        raise InputError("The times span more than 1e9: use a larger unit of time.")
    names = {role: tuple(sheet.header[c] for c in columns[role]) for role in ("time", "pest", "enemy")}
    observations = Observations(when - min(times), species.astype(int), counts)
    return Counts(observations, sheet.header, names, tuple(notes), origin=0.0 if dated else min(times))
