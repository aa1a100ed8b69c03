"""What is wrong with a fit, in words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .intervals import Curvature
from .likelihoods import LOGNORMAL, NEGATIVE_BINOMIAL, POISSON, suggested_errors
from .observations import Observations

MOVE_TOGETHER, MOST_PAIRS = 0.99, 5
ONE_SIDED, FEWEST_PAIRS, LEAST_CORRELATION = 1.645, 6, 0.2
LEAST_BEND = 1e-4
NEARLY_POISSON = 100
"""A dispersion this many times the mean count adds nothing."""


def lag_correlations(data: Observations, residuals: np.ndarray) -> dict[str, tuple[float, int]]:
    """For each subject: (the correlation of each time's mean residual with the next, the number of such pairs)."""
    found = {}
    for series, subject in enumerate(data.subjects):
        products = squares = pairs = 0
        for group in range(len(data.labels)):
            own = (data.series == series) & (data.groups == group)
            _, places = np.unique(data.times[own], return_inverse=True)
            means = np.bincount(places, residuals[own]) / np.sqrt(np.bincount(places))
            products += means[1:] @ means[:-1]
            squares += means @ means
            pairs += max(len(means) - 1, 0)
        if pairs >= FEWEST_PAIRS and squares > 1e-12 * pairs:
            found[subject] = (float(products / squares), pairs)
    return found


def about_correlation(correlations: dict[str, tuple[float, int]]) -> Iterator[str]:
    for subject, (value, pairs) in correlations.items():
        if value > max(ONE_SIDED / math.sqrt(pairs), LEAST_CORRELATION):
            factor = math.sqrt((1 + value) / (1 - value))
            yield (
                f"The residuals of {subject} are correlated ({value:.2f} from one time to the next): the model misses "
                f"something lasting. Intervals and bands are too narrow, by a factor of {factor:.1f} or more."
            )


def about_errors(
    errors: str, data: Observations, residuals: np.ndarray, freedom: int, shapes: np.ndarray
) -> Iterator[str]:
    scatter = residuals @ residuals / freedom
    if errors == LOGNORMAL and suggested_errors(data) != LOGNORMAL:
        yield f"These are small whole counts, whose logarithms give biased estimates: use {NEGATIVE_BINOMIAL} errors."
    if errors == POISSON and scatter > 1 + 2 * math.sqrt(2 / freedom):
        problem = f"The counts vary {scatter:.3g} times as much as Poisson counts do, so the intervals are too narrow"
        yield f"{problem}: use {NEGATIVE_BINOMIAL} errors."
    if errors == NEGATIVE_BINOMIAL and (np.exp(shapes) > NEARLY_POISSON * data.counts.mean()).all():
        yield f"The counts are not clumped: {POISSON} errors would do."


def about_unknowns(
    names: Sequence[str], curvature: Curvature, loose: np.ndarray, one_sided: np.ndarray
) -> Iterator[str]:
    def listed(chosen: np.ndarray) -> str:
        return ", ".join(name for name, is_chosen in zip(names, chosen, strict=False) if is_chosen)

    tangled = curvature.tangled[: len(names)] & ~one_sided
    if tangled.any():
        what = "cannot be told apart" if tangled.sum() > 1 else "has no effect on the fit"
        yield f"{listed(tangled)} {what}: other values fit just as well. Fix one, or add counts."
    if (loose & ~tangled).any():
        yield f"The counts do not pin down {listed(loose & ~tangled)}, even to a factor of 100. Fit fewer values."
    errors = np.maximum(curvature.errors, 1e-150)
    correlations = np.abs(curvature.covariance / errors / errors[:, None])[: len(names), : len(names)]
    together = np.triu(correlations > MOVE_TOGETHER, 1) & ~tangled & ~tangled[:, None]
    for one, other in np.argwhere(together)[:MOST_PAIRS]:
        yield f"{names[one]} and {names[other]} can hardly be told apart: their estimates move together."
    if (at_bound := curvature.at_bound[: len(names)] | one_sided).any():
        interval = " The interval is one-sided." if one_sided.any() else ""
        yield f"{listed(at_bound)} ended at the edge of the allowed range, or at 0.{interval}"


def about_impossible(errors: str, data: Observations, logs: np.ndarray) -> Iterator[str]:
    is_impossible = (logs == -np.inf) & (data.counts > 0) & ((errors != LOGNORMAL) | (data.offsets[data.series] == 0))
    if is_impossible.any():
        first = int(is_impossible.argmax())
        where = f"{data.subjects[data.series[first]]} at time {data.times[first]:g}"
        yield f"The model has no {where}, where some were counted. The likelihood means little: free its start."


def swings_between_counts(data: Observations, curves: np.ndarray) -> bool:
    """`curves` is [time, series], on a grid much finer than the counts."""
    rises = np.diff(curves, axis=0)
    turns = ((rises[1:] * rises[:-1] < 0) & (np.abs(np.diff(rises, axis=0)) > LEAST_BEND)).sum(0)
    return bool(turns.max() >= len(np.unique(data.times)))


def about_fast_cycles(data: Observations, curves: np.ndarray) -> Iterator[str]:
    if swings_between_counts(data, curves):
        yield (
            "The fitted curve rises and falls between the counts, so a slower one may fit as well: "
            "look at the plot, and begin from slower rates or fix one of them."
        )
