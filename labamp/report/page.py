"""The report of a design: one HTML file that opens with no network."""

import math
from collections.abc import Sequence

from labamp._units import format_band, format_quantity
from labamp.circuit.warnings import copper_warnings
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.yields import estimate_yield
from labamp.errors import InputError
from labamp.fabricate.checks import check_layout
from labamp.fabricate.layout import lay_out
from labamp.fabricate.parts_list import PartRow, parts_list
from labamp.fabricate.preview import layout_svg
from labamp.report.figures import response_figures, stability_figure
from labamp.report.markup import Html, bullets, document, join, plots, table, tag
from labamp.report.measurements import latest_measurement, measurements_section
from labamp.report.schematic import schematic_svg
from labamp.report.terminations import termination_figures
from labamp.report.traces import around_band
from labamp.report.verdict import decibels, outcome, predicted_verdict
from labamp.report.yield_figures import TEST_LABELS, yield_figures
from labamp.verify.record import MeasurementRecord

_GOALS = {
    "low_noise": "Low-noise amplifier",
    "max_gain": "Maximum-gain amplifier",
    "fixed_gain": "Fixed-gain amplifier",
    "compromise": "Minimum-noise-measure amplifier",
}


def render_report(amplifier: Amplifier, measurements: Sequence[MeasurementRecord] = ()) -> str:
    """The whole page. The same design and measurements always give the same text."""
    spec, circuit = amplifier.spec, amplifier.circuit
    layout, faults, layout_warnings = _layout(amplifier)
    warnings = bullets((*amplifier.warnings, *layout_warnings))
    response = response_figures(around_band(amplifier), spec)
    schematic = schematic_svg(circuit, transistor=spec.bias.kind if spec.bias else None)
    sections = {
        "Warnings": warnings or tag("p", "None."),
        "Measurements": measurements_section(amplifier, measurements),
        "Schematic": tag("div", Html(schematic), kind="drawing"),
        "Layout": layout,
        "Response": plots([response["gain"], response["noise"], response["match"], response["smith"]]),
        "Terminations": _terminations(amplifier),
        "Stability": _stability(amplifier),
        "Yield": _yield(amplifier),
        "Parts": _parts(amplifier),
        "Bias": _bias(amplifier),
        "Assumptions": bullets(amplifier.assumptions),
        "Notes": join(
            bullets(note for note in amplifier.notes if not note.startswith(CAUTION)),
            _alternatives(amplifier),
        ),
    }
    sections = {heading: body for heading, body in sections.items() if body}
    title = f"{_GOALS[spec.goal]}, {format_band(*spec.band)}"
    return document(
        title,
        tag("h1", title),
        tag("p", _subtitle(amplifier), kind="quiet"),
        tag("nav", *(tag("a", heading, href=f"#{heading.lower()}") for heading in sections)),
        predicted_verdict(amplifier),
        faults,
        latest_measurement(amplifier, measurements),
        *(tag("section", tag("h2", heading), body, id=heading.lower()) for heading, body in sections.items()),
    )


def _subtitle(amplifier: Amplifier) -> str:
    circuit = amplifier.circuit
    devices = ", ".join(device.part_number or device.data.name or device.name for device in circuit.devices)
    return f"{devices} on {circuit.substrate.description}" if circuit.substrate else devices


def _layout(amplifier: Amplifier) -> tuple[Html, Html, tuple[str, ...]]:
    """The section, a banner if the board cannot be made as it is, and the layout's warnings."""
    circuit, board = amplifier.circuit, amplifier.spec.board
    try:
        layout = lay_out(circuit, board)
    except InputError as error:
        return tag("p", str(error)), _not_buildable("it cannot be laid out"), ()
    picture = tag("div", Html(layout_svg(layout)), kind="drawing")
    if faults := [violation.message for violation in check_layout(circuit, board)]:
        checks = join(tag("p", "✘ The layout fails these checks:", kind="fail"), bullets(faults))
        return join(picture, checks), _not_buildable("its layout fails the checks"), layout.warnings
    rules = ", ".join(
        f"{name} {format_quantity(size, 'm')}"
        for name, size in (("width", board.min_width), ("gap", board.min_gap), ("drill", board.min_drill))
    )
    passed = tag("span", "✔ The layout passes its checks:", kind="pass")
    checks = tag("p", passed, f" least {rules}; spacing between RF lines; DC paths.")
    return join(picture, checks), Html(), layout.warnings


def _not_buildable(reason: str) -> Html:
    link = tag("a", "Layout", href="#layout")
    return tag(
        "div", f"⚠ This circuit is not ready to be made: {reason}. See ", link, ".", kind="banner warn"
    )


