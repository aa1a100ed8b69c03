"""Field counts from a table, with an account of all that was left out or merged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from ....engine.cases.dates import DAYS_A_YEAR
from ....engine.errors import InputError, quoted
from ....engine.fitting.observations import Observations
from ....engine.systems.equations.ecology import ROLES
from ....engine.text import Flag, Text, filled
from ..cells import UNSAVED, as_label, decimal_mark, is_missing, is_value, number_in, unsaved_formula
from ..finding import read_sheet
from ..headings import Meaning
from ..sheets import Column, Sheet, lines_left_out, listed
from ..times import DAY, DAY_OF_YEAR, read_times
from .groups import grouping_columns, is_place, is_treatment, row_keys, starting_anew, varies_within
from .in_season import SeasonDates, as_dates, in_first_year, years_apart
from .roles import Roles, Source, choose_roles, with_species_apart

LARGEST_COUNT, LONGEST_SPAN, MOST_GROUPS = 1e12, 1e9, 100
LONG_GAP = 3
USUAL_CODES, OUT_OF_LINE = (99, 999, 9999, 99999), 2


@dataclass(frozen=True, kw_only=True)
class HowToReadCounts:
    """How to read a file. What is left empty is guessed."""

    time: str = ""
    pest: str = ""
    enemy: str = ""
    column: tuple[str, ...] = ()
    """Each is VARIABLE=HEADER. With any, no count is guessed."""
    where: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    by: str = ""
    decimal: str = "auto"
    dates: str = "auto"
    sheet: str = ""
    times: str = "auto"
    """What numbers in the time column mean in a season."""

    @property
    def named(self) -> list[tuple[str, str]]:
        found = [(role, getattr(self, role)) for role in ROLES if getattr(self, role)]
        for text in self.column:
            subject, sign, header = text.partition("=")
            if not (sign and subject.strip()):
                raise InputError(f"Write {quoted(text)} as VARIABLE=HEADER.")
            found.append(("".join(subject.split()), header))
        return found


@dataclass(frozen=True)
class Counts:
    observations: Observations
    sheet: Sheet
    """The rows that were read."""
    roles: Roles
    by: tuple[Column, ...]
    pooled: tuple[Column, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    origin: float
    """The time in the file that became time 0."""
    begins: date | None
    unit: str
    """Of its times, where the file says it."""
    years_later: tuple[int, ...]
    """For each group, if they were counted in different years. Their times have been moved into the first."""

    @property
    def columns(self) -> dict[str, list[str]]:
        """The headers that were read as the time, and as each subject."""
        found = {"time": [column.name for column in self.roles.time], **{role: [] for role in ROLES}}
        for source in self.roles.sources:
            found[source.subject] = found.get(source.subject, []) + [column.name for column in source.columns]
        return found

    @property
    def pooled_treatments(self) -> list[str]:
        return [column.name for column in self.pooled if is_treatment(column)]

    def of_each_group(self, name: str) -> list[str]:
        """The one value that this column has in each."""
        (column,) = self.sheet.named(name, "group's", between="\n")
        labels = _labels(self.sheet, self.by)
        if varies_within(column, labels):
            raise InputError(
                Text(f"{quoted(column.name)} has several values within one group: add it to ", Flag("by"), ".")
            )
        found = dict(zip(labels, column.cells, strict=True))
        return [as_label(found[label]) for label in self.observations.labels]


def filtered_sheet(content: bytes, reading: HowToReadCounts) -> Sheet:
    whole = read_sheet(content, reading.sheet).with_labels_filled()
    return with_species_apart(whole.where(reading.where).without_codes(reading.missing))


def _labels(sheet: Sheet, by: Sequence[Column]) -> list[str]:
    return [" ".join(map(as_label, key)) for key in row_keys(by, len(sheet.lines))]


def _timed_rows(sheet: Sheet, roles: Roles) -> list[int]:
    kept = []
    for row, line in enumerate(sheet.lines):
        has_count = not all(is_missing(column.cells[row]) for column in roles.counted)
        cells = [column.cells[row] for column in roles.time]
        if has_count and any(map(is_missing, cells)):
            raise InputError(f"Line {line} has a count but no time: fill it in, or remove the line.")
        if has_count or all(map(is_value, cells)):
            kept.append(row)
    return kept


def _counts_in(sheet: Sheet, column: Column, mark: str) -> np.ndarray:
    """NaN where there is none."""
    found = np.full(len(sheet.lines), np.nan)
    for row, (line, cell) in enumerate(sheet.numbered(column)):
        if not is_missing(cell):
            found[row] = number_in(line, cell, mark, column.name)
            if not 0 <= found[row] <= LARGEST_COUNT:
                fix = Text("If it stands for a missing count, say so with ", Flag("missing", as_label(cell)), ".")
                raise InputError(f"In line {line}, the count {as_label(cell)} is not from 0 to 1e12. " + fix)
    return found


def _table_of(sheet: Sheet, source: Source, mark: str) -> np.ndarray:
    """[row, replicate]"""
    table = np.stack([_counts_in(sheet, column, mark) for column in source.columns], axis=1)
    return table.sum(1, keepdims=True) if source.adds_up else table


def _observations(times: np.ndarray, labels: list[str], tables: list[tuple[str, np.ndarray]]) -> Observations:
    subjects = tuple(dict.fromkeys(subject for subject, table in tables if not np.isnan(table).all()))
    if not subjects:
        raise InputError("The chosen columns hold no counts: choose others.")
    places = [(subject, np.nonzero(~np.isnan(table)), table) for subject, table in tables if subject in subjects]
    rows = np.concatenate([place[0] for _, place, _ in places])
    series = np.concatenate([np.full(len(place[0]), subjects.index(subject)) for subject, place, _ in places])
    counts = np.concatenate([table[place] for _, place, table in places])
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels[row] for row in np.unique(rows)))}
    if len(numbers) > MOST_GROUPS:
        raise InputError(
            Text(f"That makes {len(numbers):,} groups; the limit is {MOST_GROUPS}. Keep some with ", Flag("where"), ".")
        )
    groups = np.array([numbers[labels[row]] for row in rows])
    order = np.lexsort((series, times[rows]))
    return Observations(times[rows][order], series[order], counts[order], subjects, groups[order], tuple(numbers))


def _warnings(sheet: Sheet, data: Observations, pooled: Sequence[Column]) -> Iterator[str]:
    if pooled:
        names = listed([column.name for column in pooled])
        yield filled(
            "Rows that differ in {} were pooled as replicates. Use {} to keep some, or {} to part them.",
            names,
            Flag("where"),
            Flag("by"),
        )
    for column in sheet.columns:
        if column.meaning == Meaning.EFFORT and len(column.levels) > 1:
            yield f"{quoted(column.name)} varies, and the counts were not divided by it."
    largest = data.counts.max()
    if largest in USUAL_CODES and largest > OUT_OF_LINE * data.counts[data.counts < largest].max(initial=0):
        yield filled(
            "{} was read as a count. If it stands for a missing one, say so with {}.",
            f"{largest:g}",
            Flag("missing", f"{largest:g}"),
        )


def _out_of_line(sheet: Sheet, times: np.ndarray, has_groups: bool) -> Iterator[str]:
    """Rows that are in order but for one step back, and leave a long gap, probably have a wrong year."""
    back = np.flatnonzero(np.diff(times) < 0)
    gaps = np.diff(np.unique(times))
    if len(back) == 1 and not has_groups and len(gaps) > 2 and gaps.max() > LONG_GAP * np.median(gaps):
        yield f"The time goes back in line {sheet.lines[back[0] + 1]}, and sorting leaves a long gap: check the years."


def _notes(sheet: Sheet, roles: Roles, data: Observations, tables: list[tuple[str, np.ndarray]]) -> Iterator[str]:
    is_empty = np.isnan(np.hstack([table for _, table in tables])).all(1)
    yield from lines_left_out(list(dict.fromkeys(np.array(sheet.lines)[is_empty].tolist())), "for want of a count")
    if species := next((column.source for column in roles.counted if column.source), None):
        yield f"{quoted(species.name)} says what each row counts."
    distinct = len(np.unique(np.stack([data.times, data.series, data.groups]), axis=1).T)
    if distinct < len(data.counts):
        yield "Counts at the same time are replicates."
    if len({data.times[data.groups == group].min() for group in range(len(data.labels))}) > 1:
        yield "Some groups were first counted later than others. Every start is for time 0, the first row's."
    apart = [column for column in sheet.columns if column.source]
    may_count = (Meaning.PEST, Meaning.ENEMY, Meaning.COUNT, Meaning.UNKNOWN)
    others = [one for one in apart or sheet.columns if one.is_numeric and one.meaning in may_count and one.is_named]
    if unused := [one.name for one in others if one not in (*roles.time, *roles.counted)]:
        yield f"Not read as counts: {listed(unused)}."


def _on(sheet: Sheet, roles: Roles, before: Sheet) -> Roles:
    """The same roles, on a part of the rows."""
    now = dict(zip(before.columns, sheet.columns, strict=True))
    sources = (Source(one.subject, tuple(now[column] for column in one.columns), one.adds_up) for one in roles.sources)
    return Roles(tuple(now[column] for column in roles.time), tuple(sources), roles.warnings)


def _check_saved(sheet: Sheet, columns: Sequence[Column]) -> None:
    for column in (one for one in columns if UNSAVED in one.cells):
        raise unsaved_formula(sheet.lines[column.cells.index(UNSAVED)], column.name)


@lru_cache(maxsize=4)
def read_counts(content: bytes, reading: HowToReadCounts, season: SeasonDates | None = None) -> Counts:
    """With a season, the times are read as dates."""
    whole = filtered_sheet(content, reading)
    try:
        roles = choose_roles(whole, reading.time, reading.named, guesses=not reading.column, needs_year=bool(season))
    except InputError:
        _check_saved(whole, whole.columns)
        raise
    body = whole.without_summaries([*roles.time, *roles.counted])
    kept = _timed_rows(body, _on(body, roles, whole))
    untimed = sorted(set(body.lines) - {body.lines[row] for row in kept})
    sheet = body.rows(kept, *lines_left_out(untimed, "with neither a time nor a count"))
    if not sheet.lines:
        raise InputError("The chosen columns hold no counts: choose others.")
    roles = _on(sheet, roles, whole)
    _check_saved(sheet, (*roles.time, *roles.counted))
    numeric = [column for column in (*roles.counted, *roles.time) if not column.is_dated]
    mark = decimal_mark((cell for one in numeric for cell in sheet.numbered(one)), sheet.separator, reading.decimal)
    grouping = grouping_columns(sheet, roles)
    places = [one for one in grouping if varies_within(one, row_keys(roles.time, len(sheet.lines)))]
    species = [column.source for column in roles.counted if column.source][:1]
    series = row_keys([*places, *species], len(sheet.lines))
    times = read_times(sheet, roles.time, mark, reading.dates, series, season and season.begins)
    if np.ptp(times.values) > LONGEST_SPAN:
        raise InputError("The times span more than 1e9: use a larger unit of time.")
    times = as_dates(times, season, roles.time[0].name, reading.times) if season else times
    by = tuple(sheet.named(reading.by, "group's")) if reading.by else ()
    labels = _labels(sheet, by)
    in_own_years = times.values
    later = {} if season and season.days > DAYS_A_YEAR else years_apart(times, labels)
    times = in_first_year(times, labels, later) if later else times
    first = float(times.values.min())
    tables = [(source.subject, _table_of(sheet, source, mark)) for source in roles.sources]
    data = _observations(times.values - first, labels, tables)
    moments = list(zip(labels, row_keys([*roles.time, *species], len(labels)), strict=True))
    pooled = tuple(one for one in grouping if varies_within(one, labels if is_place(one) else moments))
    blocks = (one for one in starting_anew(sheet, in_own_years) if one not in (*pooled, *species, *roles.time))
    pooled += tuple(one for one in blocks if varies_within(one, labels))
    return Counts(
        observations=data,
        sheet=sheet,
        roles=roles,
        by=by,
        pooled=pooled,
        notes=(*sheet.notes, *filter(None, [times.note]), *_notes(sheet, roles, data, tables)),
        warnings=(
            *roles.warnings,
            *_warnings(sheet, data, pooled),
            *_out_of_line(sheet, in_own_years, bool(grouping or species)),
        ),
        origin=first,
        begins=date.fromordinal(max(int(first), 1)) if times.is_dated else None,
        unit=DAY if times.is_dated or times.unit == DAY_OF_YEAR else times.unit,
        years_later=tuple(later[label] for label in data.labels) if later else (),
    )
