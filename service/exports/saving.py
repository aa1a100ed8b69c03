"""Writing files, each under a name and an ending that say what it is."""

import errno
import os
import unicodedata
from pathlib import Path

from ...engine.disk import write_atomically
from ...engine.errors import InputError, quoted
from ..figures.numbers import as_csv, columns_as_csv
from ..files.comparison import Comparison
from ..files.documents import Document, as_json, as_toml
from ..files.scenario import case_of
from ..report import BEST_IS_STARRED, Cell, Report
from .calendar_file import as_calendar

_FORMATS = {
    *("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff"),
    *("csv", "json", "toml", "yaml", "yml", "xml", "ics", "xls", "xlsx", "ods"),
    *("html", "htm", "tex", "md", "rtf", "doc", "docx", "odt", "pptx"),
    *("py", "ipynb", "m", "r", "jl", "ode"),
    *("mat", "npy", "npz", "h5", "nc", "parquet", "rds", "zip", "gz"),
}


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


def _in_full(cell: str | Cell) -> str | float:
    if not isinstance(cell, Cell):
        return str(cell)
    return str(cell.text) if cell.value is None else cell.value


def tables_file(report: Report) -> bytes:
    """The tables as they are shown, one below the other, with the numbers in full."""
    rows: list[list[str | float]] = []
    for table in report.tables:
        rows.append([table.title.removesuffix(BEST_IS_STARRED), *table.header[1:]])
        rows.extend([*map(_in_full, row)] for row in table.rows)
        rows.append([])
    return as_csv(rows[:-1])


def table_file(report: Report, kind: str) -> bytes:
    """As CSV; a plan also as "ics"."""
    if kind == "ics":
        if "calendar" not in report.data:
            raise InputError("Only a plan can be written as a calendar: end the name with .csv.")
        return as_calendar(report.data["calendar"])
    if not report.columns:
        raise InputError(f"There is no table to write. {report.headline}")
    return columns_as_csv(report.columns)
