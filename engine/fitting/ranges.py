"""The values that a fit may give a parameter, where they differ from those that a scenario may have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cases.case import Case
from ..formulas.numeric import sampled
from ..formulas.symbolic import Expr, Variable
from ..systems.parameters import SHARE

JUST_ABOVE_1, SAMPLES = 1.001, 16


def _keeps_densities_positive(case: Case, name: str, value: float) -> bool:
    """Whatever they are before the actions."""
    values = case.completed({name: value})
    signed = [case.ecology.variables.index(one) for one in case.ecology.signed]
    by_rules = (action.changes for action in case.system.actions if not action.rule.is_generation)
    changes = [new for own in by_rules for number, new in own.items() if number not in signed]
    random = np.random.default_rng(0)

    def draw(symbol: Expr) -> np.ndarray:
        if isinstance(symbol, Variable):
            return 10 ** random.uniform(-3, 12, SAMPLES)
        return np.full(SAMPLES, values.get(symbol.name, 1.0))

    return not changes or not (sampled(changes, draw) < 0).any()


def _is_a_share(case: Case, name: str) -> bool:
    """An action takes that share of a density, as p does in (1 - p)*x, whatever range it was given."""
    if not 0 <= case.values[name] <= 1 or case.parameter(name).valid.high <= 1:
        return False
    is_fine = [_keeps_densities_positive(case, name, value) for value in (0.0, 1.0, JUST_ABOVE_1)]
    return is_fine == [True, True, False]


def with_ranges_to_fit(case: Case, free: Sequence[str]) -> Case:
    """Shares stay within 0 and 1, and dates can lie between days."""
    changed = {}
    for name in free:
        parameter = case.parameter(name)
        if parameter.is_date:
            changed[name] = replace(parameter, valid=replace(parameter.valid, whole=False))
        elif name in (*case.system.control_parameters, *case.system.dose_parameters) and _is_a_share(case, name):
            changed[name] = replace(parameter, valid=SHARE)
    return replace(case, parameters={**case.parameters, **changed}) if changed else case
