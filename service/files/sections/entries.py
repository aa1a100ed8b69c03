"""The single entries of a scenario file: words, text, numbers and formulas."""

import datetime
import re
import unicodedata
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import names_in, parse
from ....engine.systems.equations.scope import formulas
from ...reading import number

FIRST_YEAR, LAST_YEAR = 1000, 9000
LONGEST_WORD = 200
"""No key or id comes near it, and normalising a long run of accents takes quadratic time."""
_DATE = re.compile(r"\d{4}-\d\d?-\d\d?([T ]\d\d?:.*)?|\d{4}/\d\d?/\d\d?|\d\d?[/.]\d\d?[/.](19|20)\d\d")
_RANGE = re.compile(r"[\d.]+[-–][\d.]+")


def word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return "-".join(unicodedata.normalize("NFKC", value.strip()[:LONGEST_WORD]).lower().replace("_", " ").split())


def one_line(value: Any) -> str:
    return " ".join(str(value).split())


def shown(name: object) -> str:
    """A typed name for the start of a message."""
    return quoted(name).strip("'")


def as_date(value: Any, name: str, field: str = "") -> datetime.date | None:
    """Nothing, if it is not written like one."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    if isinstance(value, datetime.date) and not isinstance(value, datetime.datetime):
        return value
    text = str(value).strip() if isinstance(value, str | datetime.datetime) else ""
    if not _DATE.fullmatch(text):
        return None
    try:
        year, month, day = re.sub(r"[T ]00:00(:00)?$", "", text).split("-")
        return datetime.date(int(year), int(month), int(day))
    except ValueError:
        raise InputError(f"{name}: write {quoted(text)} as a whole day that exists, like 2016-03-01.", field) from None


def needed_date(value: Any, name: str, field: str = "") -> datetime.date:
    day = as_date(value, name, field or name)
    if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise InputError(f"{name} must be a date, like 2016-03-01.", field or name)
    return day


def refuse_date(value: Any, name: str, field: str = "") -> None:
    if as_date(value, name, field):
        ways = "With begins = 2016-03-01 at the top, t_end, parameters and a rule's on, first and until take dates"
        raise InputError(f"{name} cannot be a date here. {ways}; anything else takes a number.", field)


def holds_names(value: Any) -> bool:
    """It is a well-formed formula in something other than numbers."""
    try:
        return isinstance(value, str) and bool(names_in(parse(value)))
    except InputError:
        return False


def _arithmetic(text: str) -> float | None:
    try:
        if names_in(parse(text)):
            return None
        value = float(formulas(text)({})[0])
    except InputError:
        return None
    is_a_range = value < 0 and _RANGE.fullmatch(text.strip())  # "2-5" hardly means -3
    return None if is_a_range else value


def quantity(value: Any, name: str, field: str = "") -> float:
    """A number, or arithmetic on numbers such as "1/2"."""
    field = field or name
    if value is None:
        raise InputError(f"{name} is null: give it a number, or leave it out.", field)
    try:
        return number(value, name, field)
    except InputError:
        refuse_date(value, name, field)
        if not isinstance(value, str) or (found := _arithmetic(value)) is None:
            raise
        return found


def formula_text(value: Any, name: str, field: str = "") -> str:
    """Not yet parsed. A number is a formula too."""
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        checked = number(value, name, field)
        return repr(int(value) if isinstance(value, Integral) else checked)
    if isinstance(value, Mapping | list | tuple):
        found = "a table" if isinstance(value, Mapping) else "a list"
    else:
        found = "null" if value is None else quoted(value)
    raise InputError(f"{name} must be a number, or a formula in quotes, not {found}.", field)
