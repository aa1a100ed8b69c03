"""Where equilibria and cycles bifurcate, as curves in two parameters."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import NUMBERS, Command, View
from ...report import Report
from ..continuation.curves import CURVES, curves_report
from ..continuation.layers import layers_of
from .map_figure import map_figure
from .maps import AXES, LONGEST, need_two_axes


def _boundaries(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    need_two_axes(options)
    x, y = options.x, options.y
    report = curves_report(case, x, y, options.curves, options.longest)
    # The centres of two cells that just fill each range.
    axes = {axis.name: axis.low + np.array([0.25, 0.75]) * (axis.high - axis.low) for axis in (y, x)}
    figure = map_figure(case, "boundaries", "Curves of bifurcations", axes, list(layers_of(report)))
    return replace(report, figures=(figure,))


BOUNDARIES = View(
    "boundaries",
    "Boundaries",
    "The curves in two parameters on which the pest is just eradicated, or an equilibrium or a cycle changes kind.",
    _boundaries,
    (*AXES, Option("curves", "Curves", "choice", "all", CURVES), LONGEST),
    ("boundaries",),
    keep=False,
    command=Command(table=NUMBERS),
    position=125,
)


@exported(BOUNDARIES)
def boundaries(
    scenario: Source,
    x: Ranges = None,
    y: Ranges = None,
    *,
    curves: str | None = None,
    longest: int | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """The `curves` of bifurcations in two parameters, with their points also in `table`."""
    return ask(BOUNDARIES, locals())
