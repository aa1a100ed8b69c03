"""Every cycle that can be reached in a range of one parameter, followed through it with its bifurcations."""

from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..errors import InputError
from ..runs.orbits import Records
from ..runs.states import Chart, chart_of
from ..systems.case import Case
from ..systems.ecology import START
from ..systems.system import Section
from ..tasks import Arrays
from . import cycles
from .fates import Fates, Regime
from .following import Follower, LostError
from .long_run import classify, need_common_period
from .pest_free import without_pests
from .sweep import Axis

SEEDS, MAX_BRANCHES = 120, 24
ON_THE_BRANCH = 0.01
NEUTRAL = 1e-7


@dataclass(frozen=True)
class Bifurcation:
    kind: str  # "transcritical", "fold", "period-doubling", "neimark-sacker" or "border-collision"
    value: float
    period: int
    records: Records


@dataclass(frozen=True)
class Branch:
    period: int
    pest_free: bool
    values: np.ndarray
    records: Records
    """[point, return]"""
    stable: np.ndarray
    bifurcations: list[Bifurcation]


def _branch(follower: Follower, value: float, pest_free: bool) -> Branch:
    points = follower.whole_branch(value)
    values = follower.value(np.array([point.share for point in points]))
    marked = ((point, float(at)) for point, at in zip(points, values, strict=True) if point.bifurcation)
    first = points[0].records
    return Branch(
        period=follower.period,
        pest_free=pest_free,
        values=values,
        records=Records(np.array([point.records.table for point in points]), first.size, first.memory),
        stable=np.array([point.spectrum.log_radius < NEUTRAL for point in points]),
        bifurcations=[Bifurcation(point.bifurcation, at, follower.period, point.records) for point, at in marked],
    )


def _lies_on(branch: Branch, chart: Chart, value: float, point: np.ndarray) -> bool:
    places = np.maximum(chart.points(branch.records.states), 0.5 * cycles.STAND_IN)[..., chart.free]
    place = np.maximum(point, 0.5 * cycles.STAND_IN)[chart.free]
    for i in np.flatnonzero((branch.values[:-1] - value) * (branch.values[1:] - value) <= 1e-18):
        reach = np.abs(places[i + 1] - places[i]).max(1, initial=0) + ON_THE_BRANCH
        if (np.abs(places[i] - place).max(1, initial=0) <= reach).any():
            return True
    return False


def _check(case: Case, axis: Axis) -> None:
    need_common_period(case, "continuation")
    if case.system.has_delays:
        raise InputError(
            "With a delay, a cycle depends on its whole history, and continuation cannot follow that. "
            "The diagram and the maps show the stable cycles."
        )
    if case.system.section == Section.NONE:
        raise InputError("Continuation follows cycles of the control: switch the control on, with a rule that lasts.")
    if case.parameter(axis.check(case).name).valid.whole or axis.name.startswith(START):
        raise InputError(f"Cycles cannot be followed in {axis.name}: choose a parameter that moves them smoothly.")
    nudged = case.at({axis.name: case.values[axis.name] + (axis.high - axis.low) / (SEEDS * np.pi)})
    if case.system.has_several_periods and not nudged.timetable.repeats:
        what = "the rules and the season" if case.system.seasons else "the rules"
        raise InputError(f"As {axis.name} changes, {what} lose their common period: write each as a multiple of it.")


def _seed_chunk(case: Case, varied: Arrays) -> Arrays:
    return classify(case, varied).arrays()


def continue_cycles(case: Case, axis: Axis, longest_period: int = 8) -> list[Branch]:
    """Every cycle up to this period that the start reaches somewhere in the range, and the pest-free cycle."""
    _check(case, axis)
    chart = chart_of(case)
    values = axis.low + (np.arange(SEEDS) + 0.5) / SEEDS * (axis.high - axis.low)
    has_pest_free = case.system.acts_without_pests and not case.model.needs_pest
    starts = [without_pests(case), case] if has_pest_free else [case]
    with tasks.stage(0, 0.1):
        fates = Fates.joined([Fates(**tasks.over_points(_seed_chunk, one, {axis.name: values})) for one in starts])
    cyclic = np.isin(fates.regime, (Regime.PERIODIC, Regime.PEST_FREE)) & (fates.period > 0)
    seeds = np.flatnonzero(cyclic & (fates.period <= longest_period))
    branches: list[Branch] = []
    for done, seed in enumerate(seeds[np.argsort(fates.period[seeds], kind="stable")]):
        tasks.current().progress(0.1 + 0.9 * done / len(seeds))
        period = int(fates.period[seed])
        value = float(values[seed % SEEDS])
        point = chart.points(fates.states[seed])
        is_known = any(one.period == period and _lies_on(one, chart, value, point) for one in branches)
        if len(branches) < MAX_BRANCHES and not is_known:
            try:
                pest_free = bool(fates.regime[seed] == Regime.PEST_FREE)
                branches.append(_branch(Follower(case, axis, period, point), value, pest_free))
            except LostError:
                continue
    return branches


def bifurcations(branches: list[Branch]) -> list[Bifurcation]:
    """In order, each once: a closed branch meets its own points twice."""
    found = {(b.kind, b.period, f"{b.value:.5e}"): b for branch in branches for b in branch.bifurcations}
    return sorted(found.values(), key=lambda b: b.value)
