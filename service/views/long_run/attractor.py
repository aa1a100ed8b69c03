"""The attractor of one start."""

from typing import Any

import numpy as np

from ....engine.analyses.horizon.sides import time_shares
from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.long_run.attractor import Attractor
from ....engine.analyses.long_run.attractor import attractor as find_attractor
from ....engine.cases.case import Case
from ....engine.runs.states import States
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Trajectory
from ....engine.text import TIME, TIME_UNITS, UNIT_TIME, Text, joined
from ...figures.description import GREY, PEST, Dots, Figure, Layer, Line, Panel, span
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import Values
from ...questions.functions import ask, exported
from ...questions.given import long_run_rows, not_given
from ...questions.result import Result
from ...questions.view import LIGHT, Command, Pane, Question, View
from ...questions.wording import few_names
from ...report import Report, Table, shown, strict
from ...runtime.previews import show_meanwhile
from ..drawing.measures import AXES, Measure, measure
from ..drawing.phase import orbit_lines, state_dots
from ..drawing.plane import Axes
from ..drawing.regimes import colour_of, shade_of
from ..drawing.series import time_line
from ..drawing.space import SPACE, Curve, portrait_3d, space_axes
from ..drawing.stretch import STRETCH, dense_line, dense_path, stretch_from, stretch_of, width_for
from ..simulate import shares_data, shares_table
from .evidence import cautions, evidence_data, evidence_lines
from .fates import fates_data, fates_table
from .verdict import full_verdict

TITLE = "The attractor"
SO_FAR = "the orbit, as far as the horizon"
MOST_LISTED = 8
ZERO_EXPONENT = 1e-6
NO_COMMON_PERIOD = "The periods have no common period, so there is no cycle. A return is the longest of the rules'."
LEADING_ONLY = "With a delay there are infinitely many multipliers, and only the largest are listed."
SIZES_ONLY = f"{LEADING_ONLY} The lag is many cycles long, so only their sizes are given."
_FACTS = {
    "kind": "what the orbit ends on",
    "period": "returns in one cycle: periods, or actions at a threshold",
    "duration": "time that one cycle takes",
    "arcs": "smooth pieces in one cycle; under a threshold, its order",
    "releases": "releases in one cycle",
    "multipliers": "factors by which small deviations grow in one cycle",
    "spectral_radius": "the largest of them in size; the cycle is stable below 1",
    "lyapunov": "growth rate of deviations per return: above 0 is chaos, 0 a torus",
}
ONLY_FROM_ZERO = "This is reached only because a density is exactly 0. Any trace of it would grow."


def _chosen_stretch(case: Case, found: Attractor, options: Any) -> Trajectory | None:
    """A length alone is run from a state on the attractor, so that no approach to it is drawn."""
    if options.length and options.transient is None and found.stretch:
        return stretch_from(case, options.length, found.state, found.since)
    if options.length or options.transient is not None or (options.depth and not found.stretch):
        return stretch_of(case, options.transient, options.length)
    return None


def _against_time(drawn: Measure, line: Line) -> Figure:
    return Figure("attractor", TITLE, TIME, (Panel(drawn.label, (line,)),), tall=1.3)


def _in_the_plane(axes: Axes, *layers: Layer) -> Figure:
    across, up = axes
    return Figure("attractor", TITLE, across.label, (Panel(up.label, layers),), tall=1.3)


def _orbit_figure(case: Case, found: Attractor, chosen: Trajectory | None, options: Any) -> Figure:
    axes = (measure(case, options.across), measure(case, options.up))
    colour = colour_of(case, found)
    stretch = chosen or found.stretch
    name = "attractor" if found.stretch else "orbit"
    if stretch and stretch.status != Status.OK:
        name = Text(name, ", cut short after ", shown(stretch.t_end, 4), " ", TIME_UNITS)
    layers: list[Layer] = []
    if stretch and options.depth:
        curve = Curve(name, dense_path(stretch), colour)
        return portrait_3d("attractor", TITLE, [curve], space_axes(case, options), options)
    if stretch:
        path = dense_path(stretch) if chosen else stretch.path(2500)
        width = width_for(path) if chosen else 1.8 if found.lap else 1.0
        if axes[0].members == axes[1].members:
            return _against_time(axes[0], time_line(name, path, axes[0], colour, width))
        layers += [dense_line(name, path, axes, colour)] if chosen else orbit_lines(name, path, axes, colour, width)
    points = States.of(found.points.reshape(-1, len(case.units)))
    layers.append(
        state_dots("after each return" if found.acts or found.period else found.kind, points, axes, shade_of(colour, 1))
    )
    return _in_the_plane(axes, *layers)


def _orbit_so_far(case: Case, options: Any) -> Figure:
    across, up = measure(case, options.across), measure(case, options.up)
    path = dense_path(stretch_from(case, case.t_end))
    if across.members == up.members:
        return _against_time(across, time_line(SO_FAR, path, across, GREY, width_for(path)))
    return _in_the_plane((across, up), dense_line(SO_FAR, path, (across, up), GREY))


