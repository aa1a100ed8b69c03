"""Optimising over years of weather, and how a plan's time and memory grow with the years."""

import tracemalloc
from datetime import date
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import pestpulse

from .harness.timing import best_of, row, seconds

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


def under_way(years: int = 30) -> dict[str, Any]:
    """The example on 13 June, after so many years of weather, with a count and a release on record."""
    table = pestpulse.load("degree-days").to_dict()
    year = 2012 + years
    known = (date(year, 6, 13) - date(2012, 1, 1)).days
    random = np.random.default_rng(0)
    warmer = random.normal(0, 1, known)  # so that no two years are alike
    lists = {name: np.resize(table["weather"][name], known) + warmer for name in ("tmin", "tmax")}
    table["weather"] |= {name: values.round(1).tolist() for name, values in lists.items()}
    record = {"counts": [{"date": f"{year}-06-09", "x": 30}], "done": [{"date": f"{year}-06-11", "rule": "release"}]}
    return pestpulse.load(table, set={"begins": f"{year}-05-15"}).to_dict() | {"format": 3, "record": record}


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
    outlook = pestpulse.load(under_way())
    ours = best_of(3, lambda: pestpulse.plan(outlook))
    row("an outlook over 30 years", f"{1000 * ours:.0f} ms, the time of {ours / theirs:.1f} single seasons in SciPy")
