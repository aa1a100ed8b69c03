"""Which way each parameter moves a result, and how steadily: partial rank correlations."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analyses.uncertainty import prcc as analysis
from ....engine.analyses.uncertainty.prcc import PartialCorrelation, Prcc
from ....engine.analyses.uncertainty.quantities import MAX_SAMPLES, quantities
from ....engine.runs.measured import NEVER
from ....engine.text import Number, Text, filled, joined
from ...figures.description import GREY, SERIES, Bars, Dots, Figure, Line, Panel
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import SEED, Option
from ...questions.result import Result
from ...questions.view import Command, View
from ...report import Report, Table, strict
from ..years import YEARS, Years, saying_years
from .sensitivity import OF, PANE, SAMPLES_TABLE, SOBOL, VARY, ranking, sample_columns

LEAST_EXPLAINED = 0.5
"""Of the variance of the result's ranks. Below that, most of what moves it is not in the coefficients."""
MANY_TIED = 0.2
FEW_SAMPLES = 100
MOST_LEADERS, MOST_SCATTERS, MOST_DOTS = 3, 12, 1000
WIDE_SPAN = 1e3
"""Results that differ by more than this factor get a logarithmic axis."""
CAP = 0.12
"""Half the height of an interval's end, in rows."""
SMALLEST_P = 1e-4

Ranked = dict[str, PartialCorrelation]


def _rounded(value: float) -> str:
    return f"{round(value, 3) + 0.0:.3f}"


def _is_clear(one: PartialCorrelation) -> bool:
    return one.interval[0] > 0 or one.interval[1] < 0


def _leaders(alike: Ranked, symbols: dict[str, str]) -> str:
    """Of those with one sign, the first and any whose intervals overlap its own."""
    weakest = min(map(abs, next(iter(alike.values())).interval))
    level = [name for name, one in alike.items() if max(map(abs, one.interval)) >= weakest]
    named = [Text(symbols[name], " (", _rounded(alike[name].coefficient), ")") for name in level[:MOST_LEADERS]]
    return joined(" or ", [*named, *["another"] * (len(level) > MOST_LEADERS)])


def _headline(label: str, ranked: Ranked, symbols: dict[str, str]) -> str:
    turning = joined(", ", (symbols[name] for name, one in ranked.items() if one.turns))
    but = Text(" It is not monotone in ", turning, ", for which PRCC misleads.") if turning else ""
    steady = {name: one for name, one in ranked.items() if _is_clear(one) and not one.turns}
    clauses = [
        Text(verb, " most steadily with ", _leaders(alike, symbols))
        for verb, sign in (("rises", 1), ("falls", -1))
        if (alike := {name: one for name, one in steady.items() if sign * one.coefficient > 0})
    ]
    if not clauses:
        return Text("These samples show no steady rise or fall of ", label, " with any parameter.", but)
    return Text("By PRCC over these ranges, ", label, " ", joined(", and ", clauses), ".", but)


def _notes(found: Prcc, label: str, symbols: dict[str, str]) -> dict[str, str]:
    notes: dict[str, str] = {}
    undefined = int(np.isnan(found.values).sum())
    if turning := [symbols[name] for name, one in found.correlations.items() if one.turns]:
        notes["monotone"] = filled(
            "The result both rises and falls with {}, and PRCC sets the one against the other. See the scatter plots, "
            "and split the range or use Sobol indices.",
            joined(" and with ", turning),
        )
    elif found.explained < LEAST_EXPLAINED:
        notes["monotone"] = (
            f"Steady rises and falls explain only {found.explained:.0%} of the variation in rank. The relation may not "
            "be monotone, or one parameter may reverse another's effect, and PRCC then misleads: use Sobol indices."
        )
    if undefined:
        notes["undefined"] = filled(
            "At {} of the samples, {} is undefined. They are left out, so the coefficients hold only for the rest.",
            f"{undefined:,}",
            label,
        )
    if late := int((found.values == NEVER).sum()):
        notes["never"] = filled(
            "At {} of the samples, {} does not come by the horizon. They rank last together, and have no dot.",
            f"{late:,}",
            label,
        )
    if found.tied >= MANY_TIED:
        notes["ties"] = (
            f"{found.tied:.0%} of the samples have one and the same result. They share a rank, which weakens every "
            "coefficient."
        )
    if len(found.values) - undefined < FEW_SAMPLES:
        notes["samples"] = (
            f"With under {FEW_SAMPLES} samples the intervals are rough, and a relation that is not monotone may go "
            "unnoticed."
        )
    return notes


