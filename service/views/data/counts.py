"""What was read from a file of counts."""

import base64
import binascii
from dataclasses import fields
from typing import Any

import numpy as np

from ....engine.errors import InputError
from ....engine.fitting.likelihoods import suggested_errors
from ....engine.fitting.observations import Observations
from ....engine.systems.equations.ecology import ROLES
from ....engine.text import joined
from ...questions.asking import File
from ...questions.functions import Names, Texts, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import NUMBERS, Command, View
from ...report import Preview, Report, Table, shown, strict
from ...tables.cells import DECIMALS, as_label
from ...tables.counts.reading import Counts, HowToReadCounts, read_counts
from ...tables.dates import DATE_ORDERS
from ...tables.frames import Data
from ...tables.sheets import Sheet

FIRST_ROWS, MOST_LEVELS, FIRST_VALUES, LONGEST_CELL = 6, 100, 6, 40

READING = (
    Option("data", "Counts", "file", flag="argument"),
    Option(
        "time",
        "Time column, or the parts of a date: Year,Month,Day",
        "columns",
        on_page=False,
        control="the role “time”",
    ),
    Option(
        "pest", "Pest column; A,B are replicates and A+B a sum", "columns", on_page=False, control="the role “pest”"
    ),
    Option("enemy", "Enemy column, or none", "columns", on_page=False, control="the role “enemy”"),
    Option("column", "VARIABLE=HEADER: a column counts this variable, or a sum such as S+I", "texts", on_page=False),
    Option("where", "COLUMN=VALUE: keep only these rows", "texts", on_page=False, control="“Keep”"),
    Option(
        "by", "The column whose groups have their own starts", "columns", on_page=False, control="the role “groups”"
    ),
    Option("missing", "Code for a missing count", "texts"),
    Option("decimal", "Decimal mark", "choice", "auto", {name: name for name in DECIMALS}),
    Option("dates", "Date order", "choice", "auto", {name: name for name in DATE_ORDERS}),
    Option("sheet", "Sheet of a workbook", "text"),
)


def content_of(data: Any) -> bytes:
    try:
        return data if isinstance(data, bytes) else base64.b64decode(data, validate=True)
    except (binascii.Error, TypeError, ValueError):
        raise InputError("The file did not arrive whole: choose it again.") from None


def reading_of(options: Any) -> HowToReadCounts:
    given = {one.name: getattr(options, one.name, None) for one in fields(HowToReadCounts)}
    return HowToReadCounts(**{name: value for name, value in given.items() if value})


def preview_of(
    whole: Sheet, kept: Sheet, counts: Counts | None, reading: HowToReadCounts, subjects: list[str]
) -> Preview:
    """The filters offer the values of the `whole` table."""
    roles = {}
    if counts:
        roles = {column.name: "time" for column in counts.roles.time} | {column.name: "by" for column in counts.by}
        roles |= {column.name: source.subject for source in counts.roles.sources for column in source.columns}
    few = (column for column in whole.columns if 1 < len(column.levels) <= min(MOST_LEVELS, len(whole.lines) / 2))
    levels = {column.name: sorted(map(as_label, column.levels), key=lambda text: (len(text), text)) for column in few}
    rows = zip(*(column.cells[:FIRST_ROWS] for column in kept.columns), strict=True)
    return Preview(
        header=kept.header,
        rows=tuple(tuple(as_label(cell)[:LONGEST_CELL] for cell in row) for row in rows),
        roles=tuple(roles.get(name, "") for name in kept.header),
        levels=tuple(tuple(levels.get(name, ())) for name in kept.header),
        subjects=tuple(dict.fromkeys([*subjects, *(role for role in roles.values() if role not in ("time", "by"))])),
        where=reading.where,
    )


def as_read(counts: Counts) -> Table:
    data = counts.observations
    series = {"time": np.unique(data.times)}
    series |= {subject: data.counts[data.series == number] for number, subject in enumerate(data.subjects)}

    def beginning(values: np.ndarray) -> str:
        return joined(", ", (shown(value, 6) for value in values[:FIRST_VALUES])) + ", …" * (len(values) > FIRST_VALUES)

    rows = tuple((name, ", ".join(counts.columns[name]), str(len(own)), beginning(own)) for name, own in series.items())
    return Table("What was read", ("as", "column", "values", "beginning with"), rows)


def summary_of(counts: Counts) -> dict[str, Any]:
    return {
        "status": "ok",
        "header": counts.sheet.header,
        "columns": counts.columns,
        "counts": len(counts.observations),
        "pooled": [column.name for column in counts.pooled],
        "suggested_errors": suggested_errors(counts.observations),
    }


def columns_of(data: Observations) -> dict[str, np.ndarray]:
    columns = {"t": data.times, "species": np.array(data.subjects)[data.series], "count": data.counts}
    return columns | ({"group": np.array(data.labels)[data.groups]} if any(data.labels) else {})


def _counts(_: None, options: Any) -> Report:
    if options.data is None:
        raise InputError("Name a CSV, TSV or xlsx file of counts.")
    counts = read_counts(content_of(options.data), reading_of(options))
    data = counts.observations
    series = {
        subject: {"t": data.times[data.series == number], "values": data.counts[data.series == number]}
        for number, subject in enumerate(data.subjects)
    }
    found = summary_of(counts) | {role: series.pop(role, None) for role in ROLES} | {"series": series}
    found |= {
        "groups": [label for label in data.labels if label],
        "begins": counts.begins and counts.begins.isoformat(),
    }
    groups = f" in {len(data.labels)} groups" if counts.by else ""
    return Report(
        strict(found | {"warnings": counts.warnings, "notes": counts.notes}),
        f"{len(data)} counts at {len(np.unique(data.times))} times{groups}. Fit with {suggested_errors(data)} errors.",
        (*counts.warnings, *counts.notes),
        tables=(as_read(counts),),
        columns=columns_of(data),
    )


COUNTS = View(
    "counts",
    "Counts",
    "What is read from a file of counts, before any fit.",
    _counts,
    READING,
    takes=None,
    command=Command(table=NUMBERS),
    position=170,
)


@exported(COUNTS)
def counts(
    data: Data,
    *,
    time: Names = None,
    pest: Names = None,
    enemy: Names = None,
    column: Texts = None,
    where: Texts = None,
    by: Names = None,
    missing: Texts = None,
    decimal: str = "auto",
    dates: str = "auto",
    sheet: str | None = None,
    out: File | None = None,
) -> Result:
    """What is read from a table: `columns`, and the series of `pest` and `enemy`."""
    return ask(COUNTS, locals())
