"""The rules' numbers for given parameter values: when they act, when they repeat and when the transient ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..formulas.numeric import Formulas, Values
from ..formulas.symbolic import Expr
from .rules.actions import Action
from .rules.rule import KEYS, NUMBERS
from .system import System

LONGEST_COMMON_PERIOD = 100
"""In units of the longest period. Beyond that, schedules count as having none in common."""
MOST_TIMES_PER_RETURN = 100_000
SAME_RATIO, SAME_CHANGE = 1e-13, 1e-9


@dataclass(frozen=True)
class Timing:
    """One rule's numbers, each a value per point. It acts at first + (k + j*at)*every, for j from 1 to `repeat`."""

    action: Action
    numbers: dict[str, np.ndarray]
    """By key, whether the rule states it or not."""
    listed: np.ndarray
    """[..., time], in order."""
    own: dict[str, np.ndarray]
    """The numbers that the rule states, by key."""

    def __getitem__(self, key: str) -> np.ndarray:
        return self.numbers[key]

    def _ends_by(self) -> Iterator[np.ndarray]:
        rule = self.action.rule
        if rule.on is not None:
            yield self.listed[..., -1]
        if rule.until is not None:
            yield self["until"]
        if rule.every is not None and rule.times is not None:
            # Each action can put off the next decision, by `after` and `wait`.
            spacing = self["every"] * (1 + np.ceil((self["after"] + self["wait"]) / self["every"]))
            yield self["first"] + self["at"] * self["every"] + self["times"] * spacing

    @property
    def settled_from(self) -> np.ndarray:
        """From this time on its schedule has ended, or repeats."""
        if ends := list(self._ends_by()):
            return np.minimum.reduce(ends) + self["after"]
        first_time = self["first"] + self["at"] * self["every"]
        return np.where(first_time > self["every"], first_time, 0.0) if self.action.rule.every else 0.0 * self["after"]


@dataclass(frozen=True)
class Timetable:
    timings: list[Timing]
    """In the order of the system's actions."""
    period: np.ndarray
    """The least common period of the lasting schedules and the seasons; without one, the longest schedule's. Else 0."""
    repeats: np.ndarray
    """False where the schedules have no common period."""
    transient: np.ndarray
    """The time by which every rule that ends on a date has ended, every schedule has begun, and every
    switch in time alone is over."""
    seasons: list[np.ndarray]


@dataclass(frozen=True)
class TimetableChanges:
    """Along a change of the parameters."""

    numbers: list[dict[str, np.ndarray]]
    """For each action, of those that its rule states."""
    listed: np.ndarray
    """[..., time], for one action after the other."""
    of_period: np.ndarray
    """As a share of it. NaN unless all periods change in proportion, since they would then have none in common."""


def common_period(periods: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """(it, or else the longest; whether there is one)"""
    longest = np.maximum.reduce(periods)
    if len(periods) == 1:
        return longest, np.ones(longest.shape, bool)
    candidates = longest[..., None] * np.arange(1, LONGEST_COMMON_PERIOD + 1)
    fits = np.ones(candidates.shape, bool)
    for period in periods:
        counts = candidates / period[..., None]
        fits &= (np.abs(counts - np.round(counts)) <= SAME_RATIO * counts) & (counts <= MOST_TIMES_PER_RETURN)
    return longest * (1 + fits.argmax(-1)), np.asarray(fits.any(-1))


class _Reader:
    def __init__(self, system: System) -> None:
        self.system = system
        self.moments = system.moments
        used = [expr for action in system.actions for expr in (*action.numbers.values(), *action.listed)]
        self.columns = {
            expr: index for index, expr in enumerate(dict.fromkeys([*used, *self.moments, *system.seasons]))
        }
        self.formulas = Formulas(list(self.columns))

    def _timing(self, action: Action, table: np.ndarray) -> Timing:
        own = {key: table[..., self.columns[expr]] for key, expr in action.numbers.items()}
        zero = np.zeros(table.shape[:-1])
        numbers = {key: own[key] if key in own else zero + KEYS[key].unsaid for key in NUMBERS}
        if "first" not in own:  # the start of a period is the end of the last
            numbers["at"] = np.where(numbers["at"] == 0, 1.0, numbers["at"])
        listed = np.sort(table[..., [self.columns[expr] for expr in action.listed]])
        return Timing(action, numbers, listed, own)

    @np.errstate(all="ignore")
    def __call__(self, values: Values, shape: tuple[int, ...]) -> Timetable:
        table = self.formulas(values, shape)
        timings = [self._timing(action, table) for action in self.system.actions]
        lasting: dict[Expr, np.ndarray] = {
            timing.action.numbers["every"]: timing["every"]
            for timing in timings
            if timing.action.rule.every is not None and not timing.action.rule.ends
        }
        schedules = list(lasting.values())
        seasons = [table[..., self.columns[season]] for season in self.system.seasons]
        # A wave that stands still fits any period.
        seasons = [np.where(np.isfinite(one), one, schedules[0] if schedules else 1.0) for one in seasons]
        period, repeats = common_period([*schedules, *seasons] or [np.zeros(shape)])
        if schedules and seasons:
            period = np.where(repeats, period, np.maximum.reduce(schedules))
        moments = [np.nan_to_num(table[..., self.columns[moment]], posinf=0.0) for moment in self.moments]
        transient = np.maximum.reduce([np.zeros(shape), *moments, *(timing.settled_from for timing in timings)])
        return Timetable(timings, period, repeats, transient, seasons)

    @np.errstate(all="ignore")
    def changes(self, values: Values, direction: Values, shape: tuple[int, ...]) -> TimetableChanges:
        table, changes = self.formulas(values, shape), self.formulas.changes(values, direction, shape)
        actions = self.system.actions
        numbers = [{key: changes[..., self.columns[expr]] for key, expr in one.numbers.items()} for one in actions]
        listed = [np.empty((*shape, 0))]
        for columns in ([self.columns[expr] for expr in action.listed] for action in actions):
            listed.append(np.take_along_axis(changes[..., columns], np.argsort(table[..., columns]), -1))
        lasting = (one.numbers["every"] for one in actions if one.rule.every is not None and not one.rule.ends)
        periods = [self.columns[expr] for expr in (*lasting, *self.system.seasons)]
        relative = changes[..., periods] / table[..., periods]
        is_moving = np.isfinite(table[..., periods])
        most = relative.max(-1, where=is_moving, initial=-np.inf)
        least = relative.min(-1, where=is_moving, initial=np.inf)
        common = np.where(is_moving.any(-1), np.where(np.isclose(most, least, SAME_CHANGE, 0), most, np.nan), 0.0)
        return TimetableChanges(numbers, np.concatenate(listed, -1), common)


@lru_cache(maxsize=256)
def _reader_of(system: System) -> _Reader:
    return _Reader(system)


def timetable(system: System, values: Values, shape: tuple[int, ...] = ()) -> Timetable:
    return _reader_of(system)(values, shape)


def moves_times(system: System, direction: Values) -> bool:
    return any(np.any(direction[name]) for name in _reader_of(system).formulas.names if name in direction)


def timetable_changes(system: System, values: Values, direction: Values, shape: tuple[int, ...]) -> TimetableChanges:
    return _reader_of(system).changes(values, direction, shape)
