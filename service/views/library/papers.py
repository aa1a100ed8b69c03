"""Every published number and claim, beside what is computed now."""

from collections import Counter
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from ....engine import tasks
from ....engine.models import MODELS
from ....engine.papers import PUBLISHED, Finding, check, check_on
from ....engine.papers.claim import AGREEMENT, CORRECTED, NOT_CHECKABLE, NOT_REPRODUCED, REPRODUCED, Claim
from ....engine.text import Text, joined
from ...files.documents import link
from ...files.examples import LIBRARY
from ...files.scenario import Scenario, case_of, example_scenario, scenario_from, with_values
from ...questions.functions import ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, View
from ...report import Cell, Report, Table, from_arrays, shown, strict, to_arrays
from ...runtime import cache
from ...runtime.previews import watcher

_MARKS = {
    REPRODUCED: ("✓", "good"),
    CORRECTED: ("✎", "mended"),
    NOT_REPRODUCED: ("≠", "differs"),
    NOT_CHECKABLE: ("–", "unchecked"),
}
ALL = "all"
_CLASSES = {name.replace(" ", "-"): name for name in _MARKS}
_HEADER = ("item", "published", "computed", "class", "why")


def _text(value: Any) -> str:
    return (
        joined(", ", map(_text, value))
        if isinstance(value, tuple)
        else shown(value, 7 if isinstance(value, int) else 6)
    )


def _finding(model: str, claim: Claim) -> tuple[Finding, Scenario]:
    """With the scenario that shows it."""
    if model in LIBRARY:
        scenario = with_values(example_scenario(LIBRARY[model]), claim.values)
        return check_on(case_of(scenario), claim), scenario
    found = check(model, claim)
    costs = asdict(claim.costs) if claim.costs else None
    return found, scenario_from({"model": model, "preset": claim.preset, "parameters": found.values, "costs": costs})


def _row(claim: Claim, found: Finding, address: str) -> tuple[str | Cell, ...]:
    as_printed = "" if claim.misprinted is None else Text(" (as printed: ", _text(found.as_printed), ")")
    sign, mark = _MARKS[found.verdict]
    return (
        Cell(claim.item, link=address),
        "none given" if claim.published is None else _text(claim.published),
        _text(found.computed) + as_printed,
        Cell(f"{sign} {found.verdict}", mark),
        claim.why,
    )


def _checked(model: str) -> Report:
    """One paper, with an entry of `claims` for each row of its table."""
    claims = PUBLISHED[model].claims
    items = []
    rows = []
    for number, claim in enumerate(claims):
        with tasks.stage(number / len(claims), (number + 1) / len(claims)):
            found, scenario = _finding(model, claim)
        address = link(scenario, claim.tab, claim.options)
        items.append({"model": model, "item": claim.item, "published": claim.published, "computed": found.computed})
        items[-1] |= {"as_printed": found.as_printed, "class": found.verdict, "why": claim.why, "link": address}
        rows.append(_row(claim, found, address))
    return Report(strict({"claims": items}), tables=(Table(PUBLISHED[model].citation, _HEADER, tuple(rows)),))


def _is_listed(item: dict[str, Any], only: str) -> bool:
    return only == ALL or item["class"] == _CLASSES[only]


def _tables(papers: list[Report], only: str) -> tuple[Table, ...]:
    tables = []
    for paper in papers:
        (table,) = paper.tables
        rows = zip(table.rows, paper.data["claims"], strict=True)
        tables.append(replace(table, rows=tuple(row for row, item in rows if _is_listed(item, only))))
    return tuple(table for table in tables if table.rows)


def _papers(_: None, options: Any) -> Report:
    chosen = [model for model in PUBLISHED if options.model in (ALL, model)]
    checked = []
    for number, model in enumerate(chosen):
        with tasks.stage(number / len(chosen), (number + 1) / len(chosen)):
            checked.append(cache.cached(("papers", model), partial(_checked, model), to_arrays, from_arrays))
        if preview := watcher.get():
            preview(Report(headline="Computing…", tables=_tables(checked, options.only)))
    items = [item for paper in checked for item in paper.data["claims"]]
    counts = Counter(item["class"] for item in items)
    headline = f"Of {len(items)} published numbers and claims, {counts[REPRODUCED]} are reproduced, "
    headline += f"{counts[CORRECTED]} are reproduced once a misprint is corrected, "
    headline += f"and {counts[NOT_REPRODUCED]} are not reproduced. "
    headline += f"For {counts[NOT_CHECKABLE]}, the paper gives too little to check."
    listed = [item for item in items if _is_listed(item, options.only)]
    return Report(
        {"status": "ok", "counts": dict(counts), "claims": listed},
        headline,
        () if listed else ("None of these is in that class.",),
        tables=_tables(checked, options.only),
    )


PAPERS = View(
    "papers",
    "The papers, checked",
    f"What each paper publishes, beside what is computed here. A number counts as reproduced within {AGREEMENT:.0%}.",
    _papers,
    (
        Option(
            "model", "Paper", "choice", ALL, {ALL: "all"} | {one: {**MODELS, **LIBRARY}[one].title for one in PUBLISHED}
        ),
        Option("only", "Class", "choice", ALL, {ALL: "all four"} | _CLASSES),
    ),
    keep=False,
    takes=None,
    command=Command(),
    position=200,
)


@exported(PAPERS)
def papers(model: str = "all", *, only: str = "all", cache: bool = True) -> Result:
    """Each published number and claim beside the computed one, as `claims`. `only` is a class: "not-reproduced"."""
    return ask(PAPERS, locals())
