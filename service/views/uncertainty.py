"""How far a result can be relied on: noisy doses, elasticities and Sobol indices."""

from typing import Any

import numpy as np

from ...engine.analyses import sensitivity
from ...engine.analyses.noise import MAX_RUNS, QUANTILES, ensemble, noisy_run
from ...engine.errors import InputError
from ..figures.description import FAINT, SERIES, Band, Bars, Figure, Layer, Line, Panel, Rule
from ..files.scenario import Scenario, case_of, preset_of
from ..report import Report, Table, shown, strict
from .measures import measures, roles_of
from .options import Option, adjustable, smooth_names
from .overview import drawn_run
from .series import time_line
from .view import View


def _doses(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    return {name: case.parameters[name].label for name in case.system.dose_parameters}


def _usual_noise(scenario: Scenario) -> list[str]:
    case, published = case_of(scenario), preset_of(scenario).noise
    names = [name for name in case.system.dose_parameters if not published or name in published]
    return [f"{name}={published.get(name) or float(f'{0.1 * abs(case.values[name]):.2g}')}" for name in names]


def _noise(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if not options.noise:
        raise InputError("Nothing varies: switch on a control that has a dose parameter, and give it some noise.")
    found, calm = ensemble(case, options.noise, options.runs, options.seed), drawn_run(case, 1e-10)
    level = options.level if options.level is not None else float(f"{1.1 * calm.extent(calm.roles[0])[1]:.3g}")
    paths, panels, columns = (calm.path(), noisy_run(case, options.noise, options.seed).path()), [], {"t": found.times}
    for species, role in enumerate(measures(case, roles_of(case), log=False)):
        name, colour = role.name, role.colour
        lowest, low, median, high, highest = bands = found.quantiles[..., species]
        columns |= {f"{name}_q{round(100 * q):02}": band for q, band in zip(QUANTILES, bands, strict=True)}
        layers: list[Layer] = [time_line("without noise", paths[0], role, FAINT, 1.2)]
        if options.runs == 1:
            layers.append(time_line(f"{name}, noisy run", paths[1], role, colour))
        else:
            layers.append(Band(f"{name}, 90 % of runs", found.times, lowest, highest, f"{colour}38"))
            layers += [
                Band(f"{name}, 50 %", found.times, low, high, f"{colour}70"),
                Line(f"{name}, median", found.times, median, colour, 1.2),
            ]
        panels.append(Panel(role.label, (*layers, *([] if species else [Rule("pest level", y=level)]))))
    passing = float((found.peaks > level).mean())
    switching = "" if found.switched is None else f", and {found.switched:.1%} end on another attractor"
    notes = {
        "failed": f"{found.failed} runs stopped before the horizon and are left out." if found.failed else "",
        "undecided": f"For {found.undecided} runs the attractor is unresolved." if found.undecided else "",
        "switch_probability": "There is no resolved attractor to compare with." if found.switched is None else "",
    }
    notes = {key: note for key, note in notes.items() if note}
    data = {"status": "ok", "runs": len(found.peaks), "seed": options.seed, "noise": options.noise, "level": level}
    outer = found.final[[0, len(QUANTILES) // 2, -1]].T.tolist()  # 5, 50 and 95 %
    data["final"] = {name: {"quantiles": values} for name, values in zip(case.ecology.variables, outer, strict=True)}
    return Report(
        data | {"exceed_probability": passing, "switch_probability": found.switched, "notes": notes},
        f"Of {len(found.peaks)} runs to the horizon, {passing:.1%} pass the pest level {level:g}{switching}.",
        tuple(notes.values()),
        figures=(Figure("noise", "Runs with noisy doses", "time", tuple(panels), (0.0, case.t_end), tall=1.6),),
        columns=columns,
    )


def _quantities(scenario: Scenario) -> dict[str, str]:
    return sensitivity.quantities(case_of(scenario))


def _ranking(name: str, title: str, label: str, rows: list[str], *bars: Bars) -> Figure:
    panel = Panel("parameter", (*bars, Rule("zero", x=0.0, dash="solid", listed=False)), rows=tuple(rows))
    return Figure(name, title, label, (panel,), tall=max(1.0, len(rows) / 12))


def _strongest(slopes: dict[str, float]) -> str:
    if not slopes:
        return ""
    return f" It responds most to {next(iter(slopes))}." if any(slopes.values()) else " It responds to no parameter."


def _elasticities(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    value, found = sensitivity.elasticities(case, options.of)
    known = {case.parameters[name].symbol: slope for name, slope in found.items() if slope is not None}
    label, bars = (
        _quantities(scenario)[options.of],
        Bars("elasticity", np.array([*known.values()]), SERIES[0], listed=False),
    )
    notes = {name: f"{name} is on the edge of another regime." for name, slope in found.items() if slope is None}
    rows = tuple((case.parameters[name].label, shown(slope)) for name, slope in found.items())
    return Report(
        {"status": "ok", "of": options.of, "value": value, "elasticities": found, "notes": notes},
        f"Here {label} is {shown(value)}." + _strongest(known),
        tuple(notes.values()),
        figures=(_ranking("sensitivity", "Elasticities", f"% change in {label} for 1 % more", [*known], bars),),
        tables=(Table("Elasticities", ("parameter", "elasticity"), rows),),
    )


def _nearby_ranges(scenario: Scenario) -> list[str]:
    case = case_of(scenario)
    ends = {
        n: sorted(case.parameters[n].valid.clip(case.values[n] * f) for f in (0.9, 1.1)) for n in smooth_names(scenario)
    }
    return [f"{name}={low:.4g}:{high:.4g}" for name, (low, high) in ends.items() if low < high][:4]


def _leader(symbols: list[str], totals: np.ndarray, errors: np.ndarray) -> str:
    if totals[0] - totals[1] < np.hypot(errors[0], errors[1]):
        return f"Over these ranges, {symbols[0]} and {symbols[1]} matter most. More samples may tell them apart."
    part = "most" if totals[0] > 0.5 else "the largest part"
    return f"Over these ranges, {symbols[0]} accounts for {part} of the variation."


def _sobol(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    found = sensitivity.sobol(case, options.of, options.vary, options.samples, options.seed)
    order = np.argsort(-found.total)
    names, columns = (
        [found.names[i] for i in order],
        {k: getattr(found, k)[order] for k in ("first", "first_error", "total", "total_error")},
    )
    alone = Bars("alone (first order)", columns["first"], SERIES[4], columns["first_error"])
    together = Bars("with interactions (total)", columns["total"], SERIES[0], columns["total_error"])
    indices = {name: {key: column[i] for key, column in columns.items()} for i, name in enumerate(names)}
    rows = tuple(
        (name, *(f"{index[k]:.3f} ± {index[k + '_error']:.3f}" for k in ("first", "total")))
        for name, index in indices.items()
    )
    symbols = [case.parameters[name].symbol for name in names]
    return Report(
        strict({"status": "ok", "of": options.of, "indices": indices}),
        _leader(symbols, columns["total"], columns["total_error"]),
        figures=(
            _ranking("sobol", "Sobol indices", "share of the variance, with 95 % interval", symbols, alone, together),
        ),
        tables=(Table("Sobol indices", ("parameter", "first order", "total"), rows),),
    )


def _usual_quantity(scenario: Scenario) -> str:
    known = _quantities(scenario)
    return next((name for name in ("R_s", "mu_pest", "mean_pest") if name in known), "mean_pest")


_SEED = Option("seed", "Seed", "integer", 1, high=2**32 - 1)
_OF = Option("of", "Of", "choice", _usual_quantity, _quantities)
NOISE = View(
    "noise",
    "Noise",
    "Real doses vary. At each pulse, each dose is drawn evenly from its value plus or minus the size given here.",
    _noise,
    (
        Option("noise", "Size of the noise", "sizes", _usual_noise, _doses),
        Option("runs", "Runs", "integer", 100, low=1, high=MAX_RUNS),
        _SEED,
        Option("level", "Pest level to watch", "number"),
    ),
    ("noise",),
)
SENSITIVITY = View(
    "sensitivity",
    "Elasticities",
    "By how many percent a result changes when one parameter grows by one percent.",
    _elasticities,
    (_OF,),
    ("sensitivity",),
)
SOBOL = View(
    "sobol",
    "Sobol indices",
    "When several parameters are uncertain over whole ranges, the share of a result's variation that each one causes.",
    _sobol,
    (
        _OF,
        Option("vary", "Ranges", "axes", _nearby_ranges, adjustable),
        Option("samples", "Samples", "integer", 256, low=8, high=sensitivity.MAX_SAMPLES),
        _SEED,
    ),
    ("sobol",),
)
