"""Many runs under chance: their bands, the risk of passing a level, and whether rare pests die out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ....engine import tasks
from ....engine.analyses.horizon.over_years import chosen_years
from ....engine.analyses.indicators.theory import Undefined
from ....engine.analyses.uncertainty.diffusion import pest_exponent
from ....engine.analyses.uncertainty.noise import (
    MAX_RUNS,
    QUANTILES,
    Chance,
    Ensemble,
    chance_of,
    ensemble,
    noisy_outcomes,
    noisy_run,
)
from ....engine.assembly.assemble import two_digits
from ....engine.cases.case import Case
from ....engine.cases.years import in_year
from ....engine.errors import InputError
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.equations.families import family_of
from ....engine.systems.rules.nature import controls_among, natural_among
from ....engine.text import TIME, TIME_UNITS, Number, Text, filled
from ...figures.description import FAINT, SERIES, Band, Figure, Layer, Line, Panel, ReferenceLine
from ...files.documents import Source
from ...files.scenario import Scenario, case_of, preset_of
from ...questions.asking import File, Values
from ...questions.functions import Names, ask, exported
from ...questions.options import SEED, Option
from ...questions.result import Result
from ...questions.under_way import lacks_own_weather
from ...questions.view import EVERY_PAGE, NUMBERS, Command, Pane, Question, View
from ...report import Report, shown
from ..drawing.measures import measures, roles_of
from ..drawing.series import time_line
from ..long_run.overview import LOG, drawn_run
from ..years import ALL_YEARS, with_years
from .noisy_outcomes import FIGURE, with_outcomes

CLEAR_SIGN = 2
"""Standard errors."""
ON_THE_LEVEL = 1e-9
"""Relative. A run that a rule stops at a level has not passed it by rounding."""
NOTHING_VARIES = "Nothing varies: switch on a control that has a dose parameter, or give an equation some noise."


def _doses(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    return {name: case.parameters[name].label for name in case.system.dose_parameters}


def _usual_noise(scenario: Scenario) -> list[str]:
    case = case_of(scenario)
    if case.ecology.noise:
        return []
    published = preset_of(scenario).noise
    names = [name for name in case.system.dose_parameters if not published or name in published]
    of_controls = {name for action in controls_among(case.system.actions) for name in action.dose_parameters}
    if natural_among(case.system.actions):  # nature's own vary only where there is nothing else
        names = [name for name in names if name in of_controls] or names
    names = [name for name in names if name == family_of(name)] or names
    return [f"{name}={published.get(name) or two_digits(0.1 * abs(case.values[name]))}" for name in names]


def _bands(
    case: Case, found: Ensemble, calm: Trajectory | None, single: Trajectory | None, level: float, log: bool
) -> Figure:
    panels = []
    for index, role in enumerate(measures(case, roles_of(case), log=log)):
        name, colour = role.name, role.colour
        values = found.quantiles[..., index]
        lowest, low, median, high, highest = np.log10(np.maximum(values, 1e-300)) if role.log else values
        layers: list[Layer] = [time_line("without noise", calm.path(), role, FAINT, 1.2)] if calm else []
        if single:
            layers.append(time_line(f"{name}, noisy run", single.path(), role, colour))
        else:
            layers += [
                Band(f"{name}, 90 % of runs", found.times, lowest, highest, f"{colour}38"),
                Band(f"{name}, 50 %", found.times, low, high, f"{colour}70"),
                Line(f"{name}, median", found.times, median, colour, 1.2),
            ]
        if not index and level > 0:
            layers.append(ReferenceLine("pest level", y=role.height(level)))
        panels.append(Panel(role.label, tuple(layers)))
    title = "Runs with noise" if case.ecology.noise or not case.system.control.applied else "Runs with noisy doses"
    return Figure("noise", title, TIME, tuple(panels), (0.0, case.t_end), tall=1.6)


def _risks(times: np.ndarray, passed: np.ndarray, fallen: np.ndarray, level: float, floor: float) -> Figure:
    lines = (
        Line(Text("has passed ", Number(level)), times, passed, SERIES[1], 1.8),
        Line(Text("has fallen below ", Number(floor)), times, fallen, SERIES[0], 1.8),
    )
    panel = Panel("share of runs", lines, (-0.02, 1.02))
    return Figure("risk", "The chance that the pest has reached a level", TIME, (panel,), (0.0, times[-1]), tall=1.6)


def _exponent(case: Case, chance: Chance, runs: int, calm: Trajectory) -> tuple[dict[str, Any], str]:
    """(its data, a sentence). Without a value, the sentence says why."""
    try:
        found = pest_exponent(case, runs, chance.seed, calm)
    except Undefined as error:
        return {"pest_exponent": None, "pest_exponent_error": None}, error.text
    meaning = "so they die out" if found.value < 0 else "so they come back"
    if abs(found.value) <= CLEAR_SIGN * found.error:
        meaning = "which more runs may tell from 0"
    said = Text("Rare pests grow at a rate of ", shown(found.value, 3), " ± ", shown(found.error, 2), f", {meaning}.")
    return {"pest_exponent": found.value, "pest_exponent_error": found.error}, said


def _intervals(case: Case, chance: Chance) -> tuple[float, float]:
    """Before and after the time by which risks are asked for."""
    noise = chance.noise(case, np.empty(0))
    return (noise.early_interval, noise.interval) if noise else (0.0, 0.0)


def _notes(case: Case, chance: Chance, found: Ensemble) -> dict[str, str]:
    notes = {}
    if found.failed:
        notes["failed"] = f"{found.failed} runs stopped before the horizon and are left out."
    if found.undecided:
        notes["undecided"] = f"For {found.undecided} runs the attractor is unresolved."
    if found.switched is None and not case.ecology.noise:
        notes["switch_probability"] = "There is no resolved attractor to compare with."
    intervals = _intervals(case, chance)
    if np.greater(intervals, chance.longest_intervals or 0).any():
        notes["interval"] = filled(
            "The noise is added every {} {}, too seldom for the fastest noisy variable: its spread "
            "is not to be trusted. Shorten the horizon.",
            shown(max(intervals), 2),
            TIME_UNITS,
        )
    return notes


def _evenly(runs: int, years: int) -> int:
    """So that each year has as many."""
    return min(-(-runs // years), MAX_RUNS // years) * years if years else runs


def _noise(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    years = chosen_years(case, options.years)
    if not (options.noise or case.ecology.noise or years):
        raise InputError(NOTHING_VARIES)
    if options.by is not None and not 0 < options.by <= case.t_end:
        raise InputError(f"by must be above 0 and at most the horizon, {case.t_end:g}.", "option.by")
    usual = in_year(case, years[0]) if years and lacks_own_weather(case) else case
    calm = drawn_run(usual, 1e-10)
    chance = replace(chance_of(usual, options.noise or {}, options.seed, calm, options.by), years=tuple(years))
    runs = _evenly(options.runs, len(years))
    least, most = calm.extent(calm.roles[0])
    level = options.level if options.level is not None else float(f"{1.1 * most:.3g}")
    floor = options.floor if options.floor is not None else two_digits(0.1 * least)
    with tasks.stage(0, 0.6 if case.ecology.noise else 1):
        found = ensemble(case, chance, runs)
    passed = (found.highest > level * (1 + ON_THE_LEVEL)).mean(0)
    fallen = (found.lowest < floor * (1 - ON_THE_LEVEL)).mean(0)
    by = chance.by
    passing, falling = (float(np.interp(by, found.times, shares)) for shares in (passed, fallen))
    outer = found.final[[0, len(QUANTILES) // 2, -1]].T.tolist()  # 5, 50 and 95 %
    data = {"status": "ok", "runs": len(found.highest), "seed": options.seed, "noise": dict(chance.doses)}
    data |= {"level": level, "floor": floor, "by": by, "exceed_probability": passing, "fall_probability": falling}
    data["final"] = {name: {"quantiles": values} for name, values in zip(case.ecology.variables, outer, strict=True)}
    data["switch_probability"] = found.switched
    until = "to the horizon" if by == case.t_end else Text("up to t = ", Number(by))
    headline = Text(f"Of {data['runs']} runs ", until, f", {passing:.1%} pass the pest level ", Number(level))
    notes = _notes(case, chance, found)
    if case.ecology.noise:
        with tasks.stage(0.6, 1):
            exponent, said = _exponent(usual, chance, runs, calm)
        data |= exponent | {"interval": max(_intervals(case, chance))}
        notes |= {"pest_exponent": said} if exponent["pest_exponent"] is None else {}
        headline += Text(f" and {falling:.1%} fall below ", Number(floor), ".") + (
            "" if "pest_exponent" in notes else Text(" ", said)
        )
    else:
        headline += "." if found.switched is None else f", and {found.switched:.1%} end on another attractor."
    columns = {"t": found.times}
    for index, role in enumerate(roles_of(case)):
        columns |= {f"{role}_q{round(100 * q):02}": found.quantiles[n, :, index] for n, q in enumerate(QUANTILES)}
    single = noisy_run(case, chance) if runs == 1 else None
    report = Report(
        data | {"notes": notes},
        headline,
        tuple(notes.values()),
        figures=(
            _bands(case, found, None if years else calm, single, level, options.log),
            _risks(found.times, passed, fallen, level, floor),
        ),
        columns=columns | {"has_passed": passed, "has_fallen": fallen},
    )
    with tasks.stage(1, 1):
        return with_years(with_outcomes(report, case, noisy_outcomes(case, chance, runs)), case, options.years)


NOISE = View(
    "noise",
    "Noise",
    "Many runs, with any noise in the equations, and with each dose drawn evenly from its value plus or minus a size.",
    _noise,
    (
        Option("noise", "Noise in the doses", "sizes", _usual_noise, _doses),
        Option("runs", "Runs", "integer", 100, low=1, high=MAX_RUNS),
        SEED,
        Option("level", "Pest level to pass", "number"),
        Option("floor", "Level to fall below", "number"),
        Option("by", "By the time", "number"),
        ALL_YEARS,
        LOG,
    ),
    ("noise", "risk", FIGURE),
    has_noise=True,
    panes=(Pane("noise", "Noise", Question.HOW_SURE, EVERY_PAGE),),
    command=Command(table=NUMBERS, many_runs=True),
    position=160,
    rough={"runs": 8},
)


@exported(NOISE)
def noise(
    scenario: Source,
    noise: Mapping[str, float] | Names = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    floor: float | None = None,
    by: float | None = None,
    log: bool | None = None,
    years: Literal["this", "all"] | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Runs with the equations' noise, and with doses of value ± size."""
    return ask(NOISE, locals())
