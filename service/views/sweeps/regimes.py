"""Long-run regimes as named, coloured classes, the same in every plot."""

import numpy as np

from ....engine.analyses.long_run.verdicts import Regime
from ....engine.analyses.sweeps.sweep import Survey, Swept
from ....engine.cases.case import Case
from ....engine.systems.system import Section

CYCLE_COLOURS = ("#1C86C8", "#E69F00", "#8B6BD9", "#56B4E9", "#C9B800", "#A0763B", "#44AA99", "#999933", "#6E7FA8")
_OTHER_COLOURS = {
    Regime.UNRESOLVED: "#9AA0A6",
    Regime.PEST_FREE: "#009E73",
    Regime.QUASI_PERIODIC: "#CC79A7",
    Regime.CHAOTIC: "#D55E00",
    Regime.NEVER_SPRAYED: "#9BD1B8",
    Regime.UNBOUNDED: "#AA3377",
    Regime.FAILED: "#5F6368",
    Regime.EQUILIBRIUM: CYCLE_COLOURS[0],
    Regime.LIMIT_CYCLE: CYCLE_COLOURS[1],
}


def classes(case: Case) -> tuple[tuple[str, str], ...]:
    word = "order" if case.system.section == Section.RULE else "period"
    longest = len(CYCLE_COLOURS)
    names = [f"{word} {k}{' or more' * (k == longest)}" for k in range(1, longest + 1)]
    others = {regime: regime.label for regime in _OTHER_COLOURS} | {Regime.FAILED: "invalid or stopped"}
    others[Regime.LIMIT_CYCLE] = "limit cycle"
    return (*zip(names, CYCLE_COLOURS, strict=True), *zip(others.values(), _OTHER_COLOURS.values(), strict=True))


def class_numbers(case: Case, found: Survey | Swept) -> np.ndarray:
    """Under a threshold, a cycle's order is its number of arcs, as in the papers."""
    lengths = found.arcs if case.system.section == Section.RULE else found.period
    longest = len(CYCLE_COLOURS)
    numbers = np.where(found.period > 0, np.clip(lengths, 1, longest), longest) - 1  # one too long to be found has none
    for index, regime in enumerate(_OTHER_COLOURS, start=len(CYCLE_COLOURS)):
        numbers = np.where(found.regime == regime, index, numbers)
    return numbers.astype(int)