def _bar_figure(label: str, ranked: Ranked, symbols: dict[str, str]) -> Figure:
    bars = Bars("PRCC", np.array([one.coefficient for one in ranked.values()]), SERIES[4], listed=False)
    # An interval is not symmetric about its coefficient, as a bar's own error would be.
    heights = np.array([-CAP, CAP, 0, 0, -CAP, CAP])
    intervals = (
        Line("95 % interval", np.repeat(one.interval, 3), row + heights, GREY, 1.4, listed=False)
        for row, one in enumerate(ranked.values())
    )
    rows: list[str] = [Text(symbols[name], " (not monotone)" * one.turns) for name, one in ranked.items()]
    figure = ranking("prcc", "PRCC", "PRCC, with 95 % interval", rows, bars, *intervals)
    return replace(figure, panels=(replace(figure.panels[0], title=label),), x_range=(-1.05, 1.05))


def _scatter(found: Prcc, name: str, symbol: str, label: str, as_residuals: bool) -> Figure:
    one = found.correlations[name]
    kept = np.isfinite(found.values)
    x, y = one.residuals if as_residuals else (found.samples[name][kept], found.values[kept])
    if as_residuals:
        symbol, label = Text("rank residual of ", symbol), "rank residual"
    # A Latin hypercube is in random order, so its first samples are a fair part of it.
    dots = Dots("sample", x[:MOST_DOTS], y[:MOST_DOTS], SERIES[0], 3, listed=False)
    is_wide = bool(y.min() > 0 and y.max() > WIDE_SPAN * y.min())
    panel = Panel(label, (dots,), log_y=is_wide, title=Text("PRCC ", _rounded(one.coefficient)))
    return Figure("prcc-scatter", "The samples", symbol, (panel,))


def _table(ranked: Ranked, labels: dict[str, str]) -> Table:
    rows = tuple(
        (
            labels[name],
            _rounded(one.coefficient),
            joined(" to ", map(_rounded, one.interval)),
            Text("< ", Number(SMALLEST_P)) if one.p_value < SMALLEST_P else Number(one.p_value, 2),
        )
        for name, one in ranked.items()
    )
    return Table("Partial rank correlations", ("parameter", "PRCC", "95 % interval", "p-value"), rows)


def _prcc(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    found = analysis.prcc(case, options.of, options.vary, options.samples, options.seed, options.years)
    label = quantities(case)[options.of]
    ranked = dict(sorted(found.correlations.items(), key=lambda pair: -abs(pair[1].coefficient)))
    symbols = {name: case.parameter(name).symbol for name in ranked}
    notes = _notes(found, label, symbols)
    data = {
        "status": "ok",
        "of": options.of,
        "prcc": {name: one.coefficient for name, one in ranked.items()},
        "intervals": {name: one.interval for name, one in ranked.items()},
        "p_values": {name: one.p_value for name, one in ranked.items()},
        "not_monotone": [name for name, one in ranked.items() if one.turns],
        "explained": found.explained,
        "samples": len(found.values),
        "undefined": np.isnan(found.values).sum(),
        "never": (found.values == NEVER).sum(),
        "notes": notes,
    }
    plotted = sorted(ranked, key=lambda name: not ranked[name].turns)[:MOST_SCATTERS]
    first, *others = (_scatter(found, name, symbols[name], label, options.ranks) for name in ranked if name in plotted)
    return Report(
        strict(data),
        _headline(label, ranked, symbols),
        tuple(notes.values()),
        figures=(_bar_figure(label, ranked, symbols), replace(first, beside=tuple(others))),
        tables=(_table(ranked, {name: case.parameter(name).label for name in ranked}),),
        columns=sample_columns(found.samples, options.of, found.values),
    )


def _as_for_sobol(option: Option) -> Option:
    """So an example's own choice serves both methods."""
    return replace(option, default=lambda scenario: SOBOL.default(option, scenario))


PRCC = View(
    "prcc",
    "PRCC",
    "Partial rank correlations over a Latin hypercube: whether a result rises or falls with each parameter, and how "
    "steadily, from -1 to 1.",
    saying_years(_prcc),
    (
        _as_for_sobol(OF),
        _as_for_sobol(VARY),
        Option("samples", "Samples", "integer", 500, low=8, high=MAX_SAMPLES),
        SEED,
        YEARS,
        Option("ranks", "Scatter the rank residuals", "flag", False, flag="in plot"),
    ),
    ("prcc", "prcc-scatter"),
    panes=(PANE,),
    command=Command(table=SAMPLES_TABLE, many_runs=True),
    position=155,
    rough={"samples": 32},
)


@exported(PRCC)
def prcc(
    scenario: Source,
    of: str | None = None,
    vary: Ranges = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    years: Years = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Each parameter's `prcc` over a Latin hypercube, with 95 % `intervals`. The `table` holds the samples."""
    return ask(PRCC, locals())
