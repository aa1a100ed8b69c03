"""How far a result can be relied on: elasticities and Sobol indices."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analyses.indicators.theory import Theory
from ....engine.analyses.uncertainty import sensitivity as analysis
from ....engine.analyses.uncertainty.quantities import MAX_SAMPLES, quantities
from ....engine.cases.case import Case
from ....engine.runs.simulation import simulate
from ....engine.systems.equations.families import family_of
from ....engine.systems.rules.nature import keeps_time
from ....engine.tasks import Arrays
from ....engine.text import Number, Text, joined
from ...figures.description import SERIES, Bars, Figure, Layer, Panel, ReferenceLine
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Ranges, ask, exported
from ...questions.options import SEED, Option, adjustable, smooth_names
from ...questions.result import Result
from ...questions.view import EVERY_PAGE, Command, Pane, Question, View
from ...report import Report, Table, shown, strict
from ..own_outcomes import outcome_named, result_columns
from ..years import YEARS, Years, saying_years

MOST_LEADERS, WIDEST_ERROR = 3, 0.5
"""With a wider error on a share of the variance, the errors themselves cannot be trusted."""
SAMPLES_TABLE = "each sample's values and its result to this file"
STEPS_NOTE = (
    "{} falls on an action or a new generation. Elasticities hold only while it stays with that one, and miss its step "
    "to the next: use PRCC or Sobol indices for that."
)


def _quantities(scenario: Scenario) -> dict[str, str]:
    return quantities(case_of(scenario))


def ranking(name: str, title: str, label: str, rows: list[str], *bars: Layer) -> Figure:
    panel = Panel("parameter", (*bars, ReferenceLine("zero", x=0.0, dash="solid", listed=False)), rows=tuple(rows))
    return Figure(name, title, label, (panel,), tall=max(1.0, len(rows) / 12))


def sample_columns(samples: Arrays, quantity: str, values: np.ndarray) -> Arrays:
    """A parameter may have the quantity's name."""
    return samples | result_columns(f"{quantity} (result)" if quantity in samples else quantity, values)


def _strongest(slopes: dict[str, float]) -> str:
    if not slopes:
        return ""
    return (
        Text(" It responds most to ", next(iter(slopes)), ".")
        if any(slopes.values())
        else " It responds to no parameter."
    )


def _comes_at_a_jump(case: Case, name: str, value: float) -> bool:
    is_time = name in case.system.outcome_names and outcome_named(case, name).is_time
    return is_time and bool(np.isclose(simulate(case).events.t, value, rtol=1e-9, atol=0).any())


