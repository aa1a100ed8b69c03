"""Counts over a model's curves, and the residuals of a fit."""

from dataclasses import replace

import numpy as np

from ....engine.cases.case import Case
from ....engine.fitting.fit import Fit
from ....engine.fitting.likelihoods import Lognormal
from ....engine.fitting.observations import Observations, members_of
from ....engine.text import TIME
from ...figures.description import SERIES, Band, Dots, Figure, Layer, Panel, ReferenceLine
from ..drawing.measures import Measure, measure
from ..drawing.series import time_line, time_series
from ..long_run.overview import drawn_run
from ..simulate import run_notes

MOST_DOTS, BAND_TIMES, MOST_BANDED_GROUPS = 1500, 160, 6


def _time_label(case: Case) -> str:
    return TIME if case.dates else f"{case.labels.time or 'time'} since the first count"


def _measures(case: Case, data: Observations, log: bool) -> list[Measure]:
    return [
        replace(measure(case, subject.split("+")[0], log), name=subject, members=members_of(case.ecology, subject))
        for subject in data.subjects
    ]


def _look(data: Observations, shown: Measure, group: int) -> tuple[str, str]:
    """(name, colour). Among many groups only the subjects are told apart."""
    if not 1 < len(data.labels) <= len(SERIES):
        return shown.title, shown.colour
    return data.labels[group], SERIES[group]


def _dots(data: Observations, shown: Measure, values: np.ndarray) -> list[Layer]:
    own = np.flatnonzero(data.series == data.subjects.index(shown.name))
    own = own[:: len(own) // MOST_DOTS + 1]
    looks = [_look(data, shown, group) for group in range(len(data.labels))]
    layers: list[Layer] = []
    for name, colour in dict.fromkeys(looks):
        rows = own[np.array([look == (name, colour) for look in looks])[data.groups[own]]]
        layers.append(Dots(name + " counts", data.times[rows], values[rows], colour, 7, "circle-open"))
    return layers


def _bands(found: Fit, shown: list[Measure]) -> dict[str, list[Layer]]:
    data = found.problem.data
    layers: dict[str, list[Layer]] = {one.name: [] for one in shown}
    if len(data.labels) > MOST_BANDED_GROUPS:
        return layers
    times = np.linspace(0, data.times.max(), BAND_TIMES)
    curves = found.problem.curves(found.draws, times)
    curves = np.maximum(curves[~np.isnan(curves).any((1, 2, 3))], -700.0)
    for group in range(len(data.labels) if len(curves) else 0):
        for series, one in enumerate(shown):
            ends = np.quantile(curves[:, group, :, series], (0.025, 0.975), axis=0)
            low, high = np.where(ends > -700, ends / np.log(10), np.nan) if one.log else np.exp(ends)
            colour = f"{_look(data, one, group)[1]}30"
            layers[one.name].append(Band("95 % band", times, low, high, colour, listed=not (group or series)))
    return layers


@np.errstate(divide="ignore")
def overlay(case: Case, data: Observations, log: bool, found: Fit | None = None) -> tuple[Figure, tuple[str, ...]]:
    """(the figure, why its run stopped early)"""
    cases = [found.case_of(group) for group in range(len(data.labels))] if found else [case]
    cases = [replace(one, t_end=float(data.times.max()) or case.t_end) for one in cases]
    shown = _measures(case, data, log)
    behind = _bands(found, shown) if found else {one.name: [] for one in shown}
    runs = [drawn_run(one, 1e-10) for one in cases]
    for one in shown:
        for group, run in enumerate(runs[1:], start=1):
            line = time_line(_look(data, one, group)[0], run.path(300), one, _look(data, one, group)[1])
            behind[one.name].append(replace(line, listed=False))
        behind[one.name] += _dots(data, one, np.log10(data.counts) if log else data.counts)
    if found:
        shown = [replace(one, colour=_look(data, one, 0)[1]) for one in shown]
    figure = time_series(cases[0], runs[0], runs[0].path(), shown, behind)
    tall = max(1.4, figure.tall)
    return replace(figure, id="fit", title="Counts and simulation", x_label=_time_label(case), tall=tall), run_notes(
        runs[0]
    )


def residual_figure(found: Fit) -> Figure:
    problem = found.problem
    unit = "as ln(count/model)" if isinstance(problem.likelihood, Lognormal) else "in standard deviations"
    zero = ReferenceLine("zero", y=0.0, listed=False)
    panels = tuple(
        Panel(one.title, (zero, *_dots(problem.data, one, found.residuals)))
        for one in _measures(problem.case, problem.data, False)
    )
    return Figure(
        "residuals", f"Residuals, {unit}", _time_label(problem.case), panels, tall=max(1.4, 0.36 * len(panels))
    )
