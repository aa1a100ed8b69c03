"""Families against the matrix exponential and against their members written out."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import pestpulse
from pestpulse.engine.errors import InputError
from pestpulse.engine.runs.inputs.program import source_of
from pestpulse.service.files.scenario import case_of

MIXING = "D*(x[i-1] - 2*x[i] + x[i+1])"


def fields(formula, count, ends="ring", t_end=2, start="i", **more):
    index = {"count": count, "ends": ends} if ends else count
    return {"indices": {"i": index}, "equations": {"x[i]": formula}, "start": {"x": start}, "t_end": t_end} | more


def final(scenario):
    result = pestpulse.simulate(scenario)
    assert result.status == "ok"
    return np.array(list(result.final["state"].values()))


def mixing_matrix(count, ends):
    matrix = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    if ends == "ring":
        matrix[0, -1] = matrix[-1, 0] = 1
    if ends == "closed":
        matrix[0, 0] = matrix[-1, -1] = -1
    return matrix


@pytest.mark.parametrize("ends", ["ring", "closed", "open"])
@pytest.mark.parametrize(("count", "rate"), [(3, 0.7), (40, 0.7), (40, 5000)])
def test_mixing_is_the_matrix_exponential(ends, count, rate):
    growth = np.linspace(-0.2, 0.3, count)
    t_end = 2 if ends != "open" or rate < 1 else 0.1
    scenario = fields(f"r[i]*x[i] + {MIXING}", count, ends, t_end, parameters={"D": rate, "r": growth.tolist()})
    exact = expm(t_end * (rate * mixing_matrix(count, ends) + np.diag(growth))) @ np.arange(1, count + 1)
    assert final(scenario) == pytest.approx(exact, rel=1e-7)


def test_the_compiled_source_does_not_grow_with_the_count():
    sources = [
        source_of(
            case_of(pestpulse.load(fields(f"x[i]*(1 - x[i]) + {MIXING}", count, parameters={"D": 1}))).system.equations
        )
        for count in (25, 250)
    ]
    assert sources[0].count("\n") == sources[1].count("\n")


def test_a_sum_over_a_second_index_is_a_kernel_of_dispersal():
    scenario = fields("sum(exp(-(i - j)^2)*x[j]) - x[i]*sum(x[i])/20", 9)
    scenario["indices"]["j"] = 9
    places = np.arange(1.0, 10)
    kernel = np.exp(-((places[:, None] - places) ** 2))
    exact = solve_ivp(lambda _, x: kernel @ x - x * x.sum() / 20, (0, 2), places, "DOP853", rtol=1e-12, atol=1e-12)
    assert final(scenario) == pytest.approx(exact.y[:, -1], rel=1e-8)


def test_a_share_that_lives_to_an_age_may_have_a_high_power():
    scenario = fields("(1 - m)^i - x[i]", 120, t_end=1, start=0, parameters={"m": 0.02})
    assert final(scenario) == pytest.approx(0.98 ** np.arange(1, 121) * -np.expm1(-1), rel=1e-8)


def test_each_member_has_its_own_lag_and_switch():
    formula = "-x[i](t - 1)/i + if(t > i/30, 1, 0)"
    places = np.arange(1, 31)
    assert final(fields(formula, 30, t_end=1, start=2)) == pytest.approx(2 - 2 / places + 1 - places / 30, abs=1e-9)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (fields("-x[i]", 257), "up to 256 variables"),
        (fields("-x[i]", 256) | {"equations": {"x[i]": "-x[i]", "y": "-y"}}, "1 to 256 variables, not 257"),
        (fields("x[i-1] - x[i]", 5, None), r"At i = 1, x\[i - 1\] is x\[0\], which is past an end"),
        (fields("-x", 5), "x is a family"),
        (fields("-x[i/2]", 5), "whole number"),
        (fields("-x[k]", 5), "k is no index"),
        (fields("-x[i]", 5, "wall"), "kind of ends"),
        (fields("-K[i]*x[i]", 5, parameters={"K": [1, 2]}), "K"),
        (fields("-s^(300*i)*x[i]", 5, parameters={"s": 0.5}), "limit of 1000"),
    ],
)
def test_past_a_limit_there_is_one_message(scenario, words):
    with pytest.raises(InputError, match=words):
        pestpulse.load(scenario)
