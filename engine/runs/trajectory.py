"""One orbit in full: every event, and the solver's own interpolant in between."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels import tables
from ..kernels.dense import interpolate
from ..kernels.tableau import DEGREE, DENSE_STAGES
from ..systems.case import Case
from ..systems.ecology import ROLES
from ..systems.system import Section
from ..tasks import Arrays
from . import orbits
from .interpolant import Interpolant
from .orbits import Job, Noise, Run
from .states import Members, States
from .status import Status

MAX_STEPS, MAX_EVENTS, SHORT_RUN = 1_000_000, 200_000, 5000
MOST_UNTRACED_STEPS = 20_000_000
ROOMY_SIZE = 4
"""With more variables than this, the limits shrink in proportion, so that a run's memory stays bounded."""
SAME_TIME = 1e-14


@dataclass(frozen=True)
class Events:
    table: np.ndarray
    size: int

    def __len__(self) -> int:
        return len(self.table)

    @property
    def t(self) -> np.ndarray:
        return self.table[:, tables.EVENT_TIME]

    @property
    def rule(self) -> np.ndarray:
        """Its number among the system's `actions`."""
        return self.table[:, tables.EVENT_RULE].astype(int)

    @property
    def before(self) -> States:
        return States(self.table[:, tables.EVENT_STATES : -2 * self.size], self.size)

    @property
    def after(self) -> States:
        return States(self.table[:, -2 * self.size :], self.size)

    @property
    def dose(self) -> np.ndarray:
        """The share of pests killed."""
        return self.table[:, tables.EVENT_DOSE]

    @property
    def released(self) -> np.ndarray:
        return self.table[:, tables.EVENT_RELEASED]

    @property
    def own_cost(self) -> np.ndarray:
        return self.table[:, tables.EVENT_OWN_COST]

    @property
    def pays_visit(self) -> np.ndarray:
        return self.table[:, tables.EVENT_VISIT] > 0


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
    events: Events
    looks: int
    """By scouting rules."""
    steps: Interpolant
    roles: tuple[Members, ...]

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

    def extent(self, members: Members) -> tuple[float, float]:
        """The least and the greatest value."""
        if not members:
            return 0.0, 0.0
        sides = (self.events.before, self.events.after, self.start[None], self.final[None])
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
        events = self.events
        began, lengths = self.steps.began, self.steps.lengths
        times = np.concatenate([[0.0], np.repeat(events.t, 2), began[steps] + s * lengths[steps], [self.t_end]])
        sides = events.table[:, tables.EVENT_STATES :].reshape(-1, 2 * events.size)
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


@dataclass(frozen=True)
class _Traced:
    nodes: np.ndarray
    events: np.ndarray
    powers: np.ndarray
    """[step, variable, n], for the steps that have NODE_POWERS."""


def _trace(job: Job, most_steps: int) -> _Traced:
    size = job.starts.size
    shrink = min(1.0, ROOMY_SIZE / size)
    most_steps = min(most_steps, int(MAX_STEPS * shrink))
    untraced = min(int(job.record["steps"]), MOST_UNTRACED_STEPS) if job.record["traced_from"] else 0
    if job.program.steps_are_kept:
        job.set(stages=DENSE_STAGES)

    def attempt(steps: int, room: int) -> _Traced:
        nodes = np.empty((steps + 1, tables.NODE_VARIABLES + tables.NODE_ROWS * size))
        events = np.empty((room, tables.EVENT_STATES + 4 * size))
        powers = np.empty((steps + 1, size, DEGREE))
        job.attach(nodes=nodes, events=events, powers=powers)
        job.set(steps=untraced + steps, patience=steps, node_room=steps + 1, event_room=room)
        job.set(node_count=0, event_count=0, looks=0)
        job()
        return _Traced(nodes[: job.record["node_count"]], events[: job.record["event_count"]].copy(), powers)

    # Most runs are short, and making room for the longest takes more time than they do.
    traced = attempt(min(most_steps, SHORT_RUN), SHORT_RUN)
    status = job.orbits.status[0]
    if status == Status.PULSE_LIMIT or (status == Status.STEP_LIMIT and most_steps > SHORT_RUN):
        return attempt(most_steps, int(MAX_EVENTS * shrink))
    return traced


def _polynomials(job: Job, traced: _Traced) -> np.ndarray:
    """[variable, n, step]"""
    nodes = traced.nodes
    powers = np.empty((job.starts.size, DEGREE, len(nodes)))
    kept = np.flatnonzero(nodes[:, tables.NODE_POWERS])
    if len(kept) < len(nodes):
        interpolate(orbits.workspace.bank, job.program.plans, job.jobs, nodes, powers)
    if len(kept):
        stretch = nodes[kept, tables.NODE_STEP] / nodes[kept, tables.NODE_POWERS]  # a step that lands is lengthened
        powers[:, :, kept] = traced.powers[kept].transpose(1, 2, 0) * stretch ** np.arange(1, DEGREE + 1)[:, None]
    return np.nan_to_num(powers, copy=False)


def simulate(
    case: Case,
    t_end: float | None = None,
    *,
    state: States | None = None,
    since: float | None = None,
    returns: int | None = None,
    after: int = 0,
    sampling: float | None = None,
    doses: Arrays | None = None,
    noise: Noise | None = None,
    tolerance: float = orbits.TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Trajectory:
    """Run for `t_end` (by default the case's horizon), or for a number of `returns` that follow `after` others.

    See `Run` for the rest.
    """
    horizon = np.inf if returns else float(case.t_end if t_end is None else t_end)
    run = Run(
        states=None if state is None else state[None],
        since=since,
        accounts=True,
        tolerance=tolerance,
        doses=doses,
        noise=noise,
        sampling=0.0 if case.system.section == Section.NONE and not returns else sampling,
    )
    job = Job(case, {}, after + returns if returns else orbits.UNLIMITED, max(after - 1, 0), int(after > 0), run)
    begin = float(job.begin[0])
    job.set(t_end=begin + horizon, traced_from=after)
    traced = _trace(job, max_steps)
    powers = _polynomials(job, traced)
    nodes = traced.nodes
    if after:
        begin = float(nodes[0, tables.NODE_TIME] if len(nodes) else job.orbits.time[0])
    nodes[:, tables.NODE_TIME] -= begin
    traced.events[:, tables.EVENT_TIME] -= begin
    return Trajectory(
        status=Status(job.orbits.status[0]),
        t_end=float(job.orbits.time[0]) - begin,
        start=job.orbits.states[0, 0] if after else job.starts[0],
        final=job.orbits.final[0],
        events=Events(traced.events, job.starts.size),
        looks=int(job.record["looks"]),
        steps=Interpolant(nodes, powers, case.system.equations.signed),
        roles=tuple(map(case.ecology.members, ROLES)),
    )
