"""Starts the command line: `pestpulse`, or `python -m pestpulse`."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence

NO_COLLECTING, RARE_COLLECTING = 0, 200_000
"""New objects between two searches for garbage."""


def _terminate(number: int, _: object) -> None:
    """An exit that tidies up. Without any handler, the first process of a container would not stop at all."""
    sys.exit(128 + number)


def main(arguments: Sequence[str] | None = None) -> int:
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The search for pydantic's plugins reads every package's metadata, and none has a part in reading a scenario.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # The imports make a million objects that all stay. Looking for garbage among them takes a quarter of start-up.
    gc.set_threshold(NO_COLLECTING)
    is_main_thread = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, _terminate) if is_main_thread else None
    try:
        from .cli import run

        gc.freeze()
        gc.set_threshold(RARE_COLLECTING)
        return run(arguments)
    except KeyboardInterrupt:  # during the imports
        print("pestpulse: Interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    finally:
        gc.freeze()
        if before is not None:
            signal.signal(signal.SIGTERM, before)


if __name__ == "__main__":
    sys.exit(main())
