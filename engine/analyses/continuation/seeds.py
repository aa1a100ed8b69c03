"""Where branches begin: at what the start reaches, with pests and without, and at equilibria found by a search."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np

from ...formulas.near_zero import vanishes
from ...runs.pasts import levels_of
from ...runs.states import NO_VARIABLE, Chart, States, chart_of
from ...systems.equations.rates import Equations
from ...systems.rules.nature import keeps_time
from ...systems.system import Section
from ..equilibria.fixed_points import periodic_states_at
from ..equilibria.listing import equilibria
from ..invariant_sets.stand_ins import without
from ..long_run.classifier import LongRuns, classify
from ..long_run.efforts import Effort
from ..long_run.pest_free import without_pests
from ..long_run.verdicts import Regime
from .bifurcations import Group
from .cycles import CycleResidual
from .equilibria import EquilibriumResidual, at_rest
from .region import Region
from .residuals import Guess, is_pest_free

IN_LINE = 0.01
"""A second difference of the centres of neighbouring cycles."""
MOST_APART = 12
"""Seeds on one branch, so that it is taken up again if it is lost."""


class Omission(StrEnum):
    """Why something at some values has no branch."""

    LOST = "lost"
    """Newton's method failed on it."""
    BRANCH_LIMIT = "branch_limit"
    NOT_UNIQUE = "not_unique"
    """It is one of a family."""
    UNLOCATED = "unlocated"
    """A test changed sign there."""
    CUT_SHORT = "cut_short"
    """In the search for curves, a branch could not be followed further."""
    BORDER = "border_collisions"
    """They get no curves."""
    LONGER_CYCLES = "longer_cycles"
    UNRESOLVED = "unresolved"


@dataclass(frozen=True)
class Wanted:
    """Which branches."""

    longest: int
    """The most returns of a cycle."""
    only_pest_free: bool = False

    def takes(self, guess: Guess) -> bool:
        return is_pest_free(guess.residual) or not self.only_pest_free


@dataclass(frozen=True)
class Seed:
    row: int
    """Among the shares at which seeds were sought."""
    guess: Guess | None = None
    gap: Omission | None = None


@lru_cache(maxsize=256)
def _never_refilled(equations: Equations, zeros: Group) -> Group:
    """A variable that a harvest empties is zero after each return, but not absent."""
    staying = tuple(number for number in zeros if vanishes(equations.lasting_rates[number], equations.with_past(zeros)))
    return zeros if staying == zeros else _never_refilled(equations, staying)


def _absent_from(region: Region, chart: Chart, states: States) -> Group:
    is_zero = (levels_of(chart, states)[0] == -np.inf) & (chart.in_logs & chart.free)[: chart.size]
    return _never_refilled(region.case.system.equations, tuple(np.flatnonzero(is_zero).tolist()))


def _reached(region: Region, shares: np.ndarray, found: LongRuns, row: int, longest: int) -> Seed:
    verdicts, chart = found.verdicts, found.map.chart
    period = int(verdicts.period[row])
    if verdicts.regime[row] == Regime.UNRESOLVED:
        return Seed(row, gap=Omission.UNRESOLVED)
    if period > longest or (verdicts.regime[row] == Regime.PERIODIC and not period):
        return Seed(row, gap=Omission.LONGER_CYCLES)
    is_between_looks = region.case.system.section == Section.PERIOD and not verdicts.by_rules[row]
    if not period or is_between_looks:
        return Seed(row)
    if verdicts.is_neutral[row]:
        return Seed(row, gap=Omission.NOT_UNIQUE)
    states = without(chart, found.states[[row]], verdicts.absent[row])
    if verdicts.sampling[row]:
        return Seed(row, at_rest(region, np.where(verdicts.absent[row], 0.0, states.density[0]), shares[row]))
    absent = _absent_from(region, chart, states)
    if (crossing := int(verdicts.crossing[row])) == NO_VARIABLE:
        return Seed(row, Guess(CycleResidual(region, period, absent), states, shares[row]))
    residual = CycleResidual(region, period, absent, crossing, rises=period)
    return Seed(row, Guess(residual, states, shares[row], float(verdicts.level[row])))


