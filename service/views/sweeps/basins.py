"""Which starts lead to which attractor, on a slice through any two of them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ....engine.analyses.long_run.classifier import need_return_map
from ....engine.analyses.long_run.verdicts import Regime
from ....engine.analyses.sweeps.grouping import group_attractors
from ....engine.analyses.sweeps.plane import Detail
from ....engine.analyses.sweeps.sweep import FEWEST_ALONG, Survey, grid, grid_axes, survey
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.tasks import Arrays
from ...figures.description import GREY, Dots, Figure, Grid, Panel, ReferenceLine
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import NUMBERS, Command, OnPage, Pane, Question, View
from ...report import Report, Table, shown, strict
from ...runtime.previews import show_meanwhile
from ..drawing.measures import usual_measures
from ..drawing.regimes import class_numbers, classes, shade_of
from ..long_run.evidence import evidence_columns, survey_notes
from .map_figure import map_figure
from .maps import MAX_SIDE, PLAIN, sharpening

MOST_ATTRACTORS = 12
_NO_ANSWER = (Regime.UNRESOLVED, Regime.FAILED)


@dataclass(frozen=True)
class _Basin:
    label: str
    kind: str
    share: float
    mean_pest: float | None
    peak_pest: float | None
    start: list[float]
    """One that leads there, for every variable."""
    evidence: dict[str, Any]
    """For the verdict on that start."""


def _basins_of(case: Case, starts: Arrays, found: Survey, labels: np.ndarray) -> list[_Basin]:
    names = classes(case)
    numbers = class_numbers(case, found)
    everywhere = case.starts(case.completed(starts), len(labels))
    evidence = evidence_columns(found) | {"lyapunov": found.lyapunov}
    basins = []
    for label in range(labels.max() + 1):
        members = np.flatnonzero(labels == label)
        one = members[len(members) // 2]
        mixed = label == MOST_ATTRACTORS
        basins.append(
            _Basin(
                label=chr(ord("A") + label),
                kind="all others" if mixed else names[numbers[one]][0],
                share=len(members) / len(labels),
                mean_pest=None if mixed else found.mean_pest[one],
                peak_pest=None if mixed else found.peak_pest[one],
                start=everywhere[one].tolist(),
                evidence={name: column[one] for name, column in evidence.items()},
            )
        )
    return basins


def _headline(found: Survey, labels: np.ndarray) -> str:
    """A start without an answer is no other way to end."""
    answered = ~np.isin(found.regime, _NO_ANSWER)
    if not answered.any():
        return "None of these starts settled in the time computed."
    ways = len(np.unique(labels[answered]))
    subject = "these starts" if answered.all() else "the starts that settled"
    if ways == 1:
        headline = f"All {subject} end alike."
    else:
        count = f"more than {MOST_ATTRACTORS}" if ways > MOST_ATTRACTORS else ways
        headline = f"{subject.capitalize()} end in {count} different ways."
    left = f"Unresolved or stopped: {np.count_nonzero(~answered):,} of {answered.size:,}."
    return headline if answered.all() else f"{headline} {left}"


def _line_figure(
    case: Case, axes: Arrays, found: Survey, labels: np.ndarray, keys: tuple[tuple[str, str], ...]
) -> Figure:
    """For a system with one start."""
    ((name, values),) = axes.items()
    dots = [
        Dots(key, values[labels == i], found.mean_pest[labels == i], colour, 5) for i, (key, colour) in enumerate(keys)
    ]
    panel = Panel(
        "long-run mean pest", (*dots, ReferenceLine("present value", x=case.values[name], dash="solid", is_marker=True))
    )
    return Figure("basins", "Basins of attraction", case.parameters[name].label, (panel,), sets={"x": name}, tall=1.4)


def _keys(case: Case, basins: list[_Basin]) -> tuple[tuple[str, str], ...]:
    """(name, colour). Attractors of one regime get shades of its colour."""
    colours = dict(classes(case))
    seen: Counter[str] = Counter()
    keys = []
    for basin in basins:
        keys.append((f"{basin.label}: {basin.kind}", shade_of(colours.get(basin.kind, GREY), seen[basin.kind])))
        seen[basin.kind] += 1
    return tuple(keys)


def _report(case: Case, axes: Arrays, found: Survey) -> Report:
    starts = grid(axes)
    labels = group_attractors(found, MOST_ATTRACTORS)
    basins = _basins_of(case, starts, found, labels)
    keys = _keys(case, basins)
    if len(axes) == 1:
        figure = _line_figure(case, axes, found, labels, keys)
    else:
        ys, xs = axes.values()
        layer = Grid("attractor", xs, ys, labels.reshape(len(ys), len(xs)).astype(float), keys)
        figure = map_figure(case, "basins", "Basins of attraction", axes, [layer])
    rows = tuple((b.label, b.kind, f"{b.share:.1%}", shown(b.mean_pest), shown(b.peak_pest)) for b in basins)
    notes = survey_notes(found)
    data = {
        "status": "ok",
        "variables": case.ecology.variables,
        "by_neighbours": found.by_neighbours.sum(),
        "attractors": list(map(asdict, basins)),
        "notes": notes,
    }
    return Report(
        strict(data),
        _headline(found, labels),
        tuple(notes.values()),
        figures=(figure,),
        tables=(Table("Attractors", ("", "kind", "share", "mean pest", "peak pest"), rows),),
        columns=starts | {"attractor": np.array([basin.label for basin in basins])[labels]} | evidence_columns(found),
    )


def _basins(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    need_return_map(case, "basins")
    for letter, axis in (("x", options.x), ("y", options.y)):
        if axis and axis.name not in case.ecology.start_names:
            raise InputError(
                f"Basins are drawn over starts: choose from {', '.join(_starts(scenario))}.", f"option.{letter}"
            )
    detail = Detail.ARRIVAL if options.plain else Detail.FIGURES
    if options.y is None:
        axes = grid_axes(case, options.x, count=options.size)
        if case.is_costly:
            few = grid_axes(case, replace(options.x, count=FEWEST_ALONG[1]))
            show_meanwhile(lambda: _report(case, few, survey(case, grid(few))).figures)
        return _report(case, axes, survey(case, grid(axes), detail.effort))
    axes = grid_axes(case, options.y, options.x, count=options.size)
    draw = partial(_report, case, axes)
    return draw(sharpening(case, axes, detail, "basins", draw))


def _starts(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    return {name: case.parameters[name].meaning for name in case.ecology.start_names}


def _has_two_starts(scenario: Scenario) -> bool:
    return len(case_of(scenario).units) > 1


def _start_range(axis: int) -> Callable[[Scenario], str | None]:
    def default(scenario: Scenario) -> str | None:
        case = case_of(scenario)
        name = case.ecology.start_names[usual_measures(case)[axis].members[0]]
        top = case.parameters[name].slider[1] / 2
        return f"{name}={top / 100:.3g}:{top:.3g}" if axis == 0 or _has_two_starts(scenario) else None

    return default


BASINS = View(
    "basins",
    "Basins",
    "Which starting densities lead to which long-run outcome. More than one colour means that the start matters.",
    _basins,
    (
        Option("x", "Across", "axis", _start_range(0), _starts, high=MAX_SIDE),
        Option("y", "Up", "axis", _start_range(1), _starts, high=MAX_SIDE, on_page=_has_two_starts),
        Option("size", "Values a side", "integer", 100, low=2, high=MAX_SIDE),
        PLAIN,
    ),
    ("basins",),
    on_page=OnPage(only_marks=True),
    panes=(Pane("basins", "Basins", Question.WHERE_IT_CHANGES),),
    command=Command(table=NUMBERS, many_runs=True),
    position=110,
)


@exported(BASINS)
def basins(
    scenario: Source,
    x: Ranges = None,
    y: Ranges = None,
    *,
    size: int | None = None,
    plain: bool = False,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The `attractors` over ranges of two starts."""
    return ask(BASINS, locals())
