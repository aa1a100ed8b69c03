"""Optimising over years of weather, and how a plan's time and memory grow with the years."""

import tracemalloc
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import pestpulse

from .timing import best_of, row, seconds

RANGES = ["q=0:20", "warmth=0:600", "level=50:1000", "scout_from=2012-05-15:2012-08-15"]
LEAP_CYCLES = 10


def _scipy_season(table: dict[str, Any]) -> None:
    """The example's equations for one year with no action, a day at a time."""
    p = {name: entry["value"] for name, entry in table["parameters"].items()}
    lows, highs = (table["weather"][name][135:255] for name in ("tmin", "tmax"))

    def rates(time: float, state: np.ndarray, low: float, high: float) -> list[float]:
        x, y, residue, _ = state
        heat = max((low + high) / 2 - (high - low) / 2 * np.cos(2 * np.pi * time) - p["base"], 0)
        return [
            heat * x * (p["r"] * (1 - x / p["K"]) - p["a"] * y / (p["h"] + x)) - p["k"] * residue * x,
            y * (heat * p["b"] * x / (p["h"] + x) - p["m"] - p["side"] * residue),
            -p["decay"] * residue,
            heat,
        ]

    state = np.array([2.0, 1, 0, 0])
    for day in zip(lows, highs, strict=True):
        state = solve_ivp(rates, (0, 1), state, "DOP853", args=day, rtol=1e-6, atol=1e-9).y[:, -1]


def _cost_of_a_plan(table: dict[str, Any]) -> tuple[float, int]:
    """(seconds, bytes at most)"""
    spent = best_of(3, lambda: pestpulse.plan(table))
    tracemalloc.start()
    pestpulse.plan(table)
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return spent, most


def run() -> None:
    table = pestpulse.load("degree-days").to_dict()
    pestpulse.optimise(table, RANGES[:1], years="this", cache=False)
    ours = seconds(lambda: pestpulse.optimise(table, RANGES, years="mean", cache=False))
    theirs = best_of(3, lambda: _scipy_season(table))
    figure = f"{ours:.1f} s, the time of {ours / theirs:.0f} single seasons in SciPy"
    row("an optimum over four values and four years, with its two held-out searches", figure, "10 s", ours < 10)
    longer = {name: table["weather"][name] * LEAP_CYCLES for name in ("tmin", "tmax")}
    short = _cost_of_a_plan(table)
    long = _cost_of_a_plan(table | {"weather": table["weather"] | longer})
    time, memory = np.divide(long, short)
    figure = f"{time:.1f}x the time ({long[0]:.2f} s) and {memory:.1f}x the memory"
    row("a plan for 40 years against 4", figure, "11x", max(time, memory) <= 11)
