"""The peer for the page: one slider, and one callback that sends two ready-made figures."""

import json
import sys
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html
from waitress import create_server

if __name__ == "__main__":
    pairs = json.loads(Path(sys.argv[1]).read_text())
    app = Dash(__name__, update_title="")
    graphs = [dcc.Graph(id=f"graph-{i}", config={"displayModeBar": False}) for i in range(2)]
    app.layout = html.Div(
        [dcc.Slider(0, 1000, 1, value=0, id="slider", updatemode="drag"), html.Div(graphs, style={"display": "flex"})]
    )

    @app.callback(Output("graph-0", "figure"), Output("graph-1", "figure"), Input("slider", "value"))
    def figures(value: int) -> Any:
        return pairs[value % len(pairs)]

    server: Any = create_server(app.server, host="127.0.0.1", port=0, threads=8)
    print(f"http://127.0.0.1:{server.effective_port}/", flush=True)
    server.run()
