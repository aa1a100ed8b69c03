"""A user's counts never reach the server's disk."""

import base64
import json
import re
import subprocess
import sys
import urllib.request
from dataclasses import replace

import diskcache
import numpy as np
import pytest

from pestpulse.pages.shell.exchange import Exchange
from pestpulse.service.runtime import cache
from pestpulse.service.views.index import VIEWS

from helpers import scenario

COUNTS = "day,secret aphids\n0,0.11\n1,0.17\n2,0.27\n3,0.3\n"
OPTIONS = {"data": base64.b64encode(COUNTS.encode()).decode(), "free": ["r"], "starts": 1}
REQUEST = {"client": "a", "channel": "c", "action": "view", "view": "fit", "document": {"model": "extra-food"}}


@pytest.fixture(autouse=True)
def keep_everything(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "WORTH_KEEPING", 0)


def on_disk(folder):
    cache.store.flush()
    return b"".join(path.read_bytes() for path in (folder / "results").rglob("*") if path.is_file())


@pytest.mark.parametrize(
    "request_",
    [
        {"options": OPTIONS | {"run": False}},
        {"options": OPTIONS},
        {"options": OPTIONS, "action": "export", "kind": "csv", "figure": "fit"},
        {"options": {"fit": OPTIONS}, "action": "export", "kind": "html"},
    ],
    ids=["drawn", "fitted", "exported", "in a report"],
)
def test_not_in_the_cache(own_cache, request_):
    exchange = Exchange(True)
    while (answer := exchange.answer(REQUEST | request_))["state"] == "working":
        pass
    assert answer["state"] == "done"
    assert b"secret" not in on_disk(own_cache)


def test_nor_is_a_step_computed_from_them(own_cache):
    def compute(_, options):
        step = {"counts": np.frombuffer(options.data, np.uint8)}
        cache.ChunkMemo().keep(compute, (), step)
        return cache.cached(("step",), lambda: step)

    replace(VIEWS["fit"], compute=compute, keep=False).run(scenario("extra-food"), {"data": COUNTS.encode()})
    assert b"secret" not in on_disk(own_cache)


def test_a_cache_that_may_hold_some_is_emptied(own_cache):
    (own_cache / "results").mkdir(0o700)
    with diskcache.Cache(own_cache / "results") as old:
        old.set("small", COUNTS.encode())
        old.set("large", COUNTS.encode() * 10_000)
    cache.store.read("anything")
    assert b"secret" not in on_disk(own_cache)


_WITHOUT_TEMPORARY_FILES = """
import tempfile, pestpulse
tempfile.TemporaryFile = None
pestpulse.serve(port=0, browser=False)
"""


@pytest.mark.thorough
def test_a_large_request_and_its_answer_are_not_spooled():
    options = {"data": base64.b64encode((COUNTS + f"# {'long ' * 200}\n" * 1000).encode()).decode(), "run": False}
    echoed = {"action": "export", "kind": "python", "figure": "fit", "options": {"pest": "secret " * 300_000}}
    with subprocess.Popen(
        [sys.executable, "-c", _WITHOUT_TEMPORARY_FILES], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            for request in (REQUEST | {"options": options}, REQUEST | echoed):
                post = urllib.request.Request(
                    f"{address}_ask", json.dumps(request).encode(), {"Content-Type": "application/json"}
                )
                with urllib.request.urlopen(post, timeout=60) as response:
                    assert json.load(response)["state"] != "error"
        finally:
            server.kill()
