"""How urgent each request is, so that quick work never waits behind slow work."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...service.questions.view import OnPage
from ...service.runtime.jobs import AT_ONCE, DRAFT, EXPORT, HEAVY, LIGHT, Priority
from ...service.views.index import VIEWS
from .messages import Request

_TEXT_ONLY = ("toml", "json", "python")


@dataclass(frozen=True)
class Urgency:
    priority: Priority
    timeout: float
    """Seconds after which the page hears how far the work is, and may ask for something newer."""


def _is_light(view: str, options: Any) -> bool:
    on_page = _on_page(view)
    chosen = options if isinstance(options, Mapping) else {}
    return (on_page.light or _has_all(chosen, on_page.light_with)) and not on_page.heavy_if(chosen)


def _has_all(options: Mapping[str, Any], wanted: Mapping[str, Any] | None) -> bool:
    return bool(wanted) and all(options.get(name) == value for name, value in wanted.items())


def _on_page(view: str) -> OnPage:
    return VIEWS[view].on_page if view in VIEWS else OnPage()


def is_dragged(view: str, options: Mapping[str, Any]) -> bool:
    return _has_all(options, _on_page(view).dragged)


def leads_a_drag(view: str, options: Mapping[str, Any]) -> bool:
    return _on_page(view).leads and is_dragged(view, options)


def _of_view(view: str, options: Mapping[str, Any]) -> Urgency:
    if is_dragged(view, options):
        return Urgency(AT_ONCE if _on_page(view).leads else DRAFT, timeout=1.5)
    if _on_page(view).leads:
        return Urgency(LIGHT, timeout=0.08)
    return Urgency(LIGHT, timeout=0.6) if _is_light(view, options) else Urgency(HEAVY, timeout=0.25)


def _of_export(kind: str, view: str, options: Mapping[str, Any]) -> Urgency:
    """A report's options are by view."""
    views: Iterable[tuple[str, Any]] = options.items() if kind == "html" else [(view, options)]
    is_light = all(_is_light(name, chosen) for name, chosen in views)
    return Urgency(LIGHT if is_light else EXPORT, timeout=0.25)


def urgency_of(request: Request) -> Urgency:
    if request.action == "view":
        return _of_view(request.view, request.options)
    if request.action == "export" and request.kind not in _TEXT_ONLY:
        return _of_export(request.kind, request.view, request.options)
    return Urgency(AT_ONCE, timeout=1.0)
