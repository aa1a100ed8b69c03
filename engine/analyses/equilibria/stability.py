"""An equilibrium, and the type that its eigenvalues give it."""

from dataclasses import dataclass

import numpy as np

NEUTRAL, NEUTRAL_WITH_LAGS = 1e-11, 1e-7
"""A real part that is this much smaller than the system's own rates counts as zero."""
ON_THE_CIRCLE = 1e-8
"""A multiplier whose size is this near 1 counts as neutral."""
SINGULAR = "singular"
"""The rates have no derivative there, as at the origin of a ratio-dependent response."""
NOT_JUDGED = "equilibrium, stability not judged"
"""It has lags, and lies on a switch or has lags too long to resolve."""


@dataclass(frozen=True)
class Equilibrium:
    state: tuple[float, ...]
    """NaN for a bystander, which need not come to rest."""
    pest: float
    enemy: float
    type: str
    eigenvalues: tuple[complex, ...]
    """With lags, the rightmost characteristic roots; for a map, the logarithms of its multipliers per unit of time.
    Directions along a conserved total are left out."""
    is_on_switch: bool = False
    is_isolated: bool = True
    """False if it stands for a whole family."""
    multipliers: tuple[complex, ...] | None = None
    """Only of a map's fixed point: over one period, largest first."""

    @property
    def growth(self) -> float | None:
        return max((value.real for value in self.eigenvalues), default=None)

    @property
    def stable(self) -> bool:
        return self.type.startswith("stable")


def type_with_lags(roots: np.ndarray, lag: float) -> str:
    """There are infinitely many, and all but a few are stable. So the rightmost decides."""
    leading = roots[0]
    if abs(leading.real) <= NEUTRAL_WITH_LAGS * min(np.abs(roots).max(), 1 / lag):
        return "centre" if abs(leading.imag) > NEUTRAL_WITH_LAGS / lag else "degenerate"
    if leading.imag:
        return "stable focus" if leading.real < 0 else "unstable focus"
    return "stable node" if leading.real < 0 else "saddle"


def type_of_multipliers(multipliers: np.ndarray) -> str:
    """Largest first. A negative one makes an orbit alternate, but not turn."""
    excess = np.abs(multipliers) - 1
    if not len(excess):
        return "degenerate"
    if abs(excess[0]) <= ON_THE_CIRCLE or (excess[0] > 0 and np.abs(excess).min() <= ON_THE_CIRCLE):
        return "centre" if np.imag(multipliers[np.abs(excess).argmin()]) else "degenerate"
    if excess[-1] < 0 < excess[0]:
        return "saddle"
    return f"{'stable' if excess[0] < 0 else 'unstable'} {'focus' if np.imag(multipliers[0]) else 'node'}"


def type_of(eigenvalues: np.ndarray) -> str:
    real = np.real(eigenvalues)
    if np.abs(real).min() <= NEUTRAL * np.abs(eigenvalues).max():
        return "centre" if np.imag(eigenvalues[np.abs(real).argmin()]) else "degenerate"
    if real.min() < 0 < real.max():
        return "saddle"
    spirals = np.imag(eigenvalues[real.argmax()]) != 0
    return f"{'stable' if real.max() < 0 else 'unstable'} {'focus' if spirals else 'node'}"
