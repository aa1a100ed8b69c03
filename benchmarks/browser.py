"""From a slider's move to repainted plots, in Chromium."""

import json
import os
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from selenium import webdriver

from .serving import Client, cold_cache, server
from .timing import row

MOVES = 25
# Never the diagram's own parameter, whose dots would come from the cache.
SLIDERS = {
    "extra-food": "delta",
    "saturating-pulse": "w2",
    "multi-pulse": "pP",
    "economic-threshold": "tau",
    "interval-control": "p",
}

_TOOLS = """
const [name, amount, done] = arguments;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const onScreen = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
const slider = () => document.querySelector(`[data-key="${name}"] [type=range]`);
const plot = (id) => document.querySelector(`[data-figure="${id}"] .plot`);
const move = () => { slider().stepUp(); slider().dispatchEvent(new Event("input", {bubbles: true})); };
const drawn = (plots) => Promise.all(plots.map((one) => new Promise((then) => one.once("plotly_afterplot", then))));
const idle = async () => {
  do await pause(300); while (!plot("diagram")?.on || [...pestpulse.page.panels.values()].some((panel) => panel.busy));
};
"""
_OURS = """(async () => {
  const spans = [], figures = [];
  for (let i = 0; i < amount; i++) {
    await idle();
    const plots = [plot("time-series"), plot("phase")], began = performance.now(), painted = drawn(plots);
    move();
    await painted; await onScreen();
    spans.push(performance.now() - began);
    figures.push([...pestpulse.page.panels.get("overview").figures.values()].map(({figure, plot}) =>
      ({data: figure.data, layout: {...figure.layout, width: plot.clientWidth, height: plot.clientHeight}})));
  }
  done([spans, JSON.stringify(figures, (key, value) => key.startsWith("_") ? undefined : value)]);
})().catch((error) => done(String(error.stack)))"""
_BARE = """(async () => {
  const spans = [], plots = () => [...document.querySelectorAll(".js-plotly-plot")];
  while (plots().length < 2 || !plots()[1].data?.length) await pause(300);
  for (let i = 1; i <= amount; i++) {
    await pause(300);
    const began = performance.now(), painted = drawn(plots());
    dash_clientside.set_props("slider", {value: i});
    await painted; await onScreen();
    spans.push(performance.now() - began);
  }
  done(spans);
})().catch((error) => done(String(error.stack)))"""
_DRAG = """(async () => {
  await idle();
  const paints = {phase: [], diagram: []};
  const ask = (window.plainAsk ??= pestpulse.ask), asked = {};
  // Each paint is noted with the document that it shows.
  pestpulse.ask = (channel, current) =>
    ask(channel, () => ((asked[channel] = JSON.stringify(current().document)), current()));
  for (const [id, view] of [["phase", "overview"], ["diagram", "diagram"]]) {
    plot(id).addEventListener("painted", () => paints[id].push([performance.now(), asked[view]]));
  }
  const began = performance.now(), from = Number(slider().value), span = amount * (slider().max - slider().min);
  let last = began;
  for (let share = 0; share < 1; await pause(16)) {
    share = Math.min(1, (performance.now() - began) / 2000);
    slider().value = from + share * span;
    slider().dispatchEvent(new Event("input", {bubbles: true}));
    last = performance.now();
  }
  await idle();
  const delay = (id) => paints[id].find(([, shown]) => shown === JSON.stringify(pestpulse.page.document))[0] - last;
  done([paints.phase.filter(([time]) => time < last).length, delay("phase"), delay("diagram")]);
})().catch((error) => done(String(error.stack)))"""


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


def run() -> None:
    with cold_cache() as environment, _chromium() as driver, tempfile.TemporaryDirectory() as folder:
        _first_plot(driver, environment)
        with server(environment) as (port, _):
            for model, name in SLIDERS.items():
                driver.get(f"http://127.0.0.1:{port}/models/{model}")
                spans, figures = driver.execute_async_script(_TOOLS + _OURS, name, MOVES)
                drags = [driver.execute_async_script(_TOOLS + _DRAG, name, way) for way in (0.3, -0.27, 0.24)]
                repaints, final, diagram = map(median, zip(*drags, strict=True))
                Path(folder, "figures.json").write_text(json.dumps(json.loads(figures)))
                with server(environment, "-m", "benchmarks.bare_dash", f"{folder}/figures.json") as (bare_port, _):
                    driver.get(f"http://127.0.0.1:{bare_port}/")
                    ours, bare = median(spans), median(driver.execute_async_script(_TOOLS + _BARE, name, MOVES))
                figure = f"{ours / bare:.2f}x a bare callback's time ({ours:.0f} ms against {bare:.0f} ms)"
                row(f"`{model}`: slider to repaint", figure, "1.3x", ours <= 1.3 * bare)
                figure = f"{repaints} repaints; final state after {final:.0f} ms, diagram after {diagram:.0f} ms"
                row(
                    f"`{model}`: two-second drag",
                    figure,
                    "12; 250 ms; 500 ms",
                    repaints >= 12 and final <= 250 and diagram <= 500,
                )
