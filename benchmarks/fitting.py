"""How often 95 % intervals hold the truth, and how long reading and fitting take."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import openpyxl
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import pestpulse

from .harness.timing import row, seconds

TRUTH = {"a": 0.55, "b": 0.027, "c": 0.8, "d": 0.024, "start.pest": 12.0, "start.enemy": 3.0}
GUESS = {
    "equations": {"x": "a*x - b*x*y", "y": "d*x*y - c*y"},
    "parameters": {"a": 1, "b": 0.05, "c": 1, "d": 0.05},
    "start": {"x": 10, "y": 5},
}
TIMES = np.arange(21.0)
DATA_SETS, REPLICATES, CLUMPING, LEAST_COVERAGE = 400, 2, 3.0, 0.92

_SCATTERS: dict[str, Callable[[np.random.Generator, np.ndarray], np.ndarray]] = {
    "lognormal": lambda random, means: means * random.lognormal(0, 0.3, means.shape),
    "poisson": lambda random, means: random.poisson(means),
    "negative-binomial": lambda random, means: random.negative_binomial(CLUMPING, CLUMPING / (CLUMPING + means)),
}


def _means(values: Any) -> np.ndarray:
    """[time, species]"""
    a, b, c, d, *start = values

    def rates(_: float, logs: np.ndarray) -> list[float]:
        return [a - b * np.exp(logs[1]), d * np.exp(logs[0]) - c]

    return np.exp(solve_ivp(rates, TIMES[[0, -1]], np.log(start), "DOP853", TIMES, rtol=1e-9, atol=1e-9).y.T)


def _as_file(counts: np.ndarray) -> bytes:
    rows = (f"{time},{pest},{enemy}" for time, (pest, enemy) in zip(np.resize(TIMES, len(counts)), counts, strict=True))
    return "\n".join(["time,pest,enemy", *rows]).encode()


def _coverage(errors: str) -> None:
    random = np.random.default_rng(1)
    means = np.tile(_means(TRUTH.values()), (REPLICATES, 1))
    held = []
    for _ in range(DATA_SETS):
        found = pestpulse.fit(GUESS, _as_file(_SCATTERS[errors](random, means)), list(TRUTH), errors=errors).intervals
        held.append([bool(found[name]) and found[name][0] <= true <= found[name][1] for name, true in TRUTH.items()])
    shares = np.mean(held, axis=0)
    figure = f"{shares.mean():.1%}; the six values from {shares.min():.0%} to {shares.max():.0%}"
    row(f"coverage with {errors} errors, {DATA_SETS} data sets", figure, "92 %", shares.mean() >= LEAST_COVERAGE)


def _speed() -> None:
    counts = _SCATTERS["lognormal"](np.random.default_rng(2), _means(TRUTH.values()))
    ours = seconds(lambda: pestpulse.fit(GUESS, _as_file(counts), list(TRUTH)))
    near = np.log(list(TRUTH.values())) + 0.1
    theirs = seconds(lambda: least_squares(lambda logs: np.log(_means(np.exp(logs)) / counts).ravel(), near))
    figure = f"{ours:.2f} s; one SciPy descent from near the truth {theirs:.2f} s, ratio {theirs / ours:.1f}"
    row("a whole fit of Lotka-Volterra to 42 counts", figure, "2 s", ours < 2)


def _reading() -> None:
    header = ["day", "aphids", *(f"note {number}" for number in range(98))]
    body = np.column_stack([np.arange(19_000), np.random.default_rng(3).integers(0, 10, (19_000, 99))]).tolist()
    text = "\n".join(",".join(map(str, cells)) for cells in (header, *body)).encode()
    row("reading 19,000 rows by 100 columns of CSV", f"{seconds(lambda: pestpulse.counts(text)):.1f} s")
    book = openpyxl.Workbook(write_only=True)
    buffer = io.BytesIO()
    sheet = book.create_sheet()
    for cells in (header, *body):
        sheet.append(cells[:20])
    book.save(buffer)
    row("reading 19,000 rows by 20 columns of xlsx", f"{seconds(lambda: pestpulse.counts(buffer.getvalue())):.1f} s")


def run() -> None:
    _reading()
    for errors in _SCATTERS:
        _coverage(errors)
    _speed()
