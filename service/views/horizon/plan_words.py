"""A plan as a grower would say it."""

from collections.abc import Sequence

import numpy as np

from ....engine.analyses.horizon.seasons import Season
from ....engine.cases.case import Case
from ....engine.cases.levels import Level, levels
from ....engine.formulas.printed import renamed
from ....engine.systems.equations.ecology import ENEMY, ROLES
from ....engine.systems.rules.actions import Action
from ....engine.text import Text, joined, sentences
from ...questions.given import is_priced
from ...questions.wording import amount_of, days_in_words, few_names, money, unit_of, value_in_words

MOST_RULES_TOLD = 5
_NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def _count(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)


def _level_in_words(case: Case, level: Level) -> str:
    members = sorted(level.members)
    role = next((role for role in ROLES if list(case.ecology.members(role)) == members), None)
    named = f"{role}s" if role == "pest" else role or " + ".join(few_names(case, members))
    way = "at" if level.from_below else "below"
    return Text(f"{way} ", amount_of(level.value), f" {unit_of(case, members) or f'({named})'}")


def _with_numbers(case: Case, condition: str) -> str:
    """With each parameter's value in the place of its name."""
    values = {name: value_in_words(case, name, case.complete[name]) for name in case.system.parameters}
    return renamed(condition, values).replace(">=", "≥").replace("<=", "≤")


def trigger_in_words(case: Case, action: Action) -> str:
    """Its condition, as in "at 300 aphids a plant". Empty, if it has none."""
    own = [level for level in levels(case) if level.rule == action.rule]
    if action.rule.upon is not None:
        return f"each time that {_with_numbers(case, action.rule.upon)} comes to hold"
    if len(own) != len(action.comparisons):
        return f"when {_with_numbers(case, action.rule.when or '')}"
    words = dict(zip(action.comparisons, (_level_in_words(case, level) for level in own), strict=True))
    return joined(", or ", (joined(" and ", map(words.__getitem__, clause)) for clause in action.clauses))


def _amount(case: Case, action: Action, released: np.ndarray) -> str:
    if not released.any():
        return ""
    sizes = joined(" to ", dict.fromkeys(map(amount_of, (released.min(), released.max()))))
    return " " + sentences(sizes, unit_of(case, [*action.other_releases] or case.ecology.members(ENEMY)))


def first_dates(shown: Case, seasons: Sequence[Season], number: int) -> str:
    """From the earliest to the latest year's, in the calendar of the one that is shown."""
    own = shown.dates
    assert own
    firsts = [
        own.date_at(max(season.case.dates.same_date(season.times[season.rules == number][0], own), 0))
        for season in seasons
        if season.case.dates and number in season.rules
    ]
    return days_in_words(min(firsts), max(firsts)) if firsts else ""


def _of_rule(case: Case, seasons: Sequence[Season], number: int) -> str:
    action = case.system.actions[number]
    name = action.kind if action.rule.anonymous else action.rule.name
    counts = [int((season.rules == number).sum()) for season in seasons]
    released = np.concatenate([season.released[season.rules == number] for season in seasons])
    what = sentences(name[0].upper() + name[1:] + _amount(case, action, released), trigger_in_words(case, action))
    dates = first_dates(case, seasons, number)
    if not any(counts):
        return Text(what, ": expect none.")
    if max(counts) == 1:
        return Text(what, f", {dates}") + (f", in {sum(counts)} of {len(counts)} years." if 0 in counts else ".")
    expected = " to ".join(dict.fromkeys(map(_count, (min(counts), max(counts)))))
    return Text(what, f": expect {expected}, the first {('from' if ' to ' in dates else 'on')} {dates}.")


def plan_in_words(case: Case, seasons: Sequence[Season]) -> str:
    """Of the seasons that ran to their end."""
    controls = [number for number, action in enumerate(case.system.actions) if not action.rule.natural]
    count = len(controls)
    said = [_of_rule(case, seasons, number) for number in controls[:MOST_RULES_TOLD]] or ["Nothing is done."]
    said += [f"The table has {count - MOST_RULES_TOLD} more rules."] * (count > MOST_RULES_TOLD)
    return sentences(*said, cost_in_words(case, seasons))


def cost_in_words(case: Case, seasons: Sequence[Season]) -> str:
    if not is_priced(case):
        return ""
    costs = [season.outcome.cost for season in seasons]
    over = f" a season, in {len(seasons)} years" if len(seasons) > 1 else ""
    subject = "With the damage, it" if case.costs.damage else "It"
    return Text(f"{subject} costs ", money(case, min(costs), max(costs)), over, ".")
