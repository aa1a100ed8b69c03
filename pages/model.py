"""A page for each built-in model."""

from functools import partial
from typing import Any

from dash import html

from ..service.catalogue import MODELS
from ..service.files.scenario import Scenario
from ..service.views.library.gallery import opening_preset
from .forms.edits import fresh
from .shell.frame import register
from .shell.workbench import scenario_page


def layout(model: str, /, **query: Any) -> html.Div:
    def preset_named(name: str | None) -> Scenario:
        return fresh(model, opening_preset(model) if name is None else name)

    return scenario_page(f"models/{model}", preset_named, query)


for _model in MODELS.values():
    register(f"models/{_model.id}", _model.title, partial(layout, _model.id))
