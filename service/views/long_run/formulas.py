"""The threshold and the critical values as formulas, each beside its number."""

from typing import Any

from ....engine.analyses.closed_forms.closed_forms import THRESHOLD, ClosedForms, closed_forms
from ....engine.analyses.indicators.theory import MU_PEST
from ....engine.formulas.typeset import latex, symbol
from ....engine.text import Symbol, Text, joined
from ...files.scenario import Scenario, case_of
from ...questions.view import Pane, Question, View
from ...report import Cell, Report, Table, shown

INDICATORS_PANE = Pane("indicators", "Indicators", Question.WHY)
_MARKS = {"least_release": "min", "least_dose": "min", "longest_period": "max"}


def _papers_symbol(name: str) -> str:
    stem, _, subscript = name.partition("_")
    return Symbol(stem, subscript) if subscript else symbol(name)


def _title(found: ClosedForms, name: str) -> str:
    others = [symbol(found.parameters[name])] if name in found.parameters else []
    others += [_papers_symbol(own) for own, same in found.paper_names.items() if same == name]
    title = MU_PEST if name == THRESHOLD else name.replace("_", " ")
    return Text(title, " (", joined(", ", others), ")") if others else title


def equation(found: ClosedForms, name: str) -> str:
    """As LaTeX, for a display."""
    subject = "\\mu_{\\mathrm{pest}}"
    if name != THRESHOLD:
        quantity = latex(found.parameters.get(name) or name.partition("_")[2])
        subject = f"{{{quantity}}}_{{\\{_MARKS[name]}}}"
    lines = found.derived[name].latex
    if lines.count("&") == 1:
        return f"{subject} {lines.removeprefix('&')}"
    return f"\\begin{{aligned}} {subject} {lines} \\end{{aligned}}"


def formula_data(found: ClosedForms) -> dict[str, Any]:
    names = {name: name for name in found.formulas} | found.paper_names
    return {
        "formulas": {key: found.formulas[name] for key, name in names.items()},
        "formula_conditions": {key: [text for text, _ in found.derived[name].provided] for key, name in names.items()},
        "formula_latex": {key: equation(found, name) for key, name in names.items()},
        "no_formula": {name: str(why) for name, why in found.why_not.items()},
    }


def formula_table(found: ClosedForms) -> Table:
    rows: list[tuple[str | Cell, ...]] = [
        (_title(found, name), shown(found.values[name], 7), Cell(text, latex=equation(found, name)))
        for name, text in found.formulas.items()
    ]
    if conditions := dict(pair for formula in found.derived.values() for pair in formula.provided):
        rows.append(("provided", "", Cell(joined(", ", conditions), latex=", \\quad ".join(conditions.values()))))
    # Without a formula for the threshold, the critical values have none either.
    missing = found.why_not if found.formulas else {THRESHOLD: found.why_not[THRESHOLD]}
    rows += [(_title(found, name), "", Text("No closed form. ", why)) for name, why in missing.items()]
    return Table("Formulas", ("symbol", "value", "formula"), tuple(rows))


def _formulas(scenario: Scenario, _: Any) -> Report:
    found = closed_forms(case_of(scenario))
    return Report({"status": "ok", **formula_data(found)}, tables=(formula_table(found),))


FORMULAS = View(
    "formulas",
    "Formulas",
    "The threshold and the critical values, derived from the equations and checked against the numbers.",
    _formulas,
    keep=False,
    panes=(INDICATORS_PANE,),
    position=61,
)
