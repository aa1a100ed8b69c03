"""One orbit in full: every event, and the solver's own interpolant in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..solver.memory import records
from ..systems.system import System
from .interpolant import Interpolant
from .states import Members, States
from .status import Status

SAME_TIME = 1e-14


@dataclass(frozen=True)
class Events:
    table: np.ndarray
    size: int

    def __len__(self) -> int:
        return len(self.table)

    def _of(self, chosen: Sequence[bool]) -> "Events":
        return Events(self.table[np.array(chosen, bool)[self.rule]], self.size)

    def of_rules(self, system: System) -> "Events":
        """Those that are events to the user, which a new generation is not."""
        return self._of([not action.rule.is_generation for action in system.actions])

    def of_control(self, system: System) -> "Events":
        """Without nature's own."""
        return self._of([not action.rule.natural for action in system.actions])

    @property
    def t(self) -> np.ndarray:
        return self.table[:, records.EVENT_TIME]

    @property
    def rule(self) -> np.ndarray:
        """Its number among the system's `actions`."""
        return self.table[:, records.EVENT_RULE].astype(int)

    @property
    def before(self) -> States:
        return States(self.table[:, records.EVENT_STATES : -2 * self.size], self.size)

    @property
    def after(self) -> States:
        return States(self.table[:, -2 * self.size :], self.size)

    @property
    def dose(self) -> np.ndarray:
        """The share of pests killed."""
        return self.table[:, records.EVENT_DOSE]

    @property
    def released(self) -> np.ndarray:
        return self.table[:, records.EVENT_RELEASED]

    @property
    def own_cost(self) -> np.ndarray:
        return self.table[:, records.EVENT_OWN_COST]

    @property
    def pays_visit(self) -> np.ndarray:
        return self.table[:, records.EVENT_VISIT] > 0


@dataclass(frozen=True)
class Path:
    """Points to draw, in order. Both sides of a jump share one time."""

    t: np.ndarray
    states: States
    jumped: np.ndarray
    """True where a point is reached from the one before by a jump."""


@dataclass(frozen=True)
class Trajectory:
    """Its times count from its own start."""

    status: Status
    t_end: float
    """Before the horizon if the status is not OK."""
    start: States
    final: States
    jumps: Events
    """The events, and where a season's record sets a variable to its count."""
    looks: int
    """By scouting rules."""
    steps: Interpolant
    roles: tuple[Members, ...]

    @cached_property
    def events(self) -> Events:
        """Every action, those of [next] too."""
        is_count = self.jumps.rule == records.COUNTED
        return Events(self.jumps.table[~is_count], self.jumps.size) if is_count.any() else self.jumps

    def _bare(self, state: States) -> np.ndarray:
        return state.table[None, : 2 * state.size]

    def at(self, times: np.ndarray) -> States:
        """At an action, the state just after it. Past the end, the final state."""
        if not len(self.steps):
            return States(np.tile(self._bare(self.final), (len(times), 1)), self.final.size)
        began = self.steps.began
        steps = np.maximum(np.searchsorted(began, times * (1 + SAME_TIME), "right") - 1, 0)
        states = self.steps.states(steps, np.clip((times - began[steps]) / self.steps.lengths[steps], 0.0, 1.001))
        states.table[times * (1 + SAME_TIME) >= self.t_end] = self._bare(self.final)
        return states

    def just_counted(self, times: np.ndarray) -> States:
        """After the counts of these times, and before any rule acts."""
        counts = Events(self.jumps.table[self.jumps.rule == records.COUNTED], self.jumps.size)
        return counts.after[np.searchsorted(counts.t, times * (1 + SAME_TIME), "right") - 1]

    def extent(self, members: Members) -> tuple[float, float]:
        """The least and the greatest value."""
        if not members:
            return 0.0, 0.0
        sides = (self.jumps.before, self.jumps.after, self.start[None], self.final[None])
        values = np.concatenate([self.steps.landmarks(members), *(states.total(members) for states in sides)])
        return float(values.min()), float(values.max())

    def integral(self, members: Members) -> float:
        return self.steps.integral(members)

    def _places(self, points: int, turning: Sequence[Members]) -> tuple[np.ndarray, np.ndarray]:
        """(steps, shares)"""
        count = len(self.steps)
        pieces = np.ceil(0.5 * points * (self.steps.lengths / max(self.t_end, 1e-300) + 1 / max(count, 1))).astype(int)
        regular = np.repeat(np.arange(count), pieces)
        within = (np.arange(len(regular)) - np.repeat(np.cumsum(pieces) - pieces, pieces)) / pieces[regular]
        turns = [self.steps.turns(members) for members in dict.fromkeys(map(tuple, turning)) if members]
        steps = np.concatenate([regular, *(turn.steps for turn in turns)])
        return steps, np.concatenate([within, *(turn.shares for turn in turns)])

    def path(self, points: int = 1500, turning: Sequence[Members] | None = None) -> Path:
        """About this many points, or one per step if that is more. Among them are both sides of each jump, and the
        peaks and troughs of the sums in `turning`, by default the roles."""
        steps, s = self._places(points, self.roles if turning is None else turning)
        events = self.jumps
        began, lengths = self.steps.began, self.steps.lengths
        times = np.concatenate([[0.0], np.repeat(events.t, 2), began[steps] + s * lengths[steps], [self.t_end]])
        sides = events.table[:, records.EVENT_STATES :].reshape(-1, 2 * events.size)
        table = np.concatenate(
            [self._bare(self.start), sides, self.steps.states(steps, s).table, self._bare(self.final)]
        )
        # Order by step, not by time: rounding can put a step's start a hair before the action that precedes it.
        following = np.searchsorted(began + 0.5 * lengths, events.t)
        places = np.concatenate([[-1], np.repeat(following, 2), steps + 0.5 * s, [len(began)]])
        order = np.argsort(places, kind="stable")
        jumped = np.zeros(len(times), bool)
        jumped[2 : 2 * len(events) + 1 : 2] = True
        times = np.maximum.accumulate(times[order])
        jumped = jumped[order]
        # The start, and the state after a jump, are also where the next step or the next jump begins.
        follows_a_mark = np.concatenate([[False, True], jumped[1:-1]])
        repeated = follows_a_mark & ~jumped & (np.diff(times, prepend=0.0) <= SAME_TIME * times)
        return Path(times[~repeated], States(table[order[~repeated]], events.size), jumped[~repeated])
