"""The papers' published numbers and claims, each beside what the engine computes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..assembly.assemble import assemble
from ..cases.case import Case
from ..models import MODELS
from .calendar_papers import EXTRA_FOOD, MULTI_PULSE, SATURATING_PULSE
from .claim import CORRECTED, NOT_CHECKABLE, NOT_REPRODUCED, REPRODUCED, Claim, Paper
from .example_papers import EXAMPLE_PAPERS
from .threshold_papers import ECONOMIC_THRESHOLD, INTERVAL_CONTROL

CLAIMS = {
    "extra-food": EXTRA_FOOD,
    "saturating-pulse": SATURATING_PULSE,
    "multi-pulse": MULTI_PULSE,
    "economic-threshold": ECONOMIC_THRESHOLD,
    "interval-control": INTERVAL_CONTROL,
}
PUBLISHED = {model: Paper(MODELS[model].citation, claims) for model, claims in CLAIMS.items()} | EXAMPLE_PAPERS
"""By the id of a model or an example."""


@dataclass(frozen=True)
class Finding:
    verdict: str
    computed: Any
    as_printed: Any
    """What the misprint itself gives, if there is one."""
    values: Mapping[str, float]
    """With the claim's preset, they show what was computed."""


def _verdict(claim: Claim, computed: Any, as_printed: Any) -> str:
    if claim.published is None:
        return NOT_CHECKABLE
    if not claim.is_met_by(computed):
        return NOT_CHECKABLE if claim.guessed else NOT_REPRODUCED
    if claim.misprinted is None or claim.is_met_by(as_printed):
        return REPRODUCED
    return CORRECTED


def check(model: str, claim: Claim) -> Finding:
    return check_on(assemble(MODELS[model], claim.values, preset=claim.preset, costs=claim.costs), claim)


def check_on(case: Case, claim: Claim) -> Finding:
    """The case has the claim's values."""
    computed = claim.compute(case)
    wrong = claim.misprinted
    as_printed = None if wrong is None else claim.compute(case.at(wrong)) if isinstance(wrong, Mapping) else wrong(case)
    values = {**claim.values, **(claim.found_at(case) if claim.found_at else {})}
    return Finding(_verdict(claim, computed, as_printed), computed, as_printed, values)
