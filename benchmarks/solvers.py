"""Bifurcation diagrams against heyoka and SciPy, at matched error."""

import multiprocessing
from collections.abc import Callable
from typing import Any

import numpy as np

import pestpulse

from .harness import peers
from .harness.peers import Heyoka, Workload
from .harness.timing import row, seconds

VALUES, RETURNS, KEEP, REPEATS = 512, 300, 100, 5
TOLERANCES = [10.0**-n for n in range(5, 14)]
BATCHES = (1, 4, 8, 16, 32)


def _values(work: Workload) -> np.ndarray:
    return np.linspace(work.low, work.high, VALUES)


def _sweep(work: Workload, **options: Any) -> Callable[[], Any]:
    """Through the public function, so validation and assembling the result count against us."""
    scenario = pestpulse.load(work.scenario)
    vary = {work.name: (work.low, work.high, VALUES)}
    options = {"transient": RETURNS - KEEP, "keep": KEEP, "cache": False} | options
    return lambda: pestpulse.sweep(scenario, vary, **options)


class Contest:
    """Errors are the largest relative ones after one return, against heyoka at its tightest."""

    def __init__(self, work: Workload) -> None:
        self.work, self.values = work, _values(work)
        self.exact = Heyoka(work, 8, peers.TIGHT).run(self.values, 1)[1]
        table = _sweep(work, transient=0, keep=1)().table
        self.our_error = self.error(np.stack([table[name] for name in work.columns], axis=1))
        self.tolerance = next(
            t for t in TOLERANCES if self.error(Heyoka(work, 8, t).run(self.values, 1)[1]) <= self.our_error
        )
        rivals = [Heyoka(work, batch, self.tolerance) for batch in BATCHES]
        self.rival = min(rivals, key=lambda rival: min(rival.run(self.values[::16], 60)[0] for _ in range(3)))
        self.its_error = self.error(self.rival.run(self.values, 1)[1])

    def error(self, states: np.ndarray, every: int = 1) -> float:
        exact = self.exact[::every]
        return float(np.abs(states[exact != 0] / exact[exact != 0] - 1).max())

    def one_thread(self, target: float | None, note: str = "") -> float:
        """Prints the ratio, and returns it."""
        ours = _sweep(self.work, threads=1, early_exit=False)
        times = []
        for _ in range(REPEATS):  # in turns, so that a busy spell of the machine hits both
            times.append((seconds(ours), self.rival.run(self.values, RETURNS)[0]))
        mine, theirs = np.min(times, axis=0)
        detail = f"{mine:.3f} s against {theirs:.3f} s; errors {self.our_error:.0e} and {self.its_error:.0e}"
        row(
            f"{self.work.title}{note}, one thread, no early exit",
            f"{theirs / mine:.2f}x heyoka ({detail})",
            f"{target:g}x" if target else "",
            theirs / mine >= target if target else None,
        )
        return theirs / mine


def _half(index: int, batch: int, tolerance: float, barrier: Any, results: Any) -> None:
    rival = Heyoka(peers.SATURATING, batch, tolerance)
    for _ in range(2 * REPEATS):
        barrier.wait()
        results.put(rival.run(_values(peers.SATURATING)[index::2], RETURNS)[0])


def _on_two_cores(contest: Contest) -> np.ndarray:
    """Our time and heyoka's, in turns. It gets two processes, so that it never waits for Python's interpreter lock."""
    context = multiprocessing.get_context("spawn")
    ours = _sweep(contest.work, threads=2)
    times = []
    barrier, results = context.Barrier(3), context.Queue()
    settings = (contest.rival.batch, contest.tolerance, barrier, results)
    workers = [context.Process(target=_half, args=(index, *settings)) for index in range(2)]
    for worker in workers:
        worker.start()
    for _ in range(2 * REPEATS):
        barrier.wait(300)
        theirs = max(results.get(timeout=300) for _ in workers)
        times.append((seconds(ours), theirs))
    for worker in workers:
        worker.join()
    return np.min(times, axis=0)


def run() -> None:
    work = peers.SATURATING
    contest = Contest(work)
    contest.one_thread(2)
    as_used, theirs = _on_two_cores(contest)
    detail = f"{theirs / as_used:.2f}x heyoka on two ({as_used:.3f} s against {theirs:.3f} s)"
    row("the same, early exit, two threads", detail, "5x", theirs / as_used >= 5)
    sample = contest.values[::64]
    tolerance = next(
        t for t in TOLERANCES if contest.error(peers.scipy_loop(work, sample, 1, t)[1], 64) <= contest.our_error
    )
    loop = peers.scipy_loop(work, sample, RETURNS, tolerance)[0] * 64
    row(
        "the same",
        f"{loop / as_used:.0f}x a `solve_ivp` loop ({loop:.0f} s, from 8 values)",
        "5000x",
        loop / as_used >= 5000,
    )
    one, two = np.min(
        [[seconds(_sweep(work, threads=n, early_exit=False)) for n in (1, 2)] for _ in range(2 * REPEATS)], axis=0
    )
    row("two threads against one, no early exit", f"{one / two:.2f}x", "1.8x", one / two >= 1.8)
    for other in (peers.ECONOMIC, peers.INTERVAL, *peers.EXTRA_FOOD):
        Contest(other).one_thread(2)
