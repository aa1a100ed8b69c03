"""The bifurcation diagram: where the system ends up, for each value of one parameter."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.fates import ATTRACTORS, Regime
from ...engine.analyses.long_run import Effort
from ...engine.analyses.sweep import INTERVAL, MAX_RETURNS, Axis, Sweep, Swept, sweep
from ...engine.errors import InputError
from ...engine.runs.orbits import sampling_interval
from ...engine.runs.status import Status
from ...engine.systems.case import Case
from ...engine.systems.ecology import ENEMY, PEST, ROLES
from ...engine.systems.system import Section
from ...engine.tasks import Arrays
from .. import cache
from ..figures.description import GREY, SERIES, Cloud, Figure, Layer, Line, Panel, Rule, Span, span
from ..files.reading import number
from ..files.scenario import Scenario, case_of, preset_of
from ..report import Report
from .measures import measure, measure_choices
from .options import Option, adjustable, range_of, smooth_names
from .regimes import class_numbers, classes
from .run import transient_notes
from .view import View

VALUES, KEEP = 400, 80
EXPORTED_VALUES = 2000
EFFORT = Effort(rounds=(0,), window=48, averaged=200)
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
    names = sorted(smooth_names(scenario), key=lambda name: case.system.has_several_periods and name in periods)
    return range_of(scenario, names[0])


def status_counts(status: np.ndarray) -> dict[Status, int]:
    return {Status(code): int(count) for code, count in enumerate(np.bincount(status)) if count}


def quantity_named(case: Case, name: str) -> str | int:
    """As the sweep knows it."""
    if name == INTERVAL or name in ROLES:
        return name
    return measure(case, name).members[0]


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


def _swept(case: Case, axis: Axis, options: Any, count: int) -> tuple[np.ndarray, Swept]:
    varied = _from_each_start(case, axis.name, axis.values(case, count), options.starts)
    quantities = (quantity_named(case, options.of),)
    how = Sweep(
        transient=options.transient, keep=KEEP, quantities=quantities, effort=None if case.system.forced else EFFORT
    )
    # Neither the marker's place nor the prices change the dots.
    same = (
        case.system,
        {name: value for name, value in case.values.items() if name != axis.name},
        sorted(case.following),
        case.system.section == Section.PERIOD or sampling_interval(case),
        (case.scales, case.units),
        case.parameters[axis.name].valid,
    )
    found = cache.cached(("diagram", same, varied, how), lambda: sweep(case, varied, how).arrays())
    return varied[axis.name], Swept(**found)


def zoomed(options: Any) -> tuple[Axis, tuple[float, float] | None]:
    if not options.zoom:
        return options.vary, None
    if not isinstance(options.zoom, list) or len(options.zoom) != 4:
        raise InputError("A zoom is four numbers: left, right, bottom and top.", "option.zoom")
    left, right, bottom, top = (number(end, "zoom", "option.zoom") for end in options.zoom)
    return replace(options.vary, low=left, high=right), (bottom, top) if bottom < top else None


def _quantities(scenario: Scenario) -> dict[str, str]:
    return measure_choices(scenario) | {INTERVAL: BETWEEN_ACTIONS}


def _usual_quantity(scenario: Scenario) -> str:
    """Under a threshold the pest is the same after every spray."""
    case = case_of(scenario)
    if case.system.section != Section.RULE:
        return PEST
    return ENEMY if case.ecology.enemy else INTERVAL


def _label(case: Case, name: str) -> str:
    if name == INTERVAL:
        return BETWEEN_ACTIONS
    after_action = " after spray" if case.system.rules and case.system.rules[0].format_1 else " after acting"
    when = {Section.PERIOD: " each period", Section.RULE: after_action}.get(case.system.section, "")
    return (name if name in ROLES else measure(case, name).title) + when


def _clouds(case: Case, label: str, values: np.ndarray, found: Swept, kept: np.ndarray, y_range: Span) -> list[Layer]:
    numbers = np.zeros(len(values), int) if case.system.forced else class_numbers(case, found)
    names = ((label, SERIES[0]),) if case.system.forced else classes(case)
    layers: list[Layer] = []
    for index in np.unique(numbers):
        name, colour = names[index]
        points, returns = np.nonzero(kept & (numbers == index)[:, None])
        idle = values[(numbers == index) & ~kept[:, 0]]
        floor = np.full(len(idle), y_range[0] + 0.015 * (y_range[1] - y_range[0]))
        layers.append(Cloud(name, values[points], found.values[points, 0, returns], colour))
        layers.append(Cloud(f"{name}, shown on the axis", idle, floor, colour, stands_in=True))
    return layers


def _exponents(values: np.ndarray, found: Swept, starts: int, marker: Rule) -> Panel:
    count = len(values) // starts
    known = np.isin(found.regime, ATTRACTORS)
    exponents = np.where(known, found.lyapunov, np.nan)
    lines = [
        Line("Lyapunov exponent", values[:count], row, SERIES[0], 1.2, listed=False)
        for row in exponents.reshape(-1, count)
    ]
    zero = Rule("zero", y=0.0, dash="dot", listed=False)
    floor = np.quantile(exponents[known], 0.1) if known.any() else 0.0  # a superstable dip would flatten the rest
    return Panel("λ", (*lines, zero, marker), span(np.maximum(exponents, floor), 0.1, -0.1, margin=0.1))


def diagram_report(scenario: Scenario, options: Any, count: int = VALUES) -> Report:
    """`count` is the number of values, unless the range has its own."""
    case = case_of(scenario)
    axis, y_range = zoomed(options)
    values, found = _swept(case, axis, options, count)
    # The dots of an unbounded orbit would dwarf all others.
    kept = (np.arange(KEEP) < found.kept[:, None]) & (found.regime != Regime.UNBOUNDED)[:, None]
    from_zero = options.of != INTERVAL and case.system.section != Section.RULE
    y_range = y_range or span(found.values[:, 0][kept], *([0.0] if from_zero else []))
    label = _label(case, options.of)
    marker = Rule("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True)
    panels = [Panel(label, (*_clouds(case, label, values, found, kept, y_range), marker), y_range, height=3)]
    if not case.system.forced:
        panels.append(_exponents(values, found, options.starts, marker))
    parameter = case.parameters[axis.name]
    x_range = (axis.low, axis.high) if options.zoom else span(axis.low, axis.high, margin=0.03 * parameter.valid.whole)
    hint = "Click to set the value, drag to zoom."
    figure = Figure(
        "diagram", "Bifurcation diagram", parameter.label, tuple(panels), x_range, {"x": axis.name}, hint=hint
    )
    failures = [status for status in status_counts(found.status) if status != Status.OK]
    notes = transient_notes(case) if kept.any() else tuple(status.explanation for status in failures)
    return Report(figures=(figure,), notes=notes)


def _diagram(scenario: Scenario, options: Any) -> Report:
    return diagram_report(scenario, options, EXPORTED_VALUES if options.fine else VALUES)


TRANSIENT = Option("transient", "Returns skipped", "integer", 200, high=MAX_RETURNS, on_page=False)
DIAGRAM_OPTIONS = (
    Option("vary", "Vary", "axis", default_range, adjustable, high=10_000),
    Option("of", "Show", "choice", _usual_quantity, _quantities),
    Option("starts", "Starts", "integer", 1, low=1, high=len(_STARTS) + 1),
    TRANSIENT,
    Option("zoom", "Left, right, bottom and top", "raw", on_page=False),
)
DIAGRAM = View(
    "diagram",
    "Bifurcation diagram",
    "Where the system ends up for each value. Lyapunov exponent λ > 0 is chaos.",
    _diagram,
    (*DIAGRAM_OPTIONS, Option("fine", f"Use {EXPORTED_VALUES} values, not {VALUES}", "flag", False, on_page=False)),
    ("diagram",),
    keep=False,
    in_export={"fine": True},
)
