"""Ten times the work, and two-parameter maps."""

import subprocess
import sys
import threading
import time
from statistics import median

import pestpulse

from .harness.serving import Client, cold_cache, server
from .harness.timing import best_of, row, seconds

FIG_5, FIG_7 = {"model": "saturating-pulse", "preset": "fig-5"}, {"model": "multi-pulse", "preset": "fig-7"}
# getrusage would give the peak of the process that started this one, if that is higher.
_BIG_MAP = f"""
import pestpulse
pestpulse.regimes({FIG_7}, "q=0.1:30", "T=1:20", size=1000, cache=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _regime_map() -> None:
    with cold_cache() as environment, server(environment) as (port, _):
        mapper = Client(port)
        slider = Client(port)
        spans = []
        marks = []
        mapper.result("regimes", FIG_7, size=8)

        def draw() -> None:
            began = time.perf_counter()
            answer = {"state": "working"}
            while answer["state"] == "working":
                answer = mapper.ask("regimes", FIG_7, size=200)
                if "report" in answer:
                    marks.append(time.perf_counter() - began)

        drawing = threading.Thread(target=draw)
        drawing.start()
        while drawing.is_alive():
            time.sleep(0.5)
            spans.append(
                seconds(
                    lambda: slider.result("overview", FIG_7 | {"parameters": {"q": 16 + len(spans) / 100}}, quick=True)
                )
            )
        figure = f"first picture after {marks[0]:.2f} s, done after {marks[-1]:.1f} s; "
        figure += f"a slider's answer meanwhile {1000 * median(spans):.0f} ms"
        row(
            "200x200 regime map of `multi-pulse` Fig. 7 (q 0.1-30, T 0.5-40)",
            figure,
            "0.5 s; 10 s",
            marks[0] <= 0.5 and marks[-1] <= 10,
        )


def run() -> None:
    small, large = (
        best_of(5, lambda n=n: pestpulse.sweep(FIG_5, {"w2": (0, 30, n)}, cache=False)) for n in (1024, 10_240)
    )
    row("ten times the sweep", f"{large / small:.1f}x the time", "11x", large <= 11 * small)
    small, large = (best_of(9, lambda t=t: pestpulse.simulate(FIG_5 | {"t_end": t})) for t in (1650, 16_500))
    row("ten times the horizon", f"{large / small:.1f}x the time", "11x", large <= 11 * small)
    _regime_map()
    began = time.perf_counter()
    megabytes = int(subprocess.run([sys.executable, "-c", _BIG_MAP], capture_output=True, check=True).stdout) / 1024
    row(
        "1000x1000 regime map (T 1-20)",
        f"{megabytes:.0f} MB at most, {time.perf_counter() - began:.0f} s",
        "1 GB",
        megabytes < 1000,
    )
