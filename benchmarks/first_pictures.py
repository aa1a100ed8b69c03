"""How long the server takes over the first picture of each tab, with the kernels loaded and nothing cached."""

import time
from contextlib import suppress

import pestpulse
from pestpulse.engine import tasks
from pestpulse.pages.shell.tabs import page_for, views_on
from pestpulse.service.files.documents import Document
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.questions.view import View
from pestpulse.service.report import Report
from pestpulse.service.runtime import cache
from pestpulse.service.runtime.previews import watcher

from .harness.timing import row
from .tabs import PAPERS

TARGET, LONGEST = 0.3, 2.0
"""Seconds."""
PIXELS = {"pixels": [600, 300]}


def _stop_at_a_picture(report: Report) -> None:
    if report.figures:
        raise tasks.CancelledError


def _first_picture(view: View, document: Document) -> float:
    options = {one.name: view.default_on_page(one, document) for one in view.options if one.page_default is not None}
    options |= dict(view.on_page.stages[0]) | (PIXELS if any(one.name in PIXELS for one in view.options) else {})
    began = time.perf_counter()
    with cache.enabled(False), suppress(pestpulse.InputError):
        tasks.within(LONGEST, lambda: view.run(document, options))
    return time.perf_counter() - began


def run() -> None:
    token = watcher.set(_stop_at_a_picture)
    for name in (*PAPERS, *LIBRARY):
        document = pestpulse.load(name)
        views = [view for view in views_on(page_for(document)) if view.figures]
        times = {view.id: min(_first_picture(view, document) for _ in range(2)) for view in views}
        late = ", ".join(f"{view} {seconds:.2f} s" for view, seconds in times.items() if seconds > TARGET)
        figure = late or f"all {len(times)} within {max(times.values()):.2f} s"
        row(f"first pictures of {name}", figure, f"{TARGET} s", not late)
    watcher.reset(token)
