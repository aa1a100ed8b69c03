"""Counts drawn over the simulation, and parameters fitted to them."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from ....engine.cases.case import Case
from ....engine.cases.dates import DAYS_A_YEAR
from ....engine.cases.years import check_weather, in_year
from ....engine.errors import InputError, quoted
from ....engine.fitting.fit import MAX_STARTS, Fit
from ....engine.fitting.fit import fit as fit_counts
from ....engine.fitting.likelihoods import ERRORS, LOGNORMAL, suggested_errors
from ....engine.fitting.observations import members_of
from ....engine.fitting.unknowns import Design
from ....engine.formulas.syntax import plain_name
from ....engine.systems.equations.ecology import ROLES
from ....engine.systems.equations.families import family_of
from ....engine.systems.rules.nature import natural_among
from ....engine.text import Flag, Text, filled, joined
from ...files.documents import Source
from ...files.scenario import Scenario, case_of, example_of, with_draws, with_values
from ...files.sections.draws import Drawn, draws_table
from ...questions.asking import File, Values
from ...questions.functions import Degrees, Names, Texts, ask, exported
from ...questions.options import SEED, Option, adjustable, smooth_names
from ...questions.result import Result
from ...questions.view import EVERY_PAGE, NUMBERS, Command, OnPage, Pane, Question, View
from ...questions.wording import value_in_words
from ...reading import number
from ...report import Preview, Report, Table, shown, strict
from ...runtime.previews import watcher
from ...tables.counts.in_season import TIME_READINGS, SeasonDates
from ...tables.counts.reading import Counts, HowToReadCounts, filtered_sheet, read_counts
from ...tables.finding import read_sheet
from ...tables.frames import Data
from ...tables.sheets import listed
from ..drawing.measures import measure_names, roles_of
from ..long_run.overview import LOG
from .counts import READING, as_read, columns_of, content_of, preview_of, reading_of, summary_of
from .fit_figures import overlay, residual_figure

DRAW_DIGITS = 5
NO_FILE = "Choose or drop a CSV, TSV or xlsx file with times, pest counts and perhaps enemy counts."


def _file(scenario: Scenario, options: Any) -> tuple[bytes, HowToReadCounts] | None:
    """The user's, or else that of the example."""
    reading = reading_of(options)
    if options.data is not None:
        return content_of(options.data), reading
    example = example_of(scenario)
    if not (example and example.about.counts):
        return None
    usual = example.about.counts
    is_own = reading.time or reading.named
    return example.counts, reading if is_own else replace(reading, time=usual.time, column=usual.column, by=usual.by)


def _preview(case: Case, content: bytes, reading: HowToReadCounts, counts: Counts | None) -> Preview:
    whole = kept = read_sheet(content, reading.sheet)
    with suppress(InputError):
        kept = filtered_sheet(content, reading)
    return preview_of(
        whole, kept, counts, reading, [name for name in measure_names(case) if name not in case.ecology.signed]
    )


def _season_of_counts(case: Case, counts: Counts, first: date) -> Case:
    """The scenario's own, or where groups are of several years, that of the first."""
    assert case.dates
    years = (first.year, first.year - 1) if counts.years_later else ()
    seasons = (in_year(case, year) for year in years)
    return next((one for one in seasons if one.dates and 0 <= one.dates.time_of(first) <= case.t_end), case)


def _on_the_calendar(case: Case, counts: Counts) -> Counts:
    """Counts in a dated scenario keep their dates."""
    data = counts.observations
    if not (case.dates and counts.begins):
        return counts
    dates = _season_of_counts(case, counts, counts.begins).dates or case.dates
    first = dates.time_of(counts.begins)
    if first < 0:
        problem = f"The counts begin on {counts.begins}, before the season does on {dates.begins}"
        raise InputError(f"{problem}: change begins, or keep later rows.")
    if first > case.t_end:
        problem = f"The counts begin on {counts.begins}, after the season has ended on {dates.date_at(case.t_end)}"
        raise InputError(f"{problem}: set begins to their year.")
    years = tuple(dates.begins.year + later for later in counts.years_later)
    data = replace(data, times=data.times + counts.origin % 1 + first, years=years)
    for year in set(years) or {dates.begins.year}:
        check_weather(in_year(case, year), float(data.times.max()))
    return replace(counts, observations=data)


def _about_units(case: Case, counts: Counts) -> list[str]:
    own = case.labels.time
    if own and counts.unit and not (counts.unit.startswith(own.lower().removesuffix("s"))):
        return [f"The counts' time is in {counts.unit}s, but the scenario's in {quoted(own)}. Nothing was converted."]
    if case.dates and counts.observations.times.max() > max(case.t_end, DAYS_A_YEAR):
        return [
            filled(
                "The counts run on into a later year, as one population. To start each year anew, part them with {}.",
                Flag("by"),
            )
        ]
    return []


def _about_time_0(case: Case, counts: Counts) -> list[str]:
    system = case.system
    if (
        counts.begins
        or not counts.origin
        or not (system.equations.is_timed or any(action.rule.scheduled for action in system.actions))
    ):
        return []
    return [
        Text("The file's time ", shown(counts.origin, 7), " is the model's time 0, and the schedule counts from there.")
        + " If it began at the file's 0, add a row for time 0 with the counts left empty."
    ]


