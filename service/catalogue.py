"""What the front ends need to know of the engine's vocabulary."""

from ..engine.errors import InputError, MissingValueError, quoted, unknown
from ..engine.formulas.syntax import parameters_in
from ..engine.formulas.typeset import latex, symbol
from ..engine.models import MODELS
from ..engine.systems.assemble import CUSTOM
from ..engine.systems.model import Model, Parameter
from ..engine.systems.strategies import STRATEGIES

__all__ = [
    "CUSTOM",
    "MODELS",
    "STRATEGIES",
    "InputError",
    "MissingValueError",
    "Model",
    "Parameter",
    "latex",
    "parameters_in",
    "quoted",
    "symbol",
    "unknown",
]
