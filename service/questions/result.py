"""What the exported functions return."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

import numpy as np

from ..exports.html_tables import table_as_html
from ..report import Report, Table, shown

FIRST_ROWS = 8


def _first_rows(columns: Mapping[str, np.ndarray]) -> Table:
    count = len(next(iter(columns.values())))
    rows = zip(*(column[:FIRST_ROWS].tolist() for column in columns.values()), strict=True)
    title = f"table: the first {FIRST_ROWS} of {count:,} rows" if count > FIRST_ROWS else "table"
    return Table(title, tuple(columns), tuple(tuple(map(shown, row)) for row in rows))


class Result(Mapping[str, Any]):
    """What the command prints with --json, by key or as attributes."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def __getitem__(self, key: str) -> Any:
        return self._report.data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._report.data)

    def __len__(self) -> int:
        return len(self._report.data)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._report.data:
            raise AttributeError(key)
        return self[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        return f"<Result: {self._report.headline} Keys: {', '.join(self)}>"

    def _repr_html_(self) -> str:
        """For a notebook. The classes keep MathJax from reading what stands between two dollar signs."""
        report = self._report
        tables = report.tables or ((_first_rows(report.columns),) if report.columns else ())
        parts = [
            f"<p><b>{escape(report.headline)}</b></p>",
            *(f"<p>{escape(text)}</p>" for text in (*report.evidence, *report.notes)),
        ]
        parts += [*map(table_as_html, tables), f"<p><small>Keys: {escape(', '.join(self))}</small></p>"]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    @property
    def table(self) -> dict[str, np.ndarray]:
        """The bulk numbers by column, as --out writes them. Empty where there are none."""
        return dict(self._report.columns)
