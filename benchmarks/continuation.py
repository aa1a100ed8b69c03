"""Branches and curves beside AUTO-07p, and the papers' curves of eradication beside their maps."""

import importlib
import sys
import time
from pathlib import Path
from typing import Any

import pestpulse
from pestpulse.engine.analyses.continuation.branches import continue_branches
from pestpulse.engine.analyses.continuation.curves import follow_curves
from pestpulse.engine.analyses.continuation.seeds import Wanted
from pestpulse.engine.analyses.sweeps.sweep import Axis
from pestpulse.engine.models import MODELS
from pestpulse.service.files.scenario import case_of

from .harness.timing import best_of, row

TURNS = 3
AUTO_KINDS = {"BP": "transcritical", "LP": "fold", "HB": "hopf", "PD": "period-doubling"}


def _oracle(name: str) -> Any:
    """The tests' own driver of AUTO, and their models."""
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    return importlib.import_module(f"oracles.{name}")


def _disagreement(found: Any, truth: Any) -> float:
    """The largest relative difference between one of AUTO's bifurcations and ours."""
    gaps = []
    for name, kind in AUTO_KINDS.items():
        ours = [found.region.values(point.shares)[0] for point in found.bifurcations if point.mark.kind == kind]
        for point in (*truth.special(name), *truth.special(name, of_cycles=True)):
            gaps.append(min(abs(value / point.values[0] - 1) for value in ours))
    return max(gaps)


def _beside_auto(name: str, auto: Any, models: Any) -> None:
    model = models.CASES[name]
    case = case_of(pestpulse.load(models.scenario_of(model)))
    x, y = (Axis(parameter, *ends) for parameter, ends in model.box.items())
    began = time.perf_counter()
    with auto.compiled(model.model) as program:
        compiling = time.perf_counter() - began
        truth = models.diagram(program, model)

        def in_auto(work: Any) -> float:
            program.seconds = 0.0
            work()
            return program.seconds

        branches = min(in_auto(lambda: models.diagram(program, model)) for _ in range(TURNS))
        curves = branches + min(in_auto(lambda: models.curves(program, model, truth)) for _ in range(TURNS))
    gap = _disagreement(continue_branches(case, x, 1), truth)
    for work, ours, theirs in (
        ("branches", best_of(TURNS, lambda: continue_branches(case, x, 1)), branches),
        ("curves", best_of(TURNS, lambda: follow_curves(case, x, y, Wanted(1))), curves),
    ):
        times = f"{ours:.2f} s, AUTO {theirs:.2f} s and {compiling:.2f} s to compile: {theirs / ours:.2f} times as fast"
        row(f"{name}, {work}", f"{times}; bifurcations differ by {gap:.0e}")


def _beside_the_map(model: str) -> None:
    eradication = best_of(TURNS, lambda: pestpulse.boundaries(model, curves="eradication", cache=False))
    every_kind = best_of(2, lambda: pestpulse.boundaries(model, longest=1, cache=False))
    whole_map = best_of(2, lambda: pestpulse.regimes(model, cache=False))
    times = f"{eradication:.2f} s, the map {whole_map:.2f} s, all curves of period 1 {every_kind:.2f} s"
    row(f"{model}, curve of eradication", times, "less than the map", eradication < whole_map)


def run() -> None:
    auto, models = _oracle("auto"), _oracle("auto_models")
    if not auto.is_installed():
        row("branches and curves beside AUTO", "not measured: install auto-07p and gfortran")
    for name in models.CASES if auto.is_installed() else ():
        _beside_auto(name, auto, models)
    for model in MODELS:
        _beside_the_map(model)
