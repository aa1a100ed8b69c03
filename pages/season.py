"""The page for one season, with dates and weather."""

from typing import Any

from dash import html

from ..service.files.documents import SEASON
from .forms.season_edits import first_season
from .shell.frame import register
from .shell.workbench import scenario_page

TITLE = "Plan a season"


def layout(**query: Any) -> html.Div:
    return scenario_page(SEASON, lambda _: first_season(), query, TITLE)


register(SEASON, TITLE, layout)
