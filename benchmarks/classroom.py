"""Thirty users on one server for half a minute: all drag sliders, and three also draw maps."""

import base64
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from .harness.releases import SECOND_RELEASE, release
from .harness.serving import Client, cold_cache, server, with_kernels_of
from .harness.timing import row, with_stolen_share

USERS, MAPPERS, SECONDS, TURNS = 30, 3, 30, 3
PAINT = 0.08  # a page paints for about this long before it asks again
SLIDERS = [
    ("extra-food", "tau", 5.0),
    ("saturating-pulse", "w2", 1.2),
    ("multi-pulse", "q", 0.5),
    ("economic-threshold", "xi", 0.3),
    ("interval-control", "q", 0.2),
]


def _drag(port: int, user: int, end: float) -> tuple[list[float], int]:
    """Each request has a start of its own, by which its answer is known. Returns latencies and wrong answers."""
    client = Client(port)
    random = np.random.default_rng(user)
    (model, name, value) = SLIDERS[user % len(SLIDERS)]
    spans = []
    wrong = 0
    while time.monotonic() < end:
        start = float(random.uniform(0.05, 0.2))
        document = {
            "model": model,
            "start": {"pest": start},
            "parameters": {name: value * float(random.uniform(0.7, 1.3))},
        }
        began = time.perf_counter()
        answer = client.result("overview", document, quick=True)
        spans.append(time.perf_counter() - began)
        wrong += (
            answer["state"] != "done"
            or np.frombuffer(base64.b64decode(answer["report"]["figures"][0]["data"][0]["y"]["bdata"]))[0] != start
        )
        if len(spans) % 12 == 0:
            wrong += sum(client.result(view, document)["state"] != "done" for view in ("diagram", "threshold"))
        time.sleep(PAINT)
    return spans, wrong


def _draw_maps(port: int, user: int, end: float) -> int:
    client = Client(port)
    done = 0
    wrong = 0
    while time.monotonic() < end:
        state = client.ask(
            "regimes", {"model": "multi-pulse", "preset": "fig-7", "t_end": 100 + user + 10 * done}, size=100
        )["state"]
        done = done + (state != "working")
        wrong = wrong + (state == "error")
    return wrong


def _megabytes(process: int) -> float:
    server = psutil.Process(process)
    return sum(one.memory_info().rss for one in (server, *server.children())) / 2**20


def _lesson(environment: dict[str, str]) -> tuple[int, int, str]:
    """(moves, wrong answers, the rest in words)"""
    with server(environment) as (port, process), ThreadPoolExecutor(USERS + MAPPERS) as pool:
        for model, _, _ in SLIDERS:
            Client(port).result("diagram", {"model": model})
        end = time.monotonic() + SECONDS
        drags = [pool.submit(_drag, port, user, end) for user in range(USERS)]
        maps = [pool.submit(_draw_maps, port, user, end) for user in range(MAPPERS)]
        memory = []
        for _ in range(4):
            time.sleep(SECONDS / 4)
            memory.append(f"{_megabytes(process):.0f}")
        spans = np.concatenate([drag.result()[0] for drag in drags])
        wrong = sum(drag.result()[1] for drag in drags) + sum(one.result() for one in maps)
    middle, slow = 1000 * np.quantile(spans, [0.5, 0.95])
    return (
        len(spans),
        wrong,
        f"median {middle:.0f} ms, 95th percentile {slow:.0f} ms; {', '.join(memory)} MB at each quarter",
    )


def _reported_lesson(label: str, environment: dict[str, str]) -> tuple[int, int]:
    """(moves, wrong answers)"""
    stolen, (moves, wrong, rest) = with_stolen_share(partial(_lesson, environment))
    row(label, f"{moves} moves, {wrong} wrong or failed; {rest}; {stolen:.0%} of the cores' time stolen")
    return moves, wrong


def run() -> None:
    """The host's speed drifts, so each lesson is held against the one just before it."""
    ratios = []
    wrong = 0
    with release(SECOND_RELEASE) as earlier:
        for turn in range(1, TURNS + 1):
            with with_kernels_of(Path(earlier["PESTPULSE_CACHE"], "kernels"), earlier) as environment:
                before, _ = _reported_lesson(f"turn {turn}, commit {SECOND_RELEASE}", environment)
            with cold_cache() as environment:
                moves, failed = _reported_lesson(f"turn {turn}, this version", environment)
            ratios.append(moves / before)
            wrong += failed
    figure = f"{median(ratios):.2f}x as many moves ({', '.join(f'{ratio:.2f}' for ratio in ratios)}); {wrong} wrong"
    label = f"{USERS} users dragging for {SECONDS} s, {MAPPERS} drawing maps"
    row(label, figure, "1x, none wrong", median(ratios) >= 1 and wrong == 0)
