"""Counts drawn over the simulation, and parameters fitted to them."""

import base64
import binascii
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.fit import MAX_STARTS, Observations, check_roles, fit
from ...engine.errors import InputError
from ...engine.systems.case import Case
from ...engine.systems.ecology import ROLES
from ..figures.description import ENEMY, PEST, Dots, Figure, Layer, Panel, Rule
from ..files.counts import DATE_ORDERS, DECIMALS, Counts, read_counts
from ..files.scenario import Scenario, case_of
from ..report import Report, Table, shown, strict
from .measures import measures, roles_of
from .options import Option, adjustable, smooth_names
from .overview import LOG, drawn_run
from .run import run_notes
from .series import time_series
from .view import View, watcher

MOST_DOTS = 1500


def _content(data: Any) -> bytes:
    try:
        return data if isinstance(data, bytes) else base64.b64decode(data, validate=True)
    except (binascii.Error, TypeError, ValueError):
        raise InputError("The counts did not arrive whole: choose the file again.") from None


def _dots(data: Observations, species: int, values: np.ndarray) -> Dots:
    own = np.flatnonzero(data.species == species)
    own = own[:: len(own) // MOST_DOTS + 1]
    return Dots(f"{ROLES[species]} counts", data.times[own], values[own], (PEST, ENEMY)[species], 7, "circle-open")


def _overlay(case: Case, data: Observations, log: bool) -> tuple[Figure, tuple[str, ...]]:
    case = replace(case, t_end=float(data.times.max()) or case.t_end)
    run = drawn_run(case, 1e-10)
    with np.errstate(divide="ignore"):
        values = np.log10(data.counts) if log else data.counts
    counts: dict[str, list[Layer]] = {role: [_dots(data, species, values)] for species, role in enumerate(ROLES)}
    figure = time_series(case, run, run.path(), measures(case, roles_of(case), log), counts)
    return replace(
        figure, id="fit", title="Counts and simulation", x_label="time since the first count", tall=1.4
    ), run_notes(run)


def _as_read(counts: Counts) -> Table:
    data = counts.observations
    series = {
        "time": np.unique(data.times),
        "pest": data.counts[data.species == 0],
        "enemy": data.counts[data.species == 1],
    }
    rows = tuple(
        (
            role,
            ", ".join(counts.columns[role]),
            str(len(values)),
            ", ".join(shown(v, 6) for v in values[:6]) + ", …" * (len(values) > 6),
        )
        for role, values in series.items()
        if len(values)
    )
    return Table("What was read", ("as", "column", "values", "beginning with"), rows)


def _start(case: Case) -> dict[str, float]:
    """Of each role, and of each variable."""
    start = {role: sum(case.start[number] for number in case.ecology.members(role)) for role in ROLES}
    return start if case.ecology.format_1 else start | dict(zip(case.ecology.variables, case.start, strict=True))


def _about_time_0(case: Case, counts: Counts) -> list[str]:
    if not counts.origin or not (case.system.forced or any(rule.scheduled for rule in case.system.rules)):
        return []
    return [
        f"The file's time {shown(counts.origin, 7)} is the model's time 0, and the schedule counts from there. "
        "If it began at the file's 0, add a row for time 0 with the counts left empty."
    ]


def _fit(scenario: Scenario, options: Any) -> Report:
    if options.data is None:
        return Report(
            headline="Choose or drop a CSV, TSV or xlsx file with times, pest counts and perhaps enemy counts."
        )
    case, named = case_of(scenario), (options.time or "", options.pest or "", options.enemy or "")
    counts = read_counts(_content(options.data), *named, options.decimal, options.dates)
    data, notes = counts.observations, list(counts.notes)
    check_roles(case, data)
    shifted = _about_time_0(case, counts)
    notes += shifted
    for name, offset in zip(ROLES, data.offsets, strict=True):
        if offset:
            notes.append(
                f"Some {name} counts are 0, so {shown(offset)} is added to counts and model before taking logs."
            )
    summary = {"status": "ok", "header": counts.header, "columns": counts.columns, "counts": len(data.counts)}
    figure, stopped = _overlay(case, data, options.log)
    unfitted = Report(
        strict(summary),
        "Move the sliders to meet the counts, or press Fit.",
        (*notes, *stopped),
        figures=(figure,),
        tables=(_as_read(counts),),
    )
    if not options.run:
        return unfitted
    if preview := watcher.get():
        preview(replace(unfitted, headline="Fitting…"))
    found = fit(case, data, options.free, options.starts, options.seed)
    values = {name: found.case.values[name] for name in found.intervals}
    notes += found.warnings
    if found.starts_agreeing < min(2, options.starts):
        notes.append("No two starts reached this optimum, so there may be a better one: try more starts.")
    summary |= {
        "parameters": {name: value for name, value in found.case.values.items() if name in case.system.parameters},
        "start": _start(found.case),
        "intervals": found.intervals,
        "sum_of_squares": found.sum_of_squares,
        "warnings": [*shifted, *found.warnings],
        "notes": {
            name: "The counts do not determine it." for name, interval in found.intervals.items() if interval is None
        },
    }
    rows = tuple(
        (name, shown(values[name], 6), " to ".join(map(shown, ends)) if ends else "not determined")
        for name, ends in found.intervals.items()
    )
    misses = Panel(
        "ln(count) − ln(model)",
        (Rule("zero", y=0.0, listed=False), *(_dots(data, s, found.residuals) for s in range(2))),
    )
    return Report(
        strict(summary),
        f"Fitted {len(values)} values to {len(data.counts)} counts. "
        f"The sum of squares of the log residuals is {shown(found.sum_of_squares, 7)}.",
        tuple(notes),
        figures=(
            _overlay(found.case, data, options.log)[0],
            Figure("residuals", "Residuals", figure.x_label, (misses,), tall=1.4),
        ),
        tables=(Table("Estimates", ("", "value", "95 % interval"), rows), _as_read(counts)),
        columns={
            "t": data.times,
            "species": np.array(["pest", "enemy"])[data.species],
            "count": data.counts,
            "residual": found.residuals,
        },
        suggests=values,
    )


def _usually_free(scenario: Scenario) -> list[str]:
    """A few parameters, and the first start of each role."""
    case = case_of(scenario)
    starts = [case.ecology.start_names[case.ecology.members(role)[0]] for role in roles_of(case)]
    return [*case.system.ecology_parameters[:4], *starts]


def _fittable(scenario: Scenario) -> dict[str, str]:
    return {name: label for name, label in adjustable(scenario).items() if name in smooth_names(scenario)}


FIT = View(
    "fit",
    "Your counts",
    "Your own counts over the simulation, and the parameter values that match them best under this control.",
    _fit,
    (
        Option("data", "Counts", "file"),
        *(Option(role, f"{role.capitalize()} column", "text") for role in ("time", "pest", "enemy")),
        Option("decimal", "Decimal mark", "choice", "auto", {name: name for name in DECIMALS}),
        Option("dates", "Date order", "choice", "auto", {name: name for name in DATE_ORDERS}),
        Option("starts", "Starts", "integer", 8, low=1, high=MAX_STARTS),
        LOG,
        Option("free", "Fit these", "names", _usually_free, _fittable),
        Option("seed", "Seed", "integer", 1, high=2**32 - 1, on_page=False),
        Option("run", "Fit, not only draw", "flag", True, on_page=False),
    ),
    ("fit", "residuals"),
)
