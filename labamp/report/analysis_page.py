"""The figures of an analysis, and a page of them that opens with no network."""

import numpy as np

from labamp._arrays import db
from labamp._units import format_band
from labamp.circuit.analysis import Analysis
from labamp.report.curves import Curve, curves_figure, padded
from labamp.report.device_figures import S_COLOURS
from labamp.report.figures import response_figures, stability_figure
from labamp.report.markup import Html, bullets, document, plots, tag
from labamp.report.schematic import schematic_svg
from labamp.report.style import BLUE, ORANGE, Figure
from labamp.report.traces import PORTS


def analysis_figures(analysis: Analysis) -> dict[str, Figure]:
    """Those of `response_figures`; "stability", "s", "phase", "impedance", "impedance_phase", "delay"."""
    f = analysis.f
    s = [(name, analysis.s[:, *PORTS[name]], colour) for name, colour in S_COLOURS.items()]
    z = [("Input", analysis.z_in, BLUE), ("Output", analysis.z_out, ORANGE)]
    sizes = np.abs([analysis.z_in, analysis.z_out])
    sizes = sizes[np.isfinite(sizes)]
    # A resonance would flatten the rest of the curve.
    z_range = padded(0, min(float(sizes.max()), 20 * float(np.median(sizes))) or 1) if sizes.size else None
    return response_figures(analysis) | {
        "stability": stability_figure(analysis),
        "s": curves_figure(
            [Curve(name, f, db(x), colour) for name, x, colour in s],
            "Magnitude (dB)",
            title="S-parameters (isolation is −S12)",
        ),
        "phase": curves_figure(
            [Curve(name, f, np.angle(x, deg=True), colour) for name, x, colour in s],
            "Phase (degrees)",
            title="Phase of the S-parameters",
        ),
        "impedance": curves_figure(
            [Curve(name, f, np.abs(x), colour) for name, x, colour in z],
            "Magnitude (Ω)",
            title="Port impedances",
            y_range=z_range,
        ),
        "impedance_phase": curves_figure(
            [Curve(name, f, np.angle(x, deg=True), colour) for name, x, colour in z],
            "Phase (degrees)",
            title="Phase of the port impedances",
        ),
        "delay": curves_figure(
            [Curve("S21", f, np.round(analysis.group_delay * 1e12, 2))],
            "Group delay (ps)",
            title="Group delay",
            if_empty="Undefined: a device has data at one frequency only",
        ),
    }


def render_analysis(analysis: Analysis, name: str) -> str:
    """One HTML page with the schematic, the warnings and every figure."""
    title, substrate = f"Analysis of {name}", analysis.circuit.substrate
    board = f", on {substrate.description}" if substrate else ""
    return document(
        title,
        tag("h1", title),
        tag("p", f"{format_band(analysis.f[0], analysis.f[-1])}, between 50 Ω ports{board}.", kind="quiet"),
        tag("div", "⚠ Warnings", bullets(analysis.warnings), kind="banner warn") if analysis.warnings else "",
        tag("div", Html(schematic_svg(analysis.circuit)), kind="drawing"),
        plots(analysis_figures(analysis).values()),
    )
