"""A system's formulas, derived and checked once and then kept for all values at which their conditions hold."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, reduce

import sympy

from ...cases.case import Case
from ...errors import InputError
from ...formulas.symbolic import Expr, maximum, minimum
from ...formulas.syntax import parse
from ...systems.system import System
from ...tasks import CancelledError
from ...text import Text
from ..indicators.theory import MU_PEST
from .algebra import TOO_LONG, ZERO, size, solutions, tidy
from .checking import agrees_at, is_indicator, points_for
from .multipliers import Multiplier, multipliers_of
from .premises import Condition, NoClosedForm, Premises, evaluated
from .time_limit import OutOfTime, time_limit
from .writing import Writer

THRESHOLD_SECONDS, CRITICAL_SECONDS = 3.0, 0.7
LONGEST_TIDIED = 25
"""In nodes. A longer solution is made of parts that have been tidied already."""
MOST_KEPT = 16
"""Derivations of one system, each for other conditions."""
DISAGREED = "A formula was derived, but it did not agree with the numbers, so it is not shown."
OUT_OF_TIME = "No formula was found within the time limit"
UNCHECKED = "A formula was derived, but too few other values have a number to check it against."


@dataclass(frozen=True)
class Formula:
    expr: Expr
    conditions: tuple[Condition, ...]
    text: str
    latex: str
    """The lines of an `aligned`, from the first one's &= on."""
    provided: tuple[tuple[str, str], ...]
    """The conditions that do not go without saying, as text and as LaTeX."""


class _Unchecked(NoClosedForm):
    """From other values it may be checked yet."""


def _limited(seconds: float, work: Callable[[], list[Formula]]) -> list[Formula]:
    try:
        with time_limit(seconds):
            return work()
    except OutOfTime:
        raise NoClosedForm(f"{OUT_OF_TIME} of {seconds:g} s.") from None
    except (NoClosedForm, CancelledError):
        raise
    except Exception as error:  # SymPy gives up with errors of every kind, and the numbers must not go down with it
        raise NoClosedForm("The algebra found no formula.") from error


def written(case: Case, expr: Expr, conditions: Sequence[Condition]) -> Formula:
    writer = Writer(case.complete)
    try:
        parse(text := writer.elementary(expr))
        latex = writer.latex(expr, {*case.parameters, *case.ecology.variables})
        provided = tuple(dict.fromkeys(filter(None, map(writer.condition, conditions))))
    except InputError:
        raise NoClosedForm(TOO_LONG) from None
    return Formula(expr, tuple(conditions), text, latex, provided)


def _checked(case: Case, formulas: list[Formula], log_mu: Expr, parameter: str | None) -> list[Formula]:
    verdicts = []
    for one in formulas:
        points = points_for(case, log_mu, one.conditions, (parameter, one.expr) if parameter else None)
        verdicts.append(agrees_at(case, points, ZERO if parameter else log_mu))
    if not any(verdicts):
        raise NoClosedForm(DISAGREED) if False in verdicts else _Unchecked(UNCHECKED)
    return [one for one, agrees in zip(formulas, verdicts, strict=True) if agrees]


@dataclass
class Derivation:
    conditions: list[Condition]
    multipliers: list[Multiplier] = field(default_factory=list)
    _found: dict[str | None, list[Formula] | str] = field(default_factory=dict)
    """By the critical parameter, and under None for μ pest: the formulas, or why there is none."""
    _same: dict[tuple[str, Expr], bool] = field(default_factory=dict)

    @property
    def _log_mu(self) -> Expr:
        return reduce(maximum, (one.logarithm for one in self.multipliers))

    def _once(
        self, case: Case, parameter: str | None, seconds: float, work: Callable[[], list[Formula]]
    ) -> list[Formula]:
        if parameter not in self._found:
            try:
                formulas = _limited(seconds, work)
                self._found[parameter] = _checked(case, formulas, self._log_mu, parameter)
            except _Unchecked:
                raise
            except NoClosedForm as error:
                self._found[parameter] = error.args[0]
        if isinstance(found := self._found[parameter], str):
            raise NoClosedForm(found)
        return found

    def threshold(self, case: Case) -> Formula:
        def derive() -> list[Formula]:
            if not self.multipliers:
                premises = Premises(case.complete)
                self.conditions = premises.conditions
                self.multipliers = multipliers_of(case.system, premises)
            return [written(case, reduce(maximum, (one.value for one in self.multipliers)), self.conditions)]

        return self._once(case, None, THRESHOLD_SECONDS, derive)[0]

    def critical(self, case: Case, parameter: str, *, helps: bool) -> list[Formula]:
        """The values at which μ pest is 1. If more of it `helps`, the pest that needs the most decides."""
        self.threshold(case)
        unknown = sympy.Symbol(parameter)

        def derive() -> list[Formula]:
            logarithms = [one.logarithm for one in self.multipliers]
            if any(one.relation in ("=", "whole") and one.expr.has(unknown) for one in self.conditions):
                raise NoClosedForm(Text("The formula of ", MU_PEST, " holds only for some values of it."))
            roots = [list(map(_short, solutions(one, ZERO, unknown))) for one in logarithms if one.has(unknown)]
            if not roots:
                raise NoClosedForm(Text(MU_PEST, " does not depend on it."))
            if not all(roots):
                raise NoClosedForm(Text("It solves ", MU_PEST, " = 1, for which no elementary solution was found."))
            if len(roots) > 1:
                largest = (max(each, key=lambda root: evaluated(root, case.complete)) for each in roots)
                roots = [[reduce(maximum if helps else minimum, largest)]]
            others = [Condition(-one, ">") for one in logarithms if not one.has(unknown)]
            return [written(case, root, [*self.conditions, *others]) for root in roots[0]]

        return self._once(case, parameter, CRITICAL_SECONDS, derive)

    def gives(self, case: Case, formula: Formula, indicator: str) -> bool:
        if (key := (indicator, formula.expr)) not in self._same:
            self._same[key] = is_indicator(case, indicator, formula.expr, formula.conditions)
        return self._same[key]


def _short(root: Expr) -> Expr:
    root = root.replace(sympy.exp, lambda exponent: sympy.exp(sympy.factor_terms(exponent)))
    return tidy(root) if size(root) <= LONGEST_TIDIED else root


@lru_cache(maxsize=256)
def _kept(_: System) -> list[Derivation]:
    return []


def derivation_of(case: Case) -> Derivation:
    kept = _kept(case.system)
    for one in kept:
        if all(condition.holds(case.complete) for condition in one.conditions):
            return one
    new = Derivation([])
    with suppress(NoClosedForm):  # it is kept too, so that the refusal is quick from now on
        new.threshold(case)
    kept[:] = [new, *kept[: MOST_KEPT - 1]]
    return new
