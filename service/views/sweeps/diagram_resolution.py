"""How many values and returns a bifurcation diagram gets: in a drag, at rest and in an export."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....engine.analyses.long_run.efforts import MAP, Effort, Round
from ....engine.analyses.sweeps.sweep import Sweep
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.runs.run_options import SWEEP_TOLERANCE
from ....engine.systems.system import Section
from ...reading import number

VALUES, KEEP = 400, 80
FEWEST_VALUES = 24
COARSE_VALUES, MOST_FULL_VALUES, EXPORTED_VALUES, MOST_VALUES = 64, 512, 2000, 4000
FEW_VARIABLES = 3
"""With more, a diagram has half as many values until it is refined."""
USUAL_ROWS, EXPORTED_ROWS, MOST_ROWS = 400, 640, 2400
DETAILS = {
    "coarse": "to follow a drag",
    "full": "the first picture at rest, in which a few values that settle slowly may have no verdict yet",
    "settled": "the same, with those verdicts",
    "sharp": "a value for each pixel, shaded by density",
}
FEW_LEFT = 0.02
"""Of the values. So few need thousands of returns each, with most lanes empty, and are hardly seen."""
EFFORT = replace(
    MAP, rounds=(Round(200, 48, 200, 100_000), *MAP.rounds[1:]), tolerance=SWEEP_TOLERANCE, polish=MAP.tolerance
)
BRIEF_EFFORT = replace(EFFORT, rounds=(Round(60, 24, 0, 6000),))
"""On screen, where an integral or a lag that varies makes each step many times dearer. It leaves more unresolved."""
DRAFT = Sweep(transient=80, keep=32, tolerance=1e-5, step_budget=2000, is_preview=True)


@dataclass(frozen=True)
class Resolution:
    values: int = VALUES
    """Unless the range has a number of its own."""
    rows: int = USUAL_ROWS
    shaded: bool = False
    """Orbits that do not repeat are followed for long enough to show their density."""
    is_draft: bool = False
    has_verdicts: bool = True
    """Without them, the runs are as short as a draft's."""
    effort: Effort = EFFORT
    may_leave: float = 0.0
    """The share of the values whose verdicts can wait for a later picture."""


EXPORTED = Resolution(EXPORTED_VALUES, EXPORTED_ROWS, shaded=True)


def numbers_in(given: Any, count: int, name: str, meaning: str) -> list[float]:
    if not isinstance(given, list | tuple) or len(given) != count:
        raise InputError(f"{name} is {count} numbers: {meaning}.", f"option.{name}")
    return [number(one, name, f"option.{name}") for one in given]


def resolution_of(options: Any, detail: str) -> Resolution:
    if options.fine:
        return EXPORTED
    width = VALUES
    rows = USUAL_ROWS
    if options.pixels:
        across, down = numbers_in(options.pixels, 2, "pixels", "the plot's width and height")
        width = int(np.clip(across, COARSE_VALUES, MOST_VALUES))
        rows = int(np.clip(down, 50, MOST_ROWS))
    if detail == "coarse":
        return Resolution(COARSE_VALUES, min(rows, USUAL_ROWS), is_draft=True)
    if detail == "sharp":
        return Resolution(width, rows, shaded=True)
    return Resolution(min(width, MOST_FULL_VALUES), rows, may_leave=FEW_LEFT if detail == "full" else 0.0)


def on_screen(case: Case, options: Any) -> Resolution:
    resolution = resolution_of(options, options.detail)
    if not options.pixels:
        return resolution
    if case.system.equations.has_moving_lags:
        resolution = replace(resolution, values=COARSE_VALUES, shaded=False, effort=BRIEF_EFFORT)
        is_flow = case.system.section == Section.NONE
        return replace(resolution, values=FEWEST_VALUES, has_verdicts=False) if is_flow else resolution
    is_halved = not resolution.shaded and len(case.units) > FEW_VARIABLES
    return replace(resolution, values=resolution.values // 2) if is_halved else resolution
