"""Curves over frequency, with their limits and the band."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from labamp._arrays import FloatArray, IntArray
from labamp.report.style import AXIS, GREY, PALETTE, RED, Figure, as_text, figure, numbers, tinted

CurveKind = Literal["line", "dashed", "ghost", "measured"]

#: A longer curve keeps the highest and the lowest point of each stretch, so no dip is lost.
_MOST_POINTS = 1200
#: Up to this many points are marked, since the lines between them are not data.
_FEW_POINTS = 12
_LINES: dict[CurveKind, dict[str, Any]] = {
    "line": {"width": 2.2},
    "dashed": {"width": 2, "dash": "dash"},
    "ghost": {"width": 1.6, "dash": "dot"},
    "measured": {"width": 1.2},
}


class Curve(NamedTuple):
    """Values over `f` in Hz. A `ghost` is faint and dotted, and a `measured` curve has markers."""

    name: str
    f: FloatArray
    y: FloatArray
    colour: str | None = None
    kind: CurveKind = "line"


class Limit(NamedTuple):
    """A bound over `span` in Hz, or over all the curves. Its end marks point to the side that passes."""

    name: str
    value: float
    passes: Literal["above", "below"]
    span: tuple[float, float] | None = None
    colour: str = RED


def curves_figure(
    curves: Sequence[Curve],
    y_title: str,
    *,
    title: str = "",
    limits: Sequence[Limit] = (),
    band: tuple[float, float] | None = None,
    y_range: tuple[float, float] | None = None,
    log_f: bool = False,
    if_empty: str = "No data",
) -> Figure:
    """Curves on one pair of axes, with `band` shaded. Those with no defined value are left out."""
    swept = np.concatenate([curve.f for curve in curves] or [np.array(band or (1e9,))])
    unit, scale = ("GHz", 1e9) if swept.max() >= 1e9 else ("MHz", 1e6)
    whole = (float(swept.min()), float(swept.max()))
    defined = [curve for curve in curves if np.isfinite(curve.y).any()]
    traces = [_curve_trace(curve, scale, PALETTE[n % len(PALETTE)]) for n, curve in enumerate(defined)]
    traces += [_limit_trace(limit, limit.span or whole, scale) for limit in limits]

    x_axis = AXIS | {"title": {"text": f"Frequency ({unit})", "standoff": 6}, "hoverformat": ".6~g"}
    y_axis = AXIS | {"title": {"text": as_text(y_title), "standoff": 6}, "hoverformat": ".3f"}
    if log_f and whole[0] > 0:
        x_axis |= {"type": "log", "tickvals": _log_ticks(whole[0] / scale, whole[1] / scale)}
        x_axis["range"] = list(padded(math.log10(whole[0] / scale), math.log10(whole[1] / scale), 0.015))
    elif whole[1] > whole[0]:
        x_axis["range"] = [end / scale for end in padded(*whole, 0.015)]
    if y_range:
        y_axis["range"] = list(y_range)
    note = {
        "text": as_text(if_empty),
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.8,
        "showarrow": False,
    }
    return figure(
        traces,
        title,
        xaxis=x_axis,
        yaxis=y_axis,
        hovermode="x",
        shapes=[_band_shape(band, scale)] if band else [],
        annotations=[] if defined else [note],
    )


def padded(low: float, high: float, share: float = 0.06) -> tuple[float, float]:
    """A range widened at each end by a share of itself."""
    margin = share * (high - low)
    return low - margin, high + margin


def _curve_trace(curve: Curve, scale: float, default_colour: str) -> dict[str, Any]:
    kept = _extremes(curve.y)
    is_marked = curve.kind == "measured" or np.isfinite(curve.y).sum() <= _FEW_POINTS
    colour = curve.colour or default_colour
    symbol = "circle-open" if curve.kind in ("measured", "ghost") else "circle"
    return {
        "type": "scatter",
        "name": as_text(curve.name),
        "x": numbers(curve.f[kept] / scale, 9),
        "y": numbers(curve.y[kept]),
        "mode": "lines+markers" if is_marked else "lines",
        "line": _LINES[curve.kind] | {"color": colour},
        "marker": {"color": colour, "size": 6, "symbol": symbol, "maxdisplayed": 30},
        "opacity": 0.65 if curve.kind == "ghost" else 1,
    }


def _extremes(y: FloatArray) -> IntArray:
    """The indices to draw."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    stretch = math.ceil(2 * len(y) / _MOST_POINTS)
    rows = np.pad(y, (0, -len(y) % stretch), constant_values=np.nan).reshape(-1, stretch)
    starts = stretch * np.arange(len(rows))
    lowest = np.where(np.isnan(rows), np.inf, rows).argmin(axis=1)
    highest = np.where(np.isnan(rows), -np.inf, rows).argmax(axis=1)
    return np.array(sorted({0, len(y) - 1, *(starts + lowest).tolist(), *(starts + highest).tolist()}))


def _limit_trace(limit: Limit, span: tuple[float, float], scale: float) -> dict[str, Any]:
    symbol = "triangle-up" if limit.passes == "above" else "triangle-down"
    return {
        "type": "scatter",
        "name": as_text(limit.name),
        "x": [end / scale for end in span],
        "y": [limit.value, limit.value],
        "mode": "lines+markers",
        "line": {"color": limit.colour, "width": 1.5, "dash": "6px,3px"},
        "marker": {"color": limit.colour, "size": 9, "symbol": symbol},
        "hoverinfo": "skip",
    }


def _band_shape(band: tuple[float, float], scale: float) -> dict[str, Any]:
    return {
        "type": "rect",
        "layer": "below",
        "x0": band[0] / scale,
        "x1": band[1] / scale,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": tinted(GREY, 0.14),
        "line": {"color": tinted(GREY, 0.4), "width": 1},
    }


def _log_ticks(low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if high < 2000 * low else (1,)
    return [float(f"{step}e{decade}") for decade in decades for step in steps]
