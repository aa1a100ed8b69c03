"""The bifurcation diagram: where the system ends up, for each value of one parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.long_run.verdicts import ATTRACTORS, Regime
from ....engine.analyses.sweeps.sweep import INTERVAL, MAX_RETURNS, Axis, Sweep, Swept, sweep
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.runs.run_options import sampling_interval, take
from ....engine.runs.status import Status
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES
from ....engine.systems.equations.families import family_of
from ....engine.systems.rules.nature import natural_among
from ....engine.systems.system import Section
from ....engine.tasks import Arrays
from ....engine.text import Text
from ...figures.description import GREY, SERIES, Cloud, Figure, Layer, Line, Panel, ReferenceLine, Spacing, Span, span
from ...files.scenario import Scenario, case_of, preset_of
from ...questions.options import Option, adjustable, range_of, smooth_names
from ...questions.view import OVERVIEW_PANE, OnPage, View
from ...report import Report
from ...runtime import cache
from ...runtime.previews import rough_count, show_meanwhile, watcher
from ..continuation.branches import with_branches
from ..drawing.measures import MOST_PANELS, has_choice, measure, measure_choices
from ..drawing.regimes import class_numbers, classes
from ..simulate import transient_notes
from .diagram_resolution import (
    DETAILS,
    DRAFT,
    EXPORTED_VALUES,
    FEWEST_VALUES,
    KEEP,
    VALUES,
    Resolution,
    numbers_in,
    on_screen,
)

FEWEST_SHADING_RETURNS, MOST_SHADING_STATES = 1200, 2_500_000
RETURNS_PER_ROW = 5
TALL = 1.4
HEIGHT_OF_DOTS = 5
"""Against 1 for the Lyapunov exponent."""
MARGIN, COARSE_MARGIN, LEAST_FILLED = 0.05, 0.08, 0.7
WITHOUT_VERDICTS = (
    "With an integral or a lag that varies, and no rule that keeps acting, a verdict takes seconds. "
    "So these are short runs without any: an export has the whole diagram."
)
BETWEEN_ACTIONS = "time between actions"
# Further starts of pest and enemy, as multiples of their typical sizes.
_STARTS = ((0.11, 0.3), (1.0, 1.0), (0.5, 0.05), (0.01, 1.0), (0.1, 0.1), (1.5, 0.3), (0.01, 0.02))


def default_range(scenario: Scenario) -> str:
    case = case_of(scenario)
    for name, low, high in filter(None, (preset_of(scenario).diagram, case.model.diagram)):
        if name in case.adjustable:
            return f"{name}={low:g}:{high:g}"
    # One of several periods would leave them without a common one at almost every value.
    periods = {name for action in case.system.actions for name in action.timing_parameters}
    if not case.system.has_several_periods:
        periods = {name for action in natural_among(case.system.actions) for name in action.timing_parameters}

    def is_second_best(name: str) -> tuple[bool, ...]:
        return name in periods, name != family_of(name)

    names = sorted(smooth_names(scenario), key=is_second_best)
    return range_of(scenario, names[0])


def status_counts(status: np.ndarray) -> dict[Status, int]:
    return {Status(code): int(count) for code, count in enumerate(np.bincount(status)) if count}


def quantity_named(case: Case, name: str) -> str | int:
    """As the sweep knows it."""
    if name == INTERVAL or name in ROLES:
        return name
    found = measure(case, name)
    return found.members[0] if len(found.members) == 1 else found.name


def _from_each_start(case: Case, name: str, values: np.ndarray, count: int) -> Arrays:
    varied = {name: np.tile(values, count)}
    if count == 1:
        return varied
    equations = case.system.equations
    starts = np.tile(case.starts(case.completed({name: values}), len(values)), (count, 1, 1))
    for index, (pest, enemy) in enumerate(_STARTS[: count - 1], start=1):
        for role, multiple in ((equations.pest, pest), (equations.enemy & ~case.system.constants, enemy)):
            starts[index][:, role] = multiple * np.array(case.units)[role]
    return dict(zip(case.ecology.start_names, starts.reshape(-1, len(case.units)).T, strict=True)) | varied


def _kept_sweep(case: Case, name: str, varied: Arrays, how: Sweep) -> Swept:
    # Neither the marker's place nor the prices change the dots.
    same = (
        case.system,
        {other: value for other, value in case.values.items() if other != name},
        sorted(case.following),
        case.system.section == Section.PERIOD or sampling_interval(case),
        (case.scales, case.units),
        case.parameters[name].valid,
    )
    return Swept(**cache.cached(("diagram", same, varied, how), lambda: sweep(case, varied, how).arrays()))


def _judged_sweep(case: Case, name: str, varied: Arrays, how: Sweep, may_leave: float) -> Swept:
    """The values that the first round leaves open go on together, if they are more than this share."""
    if not how.effort or len(how.effort.rounds) == 1:
        return _kept_sweep(case, name, varied, how)
    found = _kept_sweep(case, name, varied, replace(how, effort=how.effort.first_round))
    left = np.flatnonzero(found.regime == Regime.UNRESOLVED)
    if len(left) <= may_leave * len(found):
        return found
    return found.with_rows(left, _kept_sweep(case, name, take(varied, left), how))


def zoomed(options: Any) -> tuple[Axis, tuple[float, float] | None]:
    if not options.zoom:
        return options.vary, None
    left, right, bottom, top = numbers_in(options.zoom, 4, "zoom", "left, right, bottom and top")
    return replace(options.vary, low=left, high=right), (bottom, top) if bottom < top else None


def _quantities(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    variables = case.ecology.variables
    several = {",".join(ROLES): "pest and enemy"} if case.ecology.enemy else {}
    if 1 < len(variables) <= MOST_PANELS and has_choice(scenario):
        several[",".join(variables)] = "each variable"
    return measure_choices(scenario) | several | {INTERVAL: BETWEEN_ACTIONS}


def _shown(options: Any) -> list[str]:
    """A panel for each."""
    names = list(dict.fromkeys(name.strip() for name in options.of.split(",")))
    if len(names) > MOST_PANELS:
        raise InputError(f"Show at most {MOST_PANELS} variables at a time, not {len(names)}.", "option.of")
    return names


def shown_quantities(case: Case, options: Any) -> tuple[str | int, ...]:
    return tuple(quantity_named(case, name) for name in _shown(options))


def _usual_quantity(scenario: Scenario) -> str:
    """Under a threshold the pest is the same after every spray."""
    case = case_of(scenario)
    if case.system.section != Section.RULE:
        return PEST
    return ENEMY if case.ecology.enemy else INTERVAL


def _label(case: Case, name: str) -> str:
    if name == INTERVAL:
        return BETWEEN_ACTIONS
    system = case.system
    after_action = " after spray" if system.rules and system.rules[0].anonymous else " after acting"
    is_by_generation = case.ecology.next and not system.has_several_periods
    each = " each generation" if is_by_generation else " each period"
    when = {Section.PERIOD: each, Section.RULE: after_action}.get(system.section, "")
    return (name if name in ROLES else measure(case, name).title) + when


@dataclass(frozen=True)
class _Dots:
    """Returns of some of the sweep's points."""

    points: np.ndarray
    heights: np.ndarray
    """[point, return], NaN where there is no dot."""

    @classmethod
    def of(cls, points: np.ndarray, found: Swept, quantity: int, first: int = 0) -> "_Dots":
        heights = found.values[:, quantity]
        # The dots of an unbounded orbit would dwarf all others.
        is_bounded = (found.regime != Regime.UNBOUNDED) & (found.status != Status.UNBOUNDED)
        kept = (np.arange(heights.shape[1]) < found.kept[:, None]) & is_bounded[:, None]
        return cls(points, np.where(kept, heights, np.nan)[:, first:])

    def places(self, values: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(x, y) of the dots of the chosen points."""
        rows = chosen[self.points]
        drawn = ~np.isnan(self.heights[rows])
        return values[self.points[rows]].repeat(drawn.sum(1)), self.heights[rows][drawn]


def _shading_dots(case: Case, name: str, varied: Arrays, how: Sweep, found: Swept, rows: int) -> list[_Dots]:
    """For each quantity, or for none."""
    points = np.flatnonzero((found.kept == KEEP) & ~found.settled)
    points = points[(found.period[points] == 0) | (found.regime[points] == Regime.LIMIT_CYCLE)]
    points = points[~np.isin(found.regime[points], (Regime.PEST_FREE, Regime.UNBOUNDED))]
    returns = min(
        max(FEWEST_SHADING_RETURNS, RETURNS_PER_ROW * rows),
        MOST_SHADING_STATES // max(len(points) * len(how.quantities), 1),
    )
    if not len(points) or returns <= KEEP or how.transient + returns > MAX_RETURNS:
        return []
    longer = _kept_sweep(case, name, take(varied, points), replace(how, keep=returns, effort=None))
    return [_Dots.of(points, longer, place, first=KEEP) for place in range(len(how.quantities))]


def _height_range(heights: np.ndarray, near: Any, margin: float) -> Span:
    """The range on screen stays while it suits the dots, so that the picture does not twitch as it is refined."""
    low, high = span(heights, margin=0)
    if near:
        bottom, top = numbers_in(near, 2, "near", "the bottom and top of the plot as it is")
        if bottom < low and high < top and high - low > LEAST_FILLED * (top - bottom):
            return bottom, top
    return span(heights, margin=margin)


def _clouds(
    kinds: Sequence[tuple[str, str]], numbers: np.ndarray, values: np.ndarray, dots: Sequence[_Dots], y_range: Span
) -> list[Layer]:
    """`numbers` gives each point's place among `kinds`, which are (name, colour). Any second `dots` only shade."""
    swept = Spacing(float(values.min()), float(values.max()), len(np.unique(values)))
    has_no_dots = np.isnan(dots[0].heights[:, 0])
    layers: list[Layer] = []
    for index in np.unique(numbers):
        name, colour = kinds[index]
        chosen = numbers == index
        idle = values[chosen & has_no_dots]
        floor = np.full(len(idle), y_range[0] + 0.015 * (y_range[1] - y_range[0]))
        layers.append(Cloud(name, *dots[0].places(values, chosen), colour, swept=swept))
        layers.append(Cloud(f"{name}, shown on the axis", idle, floor, colour, stands_in=True, swept=swept))
        layers += [
            Cloud(name, *more.places(values, chosen), colour, swept=swept, only_shades=True) for more in dots[1:]
        ]
    return layers


def _exponents(values: np.ndarray, found: Swept, starts: int, marker: ReferenceLine) -> Panel:
    count = len(values) // starts
    known = np.isin(found.regime, ATTRACTORS)
    exponents = np.where(known, found.lyapunov, np.nan)
    lines = [
        Line("Lyapunov exponent", values[:count], row, SERIES[0], 1.2, listed=False)
        for row in exponents.reshape(-1, count)
    ]
    zero = ReferenceLine("zero", y=0.0, dash="dot", listed=False)
    floor = np.quantile(exponents[known], 0.1) if known.any() else 0.0  # a superstable dip would flatten the rest
    return Panel("λ", (*lines, zero, marker), span(np.maximum(exponents, floor), 0.1, -0.1, margin=0.1))


def diagram_report(scenario: Scenario, options: Any, resolution: Resolution) -> Report:
    case = case_of(scenario)
    is_bare = case.system.forced or not resolution.has_verdicts
    axis, y_range = zoomed(options)
    varied = _from_each_start(case, axis.name, axis.values(case, resolution.values), options.starts)
    values = varied[axis.name]
    quantities = shown_quantities(case, options)
    is_brief = resolution.is_draft or not resolution.has_verdicts
    how = DRAFT if is_brief else Sweep(transient=options.transient, keep=KEEP, effort=resolution.effort)
    how = replace(how, quantities=quantities)
    if is_bare:
        how = replace(how, effort=None, is_preview=False)
    found = _judged_sweep(case, axis.name, varied, how, resolution.may_leave)
    shading = _shading_dots(case, axis.name, varied, how, found, resolution.rows) if resolution.shaded else []
    numbers = np.zeros(len(values), int) if is_bare else class_numbers(case, found)
    marker = ReferenceLine("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True)
    panels = []
    for place, name in enumerate(_shown(options)):
        dots = [_Dots.of(np.arange(len(values)), found, place), *shading[place : place + 1]]
        from_zero = name != INTERVAL and case.system.section != Section.RULE
        heights = np.append(dots[0].heights, [0.0] * from_zero)
        chosen, near = (None, None) if place else (y_range, options.near)
        own_range = chosen or _height_range(heights, near, COARSE_MARGIN if resolution.is_draft else MARGIN)
        label = _label(case, name)
        kinds = ((label, SERIES[0]),) if is_bare else classes(case)
        layers = (*_clouds(kinds, numbers, values, dots, own_range), marker)
        panels.append(
            Panel(label, layers, own_range, height=HEIGHT_OF_DOTS / len(quantities) ** 0.5, pixel_rows=resolution.rows)
        )
    if not is_bare:
        panels.append(_exponents(values, found, options.starts, marker))
    parameter = case.parameters[axis.name]
    x_range = (axis.low, axis.high) if options.zoom else span(axis.low, axis.high, margin=0.03 * parameter.valid.whole)
    figure = Figure(
        "diagram",
        "Bifurcation diagram",
        parameter.label,
        tuple(panels),
        x_range,
        {"x": axis.name},
        hint="Click to set, drag to zoom.",
        tall=TALL * len(quantities) ** 0.5,
    )
    failures = [status for status in status_counts(found.status) if status != Status.OK]
    has_dots = not np.isnan(_Dots.of(np.arange(len(values)), found, 0).heights).all()
    notes = transient_notes(case) if has_dots else tuple(status.explanation for status in failures)
    return Report(figures=(figure,), notes=notes)


def over_diagram(diagram: Report, scenario: Scenario, options: Any) -> Report:
    """Its branches."""
    case = case_of(scenario)
    axis, y_range = zoomed(options)
    quantities = shown_quantities(case, options)
    return with_branches(diagram, case, axis, options.longest, quantities, may_widen=not y_range)


def _wants_branches(options: Mapping[str, Any]) -> bool:
    """They wait for the last look."""
    return bool(options.get("branches")) and options.get("detail") not in ("coarse", "full")


def _is_a_plain_plane(case: Case) -> bool:
    """Under a calendar or a threshold. Its full diagram comes too soon for a rough one to help."""
    system = case.system
    is_scouted = system.section == Section.PERIOD and system.has_conditions
    return len(case.units) <= 2 and not (system.has_delays or is_scouted or case.ecology.next)


def _diagram(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    resolution = on_screen(case, options)
    is_thinned = bool(options.pixels) and case.system.equations.has_moving_lags
    if options.detail == "full" and not options.near and not _is_a_plain_plane(case):
        first = replace(resolution, values=rough_count(case, FEWEST_VALUES), has_verdicts=False)
        show_meanwhile(lambda: diagram_report(scenario, options, first).figures)
    # A coarse diagram leaves the other cores to the plots that lead, and is seen only once.
    task = replace(tasks.current(), workers=1) if resolution.is_draft else tasks.current()
    with tasks.running(task), cache.enabled(not resolution.is_draft):
        report = diagram_report(scenario, options, resolution)
    if _wants_branches(vars(options)):
        if preview := watcher.get():
            preview(report)
        try:
            report = over_diagram(report, scenario, options)
        except InputError as refusal:
            report = replace(report, notes=(*report.notes, Text("No branches are drawn. ", refusal.text)))
    if not resolution.has_verdicts:
        return replace(report, notes=(*report.notes, WITHOUT_VERDICTS), provisional=options.detail != "sharp")
    return replace(report, provisional=options.detail != "sharp" if is_thinned else not resolution.shaded)


TRANSIENT = Option("transient", "Returns skipped", "integer", 200, high=MAX_RETURNS, on_page=False)
LONGEST = Option("longest", "Longest cycle", "integer", 4, low=1, high=32)
DIAGRAM_OPTIONS = (
    Option("vary", "Vary", "axis", default_range, adjustable, high=10_000),
    Option("of", "Show", "choice", _usual_quantity, _quantities),
    Option("starts", "Starts", "integer", 1, low=1, high=len(_STARTS) + 1),
    TRANSIENT,
    Option("zoom", "Left, right, bottom and top", "raw", on_page=False, flag="never"),
    Option("pixels", "Width and height on screen", "raw", on_page=False, flag="never"),
    Option("near", "Bottom and top on screen", "raw", on_page=False, flag="never"),
    Option(
        "fine",
        f"Use {EXPORTED_VALUES} values, not {VALUES}, and shade by density",
        "flag",
        False,
        on_page=False,
        flag="in plot",
    ),
)
DIAGRAM = View(
    "diagram",
    "Bifurcation diagram",
    "Where the system ends up for each value. Lyapunov exponent λ > 0 is chaos.",
    _diagram,
    (
        *DIAGRAM_OPTIONS,
        Option("branches", "Branches", "flag", False),
        LONGEST,
        Option("detail", "Detail", "choice", "full", DETAILS, on_page=False, flag="never"),
    ),
    ("diagram",),
    keep=False,
    in_export={"fine": True, "detail": "settled"},
    on_page=OnPage(
        compact=True,
        only_marks=True,
        light=True,
        heavy_if=_wants_branches,
        dragged={"detail": "coarse"},
        stages=({"detail": "full"}, {"detail": "sharp"}),
    ),
    panes=(OVERVIEW_PANE,),
    position=40,
)
