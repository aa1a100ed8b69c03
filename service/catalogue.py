"""What the front ends need to know of the engine's vocabulary."""

from ..engine.errors import InputError, MissingValueError, quoted, unknown
from ..engine.formulas.printed import names_mentioned, renamed
from ..engine.formulas.syntax import tokens_in
from ..engine.formulas.typeset import condition_latex, latex, symbol
from ..engine.models import MODELS
from ..engine.systems.advice import as_product
from ..engine.systems.assemble import CUSTOM, two_digits
from ..engine.systems.case import Case
from ..engine.systems.controls import Calendar, Interval, Rules, Threshold
from ..engine.systems.ecology import ROLES, START, Ecology
from ..engine.systems.model import Model
from ..engine.systems.parameters import Parameter
from ..engine.systems.rules import MAX_RULES, Rule
from ..engine.systems.strategies import STRATEGIES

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
