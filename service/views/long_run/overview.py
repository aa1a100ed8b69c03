"""The plots and the verdict that follow the sliders."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.equilibria.listing import equilibria
from ....engine.analyses.horizon.own_outcomes import own_outcomes_of_each
from ....engine.analyses.horizon.sides import time_shares
from ....engine.analyses.indicators.readings import Indicators, indicators_of_each
from ....engine.analyses.invariant_sets.stand_ins import STILL_ABSENT
from ....engine.analyses.long_run.attractor import attractor
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.runs.simulation import simulate, simulate_each
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.text import Text
from ...figures.description import FAINT, SERIES, Figure, Layer
from ...files.scenario import Scenario, case_of, preset_of, scenario_from
from ...questions.options import Option
from ...questions.view import LEADING, OVERVIEW_PANE, View
from ...report import Card, Report, text_as_json, text_from_json
from ..drawing.generations import cobweb
from ..drawing.measures import AXES, SHOW, Measure, measure, measures
from ..drawing.overlays import bare_portrait, bare_portraits, has_own_stretch, overlaid_series
from ..drawing.phase import cycle_lines, orbit_lines, phase_line, phase_portrait, projected
from ..drawing.plane import Axes, FindEquilibria, chosen_axes, is_whole_plane
from ..drawing.regimes import colour_of
from ..drawing.series import time_line, time_series
from ..drawing.several import SEVERAL, Variant, as_panels, labels_of, variants_of
from ..drawing.space import SPACE
from ..drawing.stretch import STRETCH
from ..own_outcomes import outcome_cards
from ..simulate import run_notes
from .evidence import cautions, evidence_lines
from .first_start import show_until_compiled
from .indicators import cards
from .verdict import verdict
from .warm_start import WarmStart

MOST_PINS, POINTS, CYCLE_POINTS = 3, 900, 300
MOST_SHARES, CARDS_IN_A_ROW = 3, 5
TOLERANCE, GHOST_TOLERANCE = 1e-10, 1e-8
DRAWN_NUMBERS = 300_000
"""Steps times variables of a run that is only drawn. It bounds the memory of a request; a screen shows far fewer."""
FEWEST_DRAWN_STEPS = 4000
ROUGH_TOLERANCE, ROUGH_POINTS = 1e-7, 400
"""For a large system in a drag."""
LOG = Option("log", "Log axes", "flag", lambda scenario: preset_of(scenario).log_axes, flag="in plot")
NEVER_REPEATS = (
    "The formulas in t never repeat, so there is no return map: attractors, maps and optimising do not apply."
)

BRIEF_LOOK = 0.6
"""Seconds. After that the plots of a costly system go out without their verdict, which a closer look brings."""
STILL_SOUGHT = "The long run is still being sought."

Ghost = tuple[Variant, Path]


def _drawn_steps(case: Case) -> int:
    return max(DRAWN_NUMBERS // max(len(case.units), 2), FEWEST_DRAWN_STEPS)


def _is_rough(case: Case, options: Any) -> bool:
    return options.warm_start is not None and case.is_large


def drawn_run(case: Case, tolerance: float) -> Trajectory:
    return simulate(case, tolerance=tolerance, max_steps=_drawn_steps(case))


def _with_pins(case: Case, options: Any) -> list[Variant]:
    """The pinned runs, and then the present one."""
    if not isinstance(options.pins, list | tuple) or len(options.pins) > MOST_PINS:
        raise InputError(f"At most {MOST_PINS} runs can be pinned: unpin one.", "option.pins")
    cases = [*(case_of(scenario_from(pin)) for pin in options.pins), case]
    labels = labels_of(cases, [*(f"pinned {number}" for number in range(1, len(cases))), "present values"])
    return [Variant(label, one, f"{colour}99") for label, one, colour in zip(labels, cases, SERIES[2:], strict=False)]


def _has_control(scenario: Scenario) -> bool:
    return bool(case_of(scenario).system.control.applied)


def _uncontrolled(case: Case, options: Any) -> list[Variant]:
    is_shown = options.uncontrolled and case.system.control.applied
    return [Variant("without control", case.uncontrolled(), FAINT)] if is_shown else []


def _ghosts(case: Case, options: Any) -> list[Variant]:
    """The runs that are drawn behind the present one."""
    pinned = _with_pins(case, options)[:-1] if options.pins else []
    return _uncontrolled(case, options) + pinned


def _in_other(other: Case, shown: Measure) -> Measure | None:
    """A pinned run may have other variables."""
    try:
        return measure(other, shown.name, shown.log)
    except InputError:
        return None


def _long_run(case: Case, indicators: Indicators, axes: Axes, quick: bool) -> tuple[WarmStart, bool]:
    """(what is shown of it, whether a closer look may say more)"""
    no_cycle = np.empty((0, 3))
    if case.system.forced:
        return WarmStart(NEVER_REPEATS, no_cycle), False
    found = attractor(case, quick=quick)
    cycle = projected(found.lap.path(CYCLE_POINTS, turning=()), axes) if found.lap else no_cycle
    is_unsettled = found.kind == "unresolved" and found.status == Status.OK
    # A brief look leaves out the invasion exponents.
    lacks_evidence = found.status == Status.OK and (found.state.log < STILL_ABSENT).any()
    evidence = () if quick and is_unsettled else (*cautions(found).values(), *evidence_lines(case, found))
    said = verdict(case, found, indicators, has_cards=True)
    return WarmStart(said, cycle, evidence, colour_of(case, found)), bool(quick and (is_unsettled or lacks_evidence))


def _share_notes(case: Case, run: Trajectory) -> list[str]:
    return [
        f"{one.condition} holds for {one.holds:.0%} of the time."
        + (f" For another {one.sliding:.0%} the state slides along that switch." if one.sliding else "")
        for one in time_shares(case.system.equations, run)[:MOST_SHARES]
    ]


def _series(case: Case, run: Trajectory, path: Path, ghosts: Sequence[Ghost], options: Any) -> Figure:
    shown = measures(case, options.show, options.log)
    behind: dict[str, list[Layer]] = {one.name: [] for one in shown}
    for variant, ghost in ghosts:
        for same in filter(None, (_in_other(variant.case, one) for one in shown)):
            behind[same.name].append(time_line(variant.label, ghost, same, variant.colour, 2.2))
    return time_series(case, run, path, shown, behind)


def _behind_orbit(ghosts: Sequence[Ghost], axes: Axes) -> list[Layer]:
    layers: list[Layer] = []
    for variant, ghost in ghosts:
        if (across := _in_other(variant.case, axes[0])) and (up := _in_other(variant.case, axes[1])):
            layers += orbit_lines(variant.label, ghost, (across, up), variant.colour, 1.6)
    return layers


def _figures(
    case: Case, run: Trajectory, long_run: WarmStart, find: FindEquilibria, behind: Sequence[Variant], options: Any
) -> tuple[Figure, ...]:
    """Without a portrait that has its own stretch."""
    axes = chosen_axes(case, options)
    ghosts = [(one, drawn_run(one.case, GHOST_TOLERANCE).path(POINTS // 2)) for one in behind]
    points = ROUGH_POINTS if _is_rough(case, options) else POINTS
    path = run.path(points, [one.members for one in (*measures(case, options.show, options.log), *axes)])
    series = _series(case, run, path, ghosts, options)
    if has_own_stretch(case, options):
        return (series,)
    if len(case.units) > 1:
        cycle = cycle_lines(long_run.cycle, axes, long_run.colour)
        return series, phase_portrait(case, run, path, cycle, axes, _behind_orbit(ghosts, axes), find)
    if case.ecology.next:
        return series, cobweb(case, run, axes[0])
    if case.system.equations.forced or case.system.equations.has_delays:
        return (series,)
    return series, phase_line(case, path, axes[0])


def _of_one(case: Case, run: Trajectory, long_run: WarmStart, find: FindEquilibria, options: Any) -> tuple[Figure, ...]:
    behind = _ghosts(case, options)
    figures = _figures(case, run, long_run, find, behind, options)
    if has_own_stretch(case, options):
        return *figures, bare_portrait([*behind, Variant("orbit", case, SERIES[0])], options)
    return figures


def _of_several(variants: Sequence[Variant], runs: Sequence[Trajectory], options: Any) -> tuple[Figure, ...]:
    case = variants[0].case
    if options.layout == "overlaid":
        series = overlaid_series(variants, runs, options)
        return (series, bare_portrait(variants, options)) if len(case.units) > 1 else (series,)
    no_long_run = WarmStart("", np.empty((0, 3)))
    each = (
        _figures(one.case, run, no_long_run, equilibria, _uncontrolled(one.case, options), options)
        for one, run in zip(variants, runs, strict=True)
    )
    parts = [*zip(*each, strict=True), *([bare_portraits(variants, options)] if has_own_stretch(case, options) else [])]
    return tuple(as_panels(figures, variants) for figures in parts)


def _variants(scenario: Scenario, options: Any) -> list[Variant]:
    """Those that are drawn in place of the present run."""
    if options.values or not (options.pins and options.layout == "apart"):
        return variants_of(scenario, options)
    case = case_of(scenario)
    return [one for one in _with_pins(case, options) if one.case.ecology.variables == case.ecology.variables]


@dataclass(frozen=True)
class _Sought:
    """What the next few moves of a drag take over."""

    long_run: WarmStart
    cards: tuple[Card, ...] | None
    """Only of a large system, whose indicators take several times as long as its run."""

    def packed(self) -> tuple[str, ...]:
        texts = self.cards and [[*map(text_as_json, vars(card).values())] for card in self.cards]
        return *self.long_run.packed(), json.dumps(texts)

    @classmethod
    def read(cls, packed: Any) -> "_Sought":
        try:
            *others, last = packed
            texts = json.loads(last)
            kept = None if texts is None else tuple(Card(*map(text_from_json, card)) for card in texts)
        except (TypeError, ValueError, RecursionError):
            raise InputError("warm_start is for the page's own use: leave it out.", "option.warm_start") from None
        return cls(WarmStart.read(others), kept)


def _report(
    scenario: Scenario, indicators: Indicators, run: Trajectory, sought: _Sought, find: FindEquilibria, options: Any
) -> Report:
    case = indicators.case
    long_run = sought.long_run
    if variants := _variants(scenario, options):
        runs = [drawn_run(one.case, TOLERANCE) for one in variants]
        figures = _of_several(variants, runs, options)
        each = zip(variants, runs, strict=True)
        notes = [Text("With ", one.label, ": ", note) for one, own in each for note in run_notes(own)]
    else:
        figures = _of_one(case, run, long_run, find, options)
        notes = list(run_notes(run))
    if notes:  # an exported plot has no notes beside it
        figures = tuple(replace(figure, caption=" ".join(notes)) for figure in figures)
    return Report(
        headline=long_run.verdict,
        notes=(*notes, *indicators.broken_assumptions, *_share_notes(case, run)),
        evidence=long_run.evidence,
        cards=cards(indicators) if sought.cards is None else sought.cards,
        figures=figures,
        provisional=True,
    )


def _seek(indicators: Indicators, options: Any) -> tuple[_Sought, bool]:
    """(what is shown of the long run, whether a closer look may say more)"""
    case = indicators.case
    axes = chosen_axes(case, options)
    warm_start, is_provisional = _long_run(case, indicators, axes, options.quick)
    if is_whole_plane(case, axes):
        warm_start = warm_start.with_equilibria(equilibria(case))
    shown = cards(indicators) if case.is_costly else None  # so that a brief look counts their time
    return _Sought(warm_start, shown if case.is_large else None), is_provisional


def _sought_afresh(scenario: Scenario, indicators: Indicators, run: Trajectory, options: Any) -> tuple[Report, _Sought]:
    seek = partial(_seek, indicators, options)
    # During a drag, the other cores are for the browser and the next moves.
    with tasks.running(replace(tasks.current(), workers=1) if options.quick else tasks.current()):
        found = tasks.within(BRIEF_LOOK, seek) if options.quick and indicators.case.is_costly else seek()
    sought, is_provisional = found or (_Sought(WarmStart(STILL_SOUGHT, np.empty((0, 3))), ()), True)
    report = _report(scenario, indicators, run, sought, equilibria, options)
    return replace(report, provisional=is_provisional, warm_start=sought.packed() if options.quick else ()), sought


def _overviews(scenarios: Sequence[Scenario], options: Any) -> Iterator[Report]:
    """The long run is sought for the first only, and not at all with a warm start."""
    cases = list(map(case_of, scenarios))
    show_until_compiled(scenarios[0], options)
    if len(cases) > 1 and options.warm_start is None and cases[0].is_costly:  # the first shows what can be afforded
        first = next(_overviews(scenarios[:1], options))
        yield first
        yield from _overviews(
            scenarios[1:], SimpleNamespace(**vars(options) | {"warm_start": first.warm_start or None})
        )
        return
    tolerance = ROUGH_TOLERANCE if _is_rough(cases[0], options) else TOLERANCE
    runs = simulate_each(cases, tolerance, _drawn_steps(cases[0]))
    outcomes = own_outcomes_of_each(cases, tolerance, _drawn_steps(cases[0]))
    sought = None if options.warm_start is None else _Sought.read(options.warm_start)
    has_cards = sought is not None and sought.cards is not None
    readings = map(Indicators, cases) if has_cards or cases[0].is_large else indicators_of_each(cases)
    for scenario, indicators, run, own in zip(scenarios, readings, runs, outcomes, strict=True):
        if sought:
            report = _report(scenario, indicators, run, sought, sought.long_run.equilibria_of, options)
        else:
            report, sought = _sought_afresh(scenario, indicators, run, options)
        of_indicators = report.cards[: max(CARDS_IN_A_ROW - len(own), 1)]
        yield replace(report, cards=(*outcome_cards(indicators.case, own), *of_indicators))


OVERVIEW = View(
    "overview",
    "Overview",
    "The densities through time, and against each other.",
    lambda scenario, options: next(_overviews([scenario], options)),
    (
        LOG,
        Option("uncontrolled", "Show the run without control", "flag", False, on_page=_has_control),
        *AXES,
        *SPACE,
        *STRETCH,
        SHOW,
        *SEVERAL,
        Option("pins", "Pinned scenarios", "raw", (), on_page=False, flag="never"),
        Option("quick", "Look only briefly for the attractor", "flag", False, on_page=False, flag="never"),
        Option("warm_start", "The long run of an earlier answer", "raw", on_page=False, flag="never"),
    ),
    ("time-series", "phase"),
    keep=False,
    on_page=LEADING,
    compute_each=_overviews,
    panes=(OVERVIEW_PANE,),
    position=20,
)
