"""Roots within a bracket, against closed forms and SciPy's count of evaluations."""

import math

import pytest
from scipy.optimize import brentq

from pestpulse.engine.analyses.indicators.roots import root


@pytest.mark.parametrize(
    ("function", "low", "high", "exact"),
    [
        (lambda x: x * x - 2, 0, 9, math.sqrt(2)),
        (lambda x: math.exp(-x) - 1e-9, 100, 0, 9 * math.log(10)),
        (lambda x: math.log(x / 3e-7), 1e-12, 1, 3e-7),
        (lambda x: (x - 1) ** 3, -4, 2.5, 1),
        (lambda x: -math.inf if x < 0.1 else x - 0.7, 0, 1, 0.7),
        (lambda x: 1 if x > 0.3 else -700, 0, 1, 0.3),
        (lambda x: x - 2, 2, 5, 2),
    ],
)
def test_a_root_has_its_relative_accuracy(function, low, high, exact):
    assert root(function, low, high) == pytest.approx(exact, rel=2e-13, abs=0)


def test_a_smooth_root_takes_about_as_few_tries_as_by_brents_method():
    tries = []
    root(lambda x: tries.append(x) or math.cos(x) - x, 0, 3)
    assert len(tries) <= brentq(lambda x: math.cos(x) - x, 0, 3, rtol=1e-13, full_output=True)[1].function_calls + 2


@pytest.mark.parametrize(
    "function", [lambda x: x + 1, lambda x: math.nan if 0 < x < 1 else x - 0.5, lambda x: 1 if x == 0 else -1]
)
def test_no_root_is_made_up(function):
    with pytest.raises(ValueError, match="The "):
        root(function, 0, 1)
