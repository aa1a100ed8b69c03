"""The root of a function of one number, within a bracket.

SciPy has such methods, but importing them takes a fifth of the time of a short command. This is Chandrupatla's
(Advances in Engineering Software 28, 1997): bisection, or inverse quadratic interpolation where that is safe.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

MOST_TRIES = 100
TINY = 1e-300


class _Probe(NamedTuple):
    at: float
    height: float


def _next_share(newest: _Probe, opposite: _Probe, dropped: _Probe) -> float:
    """Of the way from the newest probe to the other end of the bracket."""
    (a, fa), (b, fb), (c, fc) = newest, opposite, dropped
    along, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
    if not 1 - math.sqrt(1 - along) < rise < math.sqrt(along):
        return 0.5
    return fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)


def root(function: Callable[[float], Any], low: float, high: float, accuracy: float = 1e-13) -> float:
    """To this relative accuracy. Raises ValueError if there is no root to be had."""

    def probe(at: float) -> _Probe:
        if math.isnan(height := float(function(at))):
            raise ValueError(f"The function has no value at {at}.")
        return _Probe(float(at), height)

    newest, opposite = probe(low), probe(high)
    if min(newest.height, opposite.height) > 0 or max(newest.height, opposite.height) < 0:
        raise ValueError("The function has the same sign at both ends.")
    dropped = None
    for _ in range(MOST_TRIES):
        best = min(newest, opposite, key=lambda one: abs(one.height))
        width, allowed = abs(opposite.at - newest.at), accuracy * abs(best.at) + TINY
        if best.height == 0 or width <= allowed:
            return best.at
        least = 0.5 * allowed / width
        share = min(max(_next_share(newest, opposite, dropped) if dropped else 0.5, least), 1 - least)
        tried = probe(newest.at + share * (opposite.at - newest.at))
        if (tried.height > 0) == (newest.height > 0):
            dropped = newest
        else:
            dropped, opposite = opposite, newest
        newest = tried
    raise ValueError("The bracket closes in on 0, where no accuracy is relative.")
