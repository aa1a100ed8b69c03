"""What the front ends need to know of the engine's vocabulary."""

from ..engine.cases.advice import as_product
from ..engine.cases.assemble import CUSTOM, two_digits
from ..engine.cases.case import Case
from ..engine.cases.model import Model
from ..engine.cases.strategies import STRATEGIES
from ..engine.errors import InputError, MissingValueError, quoted, unknown
from ..engine.formulas.printed import names_mentioned, renamed
from ..engine.formulas.syntax import tokens_in
from ..engine.formulas.typeset import condition_latex, latex, symbol
from ..engine.models import MODELS
from ..engine.systems.equations.ecology import ROLES, START, Ecology
from ..engine.systems.parameters import Parameter
from ..engine.systems.rules.controls import Calendar, Interval, Rules, Threshold
from ..engine.systems.rules.rule import MAX_RULES, Rule

__all__ = [
    "CUSTOM",
    "MAX_RULES",
    "MODELS",
    "ROLES",
    "START",
    "STRATEGIES",
    "Calendar",
    "Case",
    "Ecology",
    "InputError",
    "Interval",
    "MissingValueError",
    "Model",
    "Parameter",
    "Rule",
    "Rules",
    "Threshold",
    "as_product",
    "condition_latex",
    "latex",
    "names_mentioned",
    "quoted",
    "renamed",
    "symbol",
    "tokens_in",
    "two_digits",
    "unknown",
]
