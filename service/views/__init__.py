"""Every question that the page, the command line and Python can ask. Any `View` in a module below here is one."""

import importlib
import pkgutil

from ...engine.errors import unknown
from ..questions.functions import FUNCTIONS as FUNCTIONS
from ..questions.view import View

_modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages(__path__, f"{__name__}.")]
_found = [value for module in _modules for value in vars(module).values() if isinstance(value, View)]
VIEWS = {view.id: view for view in sorted(_found, key=lambda view: (view.position, view.id))}
PLOTS = {name: view for view in VIEWS.values() if view.figures for name in (view.id, *view.figures)}
"""A figure's id, or a view's id for its first figure."""


def view_named(name: str, among: dict[str, View] = VIEWS) -> View:
    if not isinstance(name, str) or name not in among:
        raise unknown("view", name, among)
    return among[name]
