"""Earlier releases as peers, from this repository's history."""

import contextlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

SECOND_RELEASE = "797bd7a"
ROOT = Path(__file__).parents[2]


@contextlib.contextmanager
def release(commit: str) -> Iterator[dict[str, str]]:
    """An environment that runs it, with its kernels compiled."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(Path(folder, "pestpulse"), filter="data")
        environment = os.environ | {"PYTHONPATH": folder, "PESTPULSE_CACHE": f"{folder}/cache"}
        compiling = "from pestpulse.service.warm_up import warm_up; warm_up()"
        subprocess.run([sys.executable, "-c", compiling], env=environment, check=True)
        yield environment
