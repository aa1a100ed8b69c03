"""How the scenario's own outcomes are spread over runs with noise."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.formulas.typeset import symbol
from ....engine.runs.measured import NEVER
from ....engine.tasks import Arrays
from ...figures.description import SERIES, Figure, Line, Panel, span
from ...report import Report, Table, strict
from ..own_outcomes import outcome_in_words, outcome_named, quantiles

FIGURE = "noise-outcomes"
MOST_STAIRS = 400


def _late_share(values: np.ndarray) -> float:
    return float((values == NEVER).sum() / max((~np.isnan(values)).sum(), 1))


def _distribution(case: Case, name: str, values: np.ndarray) -> Figure:
    """Where a time does not always come, the curve ends below 1."""
    known = np.sort(values[~np.isnan(values)])
    come = known[known != NEVER]
    drawn = np.unique(np.linspace(0, len(come) - 1, min(len(come), MOST_STAIRS)).astype(int))
    ends = (0.0, case.t_end) if outcome_named(case, name).is_time and len(come) < len(known) else span(come)
    across = np.concatenate([ends[:1], np.repeat(come[drawn], 2), ends[1:]])
    up = np.repeat(np.append(0.0, (drawn + 1) / max(len(known), 1)), 2)
    panel = Panel("share of runs at or below", (Line(name, across, up, SERIES[0], 1.8, listed=False),), (-0.02, 1.02))
    return Figure(FIGURE, "The outcomes over the runs", symbol(name), (panel,), ends, tall=1.2)


def _notes(found: Arrays) -> dict[str, str]:
    notes = {}
    for name, values in found.items():
        late, undefined = _late_share(values), int(np.isnan(values).sum())
        said = [f"In {late:.1%} of the runs, {name} does not come by the horizon."] * bool(late)
        said += [f"In {undefined} runs, {name} is undefined. Its quantiles are of the others."] * bool(undefined)
        if said:
            notes[f"outcomes.{name}"] = " ".join(said)
    return notes


def with_outcomes(report: Report, case: Case, found: Arrays) -> Report:
    if not found:
        return report
    spread: dict[str, Any] = {
        name: {"quantiles": quantiles(values), "never": _late_share(values), "undefined": np.isnan(values).sum()}
        for name, values in found.items()
    }
    rows = tuple(
        (symbol(name), *(outcome_in_words(case, name, value, 4) for value in one["quantiles"].tolist()))
        for name, one in spread.items()
    )
    first, *others = (_distribution(case, name, values) for name, values in found.items())
    notes = _notes(found)
    return replace(
        report,
        data=report.data | {"outcomes": strict(spread), "notes": report.data["notes"] | notes},
        notes=(*report.notes, *notes.values()),
        figures=(*report.figures, replace(first, beside=tuple(others))),
        tables=(*report.tables, Table("Outcomes over the runs", ("outcome", "5 %", "median", "95 %"), rows)),
    )
