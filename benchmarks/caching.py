"""A hit against computing again, for each kind of result."""

import os
from typing import Any
from unittest import mock

import pestpulse
from pestpulse.service.report import from_arrays, to_arrays
from pestpulse.service.runtime import cache
from pestpulse.service.views.index import VIEWS

from .harness.serving import cold_cache
from .harness.timing import best_of, row

SCENARIO = {"model": "multi-pulse", "preset": "fig-7", "parameters": {"q": 14}}
KEPT = ("sweep", "diagram", "threshold", "attractor", "return-map", "regimes", "basins", "continuation", "noise")
KEPT += ("sensitivity", "sobol", "optimise", "papers")
NEVER_KEPT = ("overview", "simulate", "indicators")


def _measure(name: str) -> str:
    view = VIEWS[name]
    scenario = pestpulse.load(SCENARIO) if VIEWS[name].takes else None

    def compute() -> Any:
        return view.run(scenario, {})

    with cache.enabled(False):
        again = best_of(1 if name in ("papers", "regimes") else 3, compute)
    if name in NEVER_KEPT:
        cache.store.write(name, to_arrays(compute()))
        return f"{name} {1000 * again:.0f} / {1000 * best_of(5, lambda: from_arrays(cache.store.read(name) or {})):.1f}"
    with mock.patch.object(cache, "WORTH_KEEPING", 0):
        compute()
    cache.store.flush()
    return f"{name} {1000 * again:.0f} / {1000 * best_of(5, compute):.1f}"


def run() -> None:
    with cold_cache() as environment, mock.patch.dict(os.environ, environment):
        row("kept results: computing / hit, in ms", "; ".join(map(_measure, KEPT)))
        row("never kept: the same", "; ".join(map(_measure, NEVER_KEPT)))
