import numpy as np
import pytest

from labamp.circuit import Circuit, evaluate
from labamp.circuit.warnings import circuit_warnings
from labamp.device.data import Device
from tests.support import ROOT

FET = {"type": "device", "file": str(ROOT / "examples" / "model_fet.s2p")}


def strip(width="3 mm", kind="line"):
    return {"type": kind, "width": width, "length": "5 mm"}


def part(kind, value, **more):
    return {"type": kind, "value": value, "package": "0402", **more}


def warnings_of(elements, f, substrate="FR4-1.6mm"):
    return circuit_warnings(Circuit(substrate=substrate, elements=elements), np.atleast_1d(f))


def test_an_ordinary_board_has_none():
    line, feed = strip("1.1 mm"), [strip("0.2 mm"), part("capacitor", "100 pF", connection="shunt")]
    elements = [line, part("capacitor", "10 pF"), line, {"type": "branch", "end": "supply", "elements": feed}]
    assert warnings_of([*elements, line, FET, line], [2.4e9, 2.5e9], "RO4350B-0.508mm") == ()


@pytest.mark.parametrize(
    ("elements", "f", "start"),
    [
        ([strip(), strip("0.5 mm")], 1e9, "TL2: The step model"),
        ([strip(), part("resistor", 10)], 1e9, "R1: The step model"),
        ([strip(), strip(kind="open_stub"), strip()], 9e9, "ST1: The tee model holds up to 7."),
        ([strip("0.2 mm"), strip("15 mm", "open_stub")], 1e9, "ST1: The tee model holds for impedances"),
        ([{"type": "bend", "width": "0.2 mm"}], 1e9, "B1: The bend model holds for widths"),
        ([{"type": "bend", "width": "3 mm"}], 8e9, "B1: The bend model holds up to 7.5 GHz"),
        ([strip("1 mm", "short_stub")], 6e9, "ST1: The via model holds up to 5.62 GHz"),
        ([{**FET, "common": [strip("1 mm")]}], 6e9, "Q1: The via model"),
        ([{**FET, "common": [{"type": "via", "diameter": "0.3 mm"}]}], 6e9, "V1: The via model"),
        ([{"type": "branch", "elements": [strip("0.1 mm")]}], 1e9, "TL1: The line model holds for widths"),
        ([part("inductor", "47 nH")], 2e9, "L1: The inductor is near or past"),
        ([part("capacitor", "100 pF", connection="shunt")], 4.5e9, "C1: The capacitor is past"),
    ],
)
def test_each_limit_names_its_element_once(elements, f, start):
    (warning,) = warnings_of(elements, f)
    assert warning.startswith(start)


@pytest.mark.parametrize(("ohms", "warned"), [(0, True), (220, False)])
def test_a_bypass_past_resonance_is_named_only_where_the_response_shows_it(ohms, warned):
    bypass = part("capacitor", "10 nF")
    branch = {"type": "branch", "end": "ground", "elements": [{"type": "resistor", "value": ohms}, bypass]}
    found = warnings_of([strip("1.1 mm"), branch, strip("1.1 mm")], [5e9, 6e9], "RO4350B-0.508mm")
    assert any(warning.startswith("C1: The capacitor is past") for warning in found) == warned


def test_a_choke_at_its_resonance_is_harmless():
    assert warnings_of([part("inductor", "100 nH", connection="shunt")], 2e9) == ()


def test_an_ideal_part_breaks_the_copper_so_there_is_no_step():
    assert warnings_of([strip(), {"type": "resistor", "value": 10}, strip("0.5 mm")], 1e9) == ()


def test_elements_past_one_limit_share_a_sentence():
    (warning,) = warnings_of([strip("0.1 mm")] * 12, 1e9)
    assert warning.startswith("TL1, TL2, TL3, TL4, TL5, TL6, TL7, TL8 and 4 more: ")


def test_only_an_active_device_needs_noise_data():
    f = np.array([1e9, 2e9])
    amplifier, pad = (Device(f, np.array([[[0.1, 0.1], [gain, 0.1]]] * 2, complex)) for gain in (5, 0.1))
    assert "no noise data" in warnings_of([{"type": "device", "data": amplifier}], f)[0]
    assert warnings_of([{"type": "device", "data": pad}], f) == ()


def test_a_makers_file_that_stops_short_is_named():
    ideal = Circuit(elements=[{"type": "capacitor", "value": "1 pF"}])
    capacitor = part("capacitor", "1 pF", data=evaluate(ideal, np.linspace(1e9, 6e9, 51)).to_device())
    assert warnings_of([capacitor], 2e9) == ()
    assert "is needed beyond" in warnings_of([capacitor], 7e9)[0]
    assert "For stability" in warnings_of([capacitor, FET], 2e9)[0]


def test_data_on_another_reference_are_said_to_be_converted():
    pad = Device(np.array([1e9]), np.array([[[0, 0.5], [0.5, 0]]], complex), z0=(75, 75))
    assert "refer to 75 ohm" in warnings_of([{"type": "device", "data": pad}], 1e9)[0]
