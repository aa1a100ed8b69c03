"""What a page is shown while it waits."""

import numpy as np
import pytest

import pestpulse
from pestpulse.engine.models import MODELS
from pestpulse.engine.runs.simulation import simulate
from pestpulse.engine.runs.stopgap import stopgap_path
from pestpulse.service.files.scenario import case_of
from pestpulse.service.runtime import cache
from pestpulse.service.runtime.previews import watcher
from pestpulse.service.views.index import VIEWS

from helpers import typed


class _SeenError(Exception):
    pass


def _watched(view, name, show, **options):
    token = watcher.set(show)
    try:
        with cache.enabled(False):
            return VIEWS[view].run(pestpulse.load(name), options)
    finally:
        watcher.reset(token)


@pytest.mark.parametrize(
    ("view", "name"),
    [
        *((view, "extra-food") for view in ("regimes", "basins", "optimise", "sobol", "prcc", "noise")),
        *((view, "maturation") for view in ("diagram", "threshold", "attractor")),
        *((view, "degree-days") for view in ("regimes", "optimise")),
        *((view, "blowflies") for view in ("attractor", "basins")),
        *((view, "two-parasitoids") for view in ("regimes", "threshold")),
        ("optimise", "release-schedule"),
        ("threshold", "tiger-mosquito"),
    ],
)
def test_a_slow_answer_begins_with_a_picture_that_claims_nothing(view, name):
    def stop(report):
        raise _SeenError(report)

    with pytest.raises(_SeenError) as seen:
        _watched(view, name, stop)
    (first,) = seen.value.args
    assert first.figures and {figure.id for figure in first.figures} <= set(VIEWS[view].figures)
    assert not (first.headline or first.tables or first.data or first.suggests)


def test_a_map_only_gets_sharper():
    shown = []
    final = _watched("regimes", "extra-food", shown.append, size=64)
    guess, *rough, last = (report.figures[0].panels[0].layers[0].z for report in (*shown, final))
    wrong = [(cells != last).mean() for cells in rough]
    assert guess.shape == (8, 8)
    assert wrong == sorted(wrong, reverse=True) and 0.1 > wrong[0] > wrong[-1] == 0


def test_a_map_of_an_outcome_is_drawn_ever_finer():
    shown = []
    final = _watched("regimes", "extra-food", shown.append, of="cost", size=110)
    assert [len(report.figures[0].panels[0].layers[0].z) for report in (*shown, final)] == [12, 36, 110]


@pytest.mark.parametrize(
    ("view", "name"), [("sobol", "extra-food"), ("noise", "extra-food"), ("optimise", "release-schedule")]
)
def test_being_watched_does_not_change_an_answer(view, name):
    assert _watched(view, name, lambda report: None).data == _watched(view, name, None).data


@pytest.mark.parametrize(
    "name",
    [
        *(name for name, model in MODELS.items() if not model.control.computed_release),
        *("cages", "egg-parasitoid", "infected-pests", "release-schedule", "residue", "resistance", "sterile-males"),
    ],
)
def test_the_stopgap_draws_the_solvers_run(name):
    one = case_of(pestpulse.load(name))
    path, run = stopgap_path(one), simulate(one)
    assert path.t[path.jumped] == pytest.approx(run.events.t, rel=1e-3)
    assert path.states.density[path.jumped] == pytest.approx(run.events.after.density, rel=5e-3)
    assert path.t[-1] == pytest.approx(one.t_end) and (np.diff(path.t) >= 0).all()


@pytest.mark.parametrize(
    "timing",
    [{"every": 2, "first": 0}, {"every": 2, "first": 5}, {"every": 3, "first": 10}, {"on": [0, 2.5, 10, 12]}],
    ids=str,
)
def test_the_stopgap_acts_when_the_solver_does(timing):
    one = case_of(typed({"x": "x*(1 - x)"}, {"x": 0.5}, [timing | {"set": {"x": "x/2"}}]))
    path = stopgap_path(one)
    assert path.t[path.jumped] == pytest.approx(simulate(one).events.t)


@pytest.mark.parametrize(
    ("rate", "rule"),
    [
        ("x*sin(t)", {}),
        ("x*(1 - x(t - 1))", {}),
        ("if(x > 2, -x, x)", {}),
        ("x^2", {}),
        ("x", {"after": 0.5}),
        ("x", {"when": "x > 2"}),
        ("x", {"every": 1e-4}),
    ],
)
def test_the_stopgap_draws_nothing_that_it_cannot_run(rate, rule):
    assert stopgap_path(case_of(typed({"x": rate}, {"x": 3}, [{"every": 1, "set": {"x": "x/2"}} | rule]))) is None
