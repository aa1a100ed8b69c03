"""Running chunks on a Dask cluster instead of this machine's threads."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...engine.errors import InputError, quoted
from ...engine.tasks import Task

CONNECT_SECONDS = 5


def _worker_version() -> str:
    from .cache import key_for

    return key_for()


@contextmanager
def on_cluster(task: Task, address: str | None) -> Iterator[Task]:
    if not address:
        yield task
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask: in the pestpulse folder, run pip install ".[cluster]".') from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address, 80)}: check the address, such as tcp://HOST:8786."
        ) from None
    with client:
        answers: dict[str, object] = client.run(_worker_version, on_error="return")  # pyright: ignore[reportAssignmentType]
        if not answers:
            raise InputError("The scheduler has no workers: start some with dask worker ADDRESS.")
        if any(answer != _worker_version() for answer in answers.values()):
            raise InputError("A worker runs another version of pestpulse, or none: install this one on every worker.")
        threads: dict[str, int] = client.nthreads()  # pyright: ignore[reportAssignmentType]
        yield replace(task, executor=client.get_executor(pure=False, retries=3), workers=sum(threads.values()))
