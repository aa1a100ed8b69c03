"""What the front ends need to know of the engine's vocabulary."""

from ..engine.assemble import CUSTOM
from ..engine.errors import InputError, MissingValueError, quoted, unknown
from ..engine.formula import parameters_in
from ..engine.model import Model, Parameter
from ..engine.models import MODELS
from ..engine.strategies import STRATEGIES
from ..engine.typeset import latex, symbol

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
