"""The formulas of a case's threshold and critical values: those that agree with its numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import sympy

from ...cases.case import Case
from ...systems.rules.nature import keeps_time
from ...text import Text
from ..indicators import critical
from ..indicators.critical import Lever
from ..indicators.numerical import AnyCalendar
from ..indicators.readings import Indicators
from ..indicators.theory import MU_PEST, Undefined
from .checking import AGREES, log_mu_pest
from .derivation import DISAGREED, Derivation, Formula, derivation_of, written
from .premises import NoClosedForm, evaluated

THRESHOLD = "mu_pest"
LEVERS: dict[str, Callable[[Case], Lever]] = {
    "least_release": critical.release_lever,
    "least_dose": critical.dose_lever,
    "longest_period": critical.period_lever,
}


@dataclass(frozen=True)
class ClosedForms:
    """All by indicator."""

    formulas: dict[str, str] = field(default_factory=dict)
    """In our own syntax and the user's parameters."""
    why_not: dict[str, str] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    derived: dict[str, Formula] = field(default_factory=dict)
    """With their LaTeX and their conditions."""
    parameters: dict[str, str] = field(default_factory=dict)
    """The one that a critical value is a value of."""
    paper_names: dict[str, str] = field(default_factory=dict)
    """For a built-in model's own indicators, such as R_s, the formula that each comes to."""

    def add(self, name: str, formula: Formula, value: float) -> None:
        self.formulas[name] = formula.text
        self.derived[name] = formula
        self.values[name] = value


def _agreeing(case: Case, formulas: list[Formula], number: float) -> tuple[Formula, float]:
    for formula in formulas:
        if math.isclose(evaluated(formula.expr, case.complete), number, rel_tol=10 * AGREES, abs_tol=1e-300):
            return formula, number
    if not any(np.isfinite(evaluated(formula.expr, case.complete)) for formula in formulas):
        raise NoClosedForm("At these values the formula overflows or divides by zero, as where two rates are equal.")
    raise NoClosedForm(DISAGREED)


def _crossing(case: Case, formulas: list[Formula], parameter: str) -> tuple[Formula, float]:
    """For a model whose paper has critical values of its own, so that there is no number of this name."""
    for formula in formulas:
        point = {parameter: evaluated(formula.expr, case.complete, (1,))}
        if point[parameter] > 0 and case.valid_points(point) and abs(log_mu_pest(case, point)[0]) < AGREES:
            return formula, float(point[parameter][0])
    raise NoClosedForm(Text(f"Here no value of {parameter} within its range brings ", MU_PEST, " to 1."))


def _number(indicators: Indicators, name: str) -> float:
    number = indicators.number(name)
    if number is None:
        raise NoClosedForm(indicators[name].why_not)
    return number


def _add_critical(
    found: ClosedForms, name: str, derivation: Derivation, indicators: Indicators, parameter: str | None
) -> None:
    case = indicators.case
    number = _number(indicators, name) if name in indicators.names else None
    if number == 0:
        raise NoClosedForm("Rare pests die out without any.")
    if name == "longest_period" and keeps_time(case.system.lasting):
        raise NoClosedForm("It must fit the period of nature, so it is found by trying those that do.")
    lever = Lever(case, parameter) if parameter else LEVERS[name](case)
    helps = name != "longest_period"
    if lever.parameter:
        found.parameters[name] = lever.name
        formulas = derivation.critical(case, lever.name, helps=helps)
    elif lever.is_general and number is not None:
        factors = derivation_of(lever.case).critical(lever.case, lever.name, helps=helps)
        formulas = [written(case, sympy.Float(lever.unit) * one.expr, derivation.conditions) for one in factors]
    else:
        raise NoClosedForm("No one parameter stands for it, so there is nothing to solve for.")
    found.add(name, *(_crossing(case, formulas, lever.name) if number is None else _agreeing(case, formulas, number)))


def _paper_names(found: ClosedForms, derivation: Derivation, indicators: Indicators) -> dict[str, str]:
    """Those of the paper's indicators that equal a formula, here and at the points of its check."""
    case = indicators.case
    names = {}
    for name, formula in found.derived.items():
        for own in sorted(indicators.numeric.keys() - found.formulas.keys()):
            if math.isclose(
                indicators.number(own) or math.nan, found.values[name], rel_tol=AGREES
            ) and derivation.gives(case, formula, own):
                names[own] = name
    return names


@np.errstate(all="ignore")
def closed_forms(case: Case, indicators: Indicators | None = None) -> ClosedForms:
    """Given the case's `indicators`, it does not compute their numbers again."""
    indicators = indicators or Indicators(case)
    if THRESHOLD not in indicators.names:
        return ClosedForms(why_not={THRESHOLD: "There is no pest-free cycle: that takes rules that act by a calendar."})
    found = ClosedForms()
    names = [name for name in LEVERS if not AnyCalendar(case).omits(name)]
    try:
        number = _number(indicators, THRESHOLD)
        derivation = derivation_of(case)
        found.add(THRESHOLD, *_agreeing(case, [derivation.threshold(case)], number))
    except NoClosedForm as error:
        found.why_not[THRESHOLD] = error.args[0]
        found.why_not.update(dict.fromkeys(names, Text(MU_PEST, " has no formula.")))
        return found
    subjects = indicators.subjects
    for name in names:
        try:
            _add_critical(found, name, derivation, indicators, subjects.get(name))
        except (NoClosedForm, Undefined) as error:
            found.why_not[name] = error.args[0]
    if indicators.has_own_reason:
        found.paper_names.update(_paper_names(found, derivation, indicators))
    return found