def _telling_rows(found: LongRuns, longest: int) -> np.ndarray:
    """Per row. A cycle that lies in line with its two neighbours' is on their branch, so few of those are needed."""
    verdicts = found.verdicts
    kinds = [verdicts.regime, verdicts.period, verdicts.crossing, verdicts.totals.arcs, *verdicts.absent.T]
    are_alike = (np.diff(kinds) == 0).all(0)
    is_in_line = np.abs(np.diff(verdicts.centre, 2, axis=0)).max(1) < IN_LINE
    is_between = np.pad(are_alike[:-1] & are_alike[1:] & is_in_line, 1)
    is_followed = (verdicts.period > 0) & (verdicts.period <= longest) & ~verdicts.is_neutral
    return ~(is_between & is_followed) | (np.arange(len(verdicts)) % MOST_APART == 0)


def _without_pests(region: Region, shares: np.ndarray, effort: Effort, longest: int) -> list[Seed]:
    case = region.case
    if case.model.needs_pest or not case.system.acts_without_pests:
        return []
    start = without_pests(case, region.varied(shares))
    found = classify(start.case, start.varied, effort, start.states, follows_flow=False)
    is_free = start.is_possible & (found.verdicts.regime == Regime.PEST_FREE)
    rows = np.flatnonzero(is_free & _telling_rows(found, longest)).tolist()
    return [_reached(region, shares, found, row, longest) for row in rows]


def _searched(region: Region, shares: np.ndarray, rows: np.ndarray) -> Iterator[Seed]:
    """Unstable equilibria too, wherever no rule acts."""
    case = region.case
    if case.system.section == Section.PERIOD or (case.system.constants != case.uncontrolled().system.constants).any():
        return
    for row in rows[case.valid_points(region.varied(shares[rows]))].tolist():
        there = region.case_at(shares[row])
        for one in equilibria(there.starting(*region.after_transient(shares[[row]])[0])):
            guess = at_rest(region, np.array(one.state), shares[row])
            assert isinstance(guess.residual, EquilibriumResidual)
            if guess.residual.is_left_alone(there.complete, guess.states.density)[0]:
                yield Seed(row, guess, None if one.is_isolated else Omission.NOT_UNIQUE)


def _of_map(region: Region, shares: np.ndarray, rows: np.ndarray) -> Iterator[Seed]:
    """The same where nature keeps time: the cycles of one period, which no orbit reaches if they are unstable."""
    if not keeps_time(region.case.system.lasting) or any(rule.ends for rule in region.case.system.rules):
        return
    if not len(rows := rows[region.case.valid_points(region.varied(shares[rows]))]):
        return
    for row, found in zip(rows.tolist(), periodic_states_at(region.case, region.varied(shares[rows])), strict=True):
        for one in found:
            if one.is_isolated and one.logs is not None:
                absent = _absent_from(region, chart_of(region.case), one.state[None])
                yield Seed(row, Guess(CycleResidual(region, 1, absent), one.state[None], shares[row]))


def seeds_at(region: Region, shares: np.ndarray, searches: int, effort: Effort, wanted: Wanted) -> list[Seed]:
    """Equilibria are also searched for, at so many of these shares."""
    rows = (midpoints(searches) * len(shares)).astype(int)
    searched = (*_searched(region, shares, rows), *_of_map(region, shares, rows))
    seeds = [seed for seed in searched if seed.guess and wanted.takes(seed.guess)]
    seeds += _without_pests(region, shares, effort, wanted.longest)
    if not wanted.only_pest_free:
        found = classify(region.case, region.varied(shares), effort)
        rows = np.flatnonzero(_telling_rows(found, wanted.longest)).tolist()
        seeds += [_reached(region, shares, found, row, wanted.longest) for row in rows]
    return seeds


def midpoints(count: int) -> np.ndarray:
    """Of so many equal parts of a range."""
    return (np.arange(count) + 0.5) / count
