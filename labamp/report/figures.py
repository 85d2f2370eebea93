"""The figures of an amplifier or any other circuit, as the report and the dashboard show them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, db
from labamp.design.limits import limits_in_band
from labamp.design.spec import Spec
from labamp.device.data import Device, NoiseFigureTrace
from labamp.report.curves import Curve, CurveKind, Limit, curves_figure, padded
from labamp.report.smith import SmithTrace, smith_figure
from labamp.report.style import BLUE, ORANGE, PURPLE, RED, Figure
from labamp.report.traces import Measured, Swept, measured_rows, within
from labamp.twoport.stability import mu

#: Curves are cut off here, so that the part near the limit stays readable.
_HIGHEST_MU = 3.0
_HIGHEST_RETURN_LOSS_DB = 40.0
_WIDE_GAIN_SPAN = 60.0
#: The least height of an axis in dB, so that a flat curve looks flat.
_LEAST_GAIN_SPAN, _LEAST_NOISE_SPAN = 2.0, 0.3

_Layer = tuple[str, CurveKind, Swept | Measured]


class StabilityCurves(Protocol):
    """Anything with μ and the loop gain over frequency: a `Stability`, a `Response` or an `Analysis`."""

    @property
    def f(self) -> FloatArray: ...
    @property
    def mu(self) -> FloatArray: ...
    @property
    def loop_gain(self) -> FloatArray: ...


def response_figures(
    response: Swept,
    spec: Spec | None = None,
    *,
    ghost: Swept | None = None,
    measured: Device | None = None,
    noise_figure: NoiseFigureTrace | None = None,
) -> dict[str, Figure]:
    """The figures "gain", "match", "noise" and "smith", with the specification's band and limits.

    `ghost` is an earlier response. What was measured is drawn over the frequencies of `response`.
    """
    is_overlaid = measured is not None or noise_figure is not None
    layers: list[_Layer] = [("before", "ghost", ghost)] if ghost else []
    layers.append(("predicted" if is_overlaid else "", "line", response))
    if measured is not None:
        layers.append(("measured", "measured", measured_rows(measured, response.f)))
    return {
        "gain": _gain_figure(layers, spec),
        "match": _match_figure(layers, spec),
        "noise": _noise_figure(layers, spec, noise_figure, response.f),
        "smith": _port_chart(layers, spec),
    }


def wide_gain_figure(response: Swept, spec: Spec, *, measured: Device | None = None) -> Figure:
    """Gain far beyond the band, where a moved resonance or an oscillation shows."""
    curves = [
        Curve("Gain" if measured is None else "Gain, predicted", response.f, db(response.s[:, 1, 0]), BLUE)
    ]
    if measured is not None:
        rows = measured_rows(measured)
        curves.append(Curve("Gain, measured", rows.f, db(rows.s[:, 1, 0]), ORANGE, "measured"))
    peaks = [float(y.max()) for y in _defined(curves)] or [0]
    low, high = _span(curves, [], _LEAST_GAIN_SPAN) or (0, 1)
    return curves_figure(
        curves,
        "Gain (dB)",
        title="Gain over all the data",
        band=spec.band,
        y_range=(max(low, min(peaks) - _WIDE_GAIN_SPAN), high),
        log_f=_is_wide(response.f),
    )


def stability_figure(
    stability: StabilityCurves,
    spec: Spec | None = None,
    *,
    ghost: StabilityCurves | None = None,
    measured: Device | None = None,
) -> Figure:
    """μ, which must stay above its limit, and the loop gain at the transistor, which must stay below 1."""
    curves = [Curve("μ, before", ghost.f, ghost.mu, BLUE, "ghost")] if ghost else []
    curves.append(Curve("μ", stability.f, stability.mu, BLUE))
    if measured is not None:
        rows = measured_rows(measured)
        curves.append(Curve("μ, measured", rows.f, mu(rows.s), ORANGE, "measured"))
    least = spec.limits.min_mu if spec else 1.0
    dips = [float(y.min()) for y in _defined(curves)] or [0]
    if np.any(stability.loop_gain > 0):
        curves.append(Curve("Loop gain (< 1)", stability.f, stability.loop_gain, PURPLE, "dashed"))
    return curves_figure(
        curves,
        "μ, loop gain",
        title="Stability",
        limits=[Limit(f"μ > {least:g}", least, "above")],
        band=spec.band if spec else None,
        y_range=(min(0, 1.1 * min(dips)), max(_HIGHEST_MU, 1.5 * max(least, *dips))),
        log_f=_is_wide(stability.f),
        if_empty="The data cannot judge stability",
    )


def _defined(curves: list[Curve]) -> list[FloatArray]:
    """The finite values of each curve that has any."""
    return [y for curve in curves if (y := curve.y[np.isfinite(curve.y)]).size]


def _is_wide(f: FloatArray) -> bool:
    return bool(f[-1] > 20 * f[0])


def _named(quantity: str, layer: str) -> str:
    return f"{quantity}, {layer}" if layer else quantity


def _curves(
    layers: list[_Layer], quantity: str, of: Callable[[ComplexArray], FloatArray], colour: str
) -> list[Curve]:
    return [Curve(_named(quantity, layer), data.f, of(data.s), colour, kind) for layer, kind, data in layers]


def _limits(spec: Spec | None, *bounds: tuple[str, str, str]) -> list[Limit]:
    """The specification's limits among these: each is a field of `Limits`, a quantity and a colour."""
    values = limits_in_band(spec) if spec else {}
    return [
        Limit(f"{quantity} ≥ {values[key]:g} dB", values[key], "above", spec.band, colour)
        if key.startswith("min")
        else Limit(f"{quantity} ≤ {values[key]:g} dB", values[key], "below", spec.band, colour)
        for key, quantity, colour in bounds
        if spec and key in values
    ]


