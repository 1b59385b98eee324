"""The floor: a Dash app that repaints figures like ours on a slider, and computes nothing.

``python -m benchmarks.bare_dash FIGURES.json --port N``
"""

import json
import sys
from pathlib import Path
from typing import Any

import waitress
from dash import Dash, Input, Output, dcc, html


def main(figures: list[dict[str, Any]], port: int) -> None:
    """Serve on loopback one slider whose callback returns `figures`, marked as changed."""
    app = Dash(__name__)
    size = {"width": "350px", "height": "232px", "display": "inline-block"}
    graphs = [dcc.Graph(id=f"chart-{k}", style=size) for k in range(len(figures))]
    app.layout = html.Div(
        [dcc.Slider(0, 1000, 1, value=0, marks=None, updatemode="drag", id="slider"), *graphs]
    )
    app.server.add_url_rule("/health", "health", lambda: "ok")

    @app.callback(
        [Output(f"chart-{k}", "figure") for k in range(len(figures))], Input("slider", "value")
    )
    def repaint(value: int) -> list[dict[str, Any]]:
        return [f | {"layout": f["layout"] | {"datarevision": value}} for f in figures]

    waitress.serve(app.server, host="127.0.0.1", port=port)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text("utf-8")), int(sys.argv[-1]))
