"""Which queue a request waits in, so that quick work never waits behind slow work."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...service.runtime.deputies import PLACES, USUAL_DEPUTIES
from ...service.runtime.queues import Queue
from ...service.views import VIEWS
from ...service.views.view import OnPage

# A quick question that has waited two seconds goes ahead anyway, so that one slow answer holds nobody up for long.
AT_ONCE = Queue(3 + (PLACES + 1) * USUAL_DEPUTIES, longest_wait=2.0)
DRAFTS = Queue(1, longest_wait=0.1, delay=-0.05)  # ahead of the several moves that the same page has in line
SOON = Queue(2, longest_wait=2.0, delay=0.01)
HEAVY = Queue(3, delay=1.5)
LIGHT_EXPORTS = Queue(2, delay=1.5)
HEAVY_EXPORTS = Queue(2, delay=1.5)  # apart from HEAVY, because the view is usually in the cache by then

_TEXT_ONLY = ("toml", "json", "python")


@dataclass(frozen=True)
class Pace:
    queue: Queue
    patience: float
    """Seconds after which the page hears how far the work is, and may ask for something newer."""


EDITING = Pace(AT_ONCE, patience=1.0)


def _is_light(view: str, options: Any) -> bool:
    only_draws_counts = view == "fit" and isinstance(options, Mapping) and options.get("run") is False
    return _on_page(view).light or only_draws_counts


def _on_page(view: str) -> OnPage:
    return VIEWS[view].on_page if view in VIEWS else OnPage()


def is_dragged(view: str, options: Mapping[str, Any]) -> bool:
    dragged = _on_page(view).dragged or {}
    return bool(dragged) and all(options.get(name) == value for name, value in dragged.items())


def leads_a_drag(view: str, options: Mapping[str, Any]) -> bool:
    return _on_page(view).leads and is_dragged(view, options)


def of_view(view: str, options: Mapping[str, Any]) -> Pace:
    if is_dragged(view, options):
        return Pace(AT_ONCE if _on_page(view).leads else DRAFTS, patience=1.5)
    if _on_page(view).leads:
        return Pace(SOON, patience=0.08)
    return Pace(SOON, patience=0.6) if _is_light(view, options) else Pace(HEAVY, patience=0.25)


def is_for_a_deputy(view: str, options: Mapping[str, Any]) -> bool:
    """Only short work, since a deputy cannot be stopped; and only when more is in line than one page asks."""
    return is_dragged(view, options) and (bool(AT_ONCE.waiting) or len(SOON.waiting) > 1)


def of_export(kind: str, view: str, options: Mapping[str, Any]) -> Pace:
    """A report's options are by view."""
    if kind in _TEXT_ONLY:
        return EDITING
    views: Iterable[tuple[str, Any]] = options.items() if kind == "html" else [(view, options)]
    light = all(_is_light(name, chosen) for name, chosen in views)
    return Pace(LIGHT_EXPORTS if light else HEAVY_EXPORTS, patience=0.25)
