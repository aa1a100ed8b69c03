"""What users take away: plots, their data, the exact parameters, a report, and code that makes the plot again."""

import base64
import errno
import os
import pprint
import unicodedata
from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..engine.disk import write_atomically
from ..engine.errors import InputError, quoted, unknown
from .calendar_file import as_calendar
from .figures.description import Figure, Span, within, without_markers
from .figures.monochrome import in_black_and_white
from .figures.notation import as_markup
from .figures.numbers import columns_as_csv, figure_as_csv
from .files.comparison import Comparison, usual_injury
from .files.documents import Document, as_json, as_toml
from .files.reading import number
from .files.scenario import case_of
from .report import Cell, Report, Table
from .views import VIEWS
from .views.compare import HORIZON_ROWS, horizon_score

VERSION = version("pestpulse")
FIGURE_KINDS = ("png", "svg", "pdf", "csv")
_FORMATS = {
    *FIGURE_KINDS,
    "html",
    "htm",
    "json",
    "toml",
    "yaml",
    "yml",
    "xml",
    "ics",
    "py",
    "ipynb",
    "m",
    "r",
    "jl",
    "ode",
}
_FORMATS |= {
    "tex",
    "md",
    "rtf",
    "doc",
    "docx",
    "odt",
    "pptx",
    "xls",
    "xlsx",
    "ods",
    "eps",
    "jpg",
    "jpeg",
    "tif",
    "tiff",
}
_FORMATS |= {"mat", "npy", "npz", "h5", "nc", "parquet", "rds", "zip", "gz"}
STYLES = ("colour", "black-and-white")
LARGEST_LIMIT = 1e300
REPORT_VIEWS = ("overview", "diagram", "threshold", "indicators", "attractor")
SEASON_VIEWS = ("plan", "threshold")

_STYLE = """body{font:15px/1.5 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em;color:#1d2125}
img{max-width:100%;width:46em}table{border-collapse:collapse}pre{background:#f3f4f6;padding:1em;overflow:auto}
td,th{border-bottom:1px solid #ddd;padding:.25em .8em;text-align:left;vertical-align:top}.best{font-weight:700}"""


class FontWarning(UserWarning):
    """Some letters of a figure cannot be drawn rightly."""


