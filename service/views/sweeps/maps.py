"""Two parameters varied together: coarse at first, then in full."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analyses.horizon.over_years import check_over_years
from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.long_run.classifier import need_return_map
from ....engine.analyses.long_run.verdicts import STOPPED, Regime
from ....engine.analyses.sweeps.plane import Detail, survey_plane
from ....engine.analyses.sweeps.sweep import Survey, grid, grid_axes, sweep
from ....engine.cases.case import Case
from ....engine.errors import InputError, unknown
from ....engine.tasks import Arrays
from ....engine.text import Text
from ...figures.description import Dots, Figure, Grid, Layer
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option, adjustable, range_of, smooth_names
from ...questions.result import Result
from ...questions.under_way import lacks_own_weather
from ...questions.view import EVERY_PAGE, NUMBERS, Command, OnPage, Pane, Question, View, with_notes
from ...report import Report, from_arrays, to_arrays
from ...runtime import cache
from ...runtime.previews import rough_count, show_meanwhile, watcher
from ..continuation.curves import CURVES, curves_report
from ..continuation.layers import layers_of
from ..drawing.regimes import class_numbers, classes
from ..long_run.evidence import evidence_columns, survey_notes
from ..years import YEARS, Years
from .diagram import default_range
from .diagram_resolution import DRAFT
from .indicator_map import indicator_map
from .limit_lines import limit_lines
from .map_figure import map_figure
from .outcomes import has_no_long_run, outcome_choices, outcome_map, usual_outcome

GUESSED_SIDE, MAX_SIDE = 8, 1000
SHOWN = {"regime": "regime", "lyapunov": "Lyapunov exponent", "mean_pest": "mean pest"}


def _guessed_regimes(case: Case, axes: Arrays, figure: str) -> list[Figure]:
    """As during a drag, from a few short runs."""
    side = rough_count(case, GUESSED_SIDE, axes=2)
    few = {name: np.unique(values[np.linspace(0, len(values) - 1, side).astype(int)]) for name, values in axes.items()}
    guessed = class_numbers(case, sweep(case, grid(few), DRAFT)).astype(float)
    return [replace(_figure(case, few, "regime", guessed), id=figure)]


def sharpening(case: Case, axes: Arrays, detail: Detail, figure: str, draw: Callable[[Survey], Report]) -> Survey:
    """A page is shown a guess under this figure's name, and then what `draw` makes of each rough survey."""
    if min(map(len, axes.values())) > 2 * GUESSED_SIDE:
        show_meanwhile(lambda: _guessed_regimes(case, axes, figure))
    preview = watcher.get()
    return survey_plane(case, axes, detail, preview and (lambda rough: preview(draw(rough))))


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


def _shown_columns(case: Case, found: Survey) -> Arrays:
    failed = np.isin(found.regime, STOPPED)
    return {
        "regime": class_numbers(case, found).astype(float),
        "mean_pest": np.where(failed, np.nan, found.mean_pest),
        "lyapunov": np.where(failed | (found.regime == Regime.NEVER_SPRAYED), np.nan, found.lyapunov),
    }


def _figure(case: Case, axes: Arrays, of: str, column: np.ndarray, lines: Sequence[Layer] = ()) -> Figure:
    ys, xs = axes.values()
    names = classes(case) if of == "regime" else ()
    cells = Grid(SHOWN[of], xs, ys, column.reshape(len(ys), len(xs)), names, of == "lyapunov")
    return map_figure(case, "regimes", f"Map of the {SHOWN[of]}", axes, [cells, *lines])


def _detail(options: Any) -> Detail:
    if options.plain:
        return Detail.ARRIVAL
    return Detail.FIGURES if options.table or options.of != "regime" else Detail.REGIME


def _long_run_map(case: Case, options: Any) -> Report:
    axes = grid_axes(case, options.y, options.x, count=options.size)

    def picture(found: Survey) -> Report:
        return Report(figures=(_figure(case, axes, options.of, _shown_columns(case, found)[options.of]),))

    found = sharpening(case, axes, _detail(options), "regimes", picture)
    if preview := watcher.get():
        preview(picture(found))
    figures = _shown_columns(case, found)
    regimes = np.array([name for name, _ in classes(case)], object)
    numbers = figures["regime"].astype(int)
    shares = {regimes[i]: count / len(numbers) for i, count in enumerate(np.bincount(numbers).tolist()) if count}
    largest = sorted(shares.items(), key=lambda pair: -pair[1])[:4]
    columns = grid(axes) | {"regime": regimes[numbers]}
    if _detail(options) != Detail.REGIME:
        columns = grid(axes) | figures | columns | evidence_columns(found)
    notes = survey_notes(found)
    return Report(
        {
            "status": "ok",
            "points": len(found),
            "by_neighbours": int(found.by_neighbours.sum()),
            "shares": shares,
            "notes": notes,
        },
        f"Largest shares: {'; '.join(f'{name} {share:.1%}' for name, share in largest)}.",
        tuple(notes.values()),
        figures=(_figure(case, axes, options.of, figures[options.of], limit_lines(case, options.x, options.y)),),
        columns=columns,
    )


def _map(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if options.of in outcome_choices(case):
        return outcome_map(scenario, options)
    if options.of not in (known := _colourings(scenario)):
        raise InputError(unknown("quantity", options.of, known).text, "option.of")
    check_over_years(case, options.of, options.years)
    if options.of not in SHOWN:
        return indicator_map(case, options)
    need_return_map(case, "a map of regimes")

    return _long_run_map(case, options)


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
        _detail(options),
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
    """Runs with weather or a lag that varies take longer, and a season under way has one for each year."""
    case = case_of(scenario)
    if lacks_own_weather(case) or case.system.equations.has_moving_lags:
        return 30
    return 60 if case.ecology.weather else 130


def _has_curves(scenario: Scenario) -> bool:
    return not has_no_long_run(scenario)


AXES = (
    Option("x", "Across", "axis", default_range, adjustable, high=MAX_SIDE),
    Option("y", "Up", "axis", _second_range, adjustable, high=MAX_SIDE),
)
PLAIN = Option("plain", "Run every cell's orbit to its end, whatever its neighbours do", "flag", False, on_page=False)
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
        Option("table", "Find each cell's figures, not only its regime", "flag", False, on_page=False, flag="never"),
        PLAIN,
    ),
    ("regimes",),
    keep=False,
    on_page=OnPage(only_marks=True),
    panes=(Pane("regimes", "Maps", Question.WHERE_IT_CHANGES, EVERY_PAGE),),
    command=Command(table=NUMBERS, many_runs=True, table_option="table"),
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
    table: bool = True,
    plain: bool = False,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The long-run regime, an indicator or an outcome to the horizon, over two parameters, in `table`."""
    return ask(REGIMES, locals())
