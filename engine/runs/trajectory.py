"""One orbit in full: every event, and the solver's own interpolant in between."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..kernels import layout
from ..kernels.dense import DEGREE, interpolate
from ..systems.case import Case
from ..tasks import Arrays
from . import orbits
from .status import Status

MAX_STEPS, MAX_EVENTS, SHORT_RUN = 1_000_000, 200_000, 5000
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True)
class Events:
    table: np.ndarray
    kinds: np.ndarray

    @property
    def t(self) -> np.ndarray:
        return self.table[:, layout.EVENT_TIME]

    @property
    def before(self) -> np.ndarray:
        return self.table[:, layout.BEFORE : layout.BEFORE + 4]

    @property
    def after(self) -> np.ndarray:
        return self.table[:, layout.AFTER : layout.AFTER + 4]

    @property
    def dose(self) -> np.ndarray:
        """The share of pests killed."""
        return self.table[:, layout.EVENT_DOSE]

    @property
    def released(self) -> np.ndarray:
        return self.table[:, layout.EVENT_RELEASED]


@dataclass(frozen=True)
class Path:
    """Points to draw, in order. Both sides of a jump share one time."""

    t: np.ndarray
    states: np.ndarray
    jumped: np.ndarray
    """True where a point is reached from the one before by a jump."""


@dataclass(frozen=True)
class Trajectory:
    status: Status
    t_end: float
    """Before the horizon if the status is not OK."""
    start: np.ndarray
    final: np.ndarray
    events: Events
    nodes: np.ndarray
    powers: np.ndarray
    """[species, n, step]: the interpolant's coefficient of s^(n + 1), for s from 0 to 1."""

    @property
    def _lengths(self) -> np.ndarray:
        return self.nodes[:, layout.NODE_STEP]

    def _raw(self, species: int, steps: Any, s: Any) -> np.ndarray:
        total = 0.0
        for coefficients in self.powers[species, ::-1]:
            total = (total + coefficients[steps]) * s
        return self.nodes[steps, layout.NODE_STATE + species] + total

    def _in_logs(self, species: int, steps: Any) -> np.ndarray:
        return self.nodes[steps, layout.NODE_IN_LOGS + species] > 0

    def _density(self, species: int, steps: Any, s: Any) -> np.ndarray:
        raw = self._raw(species, steps, s)
        return np.exp(raw, out=np.maximum(raw, 0.0), where=self._in_logs(species, steps))

    def _states(self, steps: np.ndarray, s: np.ndarray) -> np.ndarray:
        states = np.empty((len(steps), 4))
        for species in range(2):
            raw, in_logs = self._raw(species, steps, s), self._in_logs(species, steps)
            plain = np.exp(raw, out=np.maximum(raw, 0.0), where=in_logs)
            with np.errstate(divide="ignore"):
                states[:, species], states[:, 2 + species] = plain, np.log(plain, out=raw, where=~in_logs)
        return states

    def at(self, times: np.ndarray) -> np.ndarray:
        """States at these times; at a pulse, the state just after it. Past the end, the final state."""
        if not len(self.nodes):
            return np.tile(self.final, (len(times), 1))
        began = self.nodes[:, layout.NODE_TIME]
        steps = np.maximum(np.searchsorted(began, times * (1 + 1e-14), "right") - 1, 0)
        states = self._states(steps, np.clip((times - began[steps]) / self._lengths[steps], 0.0, 1.001))
        states[times * (1 + 1e-14) >= self.t_end] = self.final
        return states

    def _turns(self, species: int) -> tuple[np.ndarray, np.ndarray]:
        """(steps, s) of the maxima and minima inside steps."""
        orders = np.arange(1.0, DEGREE + 1)
        first, last = self.powers[species, 0], orders @ self.powers[species]
        steps = np.flatnonzero(np.sign(first) * np.sign(last) < 0)
        slope = self.powers[species][:, steps] * orders[:, None]
        s = first[steps] / (first[steps] - last[steps])
        with np.errstate(all="ignore"):
            for _ in range(4 if len(steps) else 0):
                monomials = s ** (orders[:, None] - 1)
                change = (slope * monomials).sum(0) / (slope[1:] * monomials[:-1] * orders[:-1, None]).sum(0)
                s = np.clip(s - np.where(np.isfinite(change), change, 0.0), 0.0, 1.0)
        return steps, s

    @cached_property
    def turns(self) -> tuple[tuple[np.ndarray, np.ndarray], ...]:
        return self._turns(0), self._turns(1)

    def extent(self, species: int) -> tuple[float, float]:
        """The least and the greatest density."""
        sides = (self.events.before, self.events.after, self.start[None], self.final[None])
        inside = self._density(species, *self.turns[species]), self._density(species, slice(None), 0.0)
        values = np.concatenate([*inside, *(states[:, species] for states in sides)])
        return float(values.min()), float(values.max())

    def integral(self, species: int) -> float:
        samples = (self._density(species, slice(None), 0.5 + 0.5 * node) @ self._lengths for node in _GAUSS_NODES)
        return float(0.5 * _GAUSS_WEIGHTS @ list(samples))

    def crossings(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """When the pest passes a level between pulses, and whether it is rising."""
        steps, s, rising, _ = self._passes(level)
        times = self.nodes[steps, layout.NODE_TIME] + s * self._lengths[steps]
        order = np.argsort(times)
        return times[order], rising[order]

    def time_above(self, level: float) -> float:
        return self._passes(level)[3]

    def _passes(self, level: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        count = len(self.nodes)
        turning, turn = self.turns[0]
        # Split at its turn, each piece of a step is monotone and crosses the level at most once.
        steps = np.concatenate([np.arange(count), turning])
        begin, end = np.concatenate([np.zeros(count), turn]), np.ones(len(steps))
        end[turning] = turn
        starts_above, ends_above = (self._density(0, steps, s) > level for s in (begin, end))
        crossing = np.flatnonzero(starts_above != ends_above)
        low, high, rising = begin[crossing], end[crossing], ends_above[crossing]
        for _ in range(45 if len(crossing) else 0):
            middle = 0.5 * (low + high)
            passed = (self._density(0, steps[crossing], middle) > level) == rising
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        share = np.where(starts_above & ends_above, end - begin, 0.0)
        share[crossing] = np.where(rising, end[crossing] - low, low - begin[crossing])
        return steps[crossing], low, rising, float(share @ self._lengths[steps])

    def quadrature(self, begin: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Times and weights that integrate any smooth function of the state from `begin` to `end`."""
        began = self.nodes[:, layout.NODE_TIME]
        edges = np.concatenate([[begin], began[(began > begin) & (began < end)], [end]])
        half = 0.5 * np.diff(edges)[:, None]
        return (edges[:-1, None] + half * (1 + _GAUSS_NODES)).ravel(), (half * _GAUSS_WEIGHTS).ravel()

    def path(self, points: int = 1500) -> Path:
        """About this many points, or one per step if that is more, plus every peak, trough and side of a jump."""
        count, lengths = len(self.nodes), self._lengths
        pieces = np.ceil(0.5 * points * (lengths / max(self.t_end, 1e-300) + 1 / max(count, 1))).astype(int)
        regular = np.repeat(np.arange(count), pieces)
        within = (np.arange(len(regular)) - np.repeat(np.cumsum(pieces) - pieces, pieces)) / pieces[regular]
        steps = np.concatenate([regular, *(turn[0] for turn in self.turns)])
        s = np.concatenate([within, *(turn[1] for turn in self.turns)])
        events, began = self.events, self.nodes[:, layout.NODE_TIME]
        times = np.concatenate([[0.0], np.repeat(events.t, 2), began[steps] + s * lengths[steps], [self.t_end]])
        sides = np.stack([events.before, events.after], axis=1).reshape(-1, 4)
        states = np.concatenate([self.start[None], sides, self._states(steps, s), self.final[None]])
        # Order by step, not by time: rounding can put a step's start a hair before the pulse that precedes it.
        following = np.searchsorted(began + 0.5 * lengths, events.t)
        order = np.argsort(np.concatenate([[-1], np.repeat(following, 2), steps + 0.5 * s, [count]]), kind="stable")
        jumped = np.zeros(len(times), bool)
        jumped[2 : 2 * len(events.t) + 1 : 2] = True
        return Path(np.maximum.accumulate(times[order]), states[order], jumped[order])


def simulate(
    case: Case,
    t_end: float | None = None,
    *,
    state: np.ndarray | None = None,
    returns: int | None = None,
    doses: Arrays | None = None,
    tolerance: float = orbits.TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Trajectory:
    """Run to `t_end` (by default the case's horizon), or for a number of `returns`. `state` resumes after an action."""
    horizon = np.inf if returns else float(case.t_end if t_end is None else t_end)
    states = None if state is None else state[None]
    job = orbits.make_job(case, {}, returns or 2**40, keep=0, states=states, tolerance=tolerance, doses=doses)
    if not case.system.control.timing and not returns:
        job.timing[:] = 2 * horizon
    # Most runs are short, and making room for the longest takes more time than they do.
    for steps, events in ((min(max_steps, SHORT_RUN), SHORT_RUN), (max_steps, MAX_EVENTS)):
        room = {"nodes": np.empty((steps + 1, layout.NODE_SIZE)), "events": np.empty((events, layout.EVENT_SIZE))}
        job = job._replace(t_end=horizon, steps=steps, patience=steps, traced=np.zeros(2, np.int64), **room)
        status = orbits.run(job).status[0]
        if status != Status.PULSE_LIMIT and (status != Status.STEP_LIMIT or steps == max_steps):
            break
    ending = orbits.Orbits(job.records, job.endings)
    nodes, table = job.nodes[: job.traced[0]].copy(), job.events[: job.traced[1]].copy()
    powers = np.empty((2, DEGREE, len(nodes)))
    interpolate(orbits.workspace.bank, job.flow, job.constants[0], nodes, powers)
    kinds = np.array(case.program.kinds, dtype=str)[table[:, layout.EVENT_PULSE].astype(int)]
    status, reached = Status(ending.status[0]), float(ending.endings[0, layout.END_TIME])
    start = job.starts[0, :4]
    return Trajectory(status, reached, start, ending.final[0], Events(table, kinds), nodes, np.nan_to_num(powers))