def _about_zeros(counts: Counts, errors: str) -> list[str]:
    data = counts.observations
    offsets = zip(data.subjects, data.offsets, strict=True) if errors == LOGNORMAL else ()
    return [
        Text(f"Some {subject} counts are 0, so ", shown(offset), " is added to counts and model before taking logs.")
        for subject, offset in offsets
        if offset
    ]


def _design(case: Case, counts: Counts, options: Any) -> Design:
    if (options.differ or options.known) and not counts.by:
        raise InputError(Text("A parameter can differ only between groups: name their column with ", Flag("by"), "."))
    if counts.pooled_treatments and not options.pool:
        ways = Text(
            "Keep one with ", Flag("where"), ", part them with ", Flag("by"), ", or allow this with ", Flag("pool"), "."
        )
        raise InputError(f"The groups of {listed(counts.pooled_treatments)} would be pooled as replicates. " + ways)
    differing, known = {}, {}
    for text in options.differ or ():
        name, _, column = text.partition("=")
        labels = counts.of_each_group(column) if column else counts.observations.labels
        differing[case.ecology.usual_name(plain_name(name))] = labels
    for text in options.known or ():
        name, sign, column = text.partition("=")
        if not sign:
            raise InputError(f"Write {quoted(text)} as PARAMETER=COLUMN.", "option.known")
        cells = counts.of_each_group(column)
        known[case.ecology.usual_name(plain_name(name))] = [number(cell, quoted(column)) for cell in cells]
    return Design(list(dict.fromkeys([*options.free, *differing])), differing, known)


def _values(case: Case) -> dict[str, Any]:
    """The start is given for each role, and for each variable."""
    start = {role: sum(case.start[number] for number in case.ecology.members(role)) for role in ROLES}
    if not case.ecology.is_plane:
        start |= dict(zip(case.ecology.variables, case.start, strict=True))
    return {"parameters": {name: case.values[name] for name in case.system.parameters}, "start": start}


def _draws(found: Fit) -> dict[str, Any]:
    """Of the first group, with enough digits to tell them apart."""
    fitted = found.values_of(0, found.point)
    drawn = []
    for name, values in found.values_of(0, found.draws).items():
        digits = DRAW_DIGITS if values.std() > 1e-2 * abs(fitted[name]) else 3 * DRAW_DIGITS
        drawn.append(Drawn(name, float(fitted[name]), tuple(float(f"{value:.{digits}g}") for value in values)))
    return draws_table(tuple(drawn))


def _estimates(found: Fit) -> Table:
    case = found.problem.case

    def in_words(name: str, value: float, digits: int = 5) -> str:
        return value_in_words(case, name, value) if case.parameters[name].is_date else shown(value, digits)

    rows = [
        (
            str(unknown),
            in_words(unknown.name, found.estimates[unknown], 6),
            joined(" to ", (in_words(unknown.name, end) for end in ends)) if ends else "not determined",
        )
        for unknown, ends in found.intervals.items()
    ]
    rows += [(f"dispersion of {subject}", shown(k, 4), "") for subject, k in found.dispersion.items()]
    return Table("Estimates", ("", "value", "95 % interval"), tuple(rows))


def _headline(found: Fit, errors: str) -> str:
    said = f"Fitted {len(found.intervals)} values to {len(found.residuals)} counts."
    if errors == LOGNORMAL:
        said += Text(" The sum of squares of the log residuals is ", shown(found.sum_of_squares, 7), ".")
    return Text(said, f" AIC is {found.aic:.1f}; between fits to the same counts, lower is better.")


def _fitted(scenario: Scenario, counts: Counts, unfitted: Report, options: Any) -> Report:
    case = case_of(scenario)
    data = counts.observations
    design = _design(case, counts, options)
    if preview := watcher.get():
        preview(replace(unfitted, headline="Fitting…"))
    found = fit_counts(case, data, design, options.errors, options.starts, options.seed)
    first = found.case_of(0)
    in_own_year = in_year(first, case.dates.begins.year) if case.dates else first
    values = {name: in_own_year.values[name] for name in (*design.free, *design.known)}
    draws = _draws(found)
    warnings = [*_about_time_0(case, counts), *_about_units(case, counts), *counts.warnings, *found.warnings]
    if found.starts_agreeing < min(2, options.starts):
        warnings.append("No two starts reached this optimum, so there may be a better one: try more starts.")
    intervals = {str(unknown): ends for unknown, ends in found.intervals.items()}
    summary = unfitted.data | _values(first) | {"intervals": intervals, "errors": options.errors}
    summary |= {"sum_of_squares": found.sum_of_squares, "log_likelihood": found.log_likelihood, "aic": found.aic}
    summary |= {"dispersion": found.dispersion, "residual_correlation": found.correlations, "warnings": warnings}
    summary["notes"] = {name: "The counts do not determine it." for name, ends in intervals.items() if ends is None}
    summary["scenario"] = with_draws(with_values(scenario, values), draws).to_dict()
    notes = [*warnings, *counts.notes, *_about_zeros(counts, options.errors)]
    if counts.by:
        summary["groups"] = {label: _values(found.case_of(group)) for group, label in enumerate(data.labels)}
        notes.append(f"Where the groups differ, the scenario gets the values of {quoted(data.labels[0])}.")
    return replace(
        unfitted,
        data=strict(summary),
        headline=_headline(found, options.errors),
        notes=tuple(notes),
        figures=(overlay(case, data, options.log, found)[0], residual_figure(found)),
        tables=(_estimates(found), as_read(counts)),
        columns=columns_of(data) | {"residual": found.residuals},
        suggests=values,
        draws=draws,
    )


