"""The papers' published numbers and claims, each beside what the engine computes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..assembly.assemble import assemble
from ..models import MODELS
from .calendar_papers import EXTRA_FOOD, MULTI_PULSE, SATURATING_PULSE
from .claim import CORRECTED, NOT_CHECKABLE, NOT_REPRODUCED, REPRODUCED, Claim, agrees
from .threshold_papers import ECONOMIC_THRESHOLD, INTERVAL_CONTROL

CLAIMS = {
    "extra-food": EXTRA_FOOD,
    "saturating-pulse": SATURATING_PULSE,
    "multi-pulse": MULTI_PULSE,
    "economic-threshold": ECONOMIC_THRESHOLD,
    "interval-control": INTERVAL_CONTROL,
}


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
    if not agrees(computed, claim.published):
        return NOT_CHECKABLE if claim.guessed else NOT_REPRODUCED
    if claim.misprinted is None or agrees(as_printed, claim.published):
        return REPRODUCED
    return CORRECTED


def check(model: str, claim: Claim) -> Finding:
    case = assemble(MODELS[model], claim.values, preset=claim.preset, costs=claim.costs)
    computed = claim.compute(case)
    wrong = claim.misprinted
    as_printed = None if wrong is None else claim.compute(case.at(wrong)) if isinstance(wrong, Mapping) else wrong(case)
    values = {**claim.values, **(claim.found_at(case) if claim.found_at else {})}
    return Finding(_verdict(claim, computed, as_printed), computed, as_printed, values)
