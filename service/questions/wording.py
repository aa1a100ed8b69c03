"""Dates, money and time in a scenario's own terms."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from ...engine.cases.case import Case
from ...engine.formulas.typeset import symbol
from ...engine.systems.equations.families import family_of
from ...engine.text import IN_MONEY, TIME, UNIT_TIME, Text, Typed, Unit, joined, parts_of, with_parts
from ..figures.description import Figure
from ..report import Report, Table, shown

_MONTHS = ("January", "February", "March", "April", "May", "June", "July", "August", "September", "October")
_MONTHS += ("November", "December")
_CURRENCIES = tuple("$€£¥₹")
MOST_MEMBERS = 6
"""A family with more is not listed one by one."""


def day_in_words(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1]}"


def days_in_words(first: date, last: date) -> str:
    if first == last:
        return day_in_words(first)
    return f"{first.day if first.month == last.month else day_in_words(first)} to {day_in_words(last)}"


def value_in_words(case: Case, name: str, value: float) -> str:
    return str(case.dates.date_at(value)) if case.dates and case.parameters[name].is_date else shown(value)


def money(case: Case, *amounts: float) -> str:
    """One amount, or a range."""
    unit = case.labels.money
    sign, rest = (unit[0], unit[1:]) if unit.startswith(_CURRENCIES) else ("", f" {unit}")
    texts = dict.fromkeys(
        sign + (f"{amount:.2f}" if sign and 1 <= amount < 100 else amount_of(amount)) for amount in amounts
    )
    return joined(" to ", texts) + rest.rstrip()


def amount_of(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else shown(value, 3)


def unit_of(case: Case, members: Sequence[int]) -> str:
    """Of a variable, or of a sum: its role's, or else the one that all its members have."""
    units = dict(case.labels.variables)
    ecology = case.ecology
    names = [ecology.variables[number] for number in members]
    own = {units.get(name) or units.get(ecology.role_of(name) or "", "") for name in names}
    of_role = units.get(ecology.role_of(names[0]) or "", "") if len(names) > 1 else ""
    return of_role or (own.pop() if len(own) == 1 else "")


def shown_together(case: Case) -> dict[str, tuple[int, ...]]:
    """The variables as people are shown them, by name: a large family is one, and stands for its total."""
    ecology = case.ecology
    large = {name for name, index in ecology.families.items() if index.count > MOST_MEMBERS}
    names = dict.fromkeys(family_of(name) if family_of(name) in large else name for name in ecology.variables)
    return {name: ecology.members(name) for name in names}


def label_of(name: str, members: Sequence[int]) -> str:
    """For one of those."""
    return Text(symbol(name), " (total)") if len(members) > 1 else symbol(name)


def few_names(case: Case, numbers: Iterable[int], most: int = MOST_MEMBERS) -> list[str]:
    """Of these variables, with x[i] for a whole family, and a count in place of those that are too many."""
    names = case.ecology.keys_of(case.ecology.variables[number] for number in numbers)
    if len(names) <= most:
        return list(map(symbol, names))
    return [*map(symbol, names[: most - 1]), f"{len(names) - most + 1} others"]


class _Terms:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.time = "days" if case.dates else case.labels.time
        self.begins = str(case.dates.begins) if case.dates else ""

    def _own_unit(self, part: Typed) -> str:
        if not (self.time and isinstance(part, Unit)) or part == IN_MONEY:
            return part
        is_singular = part == UNIT_TIME and len(self.time) > 2
        return self.time.removesuffix("s") if is_singular else self.time

    def text(self, text: str) -> str:
        return with_parts(text, self._own_unit)

    def label(self, text: str) -> str:
        money = self.case.labels.money
        last = parts_of(text)[-1:]
        is_money = money and last == (IN_MONEY,) and isinstance(last[0], Unit)
        return self.text(text) + f" ({money})" if is_money else self.text(text)

    def _begins_of(self, name: str | None) -> str:
        parameter = self.case.parameters.get(name or "")
        return self.begins if parameter and parameter.is_date else ""

    def figure(self, figure: Figure) -> Figure:
        up = self._begins_of(figure.sets.get("y"))
        panels = tuple(replace(one, y_label=self.label(one.y_label), begins=up) for one in figure.panels)
        if not isinstance(figure.x_label, Unit):
            across = figure.begins or self._begins_of(figure.sets.get("x"))
            return replace(figure, panels=panels, x_label=self.label(figure.x_label), begins=across)
        if self.case.dates:
            return replace(figure, panels=panels, x_label="date", begins=figure.begins or self.begins)
        return replace(figure, panels=panels, x_label=f"time ({self.time})" if self.time else TIME)

    def table(self, table: Table) -> Table:
        def row(cells: Sequence) -> tuple:
            first, *rest = cells
            said = (self.text(cell) if isinstance(cell, str) else cell for cell in rest)
            return (self.label(first) if isinstance(first, str) else first, *said)

        return Table(table.title, tuple(map(self.label, table.header)), tuple(map(row, table.rows)))


def in_own_terms(report: Report, cases: Sequence[Case]) -> Report:
    """With the scenario's own name for each `Unit`. Strategies that disagree on them keep the general words."""
    kinds = {(case.labels.time, case.labels.money, case.dates and case.dates.begins) for case in cases}
    if len(kinds) != 1 or not any(next(iter(kinds))):
        return report
    terms = _Terms(cases[0])
    return replace(
        report,
        headline=terms.text(report.headline),
        notes=tuple(map(terms.text, report.notes)),
        evidence=tuple(map(terms.text, report.evidence)),
        figures=tuple(figure.with_each_part(terms.figure) for figure in report.figures),
        tables=tuple(map(terms.table, report.tables)),
    )
