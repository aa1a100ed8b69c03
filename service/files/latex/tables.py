"""Tables of values, and the sentences that our own write-up puts round a system."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ....engine.formulas.typeset import plain
from ....engine.systems.equations.families import family_of, member, subscript_of
from .declarations import Declarations
from .formulas import Reader
from .left_sides import is_symbol, symbol_and_argument
from .source import LatexError, LatexSource, Passage, end_of_group
from .tokens import split, tokens_between, unescaped

MOST_ROWS = 2000
_HEADINGS = {"value": "value", "meaning": "meaning|description|definition", "unit": "unit", "role": "role"}
_NUMBER = re.compile(r"-?[\d.]+(?:[eE][-+]?\d+|/[\d.]+)?")
_RULES = re.compile(r"\\(?:hline|toprule|midrule|bottomrule|endfirsthead|endhead)\b")
_PRICES = {"an enemy": "release", "a spray": "spray", "a visit": "visit", "a pest": "damage", "a look": "scout"}
_PRICE = re.compile(rf"\$([^$]{{1,40}})\$ for ({'|'.join(_PRICES)})")


@dataclass(frozen=True)
class Row:
    key: str
    value: str
    start: int
    words: dict[str, str]
    """Its meaning, unit and role, where it has them."""


def _cells(text: str, start: int, end: int, between: str) -> Iterator[tuple[int, int]]:
    for mark in re.compile(between).finditer(text, start, end):
        yield start, mark.start()
        start = mark.end()
    yield start, end


def _numbers(text: str, start: int, end: int, reader: Reader) -> list[str]:
    spans = [found.span(1) for found in re.compile(r"\$([^$]*)\$").finditer(text, start, end)]
    rest = re.sub(r"\$[^$]*\$|\([^()]*\)|[\s,]", "", text[start:end])
    spans = spans if spans and not rest else [(start, end)]
    numbers = [plain(reader.formula(tokens_between(text, *span), start)) for span in spans]
    if not all(map(_NUMBER.fullmatch, numbers)):
        raise LatexError("This is no number.", start)
    return numbers


def _keys(text: str, start: int, end: int, declarations: Declarations) -> list[str]:
    """x_1, ..., x_4 are four."""
    items = split(tokens_between(text, start, end), ",")
    symbols = [symbol_and_argument(item)[0] for item in items if [token.kind for token in item] != ["dots"]]
    if not all(map(is_symbol, symbols)):
        raise LatexError("This is no name.", start)
    keys = [declarations.key(declarations.vocabulary.subject(symbol)) for symbol in symbols]
    ends = [subscript_of(key) for key in keys]
    if len(keys) == len(items):
        return keys
    if len(keys) != 2 or not all(re.fullmatch(r"\d{1,3}", place) for place in ends):
        raise LatexError("This is no row of members.", start)
    return [member(family_of(keys[0]), place) for place in range(int(ends[0]), int(ends[1]) + 1)]


def rows_in(source: LatexSource, table: Passage, declarations: Declarations) -> Iterator[Row]:
    """Of a table whose first column has names, and which has a column headed Value."""
    text, vocabulary = source.text, declarations.vocabulary
    columns = text.find("{", text.index("}", table.start), table.end)
    lines = list(_cells(text, end_of_group(text, columns) if columns > 0 else table.end, table.end, r"\\\\"))
    places: dict[str, int] = {}
    unread = []
    for line in lines[:MOST_ROWS]:
        cells = list(_cells(text, *line, r"(?<!\\)&"))
        words = [unescaped(_RULES.sub("", text[start:end])) for start, end in cells]
        headed = {
            role: place
            for role, pattern in _HEADINGS.items()
            for place, word in list(enumerate(words))[:0:-1]
            if re.search(pattern, word, re.IGNORECASE)
        }
        if "value" in headed and "$" not in text[slice(*cells[0])]:
            places = headed
        elif places and len(cells) > max(places.values()):
            first = max([cells[0][0], *(rule.end() for rule in _RULES.finditer(text, *cells[0]))])
            try:
                keys = _keys(text, first, cells[0][1], declarations)
                numbers = _numbers(text, *cells[places["value"]], Reader(vocabulary))
                pairs = list(zip(keys, numbers * len(keys) if len(numbers) == 1 else numbers, strict=True))
            except ValueError:
                unread.append(first)
                continue
            said = {role: words[place] for role, place in places.items() if role != "value" and words[place]}
            yield from (Row(key, number, cells[0][1], said) for key, number in pairs)
    if unread or not places:
        what = f"Its rows without one number, {len(unread)} in all, are" if places else "It has no column Value, and is"
        vocabulary.note(f"table {table.start}", f"Line {source.line_of(table.start)} has a table. {what} not read.")


def acts_in_turn(source: LatexSource) -> bool:
    return "Pulses that fall at one instant act in the order shown" in source.text


def is_our_write_up(source: LatexSource) -> bool:
    return "Runs end at $t = " in source.text


def settings_in(source: LatexSource, reader: Reader) -> dict[str, Any]:
    """The horizon, the first day and the prices."""
    text = source.text
    if (weather := text.find("The recorded weather, constant through each day")) >= 0:
        raise LatexError("The weather's daily values are not in the LaTeX: open the scenario's own file.", weather)
    found: dict[str, Any] = {}
    if horizon := re.search(r"Runs end at \$t = ([^$]{1,40})\$", text):
        found["t_end"] = reader.text(tokens_between(text, *horizon.span(1)), horizon.start())
    if begins := re.search(r"Time is in days from the start of (\d{4}-\d\d-\d\d)", text):
        found["begins"] = begins[1]
    if prices := re.search(r"\. Prices\b.*", text):
        each = _PRICE.finditer(text, *prices.span())
        found["costs"] = {_PRICES[one[2]]: reader.text(tokens_between(text, *one.span(1)), one.start()) for one in each}
    return found
