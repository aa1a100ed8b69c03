"""From a slider's move to repainted plots, in Chromium."""

import json
import os
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from selenium import webdriver

import pestpulse
from pestpulse.service.files.documents import link

from .families import FIELDS, never_compiled, ring
from .harness.serving import Client, cold_cache, server
from .harness.timing import row, with_stolen_share
from .season import under_way

MOVES = 15
# Never the diagram's own parameter, whose dots would come from the cache. r, beta and a are the ecology's.
SLIDERS = {
    "models/extra-food": "r",
    "models/saturating-pulse": "w2",
    "models/multi-pulse": "pP",
    "models/economic-threshold": "beta",
    "models/interval-control": "p",
    "examples/coffee-rust": "a",
    "season": "q",
}
DRAGS = (0.3, -0.27, 0.24, -0.26, 0.28, -0.25, 0.23, -0.24)
"""Shares of the slider's length."""
CALMEST_DRAGS = 3
_SCRIPT = Path(__file__).with_name("dragging.js").read_text("utf-8").replace("export async", "async")


def _call(driver: Any, function: str, *arguments: Any) -> Any:
    call = f"const done = [...arguments].pop(); {function}(...arguments).then(done, (error) => done(error.stack));"
    return driver.execute_async_script(_SCRIPT + call, *arguments)


def _chromium() -> Any:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("google-chrome") or ""
    for flag in ("headless", "disable-gpu", "window-size=1440,1040", "no-first-run", "disable-background-networking"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    driver.set_script_timeout(60)
    return driver


def _first_plot(driver: Any, environment: dict[str, str]) -> None:
    began = time.perf_counter()
    with server(environment) as (port, _):
        driver.get(f"http://127.0.0.1:{port}/models/multi-pulse")
        while not driver.execute_script("return document.querySelector('.plot .trace')"):
            time.sleep(0.02)
        row("second start, to the first plot on screen", f"{time.perf_counter() - began:.1f} s")
    began = time.perf_counter()
    with server(environment) as (port, _):
        Client(port).result("overview", {"model": "multi-pulse"}, quick=True)
        spent = time.perf_counter() - began
        row("second start, to the first plot served", f"{spent:.1f} s", "3 s", spent <= 3)


def _time_drags(driver: Any, route: str, name: str) -> None:
    tries = [with_stolen_share(partial(_call, driver, "drag", name, way)) for way in DRAGS]
    stolen, drags = zip(*sorted(tries, key=lambda one: one[0])[:CALMEST_DRAGS], strict=True)
    frames, repaints, drafts, final, diagram = (
        median(filter(None, one)) if any(one) else 0 for one in zip(*drags, strict=True)
    )
    figure = f"{repaints / frames:.2f} of the idle page's frames ({repaints:.0f} of {frames:.0f} a second)"
    figure += f"; {median(stolen):.0%} of the cores' time stolen"
    row(f"`{route}`: repaints in a drag", figure, "0.67", repaints >= 2 / 3 * frames)
    if route == "season":
        return
    figure = f"{drafts:.1f} a second; after its end, plots in {final:.0f} ms and the full diagram in {diagram:.0f} ms"
    row(
        f"`{route}`: the diagram in a drag",
        figure,
        "8; 250 ms; 400 ms",
        drafts >= 8 and final <= 250 and diagram <= 400,
    )


def _time_moves(driver: Any, route: str, name: str, environment: dict[str, str]) -> None:
    spans, figures = _call(driver, "moves", name, MOVES)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "figures.json").write_text(figures)
        with server(environment, "-m", "benchmarks.harness.bare_dash", f"{folder}/figures.json") as (port, _):
            driver.get(f"http://127.0.0.1:{port}/")
            bare = median(_call(driver, "bareMoves", MOVES))
    ours = median(spans)
    figure = f"{ours / bare:.2f}x a bare callback's time ({ours:.0f} ms against {bare:.0f} ms)"
    row(f"`{route}`: slider to repaint", figure, "1.3x", ours <= 1.3 * bare)


def _time_ring(driver: Any, port: int) -> None:
    address = f"http://127.0.0.1:{port}/"
    new = link(pestpulse.load(never_compiled()))
    began = time.perf_counter()
    driver.get(address + new)
    while not driver.execute_script("return document.querySelector('[data-figure=time-series] .plot .hm')"):
        time.sleep(0.02)
    spent = time.perf_counter() - began
    row(f"a new ring of {FIELDS}, to its picture on screen", f"{spent:.1f} s", "5 s", spent <= 5)
    driver.get(address + link(pestpulse.load(ring())))
    _count_repaints(driver, f"a ring of {FIELDS}", "r")


def _count_repaints(driver: Any, what: str, name: str) -> None:
    tries = [with_stolen_share(partial(_call, driver, "drag", name, way)) for way in DRAGS]
    calmest = [drag for _, drag in sorted(tries, key=lambda one: one[0])[:CALMEST_DRAGS]]
    frames, repaints = (median(drag[place] for drag in calmest) for place in (0, 1))
    row(f"{what}: repaints in a drag", f"{repaints:.0f} of {frames:.0f} a second", "20", repaints >= 20)


def _time_outlook(driver: Any, port: int) -> None:
    """It is opened as a file, since it is too large for a link."""
    driver.get(f"http://127.0.0.1:{port}/season")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "outlook.json").write_text(json.dumps(under_way()))
        while not (choosers := driver.find_elements("id", "open-file")):
            time.sleep(0.02)
        choosers[0].send_keys(f"{folder}/outlook.json")
        while not driver.execute_script("return document.querySelector('#verdict')?.textContent.includes('30 years')"):
            time.sleep(0.02)
    _count_repaints(driver, "an outlook over 30 years", "q")


def run() -> None:
    with cold_cache() as environment, _chromium() as driver:
        _first_plot(driver, environment)
        with server(environment) as (port, _):
            for route, name in SLIDERS.items():
                driver.get(f"http://127.0.0.1:{port}/{route}")
                _time_drags(driver, route, name)
                if route != "season":
                    _time_moves(driver, route, name, environment)
            _time_ring(driver, port)
            _time_outlook(driver, port)