def _fit(scenario: Scenario, options: Any) -> Report:
    if not (file := _file(scenario, options)):
        return Report(headline=NO_FILE)
    case = case_of(scenario)
    counts = None
    try:
        counts = _on_the_calendar(case, read_counts(*file, case.dates and SeasonDates(case.dates.begins, case.t_end)))
        for subject in counts.observations.subjects:
            members_of(case.ecology, subject)
    except InputError as error:
        if options.run:
            raise
        # The page still shows the file, so that the question can be answered above its columns.
        return Report(headline=error.text, preview=_preview(case, *file, counts))
    figure, stopped = overlay(case, counts.observations, options.log)
    suited = suggested_errors(counts.observations)
    unfitted = Report(
        strict(summary_of(counts)),
        "Move the sliders to meet the counts, or press Fit."
        + f" They suit {suited} errors." * (suited != options.errors == LOGNORMAL),
        (*counts.warnings, *_about_time_0(case, counts), *_about_units(case, counts), *counts.notes, *stopped),
        figures=(figure,),
        tables=(as_read(counts),),
        preview=_preview(case, *file, counts),
    )
    return _fitted(scenario, counts, unfitted, options) if options.run else unfitted


def _usually_free(scenario: Scenario) -> list[str]:
    """A few parameters, and the first start of each role. One member of a family or a list would say little."""
    case = case_of(scenario)
    starts = [case.ecology.start_names[case.ecology.members(role)[0]] for role in roles_of(case)]
    # Counts have no slope in the time of a jump.
    periods = {
        name for one in natural_among(case.system.actions) if one.rule.scheduled for name in one.timing_parameters
    }
    parameters = [name for name in case.system.ecology_parameters if name == family_of(name) and name not in periods]
    return [*parameters[:4], *(name for name in starts if name == family_of(name))] or starts


def _fittable(scenario: Scenario) -> dict[str, str]:
    dates = [name for name, parameter in case_of(scenario).parameters.items() if parameter.is_date]
    names = {*smooth_names(scenario), *dates}.difference(case_of(scenario).system.outcome_parameters)
    return {name: label for name, label in adjustable(scenario).items() if name in names}


def _parameters(scenario: Scenario) -> dict[str, str]:
    return {name: label for name, label in _fittable(scenario).items() if name in case_of(scenario).system.parameters}


FIT = View(
    "fit",
    "Your counts",
    "Your own counts over the simulation, and the parameter values that match them best under this control.",
    _fit,
    (
        *READING,
        Option(
            "times",
            "Numbers for times are",
            "choice",
            "auto",
            {name: name for name in TIME_READINGS},
            on_page=lambda scenario: bool(case_of(scenario).dates),
        ),
        Option("errors", "Errors", "choice", LOGNORMAL, {name: name for name in ERRORS}),
        Option("starts", "Starts", "integer", 8, low=1, high=MAX_STARTS),
        Option("pool", "Pool treatments", "flag", False),
        LOG,
        Option("free", "Fit these", "names", _usually_free, _fittable),
        Option("differ", "These differ by group", "texts", choices=_parameters),
        Option("known", "PARAMETER=COLUMN: its value in each group is in this column", "texts", on_page=False),
        replace(SEED, on_page=False),
        Option("run", "Fit, not only draw", "flag", True, on_page=False, flag="in plot"),
    ),
    ("fit", "residuals"),
    on_page=OnPage(light_with={"run": False}),
    panes=(Pane("fit", "Your counts", Question.YOUR_DATA, EVERY_PAGE),),
    command=Command(table=NUMBERS, saves=("save", "write the fitted scenario, with its draws, to this file")),
    position=180,
)


@exported(FIT)
def fit(
    scenario: Source,
    data: Data | None,
    free: Names = None,
    *,
    errors: Literal["lognormal", "poisson", "negative-binomial"] | None = None,
    differ: Texts = None,
    known: Texts = None,
    pool: bool = False,
    starts: int | None = None,
    seed: int | None = None,
    time: Names = None,
    pest: Names = None,
    enemy: Names = None,
    column: Texts = None,
    where: Texts = None,
    by: Names = None,
    missing: Texts = None,
    decimal: str = "auto",
    dates: str = "auto",
    sheet: str | None = None,
    times: str = "auto",
    log: bool | None = None,
    run: bool = True,
    save: File | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """`parameters`, `start`, `intervals` and the fitted `scenario`. Without data, an example's own are taken."""
    return ask(FIT, locals())
