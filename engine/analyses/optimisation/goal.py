"""What a plan for the horizon is to achieve: an aim, and limits. Each is an outcome, built in or the user's own."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...tasks import Arrays
from ..horizon.many_runs import Trials
from ..horizon.outcome import OUTCOMES

SPENT = "spent"
BUILT_IN = (*OUTCOMES, SPENT)
ROUNDING, EXACTLY = 1e-9, 1e-6
"""The shares by which a limit may be passed: as a rule, and if it is one of two at the same value."""
JUST_AFTER = 1e-3
"""Of the horizon. In a search, what never comes counts as coming so much after it."""
STOPPED = 1e6
"""The excess of a run that does not reach the horizon."""


@dataclass(frozen=True)
class OutcomeLimit:
    name: str
    value: float
    is_upper: bool
    is_two_sided: bool = False
    """Another limit holds the outcome to the same value from the other side."""

    @property
    def sign(self) -> float:
        return 1.0 if self.is_upper else -1.0

    @property
    def size(self) -> float:
        return abs(self.value) or 1.0

    def excess(self, found: np.ndarray) -> np.ndarray:
        """The share by which it is broken, and below 0 where it is met. Large shares count by their logarithm."""
        slack = EXACTLY if self.is_two_sided else ROUNDING if self.value else 0.0
        return self.sign * (np.arcsinh(found / self.size) - np.arcsinh(self.value / self.size)) - slack

    def slope_of_excess(self, found: np.ndarray) -> np.ndarray:
        return self.sign / np.hypot(self.size, found)

    def is_met(self, found: np.ndarray) -> bool:
        return bool((self.excess(found) <= 0).all())


@dataclass(frozen=True)
class Goal:
    """The limits hold in every trial, and the aim is the mean over them or their worst.

    Outcomes are by name, as [..., trial]: NaN where the run stops, and infinite for a time that never comes.
    """

    trials: Trials
    worst: bool = False
    limits: tuple[OutcomeLimit, ...] = ()
    aim: str = "cost"
    maximise: bool = False

    @property
    def sign(self) -> float:
        """With it, less is better."""
        return -1.0 if self.maximise else 1.0

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.aim, *(limit.name for limit in self.limits))))

    @property
    def own_names(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in BUILT_IN)

    def over_trials(self, values: np.ndarray) -> np.ndarray:
        return self.sign * (self.sign * values).max(-1) if self.worst else values.mean(-1)

    def objective(self, found: Arrays) -> np.ndarray:
        return self.over_trials(found[self.aim])

    def excess(self, found: Arrays, margin: float = 0.0) -> np.ndarray:
        """0 where all limits are met. The margin is kept from those on what the solver's error can move."""
        total = np.where(np.isnan(found["cost"]).any(-1), STOPPED, 0.0)
        for limit in self.limits:
            is_exact = limit.name in ("sprays", SPENT) or not limit.value or limit.is_two_sided
            over = limit.excess(found[limit.name]) + (0.0 if is_exact else margin)
            total += np.maximum(np.nan_to_num(over, posinf=1.0), 0.0).mean(-1)
        return total


def within_reach(case: Case, values: np.ndarray) -> np.ndarray:
    """With a number in place of never."""
    return np.where(np.isposinf(values), case.t_end * (1 + JUST_AFTER), values)


@dataclass(frozen=True)
class Judged:
    objective: float
    is_allowed: bool
    outcomes: Arrays
    """[trial]"""

    @classmethod
    def of(cls, goal: Goal, outcomes: Arrays) -> "Judged":
        return cls(float(goal.objective(outcomes)), not goal.excess(outcomes), outcomes)

    @property
    def trials(self) -> int:
        return len(self.outcomes["cost"])

    @property
    def stops(self) -> bool:
        return bool(np.isnan(self.outcomes["cost"]).any())
