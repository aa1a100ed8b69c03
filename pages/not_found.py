"""What an unknown address shows."""

from typing import Any

import dash
from dash import html

from .shell.frame import message


def layout(**_: Any) -> html.Div:
    return message("There is no such page", "The address may be mistyped or cut short.")


# Dash knows this page by that name.
dash.register_page("not_found_404", path="/not-found", title="No such page · pestpulse", layout=layout)
