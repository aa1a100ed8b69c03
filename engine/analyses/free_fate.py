"""Where an orbit ends when nothing more is done to it: at an equilibrium, on a limit cycle, or without the pest."""

import math
from dataclasses import dataclass

import numpy as np

from ..runs.status import Status
from ..runs.trajectory import Trajectory, simulate
from ..systems.case import Case
from .equilibria import equilibria

STEPS_BY_ROUND = (1_200, 12_000, 300_000)


@dataclass(frozen=True)
class FreeFate:
    kind: str
    state: np.ndarray
    status: Status = Status.OK
    duration: float | None = None
    multiplier: float | None = None
    pest_range: tuple[float, float] = (0.0, 0.0)
    means: tuple[float, float] = (0.0, 0.0)


def _at_rest(case: Case, run: Trajectory) -> FreeFate | None:
    scales = case.scales.densities
    earlier = run.at(np.array([0.5 * run.t_end]))[0]
    absent = np.isinf(run.final[2:])
    for point in equilibria(case):
        place = np.array([point.pest, point.enemy])
        before, distance = (
            np.abs((s[:2] - place) / np.where(place > 0, place, scales)).max() for s in (earlier, run.final)
        )
        arrives = point.stable and (distance < 1e-6 or distance < min(1e-3, 0.3 * before))
        if arrives or (distance < 1e-8 and (absent == (place == 0)).all()):
            with np.errstate(divide="ignore"):
                state = np.concatenate([place, np.log(place)])
            kind = "equilibrium" if point.pest else "pest-free"
            return FreeFate(kind, state, pest_range=(point.pest, point.pest), means=(point.pest, point.enemy))
    # A ratio-dependent pair can collapse together, towards a point at which the equations have no value.
    if (run.final[2:] < np.minimum(-1000, 1.5 * earlier[2:])).all():
        return FreeFate("pest-free", np.array([0, 0, -math.inf, -math.inf]))
    return None


def _cycling(case: Case, run: Trajectory) -> FreeFate | None:
    late = run.at(run.nodes[len(run.nodes) // 2 :, 0])
    low, high = late[:, 0].min(), late[:, 0].max()
    if high - low <= 1e-5 * high:
        return None
    times, rising = run.crossings(0.5 * (low + high))
    times = times[rising][-3:]
    if len(times) < 3:
        return None
    states, duration = run.at(times), float(times[2] - times[1])
    with np.errstate(invalid="ignore"):
        repeats = abs(states[2, 3] - states[1, 3]) <= 1e-7 * min(1.0, np.ptp(late[:, 3]))
    if not repeats or abs(times[1] - times[0] - duration) > 1e-5 * duration:
        return None
    lap = simulate(case, duration, state=states[2])
    times, weights = lap.quadrature(0.0, duration)
    pest, enemy = np.maximum(lap.at(times)[:, :2], 1e-100).T
    jacobian = case.program.rates.jacobian(case.complete, pest, enemy)
    multiplier = math.exp(np.clip(weights @ (jacobian[:, 0, 0] + jacobian[:, 1, 1]), -700, 700))  # Liouville's formula
    means = (float(weights @ pest) / duration, float(weights @ enemy) / duration)
    return FreeFate("limit-cycle", states[2], Status.OK, duration, multiplier, lap.extent(0), means)


def free_fate(case: Case, state: np.ndarray, rounds: int = len(STEPS_BY_ROUND)) -> FreeFate:
    case = case.uncontrolled()
    for steps in STEPS_BY_ROUND[:rounds]:
        run = simulate(case, 1e9 * case.scales.time, state=state, max_steps=steps)
        state = run.final
        if run.status not in (Status.OK, Status.STEP_LIMIT):
            return FreeFate("unbounded" if run.status == Status.UNBOUNDED else "unresolved", state, run.status)
        if len(run.nodes) and (fate := _at_rest(case, run) or _cycling(case, run)):
            return fate
    return FreeFate("unresolved", state)
