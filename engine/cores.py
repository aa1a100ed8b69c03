"""How many cores this process may use."""

import contextlib
import math
import os
from functools import cache
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


@cache
def _quota(folder: Path) -> float:
    """In cores. A container's share of time limits it, while it still sees every core of its host."""
    for files in (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")):
        with contextlib.suppress(OSError, ValueError, ZeroDivisionError):
            allowed, period = " ".join((folder / name).read_text() for name in files).split()
            return int(allowed) / int(period) if int(allowed) > 0 else math.inf
    return math.inf


def usable_cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(seen, _quota(CGROUP)))
