"""The return map, for many parameter values and starts at once. `systems.system.Section` says what a return is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..cases.case import Case
from ..tasks import Arrays
from .kernel_call import KernelCall
from .returns import Orbits, Records
from .run_options import USUAL, Run, take
from .states import States, chart_of


def iterate(case: Case, varied: Arrays, skipped: int, kept: int, run: Run = USUAL) -> Orbits:
    """Make `skipped` returns and record the next `kept`."""
    return KernelCall(case, varied, skipped + kept, skipped, kept, run)()


@dataclass(frozen=True)
class Linearised:
    """Several returns from each state, with the derivative of their composition."""

    ok: np.ndarray
    status: np.ndarray
    records: Records
    end: States
    jacobian: np.ndarray
    """In the coordinates of `Chart`. Zero in those that are not free."""


LEAST_LOG, GREATEST_LOG = -700.0, 300.0
"""Of a derivative: far enough inside the range of doubles for products of a few."""


def linearise(case: Case, varied: Arrays, states: States, returns: Any, how: Run) -> Linearised:
    """The variational equations, carried through every action: one lane for each column of the Jacobian."""
    chart = chart_of(case)
    count = len(states)
    columns = np.flatnonzero(chart.free) if chart.free.any() else np.zeros(1, int)
    each = np.repeat(np.arange(count), len(columns))
    returns = np.full(count, returns)
    tangents = np.tile(np.diag(chart.free)[columns], (count, 1))
    run = replace(how.rows(each), states=states[each], tangent=tangents)
    orbits = KernelCall(case, take(varied, each), returns[each], 0, int(returns.max(initial=1)), run)()
    # Added in order, so that the rounding does not depend on how long the other points' cycles are.
    growth = np.exp(np.clip(orbits.records.totals.growth.cumsum(1)[:, -1], LEAST_LOG, GREATEST_LOG))
    images = (orbits.tangent * growth[:, None]).reshape(count, len(columns), len(chart))
    ok = orbits.ok.reshape(count, len(columns)).all(1) & np.isfinite(images).all((1, 2))
    jacobian = np.zeros((count, len(chart), len(chart)))
    jacobian[:, :, columns] = np.where(ok[:, None, None], images.transpose(0, 2, 1), 0.0)
    first = slice(None, None, len(columns))
    return Linearised(ok, orbits.status[first], orbits.records[first], orbits.final[first], jacobian)
