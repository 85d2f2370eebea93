"""A circuit as flat rows."""

import pytest

from labamp.circuit.file import format_circuit, parse_circuit
from labamp.circuit.table import circuit_rows, rows_circuit
from labamp.errors import InputError
from tests.support import ROOT

FOLDER = ROOT / "examples"
CIRCUIT = """
substrate = "FR4-0.8mm"
element = [
  { type = "line", z0 = "70 ohm", wavelengths = 0.25, at = "2 GHz" },
  { type = "branch", name = "VG", end = "supply", side = "left", elements = [
    { type = "line", width = "8 mil", length = "12 mm" },
    { type = "capacitor", value = "10 pF", connection = "shunt", package = "0402", part_number = 'a "b", c' },
    { type = "resistor", value = "4k7" } ] },
  { type = "device", file = "model_fet.s2p", common_paths = 2, common = [
    { type = "via", diameter = "0.4 mm" } ], footprint = { package = "SOT-343", pinout = ["g", "s", "d", "s"] } },
]
"""


def test_a_circuit_comes_back_from_its_rows():
    circuit = parse_circuit(CIRCUIT, FOLDER)
    rows = circuit_rows(circuit)
    assert [(row["name"], row["within"]) for row in rows][2:] == [
        ("TL2", "VG"),
        ("C1", "VG"),
        ("R1", "VG"),
        ("Q1", ""),
        ("V1", "Q1"),
    ]
    assert format_circuit(
        rows_circuit([{"name": " "}, *rows], FOLDER, substrate="FR4-0.8mm")
    ) == format_circuit(circuit)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no elements"),
        ([{"value": "1 pF"}], "type is missing"),
        (
            [{"type": "resistor", "value": "1", "within": "VG"}],
            'row 1: no branch or device above it is named "VG"',
        ),
        ([{"type": "branch", "name": "VG"}, {"type": "via", "within": "VH"}], "VG"),
        ([{"type": "resistor", "value": "1", "other": "side = left"}], 'row 1, column "other"'),
        ([{"type": "capacitor", "value": "2.2"}], "has no unit"),
        (
            [{"type": "branch", "name": "B", "other": "elements = 1"}, {"type": "via", "within": "B"}],
            "as rows only",
        ),
        ([{}] * 501, "limit of 500"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(rows, cause):
    with pytest.raises(InputError, match=cause):
        rows_circuit(rows, FOLDER)
