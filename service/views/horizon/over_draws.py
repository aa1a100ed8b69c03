"""Strategies run over the draws of a fit: ranges, and the chances of each outcome."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....engine.analyses.horizon.many_runs import outcomes_and_pests, sample_times
from ....engine.analyses.horizon.outcome import Outcome
from ....engine.formulas.typeset import symbol
from ....engine.text import IN_MONEY, Text
from ...figures.description import Band
from ...files.scenario import Scenario, case_of, draws_of
from ...files.sections.draws import in_use
from ...report import Table
from ..drawing.measures import Measure
from ..own_outcomes import number_in_words, quantiles
from .own_rows import own_names
from .ranking import TIE

QUANTILES = (0.05, 0.5, 0.95)
BAND_TIMES = 120
_RANGES = {"peak_pest": "peak pest", "mean_pest": "mean pest", "cost": "total cost" + IN_MONEY}


@dataclass(frozen=True)
class OverDraws:
    count: int
    pests: list[np.ndarray]
    """For each strategy: [run that reached the horizon, time]."""
    summaries: list[dict[str, Any]]
    notes: list[str]


@dataclass(frozen=True)
class Told:
    """What the user has given prices, or a level, for."""

    costs: bool
    injury: bool

    def __call__(self, key: str) -> bool:
        return {"cost": self.costs, "cheapest": self.costs, "below_injury": self.injury}.get(key, True)


def _summary(run: Outcome, horizon: float, injury: float, cheapest: np.ndarray) -> dict[str, Any]:
    """A run that stopped early neither keeps the pest down nor is the cheapest."""
    columns = {"peak_pest": run.peak, "mean_pest": run.pest_time / horizon, "cost": run.cost}
    ranges = {
        name: np.quantile(values[run.ok], QUANTILES) if run.ok.any() else None for name, values in columns.items()
    }
    below = run.ok & (run.peak <= injury * (1 + TIE))
    own = {name: quantiles(run.own[name]) for name in run.own.dtype.names}
    return (
        ranges
        | ({"outcomes": own} if own else {})
        | {"below_injury": below.mean(), "cheapest": cheapest.mean(), "stopped": int((~run.ok).sum())}
    )


def _notes(scenario: Scenario, used: Sequence[str], run: Outcome) -> list[str]:
    notes = []
    if not draws_of(scenario):
        notes.append(f"{scenario.name} has no draws, so its values are taken as certain.")
    elif moved := [one.name for one in draws_of(scenario) if one.name not in used]:
        notes.append(
            f"In {scenario.name}, these were changed after the fit and are taken as certain: {', '.join(moved)}."
        )
    if not run.ok.all():
        notes.append(f"{scenario.name} stopped before the horizon in {(~run.ok).sum()} draws, which count against it.")
    return notes


def over_draws(strategies: Sequence[Scenario], injury: float, is_ranked: bool) -> OverDraws | None:
    """Every strategy meets the same draws, so that each is a fair contest."""
    count = min((len(one.values) for scenario in strategies for one in draws_of(scenario)), default=0)
    if not count:
        return None
    runs, pests, notes = [], [], []
    for scenario in strategies:
        case = case_of(scenario)
        varied = {name: values[:count] for name, values in in_use(draws_of(scenario), case).items()}
        first = case.ecology.start_names[0]
        run, curves = outcomes_and_pests(
            case, varied or {first: np.array([case.values[first]])}, BAND_TIMES, own=case.system.outcome_names
        )
        pests.append(curves[run.ok])
        runs.append(run if varied else run.rows(np.zeros(count, int)))
        notes += _notes(scenario, list(varied), runs[-1])
    costs = np.array([np.where(run.ok, run.cost, np.inf) for run in runs])
    is_least = np.isfinite(costs) & np.isclose(costs, costs.min(0), rtol=TIE, atol=0)
    wins = is_least / np.maximum(is_least.sum(0), 1)
    horizons = [case_of(scenario).t_end for scenario in strategies]
    summaries = [_summary(*parts[:2], injury, parts[2]) for parts in zip(runs, horizons, wins, strict=True)]
    if not is_ranked:
        summaries = [summary | {"cheapest": None} for summary in summaries]
    return OverDraws(count, pests, summaries, notes)


def draws_table(found: OverDraws, names: Sequence[str], told: Told) -> Table:
    def spread(ends: Any) -> str:
        return "–" if ends is None else Text(said(ends[1]), " (", said(ends[0]), " to ", said(ends[2]), ")")

    def said(value: float) -> str:
        return number_in_words(value, 4)

    chances = {"below_injury": "chance of staying below the injury level", "cheapest": "chance of being the cheapest"}
    chances = {key: label for key, label in chances.items() if told(key) and found.summaries[0][key] is not None}
    own = [one.get("outcomes", {}) for one in found.summaries]
    rows = [(symbol(name), *(spread(one.get(name)) for one in own)) for name in own_names(own)]
    rows += [(label, *(spread(one[key]) for one in found.summaries)) for key, label in _RANGES.items() if told(key)]
    rows += [(label, *(f"{one[key]:.0%}" for one in found.summaries)) for key, label in chances.items()]
    return Table(f"Over {found.count} draws from the fit (median, and 5 to 95 %)", ("", *names), tuple(rows))


def draws_sentence(found: OverDraws, names: Sequence[str], told: Told) -> str:
    if not (told.costs or told.injury):
        return ""
    aim = "cheapest" if told.costs else "below_injury"
    name, best = max(zip(names, found.summaries, strict=True), key=lambda pair: pair[1][aim])
    deeds = {"cheapest": "is the cheapest", "below_injury": "stays below the injury level"}
    first, *second = (f"{deed} in {best[key]:.0%}" for key, deed in deeds.items() if told(key))
    return f"Given the fit's uncertainty, “{name}” {', and '.join([f'{first} of draws', *second])}."


def pest_band(scenario: Scenario, pests: np.ndarray, shown_as: Measure, colour: str) -> list[Band]:
    if not len(pests):
        return []
    ends = np.quantile(pests, QUANTILES[::2], axis=0)
    low, high = np.log10(np.maximum(ends, 1e-300)) if shown_as.log else ends
    times = sample_times(case_of(scenario), BAND_TIMES)
    return [Band(f"{scenario.name}, 90 % of draws", times, low, high, f"{colour}28", listed=False)]
