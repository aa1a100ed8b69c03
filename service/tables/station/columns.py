"""Which columns of a station's table are the temperatures and the rain. One is taken only on evidence."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....engine.errors import InputError
from ....engine.systems.equations.weather import HIGHEST, LOWEST, MAX_LISTS, TEMP
from ..cells import roughly
from ..sheets import Column, Sheet, listed

RAIN = "rain"
MOST_ELEMENTS = 200
AFTERNOON, NIGHT = (12, 17), (2, 6)
"""Hours."""
LEAST_DAILY_SWING, WIDEST_SPAN = 0.5, 110
"""In °C."""

_LOW = re.compile(r"mini?(?:m\w+)?|mín\w*|low(?:est)?|lo|mn|laagste")
_HIGH = re.compile(r"maxi?(?:m\w+)?|máx\w*|high(?:est)?|hi|mx|hoogste")
_LOWEST = re.compile(r"t(?:emp|a|air)?min\w*|mint(?:emp\w*)?|tn[nk]?|tmm?n")
_HIGHEST = re.compile(r"t(?:emp|a|air)?max\w*|maxt(?:emp\w*)?|tx[xk]?|tmm?x")
_TEMPERATURE = re.compile(r"(?:air|luft)?temp(?!o)\w*|t|ta|tair|tc|tavg|tmean|tmp[cf]?|tg|tmk|tt|air|drybulb|dry")
_NEUTRAL = re.compile(r"\d+|m|daily|day|value|obs|deg\w*|[cf]|oc|celsius|fahrenheit|tenths?|of|in|out\w*|avg|mean")
_DEGREES = re.compile(r"[°º] ?[cf]\b|℃|℉|\bdeg\w* ?[cf]\b", re.IGNORECASE)
_OF_THE_AIR = re.compile(r"air\w*|dry\w*|out\w*|2")
_NOT_THE_AIR = re.compile(
    r"soil|grass|ground|cm|skin|water|sea|leaf|panel|batt\w*|indoor|inside|\w?dew\w*|\w?wet\w*|apparent|feels\w*|chill"
    r"|heat\w*|cool\w*|index|[ghc]?dd|days|range|anomal\w*|record|normal|division|hum\w*|rh|cloud\w*"
)
_NO_MEASUREMENT = re.compile(r"flags?|q[cn]?|quality|attributes|time|hours?|sd|std|count|source")
_RAIN = re.compile(r"rain\w*|prec\w*|prcp|ppt|pr|rr|rsk|niederschlag\w*|neerslag")
_NO_AMOUNT = re.compile(r"prob\w*|chance|duration|cover|rate|type|period|a?c?cum\w*|max\w*|intensity|division|days")
_STATION = re.compile(r"stations?|stn|staid|site|logger")
_FAILED_CHECK = re.compile(r"q[-_ ]?flag", re.IGNORECASE)


@lru_cache(maxsize=2048)
def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:400]).lower()))


def _has(text: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, _words(text)))


def _kind_by(text: str, is_in_degrees: bool) -> str:
    """LOWEST, HIGHEST, TEMP or nothing. A bare "Low" is a temperature, and "cloud cover low" is not."""
    is_lowest, is_highest = _has(text, _LOWEST), _has(text, _HIGHEST)
    is_bare = all(_NEUTRAL.fullmatch(word) or _LOW.fullmatch(word) or _HIGH.fullmatch(word) for word in _words(text))
    is_low, is_high = is_lowest or _has(text, _LOW), is_highest or _has(text, _HIGH)
    is_said = is_lowest or is_highest or _has(text, _TEMPERATURE) or (is_bare and (is_low or is_high or is_in_degrees))
    if not is_said or (is_low and is_high):
        return ""
    return LOWEST if is_low else HIGHEST if is_high else TEMP


def _kind(column: Column) -> str:
    said = f"{column.name} {column.legend}"
    if _has(said, _NOT_THE_AIR) or _has(said, _RAIN) or _has(column.name, _NO_MEASUREMENT):
        return ""
    if re.search(r"%|\b(mm|hpa|kpa|km/h|m/s)\b", f"{column.name} {column.unit}", re.IGNORECASE):
        return ""
    by_legend = _kind_by(column.legend, False) if re.search("temp", column.legend, re.IGNORECASE) else ""
    return by_legend or _kind_by(column.name, bool(_DEGREES.search(f"{column.name} {column.unit}")))


def is_rain(column: Column) -> bool:
    said = f"{column.name} {column.legend}"
    return _has(said, _RAIN) and not (_has(said, _NO_AMOUNT) or _has(column.name, _NO_MEASUREMENT))


def name_in_formulas(column: Column) -> str:
    return "_".join(_words(re.sub(r"[(\[].*", "", column.name)))


def _only(columns: Sequence[Column], what: str) -> Column | None:
    """Of several, the one that is said to be of the air, or whose name says nothing more."""
    of_the_air = [one for one in columns if _has(re.sub(r"\(.*", "", one.name), _OF_THE_AIR)]
    plain = [one for one in columns if len(_words(re.sub(r"[(\[,].*", "", one.name))) == 1]
    clearest = next((found for found in (columns, of_the_air, plain) if len(found) == 1), [])
    if columns and not clearest:
        raise InputError(f"The {what} may be any of {listed([one.name for one in columns])}.", "columns")
    return clearest[0] if clearest else None


def _swings_daily(column: Column, hours: np.ndarray) -> bool:
    values = np.array([roughly(cell) for cell in column.cells], float)
    by_day, by_night = (values[(first <= hours) & (hours <= last)] for first, last in (AFTERNOON, NIGHT))
    if not (len(by_day) and len(by_night)) or np.isnan(values).any():
        return False
    low, high = np.quantile(values, [0.05, 0.95])
    return bool(np.median(by_day) - np.median(by_night) >= LEAST_DAILY_SWING and high - low < WIDEST_SPAN)


def _has_digits(column: Column) -> bool:
    """If its cells are not quite numbers, the message should name one of them."""
    return not (column.is_dated or column.is_duration) and any(map(re.compile(r"\d").search, column.levels[:10]))


def temperatures_among(free: Sequence[Column], hours: np.ndarray | None, *, in_part: bool = False) -> dict[str, Column]:
    """Without names, it is the first column of numbers, if that is warmer each afternoon than at night.

    A file that gives the weather only `in_part` may have just the lowest, just the highest, or none.
    """
    numeric = [one for one in free if one.is_numeric]
    if numeric and not numeric[0].is_named and hours is not None and _swings_daily(numeric[0], hours):
        return {TEMP: numeric[0]}
    kinds = {one: _kind(one) for one in free if one.is_named and _has_digits(one)}

    def only(kind: str, what: str) -> Column | None:
        return _only([one for one, own in kinds.items() if own == kind], what)

    lowest, highest = only(LOWEST, "day's lowest temperature"), only(HIGHEST, "day's highest temperature")
    if lowest and highest:
        return {LOWEST: lowest, HIGHEST: highest}
    if not (lowest or highest) and (single := only(TEMP, "temperature")):
        return {TEMP: single}
    if not in_part:
        raise no_temperatures(free)
    return {kind: one for kind, one in ((LOWEST, lowest), (HIGHEST, highest)) if one}


def no_temperatures(free: Sequence[Column]) -> InputError:
    names = listed([one.name for one in free])
    return InputError(f"No columns are clearly the lowest and highest temperatures. There are: {names}.", "columns")


def others_among(free: Sequence[Column], wanted: Collection[str], taken: Collection[str]) -> dict[str, Column]:
    """Rain, and whatever the formulas ask for by its name."""
    found = {}
    for column in free:
        names = (name for name in (column.name, name_in_formulas(column)) if name in wanted)
        if (name := next(names, None)) and (column.is_numeric or is_rain(column)):
            found.setdefault(name, column)
    rain = next((one for one in free if one.is_numeric and is_rain(one)), None)
    if rain and RAIN not in taken and (RAIN in wanted or rain not in found.values()):
        found.setdefault(RAIN, rain)
    return dict(list(found.items())[: MAX_LISTS - 2])


def _names_elements(column: Column) -> bool:
    if column.is_numeric or column.is_dated or not 1 < len(column.levels) <= min(MOST_ELEMENTS, len(column.cells) / 2):
        return False
    kinds = {_kind(Column(level, ())) for level in column.levels if len(_words(level)) <= 4}
    return {LOWEST, HIGHEST} <= kinds or (TEMP in kinds and column.name.lower() in ("element", "variable", "parameter"))


def in_wide_form(sheet: Sheet, wanted: Collection[str]) -> Sheet:
    """Where a column says what each row measures, each such element of use gets a column, filled in its own rows."""
    element = next(filter(_names_elements, sheet.columns), None)
    after = sheet.columns[sheet.columns.index(element) + 1 :] if element else ()
    named = [one for one in sheet.columns if "value" in _words(one.name)]
    values = next((one for one in (*named, *after) if one.is_numeric), None)
    if element is None or values is None:
        return sheet
    flags = next((one.cells for one in sheet.columns if _FAILED_CHECK.fullmatch(one.name)), ("",) * len(sheet.lines))
    rows = list(zip(element.cells, values.cells, flags, strict=True))
    empty = (replace(values, name=level, cells=(), is_named=True, source=element) for level in element.levels)
    useful = [one for one in empty if _kind(one) or is_rain(one) or {one.name, name_in_formulas(one)} & set(wanted)]
    apart = [
        replace(one, cells=tuple(value if whose == one.name and not flag else "" for whose, value, flag in rows))
        for one in useful
    ]
    notes = [f"{listed([element.name])} says what each row measures."]
    notes += ["Values that the file flags as failing a check were left out."] * any(flags)
    kept = [one for one in sheet.columns if one is not values]
    return replace(sheet, columns=(*kept, *apart), notes=(*sheet.notes, *notes))


def check_one_station(sheet: Sheet) -> None:
    for column in (one for one in sheet.columns if _has(one.name, _STATION) and len(_words(one.name)) <= 2):
        is_measured = _kind(column) or _has(column.name, re.compile(r"press\w*|time"))
        if 1 < len(column.levels) < len(column.cells) / 2 and not is_measured:
            raise InputError(f"The weather is of several stations, {listed(column.levels)}: keep one.")