def _elasticities(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    value, found = analysis.elasticities(case, options.of, options.years)
    lists = {family_of(name): one for name, one in case.parameters.items()}
    named = {name: case.parameters.get(name) or replace(lists[name], name=name) for name in found}
    known = {named[name].symbol: slope for name, slope in found.items() if slope is not None}
    label = _quantities(scenario)[options.of]
    bars = Bars("elasticity", np.array([*known.values()]), SERIES[0], listed=False)
    notes = {name: f"{name} is on the edge of another regime." for name, slope in found.items() if slope is None}
    if _comes_at_a_jump(case, options.of, value):
        notes["steps"] = STEPS_NOTE.format(options.of)
    rows = tuple((named[name].label, shown(slope)) for name, slope in found.items())
    return Report(
        {"status": "ok", "of": options.of, "value": value, "elasticities": found, "notes": notes},
        Text("Here ", label, " is ", shown(value), ".") + _strongest(known),
        tuple(notes.values()),
        figures=(ranking("sensitivity", "Elasticities", Text("% change in ", label, " for 1 % more"), [*known], bars),),
        tables=(Table("Elasticities", ("parameter", "elasticity"), rows),),
    )


def _nearby_ranges(scenario: Scenario) -> list[str]:
    case = case_of(scenario)
    system = case.system
    timings = {name for action in system.actions for name in action.timing_parameters if action.rule.scheduled}
    # One member says little, and a period that must fit nature's would lose its cycle.
    is_fitted = keeps_time(system.lasting) and system.has_several_periods
    names = sorted(smooth_names(scenario), key=lambda name: (name != family_of(name), is_fitted and name in timings))
    ends = {n: sorted(case.parameters[n].valid.clip(case.values[n] * f) for f in (0.9, 1.1)) for n in names}
    return [f"{name}={low:.4g}:{high:.4g}" for name, (low, high) in ends.items() if low < high][:4]


def _leaders(totals: np.ndarray, errors: np.ndarray) -> int:
    """How many at the top each exceed all the others by more than their errors. 0, if no few do."""
    is_above = totals[:, None] - totals > np.hypot(errors[:, None], errors)
    counts = range(1, min(len(totals), MOST_LEADERS + 1)) if errors.max() <= WIDEST_ERROR else ()
    return next((count for count in counts if is_above[:count, count:].all()), 0)


def _leader(symbols: list[str], totals: np.ndarray, errors: np.ndarray) -> str:
    count = _leaders(totals, errors)
    if errors.max() > WIDEST_ERROR:
        advice = "Take more samples, or narrow the ranges if a few extreme values decide the variance."
        return Text("These samples rank nothing: an index is uncertain by ± ", Number(errors.max(), 2), f". {advice}")
    if not count:
        return "These samples do not tell which matters most, since the intervals overlap. More samples may."
    if count > 1:
        names = Text(joined(", ", symbols[: count - 1]), " and ", symbols[count - 1])
        return Text("Over these ranges, ", names, " matter most. More samples may tell them apart.")
    part = "most" if totals[0] - errors[0] > 0.5 else "the largest part"
    return Text("Over these ranges, ", symbols[0], f" accounts for {part} of the variation.")


def _sobol(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    found = analysis.sobol(case, options.of, options.vary, options.samples, options.seed, options.years)
    order = np.argsort(-found.total)
    names = [found.names[i] for i in order]
    columns = {k: getattr(found, k)[order] for k in ("first", "first_error", "total", "total_error")}
    alone = Bars("alone (first order)", columns["first"], SERIES[4], columns["first_error"])
    together = Bars("with interactions (total)", columns["total"], SERIES[0], columns["total_error"])
    indices = {name: {key: column[i] for key, column in columns.items()} for i, name in enumerate(names)}
    rows = tuple(
        (name, *(f"{index[k]:.3f} ± {index[k + '_error']:.3f}" for k in ("first", "total")))
        for name, index in indices.items()
    )
    symbols = [case.parameters[name].symbol for name in names]
    return Report(
        strict({"status": "ok", "of": options.of, "indices": indices}),
        _leader(symbols, columns["total"], columns["total_error"]),
        figures=(
            ranking("sobol", "Sobol indices", "share of the variance, with 95 % interval", symbols, alone, together),
        ),
        tables=(Table("Sobol indices", ("parameter", "first order", "total"), rows),),
        columns=sample_columns(found.samples, options.of, found.values),
    )


def _usual_quantity(scenario: Scenario) -> str:
    if case_of(scenario).system.outcomes:
        return case_of(scenario).system.outcome_names[0]
    if case_of(scenario).dates:
        return "cost"
    known = _quantities(scenario)
    theory = case_of(scenario).model.theory or Theory
    return next((name for name in (theory.threshold, "mu_pest", "mean_pest") if name in known), "cost")


PANE = Pane("sensitivity", "Sensitivity", Question.HOW_SURE, EVERY_PAGE)
OF = Option("of", "Of", "choice", _usual_quantity, _quantities)
VARY = Option("vary", "Ranges", "axes", _nearby_ranges, adjustable)
SENSITIVITY = View(
    "sensitivity",
    "Elasticities",
    "By how many percent a result changes when one parameter grows by one percent.",
    saying_years(_elasticities),
    (OF, YEARS),
    ("sensitivity",),
    panes=(PANE,),
    command=Command(),
    position=140,
)
SOBOL = View(
    "sobol",
    "Sobol indices",
    "When several parameters are uncertain over whole ranges, the share of a result's variation that each one causes.",
    saying_years(_sobol),
    (
        OF,
        VARY,
        Option("samples", "Samples", "integer", 256, low=8, high=MAX_SAMPLES),
        SEED,
        YEARS,
    ),
    ("sobol",),
    panes=(PANE,),
    command=Command(table=SAMPLES_TABLE, many_runs=True),
    position=150,
    rough={"samples": 16},
)


@exported(SENSITIVITY)
def sensitivity(
    scenario: Source, of: str | None = None, *, years: Years = None, set: Values = None, cache: bool = True
) -> Result:
    """The `elasticities` of an indicator or an outcome, largest first."""
    return ask(SENSITIVITY, locals())


@exported(SOBOL)
def sobol(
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
    """Sobol `indices` over two or more ranges. The `table` holds the samples."""
    return ask(SOBOL, locals())