def _span(curves: list[Curve], limits: list[Limit], least: float) -> tuple[float, float] | None:
    """A range that shows every curve and limit, and is at least so high."""
    shown = np.concatenate([*(curve.y for curve in curves), [limit.value for limit in limits]])
    shown = shown[np.isfinite(shown)]
    if not shown.size:
        return None
    middle, half = (shown.max() + shown.min()) / 2, max(np.ptp(shown), least) / 2
    return padded(float(middle - half), float(middle + half))


def _shading(layers: list[_Layer], spec: Spec | None) -> tuple[float, float] | None:
    """The band, where the curves reach past it."""
    f = np.concatenate([data.f for _, _, data in layers])
    return spec.band if spec and (f.min() < spec.band[0] or f.max() > spec.band[1]) else None


def _gain_figure(layers: list[_Layer], spec: Spec | None) -> Figure:
    curves = _curves(layers, "Gain", lambda s: db(s[:, 1, 0]), BLUE)
    curves = [curve._replace(colour=ORANGE) if curve.kind == "measured" else curve for curve in curves]
    limits = _limits(spec, ("min_gain_db", "Gain", RED), ("max_gain_db", "Gain", RED))
    if spec and (ripple := spec.limits.max_ripple_db) is not None:
        in_band = curves[-1].y[within(curves[-1].f, np.array(spec.band))]
        if np.isfinite(in_band).any():
            limits.append(
                Limit(
                    f"Ripple ≤ {ripple:g} dB", float(np.nanmax(in_band)) - ripple, "above", spec.band, PURPLE
                )
            )
    y_range = _span(curves, limits, _LEAST_GAIN_SPAN)
    band = _shading(layers, spec)
    return curves_figure(curves, "Gain (dB)", title="Gain", limits=limits, band=band, y_range=y_range)


def _match_figure(layers: list[_Layer], spec: Spec | None) -> Figure:
    curves = _curves(layers, "Input", lambda s: -db(s[:, 0, 0]), BLUE)
    curves += _curves(layers, "Output", lambda s: -db(s[:, 1, 1]), ORANGE)
    limits = _limits(
        spec, ("min_input_return_loss_db", "Input", BLUE), ("min_output_return_loss_db", "Output", ORANGE)
    )
    if len(limits) == 2 and limits[0].value == limits[1].value:
        limits = _limits(spec, ("min_input_return_loss_db", "Both", RED))
    low, high = _span(curves, limits, 1) or (0, 0)
    # The axis is cut short only where every curve still shows below the cut.
    needed = [float(np.min(c.y[np.isfinite(c.y)], initial=high)) for c in curves] + [x.value for x in limits]
    ceiling = max(_HIGHEST_RETURN_LOSS_DB, max(needed) + 5)
    lowest = min(needed)
    return curves_figure(
        curves,
        "Return loss (dB)",
        title="Match",
        limits=limits,
        band=_shading(layers, spec),
        y_range=(low if lowest < 0 else 0, max(min(high, ceiling), 1)),
    )


def _noise_figure(
    layers: list[_Layer], spec: Spec | None, measured: NoiseFigureTrace | None, span: FloatArray
) -> Figure:
    curves = [
        Curve(_named("Noise figure", layer), data.f, data.nf_db, BLUE, kind)
        for layer, kind, data in layers
        if not isinstance(data, Measured)
    ]
    if measured is not None:
        rows = within(measured.f, span)
        curves.append(
            Curve("Noise figure, measured", measured.f[rows], measured.nf_db[rows], ORANGE, "measured")
        )
    limits = _limits(spec, ("max_nf_db", "Noise figure", RED))
    return curves_figure(
        curves,
        "Noise figure (dB)",
        title="Noise",
        limits=limits,
        band=_shading(layers, spec),
        y_range=_span(curves, limits, _LEAST_NOISE_SPAN),
        if_empty="Undefined: there are no noise data here",
    )


def _port_chart(layers: list[_Layer], spec: Spec | None) -> Figure:
    """S11 and S22; with a specification, only in its band."""
    shown = [
        (layer, kind, data, within(data.f, np.array(spec.band)) if spec else slice(None))
        for layer, kind, data in layers
    ]
    traces = [
        SmithTrace(_named(name, layer), data.f[rows], data.s[rows, port, port], colour, kind)
        for name, port, colour in (("S11", 0, BLUE), ("S22", 1, ORANGE))
        for layer, kind, data, rows in shown
    ]
    return smith_figure(traces=traces, title="Ports, in the band" if spec else "Ports")
