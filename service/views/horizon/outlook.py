"""The plan of a season under way: when the next action is due, in words, data and calendar entries."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from ....engine.analyses.horizon.outlook import Coming, Spread, dates_under_way, spread_of, time_of_today
from ....engine.analyses.horizon.seasons import Season
from ....engine.cases.case import Case
from ....engine.systems.rules.actions import Action
from ....engine.text import sentences
from ...questions.wording import day_in_words, days_in_words
from ...report import Table
from .plan_words import cost_in_words, trigger_in_words

SPRAY, RELEASE, OTHER = "spray", "release", "action"
NO_OTHER_YEARS = "No other year's weather covers the rest of the season: add earlier years, to see what is due next."


def _kind(action: Action) -> str:
    if "spray" in action.kind or action.leaves_residue:
        return SPRAY
    return RELEASE if action.kind == "release" else OTHER


def next_by_kind(case: Case, coming: Coming) -> dict[str, Spread]:
    """The next spray is that of whichever rule sprays first."""
    kinds = {number: _kind(case.system.actions[number]) for number in coming}
    rules = {kind: [number for number in coming if kinds[number] == kind] for kind in (SPRAY, RELEASE, OTHER)}
    return {kind: spread_of(case, coming, numbers) for kind, numbers in rules.items() if numbers}


def _day(case: Case, time: float) -> str:
    return day_in_words(dates_under_way(case).date_at(time))


def _days(case: Case, spread: Spread) -> str:
    return days_in_words(*map(dates_under_way(case).date_at, (spread.earliest, spread.latest)))


def _in_all(spread: Spread) -> str:
    return f"{spread.years} year{'s' * (spread.years != 1)}"


def _years(spread: Spread) -> str:
    return f"{len(spread.times)} of {_in_all(spread)}"


def _when(case: Case, spread: Spread) -> str:
    """As in "17 to 29 June in 9 of 10 years"."""
    return f"{_days(case, spread)} in {_years(spread)}" if case.ecology.weather else _days(case, spread)


def _next_in_words(case: Case, kind: str, spread: Spread) -> str:
    by_weather = bool(case.ecology.weather)
    if not len(spread.times):
        return f"No further {kind} is expected" + (f" (none in {_in_all(spread)})." if by_weather else ".")
    if not spread.is_likely:
        return f"Most likely there is no further {kind} (one comes {_when(case, spread)})."
    day = _day(case, spread.median)
    is_today = spread.median < time_of_today(case) + 1
    if spread.chance == 1 and _days(case, spread) == day:
        due = f"today, {day}" if is_today else f"on {day}"
        return f"The next {kind} is due {due}" + (f" (in {_years(spread)})." if by_weather else ".")
    return f"The next {kind} is most likely {'today,' if is_today else 'on'} {day} ({_when(case, spread)})."


def outlook_in_words(case: Case, seasons: Sequence[Season], coming: Coming) -> str:
    """Of the seasons that ran to their end."""
    today = f"Today is {_day(case, time_of_today(case))}."
    if not seasons:
        return sentences(today, NO_OTHER_YEARS)
    said = [_next_in_words(case, kind, spread) for kind, spread in next_by_kind(case, coming).items()]
    return sentences(*(said or ["Nothing is done."]), cost_in_words(case, seasons), today)


def _name(case: Case, number: int) -> str:
    return case.system.actions[number].rule.name


def _key_times(spread: Spread) -> dict[str, float]:
    return {"earliest": spread.earliest, "median": spread.median, "latest": spread.latest} if len(spread.times) else {}


def outlook_data(case: Case, coming: Coming) -> list[dict[str, Any]]:
    def entry(number: int, spread: Spread) -> dict[str, Any]:
        days = {key: str(dates_under_way(case).date_at(time)) for key, time in _key_times(spread).items()}
        about = {"rule": _name(case, number), "kind": case.system.actions[number].kind}
        never = dict.fromkeys(("earliest", "median", "latest"))
        return about | {"chance": spread.chance, "years": spread.years} | never | days

    return [entry(number, spread_of(case, coming, [number])) for number in coming]


def outlook_table(case: Case, coming: Coming) -> Table:
    def row(number: int, spread: Spread) -> tuple[str, ...]:
        days = [_day(case, time) for time in _key_times(spread).values()] or ["–"] * 3
        return _name(case, number), _years(spread), *days

    rows = tuple(row(number, spread_of(case, coming, [number])) for number in coming)
    return Table("What is due next", ("rule", "acts again in", "earliest", "median", "latest"), rows)


def expected_actions(case: Case, seasons: Sequence[Season], coming: Coming) -> Iterator[tuple[int, int, float, str]]:
    """(the rule, which of its actions this season, the median time, what a calendar says of it)

    A rule's next action is there if any year has it, and a later one if most do.
    """
    today = dates_under_way(case).today
    for number, times in coming.items() if seasons else ():
        before = int((seasons[0].rules == number).sum()) - len(times[0])
        trigger = trigger_in_words(case, case.system.actions[number])
        for skipped in count():
            spread = spread_of(case, coming, [number], skipped)
            if not (spread.is_likely if skipped else len(spread.times)):
                break
            about = sentences(f"As expected on {today}: {_when(case, spread)}.", trigger and f"Act only {trigger}.")
            yield number, before + skipped + 1, spread.median, about
