"""Which columns hold counts, and of what. One is taken only on evidence; otherwise the user is asked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ....engine.errors import InputError, quoted
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES
from ....engine.text import Flag, Text, filled
from ..cells import as_label, roughly
from ..headings import UNTREATED, Meaning, meaning_of, numbered
from ..sheets import Column, Sheet, listed
from ..times import time_columns

NONE = "none"
MOST_SPECIES = 200
MOST_REPLICATES = 1800
"""A higher number in a name is a year."""
_MEANINGS = {PEST: Meaning.PEST, ENEMY: Meaning.ENEMY}
_LETTERS = {PEST: "x", ENEMY: "y"}
_MAY_COUNT = (Meaning.PEST, Meaning.ENEMY, Meaning.COUNT, Meaning.UNKNOWN)
_NO_REPLICATES = ("", "column", "x", "v", "l", "instar", "pop", "population")


@dataclass(frozen=True)
class Source:
    """Columns that count one subject: a role, a variable or a sum of variables."""

    subject: str
    columns: tuple[Column, ...]
    adds_up: bool = False
    """Otherwise they are replicates."""


@dataclass(frozen=True)
class Roles:
    time: tuple[Column, ...]
    sources: tuple[Source, ...]
    warnings: tuple[str, ...] = ()

    @property
    def counted(self) -> list[Column]:
        return [column for source in self.sources for column in source.columns]


def _names_species(column: Column) -> bool:
    if not 1 <= len(column.levels) <= MOST_SPECIES or column.is_dated or column.meaning == Meaning.TREATMENT:
        return False
    is_sparse = 2 * column.cells.count("") > len(column.cells)  # labels that are given once have been filled in
    if column.meaning == Meaning.REMARK or is_sparse:
        return False
    meanings = [meaning_of(level) for level in column.levels]
    has_both = Meaning.PEST in meanings and Meaning.ENEMY in meanings
    is_all_taxa = (
        all(meaning in _MEANINGS.values() for meaning in meanings) and column.meaning not in _MEANINGS.values()
    )
    is_called_so = column.meaning == Meaning.SPECIES and not numbered(column.name) and len(meanings) > 1
    return has_both or is_all_taxa or (is_called_so and 2 * len(meanings) <= len(column.cells))


def species_column(sheet: Sheet) -> Column | None:
    found = [column for column in sheet.columns if _names_species(column)]
    return max(found, key=lambda column: (len(column.levels) > 1, not column.is_numeric), default=None)


def with_species_apart(sheet: Sheet) -> Sheet:
    """A long table gets a further column for each species, with its counts in its own rows."""
    species = species_column(sheet)
    numeric = [one for one in sheet.columns if one is not species and one.is_numeric and one.meaning in _MAY_COUNT]
    values = [one for one in numeric if one.meaning == Meaning.COUNT] or [one for one in numeric if one.is_named]
    if species is None or len(values) != 1 or values[0].meaning in _MEANINGS.values():
        return sheet
    pairs = list(zip(species.cells, values[0].cells, strict=True))

    def own(level: str) -> Column:
        name = as_label(level)
        name = f"{species.name} {name}" if species.is_numeric or name in sheet.header else name
        return Column(name, tuple(count if whose == level else "" for whose, count in pairs), source=species)

    return replace(sheet, columns=(*sheet.columns, *map(own, species.levels)))


def _is_row_number(column: Column) -> bool:
    first = roughly(column.cells[0])
    counted = (roughly(cell) == row + (first or 0) for row, cell in enumerate(column.cells))
    return first in (0, 1) and len(column.cells) > 2 and all(counted)


def _tells_replicates_apart(column: Column, time: Sequence[Column]) -> bool:
    """A few values, each of which comes once at most times."""
    moments = list(zip(*(one.cells for one in time), strict=True))
    repeats = max(Counter(moments).values())
    return (
        len(column.levels) == repeats > 1
        and len(set(moments)) > 2
        and len(set(zip(moments, column.cells, strict=True))) == len(moments)
    )


def _stem(column: Column) -> str | None:
    """What numbered replicates have in common."""
    stem, number = numbered(column.name) or ("", "0")
    is_stage = stem in _NO_REPLICATES or stem.endswith(("instar", "stage", " l")) or meaning_of(stem) == Meaning.SPECIES
    return None if is_stage or float(number) > MOST_REPLICATES or column.source else stem


def _as_series(columns: Sequence[Column]) -> list[tuple[Column, ...]]:
    found: dict[object, tuple[Column, ...]] = {}
    for column in columns:
        key = _stem(column) or (column.name.lower() if column.is_named else column)
        found[key] = (*found.get(key, ()), column)
    return list(found.values())


def _candidates(sheet: Sheet, time: Sequence[Column], taken: Sequence[Column]) -> list[tuple[Column, ...]]:
    apart = [column for column in sheet.columns if column.source]
    free = [one for one in apart or sheet.columns if one.is_numeric and one not in (*time, *taken)]
    has_header = any(column.is_named for column in sheet.columns)

    def may_count(series: tuple[Column, ...]) -> bool:
        first = series[0]
        if first.source or (len(series) > 1 and first.meaning == Meaning.LABEL):  # trap 1, trap 2...
            return True
        if set(map(roughly, first.levels)) == {0, 1} and _tells_replicates_apart(first, time):
            return False  # with and without
        if first.meaning != Meaning.UNKNOWN:
            return first.meaning in _MAY_COUNT or (first.meaning == Meaning.SPECIES and bool(numbered(first.name)))
        is_index = first is sheet.columns[0] and (_is_row_number(first) or (has_header and not first.is_named))
        return not (is_index or _tells_replicates_apart(first, time))

    return list(filter(may_count, _as_series(free)))


def _ask(role: str, candidates: Sequence[tuple[Column, ...]]) -> InputError:
    names = listed([series[0].name for series in candidates])
    ways = f"Say which with --{role}, or on the page above the column. A+B adds two up" + f", and {NONE} takes none" * (
        role == ENEMY
    )
    return InputError(f"It is not clear which of these counts the {role}: {names}. {ways}.")


def _by_name(role: str, candidates: Sequence[tuple[Column, ...]]) -> tuple[Column, ...]:
    named = [series for series in candidates if series[0].meaning == _MEANINGS[role]]
    if len(named) > 1:
        exact = [series for series in named if series[0].name.lower() in (role, f"{role}s")]
        if len(exact) != 1:
            raise _ask(role, named)
        return exact[0]
    return named[0] if named else ()


def _is_whole(series: tuple[Column, ...]) -> bool:
    return all((roughly(cell) or 0) % 1 == 0 for cell in series[0].levels)


def _guess(
    sheet: Sheet, time: Sequence[Column], chosen: dict[str, tuple[Column, ...]]
) -> tuple[dict[str, tuple[Column, ...]], list[str]]:
    """(the columns of each role that was not chosen, warnings about them)"""
    taken = [column for columns in chosen.values() for column in columns]
    candidates = _candidates(sheet, time, taken)
    found = {role: _by_name(role, candidates) for role in ROLES if role not in chosen}
    rest = [series for series in candidates if series[0].meaning not in _MEANINGS.values()]
    if not any(series[0].meaning in (Meaning.PEST, Meaning.COUNT) for series in candidates):
        lettered = {series[0].name.lower(): series for series in rest}
        found = {role: columns or lettered.get(_LETTERS[role], ()) for role, columns in found.items()}
        rest = [series for series in rest if series not in found.values()]
    used = {*time, *taken, *(column for series in (*found.values(), *rest) for column in series)}
    # In a table of just a time and counts, their order is evidence too.
    is_bare = len(time) == 1 and all(column in used or not column.is_named for column in sheet.columns)
    lacking = [role for role, columns in found.items() if not columns]
    warnings = []
    if PEST in lacking:
        counts = [series for series in rest if series[0].meaning == Meaning.COUNT]
        is_pair = is_bare and len(rest) == len(lacking) == 2 and len(counts) < 2
        is_pair &= not any(UNTREATED.fullmatch(series[0].name) for series in rest)
        if len(rest) > 1 and not is_pair and len(counts) != 1:
            raise _ask(PEST, rest)
        found[PEST] = counts[0] if len(counts) == 1 and not is_pair else rest[0] if rest else ()
        rest = [series for series in rest if series != found[PEST]]
    pest = found.get(PEST) or chosen.get(PEST, ())
    if ENEMY in lacking and is_bare and len(rest) == 1 and pest and rest[0][0].meaning != Meaning.COUNT:
        comes_last = sheet.columns.index(rest[0][0]) > sheet.columns.index(pest[0])
        if not comes_last or (_is_whole(pest) and not _is_whole(rest[0]) and pest[0].meaning != Meaning.UNKNOWN):
            raise _ask(ENEMY, rest)
        found[ENEMY] = rest[0]
        warnings.append(
            f"{quoted(rest[0][0].name)} was taken as the enemy only by its place. If it is not, set "
            + Flag("enemy")
            + "."
        )
    return found, warnings


def _first_as_time(sheet: Sheet, free: Sequence[Column]) -> list[Column]:
    """In a bare table, a first column that only goes up."""
    numeric = [column for column in free if column.is_numeric]
    if len(numeric) > 1 and not numeric[0].is_named and numeric[1].is_named:
        numeric.pop(0)
    if not numeric or numeric[0].meaning != Meaning.UNKNOWN or len(sheet.columns) > 4:
        return []
    values = [value for cell in numeric[0].levels if (value := roughly(cell)) is not None]
    return numeric[:1] if all(one < later for one, later in pairwise(values)) or not numeric[0].is_named else []


def _source(sheet: Sheet, subject: str, text: str) -> Source:
    if text.strip().casefold() == NONE and not sheet.find(text):
        return Source(subject, ())
    adds_up = "+" in text and not sheet.find(text)
    columns = tuple(sheet.named(text, subject, "+" if adds_up else ","))
    if adds_up and any(column.source for column in columns):
        raise InputError(f"In a long table, {quoted(text)} are in different rows and cannot be added up: take one.")
    return Source(subject, columns, adds_up)


def choose_roles(
    sheet: Sheet, time: str, named: Sequence[tuple[str, str]], *, guesses: bool, needs_year: bool = False
) -> Roles:
    """`named` holds (subject, its columns as typed)."""
    sources = [_source(sheet, subject, text) for subject, text in named]
    taken = [column for source in sources for column in source.columns]
    free = [column for column in sheet.columns if column not in taken and not column.source]
    clock = (
        sheet.named(time, "time") if time else time_columns(free, needs_year=needs_year) or _first_as_time(sheet, free)
    )
    if not clock:
        raise InputError(
            Text("No column is clearly the time. Name it with ", Flag("time"), f", among: {listed(sheet.header)}.")
        )
    warnings: list[str] = []
    if guesses:
        guessed, warnings = _guess(sheet, clock, {source.subject: source.columns for source in sources})
        sources += [Source(role, columns) for role, columns in guessed.items()]
        species = species_column(sheet)
        is_mixed = species and len(species.levels) > 1 and not any(column.source for column in sheet.columns)
        if species and is_mixed and any(one.meaning not in _MEANINGS.values() for one in guessed.get(PEST, ())):
            fix = filled(
                "Keep one with {}, among {}, and name its counts with {}.",
                Flag("where"),
                listed(species.levels),
                Flag("pest"),
            )
            raise InputError(f"{quoted(species.name)} says that the rows count different things. " + fix)
    ranked = sorted(
        (one for one in sources if one.columns), key=lambda one: (one.subject != PEST, one.subject != ENEMY)
    )
    if guesses and ranked and ranked[0].subject != PEST:
        warnings.append(Text("No column was read as the pest. If one counts it, name it with ", Flag("pest"), "."))
    roles = Roles(tuple(clock), tuple(ranked), tuple(warnings))
    if not ranked:
        raise InputError(
            Text(
                "No column is clearly a count. Name the pest's with ", Flag("pest"), f", among: {listed(sheet.header)}."
            )
        )
    if len({*clock, *roles.counted}) < len(clock) + len(roles.counted):
        raise InputError("One column is chosen twice: give each column one role.")
    return roles
