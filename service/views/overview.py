"""The plots and the verdict that follow the sliders."""

from typing import Any

from ...engine.analyses.any_system import CRITICAL_VALUES
from ...engine.analyses.attractor import attractor
from ...engine.analyses.indicators import Indicators
from ...engine.errors import InputError
from ...engine.runs.status import Status
from ...engine.runs.trajectory import Trajectory, simulate
from ...engine.systems.case import Case
from ..figures.description import FAINT, SERIES, Layer
from ..files.scenario import Scenario, case_of, preset_of, scenario_from
from ..report import Report
from .indicators import cards
from .measures import AXES, SHOW, Measure, measure, measures
from .options import Option
from .phase import orbit_lines, phase_line, phase_portrait
from .run import run_notes
from .series import time_line, time_series
from .verdict import full_verdict, verdict
from .view import LEADING, View

MOST_PINS, POINTS = 3, 900
DRAWN_NUMBERS = 300_000
"""Steps times variables of a run that is only drawn. It bounds the memory of a request; a screen shows far fewer."""
LOG = Option("log", "Log axes", "flag", lambda scenario: preset_of(scenario).log_axes)
SEASONAL = "The formulas depend on t, so there is no return map: attractors, maps and optimising do not apply."


def drawn_run(case: Case, tolerance: float) -> Trajectory:
    return simulate(case, tolerance=tolerance, max_steps=DRAWN_NUMBERS // max(len(case.units), 2))


def _ghosts(case: Case, options: Any) -> list[tuple[str, Case, str]]:
    """(name, case, colour) of each run that is drawn behind the present one."""
    if not isinstance(options.pins, list | tuple) or len(options.pins) > MOST_PINS:
        raise InputError(f"At most {MOST_PINS} runs can be pinned: unpin one.", "option.pins")
    pinned = [
        (f"pinned {i + 1}", case_of(scenario_from(pin)), f"{SERIES[2 + i]}99") for i, pin in enumerate(options.pins)
    ]
    return [("without control", case.uncontrolled(), FAINT)] * options.uncontrolled + pinned


def _in_other(other: Case, shown: Measure) -> Measure | None:
    """A pinned run may have other variables."""
    try:
        return measure(other, shown.name, shown.log)
    except InputError:
        return None


def _overview(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    shown = measures(case, options.show, options.log)
    axes = (measure(case, options.across, options.log), measure(case, options.up, options.log))
    behind: dict[str, list[Layer]] = {one.name: [] for one in shown}
    behind_orbit: list[Layer] = []
    for name, other, colour in _ghosts(case, options):
        ghost = drawn_run(other, 1e-8).path(POINTS // 2)
        for same in filter(None, (_in_other(other, one) for one in shown)):
            behind[same.name].append(time_line(name, ghost, same, colour, 2.2))
        if (across := _in_other(other, axes[0])) and (up := _in_other(other, axes[1])):
            behind_orbit += orbit_lines(name, ghost, (across, up), colour, 1.6)
    run = drawn_run(case, 1e-10)
    path = run.path(POINTS, [one.members for one in (*shown, *axes)])
    indicators = Indicators(case)
    found = None if case.system.forced else attractor(case, quick=options.quick)
    figures = [time_series(case, run, path, shown, behind)]
    if len(case.units) > 1:
        figures.append(phase_portrait(case, run, path, found, axes, behind_orbit))
    elif not case.system.equations.forced:
        figures.append(phase_line(case, path, axes[0]))
    is_unsettled = found is not None and found.kind == "unresolved" and found.status == Status.OK
    lacks_critical_values = not set(CRITICAL_VALUES).isdisjoint(indicators.names)
    return Report(
        headline=(verdict if options.quick else full_verdict)(case, found, indicators) if found else SEASONAL,
        notes=(*run_notes(run), *indicators.broken_assumptions),
        cards=cards(indicators),
        figures=tuple(figures),
        provisional=bool(options.quick and (is_unsettled or lacks_critical_values)),
    )


OVERVIEW = View(
    "overview",
    "Overview",
    "The densities through time, and against each other.",
    _overview,
    (
        LOG,
        Option("uncontrolled", "Show the run without control", "flag", False),
        *AXES,
        SHOW,
        Option("pins", "Pinned scenarios", "raw", (), on_page=False),
        Option("quick", "Look only briefly for the attractor", "flag", False, on_page=False),
    ),
    ("time-series", "phase"),
    keep=False,
    on_page=LEADING,
)
