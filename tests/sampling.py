"""Which of the cases marked `thorough` a run without --thorough takes."""

import os
import subprocess
import zlib
from pathlib import Path

USUALLY_ONE_IN = 6


def turn_of_commit():
    """So that the sample moves on from commit to commit, and is the same again on the same one."""
    if "PESTPULSE_TEST_TURN" in os.environ:
        return int(os.environ["PESTPULSE_TEST_TURN"])
    try:
        commit = subprocess.run(["git", "rev-parse", "HEAD"], cwd=Path(__file__).parent, capture_output=True).stdout
    except FileNotFoundError:
        return 0
    return zlib.crc32(commit) % 1000


def sample(name, kinds, one_in, turn):
    """The numbers of a test's cases that run. `kinds` has one entry for each case, and no kind but None is left out."""
    offset = turn + zlib.crc32(name.encode())
    kept = {number for number in range(len(kinds)) if (number + offset) % one_in == 0}
    for kind in set(kinds) - {None} - {kinds[number] for number in kept}:
        cases = [number for number, one in enumerate(kinds) if one == kind]
        kept.add(cases[offset % len(cases)])
    return kept


def left_out(items, turn):
    slow = {}
    for item in items:
        if item.get_closest_marker("thorough"):
            slow.setdefault(item.function, []).append(item)
    for function, cases in slow.items():
        asked = cases[0].get_closest_marker("thorough").kwargs
        kinds = [case.callspec.params[asked["each"]] if "each" in asked else None for case in cases]
        kept = sample(function.__name__, kinds, asked.get("one_in", USUALLY_ONE_IN), turn)
        yield from (case for number, case in enumerate(cases) if number not in kept)
