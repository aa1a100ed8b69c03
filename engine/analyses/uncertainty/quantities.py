"""The results whose sensitivity can be asked for, and their values at many samples of the parameters."""

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.years import THIS
from ...errors import InputError, unknown
from ...formulas.typeset import symbol
from ...runs import run_options
from ...runs.measured import NEVER
from ...tasks import Arrays
from ...text import Text
from ..horizon.many_runs import outcomes
from ..horizon.outcome import OUTCOMES, outcome_labels
from ..horizon.over_years import over_years
from ..horizon.own_outcomes import own_outcomes
from ..indicators.readings import Indicators, indicator_values
from ..long_run.classifier import need_return_map
from ..long_run.efforts import MAP, Effort, Round
from ..long_run.verdicts import LONG_RUN, STOPPED
from ..sweeps.sweep import survey

MAX_SAMPLES = 16_384
LEAST_VARIATION = 1e-7
"""Relative. An indicator that varies less is constant but for rounding."""
RECHECKED, SIGNAL_TO_NOISE = 48, 3.0
_RECHECKING = Effort(rounds=(Round(333, 48, 1000, 400_000), *MAP.rounds[1:]), tolerance=MAP.tolerance / 20)


def quantities(case: Case) -> dict[str, str]:
    """What can be analysed, with its label."""
    long_run = {} if case.system.forced else {name: Text("long-run ", label) for name, label in LONG_RUN.items()}
    horizon: dict[str, str] = {name: Text(label, " to the horizon") for name, label in OUTCOMES.items()}
    own = {name: symbol(name) for name in case.system.outcome_names}
    return own | (horizon if case.ecology.weather else Indicators(case).numeric | long_run | horizon) | own


def check_quantity(case: Case, quantity: str) -> None:
    if quantity in LONG_RUN:
        need_return_map(case, "a long-run outcome")
    elif quantity not in outcome_labels(case) and quantity not in Indicators(case).numeric:
        raise unknown("quantity", quantity, quantities(case))


def _long_run(case: Case, varied: Arrays, quantity: str, effort: Effort) -> np.ndarray:
    found = survey(case, varied, effort)
    return np.where(np.isin(found.regime, STOPPED), np.nan, getattr(found, quantity))


def values_at(case: Case, varied: Arrays, quantity: str, years: str = THIS) -> np.ndarray:
    """NaN where it is undefined, and `NEVER` for a time that does not come by the horizon."""
    return over_years(case, varied, quantity, years, lambda runs: _of_runs(case, runs, quantity))


def _of_runs(case: Case, varied: Arrays, quantity: str) -> np.ndarray:
    if quantity in case.system.outcome_names:
        return own_outcomes(case, varied, [quantity])[quantity]
    if quantity in LONG_RUN:
        return _long_run(case, varied, quantity, MAP)
    if quantity in OUTCOMES:
        return outcomes(case, varied).at_horizon(quantity)
    return indicator_values(case, varied, [quantity])[:, 0]


def late_error(quantity: str, found: np.ndarray, other_way: str = "") -> InputError:
    problem = f"{quantity} does not come by the horizon on {(found == NEVER).mean():.1%} of these ranges"
    return InputError(f"{problem}: lengthen the horizon, or change the ranges{other_way}.")


def _numerical_error(case: Case, varied: Arrays, quantity: str, found: np.ndarray) -> float:
    """By how much the values change when some of them are computed again with more care."""
    rounding = LEAST_VARIATION * float(np.abs(found).max())
    if quantity not in LONG_RUN or tasks.current().is_rough:
        return rounding
    some = np.linspace(0, len(found) - 1, min(RECHECKED, len(found))).astype(int)
    again = _long_run(case, run_options.take(varied, some), quantity, _RECHECKING)
    return max(rounding, float(np.sqrt(np.mean(np.nan_to_num(again - found[some]) ** 2))))


def need_variation(case: Case, varied: Arrays, quantity: str, found: np.ndarray) -> None:
    """Otherwise it is the solver's error whose causes would be ranked."""
    largest = float(np.abs(found).max())
    if (found / (largest or 1.0)).std() * largest <= SIGNAL_TO_NOISE * _numerical_error(case, varied, quantity, found):
        raise InputError(
            f"{quantity} does not vary over these ranges by more than its numerical error: widen them, "
            "or choose other parameters."
        )
