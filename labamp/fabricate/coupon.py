"""A fixture for measuring the transistor, and the 2x-thru that removes the fixture again."""

from labamp._arrays import Z0
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Line
from labamp.design.spec import Spec
from labamp.errors import InputError
from labamp.fabricate.copper import footprint_of
from labamp.fabricate.geometry import MM
from labamp.fabricate.layout import Layout, lay_out
from labamp.microstrip.line import synthesize_width

#: Long enough for a time-domain split to tell the connector from the middle of the thru.
HALF_LENGTH = 20 * MM
#: The line narrows over this length where it is too wide for the transistor's pads.
NECK_LENGTH = 1 * MM


def coupon_circuits(circuit: Circuit, spec: Spec) -> tuple[Circuit, Circuit]:
    """The fixture, and its two halves joined. The vias at the common pads stay in the de-embedded data."""
    if not circuit.devices or circuit.substrate is None:
        raise InputError("a coupon needs a circuit with a transistor and a substrate")
    device = circuit.devices[0].replace(name="Q1", common=(), common_paths=1)
    width = max(round(synthesize_width(Z0, spec.centre, circuit.substrate), 6), spec.board.min_width)
    lead_width = footprint_of(device).lead_width
    half = [Line(width=width, length=HALF_LENGTH)]
    if width > lead_width:
        half = [
            Line(width=width, length=HALF_LENGTH - NECK_LENGTH),
            Line(width=lead_width, length=NECK_LENGTH),
        ]
    bare = circuit.replace(sweep=None, via_diameter=max(circuit.via_diameter, spec.board.min_drill))
    return bare.replace(elements=(*half, device, *half[::-1])), bare.replace(elements=(*half, *half[::-1]))


def coupon_layouts(fixture: Circuit, thru: Circuit, spec: Spec) -> tuple[Layout, Layout]:
    """The thru adjoins the fixture from below, so that both come from one piece of laminate."""
    board = spec.board.replace(vias_in_data=True)
    upper = lay_out(fixture, board, "FIXTURE")
    drop = upper.outline.y0 - lay_out(thru, board).outline.y1
    return upper, lay_out(thru, board, "2X-THRU", input_y=drop)
