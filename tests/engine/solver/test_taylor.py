"""Steps along the Taylor series, against closed forms and against DOP853 at a far tighter tolerance."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

import pestpulse
from pestpulse.engine.runs import orbits
from pestpulse.engine.runs.kernel_call import KernelCall
from pestpulse.engine.runs.run_options import Run
from pestpulse.engine.runs.status import Status
from pestpulse.service.files.scenario import case_of

BY_SERIES = Run(by_series=True)
STAGES = {
    "E": "3*A - 0.3*E - 0.02*E*y",
    "L": "0.2*E - 0.15*L - 0.001*L^2",
    "P": "0.1*L - 0.15*P",
    "A": "0.1*P - 0.2*A",
    "y": "0.002*E*y - 0.5*y",
}
RELEASE = {"every": 7, "set": {"y": "y + q"}}


def system(equations, start, rules, pests=None, **parameters):
    *others, enemy = equations
    table = {"equations": equations, "start": dict(zip(equations, start, strict=True)), "rules": rules}
    return case_of(
        pestpulse.load(table | {"roles": {"pest": pests or others, "enemy": [enemy]}, "parameters": parameters})
    )


def by_series(case, varied, returns, run=BY_SERIES):
    """(the orbits, how many of them the series left to the general methods)"""
    call = KernelCall(case, varied, returns, 0, returns, run)
    assert call.record["series"]
    found = call()
    return found, 0 if call.record["series"] else call.record["points"]


def exact(case, varied, returns, run=BY_SERIES):
    return orbits.iterate(case, varied, 0, returns, replace(run, by_series=False, tolerance=1e-13))


def test_a_linear_chain_that_fills_from_nothing_is_its_matrix_exponential():
    case = system({"A": "-A", "B": "A - 2*B", "C": "2*B - C/2", "y": "C"}, (1, 0, 0, 0), [RELEASE], q=0)
    found, left = by_series(case, {}, 3)
    rates = np.array([[-1, 0, 0, 0], [1, -2, 0, 0], [0, 2, -0.5, 0], [0, 0, 1, 0]])
    assert not left
    assert found.states.density[0] == pytest.approx(np.array([expm(7 * n * rates)[:, 0] for n in (1, 2, 3)]), rel=1e-7)


@pytest.mark.thorough(one_in=4)
def test_stages_keep_their_relative_accuracy_far_below_the_range_of_doubles():
    case, varied = system(STAGES, (10, 10, 10, 10, 1), [RELEASE], q=200), {"q": np.linspace(20, 600, 9)}
    found, left = by_series(case, varied, 5000)
    assert (left, found.states.log.min() < -800) == (0, True)
    assert found.states.log == pytest.approx(exact(case, varied, 5000).states.log, rel=1e-7, abs=1e-6)


def test_the_tangent_the_integrals_and_the_peak():
    case, varied = system(STAGES, (10, 0, 0, 10, 1), [RELEASE], q=200), {"q": np.linspace(0, 300, 7)}
    run = replace(BY_SERIES, tangent=np.ones(5))
    found, expected = by_series(case, varied, 12, run)[0], exact(case, varied, 12, run)
    assert found.tangent == pytest.approx(expected.tangent, abs=1e-6)
    for name, error in {"growth": 1e-6, "pest_time": 1e-7, "enemy_time": 1e-7, "peak": 1e-5}.items():
        assert found.records.totals[name] == pytest.approx(expected.records.totals[name], rel=error, abs=error), name


def test_a_density_that_is_held_as_its_logarithm():
    equations = {"x": "x*(1 - 50*y)", "z": "1 - z", "y": "z - y"}
    found, left = by_series(system(equations, (1, 1, 1), [RELEASE], ["x"], q=0), {}, 10)
    assert (left, found.states.log[0, -1, 0]) == (0, pytest.approx(-49 * 70, rel=1e-8))


@pytest.mark.parametrize(
    "function", ["exp(-a)", "log(1 + a)", "tanh(a)", "sqrt(a)", "a^1.7", "a^b", "(2 + sin(a))", "1/(2 + cos(a))"]
)
@pytest.mark.thorough
def test_each_function(function):
    equations = {"a": "1 - a/3", "b": "a/4 - b", "c": "b - c", "d": "c - d", "e": "d - e", "f": "e - f"}
    case = system(equations | {"y": f"{function} - y"}, (1,) * 7, [RELEASE], q=1)
    run = replace(BY_SERIES, tangent=np.ones(7))
    (found, left), expected = by_series(case, {}, 2, run), exact(case, {}, 2, run)
    assert (left, found.states.log) == (0, pytest.approx(expected.states.log, abs=1e-7))
    assert found.tangent == pytest.approx(expected.tangent, abs=1e-6)


def test_a_term_that_begins_beyond_the_order_of_the_series_is_not_stepped_over():
    """At the start all sixteen terms of y's series are next to nothing."""
    case = system({"a": "1", "b": "-b/99", "c": "-c/99", "y": "(a/5)^30"}, (1e-3, 1, 1, 1), [RELEASE], q=0)
    found, _ = by_series(case, {}, 1)
    assert found.states.density[0, 0, 3] == pytest.approx(1 + 5 / 31 * (7.001 / 5) ** 31, rel=1e-7)


def test_stiff_and_failing_orbits_are_left_to_the_general_methods():
    case = system({"A": "g*A^2", "B": "A - k*B", "y": "B - y"}, (1, 1, 1), [RELEASE], q=1, g=-1, k=1)
    varied = {"g": np.array([-1.0, -1.0, 1.0]), "k": np.array([1.0, 1e6, 1.0])}
    found, left = by_series(case, varied, 3)
    general = orbits.iterate(case, varied, 0, 3)
    assert (left, found.status.tolist()) == (2, [Status.OK, Status.OK, Status.UNBOUNDED])
    assert np.array_equal(found.records.table[1:], general.records.table[1:])
    assert found.states.density[0, :, 0] == pytest.approx([1 / 8, 1 / 15, 1 / 22], rel=1e-7)


def test_an_orbit_does_not_depend_on_its_neighbours():
    case, values = system(STAGES, (10, 10, 10, 10, 1), [RELEASE], q=200), np.linspace(0, 900, 41)
    together = by_series(case, {"q": values}, 400)[0].records.table
    for point in (0, 17, 40):
        assert np.array_equal(by_series(case, {"q": values[[point]]}, 400)[0].records.table[0], together[point])


def test_a_stage_that_only_vanishing_pests_refill_is_not_fed_by_their_stand_ins():
    equations = {"A": "-9*A", "B": "A - 9*B", "y": "B - y"}
    case = system(equations, (1, 1, 1), [{"every": 7, "at": 0.5, "set": {"y": "0"}}])
    found, _ = by_series(case, {}, 12)
    assert found.states.log[0, -1, 2] == pytest.approx(exact(case, {}, 12).states.log[0, -1, 2], rel=1e-7)
    assert found.states.log[0, -1, 2] < math.log(1e-300)


@pytest.mark.parametrize("rate", ["min(x, 2) - y", "x*y/(1 + x) - y^2"])
def test_kinks_and_many_products_are_for_dop853(rate):
    case = system({"x": "1 - x", "y": rate}, (1, 1), [RELEASE], q=1)
    assert not KernelCall(case, {}, 1, 0, 1, BY_SERIES).record["series"]
