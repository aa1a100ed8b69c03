"""Timing and reporting."""

import time
from collections.abc import Callable
from typing import Any


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_of(count: int, work: Callable[[], Any]) -> float:
    return min(seconds(work) for _ in range(count))


def row(work: str, figure: str, target: str = "", met: bool | None = None) -> None:
    outcome = "" if met is None else " (met)" if met else " (MISSED)"
    print(f"| {work} | {figure} | {target}{outcome} |", flush=True)
