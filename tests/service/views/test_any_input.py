"""Over every slider's whole range, each analysis gives finite, non-negative numbers or names what stopped it."""

import json

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.long_run.verdicts import STOPPED
from pestpulse.engine.analyses.sweeps.sweep import Axis, grid, grid_axes, survey
from pestpulse.engine.assembly.strategies import STRATEGIES
from pestpulse.engine.models import MODELS
from pestpulse.pages.forms.edits import fresh
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.files.comparison import under_strategy
from pestpulse.service.files.scenario import case_of
from pestpulse.service.questions.options import range_of, smooth_names
from pestpulse.service.runtime import cache
from pestpulse.service.views.index import VIEWS

from oracles.random_systems import WIDTH

CONTROLS = ["own", *STRATEGIES]
PAGES = [*MODELS, "custom"]
MANY_RUNS = [
    (model, control, seed)
    for seed in range(WIDTH)
    for row, model in enumerate(PAGES)
    for control in CONTROLS[(row + seed) % 4 :: 4]
]
"""Every model and every control in each round, and every pair of them in four rounds."""


def slider_positions(model, control, random):
    """Each slider is at one of its ends half the time."""
    base, values = under_strategy(fresh(model), control), {}
    for name in case_of(base).adjustable:
        parameter = case_of(base).parameters[name]
        (low, high), share = parameter.slider, np.clip(random.uniform(-0.5, 1.5), 0, 1)
        value = low * (high / low) ** share if parameter.log else low + share * (high - low)
        values[name] = round(value) if parameter.valid.whole else value
    if values.get("ET1", values.get("low", 0)) >= values.get("ET2", values.get("level", 1)):
        return slider_positions(model, control, random)
    return pestpulse.load(base, set=values)


def report_of(view, one, **options):
    with cache.enabled(False):
        report = VIEWS[view].run(one, options)
    json.dumps([report.data, [to_plotly(figure) for figure in report.figures]], allow_nan=False)
    assert "nan" not in f"{report.headline} {report.cards} {report.tables}".lower().replace("permanen", "")
    return report


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("model", PAGES)
@pytest.mark.parametrize("seed", range(2 * WIDTH))
@pytest.mark.thorough(one_in=3)
def test_one_run(model, control, seed):
    one = slider_positions(model, control, np.random.default_rng([seed, CONTROLS.index(control)]))
    run = report_of("simulate", one)
    for species in ("pest", "enemy"):
        assert np.isfinite(run.columns[species]).all()
        assert run.columns[species].min() >= 0
    assert run.data["status"] == "ok" or run.data["notes"]["status"]
    indicators = report_of("indicators", one).data
    assert all(name in indicators["notes"] for name, value in indicators.items() if value is None)
    assert report_of("overview", one, quick=True, log=seed % 2, uncontrolled=True).headline
    found = report_of("attractor", one).data
    assert min(np.ravel(found["points"]), default=0) >= 0


@pytest.mark.parametrize(("model", "control", "seed"), MANY_RUNS)
@pytest.mark.thorough(one_in=20)
def test_many_runs(model, control, seed):
    random = np.random.default_rng([seed, CONTROLS.index(control)])
    one = slider_positions(model, control, random)
    first, second = (range_of(one, str(name)) for name in random.permutation(smooth_names(one))[:2])
    questions = {
        "diagram": {"vary": f"{first}:16", "starts": 2},
        "threshold": {"vary": f"{first}:8"},
        "regimes": {"x": first, "y": second, "size": 4},
        "basins": {"size": 4},
        "return-map": {},
        "noise": {"runs": 3},
        "sensitivity": {"of": "mean_pest"},
        "sobol": {"of": "mean_enemy", "vary": [first, second], "samples": 8},
        "continuation": {"vary": f"{first}:16", "longest": 1},
        "optimise": {"vary": first},
    }
    for view, options in questions.items():
        try:
            report = report_of(view, one, **options)
        except pestpulse.InputError as error:
            assert has_cause_to_refuse(view, one, options, str(error)), f"{view}: {error}"
        else:
            assert report.figures


def mean_enemies(one, ranges):
    """Over a grid of the two ranges; NaN where a run stops."""
    case = case_of(one)
    axes = [Axis(name, *map(float, ends.split(":"))) for name, _, ends in (text.partition("=") for text in ranges)]
    found = survey(case, grid(grid_axes(case, *axes, count=9)))
    return np.where(np.isin(found.regime, STOPPED), np.nan, found.mean_enemy)


def is_flat(values):
    """The middle half of them are alike, so a few samples may all be."""
    low, high = np.nanquantile(values, [0.25, 0.75])
    return high - low <= 0.01 * abs(high) + 1e-12


def has_cause_to_refuse(view, one, options, message):
    """A refusal must name a cause that this question can have, and another analysis must bear that cause out."""
    found = pestpulse.attractor(one)
    kind = found.kind
    run = pestpulse.simulate(one)
    causes = {
        "switch the control on": view == "return-map" and not case_of(one).system.rules,
        "switch on a control": view == "noise" and not case_of(one).system.dose_parameters,
        "no action was met": view == "return-map" and (run.status != "ok" or not found.acts or kind == "unresolved"),
        "No noisy run reached": view == "noise" and run.status != "ok",
        "have no derivative": view == "sensitivity" and kind not in ("periodic", "equilibrium", "limit-cycle"),
        "is zero here": view == "sensitivity" and kind == "pest-free",
        "Cycles cannot be followed in start.": view == "continuation",
        "undefined on this whole range": view == "threshold" and None in pestpulse.indicators(one).values(),
        "does not vary": view == "sobol" and is_flat(mean_enemies(one, options["vary"])),
        "of these ranges: narrow them": view == "sobol" and np.isnan(mean_enemies(one, options["vary"])).any(),
    }
    return any(holds for words, holds in causes.items() if words in message)