def _multiplier_figure(values: np.ndarray) -> Figure:
    turn = np.linspace(0, 2 * np.pi, 100)
    circle = Line("limit of stability", np.cos(turn), np.sin(turn), GREY, 1.2, "dash")
    dots = Dots("multiplier", np.real(values), np.imag(values), PEST, 10)
    panel = Panel("imaginary part", (circle, dots), (-1.15, 1.15))
    return Figure("multipliers", "Floquet multipliers", "real part", (panel,), span(dots.x, -1.7, 1.7), tall=1.3)


def _figures(case: Case, found: Attractor, options: Any) -> tuple[Figure, ...]:
    chosen = _chosen_stretch(case, found, options)
    if not (chosen or found.stretch or len(found.points)):
        return ()
    orbit = _orbit_figure(case, found, chosen, options)
    return (orbit, _multiplier_figure(np.array(found.multipliers))) if found.multipliers else (orbit,)


def _remarks(case: Case, found: Attractor) -> dict[str, str]:
    system = case.system
    held = few_names(case, np.flatnonzero(system.bystanders | system.constants).tolist(), MOST_LISTED)
    remarks = {} if case.timetable.repeats else {"period": NO_COMMON_PERIOD}
    if case.longest_lag and found.multipliers:
        remarks["multipliers"] = LEADING_ONLY if found.evidence.has_angles else SIZES_ONLY
    if found.is_per_time and found.lyapunov is not None:
        remarks["lyapunov"] = Text("With no rule that keeps acting, the exponent is per ", UNIT_TIME, ".")
    if held:
        remarks["held"] = Text(
            "Left out of the long run, being constant or only a running total: ", joined(", ", held), "."
        )
    if any(one.exponent > one.error for one in found.evidence.invasions.values()):
        remarks["spectral_radius"] = ONLY_FROM_ZERO
    return remarks | cautions(found)


def _has_zero_exponent(case: Case, found: Attractor) -> bool:
    """What is left of it is the error of a finite run."""
    if found.kind == "quasi-periodic" and case.timetable.repeats:
        return True
    return found.lyapunov is not None and abs(found.lyapunov) < ZERO_EXPONENT


def _attractor(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if case.is_costly:
        show_meanwhile(lambda: [_orbit_so_far(case, options)])
    found = find_attractor(case, with_means=True)
    figures = _figures(case, found, options)
    show_meanwhile(lambda: figures)  # the search for critical values may take longer than all else
    facts: dict[str, Any] = {name: getattr(found, name) for name in _FACTS} | {"multipliers": found.multipliers or None}
    outcomes = found.outcomes.arrays() if found.outcomes else {}
    why_not = (
        f"It has no meaning for this kind: {found.kind}." if found.status == Status.OK else found.status.explanation
    )
    data = {"status": found.status.label, **facts, "sprays": found.sprays, "acts": found.acts, "points": found.points}
    notes = {name: why_not for name, value in data.items() if value is None} | _remarks(case, found)
    shares = time_shares(case.system.equations, found.lap) if found.lap else []
    data |= shares_data(shares) | {"evidence": evidence_data(case, found)}
    data |= fates_data(case, found)
    notes |= {} if found.means else {"means": why_not}
    data |= {"variables": case.ecology.variables, "outcomes": outcomes, "notes": notes}
    listed = [shown(value, 7) for value in found.multipliers[:MOST_LISTED]] + ["…"] * (
        len(found.multipliers) > MOST_LISTED
    )
    facts["multipliers"] = joined(", ", listed) or None
    if _has_zero_exponent(case, found):
        facts["lyapunov"] = 0
    rows = tuple(
        (name.replace("_", " "), shown(value, 7), _FACTS[name])
        for name, value in facts.items()
        if value is not None and name not in not_given([case])
    )
    tables = (
        Table("Attractor", ("", "value", "meaning"), rows),
        fates_table(case, found),
        Table("In the long run", ("", "value"), long_run_rows(case, outcomes)),
        shares_table(shares),
    )
    return Report(
        strict(data),
        full_verdict(case, found, Indicators(case)),
        tuple(_remarks(case, found).values()),
        evidence=evidence_lines(case, found),
        figures=figures,
        tables=tuple(table for table in tables if table.rows),
    )


ATTRACTOR = View(
    "attractor",
    "Attractor",
    "What the system settles into from this start, and how firmly: a cycle, a torus, chaos or eradication.",
    _attractor,
    (*AXES, *SPACE, *STRETCH),
    ("attractor", "multipliers"),
    on_page=LIGHT,
    panes=(Pane("attractor", "Attractor", Question.WHY),),
    command=Command(),
    position=80,
)


@exported(ATTRACTOR)
def attractor(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """What the start ends on: `kind`, `period`, `points`, `multipliers`, `lyapunov`, `absent`, `means` and more."""
    return ask(ATTRACTOR, locals())
