"""Starts the command line: `pestpulse`, or `python -m pestpulse`."""

import gc
import os
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make a million objects that all stay. Looking for garbage among them takes a quarter of start-up.
    gc.set_threshold(200_000)
    from .cli import run

    gc.freeze()
    try:
        return run(arguments)
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(main())
