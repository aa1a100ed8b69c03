"""A script for `tabs.py` that runs under any release. It times analyses of one scenario, and prints JSON."""

import inspect
import json
import sys
import time
from contextlib import suppress

import pestpulse

LONG = 2.0
"""Seconds. Shorter work is done a second time, since the first has loaded its kernels."""


def _once(analysis: str, name: str) -> dict[str, float]:
    function = getattr(pestpulse, analysis)
    as_on_the_page = {"table": False} if "table" in inspect.signature(function).parameters else {}
    began = time.perf_counter()
    found = function(name, cache=False, **as_on_the_page)
    seconds = time.perf_counter() - began
    shares = found.get("shares") or {one["kind"]: one["share"] for one in found.get("attractors", ())}
    return {"seconds": seconds, "unresolved": shares.get("unresolved", 0.0)}


if __name__ == "__main__":
    scenario, *analyses = sys.argv[1:]
    pestpulse.regimes(scenario, size=3, cache=False)
    times = {}
    for one in analyses:
        with suppress(pestpulse.InputError):
            times[one] = _once(one, scenario)
            if times[one]["seconds"] < LONG:
                times[one] = min(times[one], _once(one, scenario), key=lambda timed: timed["seconds"])
    print(json.dumps(times))
