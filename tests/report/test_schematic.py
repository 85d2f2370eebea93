import itertools
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labamp.circuit import Circuit
from labamp.report import schematic_svg
from tests.fabricate.boards import DEVICE, bend, line, part, stub
from tests.report.support import amplifier

SVG = "{http://www.w3.org/2000/svg}"
SIMPLE = st.sampled_from(
    [
        line(1.073, 12.345),
        stub(1, 5),
        stub(0.2, 5, type="short_stub"),
        bend("left"),
        part("resistor", "4k7"),
        part("capacitor", "100 pF", "shunt"),
        part("inductor", "2.2 nH", "shunt", None),
        {"type": "line", "z0": 35.36, "wavelengths": 0.25, "at": "2.45 GHz"},
        {"type": "open_stub", "z0": 50, "length": "7.366 mm", "eps_eff": 1.91},
    ]
)
ENDS = st.sampled_from(["open", "ground", "supply"])
PASSIVE = st.recursive(
    SIMPLE,
    lambda inner: st.fixed_dictionaries(
        {"type": st.just("branch"), "end": ENDS, "elements": st.lists(inner, min_size=1, max_size=4)}
    ),
    max_leaves=8,
)
DEVICES = st.fixed_dictionaries(
    {"type": st.just("device"), "data": st.just(DEVICE), "common": st.lists(PASSIVE, max_size=3)}
)


def placed(node, x=0.0, y=0.0):
    """Every node that is not turned, with its origin on the page."""
    transform = node.get("transform", "translate(0 0)")
    if transform.startswith("translate"):
        dx, dy = map(float, transform[10:-1].split())
        yield node, x + dx, y + dy
        for child in node:
            yield from placed(child, x + dx, y + dy)


def label_boxes(root):
    """Each label's box, at the half em that a character takes in Arial."""
    for node, x, y in placed(root):
        if node.tag == f"{SVG}text":
            width, base = 6 * len(node.text), y + float(node.get("y"))
            left = (
                x
                + float(node.get("x"))
                - width * {"start": 0, "middle": 0.5, "end": 1}[node.get("text-anchor")]
            )
            yield left, base - 9, left + width, base + 2


def wire_boxes(root):
    for node, x, y in placed(root):
        if node.tag == f"{SVG}polyline":
            points = [tuple(map(float, point.split(","))) for point in node.get("points").split()]
            for (x0, y0), (x1, y1) in itertools.pairwise(points):
                if x0 == x1 or y0 == y1:
                    yield x + min(x0, x1), y + min(y0, y1), x + max(x0, x1), y + max(y0, y1)


def overlap(a, b):
    return min(b[2] - a[0], a[2] - b[0], b[3] - a[1], a[3] - b[1]) > 0.2


@given(st.lists(PASSIVE | DEVICES, min_size=1, max_size=25), st.sampled_from([None, "fet", "bipolar"]))
def test_in_any_circuit_every_element_is_named_and_nothing_crosses(elements, transistor):
    circuit = Circuit(substrate="FR4-0.8mm", elements=elements)
    root = ElementTree.fromstring(schematic_svg(circuit, transistor=transistor))
    words = " ".join(root.itertext()).split()
    assert all(words.count(element.name) == 1 for element in circuit.walk() if element.type != "branch")
    labels, wires = list(label_boxes(root)), list(wire_boxes(root))
    assert not any(overlap(a, b) for a, b in itertools.combinations(labels + wires, 2))
    left, top, width, height = map(float, root.get("viewBox").split())
    assert all(left < a[0] and a[2] < left + width and top < a[1] and a[3] < top + height for a in labels)


def test_sizes_and_values_are_written():
    texts = set(ElementTree.fromstring(schematic_svg(amplifier().circuit)).itertext())
    assert {"W 1.10, L 6.00", "22 nH, 0402", "15 Ω", "2 such paths", "BR1 supply"} <= texts


def test_a_long_path_is_folded_to_the_width_of_a_page():
    root = ElementTree.fromstring(schematic_svg(Circuit(substrate="FR4-0.8mm", elements=[line(1, 5)] * 100)))
    assert int(root.get("width")) < 1400
    assert list(root.itertext()).count("(1)") == 2


@pytest.mark.parametrize("name", ["<b>&amp;</b>", "$x^2$", "\x00\x1b", "名前"])
def test_any_name_leaves_the_svg_well_formed(name):
    root = ElementTree.fromstring(schematic_svg(Circuit(substrate="FR4-0.8mm", elements=[line(1, 5, name)])))
    assert (name if name.isprintable() else "  ") in list(root.itertext())
