"""Traces orbits: one, or a few side by side."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..cases.case import Case
from ..cases.siblings import Siblings, as_siblings
from ..solver.entries import interpolate
from ..solver.memory import records
from ..solver.memory.limits import DEGREE, DENSE_STAGES, WIDTH
from ..systems.equations.ecology import ROLES
from ..systems.system import Section
from ..tasks import Arrays
from . import run_options
from .interpolant import Interpolant
from .kernel_call import KernelCall
from .run_options import Noise, Run
from .states import States
from .status import Status
from .trajectory import Events, Trajectory

MAX_STEPS, MAX_EVENTS, SHORT_RUN = 1_000_000, 200_000, 5000
MOST_UNTRACED_STEPS = 20_000_000
ROOMY_SIZE = 4
"""With more variables than this, the limits shrink in proportion, so that a run's memory stays bounded."""
MOST_SIDE_BY_SIDE = 3 * WIDTH


def _limit(roomy: int, case: Case) -> int:
    return min(roomy, roomy * ROOMY_SIZE // len(case.units))


class _Tracer:
    """Runs a call with room for each step and event of its orbits."""

    def __init__(self, call: KernelCall, horizon: float, after: int, most_steps: int) -> None:
        self.call = call
        self.after = after
        self.size = call.starts.size
        self.most_steps = min(most_steps, _limit(MAX_STEPS, call.case))
        self.untraced = min(int(call.record["steps"]), MOST_UNTRACED_STEPS) if after else 0
        call.set(t_end=float(call.begin[0]) + horizon, traced_from=after)
        if call.program.steps_are_kept:
            call.set(stages=DENSE_STAGES)
        # Most runs are short, and making room for the longest takes more time than they do.
        self._run(min(self.most_steps, SHORT_RUN), SHORT_RUN)

    def _run(self, steps: int, events: int) -> None:
        call = self.call
        self.tallies = np.zeros((call.count, records.TALLY_SIZE))
        node = records.NODE_VARIABLES + records.NODE_ROWS * self.size + call.program.switch_count
        self.nodes = np.empty((steps + 1, call.count, node))
        self.events = np.empty((events, call.count, records.EVENT_STATES + 4 * self.size))
        self.kept_powers = np.empty((steps + 1, call.count, self.size, DEGREE))
        call.attach(tallies=self.tallies, nodes=self.nodes, events=self.events, powers=self.kept_powers)
        call.set(steps=self.untraced + steps, step_budget=steps, node_room=steps + 1, event_room=events)
        call()

    def lacked_room(self, point: int) -> bool:
        status = self.call.orbits.status[point]
        return status == Status.PULSE_LIMIT or (status == Status.STEP_LIMIT and self.most_steps > SHORT_RUN)

    def run_with_all_room(self) -> None:
        self._run(self.most_steps, _limit(MAX_EVENTS, self.call.case))

    def _polynomials(self, point: int, nodes: np.ndarray) -> np.ndarray:
        """[variable, n, step]"""
        call = self.call
        powers = np.empty((self.size, DEGREE, len(nodes)))
        (kept,) = nodes[:, records.NODE_POWERS].nonzero()
        if len(kept) < len(nodes):
            interpolate(call.workspace, call.program.programs, call.calls, point, nodes, powers)
        if len(kept):
            stretch = (
                nodes[kept, records.NODE_STEP] / nodes[kept, records.NODE_POWERS]
            )  # a step that lands is lengthened
            stretches = np.cumprod(np.broadcast_to(stretch, (DEGREE, len(kept))), axis=0)
            powers[:, :, kept] = self.kept_powers[kept, point].transpose(1, 2, 0) * stretches
        return powers if np.isfinite(powers).all() else np.nan_to_num(powers, copy=False)

    def trajectory(self, point: int) -> Trajectory:
        call = self.call
        tally = self.tallies[point].astype(int)
        nodes = np.ascontiguousarray(self.nodes[: tally[records.NODE_COUNT], point])
        events = self.events[: tally[records.EVENT_COUNT], point].copy()
        powers = self._polynomials(point, nodes)
        ended = float(call.orbits.time[point])
        begin = float(call.begin[point])
        if self.after:
            begin = float(nodes[0, records.NODE_TIME]) if len(nodes) else ended
        nodes[:, records.NODE_TIME] -= begin
        events[:, records.EVENT_TIME] -= begin
        return Trajectory(
            status=Status(call.orbits.status[point]),
            t_end=ended - begin,
            start=call.orbits.states[point, 0] if self.after else call.starts[point],
            final=call.orbits.final[point],
            jumps=Events(events, self.size),
            looks=int(tally[records.LOOK_COUNT]),
            steps=Interpolant(nodes, powers, call.case.system.equations.signed),
            roles=tuple(map(call.case.ecology.members, ROLES)),
        )


def _sampling_to_a_horizon(case: Case, sampling: float | None = None) -> float | None:
    return 0.0 if case.system.section == Section.NONE else sampling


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
    tolerance: float = run_options.TOLERANCE,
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
        resumable=True,
        tolerance=tolerance,
        doses=doses,
        noise=noise,
        sampling=sampling if returns else _sampling_to_a_horizon(case, sampling),
    )
    call = KernelCall(
        case, {}, after + returns if returns else run_options.UNLIMITED, max(after - 1, 0), int(after > 0), run
    )
    tracer = _Tracer(call, horizon, after, max_steps)
    if tracer.lacked_room(0):
        tracer.run_with_all_room()
    return tracer.trajectory(0)


def _side_by_side(siblings: Siblings, tolerance: float, max_steps: int) -> Iterator[Trajectory]:
    first = siblings.cases[0]
    varied = siblings.varied
    run = Run(accounts=True, tolerance=tolerance, sampling=_sampling_to_a_horizon(first))
    tracer = (
        _Tracer(KernelCall(first, varied, run_options.UNLIMITED, 0, 0, run), first.t_end, 0, max_steps)
        if varied
        else None
    )
    for point, case in enumerate(siblings.cases):
        if tracer and not tracer.lacked_room(point):
            yield tracer.trajectory(point)
        else:
            yield simulate(case, tolerance=tolerance, max_steps=max_steps)


def simulate_each(cases: Sequence[Case], tolerance: float, max_steps: int = MAX_STEPS) -> Iterator[Trajectory]:
    """Each to its horizon. Those that differ only in their values or their year take little longer than one."""
    for siblings in as_siblings(cases, max(WIDTH, _limit(MOST_SIDE_BY_SIDE, cases[0]))):
        yield from _side_by_side(siblings, tolerance, max_steps)
