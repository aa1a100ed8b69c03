"""Scenarios and comparisons as files and as links."""

import base64
import json
import math
import os
import re
import textwrap
import tomllib
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import PurePath
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

import tomli_w

from ...engine.assembly.assemble import CUSTOM
from ...engine.errors import InputError, quoted, unknown
from ...engine.models import MODELS
from ..figures.metadata import MAX_PICTURE_BYTES, text_in_picture
from ..reading import MAX_FILE_BYTES, decode, limit_size, read_file
from .comparison import LONG_TABLES, Comparison, comparison_as_given, comparison_from
from .examples import LIBRARY
from .imported import ImportedModel
from .scenario import Scenario, case_of, example_of, example_scenario, scenario_as_given, scenario_from

SEASON = "season"
WIDEST_LINE = 116
_A_NUMBER_A_LINE = re.compile(r"(?m)(?:^ +(?:nan|[-+\d.e]+),\n){10,}")
MAX_NESTING, MAX_DOCUMENT = 64, 2_000_000
MAX_HINTED_LINE, MAX_DOTS = 300, 2000
_DOT_OF_A_KEY = re.compile(r"\.(?!\d{1,20}\s?,)")
_HINTS = (
    (r"^\s*(d\w+\s*/\s*dt|\w+['′’]|\w+\(t\))\s*=", 'The key is the variable itself: for dx/dt, write x = "...".'),
    (r"^\s*//", "Remove this comment: JSON has none, and those of TOML begin with #."),
    ("[“”‘’]", "Use straight quotes."),
    (r"^\s*on\s*=\s*[\d.]+\s*,", "Several times make a list: write on = [10, 25]."),
    (r"=\s*-?\d+,\d+", "Write decimals with a point."),
    (r"^\s*\w*[^\W\x00-\x7f]\w*\s*=", 'A name with such letters needs quotes, as in "β" = 0.5; or write beta.'),
    (r"^\s*set\s*=?\s*(\w+\s*=|\{[^=]*:)", 'Write the new values as in set = {x = "0.5*x"}.'),
    (r"""^[^"']*=[^"'#]*[*/^<>+(]""", 'A formula goes in quotes, as in "1/2" or "0.5*x".'),
)

_READERS = {".ode": (".xppaut", "read_ode"), ".tex": (".latex.system", "read_latex")}
"""Of other programs' files, by their ending: (module, function). They are large, so they are imported when needed."""

Document = Scenario | Comparison
Source = Document | Mapping[str, Any] | str | os.PathLike[str]


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"The key {quoted(key)} is given twice: remove one.")
        table[key] = value
    return table


def _limit(text: str) -> None:
    if len(text) > MAX_DOCUMENT:
        raise InputError(f"The text has {len(text):,} characters; the limit for a scenario is {MAX_DOCUMENT:,}.")
    depth = 0
    for mark in re.findall(r'"(?:[^"\\\n]|\\.)*"?|#.*|([\[\]{}])', text):
        depth += (mark in ("[", "{")) - (mark in ("]", "}"))
        if depth > MAX_NESTING:
            raise InputError(f"The brackets are nested more than {MAX_NESTING} deep: this is not a scenario.")
    lines = (
        line for line in text.splitlines() if line.count(".") > MAX_DOTS and not line.lstrip().startswith(("{", "#"))
    )
    if any(len(_DOT_OF_A_KEY.findall(line)) > MAX_DOTS for line in lines):
        raise InputError(f"A line has more than {MAX_DOTS} dots: this is not a scenario.")


def _hint(line: str, problem: str) -> str:
    if "twice" in problem and re.match(r"\s*\[\s*rules?\s*\]", line, re.IGNORECASE):
        return "Begin each rule with [[rules]], in double brackets."
    if "twice" in problem or "overwrite" in problem:
        return "This is given twice: remove one, or begin a new rule with [[rules]]."
    hints = (hint for pattern, hint in _HINTS if re.search(pattern, line[:MAX_HINTED_LINE]))
    return next(hints, "Write name = value, with text in quotes, true and false in lower case, and 0.5 for .5.")


def parse_text(text: str) -> Any:
    """TOML or JSON, told apart by the first character."""
    _limit(text)
    text = re.sub("[\u00a0\u202f\u3000]", " ", text).strip(" \t")
    text = re.sub(r"(?m)^```\w*$", "", text)  # as copied from the manual, or from a message
    if not text.strip():
        raise InputError('The file is empty: it needs at least a line such as model = "multi-pulse".')
    is_json = bool(re.match(r"\s*(\{|\[\s*[{\d\]])", text))
    try:
        return json.loads(text, object_pairs_hook=_no_repeats) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from None
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().split("\n")[-1]
        raise InputError(
            f"This is not a valid scenario: {str(error)[:120]}, in {quoted(line)}. {_hint(line, str(error))}"
        ) from None


def document_from(given: Any) -> Document:
    several = isinstance(given, Mapping) and any(str(key).lower() == "strategies" for key in given)
    return comparison_from(given) if several else scenario_from(given)


def as_given(document: Document) -> dict[str, Any]:
    """Its file's content, without what was only assumed. This is what a page holds, and saves."""
    return comparison_as_given(document) if isinstance(document, Comparison) else scenario_as_given(document)


