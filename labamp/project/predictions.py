"""The files that follow from a design: its predicted response, its passive networks and its report."""

from collections.abc import Sequence

from labamp.circuit.kernel import evaluate
from labamp.circuit.networks import surrounding_networks
from labamp.design.amplifier import Amplifier
from labamp.device.touchstone import format_one_port, format_touchstone
from labamp.verify.record import MeasurementRecord

PREDICTED, REPORT = "predicted.s2p", "report.html"


def prediction_files(amplifier: Amplifier, measurements: Sequence[MeasurementRecord]) -> dict[str, str]:
    """The text of each. The Touchstone files cover all the data, on the grid of the stability check."""
    from labamp.report.page import render_report

    f = amplifier.stability.f
    before, after, common = surrounding_networks(amplifier.circuit, f)
    return {
        PREDICTED: format_touchstone(evaluate(amplifier.circuit, f).to_device("predicted")),
        "networks/input.s2p": format_touchstone(before),
        "networks/output.s2p": format_touchstone(after),
        "networks/common.s1p": format_one_port(f, common, ["From the transistor's common lead to ground"]),
        REPORT: render_report(amplifier, measurements),
    }
