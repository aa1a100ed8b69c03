"""The attractor that one start ends on, in full."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..kernels import layout
from ..runs import orbits
from ..runs.status import Status
from ..runs.trajectory import Trajectory, simulate
from ..systems.case import Case
from ..systems.system import NoControl
from ..tasks import Arrays
from .free_fate import free_fate
from .long_run import PATIENT, QUICK, THOROUGH, Regime, classify, need_return_map
from .outcomes import outcomes


@dataclass(frozen=True)
class Attractor:
    kind: str
    status: Status
    state: np.ndarray
    """A state on it, just after an action."""
    acts: bool = True
    """False if, in the end, the control never acts."""
    period: int | None = None
    duration: float | None = None
    arcs: int | None = None
    sprays: int | None = None
    releases: int | None = None
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    multipliers: tuple[complex, ...] = ()
    lyapunov: float | None = None
    outcomes: dict[str, float] = field(default_factory=dict)
    lap: Trajectory | None = None
    """One turn of a cycle."""

    @property
    def spectral_radius(self) -> float | None:
        return max(map(abs, self.multipliers), default=None)


def _outcomes(case: Case, totals: np.ndarray) -> dict[str, float]:
    return {name: float(value) for name, value in outcomes(totals, case.costs).items()}


def _left_alone(case: Case, state: np.ndarray, quick: bool) -> Attractor:
    fate = free_fate(case, state, rounds=1) if quick else free_fate(case, state)
    found = Attractor(fate.kind, fate.status, fate.state, acts=False)
    if fate.kind in ("unresolved", "unbounded"):
        return found
    totals = np.zeros(layout.FULL_RECORD)
    totals[[layout.DURATION, layout.AREA_X, layout.AREA_Y, layout.PEAK_X]] = 1.0, *fate.means, fate.pest_range[1]
    found = replace(found, outcomes=_outcomes(case, totals))
    if fate.duration is None or fate.multiplier is None:
        return replace(found, points=fate.state[None, :2])
    lap = simulate(case.uncontrolled(), fate.duration, state=fate.state)
    return replace(found, duration=fate.duration, multipliers=(complex(fate.multiplier),), lap=lap)


def _points_after_last_jumps(lap: Trajectory, durations: np.ndarray) -> np.ndarray:
    if not len(lap.events.t):
        return lap.final[None, :2]
    last = np.searchsorted(lap.events.t, np.cumsum(durations) * (1 + 1e-9), "right") - 1
    points = lap.events.after[last, :2]
    # A threshold cycle lands on one pest level, to rounding, and is then ordered by the enemy.
    return np.array(sorted(points.tolist(), key=lambda point: (float(f"{point[0]:.10e}"), point[1])))


def _cycle(case: Case, found: Attractor, fate: Arrays) -> Attractor:
    period, totals = int(fate["period"]), fate["totals"].copy()
    lap = simulate(case, state=found.state, returns=period)
    durations = np.full(period, lap.t_end / period)
    if case.system.has_levels and period > 1:
        run = orbits.iterate(case, {}, 0, period, states=found.state[None], tolerance=orbits.TOLERANCE, brief=True)
        durations = run.records[0, :, layout.DURATION]
    totals[layout.PEAK_X] = lap.extent(0)[1]
    return replace(
        found,
        period=period,
        duration=lap.t_end,
        arcs=int(totals[layout.ARCS]),
        sprays=int(totals[layout.SPRAYS]),
        releases=int(totals[layout.RELEASES]),
        points=_points_after_last_jumps(lap, durations),
        # Under a threshold the second multiplier belongs to the direction along the orbit.
        multipliers=tuple(map(complex, fate["multipliers"][: 1 if case.system.has_levels else 2])),
        outcomes=_outcomes(case, totals),
        lap=lap,
    )


def attractor(case: Case, *, quick: bool = False) -> Attractor:
    """`quick` takes a few milliseconds, and finds only cycles and equilibria that attract fast."""
    need_return_map(case, "the attractor")
    if isinstance(case.system.control, NoControl):
        return _left_alone(case, orbits.states_from(*case.start), quick)
    fates = classify(case, {}, QUICK if quick else THOROUGH)
    if not quick and fates["regime"][0] == Regime.UNRESOLVED:
        later = classify(case, {}, PATIENT, states=fates["state"])
        fates = fates if later["status"][0] == Status.STEP_LIMIT else later
    if quick and fates["status"][0] == Status.STEP_LIMIT:
        return Attractor("unresolved", Status.OK, fates["state"][0])
    fate = {name: values[0] for name, values in fates.items()}
    regime = Regime(fate["regime"])
    if regime == Regime.NEVER_SPRAYED:
        return _left_alone(case, fate["state"], quick)
    found = Attractor("unresolved" if regime == Regime.FAILED else regime.label, Status(fate["status"]), fate["state"])
    if regime in (Regime.FAILED, Regime.UNBOUNDED, Regime.UNRESOLVED):
        return found
    found = replace(found, lyapunov=float(fate["lyapunov"]), outcomes=_outcomes(case, fate["totals"]))
    return _cycle(case, found, fate) if fate["period"] and math.isfinite(fate["lyapunov"]) else found
