"""Equilibria and cycles followed through one parameter. A page shows them as a layer of its bifurcation diagram."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, View
from ...report import Report
from ..continuation.branches import branches_report
from .diagram import DIAGRAM_OPTIONS, LONGEST, diagram_report, over_diagram, shown_quantities, zoomed
from .diagram_resolution import resolution_of

TALLER = 1.3


def _continuation(scenario: Scenario, options: Any) -> Report:
    if options.numbers_only:
        case = case_of(scenario)
        axis, _ = zoomed(options)
        return replace(branches_report(case, axis, options.longest, shown_quantities(case, options)), figures=())
    report = over_diagram(diagram_report(scenario, options, resolution_of(options, "settled")), scenario, options)
    figure = report.figures[0]
    alone = replace(figure, id="continuation", title="Branches and their bifurcations", panels=figure.panels[:-1])
    return replace(report, figures=(replace(alone, tall=TALLER * figure.tall),))


CONTINUATION = View(
    "continuation",
    "Continuation",
    "Each equilibrium and cycle followed as one parameter changes, also where it is unstable, with its bifurcations.",
    _continuation,
    (
        *DIAGRAM_OPTIONS,
        LONGEST,
        Option("numbers_only", "Leave out the plot", "flag", False, on_page=False, flag="never"),
    ),
    ("continuation",),
    in_export={"fine": True},
    command=Command(without_plots={"numbers_only": True}),
    position=120,
)


@exported(CONTINUATION)
def continuation(
    scenario: Source,
    vary: Ranges = None,
    *,
    longest: int | None = None,
    of: str | None = None,
    starts: int | None = None,
    transient: int | None = None,
    zoom: Sequence[float] | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """`branches` of equilibria and cycles in one parameter, and their `bifurcations`."""
    return ask(CONTINUATION, locals())
