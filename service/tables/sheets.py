"""A table as columns of text, and the ways to keep some of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.errors import InputError, quoted, unknown
from .cells import Cell, are_same, as_label, is_missing, is_value, looks_like_duration, looks_like_number, values_in
from .dates import looks_like_date
from .headings import Meaning, meaning_of
from .layouts import filled_on

MOST_NAMED = 12
"""Of the lines, columns or values in one message."""
_SUMMARY = re.compile(r"total|sum|mean|average|median|note|source|generated|exported|end\b|\(?\d+ rows")
TOTAL = re.compile(r"(grand |sub)?totals?|sum|mean|average", re.IGNORECASE)
_LABELS = (Meaning.TREATMENT, Meaning.LABEL, Meaning.SPECIES)


def listed(names: Sequence[object]) -> str:
    shown = [quoted(name) if isinstance(name, str) else str(name) for name in names[:MOST_NAMED]]
    return ", ".join(shown) + (f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else "")


def lines_left_out(lines: Sequence[int], why: str) -> tuple[str, ...]:
    return (f"Left out, {why}: line{'s' * (len(lines) > 1)} {listed(lines)}.",) if lines else ()


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: tuple[str, ...]
    is_named: bool = True
    source: "Column | None" = None
    """For one species of a long table: the column that says which rows are its."""
    unit: str = ""
    """From a row of units."""
    legend: str = ""
    """What a line above the table says of it."""

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.name) if self.is_named else Meaning.UNKNOWN

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """Its different values."""
        different = dict.fromkeys(self.cells)
        found = [cell for cell in different if not is_missing(cell)]
        if found and not values_in(found[:200]):  # among words, "none" is one more
            found += [cell for cell in different if cell.lower() == "none"]
        return tuple(found)

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(looks_like_number, self.levels[:200])) >= len(self.levels[:200]) > 0

    @cached_property
    def is_dated(self) -> bool:
        return 2 * sum(map(looks_like_date, self.levels[:200])) > len(self.levels[:200])

    @cached_property
    def is_duration(self) -> bool:
        """Or a time of day."""
        return 2 * sum(map(looks_like_duration, self.levels[:200])) > len(self.levels[:200])


@dataclass(frozen=True)
class Sheet:
    columns: tuple[Column, ...]
    lines: tuple[int, ...]
    separator: str
    notes: tuple[str, ...]

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def numbered(self, column: Column) -> list[Cell]:
        return list(zip(self.lines, column.cells, strict=True))

    def first_lines(self, column: Column) -> list[Cell]:
        """Each different cell, with the first line that has it."""
        lines = dict(zip(reversed(column.cells), reversed(self.lines), strict=True))
        return sorted((line, cell) for cell, line in lines.items())

    def rows(self, kept: Sequence[int], *notes: str) -> "Sheet":
        if len(kept) == len(self.lines):
            return self
        parts: dict[Column | None, Column] = {}
        for one in self.columns:
            parts[one] = replace(one, cells=tuple(one.cells[row] for row in kept), source=parts.get(one.source))
        return Sheet(
            tuple(parts.values()), tuple(self.lines[row] for row in kept), self.separator, (*self.notes, *notes)
        )

    def find(self, name: str) -> Column | None:
        """By its name, or its number."""
        name = name.strip()
        named = [one for one in self.columns if one.name == name]
        named += [one for one in self.columns if one.name.casefold() == name.casefold()]
        is_number = name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(self.columns)
        return named[0] if named else self.columns[int(name) - 1] if is_number else None

    def named(self, text: str, what: str, between: str = ",") -> list[Column]:
        found = []
        for name in [text] if self.find(text) else text.split(between):
            if (column := self.find(name)) is None:
                raise unknown(f"{what} column", name.strip(), (quoted(title).strip("'") for title in self.header))
            found.append(column)
        return found

    def without_summaries(self, used: Sequence[Column]) -> "Sheet":
        """Without the rows of totals, and those that are commented out. `used` begins with a column of times."""
        first = self.columns[0]
        clock = used[0]
        with_totals = [one for one in self.columns if 0 < len([*filter(TOTAL.fullmatch, one.levels)]) < len(one.levels)]

        def is_left_out(row: int) -> bool:
            if first in used and is_comment([first.cells[row]]):
                return True
            if clock.cells[row][:1].isdigit() or is_value(clock.cells[row]):
                return bool(with_totals) and any(TOTAL.fullmatch(one.cells[row]) for one in with_totals)
            return bool(_SUMMARY.match(next((one.cells[row] for one in self.columns if one.cells[row]), "").lower()))

        left_out = {row for row in range(len(self.lines)) if is_left_out(row)}
        notes = lines_left_out([self.lines[row] for row in sorted(left_out)], "as totals or comments")
        return self.rows([row for row in range(len(self.lines)) if row not in left_out], *notes)

    def without_codes(self, codes: Sequence[str]) -> "Sheet":
        """With the cells emptied that hold one of these codes for a missing value."""

        def emptied(column: Column) -> Column:
            coded = {cell for cell in column.levels if any(are_same(cell, code.strip()) for code in codes)}
            return (
                replace(column, cells=tuple("" if cell in coded else cell for cell in column.cells))
                if coded
                else column
            )

        return replace(self, columns=tuple(map(emptied, self.columns))) if codes else self

    def with_labels_filled(self) -> "Sheet":
        """For labels that stand only in the first row of their group."""

        def is_given_once(column: Column) -> bool:
            blanks = column.cells.count("")
            return column.meaning in _LABELS and bool(column.cells[0]) and 2 * blanks >= len(column.cells)

        sparse = list(filter(is_given_once, self.columns))
        columns = tuple(replace(one, cells=filled_on(one.cells)) if one in sparse else one for one in self.columns)
        notes = [f"Under {quoted(one.name)}, an empty cell was taken to repeat the one above." for one in sparse]
        return replace(self, columns=columns, notes=(*self.notes, *notes))

    def where(self, conditions: Sequence[str]) -> "Sheet":
        """Each is COLUMN=VALUE. A row is kept if in each named column it has one of the values."""
        wanted: dict[Column, set[str]] = {}
        for condition in conditions:
            name, sign, text = condition.partition("=")
            if not sign:
                raise InputError(f"Write the filter {quoted(condition)} as COLUMN=VALUE.")
            (column,) = self.named(name, "filter's", between="\n")
            cells = list(dict.fromkeys(column.cells))
            is_one = any(are_same(cell, text.strip()) for cell in cells)
            for value in [text] if is_one else text.split(","):
                fitting = {cell for cell in cells if are_same(cell, value.strip())}
                if not fitting:
                    there = listed([as_label(cell) for cell in column.levels])
                    raise InputError(f"No row has {quoted(value)} under {quoted(column.name)}. There are: {there}.")
                wanted.setdefault(column, set()).update(fitting)
        kept = [row for row in range(len(self.lines)) if all(one.cells[row] in wanted[one] for one in wanted)]
        if not kept:
            raise InputError("No row passes all the filters: remove one.")
        return self.rows(kept, f"The filter keeps {len(kept):,} of {len(self.lines):,} rows.")


def is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", row[0])  # a cell's error
