"""The values of one parameter at which an indicator is below its limit, such as those that eradicate a rare pest."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...cases.case import Case
from ...systems.parameters import Parameter
from .critical import shortest_period
from .readings import Indicators, indicator_values
from .theory import Criterion
from .threshold_curve import crossing

VALUES = 32
WIDENINGS = ((1, 10), (10, 100))
"""Factors beyond the ends of the slider. They are tried only until one holds a crossing."""
VALUES_IN_A_WIDENING = 8
NARROWINGS, VALUES_IN_A_NARROWING, MOST_EDGES = 6, 8, 4
"""A crossing can lie next to the values at which the indicator has none, as a share killed does next to 1."""
UNCHANGED = 1e-7
"""An indicator that varies by a smaller share than this does not depend on the parameter."""
SLIVER = 1e-4
"""A share of the slider. At its very end an indicator often has no value, as when a spray kills all."""
BELOW, ABOVE, UNDEFINED = -1, 1, 0


@dataclass(frozen=True)
class RangeEnd:
    value: float
    is_critical: bool
    """The indicator passes its limit here. Otherwise this is only the last value at which it was seen to be below."""
    is_last: bool = False
    """Nothing beyond it was tried. Otherwise the range is known to stop, if only because the indicator has no value."""
    is_open: bool = False
    """The indicator jumps at this very value, as when the least release swamps a rare pest. It is not in the range."""


@dataclass(frozen=True)
class CriticalRanges:
    criterion: Criterion
    tried: tuple[float, float]
    """The lowest and the highest value at which the indicator has a value."""
    below: tuple[tuple[RangeEnd, RangeEnd], ...]
    is_ever_above: bool
    is_constant: bool

    @property
    def critical(self) -> list[float]:
        return [end.value for ends in self.below for end in ends if end.is_critical]


def _on_the_slider(parameter: Parameter, present: float) -> np.ndarray:
    low, high = parameter.slider
    spaced = np.geomspace if parameter.log else np.linspace
    return np.append(spaced(low, high, VALUES), present)


def _beyond_the_slider(parameter: Parameter, factors: tuple[float, float]) -> np.ndarray:
    """On the same side of zero."""
    steps = np.geomspace(*factors, VALUES_IN_A_WIDENING + 1)[1:]
    near, far = sorted(parameter.slider, key=abs)
    return np.concatenate([far * steps, near / steps if near * far > 0 else near * steps])


class _Samples:
    """An indicator and its limit at ever more values of one parameter."""

    def __init__(self, case: Case, name: str, criterion: Criterion) -> None:
        self.case = case
        self.name = name
        self.criterion = criterion
        self.found: dict[float, np.ndarray] = {}

    def _is_affordable(self, value: float) -> bool:
        case = self.case
        if not case.longest_lag or not case.valid_points({self.name: np.array([value])})[0]:
            return True
        moved = case.at({self.name: value})
        return value == case.values[self.name] or not moved.timetable.period < shortest_period(moved)

    def add(self, values: np.ndarray) -> None:
        valid = np.unique(self.case.parameters[self.name].valid.clip(values)).tolist()
        new = [value for value in valid if value not in self.found and self._is_affordable(value)]
        if new:
            table = indicator_values(
                self.case, {self.name: np.array(new)}, [self.criterion.value, self.criterion.limit]
            )
            self.found = dict(sorted((self.found | dict(zip(new, table, strict=True))).items()))

    @property
    def values(self) -> np.ndarray:
        return np.array(list(self.found))

    @property
    def excess(self) -> np.ndarray:
        return np.array([value - limit for value, limit in self.found.values()])

    @property
    def sides(self) -> np.ndarray:
        excess = self.excess
        return np.select([np.isnan(excess), excess < 0], [UNDEFINED, BELOW], ABOVE)

    @property
    def has_both_sides(self) -> bool:
        return {BELOW, ABOVE} <= set(self.sides.tolist())

    def narrow(self) -> None:
        """Closes in on where the indicator ceases to have a value, and on each crossing between whole numbers."""
        is_whole = self.case.parameters[self.name].valid.whole
        for _ in range(NARROWINGS):
            sides = self.sides
            may_hide_a_crossing = (sides[:-1] * sides[1:] == UNDEFINED) | is_whole
            edges = np.flatnonzero((sides[:-1] != sides[1:]) & may_hide_a_crossing)
            if not 0 < len(edges) <= MOST_EDGES:
                return
            self.add(np.linspace(self.values[edges], self.values[edges + 1], VALUES_IN_A_NARROWING + 2).ravel())

    def end(self, inside: int, outside: int) -> RangeEnd:
        """Between two neighbours, by their numbers."""
        values = self.values
        if not (0 <= outside < len(values) and self.sides[outside] == ABOVE):
            beyond = abs(values[-1 if outside > inside else 0] - values[inside])
            is_last = bool(beyond <= SLIVER * np.ptp(self.case.parameters[self.name].slider))
            return RangeEnd(float(values[inside]), is_critical=False, is_last=is_last)
        if self.case.parameters[self.name].valid.whole:
            return RangeEnd(float(values[inside]), is_critical=True)
        found = crossing(self.case, self.name, self.criterion, *sorted(values[[inside, outside]]))
        return RangeEnd(found.value, is_critical=True) if found else self._jump(values[inside], values[outside])

    def _jump(self, inside: float, outside: float) -> RangeEnd:
        """Between these the indicator leaps over its limit, or loses its value."""
        first = outside
        for _ in range(NARROWINGS):
            values = np.linspace(inside, outside, VALUES_IN_A_NARROWING + 2)
            names = [self.criterion.value, self.criterion.limit]
            heights, limits = indicator_values(self.case, {self.name: values[1:-1]}, names).T
            below = int(np.cumprod(heights < limits).sum())
            inside, outside = values[below : below + 2]
        is_open = bool(outside == first)
        return RangeEnd(float(first if is_open else inside), is_critical=False, is_open=is_open)

    def ranges(self) -> CriticalRanges | None:
        sides = self.sides
        known = sides != UNDEFINED
        if known.sum() < 2:
            return None
        runs = [list(run) for side, run in groupby(range(len(sides)), sides.__getitem__) if side == BELOW]
        heights = np.array(list(self.found.values()))[known]
        return CriticalRanges(
            self.criterion,
            tried=(float(self.values[known][0]), float(self.values[known][-1])),
            below=tuple((self.end(run[0], run[0] - 1), self.end(run[-1], run[-1] + 1)) for run in runs),
            is_ever_above=ABOVE in sides,
            is_constant=bool(np.allclose(heights, heights[0], rtol=UNCHANGED, atol=0)),
        )


def critical_ranges(case: Case, name: str, criterion: Criterion) -> CriticalRanges | None:
    """On the parameter's slider, and for eradication also beyond it. None, if the indicator has no value there."""
    parameter = case.parameter(name)
    samples = _Samples(case, name, criterion)
    samples.add(_on_the_slider(parameter, case.values[name]))
    samples.narrow()
    for factors in WIDENINGS if criterion == Indicators(case).eradication else ():
        if samples.has_both_sides:
            break
        samples.add(_beyond_the_slider(parameter, factors))
        samples.narrow()
    return samples.ranges()


def changes_the_enemy(case: Case, name: str) -> bool:
    """Whether the enemy's density on the pest-free cycle depends on this parameter."""
    if "y_free" not in Indicators(case).names:
        return False
    parameter = case.parameter(name)
    values = parameter.valid.clip(np.array([case.values[name], np.mean(parameter.slider), parameter.slider[1]]))
    levels = indicator_values(case, {name: values}, ["y_free"])[:, 0]
    levels = levels[np.isfinite(levels)]
    return len(levels) > 1 and not np.allclose(levels, levels[0], rtol=UNCHANGED, atol=0)