def save(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    try:
        if target.is_file() and not os.access(target, os.W_OK):  # replacing a file asks only its folder's leave
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if target.exists() and not target.is_file():  # a pipe or device cannot be replaced
            target.write_bytes(content)
        else:
            write_atomically(target.resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(path, 200)}: {error.strerror}. Choose another place.") from None


def kind_of(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix[1:].lower()


def check_ending(path: str | os.PathLike[str], *own: str) -> None:
    """A file is never written under the ending of another format."""
    if (kind := kind_of(path)) in _FORMATS and kind not in own:
        raise InputError(
            f"This cannot be written as .{kind}: end the name with {' or '.join(f'.{one}' for one in own)}."
        )


def save_document(path: str | os.PathLike[str], document: Document) -> None:
    save(path, (as_json if kind_of(path) == "json" else as_toml)(document).encode())


def file_name(document: Document | None, part: str, kind: str) -> str:
    """Safe on every system, whatever the user has called the scenario."""
    name = (
        "comparison" if isinstance(document, Comparison) else document and (document.name or case_of(document).model.id)
    )
    text = f"{name or ''}"[:50] + f" {part}"
    words = "".join(c if unicodedata.category(c)[0] in "LMN" or c == "_" else " " for c in text).split()
    return f"pestpulse-{'-'.join(words)}.{kind}"


def table_file(report: Report, kind: str) -> bytes:
    """As CSV; a plan also as "ics"."""
    if kind == "ics":
        if "calendar" not in report.data:
            raise InputError("Only a plan can be written as a calendar: end the name with .csv.")
        return as_calendar(report.data["calendar"])
    if not report.columns:
        raise InputError(f"There is no table to write. {report.headline}")
    return columns_as_csv(report.columns)


def figure_named(report: Report, name: str, *, or_first: bool = False) -> Figure:
    figures = {figure.id: figure for figure in report.figures}
    if name in figures or (or_first and figures):
        return figures.get(name, report.figures[0])
    if not figures:
        raise InputError(f"There is nothing to plot. {report.headline}")
    raise unknown("plot for this scenario", name, figures)


def _limits(given: Any) -> dict[str, Span]:
    """From {"x": (0, 10)}, "x=0:10" or a list of such texts."""
    if not isinstance(given, Mapping):
        texts = given if isinstance(given, list | tuple) else [given]
        given = {axis.strip(): ends.split(":") for axis, _, ends in (str(text).partition("=") for text in texts)}
    limits = {}
    for axis, ends in given.items():
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"Give the limits of {quoted(axis)} as two numbers, as in x=0:10.")
        low, high = (number(end, f"Each limit of {quoted(axis)}") for end in ends)
        if not -LARGEST_LIMIT < low < high < LARGEST_LIMIT:
            raise InputError(f"The limits of {quoted(axis)} must go from a lower to a higher number.")
        limits[axis] = (low, high)
    return limits


def styled(figure: Figure, style: str = "colour", *, marker: bool = False, limits: Any = None) -> Figure:
    """`marker` keeps the mark at the present value, which means nothing to the reader of a paper."""
    if style not in STYLES:
        raise unknown("style", style, STYLES)
    figure = within(figure, _limits(limits)) if limits else figure
    kept = figure if marker else without_markers(figure)
    return kept if style == "colour" else in_black_and_white(kept)


def figure_file(figure: Figure, kind: str, width: str = "double") -> bytes:
    if kind not in FIGURE_KINDS:
        raise unknown("kind of file", kind, FIGURE_KINDS)
    if kind == "csv":
        return figure_as_csv(figure)
    from .figures.paper import to_file  # matplotlib takes a third of a second to import

    return to_file(figure, kind, width)


def font_warning(figure: Figure, kind: str) -> str:
    if kind not in ("png", "pdf"):
        return ""
    from .figures.fonts import warning_for  # matplotlib takes a third of a second to import

    return warning_for(figure)


def _typeset(text: str) -> str:
    return as_markup(text, escape)


def table_as_html(table: Table) -> str:
    def cell(entry: str | Cell) -> str:
        return (
            f'<td class="{entry.mark}">{_typeset(entry.text)}</td>'
            if isinstance(entry, Cell)
            else f"<td>{_typeset(entry)}</td>"
        )

    rows = [
        "".join(f"<th>{escape(name)}</th>" for name in table.header),
        *("".join(map(cell, row)) for row in table.rows),
    ]
    return f"<h3>{escape(table.title)}</h3><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _section(heading: str, report: Report, limits: Mapping[str, Any]) -> str:
    parts = [
        f"<h2>{escape(heading)}</h2>",
        *(f"<p>{_typeset(text)}</p>" for text in (report.headline, *report.evidence, *report.notes) if text),
    ]
    for figure in report.figures:
        # An image keeps the text inside it inert, and its ids apart from the other figures'.
        title = escape(figure.title)
        source = base64.b64encode(figure_file(styled(figure, limits=limits.get(figure.id)), "svg")).decode()
        parts.append(f'<h3>{title}</h3><img alt="{title}" src="data:image/svg+xml;base64,{source}">')
    return "".join(parts + [table_as_html(table) for table in report.tables])


def html_report(
    document: Document,
    options: Mapping[str, Mapping[str, Any]],
    also: Sequence[str] = (),
    limits: Mapping[str, Any] | None = None,
) -> bytes:
    """One file that opens offline. `options` is by view and `limits` by plot; `also` names further views."""
    several = isinstance(document, Comparison)
    scenarios = document.strategies if several else (document,)
    sections = []
    usual = ("compare",) if several else SEASON_VIEWS if case_of(document).dates else REPORT_VIEWS
    for name in dict.fromkeys(usual if several else (*usual, *also)):
        try:
            report = VIEWS[name].run(document, VIEWS[name].export_options(options.get(name, {})))
        except InputError as error:
            report = Report(headline=f"Not computed. {error}")
        sections.append(_section(VIEWS[name].title, report, limits or {}))
    if not several:
        injury = usual_injury(document)
        rows = tuple(
            (HORIZON_ROWS[key], f"{value:.5g}") for key, value in horizon_score(case_of(document), injury).items()
        )
        sections.append(
            table_as_html(Table(f"Scorecard over the horizon, with injury level {injury:g}", ("", "value"), rows))
        )
    title = "Comparison of strategies" if several else document.name or case_of(document).model.title
    citations = dict.fromkeys(filter(None, (case_of(scenario).model.citation for scenario in scenarios)))
    return f"""<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>{"".join(sections)}
<h2>Parameters</h2><p>Saved as a .toml file, this opens in pestpulse to the same numbers.</p>
<pre>{escape(as_toml(document))}</pre>
<h2>Sources</h2>{"".join(f"<p>{escape(citation)}</p>" for citation in citations)}
<p>Computed with pestpulse {VERSION}.</p></body></html>""".encode()


def python_snippet(document: Document, plot: str, options: Mapping[str, Any]) -> str:
    """Every value goes through repr, so a name cannot become code."""
    table = pprint.pformat(document.to_dict(), sort_dicts=False, width=100, compact=True)
    lines = [f"import pestpulse  # written by version {VERSION}", ""]
    lines.append(f"scenario = pestpulse.load(\n{table}\n)")
    known = {name: value for name, value in options.items() if value is not None and name.isidentifier()}
    if "data" in known:
        lines[0] = f"import pathlib\n{lines[0]}"
        known["data"] = None
    arguments = "".join(
        f", {name}={value!r}" if name != "data" else ', data=pathlib.Path("counts.csv")'
        for name, value in known.items()
    )
    return "\n".join([*lines, f"pestpulse.plot(scenario, view={plot!r}, out={plot + '.pdf'!r}{arguments})", ""])
