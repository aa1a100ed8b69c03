"""The raw sweep: states after a transient, over a grid of any number of parameters."""

from typing import Any

import numpy as np

from ....engine.analyses.sweeps.sweep import (
    LOG10_PEST,
    MAX_RETURNS,
    USUAL_QUANTITIES,
    Sweep,
    Swept,
    grid,
    grid_axes,
)
from ....engine.analyses.sweeps.sweep import sweep as run_sweep
from ....engine.errors import InputError
from ....engine.runs.status import Status
from ....engine.tasks import Arrays
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import NUMBERS, Command, View
from ...report import Report, Table, strict
from ...runtime import cache
from ..simulate import transient_notes, variable_columns
from .diagram import TRANSIENT, default_range, status_counts
from .diagram_resolution import VALUES

_OWN_HEADINGS = ("status", "return")


def _sweep_table(varied: Arrays, found: Swept, headings: list[str], transient: int) -> Arrays:
    """A row for each kept return. A point that stopped before any still gets one, with its status."""
    rows = np.maximum(found.kept, 1)
    keep = found.values.shape[2]
    filled = slice(None) if rows.min() == keep else (np.arange(keep) < rows[:, None]).ravel()
    taken = (*headings, *_OWN_HEADINGS, "kept", "settled")
    columns = {f"{n} (parameter)" if n in taken else n: values.repeat(rows) for n, values in varied.items()}
    columns["status"] = np.array([status.label for status in Status], object)[found.status].repeat(rows)
    columns["return"] = np.tile(transient + 1 + np.arange(keep), len(rows))[filled]
    unreached = (np.cumsum(rows) - 1)[found.kept == 0]
    for index, name in enumerate(headings):
        columns[name] = found.values[:, index].ravel()[filled]
        columns[name][unreached] = np.nan
    return columns


def _sweep(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if not options.vary:
        raise InputError("Give at least one range to vary, such as T=1:40:400.")
    axes = grid_axes(case, *options.vary, count=VALUES)
    varied = grid(axes)
    variables = variable_columns(case, (*USUAL_QUANTITIES, *_OWN_HEADINGS))
    headings = [*USUAL_QUANTITIES, *variables]
    how = Sweep(
        transient=options.transient,
        keep=options.keep,
        quantities=(*USUAL_QUANTITIES, *variables.values()),
        early_exit=options.early_exit,
        extremes=not options.table,
    )
    found = Swept(**cache.cached(("sweep", case, axes, how), lambda: run_sweep(case, varied, how).arrays()))
    counts = status_counts(found.status)
    columns = _sweep_table(varied, found, headings, options.transient)
    ranged = (name for name in headings if name != LOG10_PEST)
    ranges = {name: [np.fmin.reduce(columns[name]), np.fmax.reduce(columns[name])] for name in ranged}
    data = {
        "status": "ok" if set(counts) == {Status.OK} else "mixed" if len(counts) > 1 else next(iter(counts)).label,
        "points": len(found.status),
        "vary": {name: {"low": v[0], "high": v[-1], "count": len(v)} for name, v in axes.items()},
        "transient": options.transient,
        "keep": options.keep,
        "settled": found.settled.sum(),
        "statuses": {status.label: count for status, count in counts.items()},
        "ranges": ranges,
        "notes": {status.label: status.explanation for status in counts if status != Status.OK},
    }
    if unfinished := transient_notes(case):
        data["notes"]["transient"] = " ".join(unfinished)
    rows = tuple((status.label, f"{count:,}", status.explanation) for status, count in counts.items())
    headline = f"Swept {data['points']:,} points; {data['settled']:,} settled early."
    return Report(
        strict(data),
        headline,
        unfinished,
        tables=(Table("Points by status", ("status", "points", ""), rows),),
        columns=columns if options.table else {},
    )


SWEEP = View(
    "sweep",
    "Sweep",
    "The states that remain after a transient, over a grid of parameter values.",
    _sweep,
    (
        Option("vary", "Vary", "axes", default_range),
        TRANSIENT,
        Option("keep", "Returns kept", "integer", 100, low=1, high=MAX_RETURNS),
        Option("table", "Keep every state, not only a summary", "flag", True, flag="in plot"),
        Option("early_exit", "Stop computing an orbit once it repeats", "flag", True),
    ),
    keep=False,
    command=Command(table=NUMBERS, many_runs=True, table_option="table"),
    position=70,
)


@exported(SWEEP)
def sweep(
    scenario: Source,
    vary: Ranges = None,
    *,
    transient: int | None = None,
    keep: int | None = None,
    early_exit: bool = True,
    table: bool = True,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The states after a transient, in `table`."""
    return ask(SWEEP, locals())
