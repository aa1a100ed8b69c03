"""Long-run regimes as named, coloured classes, the same in every plot."""

import numpy as np

from ....engine.analyses.long_run.attractor import Attractor
from ....engine.analyses.long_run.classifier import is_never_sprayed
from ....engine.analyses.long_run.verdicts import Regime
from ....engine.analyses.sweeps.sweep import Survey, Swept
from ....engine.cases.case import Case
from ....engine.systems.system import Section

CYCLE_COLOURS = ("#1C86C8", "#E69F00", "#8B6BD9", "#56B4E9", "#C9B800", "#A0763B", "#B5A8E8", "#999933", "#6E7FA8")
_OTHER_COLOURS = {
    Regime.UNRESOLVED: "#9AA0A6",
    Regime.PEST_FREE: "#009E73",
    Regime.QUASI_PERIODIC: "#CC79A7",
    Regime.CHAOTIC: "#D55E00",
    Regime.NEVER_SPRAYED: "#9BD1B8",
    Regime.UNBOUNDED: "#AA3377",
    Regime.FAILED: "#5F6368",
    Regime.EQUILIBRIUM: "#3D55B5",
    Regime.LIMIT_CYCLE: "#E8788A",
}
SHADING = 0.62
"""How much of a colour is left in its next shade."""


def classes(case: Case) -> tuple[tuple[str, str], ...]:
    word = "order" if case.system.section == Section.RULE else "period"
    longest = len(CYCLE_COLOURS)
    names = [f"{word} {k}{' or more' * (k == longest)}" for k in range(1, longest + 1)]
    others = {regime: regime.label for regime in _OTHER_COLOURS} | {Regime.FAILED: "invalid or stopped"}
    others[Regime.LIMIT_CYCLE] = "limit cycle"
    return (*zip(names, CYCLE_COLOURS, strict=True), *zip(others.values(), _OTHER_COLOURS.values(), strict=True))


def colour_of(case: Case, found: Attractor) -> str:
    """That which it has in a map or a diagram."""
    regime = next((one for one in Regime if one.label == found.kind), Regime.UNRESOLVED)
    if is_never_sprayed(case, np.array(regime), np.array(found.acts)):
        regime = Regime.NEVER_SPRAYED
    if regime != Regime.PERIODIC:
        return _OTHER_COLOURS[regime]
    length = found.arcs if case.system.section == Section.RULE else found.period
    return cycle_colour(length if found.period and length else len(CYCLE_COLOURS))


def regime_colour(regime: Regime) -> str:
    """Of any but a cycle of the rules."""
    return _OTHER_COLOURS[regime]


def cycle_colour(length: int) -> str:
    return CYCLE_COLOURS[min(length, len(CYCLE_COLOURS)) - 1]


def shade_of(colour: str, number: int) -> str:
    """For further attractors of one regime: darker and lighter in turn. Number 0 is the colour itself."""
    towards = 0 if number % 2 else 255
    share = 1 - SHADING ** ((number + 1) // 2)
    return "#" + bytes(round(part + share * (towards - part)) for part in bytes.fromhex(colour[1:])).hex().upper()


def class_numbers(case: Case, found: Survey | Swept) -> np.ndarray:
    """Under a threshold, a cycle's order is its number of arcs, as in the papers."""
    lengths = found.arcs if case.system.section == Section.RULE else found.period
    longest = len(CYCLE_COLOURS)
    numbers = np.where(found.period > 0, np.clip(lengths, 1, longest), longest) - 1  # one too long to be found has none
    for index, regime in enumerate(_OTHER_COLOURS, start=len(CYCLE_COLOURS)):
        numbers = np.where(found.regime == regime, index, numbers)
    return numbers.astype(int)
