"""Every published number and claim, beside what is computed now."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from ....engine import tasks
from ....engine.models import MODELS
from ....engine.papers import CLAIMS, check
from ....engine.papers.claim import AGREEMENT, CORRECTED, NOT_CHECKABLE, NOT_REPRODUCED, REPRODUCED, Claim
from ....engine.text import Text, joined
from ...files.documents import link
from ...files.scenario import scenario_from
from ...questions.functions import ask, exported
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import Command, View
from ...report import Cell, Report, Table, shown, strict
from ...runtime.previews import watcher

_MARKS = {
    REPRODUCED: ("✓", "good"),
    CORRECTED: ("✎", "mended"),
    NOT_REPRODUCED: ("≠", "differs"),
    NOT_CHECKABLE: ("–", "unchecked"),
}
_HEADER = ("item", "published", "computed", "class", "why")


def _text(value: Any) -> str:
    return (
        joined(", ", map(_text, value))
        if isinstance(value, tuple)
        else shown(value, 7 if isinstance(value, int) else 6)
    )


def _link(model: str, claim: Claim) -> str:
    costs = asdict(claim.costs) if claim.costs else None
    return link(
        scenario_from({"model": model, "preset": claim.preset, "parameters": claim.values, "costs": costs}),
        claim.tab,
        claim.options,
    )


def _papers(_: None, options: Any) -> Report:
    chosen = {model: claims for model, claims in CLAIMS.items() if options.model in ("all", model)}
    total = sum(map(len, chosen.values()))
    items = []
    tables = []
    for model, claims in chosen.items():
        rows = []
        for claim in claims:
            with tasks.stage(len(items) / total, (len(items) + 1) / total):
                found = check(model, claim)
                address = _link(model, claim)
            items.append({"model": model, "item": claim.item, "published": claim.published, "computed": found.computed})
            items[-1] |= {"as_printed": found.as_printed, "class": found.verdict, "why": claim.why, "link": address}
            computed = _text(found.computed) + (
                "" if claim.misprinted is None else Text(" (as printed: ", _text(found.as_printed), ")")
            )
            sign, mark = _MARKS[found.verdict]
            rows.append(
                (
                    Cell(claim.item, link=address),
                    "none given" if claim.published is None else _text(claim.published),
                    computed,
                    Cell(f"{sign} {found.verdict}", mark),
                    claim.why,
                )
            )
        tables.append(Table(MODELS[model].citation, _HEADER, tuple(rows)))
        if preview := watcher.get():
            preview(Report(headline="Computing…", tables=tuple(tables)))
    counts = Counter(item["class"] for item in items)
    headline = f"Of {total} published numbers and claims, {counts[REPRODUCED]} are reproduced, {counts[CORRECTED]} are "
    headline += f"reproduced once a misprint is corrected, and {counts[NOT_REPRODUCED]} are not reproduced. "
    headline += f"For {counts[NOT_CHECKABLE]}, the paper gives too little to check."
    return Report(strict({"status": "ok", "counts": dict(counts), "claims": items}), headline, tables=tuple(tables))


PAPERS = View(
    "papers",
    "The papers, checked",
    f"What each paper publishes, beside what is computed here. A number counts as reproduced within {AGREEMENT:.0%}.",
    _papers,
    (
        Option(
            "model", "Paper", "choice", "all", {"all": "all five"} | {model: MODELS[model].title for model in CLAIMS}
        ),
    ),
    takes=None,
    command=Command(),
    position=200,
)


@exported(PAPERS)
def papers(model: str = "all", *, cache: bool = True) -> Result:
    """Each published number and claim beside the computed one, as `claims`."""
    return ask(PAPERS, locals())
