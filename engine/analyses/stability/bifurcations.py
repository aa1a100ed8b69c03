"""Test functions that change sign where a cycle bifurcates, for any number of variables.

Each is a product over the multipliers (Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10). With many
variables the product would underflow, so it is given the size of its smallest factor, which has the same roots.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

ON_THE_CIRCLE = 1e-4


@dataclass(frozen=True)
class BranchSpectrum:
    multipliers: np.ndarray
    """Of what is present."""
    pest_invasion: float
    """The logarithm of the pest's multiplier where it is absent; else -1."""
    other_invasions: np.ndarray
    """The same for each multiplier of whatever else is absent, largest first."""

    @property
    def log_radius(self) -> float:
        present = np.log(np.abs(self.multipliers).max(initial=1e-300))
        return max(present, self.pest_invasion, *self.other_invasions)


def _product(factors: np.ndarray) -> float:
    """Complex factors come in conjugate pairs, which are positive together."""
    sign = np.sign(np.cos(np.angle(factors).sum()))
    return float(sign * np.abs(factors).min(initial=1.0))


def _pair_products(multipliers: np.ndarray) -> np.ndarray:
    first, second = np.triu_indices(len(multipliers), 1)
    return multipliers[first] * multipliers[second]


def is_a_rotation(spectrum: BranchSpectrum) -> bool:
    """The product of two real multipliers can pass 1 too, and nothing happens there."""
    values = spectrum.multipliers
    return bool(((np.imag(values) != 0) & (np.abs(np.abs(values) - 1) < ON_THE_CIRCLE)).any())


Test = Callable[[BranchSpectrum], float]


def tests_for(spectrum: BranchSpectrum) -> list[tuple[str, Test]]:
    """Each absent group has a test of its own, since any one of them can invade while the others cannot."""
    tests: list[tuple[str, Test]] = [
        ("fold", lambda one: _product(one.multipliers - 1)),
        ("period-doubling", lambda one: _product(one.multipliers + 1)),
        ("neimark-sacker", lambda one: _product(_pair_products(one.multipliers) - 1)),
        ("transcritical", lambda one: one.pest_invasion),
    ]
    others = range(len(spectrum.other_invasions))
    return tests + [("transcritical", lambda one, rank=rank: float(one.other_invasions[rank])) for rank in others]
