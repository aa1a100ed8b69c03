"""Default maps, basins and continuations of the papers and examples, beside the second release, on every core."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean

from .harness.releases import SECOND_RELEASE, release
from .harness.timing import row

TARGET = 3.0
ANALYSES = ("regimes", "basins", "continuation")
PAPERS = ("extra-food", "saturating-pulse", "multi-pulse", "economic-threshold", "interval-control")
EXAMPLES = (
    "changeable-weather",
    "coffee-rust",
    "egg-parasitoid",
    "handling",
    "infected-pests",
    "maturation",
    "on-and-off",
    "release-date",
    "residue",
    "resistance",
    "scouting",
    "sterile-males",
    "two-thresholds",
)
"""Those that the second release has too, and that have a long run."""


def _timed(name: str, environment: Mapping[str, str]) -> dict[str, dict[str, float]]:
    # With -P, the script's folder hides no module.
    arguments = [sys.executable, "-P", str(Path(__file__).parent / "harness" / "tabs_of_one.py"), name, *ANALYSES]
    return json.loads(subprocess.run(arguments, env=environment, check=True, capture_output=True).stdout)


def run() -> None:
    ratios: dict[str, list[float]] = {analysis: [] for analysis in ANALYSES}
    with release(SECOND_RELEASE) as earlier:
        for name in (*PAPERS, *EXAMPLES):
            ours, theirs = (_timed(name, one) for one in (os.environ, earlier))
            for analysis in (one for one in ANALYSES if one in ours and one in theirs):
                now, then = ours[analysis], theirs[analysis]
                ratios[analysis].append(then["seconds"] / now["seconds"])
                times = (
                    f"{ratios[analysis][-1]:.2f} times as fast ({now['seconds']:.2f} s against {then['seconds']:.2f} s)"
                )
                unresolved = f"{now['unresolved']:.2%} unresolved against {then['unresolved']:.2%}"
                row(f"{analysis} of {name}", f"{times}; {unresolved}")
    for analysis, own in ratios.items():
        row(f"{analysis}, geometric mean", f"{geometric_mean(own):.2f} times as fast as {SECOND_RELEASE}")
    overall = geometric_mean(ratio for own in ratios.values() for ratio in own)
    row("all, geometric mean", f"{overall:.2f} times as fast", str(TARGET), overall >= TARGET)
