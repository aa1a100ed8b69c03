"""How a run shares its time between the two sides of each `if`."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...errors import InputError
from ...formulas.symbolic import is_fixed
from ...formulas.syntax import COMPARISONS, Node, parse, walk
from ...formulas.typeset import plain
from ...runs.trajectory import Trajectory
from ...solver.memory.codes import SLIDING
from ...systems.equations.families import subscript_of
from ...systems.equations.rates import Equations
from ...systems.equations.scope import scope_of
from ...systems.equations.switches import Switches


@dataclass(frozen=True)
class Shares:
    condition: str
    holds: float
    fails: float
    sliding: float


@lru_cache(maxsize=128)
def _conditions(equations: Equations) -> dict[str, tuple[int, int]]:
    """For each comparison as it is written: (the number of its switch, the side on which it holds)."""
    ecology = equations.ecology
    trees = ((parse(text), key) for key, text in (*ecology.equations, *ecology.definitions))
    found = {}
    for node, key in ((node, key) for tree, key in trees for node in walk(tree) if node.kind in COMPARISONS):
        places = ecology.places_of(key) if subscript_of(key).isdigit() else {}
        one_or_zero = Node("if", children=(node, Node("number", "1"), Node("number", "0")))
        try:
            built = scope_of(ecology).expression(one_or_zero, ecology.reads_roles, places)
        except InputError:  # it holds an index, and so has other shares for each member
            continue
        if is_fixed(built):
            continue
        mode = Switches(equations.switches).with_modes(built)
        for number, switch in enumerate(equations.switches):
            if mode.has(switch.side):
                found[plain(node)] = (number, int(mode.xreplace({switch.side: 1}) == 1))
    return found


def time_shares(equations: Equations, run: Trajectory) -> list[Shares]:
    weights = run.steps.lengths / (run.steps.lengths.sum() or 1.0)
    found = []
    for condition, (number, side) in _conditions(equations).items():
        shares = np.bincount(run.steps.sides(number), weights, minlength=3).tolist()
        found.append(Shares(condition, shares[side], shares[1 - side], shares[int(SLIDING)]))
    return found


def sliding_at(equations: Equations, run: Trajectory, times: np.ndarray) -> np.ndarray:
    """Per time: the state is sliding just before or just after it."""
    slides = np.zeros(len(run.steps), bool)
    for number in range(len(equations.switches)):
        slides |= run.steps.sides(number) == SLIDING
    if not slides.any():
        return np.zeros(len(times), bool)
    before, after = (np.searchsorted(run.steps.began, times * factor, "right") - 1 for factor in (1 - 1e-12, 1 + 1e-12))
    return slides[np.maximum(before, 0)] | slides[np.maximum(after, 0)]
