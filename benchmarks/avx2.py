"""The same diagram with the kernels held to AVX2. heyoka still uses all that the processor has."""

import os
import subprocess
import sys
import tempfile

import numpy as np

import pestpulse

from .harness.peers import SATURATING
from .harness.timing import row
from .solvers import Contest

HASWELL = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}  # the name alone would keep the host's features


def _pests() -> np.ndarray:
    return pestpulse.sweep(SATURATING.scenario, "w2=0:30:512", cache=False).table["pest"]


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", __name__, f"{folder}/pests.npy"], env=os.environ | HASWELL, check=True)
        difference = np.abs(np.load(f"{folder}/pests.npy") / _pests() - 1).max()
    row("AVX2 alone against the native kernels", f"largest relative difference in the diagram {difference:.0e}")


if __name__ == "__main__":
    np.save(sys.argv[1], _pests())
    Contest(SATURATING).one_thread(None, " with AVX2 alone")
