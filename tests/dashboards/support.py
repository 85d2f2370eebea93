"""Data for the dashboard's tests. Nothing here depends on which circuit the search finds."""

import math

from labamp.circuit.elements import Line, Part
from tests.support import ROOT

MODEL_FILE = ROOT / "examples" / "model_fet.s2p"


def input_line(circuit):
    """The line next to the transistor's input."""
    path = circuit.elements[: circuit.elements.index(circuit.devices[0])]
    return [element for element in path if isinstance(element, Line)][-1]


def wrong_block(design):
    """The output's DC block, and a value for it that adds 90 ohm of reactance in the band."""
    block = [
        e
        for e in design.circuit.elements
        if isinstance(e, Part) and (e.type, e.connection) == ("capacitor", "series")
    ][-1]
    return block.name, 1 / (1 / block.value + 2 * math.pi * design.spec.centre * 90)