def _terminations(amplifier: Amplifier) -> Html:
    about = (
        "What the networks show the transistor. The circles include its common lead. "
        "A dot marks the low edge of the band. A match is the termination that the transistor would not reflect."
    )
    return join(tag("p", about), plots(termination_figures(amplifier).values()))


def _stability(amplifier: Amplifier) -> Html:
    stability = amplifier.stability
    about = (
        f"Checked at {len(stability.f):,} frequencies over all the device's data, "
        f"{format_band(stability.f[0], stability.f[-1])}. With μ > 1, no passive source or load can start an "
        "oscillation at the ports. A lossy network can hide one, so the loop gain at the transistor's own "
        "terminals, |Γs·Γin| and |ΓL·Γout|, must also stay below 1."
    )
    shortfalls = bullets(stability.shortfalls(amplifier.spec.limits.min_mu), kind="fail")
    everywhere = copper_warnings(amplifier.circuit, (stability.f[0], stability.f[-1]))
    doubts = bullets(warning for warning in everywhere if warning not in amplifier.warnings)
    return join(
        tag("p", about),
        shortfalls,
        plots([stability_figure(stability, amplifier.spec)]),
        doubts and join(tag("p", "Outside the band, some models are past their limits:"), doubts),
    )


def _yield(amplifier: Amplifier) -> Html:
    estimate, spread = estimate_yield(amplifier), amplifier.spec.tolerances
    figures = yield_figures(estimate)
    header = [*(TEST_LABELS[name] for name in estimate.margins), "All together"]
    shares = [f"{100 * share:.1f} %" for share in (*estimate.passed_by_limit.values(), estimate.passed)]
    tolerances = (
        f"Tolerances, each taken as three standard deviations: er ±{100 * spread.er:g} %, height "
        f"±{100 * spread.height:g} %, strip width ±{format_quantity(spread.etch, 'm')}, resistors "
        f"±{100 * spread.resistor:g} %, capacitors ±{100 * spread.capacitor:g} %, inductors "
        f"±{100 * spread.inductor:g} %; the transistor's gain ±{spread.device_gain_db:g} dB, phase "
        f"±{spread.device_phase_deg:g}°, reflections ±{spread.device_reflection:g} and noise "
        f"±{100 * spread.device_noise:g} %. Errors of the models themselves are not included."
    )
    return join(
        tag("p", estimate.sentence),
        table(["", *header], [["Boards that pass", *shares]]),
        plots([figures["margin"], figures["influences"]]),
        tag("p", tolerances, kind="quiet"),
    )


def _parts(amplifier: Amplifier) -> Html:
    header = [field.replace("_", " ").capitalize() for field in PartRow._fields]
    rows = [[str(cell) for cell in row] for row in parts_list(amplifier.circuit, amplifier.spec)]
    return table(header, rows)


def _bias(amplifier: Amplifier) -> Html:
    plan = amplifier.bias
    if plan is None:
        return tag(
            "p",
            "The DC side is not worked out: that needs feeds, and [bias] in the specification.",
        )
    supplies = [
        (
            s.pad,
            s.terminal,
            "set by trial" if math.isnan(s.voltage) else format_quantity(s.voltage, "V", 3),
            format_quantity(s.current, "A", 3),
        )
        for s in plan.supplies
    ]
    resistors = [
        (
            r.name,
            format_quantity(r.drop, "V", 3),
            format_quantity(r.power, "W", 3),
            format_quantity(r.rating, "W", 3),
        )
        for r in plan.dissipation
    ]
    columns = {
        "Supplies": table(("Pad", "Terminal", "Voltage", "Current"), supplies),
        "Resistors in the DC path": table(("Resistor", "Drop", "Power", "Rating"), resistors),
        "Switching on": bullets(plan.switch_on, numbered=True),
        "Switching off": bullets(plan.switch_off, numbered=True),
    }
    return tag(
        "div", *(tag("div", tag("h3", heading), body) for heading, body in columns.items()), kind="columns"
    )


def _alternatives(amplifier: Amplifier) -> Html:
    if not amplifier.alternatives:
        return Html()
    rows = [
        (
            str(n),
            *map(decibels, (w.gain_db, w.nf_db, w.input_return_loss_db, w.output_return_loss_db)),
            f"{w.mu:.3f}",
            outcome(other.meets_spec),
        )
        for n, other in enumerate(amplifier.alternatives, 1)
        for w in [other.worst]
    ]
    header = ("No.", "Gain", "Noise figure", "Input return loss", "Output return loss", "μ", "Result")
    return join(tag("h3", "Alternatives, at their worst"), table(header, rows))
