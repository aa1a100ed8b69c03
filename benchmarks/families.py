"""A ring of fields with a refuge: against LSODA with numba's rates, and as the ring grows."""

import json
import subprocess
import sys
import threading
import time
from typing import Any

import numba
import numpy as np
import psutil
from scipy.integrate import odeint, solve_ivp

import pestpulse
from pestpulse.service.views.index import VIEWS

from .harness.serving import cold_cache
from .harness.timing import row, seconds

FIELDS, SPRAYED, GROWTH, PERIOD, START, KILL = 100, 0.9, 0.1, 7.0, 0.1, 0.7
MIXING = {"": 1.5, ", stiff": 1000.0}
RUN_RETURNS, VALUES, RETURNS, CHECKED_RETURNS, PEER_VALUES, REPEATS = 14, 128, 50, 5, 8, 3
LOW, HIGH = 0.1, 0.8
TOLERANCES = [10.0**-n for n in range(4, 14)]
BAND = 2


def ring(count: int = FIELDS, mixing: float = MIXING[""]) -> dict[str, Any]:
    return {
        "format": 3,
        "t_end": RUN_RETURNS * PERIOD,
        "indices": {"i": {"count": count, "ends": "ring"}},
        "equations": {"x[i]": "r*x[i]*(1 - x[i]) + D*(x[i-1] - 2*x[i] + x[i+1])"},
        "roles": {"pest": ["x"], "enemy": []},
        "start": {"x": START},
        "parameters": {"r": GROWTH, "D": mixing, "p": KILL},
        "rules": [{"every": PERIOD, "set": {"x[i]": f"if(i <= {int(SPRAYED * count)}, (1 - p)*x[i], x[i])"}}],
    }


