"""Text and tables as HTML."""

from html import escape

from ..figures.notation import as_markup
from ..report import Cell, Table


def as_html(text: str) -> str:
    return as_markup(text, escape)


def table_as_html(table: Table) -> str:
    def cell(entry: str | Cell) -> str:
        return (
            f'<td class="{entry.mark}">{as_html(entry.text)}</td>'
            if isinstance(entry, Cell)
            else f"<td>{as_html(entry)}</td>"
        )

    rows = [
        "".join(f"<th>{escape(name)}</th>" for name in table.header),
        *("".join(map(cell, row)) for row in table.rows),
    ]
    return f"<h3>{escape(table.title)}</h3><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
