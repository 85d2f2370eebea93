"""The report of a design: one HTML file that opens with no network."""

from collections.abc import Sequence

from labamp._units import format_band
from labamp.design.amplifier import Amplifier
from labamp.design.yields import estimate_yield
from labamp.report import build_sections, prediction_sections
from labamp.report.markup import Html, bullets, document, tag
from labamp.report.measurements import latest_measurement, measurements_section
from labamp.report.schematic import schematic_svg
from labamp.report.verdict import predicted_verdict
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
    layout = build_sections.layout_section(amplifier)
    estimate = estimate_yield(amplifier)
    schematic = schematic_svg(circuit, transistor=spec.bias.kind if spec.bias else None)
    sections = {
        "Warnings": bullets((*amplifier.warnings, *layout.warnings)) or tag("p", "None."),
        "Measurements": measurements_section(amplifier, measurements),
        "Schematic": tag("div", Html(schematic), kind="drawing"),
        "Layout": layout.body,
        "Response": prediction_sections.response_section(amplifier),
        "Terminations": prediction_sections.terminations_section(amplifier),
        "Stability": prediction_sections.stability_section(amplifier),
        "Yield": prediction_sections.yield_section(estimate, spec.tolerances),
        "Parts": build_sections.parts_section(amplifier),
        "Bias": build_sections.bias_section(amplifier),
        "Assumptions": bullets(amplifier.assumptions),
        "Data": prediction_sections.data_section(amplifier),
        "Notes": prediction_sections.notes_section(amplifier),
    }
    sections = {heading: body for heading, body in sections.items() if body}
    title = f"{_GOALS[spec.goal]}, {format_band(*spec.band)}"
    return document(
        title,
        tag("h1", title),
        tag("p", _subtitle(amplifier), kind="quiet"),
        tag("nav", *(tag("a", heading, href=f"#{heading.lower()}") for heading in sections)),
        predicted_verdict(amplifier),
        tag("p", estimate.sentence),
        layout.banner,
        latest_measurement(amplifier, measurements),
        *(tag("section", tag("h2", heading), body, id=heading.lower()) for heading, body in sections.items()),
    )


def _subtitle(amplifier: Amplifier) -> str:
    circuit = amplifier.circuit
    devices = ", ".join(device.part_number or device.data.name or device.name for device in circuit.devices)
    return f"{devices} on {circuit.substrate.description}" if circuit.substrate else devices
