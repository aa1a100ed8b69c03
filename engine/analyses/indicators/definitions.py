"""The user's own formulas in the parameters alone, such as a threshold that a paper derives."""

from functools import lru_cache

from ...formulas.numeric import Formulas
from ...formulas.symbolic import is_fixed
from ...formulas.syntax import parse
from ...systems.equations.scope import scope_of
from ...systems.system import System


@lru_cache(maxsize=64)
def fixed_definitions(system: System) -> dict[str, Formulas]:
    scope = scope_of(system.ecology)
    built = {name: scope.expression(parse(name)) for name, _ in system.ecology.definitions if "[" not in name}
    return {name: Formulas([expr]) for name, expr in built.items() if is_fixed(expr)}
