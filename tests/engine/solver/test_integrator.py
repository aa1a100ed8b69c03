import math

import numba
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from pestpulse.engine.runs import orbits, run_options
from pestpulse.engine.runs.simulation import simulate
from pestpulse.engine.solver.compile import vecmath
from pestpulse.engine.solver.compile.simd import data, load, store
from pestpulse.engine.solver.lane import FIRST_STEP
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.drawing.series import thinned

from helpers import CYCLES, case, custom, interpolated
from oracles.twin import Twin

LOGISTIC = case_of(custom("x*(1 - x)", "-y", start=(0.01, 1), t_end=12))


def logistic(t):
    return 1 / (1 + 99 * np.exp(-t))


@pytest.mark.parametrize("model", CYCLES)
@pytest.mark.parametrize(("tolerance", "error"), [(run_options.TOLERANCE, 1e-8), (run_options.SWEEP_TOLERANCE, 1e-5)])
def test_returns_match_the_twin(model, tolerance, error):
    one = case(model, CYCLES[model])
    twin, state = Twin(model, one.complete), one.start
    records = orbits.iterate(one, {}, 0, 5, run_options.Run(tolerance=tolerance)).records[0]
    for found in np.column_stack([records.states.density, records.duration]):
        *state, duration = twin.step(*state)
        assert found == pytest.approx([*state, duration], rel=error)


@pytest.mark.parametrize("model", CYCLES)
def test_dense_output_without_control_matches_the_twin(model):
    one, times = case(model, CYCLES[model]).uncontrolled(), np.linspace(0, 15, 301)
    assert simulate(one, 15).at(times).log == pytest.approx(
        Twin(model, one.complete).solve(*one.start, 15).sol(times).T, abs=1e-8
    )


@pytest.mark.parametrize("power", [1.5, 2.3, 2.5, 3, 4.5, 7])
def test_any_hill_exponent(power):
    one = case("extra-food", p=power, start_pest=1.5)
    assert simulate(one, 10).final.density == pytest.approx(
        Twin("extra-food", one.complete).steps(*one.start, 2), rel=1e-8
    )


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8, 1e-11])
def test_no_rate_of_decay_hides_from_the_error_estimate(tolerance):
    one = case_of(custom("-k*x", "0", k=1))
    rates = np.linspace(5.6, 5.75, 30_001) / FIRST_STEP
    how = run_options.Run(tolerance=tolerance, sampling=FIRST_STEP, from_the_start=True)
    final = orbits.iterate(one, {"k": rates}, 0, 1, how).final
    assert final.log[:, 0] == pytest.approx(-rates * FIRST_STEP, abs=100 * tolerance)


def test_the_step_has_order_eight_and_its_interpolant_seven():
    lengths = np.array([0.8, 0.6, 0.4, 0.3])
    powers = interpolated(LOGISTIC, 0.0, lengths)
    for s, order in ((1.0, 8), (0.3, 7)):
        errors = np.abs(1 + s ** np.arange(1, 8) @ powers[1] - np.exp(-s * lengths))
        assert np.polyfit(np.log(lengths), np.log(errors), 1)[0] == pytest.approx(order + 1, abs=0.4)


def test_integrals_and_time_above_are_exact():
    run = simulate(LOGISTIC)
    assert run.integral([0]) == pytest.approx(quad(logistic, 0, 12)[0], rel=1e-10)
    assert run.integral([1]) == pytest.approx(1 - math.exp(-12), rel=1e-10)
    assert run.steps.passes([0], 0.5).time_above == pytest.approx(12 - math.log(99), rel=1e-10)


def test_a_peak_inside_a_step_is_found():
    one = case("economic-threshold").uncontrolled()
    solution = Twin("economic-threshold", one.complete).solve(0.1, 0.1, 30).sol
    top = minimize_scalar(lambda t: -solution(t)[0], (5, 9, 15))
    run, level = simulate(one, 30), math.exp(-top.fun) - 1e-5
    up, down = (brentq(lambda t: solution(t)[0] - math.log(level), top.x, end) for end in (0, 30))
    assert run.extent([0])[1] == pytest.approx(math.exp(-top.fun), rel=1e-9)
    assert run.steps.passes([0], level).time_above == pytest.approx(down - up, rel=1e-4)


def test_thinning_keeps_every_peak_and_both_sides_of_a_jump():
    run = simulate(case("saturating-pulse", "fig-5"), 3000)
    path = run.path()
    times, values = thinned(path.t, path.states.density[:, 1])
    assert len(times) < len(path.t) / 5
    assert (values.min(), values.max()) == run.extent([1])
    assert set(run.events.before.density[:, 1]) <= set(values)
    short = simulate(case("extra-food"), 10).path()
    assert short.t[short.jumped].tolist() == short.t[np.flatnonzero(short.jumped) - 1].tolist() == [5, 10]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("exp", np.linspace(-700, 700, 4000)),
        ("expm1", np.geomspace(1e-200, 30, 4000) * np.tile([1, -1], 2000)),
        ("log", np.concatenate([np.geomspace(1e-300, 1e300, 2000), np.linspace(0.5, 2, 2000)])),
        ("log1p", np.geomspace(1e-200, 1e9, 4000)),
        ("tanh", np.geomspace(1e-100, 800, 4000) * np.tile([1, -1], 2000)),
    ],
)
def test_vector_functions(name, values):
    function, found = getattr(vecmath, name), values.copy()

    @numba.njit
    def apply(array):
        for i in range(0, array.size, 8):
            store(data(array), i, function(load(data(array), i)))

    apply(found)
    assert found == pytest.approx(getattr(np, name)(values), rel=2e-15, abs=0)
