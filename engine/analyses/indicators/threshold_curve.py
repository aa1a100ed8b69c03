"""Indicators against one parameter, with the values at which a criterion changes sides."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...errors import InputError, unknown
from ..sweeps.sweep import Axis
from .readings import Indicators, indicator_values
from .roots import root
from .theory import Criterion

VALUES = 80


@dataclass(frozen=True)
class Critical:
    value: float
    height: float
    criterion: Criterion


@dataclass(frozen=True)
class ThresholdCurve:
    values: np.ndarray
    curves: dict[str, np.ndarray]
    """NaN where undefined."""
    limits: list[float]
    critical: list[Critical]


def crossing(case: Case, name: str, criterion: Criterion, low: float, high: float) -> Critical | None:
    def sides(value: float) -> np.ndarray:
        return indicator_values(case, {name: np.array([value])}, [criterion.value, criterion.limit])[0]

    if case.parameter(name).valid.whole:
        return Critical(high, float(sides(high)[0]), criterion)
    try:
        value = root(lambda v: np.subtract(*sides(v)), low, high)
    except ValueError:  # undefined somewhere in between
        return None
    found, limit = sides(value)
    return Critical(value, float(limit), criterion) if abs(found - limit) <= 1e-6 * abs(limit) else None


def threshold_curve(case: Case, axis: Axis, names: Sequence[str] = (), *, locates: bool = True) -> ThresholdCurve:
    """Without `locates`, no critical value is sought."""
    here = Indicators(case)
    names = list(names or here.curve)
    for name in names:
        if name not in (known := [*here.names, *here.definitions]):
            raise unknown("indicator", name, known)
    criteria = [c for c in here.criteria if c.value in names or c.limit in names]
    needed = list(dict.fromkeys([*names, *(side for c in criteria for side in (c.value, c.limit))]))
    values = axis.values(case, VALUES)
    table = dict(zip(needed, indicator_values(case, {axis.name: values}, needed).T, strict=True))
    curves = {name: table[name] for name in names if np.isfinite(table[name]).any()}
    if not curves:
        why = here[names[0]].why_not or "It is not a number."
        raise InputError(f"{here[names[0]].symbol} is undefined on this whole range. {why} Choose another indicator.")
    critical = []
    for criterion in criteria if locates else ():
        side = np.sign(table[criterion.value] - table[criterion.limit])
        for i in np.flatnonzero((side[:-1] != 0) & (side[:-1] * side[1:] <= 0))[:4]:
            critical.append(crossing(case, axis.name, criterion, *values[i : i + 2]))
    limits = sorted({float(c.limit) for c in criteria if not isinstance(c.limit, str)})
    return ThresholdCurve(values, curves, limits, sorted(filter(None, critical), key=lambda c: c.value))
