"""What the slider that was moved last can do to the verdict, in a sentence."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ....engine.analyses.indicators.critical_ranges import CriticalRanges, RangeEnd, changes_the_enemy, critical_ranges
from ....engine.analyses.indicators.readings import Indicators
from ....engine.cases.case import Case
from ....engine.text import ALL_DIGITS, Number, Text, filled, joined
from ...files.scenario import Scenario, case_of
from ...questions.options import Option
from ...questions.view import OnPage, View
from ...report import Report
from ..sweeps.diagram import default_range

DIGITS, MOST_RANGES = 5, 2
ROUNDED_AWAY = 0.01
"""The largest share of a range that rounding its ends may take from it."""
ONLY_THE_ENEMY = "it changes the enemy's numbers, and those have no effect while the pest is rare"
SUBJECTS = {
    "t_end": "The horizon sets only how much is drawn: this verdict is on the long run.",
    "start": "The start matters only if there are several attractors: see Basins, under “Where does it change?”.",
}


def _rounded_inwards(low: RangeEnd, high: RangeEnd) -> tuple[Number, Number]:
    """So that what is said of the range holds for the numbers as they are printed."""

    def rounded(value: float, way: str) -> Number:
        for digits in range(DIGITS, ALL_DIGITS):
            near = float(Context(digits, way).create_decimal(f"{value:.12g}"))
            if abs(near - value) <= ROUNDED_AWAY * (high.value - low.value):
                return Number(near, digits)
        return Number(value, ALL_DIGITS)

    return rounded(low.value, ROUND_CEILING), rounded(high.value, ROUND_FLOOR)


def _range_in_words(symbol: str, low: RangeEnd, high: RangeEnd) -> str:
    first, last = _rounded_inwards(low, high)
    if low.is_open or high.is_open:
        above = [] if low.is_last and not low.is_open else [Text("above " if low.is_open else "from ", first)]
        below = [] if high.is_last else [Text("below " if high.is_open else "up to ", last)]
        return Text("at each ", symbol, " ", joined(" and ", [*above, *below]))
    if high.is_last:
        return filled("from {} = {} up", symbol, first)
    if low.is_last:
        return filled("up to {} = {}", symbol, last)
    return filled("from {} = {} to {}", symbol, first, last)


def _where(clause: str, symbol: str, found: CriticalRanges) -> str:
    if len(found.below) > MOST_RANGES:
        return Text(f"{clause} in {len(found.below)} separate ranges of ", symbol, ": see the threshold curve.")
    return Text(f"{clause} ", joined(", and ", (_range_in_words(symbol, *ends) for ends in found.below)), ".")


def _tried(symbol: str, found: CriticalRanges) -> str:
    return filled("{} from {} to {}", symbol, *(Number(end, DIGITS) for end in found.tried))


def _on_eradication(case: Case, name: str, found: CriticalRanges) -> str:
    symbol = case.parameters[name].symbol
    if found.below and found.is_ever_above:
        return _where("A rare pest is eradicated", symbol, found)
    if found.is_constant:
        why = ONLY_THE_ENEMY if changes_the_enemy(case, name) else "it has no effect while the pest is rare"
        said = "A rare pest is eradicated at any {}" if found.below else "No {} eradicates a rare pest"
        return filled(f"{said}: {why}.", _tried(symbol, found))
    outcome = "is eradicated" if found.below else "multiplies"
    return Text(f"A rare pest {outcome} at each ", _tried(symbol, found), " that was tried.")


def _search(case: Case, name: str) -> tuple[str, list[float]]:
    """(the sentence, the critical values)"""
    indicators = Indicators(case)
    if indicators.eradication:
        found = critical_ranges(case, name, indicators.eradication)
        return (_on_eradication(case, name, found), found.critical) if found else ("", [])
    symbol = case.parameters[name].symbol
    said = ""
    for found in filter(None, (critical_ranges(case, name, one) for one in indicators.criteria)):
        if found.below and found.is_ever_above:
            clause = found.criterion.below
            return _where(clause[0].upper() + clause[1:], symbol, found), found.critical
        said = said or Text("No indicator below was found to pass its limit for ", _tried(symbol, found), ".")
    return said, []


def _critical_value(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    name = options.moved
    if name not in (*case.adjustable, "t_end"):  # none has been moved, or it has gone with an edit
        name = default_range(scenario).partition("=")[0]
    if name not in case.system.parameters:
        said = SUBJECTS.get(name, SUBJECTS["start"]) if name == options.moved else ""
        return Report(headline=said, slider_marks={name: ()})
    said, critical = _search(case, name)
    return Report(headline=said, slider_marks={name: tuple(critical)})


CRITICAL_VALUE = View(
    "critical-value",
    "Critical value",
    "The values of one parameter at which the verdict changes.",
    _critical_value,
    (Option("moved", "The slider that was moved last", "text", on_page=False, flag="never"),),
    on_page=OnPage(in_verdict=True, only_marks=True, light=True),
    position=21,
)
