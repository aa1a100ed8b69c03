"""Which absent densities feed each other, and how fast they would multiply from next to nothing."""

from functools import lru_cache

import numpy as np
from sympy.utilities.iterables import strongly_connected_components

from ...formulas.numeric import sampled
from ...formulas.patterns import gradient_of
from ...formulas.symbolic import Expr, Variable
from ...runs.states import States
from ...systems.system import System
from .return_map import ReturnMap
from .sets import InvariantSets
from .stand_ins import STAND_IN, with_stand_ins, without

SAME_GROWTH, MOST_DIRECTIONS = 1e-9, 60
CLEAR_GROWTH = 1e-6
SAMPLES, RARE, FEEDS = 32, 1e-100, 1e-20


@lru_cache(maxsize=256)
def groups_among(system: System, absent: tuple[int, ...]) -> list[list[int]]:
    """Within a group, each feeds every other while all are rare. So they have one rate of growth."""
    equations = system.equations
    random = np.random.default_rng(0)
    rare = equations.with_past(absent)

    def draw(symbol: Expr) -> np.ndarray:
        is_rare = isinstance(symbol, Variable) and symbol.number in rare
        return random.uniform(0.3, 1.7, SAMPLES) * (RARE if is_rare else 1.0)

    feeds = np.zeros((len(absent), len(absent)), bool)
    for row, fed in enumerate(absent):
        formulas = [equations.smooth_rates[fed], *(one.changes[fed] for one in system.lasting if fed in one.changes)]
        for formula in formulas:
            for number, slope in gradient_of(formula).items():
                # Term by term: at rest, what enters a stage and what left it a lag later may cancel.
                if sources := [
                    absent.index(one) for one in equations.sources([number]) if one in absent and one != fed
                ]:
                    feeds[row, sources] |= not (np.abs(sampled([slope], draw)) < FEEDS).all()
    # SymPy's, since SciPy's graphs take longer to import than a short command takes to run.
    groups = strongly_connected_components((range(len(absent)), np.argwhere(feeds).tolist()))
    return [[absent[row] for row in sorted(group)] for group in groups]


def with_carriers(system: System, pests: np.ndarray, gone: np.ndarray) -> np.ndarray:
    """The pests, and whatever else is gone that both comes from them and gives rise to them, as infected vectors do."""
    groups = groups_among(system, tuple(np.flatnonzero(pests | gone).tolist()))
    return np.isin(np.arange(len(pests)), [number for group in groups if pests[group].any() for number in group])


@np.errstate(invalid="ignore")
def invade(
    return_map: ReturnMap, states: States, period: np.ndarray, absent: np.ndarray, invaders: np.ndarray
) -> tuple[InvariantSets, np.ndarray]:
    """(the cycles with stand-ins for the invaders, the logarithm of the factor by which those multiply in one; or NaN)

    Where rare stages still meet, as in min(males, females), that depends on their proportions, which are iterated too.
    """
    chart = return_map.chart
    # Whatever else is absent goes far further down, so that it cannot swamp them in a ratio.
    states = with_stand_ins(chart, states, absent & ~invaders, 2 * STAND_IN)
    states = with_stand_ins(chart, without(chart, states, invaders), np.broadcast_to(invaders, absent.shape))
    with_logs = invaders & chart.in_logs[: chart.size]
    sets = InvariantSets(return_map, states, period, absent | invaders)
    growth = sets.invasions(with_logs).growth
    if with_logs.sum() > 1 and not return_map.case.system.is_linear_in(invaders):
        unsettled = sets.ok
        for _ in range(MOST_DIRECTIONS):
            sets = InvariantSets(return_map, sets.fastest_direction(with_logs), period, sets.absent)
            before = growth
            growth = sets.invasions(with_logs).growth
            unsettled = sets.ok & ~(np.abs(growth - before) <= SAME_GROWTH)
            if not unsettled.any():
                break
        growth = np.where(unsettled, np.nan, growth)
    if (invaders & ~with_logs).any():
        # A stage that loses what entered it a lag ago has a multiplier of its own, which moves no pest while below 1.
        of_stages = sets.invasions(invaders & ~with_logs).growth
        counts = (of_stages > CLEAR_GROWTH) | (not with_logs.any())
        growth = np.where(counts, np.maximum(growth, of_stages), growth)
    return sets, growth
