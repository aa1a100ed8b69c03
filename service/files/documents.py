"""Scenarios and comparisons as files and as links."""

import base64
import json
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

import tomli_w

from ...engine.errors import InputError, quoted
from ...engine.systems.assemble import CUSTOM
from .comparison import Comparison, comparison_from
from .reading import decode, limit_size, read_file
from .scenario import Scenario, case_of, example_of, scenario_from

MAX_NESTING, MAX_DOCUMENT = 64, 500_000
MAX_HINTED_LINE = 300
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
    if (
        max((line.count(".") for line in text.splitlines() if not line.lstrip().startswith(("{", "#"))), default=0)
        > 2000
    ):
        raise InputError("A line has more than 2000 dots: this is not a scenario.")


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


def from_bytes(content: bytes) -> Document:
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
    return document_from(table)


def pack(value: Any) -> str:
    return base64.urlsafe_b64encode(json.dumps(value, separators=(",", ":")).encode()).decode().rstrip("=")


def unpack(packed: str) -> Any:
    try:
        text = base64.urlsafe_b64decode(packed + "==").decode()
        _limit(text)
        return json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 16 else float(digits))
    except ValueError:
        raise InputError("This link is damaged or cut short: copy the whole of it again.") from None


def route(document: Document) -> str:
    if isinstance(document, Comparison):
        return "compare"
    if example := example_of(document):
        return example.route
    model = case_of(document).model.id
    return CUSTOM if model == CUSTOM else f"models/{model}"


def link(document: Document, tab: str = "", options: Mapping[str, Any] | None = None) -> str:
    """Relative to the application's root."""
    query = {"s": pack(document.to_dict()), "tab": tab, "o": pack(options) if options else ""}
    return f"{route(document)}?{urlencode({key: value for key, value in query.items() if value})}"


def load(source: Source) -> Document:
    """From a file's path, a link, or a mapping with a file's structure. A link is only read, never fetched."""
    if isinstance(source, Document):
        return source
    if isinstance(source, Mapping):
        return document_from(source)
    if isinstance(source, str) and re.match(r"https?://", source):
        query = parse_qs(urlsplit(source).query)
        if "s" not in query:
            raise InputError("This link holds no scenario: copy the whole address from the page.")
        return document_from(unpack(query["s"][0]))
    if not isinstance(source, str | os.PathLike):
        raise InputError("Give a scenario as a file's path, a link or a dictionary.")
    return from_bytes(read_file(source))


def as_toml(document: Document) -> str:
    return tomli_w.dumps(document.to_dict())


def as_json(document: Document) -> str:
    return json.dumps(document.to_dict(), indent=2, ensure_ascii=False) + "\n"
