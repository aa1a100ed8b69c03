"""Every cycle that can be reached in a range of one parameter, followed through it with its bifurcations."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...columns import Columns
from ...errors import InputError
from ...runs.orbits import Records
from ...runs.states import Chart, chart_of
from ...systems.equations.ecology import START
from ...systems.system import Section
from ...tasks import Arrays
from ..invariant_sets.stand_ins import STAND_IN, without
from ..long_run.classifier import LongRuns, classify, need_common_period
from ..long_run.efforts import MAP
from ..long_run.pest_free import without_pests
from ..long_run.scales import with_own_scales
from ..long_run.verdicts import Regime
from ..sweeps.sweep import Axis
from .following import End, Follower, LostError

SEEDS, MAX_BRANCHES = 120, 24
SEEDING = replace(MAP, rounds=MAP.rounds[:2])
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
    ends: tuple[End, End]
    unlocated: list[tuple[str, float]]


@dataclass(frozen=True)
class Continuation:
    """The branches, and the values of the parameter at which a cycle or a start did not get one."""

    branches: list[Branch]
    lost: list[float]
    """Newton's method failed on the cycle that the start reaches."""
    past_limit: list[float]
    """There were MAX_BRANCHES already."""
    not_unique: list[float]
    """The cycle is one of a family."""
    too_long: list[float]
    unresolved: list[float]

    @property
    def is_complete(self) -> bool:
        """Nothing that it set out to follow or to locate was lost."""
        ends = {end for branch in self.branches for end in branch.ends}
        has_gaps = any(branch.unlocated for branch in self.branches) or ends & {End.FAILED, End.TOO_LONG}
        return not (self.lost or self.past_limit or self.not_unique or has_gaps)


@dataclass(frozen=True)
class _Seeds(Columns):
    value: np.ndarray
    point: np.ndarray
    period: np.ndarray
    """0 without a cycle of the rules."""
    regime: np.ndarray
    is_neutral: np.ndarray


def _branch(follower: Follower, value: float, pest_free: bool) -> Branch:
    points, ends = follower.whole_branch(value)
    values = follower.value(np.array([point.share for point in points]))
    marked = ((point, float(at)) for point, at in zip(points, values, strict=True) if point.bifurcation)
    first = points[0].records
    return Branch(
        period=follower.period,
        pest_free=bool(pest_free),
        values=values,
        records=Records(np.array([point.records.table for point in points]), first.size, first.memory),
        stable=np.array([point.spectrum.log_radius < NEUTRAL for point in points]),
        bifurcations=[Bifurcation(point.bifurcation, at, follower.period, point.records) for point, at in marked],
        ends=ends,
        unlocated=follower.unlocated,
    )


def _lies_on(branch: Branch, chart: Chart, value: float, point: np.ndarray) -> bool:
    places = np.maximum(chart.points(branch.records.states), 0.5 * STAND_IN)[..., chart.free]
    place = np.maximum(point, 0.5 * STAND_IN)[chart.free]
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
            "The diagram and the maps show the stable cycles, and attractor gives their multipliers."
        )
    if case.system.section == Section.NONE:
        raise InputError("Continuation follows cycles of the control: switch the control on, with a rule that lasts.")
    if case.parameter(axis.check(case).name).valid.whole or axis.name.startswith(START):
        raise InputError(f"Cycles cannot be followed in {axis.name}: choose a parameter that moves them smoothly.")
    shifted = case.at({axis.name: case.values[axis.name] + (axis.high - axis.low) / (SEEDS * np.pi)})
    if case.system.has_several_periods and not shifted.timetable.repeats:
        what = "the rules and the season" if case.system.seasons else "the rules"
        raise InputError(f"As {axis.name} changes, {what} lose their common period: write each as a multiple of it.")


def _as_seeds(values: np.ndarray, found: LongRuns) -> _Seeds:
    verdicts = found.verdicts
    chart = found.map.chart
    points = chart.points(without(chart, found.states, verdicts.absent))
    return _Seeds(values, points, verdicts.period * verdicts.by_rules, verdicts.regime, verdicts.is_neutral)


def _seed_chunk(case: Case, varied: Arrays) -> Arrays:
    (values,) = varied.values()
    return _as_seeds(values, classify(case, varied, SEEDING)).arrays()


def _pest_free_chunk(case: Case, varied: Arrays) -> Arrays:
    (values,) = varied.values()
    start = without_pests(case, varied)
    seeds = _as_seeds(values, classify(start.case, start.varied, SEEDING, start.states, follows_flow=False))
    return replace(seeds, period=seeds.period * (start.is_possible & (seeds.regime == Regime.PEST_FREE))).arrays()


def continue_cycles(case: Case, axis: Axis, longest_period: int = 8) -> Continuation:
    """Every cycle up to this period that the start reaches somewhere in the range, and the pest-free cycle."""
    _check(case, axis)
    case = with_own_scales(case)
    chart = chart_of(case)
    varied = {axis.name: axis.low + (np.arange(SEEDS) + 0.5) / SEEDS * (axis.high - axis.low)}
    has_pest_free = case.system.acts_without_pests and not case.model.needs_pest
    works = [_pest_free_chunk, _seed_chunk] if has_pest_free else [_seed_chunk]
    with tasks.stage(0, 0.1):
        seeds = _Seeds.joined([_Seeds(**tasks.over_points(work, case, varied)) for work in works])
    usable = np.flatnonzero((seeds.period > 0) & (seeds.period <= longest_period))
    branches: list[Branch] = []

    def is_known(seed: int) -> bool:
        alike = (branch for branch in branches if branch.period == seeds.period[seed])
        return any(_lies_on(branch, chart, float(seeds.value[seed]), seeds.point[seed]) for branch in alike)

    lost: list[int] = []
    past_limit: list[int] = []
    for done, seed in enumerate(usable[np.argsort(seeds.period[usable], kind="stable")].tolist()):
        tasks.current().progress(0.1 + 0.9 * done / len(usable))
        if seeds.is_neutral[seed] or is_known(seed):
            continue
        if len(branches) == MAX_BRANCHES:
            past_limit.append(seed)
            continue
        follower = Follower(case, axis, int(seeds.period[seed]), seeds.point[seed])
        try:
            branches.append(_branch(follower, float(seeds.value[seed]), seeds.regime[seed] == Regime.PEST_FREE))
        except LostError:
            lost.append(seed)

    def values_of(chosen: Iterable[int]) -> list[float]:
        return sorted({float(seeds.value[seed]) for seed in chosen})

    return Continuation(
        branches,
        lost=values_of(seed for seed in lost if not is_known(seed)),
        past_limit=values_of(past_limit),
        not_unique=values_of(seed for seed in usable.tolist() if seeds.is_neutral[seed] and not is_known(seed)),
        too_long=values_of(
            np.flatnonzero((seeds.period > longest_period) | ((seeds.regime == Regime.PERIODIC) & (seeds.period == 0)))
        ),
        unresolved=values_of(np.flatnonzero(seeds.regime == Regime.UNRESOLVED)),
    )


def bifurcations(branches: list[Branch]) -> list[Bifurcation]:
    """In order, each once: a closed branch meets its own points twice."""
    found = {(b.kind, b.period, f"{b.value:.5e}"): b for branch in branches for b in branch.bifurcations}
    return sorted(found.values(), key=lambda b: b.value)
