"""The Smith chart, on plain cartesian axes: x is Re Γ and y is Im Γ, so a click reports Γ itself."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp._units import format_quantity
from labamp.report.curves import CurveKind
from labamp.report.style import CLEAR, GREY, PALETTE, RED, Figure, as_text, figure, numbers, tinted
from labamp.twoport.circles import Circle, StabilityCircle

_GRID_VALUES = (0.2, 0.5, 1.0, 2.0, 5.0)
_MOST_POINTS = 400
_LABEL_RISE = 0.05j
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "star")
_DASHES = ("solid", "dash", "dashdot", "dot")


class SmithTrace(NamedTuple):
    """A reflection over frequency. A dot marks its lowest frequency."""

    name: str
    f: FloatArray
    gamma: ComplexArray
    colour: str | None = None
    kind: CurveKind = "line"


class SmithPoint(NamedTuple):
    """One reflection."""

    name: str
    gamma: complex
    colour: str | None = None


class SmithCircle(NamedTuple):
    """A circle at one frequency. Circles of one `name` share a legend entry, and `label` is written on each.

    The unstable side of a stability circle is always shaded. `shaded` does that for the bad side of any
    other, so that what stays clear meets every one of them.
    """

    name: str
    circle: Circle
    colour: str | None = None
    label: str = ""
    shaded: bool = False


def smith_figure(
    *,
    traces: Sequence[SmithTrace] = (),
    points: Sequence[SmithPoint] = (),
    circles: Sequence[SmithCircle] = (),
    title: str = "",
) -> Figure:
    """A round 50 ohm chart. It grows, up to |Γ| = 3, to show a trace or a point outside the rim."""
    traces = [trace for trace in traces if np.isfinite(trace.gamma).any()]
    data = _grid()
    taken = [
        *_grid_labels(),
        *(point.gamma for point in points),
        *(g for t in traces for g in t.gamma[[0, -1]]),
    ]
    for n, name in enumerate(dict.fromkeys(circle.name for circle in circles)):
        data += _family_traces([circle for circle in circles if circle.name == name], n, taken)
    data += [_trace(trace, PALETTE[n % len(PALETTE)]) for n, trace in enumerate(traces)]
    data += [_point(point, n) for n, point in enumerate(points)]

    shown = np.abs(np.concatenate([[1.0], *(trace.gamma for trace in traces), [p.gamma for p in points]]))
    reach = min(float(np.nanmax(shown)), 3.0) + 0.15
    axis = {"range": [-reach, reach], "visible": False, "constrain": "domain"}
    margin = {"l": 8, "r": 8, "t": 36 if title else 8, "b": 8}
    return figure(
        data,
        title,
        xaxis=axis | {"range": [-reach - 0.05, reach + 0.05]},
        yaxis=axis | {"scaleanchor": "x"},
        height=470,
        margin=margin,
        hovermode="closest",
    )


def _scatter(gamma: ComplexArray, **style: Any) -> dict[str, Any]:
    quiet = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    return quiet | {"x": numbers(gamma.real), "y": numbers(gamma.imag)} | style


def _rim(start: float = 0, turn: float = 2 * math.pi) -> ComplexArray:
    return np.asarray(np.exp(1j * (start + np.linspace(0, turn, 121))))


def _grid_labels() -> dict[complex, str]:
    labels = {}
    for value in _GRID_VALUES:
        ohms, on_rim = f"{value * Z0:g}", (1j * value - 1) / (1j * value + 1)
        beyond = complex(1.12 * on_rim.real, 1.07 * on_rim.imag)
        labels[(value - 1) / (value + 1) - 0.045j] = f"{ohms} Ω" if value == 1 else ohms
        labels |= {beyond: f"j{ohms}", beyond.conjugate(): f"−j{ohms}"}
    return labels


def _grid() -> list[dict[str, Any]]:
    gap = np.array([complex(np.nan, np.nan)])
    lines: list[ComplexArray] = [np.array([-1, 1 + 0j]), gap]
    for value in _GRID_VALUES:
        arc = 1 + 1j / value * (1 - np.exp(-1j * np.linspace(0, 2 * math.atan(value), 25)))
        lines += [(value + _rim()[::2]) / (1 + value), gap, arc, gap, arc.conj(), gap]
    labels = _grid_labels()
    return [
        _scatter(np.concatenate(lines), line={"color": tinted(GREY, 0.4), "width": 1}),
        _scatter(_rim(), line={"color": GREY, "width": 1.5}),
        _scatter(
            np.array(list(labels)),
            mode="text",
            text=list(labels.values()),
            textfont={"color": GREY, "size": 11},
        ),
    ]


def _family_traces(family: list[SmithCircle], index: int, taken: list[complex]) -> list[dict[str, Any]]:
    """Circles of one name, under one entry of the legend."""
    name = as_text(family[0].name)
    traces = [trace for circle in family for trace in _circle_traces(circle, index, taken)]
    if not traces:
        name += " (none on the chart)"
        traces = [_scatter(np.array([np.nan + 0j]), line={"color": CLEAR})]
    shared = {"name": name, "legendgroup": f"circles {index}"}
    return [trace | shared | {"showlegend": n == 0} for n, trace in enumerate(traces)]


def _circle_traces(shown: SmithCircle, index: int, taken: list[complex]) -> Iterator[dict[str, Any]]:
    """Its shading, line and label. The label keeps clear of the places in `taken`, and is added to them."""
    is_stability = isinstance(shown.circle, StabilityCircle)
    colour = shown.colour or (RED if is_stability else PALETTE[index % len(PALETTE)])
    arc = shown.circle.points(91).ravel()
    if (is_stability or shown.shaded) and (outline := _bad_side(shown.circle, arc)) is not None:
        shade = tinted(colour, 0.22 if is_stability else 0.12)
        yield _scatter(outline, line={"width": 0}, fill="toself", fillcolor=shade)
    if not np.isfinite(arc).all():
        return
    if np.abs(arc - arc[0]).max() < 0.01:
        yield _scatter(arc[:1], mode="markers", marker={"color": colour, "size": 5})
    else:
        dash = "solid" if is_stability else _DASHES[index % len(_DASHES)]
        yield _scatter(arc, line={"color": colour, "width": 1.6, "dash": dash})
    if shown.label:
        taken.append(_roomiest(arc + _LABEL_RISE, taken))
        font = {"color": colour, "size": 12}
        yield _scatter(np.array(taken[-1:]), mode="text", text=[as_text(shown.label)], textfont=font)


def _roomiest(places: ComplexArray, taken: list[complex]) -> complex:
    """A place for a label above a line: clear of other labels and of the rim, and where the line is level."""
    apart = places[:, None] - np.array(taken)
    room = np.nanmin(np.hypot(apart.real / 2, apart.imag), axis=1)
    slope = np.abs(np.sin(np.angle(np.gradient(places))))
    score = np.minimum(np.minimum(room, 1.02 - np.abs(places)), 0.12) - 0.06 * slope
    return complex(places[np.argmax(score)])


def _bad_side(circle: Circle, arc: ComplexArray) -> ComplexArray | None:
    """The outline of the part of the chart that a circle does not allow; None if it allows all of it."""
    if not np.isfinite(arc).all():
        return _rim() if np.isfinite(circle.c).all() and not circle.allows(0j).all() else None
    if abs(arc[0] - arc[-1]) < 1e-6:
        if not circle.good_inside.all():
            return arc
        # A ring: round the rim against the circle's own sense, joined to it by a cut of no width.
        sense = np.sign(np.sum((arc[:-1].conj() * arc[1:]).imag)) or 1
        return np.concatenate([arc, _rim(float(np.angle(arc[-1])), -2 * math.pi * sense), arc[:1]])
    start, turn = float(np.angle(arc[-1])), float(np.angle(arc[0] / arc[-1]) % (2 * math.pi))
    if circle.allows(np.exp(1j * (start + turn / 2))).all():
        turn -= 2 * math.pi
    return np.concatenate([arc, _rim(start, turn)])


def _reading(gamma: complex) -> str:
    if not abs(1 - gamma) > 1e-9:
        return "open" if gamma == gamma else "undefined"
    z = Z0 * (1 + gamma) / (1 - gamma)
    return f"{abs(gamma):.3f} ∠ {np.angle(gamma, deg=True):.1f}°<br>{z.real:.1f} {z.imag:+.1f}j Ω"


def _trace(trace: SmithTrace, default_colour: str) -> dict[str, Any]:
    kept = np.linspace(0, len(trace.f) - 1, min(len(trace.f), _MOST_POINTS)).round().astype(int)
    f, gamma, colour = trace.f[kept], trace.gamma[kept], trace.colour or default_colour
    dash = {"ghost": "dot", "dashed": "dash"}.get(trace.kind, "solid")
    is_measured = trace.kind == "measured"
    return _scatter(
        gamma,
        name=as_text(trace.name),
        mode="lines+markers",
        line={"color": colour, "width": 1.2 if is_measured else 2.2, "dash": dash},
        marker={
            "color": colour,
            "size": [8] + [4 if is_measured else 0] * (len(f) - 1),
            "symbol": "circle-open" if is_measured else "circle",
            "opacity": 1,
            "line": {"width": int(is_measured)},
        },
        opacity=0.65 if trace.kind == "ghost" else 1,
        hovertext=[
            f"{format_quantity(at, 'Hz')}<br>{_reading(value)}"
            for at, value in zip(f.tolist(), gamma.tolist(), strict=True)
        ],
        hoverinfo="text+name",
        showlegend=True,
    )


def _point(point: SmithPoint, index: int) -> dict[str, Any]:
    colour = point.colour or PALETTE[index % len(PALETTE)]
    edge = {"color": "white", "width": 1}
    return _scatter(
        np.array([point.gamma], dtype=complex),
        name=as_text(point.name),
        mode="markers",
        marker={"color": colour, "size": 12, "symbol": _SYMBOLS[index % len(_SYMBOLS)], "line": edge},
        hovertext=[_reading(complex(point.gamma))],
        hoverinfo="text+name",
        showlegend=True,
    )
