"""Commands whose work takes milliseconds, from the shell's prompt to the next, beside the second release."""

import os
import subprocess
import sys
from collections.abc import Mapping
from functools import partial

from .harness.releases import SECOND_RELEASE, release
from .harness.timing import row, seconds

COMMANDS = (
    "simulate multi-pulse",
    "simulate residue",
    "attractor multi-pulse --no-cache",
    "attractor multi-pulse",
    "indicators extra-food",
)
TURNS = 5
TARGET = 0.5


def _run(command: str, environment: Mapping[str, str]) -> None:
    # An installed package has its bytecode.
    with_bytecode = {name: value for name, value in environment.items() if name != "PYTHONDONTWRITEBYTECODE"}
    arguments = [sys.executable, "-m", "pestpulse", *command.split()]
    subprocess.run(arguments, env=with_bytecode, check=True, capture_output=True)


def run() -> None:
    with release(SECOND_RELEASE) as earlier:
        for command in COMMANDS:
            turns = [[seconds(partial(_run, command, one)) for one in (os.environ, earlier)] for _ in range(TURNS)]
            ours, theirs = map(min, zip(*turns, strict=True))
            figure = f"{ours / theirs:.2f} of the time of {SECOND_RELEASE} ({ours:.2f} s against {theirs:.2f} s)"
            row(f"pestpulse {command}", figure, str(TARGET), ours / theirs <= TARGET)
