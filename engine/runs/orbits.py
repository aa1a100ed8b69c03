"""The return map, for many parameter values and starts at once.

A *return* is one period of a calendar, or the way from one spray to the next under a threshold.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import tasks
from ..kernels import layout
from ..kernels.driver import run_job
from ..kernels.probe import probe_orbit
from ..systems.case import Case
from ..systems.system import NoControl
from ..tasks import Arrays
from .status import Status

TOLERANCE = 1e-11
"""Relative error per step for single orbits and polished cycles."""
SWEEP_TOLERANCE = 1e-8
"""The same for sweeps and diagrams."""

STEPS_PER_RETURN, STEPS_PER_PULSE, PATIENCE = 2000, 4, 20_000


class _Workspace(threading.local):
    def __init__(self) -> None:
        self.bank, self.spare = layout.new_bank(), layout.new_bank()
        self.history = np.empty(layout.LANES * layout.HISTORY_LENGTH * layout.FULL_RECORD)


workspace = _Workspace()


@dataclass(frozen=True)
class Orbits:
    records: np.ndarray
    """[point, return, field], with the fields of `kernels.layout`. Zero where a return was not reached."""
    endings: np.ndarray

    @property
    def status(self) -> np.ndarray:
        return self.endings[:, layout.END_STATUS].astype(np.int8)

    @property
    def ok(self) -> np.ndarray:
        return self.endings[:, layout.END_STATUS] == Status.OK

    @property
    def lag(self) -> np.ndarray:
        """After how many returns the orbit was seen to repeat; 0 if it was not."""
        return self.endings[:, layout.END_LAG].astype(int)

    @property
    def final(self) -> np.ndarray:
        """Where the computation stopped, as a state."""
        return self.endings[:, layout.END_STATE : layout.END_STATE + 4]

    @property
    def states(self) -> np.ndarray:
        return self.records[..., :4]

    def reached(self, point: int) -> np.ndarray:
        """One orbit's states, without the returns that it did not get to."""
        return self.states[point, self.records[point, :, layout.DURATION] > 0]


