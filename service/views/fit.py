"""Counts drawn over the simulation, and parameters fitted to them."""

import base64
import binascii
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.fit import MAX_STARTS, Observations, fit
from ...engine.errors import InputError
from ...engine.runs.orbits import states_from
from ...engine.runs.trajectory import simulate
from ...engine.systems.case import START_NAMES, Case
from ..figures.description import Dots, Figure, Layer, Panel, Rule
from ..files.counts import DATE_ORDERS, DECIMALS, Counts, read_counts
from ..files.scenario import Scenario, case_of
from ..report import Report, Table, shown, strict
from .options import Option, adjustable, smooth_names
from .overview import LOG, run_notes
from .series import SPECIES, heights, time_series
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
    return Dots(f"{SPECIES[species][0]} counts", data.times[own], values[own], SPECIES[species][1], 7, "circle-open")


def _overlay(case: Case, data: Observations, log: bool) -> tuple[Figure, tuple[str, ...]]:
    case = replace(case, t_end=float(data.times.max()) or case.t_end)
    run, values = simulate(case), heights(states_from(data.counts, 1.0), 0, log)
    counts: tuple[list[Layer], ...] = ([_dots(data, 0, values)], [_dots(data, 1, values)])
    figure = time_series(case, run, run.path(), log, counts)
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


def _fit(scenario: Scenario, options: Any) -> Report:
    if options.data is None:
        return Report(
            headline="Choose or drop a CSV, TSV or xlsx file with times, pest counts and perhaps enemy counts."
        )
    case, named = case_of(scenario), (options.time or "", options.pest or "", options.enemy or "")
    counts = read_counts(_content(options.data), *named, options.decimal, options.dates)
    data, notes = counts.observations, list(counts.notes)
    for (name, _), offset in zip(SPECIES, data.offsets, strict=True):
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
        "parameters": {name: value for name, value in found.case.values.items() if name not in START_NAMES},
        "start": dict(zip(("pest", "enemy"), found.case.start, strict=True)),
        "intervals": found.intervals,
        "sum_of_squares": found.sum_of_squares,
        "warnings": found.warnings,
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
        Option(
            "free", "Fit these", "names", lambda s: [*case_of(s).system.ecology_parameters[:4], *START_NAMES], _fittable
        ),
        Option("seed", "Seed", "integer", 1, high=2**32 - 1, on_page=False),
        Option("run", "Fit, not only draw", "flag", True, on_page=False),
    ),
    ("fit", "residuals"),
)
