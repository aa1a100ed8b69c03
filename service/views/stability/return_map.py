"""The return map: of a line where there is one, and otherwise as the states at which an orbit returns."""

from typing import Any

import numpy as np

from ....engine.analyses.long_run.classifier import need_common_period
from ....engine.analyses.stability.return_map import LineMap, NoLineError, line_map
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.runs import orbits, run_options
from ....engine.systems.system import Section
from ....engine.text import Text
from ...figures.description import (
    ENEMY,
    FAINT,
    PEST,
    SERIES,
    Cloud,
    Dots,
    Figure,
    Layer,
    Line,
    Panel,
    ReferenceLine,
    span,
)
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import ask, exported
from ...questions.result import Result
from ...questions.view import LIGHT, NUMBERS, Command, Pane, Question, View
from ...report import Report, Table, shown
from ..drawing.measures import AXES, measure
from ..drawing.plane import Axes

RETURNS, EARLY, LATE, FEW = 3000, 150, 1000, 100


def _joined(line: LineMap, minus: float) -> tuple[np.ndarray, np.ndarray]:
    pieces = [np.array([[*before, np.nan], [*(after - minus * before), np.nan]]) for before, after in line.pieces]
    before, after = np.concatenate(pieces, axis=1) if pieces else np.empty((2, 0))
    return before, after


def _map_layers(line: LineMap, minus: float) -> list[Layer]:
    layers: list[Layer] = [Line("successor function" if minus else "return map", *_joined(line, minus), ENEMY, 2.2)]
    for name, stable, symbol in (
        ("stable fixed point", True, "circle"),
        ("unstable fixed point", False, "circle-open"),
    ):
        places = np.array([point.enemy for point in line.fixed_points if (abs(point.slope) < 1) == stable])
        layers.append(Dots(name, places, places * (1 - minus), PEST, 10, symbol))
    return layers + [ReferenceLine("discontinuity", x=place, dash="dot") for place in line.discontinuities]


def _cobweb(line: LineMap, title: str) -> Figure:
    ends = np.array(span(_joined(line, 0)[0], 0.0, margin=0))
    steps = np.repeat(line.orbit, 2)
    guides = (
        Line("no change", ends, ends, FAINT, 1.2),
        Line("cobweb from the start", steps[:-1], steps[1:], SERIES[2], 1.1),
    )
    panel = Panel("enemy one return later", (*guides, *_map_layers(line, 0)))
    return Figure("return-map", title, Text("enemy, at pest density ", shown(line.pest)), (panel,), tall=1.4)


def _successor(line: LineMap) -> Figure:
    layers = (ReferenceLine("no change", y=0.0, colour=FAINT, dash="solid"), *_map_layers(line, 1))
    panel = Panel("change in one return", layers)
    return Figure(
        "successor", "Successor function", Text("enemy, at pest density ", shown(line.pest)), (panel,), tall=1.4
    )


def _section(case: Case, axes: Axes) -> Figure:
    """On two axes; or, if they are one and the same, against the return before."""
    states = orbits.iterate(case, {}, 0, RETURNS, run_options.Run(early_exit=True)).reached(0)
    x, y = (axis.of(states) for axis in axes)
    y_label = axes[1].label
    if axes[0].members == axes[1].members:
        x = x[:-1]
        y = y[1:]
        y_label += ", one return later"
    x_range, y_range = span(x), span(y)
    late = np.stack([x[LATE:] / (x_range[1] or 1.0), y[LATE:] / (y_range[1] or 1.0)], axis=1)
    settled = Cloud("long run", x[LATE:], y[LATE:], SERIES[0])
    if len(np.unique(np.round(late, 4), axis=0)) < FEW:
        settled = Dots("long run", x[LATE:][-FEW:], y[LATE:][-FEW:], SERIES[0], 9)
    word = "period" if case.system.section == Section.PERIOD else "return"
    panel = Panel(y_label, (Dots(f"first {word}s", x[:EARLY], y[:EARLY], FAINT, 4), settled), y_range)
    return Figure("section", f"The state at the end of each {word}", axes[0].label, (panel,), x_range, tall=1.4)


def _return_map(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    axes = (measure(case, options.across), measure(case, options.up))
    need_common_period(case, "the return map")
    if case.system.section == Section.NONE:
        raise InputError(
            "A return map goes from one action to the next: switch the control on, with a rule that lasts."
        )
    try:
        line = line_map(case)
    except NoLineError as error:
        data = {"status": "ok", "fixed_points": [], "notes": {"fixed_points": f"None was sought. {error}"}}
        return Report(data, str(error), figures=(_section(case, axes),))
    if case.system.section == Section.RULE:
        figures = (_cobweb(line, "Poincaré map"), _successor(line))
    else:
        figures = (_section(case, axes), _cobweb(line, "The enemy without pests"))
    fixed = [
        {"enemy": point.enemy, "slope": point.slope, "stable": abs(point.slope) < 1} for point in line.fixed_points
    ]
    rows = tuple(tuple(shown(value, 7) for value in point.values()) for point in fixed)
    before, after = _joined(line, 0)
    return Report(
        {"status": "ok", "pest": line.pest, "fixed_points": fixed, "discontinuities": line.discontinuities},
        f"Fixed points: {len(fixed)}. Discontinuities: {len(line.discontinuities)}.",
        figures=figures,
        tables=(Table("Fixed points", ("enemy", "slope", "stable"), rows),) if rows else (),
        columns={"enemy": before[np.isfinite(before)], "next_enemy": after[np.isfinite(before)]},
    )


RETURN_MAP = View(
    "return-map",
    "Return map",
    "The state after one period or spray, against the state before it. Where the two are equal there is a cycle.",
    _return_map,
    AXES,
    ("return-map", "successor", "section"),
    on_page=LIGHT,
    panes=(Pane("return-map", "Return map", Question.WHY),),
    command=Command(table=NUMBERS),
    position=90,
)


@exported(RETURN_MAP)
def return_map(scenario: Source, *, out: File | None = None, set: Values = None, cache: bool = True) -> Result:
    """`fixed_points` and `discontinuities` of the Poincaré map, or under a calendar of the pest-free map."""
    return ask(RETURN_MAP, locals())
