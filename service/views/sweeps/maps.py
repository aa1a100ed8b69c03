"""Two parameters varied together: coarse at first, then in full."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.horizon.over_years import check_over_years
from ....engine.analyses.indicators.readings import Indicators, indicator_values
from ....engine.analyses.long_run.classifier import need_return_map
from ....engine.analyses.long_run.verdicts import STOPPED, Regime
from ....engine.analyses.sweeps.sweep import Axis, Survey, grid, grid_axes, survey
from ....engine.cases.case import Case
from ....engine.errors import InputError, unknown
from ....engine.tasks import Arrays
from ....engine.text import Text
from ...figures.contours import zero_line
from ...figures.description import Dots, Grid, Layer, Line
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option, adjustable, range_of, smooth_names
from ...questions.result import Result
from ...questions.under_way import lacks_own_weather
from ...questions.view import EVERY_PAGE, NUMBERS, Command, OnPage, Pane, Question, View, with_notes
from ...report import Report, from_arrays, shown, to_arrays
from ...runtime import cache
from ...runtime.previews import watcher
from ..continuation.curves import CURVES, curves_report
from ..continuation.layers import layers_of
from ..drawing.regimes import class_numbers, classes
from ..long_run.evidence import evidence_columns, survey_notes
from ..years import YEARS, Years
from .diagram import default_range
from .indicator_map import indicator_map
from .map_figure import INK, map_figure
from .outcomes import has_no_long_run, outcome_choices, outcome_map, usual_outcome

ROUGH_SIDES, CONTOUR_SIDE, MAX_SIDE = (20, 48), 28, 1000
SHOWN = {"regime": "regime", "lyapunov": "Lyapunov exponent", "mean_pest": "mean pest"}


def refining(case: Case, options: Any, draw: Callable[[Arrays, Survey, bool], Report]) -> Report:
    """`draw` is told whether its grid is the final one."""
    full = grid_axes(case, options.y, options.x, count=options.size)
    preview = watcher.get()
    for rough in ROUGH_SIDES:
        if preview and 2 * rough <= max(map(len, full.values())):
            axes = grid_axes(case, replace(options.y, count=rough), replace(options.x, count=rough))
            with tasks.stage(0, 0):
                preview(draw(axes, survey(case, grid(axes)), False))
    return draw(full, survey(case, grid(full)), True)


def _contours(case: Case, x: Axis, y: Axis) -> list[Layer]:
    """Where each criterion changes sides."""
    indicators = Indicators(case)
    criteria = [c for c in indicators.criteria if c.value in indicators.curve or c.limit in indicators.curve][:4]
    axes = grid_axes(case, replace(y, count=CONTOUR_SIDE), replace(x, count=CONTOUR_SIDE))
    table = indicator_values(case, grid(axes), [side for c in criteria for side in (c.value, c.limit)])
    layers: list[Layer] = []
    with np.errstate(all="ignore"):
        gaps = np.log(np.maximum(table[:, ::2], 1e-300) / table[:, 1::2]).T
    for criterion, gap, dash in zip(criteria, gaps, ("solid", "dash", "dot", "solid"), strict=False):
        if line := zero_line(axes[x.name], axes[y.name], gap.reshape(len(axes[y.name]), -1)):
            limit = indicators[criterion.limit].symbol if isinstance(criterion.limit, str) else shown(criterion.limit)
            xs, ys = line
            name = Text(indicators[criterion.value].symbol, " = ", limit)
            layers += [
                Line("halo", xs, ys, "#FFFFFFAA", 4, listed=False, is_halo=True),
                Line(name, xs, ys, INK, 1.8, dash),
            ]
    return layers


def need_two_axes(options: Any) -> None:
    if options.y is None:
        raise InputError("A map needs two things to vary: name a parameter in the formulas.")


def _colourings(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    indicators = {} if case.ecology.weather else Indicators(case).numeric
    outcomes = outcome_choices(case)
    return SHOWN | {name: symbol for name, symbol in indicators.items() if name not in SHOWN | outcomes} | outcomes


def _usual_colouring(scenario: Scenario) -> str:
    return usual_outcome(case_of(scenario)) if has_no_long_run(scenario) else "regime"


def _map(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    names = classes(case_of(scenario))
    if options.of in outcome_choices(case):
        return outcome_map(scenario, options)
    if options.of not in (known := _colourings(scenario)):
        raise InputError(unknown("quantity", options.of, known).text, "option.of")
    check_over_years(case, options.of, options.years)
    if options.of not in SHOWN:
        return indicator_map(case, options)
    need_return_map(case, "a map of regimes")

    def draw(axes: Arrays, found: Survey, final: bool) -> Report:
        (ys, xs) = axes.values()
        numbers = class_numbers(case, found)
        failed = np.isin(found.regime, STOPPED)
        figures = {"regime": numbers.astype(float), "mean_pest": np.where(failed, np.nan, found.mean_pest)}
        figures["lyapunov"] = np.where(failed | (found.regime == Regime.NEVER_SPRAYED), np.nan, found.lyapunov)
        z = figures[options.of].reshape(len(ys), len(xs))
        layers: list[Layer] = [
            Grid(SHOWN[options.of], xs, ys, z, names if options.of == "regime" else (), options.of == "lyapunov")
        ]
        figure = map_figure(case, "regimes", f"Map of the {SHOWN[options.of]}", axes, layers)
        if not final:
            return Report(figures=(figure,))
        if preview := watcher.get():
            preview(Report(figures=(figure,)))
        figure = map_figure(case, figure.id, figure.title, axes, layers + _contours(case, options.x, options.y))
        shares = {names[i][0]: count / len(numbers) for i, count in enumerate(np.bincount(numbers).tolist()) if count}
        columns = grid(axes) | figures | {"regime": np.array([name for name, _ in names], object)[numbers]}
        headline = "; ".join(
            f"{name} {share:.1%}" for name, share in sorted(shares.items(), key=lambda pair: -pair[1])[:4]
        )
        notes = survey_notes(found)
        return Report(
            {"status": "ok", "points": len(numbers), "shares": shares, "notes": notes},
            f"Largest shares: {headline}.",
            tuple(notes.values()),
            figures=(figure,),
            columns=columns | evidence_columns(found),
        )

    return refining(case, options, draw)


def _with_curves(report: Report, case: Case, options: Any) -> Report:
    try:
        curves = curves_report(case, options.x, options.y, options.curves, options.longest)
    except InputError as refusal:
        return with_notes(report, "curves", [Text("No curves are drawn. ", refusal.text)])
    figure = report.figures[0]
    panel = figure.panels[0]
    markers = [layer for layer in panel.layers if isinstance(layer, Dots) and layer.is_marker]
    layers = (*panel.layers[: -len(markers)], *layers_of(curves), *markers)
    return replace(
        report,
        data=report.data | {"boundaries": curves.data},
        headline=Text(report.headline, " ", curves.headline),
        notes=(*report.notes, *curves.notes),
        figures=(replace(figure, panels=(replace(panel, layers=layers),)),),
        tables=(*report.tables, *curves.tables),
    )


def _regimes(scenario: Scenario, options: Any) -> Report:
    """The colours are kept apart from the curves, so that neither waits for the other again."""
    need_two_axes(options)
    case = case_of(scenario)
    same = (
        "map",
        scenario.to_dict(),
        case.prices_are_assumed,
        options.x,
        options.y,
        options.of,
        options.size,
        options.years,
    )
    report = cache.cached(same, lambda: _map(scenario, options), to_arrays, from_arrays)
    if options.curves == "none" or not _has_curves(scenario):
        return report
    if preview := watcher.get():
        preview(Report(figures=report.figures))
    return _with_curves(report, case, options)


def _second_range(scenario: Scenario) -> str | None:
    case = case_of(scenario)
    first = default_range(scenario).partition("=")[0]
    names = [*case.model.map_with, *smooth_names(scenario)]
    return next((range_of(scenario, name) for name in names if name in case.adjustable and name != first), None)


def _usual_size(scenario: Scenario) -> int:
    """Runs with weather take longer, and a season under way has one for each year."""
    case = case_of(scenario)
    return 30 if lacks_own_weather(case) else 60 if case.ecology.weather else 130


def _has_curves(scenario: Scenario) -> bool:
    return not has_no_long_run(scenario)


AXES = (
    Option("x", "Across", "axis", default_range, adjustable, high=MAX_SIDE),
    Option("y", "Up", "axis", _second_range, adjustable, high=MAX_SIDE),
)
LONGEST = Option("longest", "Longest cycle", "integer", 2, low=1, high=32)
REGIMES = View(
    "regimes",
    "Two-parameter map",
    "The long run, an indicator or an outcome to the horizon, over two parameters. Lines mark limits and bifurcations.",
    _regimes,
    (
        *AXES,
        Option("of", "Colour by", "choice", _usual_colouring, _colourings),
        Option(
            "size",
            "Values a side",
            "integer",
            _usual_size,
            low=2,
            high=MAX_SIDE,
        ),
        Option(
            "curves", "Curves", "choice", "none", CURVES | {"none": "none"}, on_page=_has_curves, page_default="all"
        ),
        replace(LONGEST, on_page=_has_curves, page_default=1),
        YEARS,
    ),
    ("regimes",),
    keep=False,
    on_page=OnPage(only_marks=True),
    panes=(Pane("regimes", "Maps", Question.WHERE_IT_CHANGES, EVERY_PAGE),),
    command=Command(table=NUMBERS, many_runs=True),
    position=100,
)


@exported(REGIMES)
def regimes(
    scenario: Source,
    x: Ranges = None,
    y: Ranges = None,
    *,
    of: str | None = None,
    size: int | None = None,
    curves: str | None = None,
    longest: int | None = None,
    years: Years = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The long-run regime, an indicator or an outcome to the horizon, over two parameters, in `table`."""
    return ask(REGIMES, locals())
