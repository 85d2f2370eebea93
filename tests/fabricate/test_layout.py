"""Where the copper, the mask and the labels go."""

from xml.etree import ElementTree

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from labamp.circuit.elements import Branch, Via
from labamp.circuit.footprint import Footprint
from labamp.design.spec import Board
from labamp.errors import InputError
from labamp.fabricate.artwork import artwork
from labamp.fabricate.checks import check_layout
from labamp.fabricate.font import printable
from labamp.fabricate.labels import PIN_ONE, STROKE, place_labels
from labamp.fabricate.layout import lay_out
from labamp.fabricate.preview import layout_svg
from labamp.fabricate.shapes import union
from tests.fabricate.boards import BOARDS, amplifier, bend, device, feed, line, part, plain, stub


def boxes(circuit, name, kind):
    pieces = lay_out(circuit, Board()).pieces
    return [tuple(round(e * 1e3, 6) for e in p.box) for p in pieces if (p.element, p.kind) == (name, kind)]


def test_a_tee_is_as_wide_as_its_wider_neighbour_and_arms_alternate():
    circuit = plain(stub(1, 3, name="A"), stub(0.5, 2, name="B"), line(2, 4, "WIDE"), width=1)
    assert boxes(circuit, "A", "tee") == [(5, -1, 6, 1)]
    assert boxes(circuit, "A", "line") == [(5, 1, 6, 4)]
    assert boxes(circuit, "B", "line") == [(6, -3, 6.5, -1)]
    assert boxes(circuit, "WIDE", "line") == [(6.5, -1, 10.5, 1)]


def test_a_shunt_part_is_two_pads_and_a_via_at_the_end():
    circuit = plain(part("capacitor", "1 pF", "shunt", side="right"), width=1)
    assert boxes(circuit, "C1", "land") == [(5, -1, 5.55, -0.5), (5, -1.9, 5.55, -1.4)]
    assert boxes(circuit, "C1", "via") == [(4.975, -2.2, 5.575, -1.6)]


def test_a_via_of_its_own_replaces_the_implied_one():
    circuit = plain(Branch(elements=(line(1, 2), Via(diameter=0.5e-3)), end="ground"))
    assert [(v.element, v.drill) for v in lay_out(circuit, Board()).vias[:2]] == [
        ("V1", 0.5e-3),
        ("J1", 0.3e-3),
    ]


@pytest.mark.parametrize("turn", ["left", "right"])
def test_a_bend_in_the_main_path_moves_the_output_to_another_edge(turn):
    circuit = plain(line(1.1, 5), bend(turn, 1.1), line(1.1, 5), device(), line(1.1, 2))
    layout = lay_out(circuit, Board())
    assert check_layout(circuit, Board()) == ()
    assert (layout.outline.y1 if turn == "left" else -layout.outline.y0) == pytest.approx(15.55e-3)


def test_the_supply_pad_moves_out_until_it_has_room():
    choke = feed((part("inductor", "22 nH"),), "left")
    block = part("capacitor", "10 pF")
    crowded = plain(
        block, line(1.1, 1), stub(1, 9, "left"), line(1.1, 1.9), choke, line(0.6, 2), device(), block
    )
    (supply,) = lay_out(crowded, Board()).supplies
    assert check_layout(crowded, Board()) == ()
    assert supply.ground_pad is not None
    assert all(supply.pad.distance(p) > 3 * 0.508e-3 for p in lay_out(crowded, Board()).pieces if p.is_rf)


@pytest.mark.parametrize(
    ("circuit", "words"),
    [
        (BOARDS["small"], "GENERIC"),
        (plain(device()), "NO BIAS NETWORK"),
        (plain(stub(1, 5, type="short_stub"), line(1.1, 3), device()), "grounds the input of Q1"),
        (plain(device(common=0)), "ideal ground"),
        (plain(device(common_paths=1)), "only 1 of them is connected"),
        (
            plain(part("capacitor", "1 pF"), device(), feed((line(0.2, 5),), "left")),
            "input of Q1 has no DC path",
        ),
    ],
)
def test_warnings(circuit, words):
    assert any(words in warning for warning in lay_out(circuit, Board()).warnings)


def test_a_stated_pinout_with_bias_needs_no_warning():
    layout = lay_out(BOARDS["straight"], Board())
    assert layout.warnings == ()
    assert "GENERIC FOOTPRINT" not in [label.text for label in place_labels(layout)]


@pytest.mark.parametrize(("name", "label"), [("VB", "VB"), ("VD", "VG/VB"), ("VIN", "VG/VB")])
def test_a_supply_pad_is_labelled_by_the_pin_that_it_feeds(name, label):
    layout = lay_out(plain(feed((line(0.2, 5),), "left", name=name), line(0.6, 1), device()), Board())
    assert label in [placed.text for placed in place_labels(layout)]