# In the order 1, 100, 2, 99... each field's neighbours are at most two places away, so the Jacobian is banded.
_FOLDED = np.stack([np.arange(FIELDS // 2), np.arange(FIELDS - 1, FIELDS // 2 - 1, -1)], axis=1).ravel()
_PLACES = np.argsort(_FOLDED)
_LEFT, _RIGHT = (_PLACES[(_FOLDED + step) % FIELDS] for step in (-1, 1))
_IS_SPRAYED = int(SPRAYED * FIELDS) > _FOLDED


@numba.njit(fastmath=True)
def _rates(x: np.ndarray, _: float, mixing: float) -> np.ndarray:
    rates = np.empty(FIELDS)
    for i in range(FIELDS):
        rates[i] = GROWTH * x[i] * (1 - x[i]) + mixing * (x[_LEFT[i]] - 2 * x[i] + x[_RIGHT[i]])
    return rates


@numba.njit(fastmath=True)
def _bands(x: np.ndarray, _: float, mixing: float) -> np.ndarray:
    bands = np.zeros((2 * BAND + 1, FIELDS))
    for i in range(FIELDS):
        bands[BAND, i] = GROWTH * (1 - 2 * x[i]) - 2 * mixing
        for j in (_LEFT[i], _RIGHT[i]):
            bands[BAND + i - j, j] = mixing
    return bands


def never_compiled(count: int = FIELDS) -> dict[str, Any]:
    """With factors of a new shape, which differ from 1 by less than 1e-12."""
    digits = str(time.time_ns())[-9:-3]
    factors = "".join(f"*(1 + x[i]^{1 + int(digit) % 4}/1e{13 + n})" for n, digit in enumerate(digits))
    plain = ring(count)
    return plain | {"equations": {"x[i]": plain["equations"]["x[i]"].replace("(1 - x[i])", f"(1 - x[i]){factors}")}}


def _lsoda(mixing: float, kills: np.ndarray, returns: int, tolerance: float) -> tuple[float, np.ndarray]:
    """(seconds inside the solver, [kill, field]). By `odeint`, which unlike `solve_ivp` makes no step in Python."""
    spent = 0.0
    finals = []
    options: Any = {"Dfun": _bands, "ml": BAND, "mu": BAND, "rtol": tolerance, "atol": 1e-300, "mxstep": 10**6}
    for kill in kills:
        x = np.full(FIELDS, START)
        for _ in range(returns):
            began = time.perf_counter()
            x = odeint(_rates, x, (0.0, PERIOD), (mixing,), **options)[-1]
            spent += time.perf_counter() - began
            x = x * (1 - kill * _IS_SPRAYED)
        finals.append(x[_PLACES])
    return spent, np.array(finals)


def _exact(mixing: float, kills: np.ndarray, returns: int) -> np.ndarray:
    """At the tightest tolerance that SciPy takes."""
    finals = []
    for kill in kills:
        x = np.full(FIELDS, START)
        for _ in range(returns):
            x = solve_ivp(lambda t, y: _rates(y, t, mixing), (0, PERIOD), x, "DOP853", rtol=3e-14, atol=1e-300).y[:, -1]
            x = x * (1 - kill * _IS_SPRAYED)
        finals.append(x[_PLACES])
    return np.array(finals)


def _matched(ours: np.ndarray, mixing: float, kills: np.ndarray, returns: int) -> tuple[float, str]:
    """The loosest tolerance at which the peer's error is within three times ours, or else its best; and both errors."""
    exact = _exact(mixing, kills, returns)

    def error(states: np.ndarray) -> float:
        return float(np.abs(states / exact - 1).max())

    assert error(ours) < 1e-6, "The two sides solve different problems."
    errors = {tolerance: error(_lsoda(mixing, kills, returns, tolerance)[1]) for tolerance in TOLERANCES}
    tolerance = next((one for one in TOLERANCES if errors[one] <= 3 * error(ours)), min(errors, key=errors.__getitem__))
    return tolerance, f"errors {error(ours):.0e} and {errors[tolerance]:.0e}"


def _one_run(mixing: float, note: str) -> None:
    scenario = pestpulse.load(ring(mixing=mixing))
    kills = np.array([KILL])

    def ours() -> Any:
        return pestpulse.simulate(scenario, cache=False)

    tolerance, errors = _matched(np.array([[*ours().final["state"].values()]]), mixing, kills, RUN_RETURNS)
    times = [(seconds(ours), _lsoda(mixing, kills, RUN_RETURNS, tolerance)[0]) for _ in range(REPEATS)]
    mine, theirs = np.min(times, axis=0)
    detail = f"{theirs / mine:.2f}x LSODA ({mine * 1e3:.0f} ms against {theirs * 1e3:.0f} ms; {errors})"
    row(f"one run of a ring of {FIELDS}{note}", detail)


def _sweep(mixing: float, note: str) -> None:
    scenario = pestpulse.load(ring(mixing=mixing))
    every = VALUES // PEER_VALUES
    kills = np.linspace(LOW, HIGH, VALUES)[::every]

    def ours(returns: int) -> Any:
        options: Any = {"transient": returns - 1, "keep": 1, "threads": 1, "early_exit": False, "cache": False}
        return pestpulse.sweep(scenario, {"p": (LOW, HIGH, VALUES)}, **options)

    table = ours(CHECKED_RETURNS).table
    states = np.stack([table[f"x[{place}]"] for place in range(1, FIELDS + 1)], axis=1)[::every]
    tolerance, errors = _matched(states[::2], mixing, kills[::2], CHECKED_RETURNS)
    times = [
        (seconds(lambda: ours(RETURNS)), every * _lsoda(mixing, kills, RETURNS, tolerance)[0]) for _ in range(REPEATS)
    ]
    mine, theirs = np.min(times, axis=0)
    detail = f"{theirs / mine:.2f}x LSODA ({mine:.2f} s against {theirs:.2f} s; {errors})"
    row(f"a sweep of a ring of {FIELDS}{note}, one thread, no early exit", detail, "10x", theirs / mine >= 10)


def _costs(count: int) -> list[float]:
    """Seconds to the page's first answer, for one run and for a sweep; and megabytes before them and at most."""
    process = psutil.Process()
    pestpulse.simulate({"model": "extra-food"}, cache=False)  # as a server has loaded the solver
    sizes = [process.memory_info().rss]
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    first = seconds(lambda: VIEWS["overview"].run(pestpulse.load(never_compiled(count)), {"quick": True}))
    scenario = pestpulse.load(ring(count))
    one = min(seconds(lambda: pestpulse.simulate(scenario, cache=False)) for _ in range(REPEATS))
    options: Any = {"transient": RETURNS - 1, "keep": 1, "threads": 1, "early_exit": False, "cache": False}
    swept = min(seconds(lambda: pestpulse.sweep(scenario, {"p": (LOW, HIGH, VALUES)}, **options)) for _ in range(2))
    done.set()
    return [first, one, swept, sizes[0] / 1e6, max(sizes) / 1e6]


def _sizes() -> None:
    """Each in a process of its own, for the sake of its memory."""
    for count in (25, FIELDS, 250):
        with cold_cache() as environment:
            command = [sys.executable, "-m", "benchmarks.families", str(count)]
            printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
        first, one, swept, before, most = json.loads(printed.splitlines()[-1])
        detail = f"first answer {first:.1f} s, a run {one * 1e3:.0f} ms, a sweep {swept:.2f} s"
        detail += f"; {most:.0f} MB at most, from {before:.0f} MB"
        row(
            f"a newly typed ring of {count}",
            detail,
            "5 s" if count == FIELDS else "",
            first <= 5 if count == FIELDS else None,
        )


def run() -> None:
    _sizes()
    for note, mixing in MIXING.items():
        _one_run(mixing, note)
        _sweep(mixing, note)


if __name__ == "__main__":
    print(json.dumps(_costs(int(sys.argv[1]))))
