"""Cycles continued through one parameter, drawn over the bifurcation diagram."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analyses.stability.continuation import MAX_BRANCHES, Branch, Continuation, bifurcations, continue_cycles
from ....engine.analyses.stability.following import End
from ....engine.analyses.sweeps.sweep import quantity_of
from ....engine.text import Text, filled, joined
from ...figures.description import ACCENT, FAINT, Cloud, Dots, Layer, Line
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, Pane, Question, View
from ...report import Report, Table, shown, strict
from ...runtime.previews import watcher
from ..drawing.regimes import cycle_colour
from ..sweeps.diagram import DIAGRAM_OPTIONS, diagram_report, quantity_named, resolution_of, zoomed

MOST_NAMED = 3
_MARKS = {"transcritical": "TC", "fold": "F", "period-doubling": "PD", "neimark-sacker": "NS", "border-collision": "BC"}


def _branch_lines(branch: Branch, heights: np.ndarray) -> list[Layer]:
    name = "pest-free" if branch.pest_free else f"period {branch.period}"
    colour = ACCENT if branch.pest_free else cycle_colour(branch.period)
    lines = []
    steady = branch.stable[:-1] & branch.stable[1:]
    for run in np.split(np.arange(len(steady)), np.flatnonzero(np.diff(steady)) + 1) if len(steady) else ():
        points = np.append(run, run[-1] + 1)
        x = np.tile(np.append(branch.values[points], np.nan), branch.period)
        y = np.vstack([heights[points], np.full(branch.period, np.nan)]).T.ravel()
        lines.append(
            Line(name, x, y, colour, 2.2) if steady[run[0]] else Line(f"{name}, unstable", x, y, colour, 1.4, "dash")
        )
    return lines


def _where(name: str, values: list[float]) -> str:
    if len(values) <= MOST_NAMED:
        return Text(f"{name} = ", joined(", ", map(shown, values)))
    return Text(f"{len(values)} values of {name} from ", shown(min(values)), " to ", shown(max(values)))


def _notes(found: Continuation, name: str, longest: int) -> dict[str, str]:
    """All that was lost or left out."""
    ends = [(end, float(one.values[at])) for one in found.branches for end, at in zip(one.ends, (0, -1), strict=True)]
    places = {
        "lost": found.lost,
        "branch_limit": found.past_limit,
        "not_unique": found.not_unique,
        "unlocated": sorted(value for branch in found.branches for _, value in branch.unlocated),
        "step_failed": sorted(value for end, value in ends if end == End.FAILED),
        "point_limit": sorted(value for end, value in ends if end == End.TOO_LONG),
        "longer_cycles": found.too_long,
        "unresolved": found.unresolved,
    }
    templates = {
        "lost": "The cycle that the start reaches could not be followed from {}.",
        "branch_limit": f"The limit of {MAX_BRANCHES} branches leaves out cycles at {{}}: narrow the range.",
        "not_unique": "The cycle is one of a whole family, and so has no branch, at {}.",
        "unlocated": "A test for a bifurcation changes sign near {}, but no point could be located there.",
        "step_failed": "A branch ends at {} because no step beyond it converged. It may go on.",
        "point_limit": "A branch is cut off at {}, having used up its points.",
        "longer_cycles": f"Cycles of more than {longest} returns are not followed. The start reaches some at {{}}.",
        "unresolved": "The start's long run is unresolved at {}, so a cycle that exists only there would be missed.",
    }
    return {key: filled(templates[key], _where(name, values)) for key, values in places.items() if values}


def _continuation(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    quantity = quantity_named(case, options.of)
    diagram = diagram_report(scenario, options, resolution_of(options, "settled")).figures[0]
    dots = tuple(
        replace(layer, colour=FAINT[:7], listed=False) if isinstance(layer, Cloud) else layer
        for layer in diagram.panels[0].layers
    )
    figure = replace(
        diagram,
        id="continuation",
        title="Cycles and their bifurcations",
        tall=1.8,
        panels=(replace(diagram.panels[0], layers=dots),),
    )
    if preview := watcher.get():
        preview(Report(figures=(figure,)))
    followed = continue_cycles(case, zoomed(options)[0], options.longest)
    branches = followed.branches
    notes = _notes(followed, options.vary.name, options.longest)
    found = bifurcations(branches)
    panel = figure.panels[0]
    layers = [
        line for branch in branches for line in _branch_lines(branch, quantity_of(case, branch.records, quantity))
    ]
    for kind, mark in _MARKS.items():
        points = [b for b in found if b.kind == kind]
        x = np.array([b.value for b in points])
        y = np.array([quantity_of(case, b.records, quantity).max() for b in points])
        labels = (mark,) * len(points) if len(points) <= 8 else ()
        symbol = {"TC": "circle", "F": "triangle-up", "PD": "diamond", "NS": "star", "BC": "x"}[mark]
        layers.append(Dots(f"{mark}: {kind}", x, y, "#D55E00", 9, symbol, labels))
    data = {
        "status": "ok" if followed.is_complete else "incomplete",
        "parameter": options.vary.name,
        "variables": case.ecology.variables,
        "bifurcations": [{"kind": b.kind, "value": b.value, "period": b.period} for b in found],
        "branches": [
            {
                "period": b.period,
                "pest_free": b.pest_free,
                "values": b.values,
                "stable": b.stable,
                "points": b.records.states.density,
                "ends": [end.value for end in b.ends],
            }
            for b in branches
        ],
        "notes": notes,
    }
    rows = tuple((b.kind, shown(b.value, 7), str(b.period)) for b in found)
    return Report(
        strict(data),
        f"Branches followed: {len(branches)}. Bifurcations on them: {len(found)}."
        + " Some may be missing." * (not followed.is_complete),
        tuple(notes.values()),
        figures=(replace(figure, panels=(replace(panel, layers=(*panel.layers, *layers)),)),),
        tables=(Table("Bifurcations", ("kind", options.vary.name, "returns in the cycle"), rows),) if rows else (),
    )


CONTINUATION = View(
    "continuation",
    "Continuation",
    "Each cycle followed as one parameter changes, also where it is unstable, with the points where it changes kind.",
    _continuation,
    (*DIAGRAM_OPTIONS, Option("longest", "Longest cycle", "integer", 4, low=1, high=32)),
    ("continuation",),
    in_export={"fine": True},
    panes=(Pane("continuation", "Continuation", Question.WHERE_IT_CHANGES),),
    command=Command(),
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
    """`branches` of cycles in one parameter, and their `bifurcations`."""
    return ask(CONTINUATION, locals())
