"""The circuit file."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings

from labamp.circuit.circuit import MAX_ELEMENTS
from labamp.circuit.file import format_circuit, parse_circuit, read_circuit, write_circuit
from labamp.circuit.kernel import evaluate
from labamp.errors import InputError
from tests.mutations import mutations
from tests.support import ROOT

EXAMPLES = ROOT / "examples"
TEXT = """format = 1
sweep = { start = "2 GHz", stop = "3 GHz", points = 3 }
substrate = "FR4-0.8mm"

[[element]]
type = "open_stub"
z0 = 50
wavelengths = 0.1
at = "2.4ghz"

[[element]]
type = "branch"
end = "supply"
elements = [
  { type = "line", width = "8mil", length = "17 mm" },
  { type = "resistor", value = "4k7", package = "0402" },
]

[[element]]
type = "device"
file = "model_fet.s2p"
common = [{ type = "via", diameter = "400 µm" }]

[[element]]
name = "block"
type = "capacitor"
value = "2p2"
"""


def test_values_and_names_are_read():
    assert parse_circuit(TEXT, EXAMPLES).parameters == {
        "ST1.z0": 50,
        "ST1.wavelengths": 0.1,
        "TL1.width": 0.2032e-3,
        "TL1.length": 17e-3,
        "R1.value": 4700,
        "V1.diameter": 0.4e-3,
        "block.value": 2.2e-12,
    }


def test_a_written_circuit_is_whole_in_another_folder(tmp_path):
    circuit = parse_circuit(TEXT, EXAMPLES)
    again = read_circuit(write_circuit(circuit, tmp_path / "copy.toml"))
    assert again.parameters == circuit.parameters
    np.testing.assert_allclose(
        evaluate(again, again.sweep.f).s, evaluate(circuit, circuit.sweep.f).s, atol=1e-12
    )
    assert format_circuit(again) == (tmp_path / "copy.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("written", [r'"..\examples\model_fet.s2p"', r'"..\\examples\\model_fet.s2p"'])
def test_a_windows_path_is_read(written):
    circuit = parse_circuit(TEXT.replace('"model_fet.s2p"', written), EXAMPLES)
    assert circuit.devices[0].data.noise is not None


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("length =", "lenght =", 'element 2, elements 1: unknown key "lenght". Did you mean "length"'),
        ('"capacitor"', '"capacitr"', 'Did you mean "capacitor"'),
        ('"17 mm"', "17", "length: 17 has no unit"),
        ('"17 mm"', '"-1 mm"', "length: must be greater than or equal to 0"),
        ('"17 mm"', "17 mm", "goes in quotes"),
        ('"2p2"', '"2.2 nH"', "not a capacitance"),
        ("FR4-0.8mm", "FR4-0.8", 'Did you mean "FR4-0.8mm"'),
        ('substrate = "FR4-0.8mm"', "", "TL1 is made of copper, so the circuit needs a substrate"),
        ('at = "2.4ghz"', "", "needs length and eps_eff, or wavelengths and at"),
        ("model_fet.s2p", "missing.s2p", "missing.s2p does not exist"),
        ('type = "branch"', 'type = "branch"\nname = "block"', 'two elements are named "block"'),
        ("format = 1", "format = 2", "from a newer labamp"),
        ("points = 3", "points = 10_000_000", "less than or equal to 200001"),
        ('type = "capacitor"\nvalue = "2p2"', 'type = "via"\ndiameter = "1 mm"', "must be the last element"),
    ],
)
def test_a_mistake_is_named(good, bad, message):
    with pytest.raises(InputError, match=message):
        parse_circuit(TEXT.replace(good, bad), EXAMPLES)


def test_too_many_elements_are_refused():
    with pytest.raises(InputError, match=str(MAX_ELEMENTS)):
        parse_circuit('[[element]]\ntype = "resistor"\nvalue = 1\n' * (MAX_ELEMENTS + 1))


@settings(max_examples=300)
@given(mutations(TEXT))
def test_a_damaged_file_gives_a_circuit_or_a_message(text):
    with contextlib.suppress(InputError):
        assert np.isfinite(evaluate(parse_circuit(text, EXAMPLES), [2.4e9]).s).all()