def states_from(pest: Any, enemy: Any) -> np.ndarray:
    """A *state* is (x, y, ln x, ln y): the logarithms hold what would underflow."""
    plain = np.stack(np.broadcast_arrays(np.asarray(pest, float), enemy), axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.concatenate([plain, np.log(plain)], axis=-1)


def sampling_interval(case: Case) -> float:
    """Without control, a "return" is this fixed time. A long horizon is taken as a sign of a slow system."""
    return 0.618 * max(case.scales.time, case.t_end / 100)


def take(varied: Arrays, points: Any) -> Arrays:
    return {name: values[points] for name, values in varied.items()}


def make_job(
    case: Case,
    varied: Arrays,
    returns: Any,
    *,
    keep: int,
    transient: int = 0,
    states: np.ndarray | None = None,
    tangent: Any = None,
    early_exit: bool = False,
    tolerance: float = SWEEP_TOLERANCE,
    doses: Arrays | None = None,
    brief: bool = False,
    steps: int = 2**52,
) -> layout.Job:
    """`states` resumes from states just after an action. A `tangent` is carried along, with integrals and peaks.

    `doses` gives dose parameters a value per point and action. `steps` lowers each orbit's budget.
    """
    program, system = case.program, case.system
    count = len(states) if states is not None else len(next(iter(varied.values()), [0]))
    values = program.complete({**case.values, **varied})
    starts = np.zeros((count, 6))
    starts[:, :4] = states_from(values["start.pest"], values["start.enemy"]) if states is None else states
    if tangent is not None:
        starts[:, 4:] = tangent
    timing = program.timing(values, (count,))
    if isinstance(system.control, NoControl):
        timing = np.full((count, 1), sampling_interval(case))
    if doses:
        drawn = program.complete({**case.values, **{n: v[:, None] for n, v in varied.items()}, **doses})
        dose_table = program.doses(drawn, next(iter(doses.values())).shape)
    else:
        dose_table = program.doses(values, (count,))[:, None, :]
    wanted = np.full(count, returns, np.int64)
    most = int(wanted.max(initial=0))
    if varied:
        wanted[~case.valid_points(varied)] = -1
    pulses = 0 if system.has_levels else int(np.nan_to_num(timing[wanted > 0, 2::2]).sum(-1).max(initial=0))
    fields = layout.BRIEF_RECORD if brief else layout.FULL_RECORD
    return layout.Job(
        flow=program.rates.flow(tolerance, rich=tangent is not None, has_levels=system.has_levels),
        control=program.control,
        jumps=program.jump_table,
        constants=program.rates.constants(values, (count,)),
        timing=timing,
        doses=np.ascontiguousarray(dose_table),
        starts=starts,
        returns=wanted,
        transient=int(transient),
        t_end=np.inf,
        resume=states is not None,
        early_exit=early_exit and not system.forced and not doses,
        steps=min(min(5 * PATIENCE + most * STEPS_PER_RETURN, steps) + most * pulses * STEPS_PER_PULSE, 2**52),
        patience=PATIENCE,
        records=np.zeros((count, keep, fields)),
        endings=np.zeros((count, layout.END_SIZE)),
        nodes=np.empty((0, layout.NODE_SIZE)),
        events=np.empty((0, layout.EVENT_SIZE)),
        traced=np.zeros(2, np.int64),
        history=workspace.history,
        stop=tasks.current().stop,
    )


def run(job: layout.Job) -> Orbits:
    run_job(workspace.bank, workspace.spare, job)
    tasks.current().check()
    return Orbits(job.records, job.endings)


def iterate(case: Case, varied: Arrays, transient: int, keep: int, **options: Any) -> Orbits:
    """Make `transient` returns and record the next `keep`. For the options, see `make_job`."""
    return run(make_job(case, varied, transient + keep, transient=transient, keep=keep, **options))


@dataclass(frozen=True)
class Linearised:
    """Several returns from each state, with the derivative of their composition."""

    ok: np.ndarray
    records: np.ndarray
    end: np.ndarray
    jacobian: np.ndarray
    """In the coordinates of `chart`."""


def chart(case: Case, states: np.ndarray) -> np.ndarray:
    """The coordinates for derivatives: the logarithm of a self-generated species, else its density."""
    in_logs = case.program.rates.self_generated
    return states[..., 2:4].copy() if all(in_logs) else np.where(in_logs, states[..., 2:4], states[..., :2])


def from_chart(case: Case, points: np.ndarray) -> np.ndarray:
    in_logs = case.program.rates.self_generated
    with np.errstate(all="ignore"):
        return np.concatenate(
            [np.where(in_logs, np.exp(points), points), np.where(in_logs, points, np.log(points))], -1
        )


def linearise(case: Case, varied: Arrays, states: np.ndarray, returns: Any, tolerance: float = TOLERANCE) -> Linearised:
    """The variational equations, carried through every jump: one lane for each column of the Jacobian."""
    count = len(states)
    twice, returns = np.repeat(np.arange(count), 2), np.full(count, returns)
    options = {"states": states[twice], "tangent": np.tile(np.eye(2), (count, 1)), "tolerance": tolerance}
    orbits = run(make_job(case, take(varied, twice), returns[twice], keep=int(returns.max(initial=1)), **options))
    growth = np.exp(np.clip(orbits.records[..., layout.GROWTH].sum(1), -700, 300))
    columns = orbits.endings[:, layout.END_TANGENT :] * growth[:, None]
    ok = (orbits.ok & np.isfinite(columns).all(1)).reshape(count, 2).all(1)
    jacobian = np.where(ok[:, None, None], columns.reshape(count, 2, 2).transpose(0, 2, 1), 0.0)
    return Linearised(ok, orbits.records[::2], orbits.final[::2], jacobian)


class FreeOrbits:
    """Where uncontrolled orbits meet a pest level."""

    def __init__(self, case: Case) -> None:
        rates = case.program.rates
        self._flow, self._constants = rates.flow(TOLERANCE, has_levels=True), rates.constants(case.complete)

    def height(self, pest: float, enemy: float, level: float) -> float | None:
        """The enemy density when the orbit from (pest, enemy) first rises to `level`, if it does."""
        height = probe_orbit(workspace.spare, self._flow, self._constants, float(pest), float(enemy), float(level))
        return height if height >= 0 else None