def test_ideal_parts_cannot_be_laid_out():
    with pytest.raises(InputError, match="R1 is an ideal resistor"):
        lay_out(plain(part("resistor", 10, package=None)), Board())


@pytest.mark.parametrize("name", BOARDS)
def test_every_part_is_labelled_clear_of_copper_and_openings(name):
    layout = lay_out(BOARDS[name], Board(), "2.4 GHz")
    art = artwork([layout])
    bare = union([*art.top, *art.top_mask, *(via.corners for via in art.vias)])
    inks = [shapely.MultiLineString(label.strokes) for label in art.labels]
    inks = [shapely.transform(ink, lambda xy: xy * 1e3).buffer(STROKE * 500) for ink in inks]
    assert all(ink.distance(bare) > 0.1 and ink.within(union([art.edge])) for ink in inks)
    assert all(a.distance(b) > 0.2 for i, a in enumerate(inks) for b in inks[:i])
    labels = {label.text: label.box for label in art.labels}
    assert {"VG/VB", "VD/VC", "GND", "J1 IN", "J2 OUT", "ST1", "2.4 GHZ"} <= labels.keys()
    for element, _, lands in layout.copper.components:
        assert min(labels[element.name].distance(land.box) for land in lands) < 2e-3


@pytest.mark.parametrize("package", ["cross", "SOT-343", "SOT-343R", "SOT-143", "SOT-23"])
@pytest.mark.parametrize("pinout", ["BECE", "CEBE", "EBCE"])
def test_the_silkscreen_s_dot_is_nearest_to_pin_one(package, pinout):
    if package == "cross":
        pinout = pinout.replace("EBCE", "EBEC")
    footprint = Footprint(package=package, pinout=pinout[: 3 if package == "SOT-23" else 4])
    layout = lay_out(amplifier(footprint=footprint), Board())
    (dot,) = [label.box for label in place_labels(layout) if label.text == PIN_ONE]
    lands = sorted((dot.distance(p.box), p.element, p.pin) for p in layout.pieces if p.kind == "land")
    assert lands[0][1:] == ("Q1", "1") and lands[0][0] < 1.6e-3


def test_a_port_s_label_takes_the_other_side_of_its_connector_rather_than_stray():
    over_the_pad = Branch(elements=(line(0.2, 5.6), bend("left"), line(0.2, 4)), side="left")
    layout = lay_out(plain(over_the_pad, line(1.1, 5)), Board())
    (label,) = [label.box for label in place_labels(layout) if label.text == "J1 IN"]
    assert min(label.distance(pad.box) for pad in layout.connectors[0].ground_pads) < 0.6e-3


def test_the_mask_is_off_the_lines_but_dams_every_part():
    layout = lay_out(BOARDS["straight"], Board())
    openings = union(artwork([layout]).top_mask)
    lines = union(piece.box for piece in layout.pieces if piece.is_rf and piece.kind == "line")
    assert lines.intersection(openings).area > 0.93 * lines.area
    lands = union(piece.box for piece in layout.pieces if piece.kind == "land")
    soldered = shapely.union_all([opening for opening in openings.geoms if opening.intersects(lands)])
    assert soldered.contains(lands) and soldered.within(lands.buffer(0.051, join_style="mitre"))


def test_names_stay_text_in_the_preview():
    name = '<script>"&\x07'
    svg = layout_svg(lay_out(plain(part("resistor", 10, name=name)), Board(), name))
    tags = {node.tag.rpartition("}")[2] for node in ElementTree.fromstring(svg).iter()}
    assert tags <= {"svg", "title", "path", "g", "circle", "text"}
    assert printable("Rück<1>") == "RUCK_1_"


WIDTHS, LENGTHS = st.floats(0.2, 3), st.just(0.0) | st.floats(0.01, 6)
SIDES = st.sampled_from(["left", "right"])
IN_LINE = st.builds(line, WIDTHS, LENGTHS) | st.builds(part, st.just("resistor"), st.just(10))
ARMS = st.builds(stub, WIDTHS, LENGTHS, SIDES, type=st.sampled_from(["open_stub", "short_stub"])) | st.builds(
    Branch, elements=st.lists(IN_LINE | st.builds(bend, SIDES), min_size=1, max_size=4), side=SIDES
)
DEVICES = st.builds(device, st.builds(Footprint, package=st.sampled_from(["cross", "SOT-343", "SOT-23"])))


@given(st.lists(IN_LINE | ARMS | DEVICES, max_size=5))
def test_any_board_that_passes_has_one_polygon_for_each_island_and_all_its_gaps(elements):
    circuit = plain(*elements)
    layout = lay_out(circuit, Board())
    if not check_layout(circuit, Board()):
        islands = shapely.get_parts(union(piece.corners for piece in layout.pieces))
        assert len(islands) == len(layout.nets)
        assert all(a.distance(b) > 0.149 for i, a in enumerate(islands) for b in islands[:i])
        assert not any(island.interiors for island in islands)
