"""An amplifier and a measurement of it, with markup in every text that a user can write."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from html.parser import HTMLParser

import numpy as np

from labamp.circuit import Circuit, evaluate
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.device.touchstone import read_touchstone
from labamp.microstrip import PRESETS
from labamp.verify.record import MeasurementRecord
from labamp.verify.verification import verify_measurement
from tests.fabricate.boards import feed, fold, line, part, stub
from tests.support import ROOT

FET = read_touchstone(ROOT / "examples" / "model_fet.s2p")
MARKUP = '</script><u id="x">@@plotly@@ & <!--'
BIAS = {"kind": "fet", "voltage": 3, "current": 0.03, "control_voltage": 0.55}


def amplifier(text="", **settings):
    data = replace(FET, name=text or FET.name, comments=(text,), metadata={"instrument": text})
    transistor = {"type": "device", "data": data, "common": [line(0.5, 0.8)], "common_paths": 2}
    elements = [
        *(line(1.1, 5), part("capacitor", "10 pF", part_number=text), line(0.6, 3)),
        *(
            stub(1.1, 6, "right", name=text or "ST1"),
            line(0.5, 12),
            feed(fold(3, 4, 2), "left"),
            line(0.5, 4),
        ),
        *(transistor, line(0.5, 1), part("resistor", "15 ohm"), line(0.6, 3)),
        *(feed([line(0.5, 1), part("inductor", "22 nH")], "right"), line(1.1, 3)),
        *(part("capacitor", "10 pF"), line(1.1, 5)),
    ]
    circuit = Circuit(substrate=PRESETS["RO4350B-0.508mm"].replace(name=text), elements=elements)
    spec = Spec(
        **{"band": ("2.4 GHz", "2.5 GHz"), "min_gain_db": 10, "max_nf_db": 2, "bias": BIAS, **settings}
    )
    return Amplifier(spec, circuit, notes=(text or "A note.",))


def measurement(design, serial="", **errors):
    measured = evaluate(design.circuit, np.linspace(2e9, 3e9, 41), errors, noise=False).to_device(serial)
    result = verify_measurement(design, measured, None, diagnosis=False).to_json()
    time = datetime(2026, 1, 2, tzinfo=UTC)
    return MeasurementRecord(measured, None, design.spec, design.circuit, time, serial, result)


class Page(HTMLParser):
    """A page's tags, its visible text and the JSON of its figures."""

    def __init__(self, markup):
        super().__init__()
        self.tags, self.text, self.figures = [], "", []
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self.text += f"{data}\n"
        elif self.tags[-1][1].get("type") == "application/json":
            self.figures.append(json.loads(data))
