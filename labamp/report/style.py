"""What all figures share. A figure is a plain plotly dict, so making one imports nothing of plotly.

Backgrounds are clear and text takes the page's colour. Every colour has enough contrast on white and on
near-black, and no meaning rests on colour alone.
"""

import html
from typing import Any

import numpy as np

from labamp._arrays import FloatArray

Figure = dict[str, Any]

BLUE, ORANGE, GREEN, PURPLE, TEAL, RED, GREY = (
    "#2b83e0",
    "#d9730d",
    "#1f9d55",
    "#a561d6",
    "#1499ab",
    "#e5484d",
    "#868b94",
)
#: For curves that name no colour. Red is kept for limits and for what is unstable.
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, TEAL)
CLEAR = "rgba(0,0,0,0)"
AXIS: dict[str, Any] = {
    "gridcolor": "rgba(134,139,148,0.25)",
    "zeroline": False,
    "showgrid": True,
    "automargin": True,
    "exponentformat": "none",
}


def tinted(colour: str, opacity: float) -> str:
    """A #rrggbb colour that lets the page show through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def as_text(text: str) -> str:
    """Text that plotly shows as it is, and does not read as its own markup."""
    return html.escape(text, quote=False)


def numbers(values: FloatArray, decimals: int = 4) -> list[float | None]:
    """A short JSON list, with a gap wherever the value is undefined."""
    return list(np.where(np.isfinite(values), np.round(values, decimals), None).tolist())  # type: ignore[call-overload]


def figure(traces: list[dict[str, Any]], title: str, **layout: Any) -> Figure:
    """A figure with its title above and its legend below."""
    shared = {
        "title": {"text": as_text(title), "x": 0, "xref": "paper", "xanchor": "left", "font": {"size": 15}},
        "height": 360,
        "margin": {"l": 56, "r": 16, "t": 36 if title else 12, "b": 16},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "bgcolor": CLEAR,
        },
    }
    return {"data": traces, "layout": shared | layout}
