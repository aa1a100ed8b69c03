"""All views. Importing them takes a third of a second, which a command that needs one can spare."""

import importlib
import pkgutil
from pathlib import Path

from ...engine.errors import unknown
from ..questions.functions import FUNCTIONS as FUNCTIONS
from ..questions.view import View

_FOLDER = str(Path(__file__).parent)
_modules = [importlib.import_module(module.name) for module in pkgutil.walk_packages([_FOLDER], f"{__package__}.")]
_found = [value for module in _modules for value in vars(module).values() if isinstance(value, View)]
VIEWS = {view.id: view for view in sorted(_found, key=lambda view: (view.position, view.id))}
PLOTS = {name: view for view in VIEWS.values() if view.figures for name in (view.id, *view.figures)}
"""A figure's id, or a view's id for its first figure."""


def view_named(name: str, among: dict[str, View] = VIEWS) -> View:
    if not isinstance(name, str) or name not in among:
        raise unknown("view", name, among)
    return among[name]
