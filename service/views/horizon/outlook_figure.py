"""A season under way as one curve until today, and a fan from the other years after it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ....engine.analyses.horizon.outlook import Spread, are_to_come, dates_under_way, so_far, time_of_today
from ....engine.analyses.horizon.seasons import Season, sample_times
from ....engine.cases.case import Case
from ....engine.cases.dates import days_in
from ....engine.runs.trajectory import Events, Trajectory
from ....engine.systems.equations.weather import HIGHEST, LOWEST, TEMP
from ...figures.description import ACCENT, GREY, SERIES, Band, Dots, Figure, Layer, Line, Panel, ReferenceLine, span
from ..drawing.measures import Measure, measures
from ..drawing.series import time_series

POINTS = 300
FEWEST_FOR_QUARTILES = 5
WARMTH = SERIES[2]
MEAN_TEMPERATURE = "mean temperature"


def daily_means(case: Case, first_row: int, days: int) -> np.ndarray | None:
    weather = case.dates and case.dates.weather
    names = [name for name in (LOWEST, HIGHEST, TEMP) if weather and name in weather.names][:2]
    if not (names and weather):
        return None
    return weather.filled[first_row : first_row + days, [weather.names.index(name) for name in names]].mean(1)


def season_figure(series: Figure, panels: tuple[Panel, ...], begins: date, title: str) -> Figure:
    tall = max(1.3, 0.55 * len(panels))
    return replace(series, id="season", title=title, panels=panels, tall=tall, begins=str(begins))


def _fan(times: np.ndarray, curves: Sequence[np.ndarray], colour: str, *, listed: bool) -> list[Layer]:
    if not curves:
        return []
    ranked = np.sort(curves, axis=0)
    known = np.isfinite(ranked[0] + ranked[-1])
    times, ranked = times[known], ranked[:, known]
    count = len(ranked)
    layers: list[Layer] = []
    if count > 1:
        layers.append(Band(f"{count} other years", times, ranked[0], ranked[-1], f"{colour}30", listed))
    if count >= FEWEST_FOR_QUARTILES:
        layers.append(Band("middle half", times, ranked[count // 4], ranked[-1 - count // 4], f"{colour}50", listed))
    median = (ranked[(count - 1) // 2] + ranked[count // 2]) / 2
    return [*layers, Line("median" if count > 1 else "outlook", times, median, colour, 1.2, "dash", listed)]


def _temperature(case: Case, seasons: Sequence[Season]) -> list[Panel]:
    today = int(time_of_today(case))
    own = daily_means(case, dates_under_way(case).own_weather_row, today)
    if own is None:
        return []
    noons = np.arange(days_in(case.t_end)) + 0.5
    rows = (dates_under_way(season.case).weather_row + today for season in seasons)
    theirs = [means for row in rows if (means := daily_means(case, row, len(noons) - today)) is not None]
    layers = (*_fan(noons[today:], theirs, WARMTH, listed=False), Line(MEAN_TEMPERATURE, noons[:today], own, WARMTH))
    return [Panel("°C", layers, span(own, *theirs), height=0.6)]


def _counts(case: Case, past: Trajectory, shown: Measure) -> list[Layer]:
    dates = dates_under_way(case)
    names = {case.ecology.variables[number] for number in shown.members}
    counts = [one for one in (dates.record.counts if dates.record else ()) if not names.isdisjoint(dict(one.values))]
    times = np.array([dates.time_of(count.day) for count in counts])
    return [Dots("count", times, shown.of(past.just_counted(times)), GREY, 8, "circle-open")] if counts else []


def outlook_figure(
    case: Case, run: Trajectory, seasons: Sequence[Season], due: Mapping[str, Spread], options: Any
) -> Figure:
    """`run` is that of any year. `due` is the next action of each kind."""
    past = so_far(case, run)
    shown = measures(case, options.show, options.log)
    times = sample_times(case)
    behind = {}
    for place, one in enumerate(shown):
        curves = {str(season.case.dates and season.case.dates.year): one.of(season.states) for season in seasons}
        behind[one.name] = [*_fan(times, [*curves.values()], one.colour, listed=not place), *_counts(case, past, one)]
        if len(curves) > 1 and options.year in curves:
            behind[one.name].append(Line(f"as in {options.year}", times, curves[options.year], GREY, 1.2))
    events = run.events
    done = Events(events.table[~are_to_come(case, events.t, events.rule)], events.size)
    figure = time_series(case, replace(past, jumps=done), past.path(POINTS, turning=()), shown, behind)
    lines = [ReferenceLine("today", x=past.t_end, dash="solid")]
    lines += [
        ReferenceLine(f"next {kind}", x=spread.median, colour=ACCENT, dash="dot")
        for kind, spread in list(due.items())[:1]
        if spread.is_likely
    ]
    panels = tuple(replace(one, layers=(*one.layers, *lines)) for one in (*_temperature(case, seasons), *figure.panels))
    begins = dates_under_way(case).begins
    title = f"The season of {begins.year}, under way"
    return season_figure(figure, panels, begins, title)