def table_in(content: bytes) -> Any:
    if (described := text_in_picture(content)) is not None:
        return parse_text(described)
    text = decode(limit_size(content), guess=False)
    garbled = "\ufffd" in text and "\ufffd".encode() not in content
    old_encoding = InputError("Some letters in the file are in an old encoding: save it again as UTF-8.")
    try:
        table = parse_text(text)
    except InputError:
        if garbled and re.search(r"[^\x00-\x7f]\\", text):  # in Shift JIS, half of a letter can be a backslash
            raise old_encoding from None
        raise
    if garbled and "\ufffd" in str(table):
        raise old_encoding
    return table


def _reader_of(name: str | os.PathLike[str]) -> Callable[[str], ImportedModel] | None:
    home = _READERS.get(PurePath(name).suffix.lower())
    return getattr(import_module(home[0], __package__), home[1]) if home else None


def imported_in(content: bytes, name: str | os.PathLike[str]) -> ImportedModel | None:
    """Nothing, unless the file's name is that of another program's."""
    reader = _reader_of(name)
    return reader(decode(limit_size(content), guess=False)) if reader else None


def _is_link(source: Source) -> bool:
    return isinstance(source, str) and bool(re.match(r"https?://", source))


def imported_from(source: Source) -> ImportedModel | None:
    if isinstance(source, str | os.PathLike) and not _is_link(source) and _reader_of(source):
        return imported_in(read_file(source, MAX_FILE_BYTES), source)
    return None


@cache
def _long_table(example: str, key: str) -> dict[str, Any] | None:
    return example_scenario(LIBRARY[example]).to_dict()[key] if key in LIBRARY[example].table else None


def tables_of_examples(document: Mapping[str, Any]) -> dict[str, str]:
    """The example whose weather, or whose draws, it has. A link names that example, so those must never change."""
    keys = filter(document.get, LONG_TABLES)
    return {key: name for key in keys for name in reversed([*LIBRARY]) if _long_table(name, key) == document[key]}


def _with_named_tables(table: dict[str, Any]) -> dict[str, Any]:
    for key in LONG_TABLES:
        entry = table.get(key)
        if isinstance(entry, dict) and list(entry) == ["example"] and str(entry["example"]) in LIBRARY:
            table[key] = _long_table(entry["example"], key)
    return table


def pack(value: Any) -> str:
    if isinstance(value, dict):
        value = value | {key: {"example": name} for key, name in tables_of_examples(value).items()}
    return base64.urlsafe_b64encode(json.dumps(value, separators=(",", ":")).encode()).decode().rstrip("=")


def unpack(packed: str) -> Any:
    try:
        text = base64.urlsafe_b64decode(packed + "==").decode()
        _limit(text)
        return json.loads(
            text,
            object_hook=_with_named_tables,
            parse_int=lambda digits: int(digits) if len(digits) < 16 else float(digits),
        )
    except ValueError:
        raise InputError("This link is damaged or cut short: copy the whole of it again.") from None


def route(document: Document) -> str:
    if isinstance(document, Comparison):
        return "compare"
    if example := example_of(document):
        return example.route
    if case_of(document).dates:
        return SEASON
    model = case_of(document).model.id
    return CUSTOM if model == CUSTOM else f"models/{model}"


def link(document: Document, tab: str = "", options: Mapping[str, Any] | None = None) -> str:
    """Relative to the application's root."""
    query = {"s": pack(as_given(document)), "tab": tab, "o": pack(options) if options else ""}
    return f"{route(document)}?{urlencode({key: value for key, value in query.items() if value})}"


def table_from(source: Source) -> Any:
    """A file's content, not yet checked. A link is only read, never fetched."""
    if isinstance(source, Document):
        return source.to_dict()
    if isinstance(source, Mapping):
        return source
    if imported := imported_from(source):
        return imported.table
    if _is_link(source):
        query = parse_qs(urlsplit(str(source)).query)
        if "s" not in query:
            raise InputError("This link holds no scenario: copy the whole address from the page.")
        return unpack(query["s"][0])
    if not isinstance(source, str | os.PathLike):
        raise InputError("Give a scenario as a file's path, a link or a dictionary.")
    if isinstance(source, str) and not os.path.isfile(source):
        if source in LIBRARY or source in MODELS:
            return LIBRARY[source].table if source in LIBRARY else {"model": source}
        if re.fullmatch(r"[\w-]+", source):
            raise InputError(f"There is no such file. {unknown('model or example', source, [*MODELS, *LIBRARY])}")
    return table_in(read_file(source, MAX_PICTURE_BYTES))


def load(source: Source) -> Document:
    """From a file's path, a model's or an example's id, a link, or a mapping with a file's structure."""
    return source if isinstance(source, Document) else document_from(table_from(source))


def _without_null(entry: Any) -> Any:
    """TOML has none. In a list, as for a gap in the weather, it is nan."""
    if isinstance(entry, dict):
        return {key: _without_null(value) for key, value in entry.items() if value is not None}
    if isinstance(entry, list | tuple):
        return [math.nan if value is None else _without_null(value) for value in entry]
    return entry


def _wrapped(numbers: re.Match[str]) -> str:
    return (
        textwrap.fill(" ".join(numbers[0].split()), WIDEST_LINE, initial_indent=" " * 4, subsequent_indent=" " * 4)
        + "\n"
    )


def table_as_toml(table: dict[str, Any]) -> str:
    return _A_NUMBER_A_LINE.sub(_wrapped, tomli_w.dumps(_without_null(table)))


def table_as_json(table: dict[str, Any]) -> str:
    return json.dumps(table, indent=2, ensure_ascii=False) + "\n"


def as_toml(document: Document) -> str:
    return table_as_toml(document.to_dict())


def as_json(document: Document) -> str:
    return table_as_json(document.to_dict())
