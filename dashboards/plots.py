"""The report's figures on a page.

`st.plotly_chart` builds a new plot whenever a figure changes, which flickers, drops the zoom and is too slow
for a slider. plots.js updates the plots in place, with the plotly.js that the plotly package ships.
"""

import json
from collections.abc import Callable, Mapping
from importlib.resources import files

import streamlit as st

from labamp._json import plain
from labamp.dashboards.server import PLOTLY_ROUTE
from labamp.report.style import Figure

_SCRIPT = files("labamp.dashboards").joinpath("plots.js").read_text(encoding="utf-8")
#: What a page at 1366 by 768 has above its plots, in pixels, unless it says otherwise.
_USUAL_HEAD = 240
_LEAST_HEIGHT, _MOST_HEIGHT = 235, 720


def plots(
    figures: Mapping[str, Figure],
    key: str,
    columns: int,
    *,
    head: int = _USUAL_HEAD,
    rows: int = 2,
    on_click: Callable[[str, complex], None] | None = None,
) -> None:
    """Figures in a grid, of which so many `rows` fill the window below `head` pixels of other things.

    `on_click` gets the name of a figure, and x + jy of the place on its axes.
    """

    def clicked() -> None:
        if on_click is not None and (click := st.session_state[f"plots-{key}"].get("click")):
            on_click(str(click["name"]), complex(click["x"], click["y"]))

    data = {
        "figures": {name: _fitted(figure, on_click is not None) for name, figure in figures.items()},
        "columns": columns,
        "height": f"clamp({_LEAST_HEIGHT}px, (100vh - {head}px) / {rows}, {_MOST_HEIGHT}px)",
        "source": PLOTLY_ROUTE,
        "clickable": on_click is not None,
    }
    grid = st.components.v2.component(
        "plots", html='<div class="plots"></div>', js=_SCRIPT, isolate_styles=False
    )
    grid(
        key=f"plots-{key}",
        data=json.dumps(data, separators=(",", ":"), default=plain),
        on_click_change=clicked,
    )


def _fitted(figure: Figure, is_clickable: bool) -> Figure:
    """Curves get fixed margins, which saves a pass at each redraw, and the legend in place of a title."""
    layout = figure["layout"] | ({"dragmode": False} if is_clickable else {})
    if "Frequency" in layout["xaxis"].get("title", {}).get("text", ""):
        layout |= {axis: layout[axis] | {"automargin": False} for axis in ("xaxis", "yaxis")}
        layout |= {
            "title": {"text": ""},
            "margin": {"l": 54, "r": 14, "t": 32, "b": 42},
            "legend": layout["legend"] | {"yref": "paper", "y": 1.01},
        }
    else:
        layout["title"] = layout["title"] | {"font": {"size": 14, "weight": 600}}
    return {"data": figure["data"], "layout": layout}
