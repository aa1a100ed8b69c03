"""What branches and curves share as layers of another plot."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from ....engine.analyses.continuation.following import Branch
from ....engine.analyses.continuation.points import Point
from ....engine.analyses.sweeps.sweep import Axis
from ....engine.cases.case import Case
from ...figures.description import Figure, Layer, Panel
from ...report import Report, from_arrays, to_arrays
from ...runtime import cache


def stretches(followed: Branch) -> Iterator[tuple[bool, list[Point]]]:
    """(whether it is stable, its points), each beginning where the last one ends."""
    for is_stable, steps in groupby(pairwise(followed.points), lambda step: step[0].is_stable and step[1].is_stable):
        firsts, seconds = zip(*steps, strict=True)
        yield is_stable, [firsts[0], *seconds]


def as_figure(*panels: Iterable[Layer]) -> Figure:
    """So that they can be kept in a report."""
    return Figure("", "", "", tuple(Panel("", tuple(layers)) for layers in panels))


def layers_of(report: Report) -> tuple[Layer, ...]:
    return report.figures[0].panels[0].layers


def kept(case: Case, axes: Sequence[Axis], options: Hashable, compute: Callable[[], Report]) -> Report:
    """A click in the plot moves the present values along its axes, and changes nothing that is followed."""
    ranges = [replace(axis, count=None) for axis in axes]
    others = {name: value for name, value in case.values.items() if name not in {axis.name for axis in axes}}
    valid = [parameter.valid for parameter in case.parameters.values()]
    same = (case.model.id, case.system, others, sorted(case.following), valid, ranges, options)
    return cache.cached(("continuation", same), compute, to_arrays, from_arrays)
