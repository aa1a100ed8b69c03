"""A server in a process of its own, on loopback, and a client that asks as a page does."""

import contextlib
import http.client
import os
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import orjson

from pestpulse.engine.disk import private_folder
from pestpulse.service.warm_up import warm_up_all


@contextlib.contextmanager
def with_kernels_of(kernels: Path, environment: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """The environment with a cache that holds these kernels, and no result."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(kernels, Path(folder, "kernels"))
        yield {**environment, "PESTPULSE_CACHE": folder}


def cold_cache() -> contextlib.AbstractContextManager[dict[str, str]]:
    warm_up_all()
    return with_kernels_of(private_folder("kernels"), os.environ)


@contextlib.contextmanager
def server(environment: dict[str, str], *command: str) -> Iterator[tuple[int, int]]:
    """Yields (port, process id)."""
    command = command or ("-m", "pestpulse", "--port", "0", "--no-browser")
    with subprocess.Popen([sys.executable, *command], env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield int(re.findall(r":(\d+)/", process.stdout.readline())[0]), process.pid
        finally:
            process.terminate()


class Client:
    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self.name = uuid.uuid4().hex

    def ask(self, view: str, document: dict[str, Any], **options: Any) -> dict[str, Any]:
        request = {"client": self.name, "channel": view, "action": "view", "view": view}
        request |= {"document": document, "options": options}
        self.connection.request("POST", "/_ask", orjson.dumps(request), {"Content-Type": "application/json"})
        return orjson.loads(self.connection.getresponse().read())

    def result(self, view: str, document: dict[str, Any], **options: Any) -> dict[str, Any]:
        while (answer := self.ask(view, document, **options))["state"] == "working":
            pass
        return answer
