"""What the front ends need to know of the engine's vocabulary."""

from ..engine.analyses.horizon.outlook import state_today
from ..engine.assembly.assemble import CUSTOM, two_digits
from ..engine.assembly.strategies import STRATEGIES
from ..engine.cases.advice import as_product
from ..engine.cases.case import Case
from ..engine.cases.dates import days_in
from ..engine.cases.model import Model
from ..engine.errors import InputError, MissingValueError, quoted, unknown
from ..engine.formulas.printed import as_formula, names_mentioned, renamed
from ..engine.formulas.syntax import tokens_in
from ..engine.formulas.typeset import symbol
from ..engine.models import MODELS
from ..engine.systems.equations.ecology import ROLES, START, Ecology
from ..engine.systems.equations.weather import TEMP, Weather, lists_behind
from ..engine.systems.parameters import Parameter
from ..engine.systems.rules.controls import level_of
from ..engine.systems.rules.rule import KEYS as RULE_KEYS
from ..engine.systems.rules.rule import MAX_RULES, Rule, default_name, example_values
from ..engine.text import Flag, Symbol, Text, parts_of, with_parts

__all__ = [
    "CUSTOM",
    "MAX_RULES",
    "MODELS",
    "ROLES",
    "RULE_KEYS",
    "START",
    "STRATEGIES",
    "TEMP",
    "Case",
    "Ecology",
    "Flag",
    "InputError",
    "MissingValueError",
    "Model",
    "Parameter",
    "Rule",
    "Symbol",
    "Text",
    "Weather",
    "as_formula",
    "as_product",
    "days_in",
    "default_name",
    "example_values",
    "level_of",
    "lists_behind",
    "names_mentioned",
    "parts_of",
    "quoted",
    "renamed",
    "state_today",
    "symbol",
    "tokens_in",
    "two_digits",
    "unknown",
    "with_parts",
]
