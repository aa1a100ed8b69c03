"""Timing and reporting."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import psutil

Result = TypeVar("Result")


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_of(count: int, work: Callable[[], Any]) -> float:
    return min(seconds(work) for _ in range(count))


def with_stolen_share(work: Callable[[], Result]) -> tuple[float, Result]:
    """With the share of the cores' time that a virtual machine's host gave to others meanwhile."""
    psutil.cpu_times_percent()
    result = work()
    return getattr(psutil.cpu_times_percent(), "steal", 0.0) / 100, result


def row(work: str, figure: str, target: str = "", met: bool | None = None) -> None:
    outcome = "" if met is None else " (met)" if met else " (MISSED)"
    print(f"| {work} | {figure} | {target}{outcome} |", flush=True)
