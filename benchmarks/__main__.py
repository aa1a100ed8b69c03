"""python -m benchmarks [GROUP...] prints a table of every figure in docs/performance.md."""

import importlib
import os
import platform
import sys
from importlib.metadata import version

import llvmlite.binding

GROUPS = (
    "solvers",
    "variables",
    "beyond_odes",
    "families",
    "continuation",
    "fitting",
    "season",
    "schedules",
    "avx2",
    "scaling",
    "caching",
    "commands",
    "tabs",
    "first_pictures",
    "browser",
    "classroom",
)

if __name__ == "__main__":
    chosen = sys.argv[1:] or GROUPS
    if set(chosen) - set(GROUPS):
        sys.exit(f"Choose from: {', '.join(GROUPS)}")
    processor = os.environ.get("NUMBA_CPU_NAME") or llvmlite.binding.get_host_cpu_name()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "heyoka", "dash"))
    print(f"{os.cpu_count()} cores, code for {processor}, Python {platform.python_version()}, {libraries}\n")
    print("| work | measured | target |\n|---|---|---|")
    for group in chosen:
        importlib.import_module(f"benchmarks.{group}").run()
