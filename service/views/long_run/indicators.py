"""A case's indicators and equilibria: as tables, and the main ones as cards."""

import math
from typing import Any

from ....engine.analyses.closed_forms.closed_forms import closed_forms
from ....engine.analyses.closed_forms.derivation import OUT_OF_TIME
from ....engine.analyses.equilibria.listing import equilibria, has_fixed_points, remarks_on_equilibria
from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.indicators.theory import ON_THE_LIMIT
from ....engine.cases.case import Case
from ....engine.text import Text, joined, sentences, told_apart
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import Values
from ...questions.functions import ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, OnPage, View
from ...questions.wording import label_of, shown_together
from ...report import Card, Report, Table, from_arrays, shown, strict, to_arrays
from ...runtime import cache
from ..drawing.measures import roles_of
from .formulas import INDICATORS_PANE, formula_data, formula_table
from .verdict import critical_values

FEWEST_CARDS, MOST_CARDS = 3, 4
MOST_LISTED = 8
"""Variables and eigenvalues of an equilibrium, in a table."""
FITTING_PERIOD = (
    "It is the longest multiple or whole fraction of nature's own period with which rare pests still die out."
)


def cards(indicators: Indicators) -> tuple[Card, ...]:
    defined, undefined = [], []
    for criterion in indicators.criteria:
        subject = indicators[criterion.value]
        value = indicators.number(criterion.value)
        limit = indicators.number(criterion.limit)
        bound = indicators[criterion.limit] if isinstance(criterion.limit, str) else None
        meaning = bound.meaning if bound and bound.name in indicators.names else subject.meaning
        if value is None or limit is None:
            missing = bound if bound and value is not None else subject
            undefined.append(Card(missing.symbol, "undefined", "", "", missing.why_not, missing.meaning))
            continue
        relation, side = ("<", criterion.below) if value < limit else (">", criterion.above)
        reading, against = told_apart(value, limit)
        if math.isclose(value, limit, rel_tol=ON_THE_LIMIT):
            relation, side = "=", "it is exactly on the limit"
            reading = against = shown(limit, 4)
        against = Text(bound.symbol, " = ", against) if bound else against
        defined.append(Card(subject.symbol, reading, relation, against, side[0].upper() + side[1:], meaning))
    return tuple((defined + undefined)[: max(FEWEST_CARDS, min(len(defined), MOST_CARDS))])


def _equilibria_table(case: Case) -> Table:
    ecology = case.ecology
    sums = shown_together(case)
    names = [label_of(*one) for one in sums.items()]
    if ecology.is_plane or len(sums) > MOST_LISTED:
        names = roles_of(case)
        sums = {role: ecology.members(role) for role in names}
    rows = []
    for point in equilibria(case):
        values = [sum(point.state[number] for number in members) for members in sums.values()]
        spectrum = point.eigenvalues if point.multipliers is None else point.multipliers
        if len(spectrum) > MOST_LISTED and point.multipliers is None:
            spectrum = sorted(spectrum, key=lambda value: -value.real)
        listed = joined(", ", map(shown, spectrum[:MOST_LISTED])) + ", …" * (len(spectrum) > MOST_LISTED)
        rows.append((*("grows" if math.isnan(value) else shown(value, 7) for value in values), point.type, listed))
    last = "multipliers" if has_fixed_points(case) else "eigenvalues"
    return Table("Equilibria found without control", (*names, "type", last), tuple(rows))


def _report(case: Case, *, with_formulas: bool) -> Report:
    indicators = Indicators(case)
    subjects = indicators.subjects
    data = {"status": "ok", **{reading.name: reading.value for reading in indicators}}
    data["critical_parameters"] = subjects
    data["variables"] = list(case.ecology.variables)
    data["equilibria"] = [
        {
            "pest": point.pest,
            "enemy": point.enemy,
            "state": dict(zip(case.ecology.variables, point.state, strict=True)),
            "type": point.type,
            "growth": point.growth,
            "eigenvalues": point.eigenvalues,
            "unique": point.is_isolated,
            **({} if point.multipliers is None else {"multipliers": point.multipliers}),
        }
        for point in equilibria(case)
    ]
    data["broken_assumptions"] = indicators.broken_assumptions
    notes = {reading.name: reading.why_not for reading in indicators if reading.value is None}
    remarks = remarks_on_equilibria(case)
    if "longest_period" in indicators.names and has_fixed_points(case):
        notes.setdefault("longest_period", FITTING_PERIOD)
    data["notes"] = notes | ({"equilibria": " ".join(remarks)} if remarks else {})

    def key(name: str) -> tuple[str, ...]:
        """The keys call the pest x and the enemy y, which would mislead beside variables of other names."""
        return (name,) if (case.ecology.pest, case.ecology.enemy) == (("x",), ("y",)) else ()

    rows = []
    for reading in indicators:
        subject = f" ({subjects[reading.name]})" if reading.name in subjects else ""
        about = sentences(Text(reading.meaning, subject, "."), notes.get(reading.name, ""))
        rows.append((reading.symbol, *key(reading.name), shown(reading.value, 7), about))
    tables = (Table("Indicators", ("symbol", *key("name"), "value", "meaning"), tuple(rows)), _equilibria_table(case))
    if with_formulas:
        found = closed_forms(case, indicators)
        data |= formula_data(found)
        tables += (formula_table(found),) if "mu_pest" in indicators.names else ()
    return Report(
        strict(data),
        critical_values(indicators),
        notes=(*indicators.broken_assumptions, *remarks),
        tables=tuple(table for table in tables if table.rows),
    )


def _had_time(report: Report) -> bool:
    """On a less busy machine, the algebra may yet find a formula."""
    return not any(why.startswith(OUT_OF_TIME) for why in report.data["no_formula"].values())


def _indicators(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if options.numbers_only:
        return _report(case, with_formulas=False)
    same = ("indicators", scenario.to_dict())
    return cache.cached(same, lambda: _report(case, with_formulas=True), to_arrays, from_arrays, _had_time)


INDICATORS = View(
    "indicators",
    "Indicators",
    "Numbers and conditions that tell the outcome without simulating it.",
    _indicators,
    (Option("numbers_only", "Leave out the formulas", "flag", False, on_page=False, flag="never"),),
    keep=False,
    in_export={"numbers_only": True},  # a report has them typeset, beside the model
    on_page=OnPage(light=True, stages=({"numbers_only": True},)),  # there they are a view of their own
    panes=(INDICATORS_PANE,),
    command=Command(),
    position=60,
)


@exported(INDICATORS)
def indicators(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """The model's indicators by name, its `equilibria` and its `formulas`. `notes` says why any is None."""
    return ask(INDICATORS, locals())
