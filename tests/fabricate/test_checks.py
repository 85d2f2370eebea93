"""Each rule is broken by a circuit just past its limit, and kept by one just within it."""

import pytest

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Branch, IdealLine
from labamp.circuit.footprint import Footprint
from labamp.design.spec import Board
from labamp.fabricate.checks import check_layout
from tests.fabricate.boards import BOARDS, amplifier, bend, device, feed, fold, line, part, plain, stub

H = 0.508
SOT_343 = Footprint(package="SOT-343")
BLOCK = part("capacitor", "10 pF")


def rules(circuit, **board):
    return {violation.rule for violation in check_layout(circuit, Board(**board))}


def fed(*tail, blocks=(BLOCK, BLOCK), branch=None):
    branch = branch or feed((line(0.2, 6),), "left", name="FEED")
    return plain(blocks[0], line(1.1, 2), device(), line(1.1, 2), branch, line(1.1, 2), *tail, blocks[1])


@pytest.mark.parametrize("name", BOARDS)
def test_good_boards_pass(name):
    assert check_layout(BOARDS[name], Board()) == ()


@pytest.mark.parametrize(
    "package", ["cross", "SOT-343", "SOT-343N", "SOT-343R", "SOT-143", "SOT-143R", "SOT-23"]
)
def test_lines_as_wide_as_lead_width_clear_the_footprint(package):
    footprint = Footprint(package=package)
    lead = line(footprint.lead_width * 1e3, 2)
    assert not rules(plain(lead, device(footprint).replace(common=(lead,)), lead), min_gap=0.2e-3)


@pytest.mark.parametrize(
    ("rule", "build", "limit"),
    [
        ("width", lambda x: plain(line(x, 2)), 0.2),
        ("drill", lambda x: plain(stub(1, 3, type="short_stub")).replace(via_diameter=x * 1e-3), 0.3),
        ("gap", lambda x: plain(stub(0.5, 0.8, "left"), line(1.1, x), stub(0.5, 0.8, "left")), 0.15),
        ("gap", lambda x: plain(line(3, 2), line(0.3, x), line(3, 2)), 0.15),
        ("gap", lambda x: plain(line(2.5, 2), line(0.6, x), device(SOT_343), line(0.6, 1)), 0.15),
        ("spacing", lambda x: plain(stub(1, 5, "left"), line(1.1, x), stub(1, 5, "left")), 2 * H),
        ("spacing", lambda x: plain(stub(1, 2 * H + 1 - x, "left"), line(1.1, 0.3), stub(1, 5, "left")), 1),
        ("spacing", lambda x: plain(line(1.1, 6), Branch(elements=fold(2, 4, x), side="left")), 2 * H),
        ("launch", lambda x: Circuit(substrate="FR4-0.8mm", elements=(line(1.5, x), line(1.5, 9))), 3),
    ],
)
def test_a_rule_holds_exactly_at_its_limit(rule, build, limit):
    assert rules(build(limit)) == set()
    assert rules(build(limit - 0.005)) == {rule}


def test_input_and_output_keep_further_apart_than_other_lines():
    def arms(gap):
        lead = line(0.6, (gap - 3) / 2)
        bare = device(common=0.2)
        return plain(
            stub(1, 9, "left"), lead, bare, lead, stub(1, 9, "left"), substrate="FR4-1.6mm", width=0.6
        )

    assert (rules(arms(4.8)), rules(arms(4.7))) == (set(), {"spacing"})


def test_a_line_cut_into_short_pieces_is_still_side_by_side():
    pieces = Branch(elements=[line(1, 0.5)] * 10, side="left")
    assert rules(plain(pieces, line(1.1, 0.5), pieces)) == {"spacing"}


def test_an_open_end_may_not_face_another_line():
    roof = Branch(elements=(line(0.2, 5), bend("left"), line(0.2, 6)), side="left")

    def under_roof(length):
        return plain(line(1.1, 3), stub(0.5, length, "left"), line(1.1, 3), roof)

    assert (rules(under_roof(3.9)), rules(under_roof(4.1))) == (set(), {"spacing"})
    assert "overlap" in rules(under_roof(6))


def test_arms_that_meet_overlap_and_are_named():
    (violation,) = check_layout(plain(stub(1, 4, "left", "A"), stub(1, 4, "left", "B")), Board())
    assert (violation.rule, set(violation.elements)) == ("overlap", {"A", "B"})
    assert not rules(plain(stub(1, 4), stub(1, 4)))


def test_a_shallow_notch_is_no_slot():
    assert not rules(plain(line(1.05, 0.05)))


def test_a_wide_line_shorts_to_the_common_pad():
    assert "overlap" in rules(plain(line(2.5, 2), device(SOT_343), line(0.6, 1)))


def test_a_via_may_not_land_on_another_line():
    hook = (line(0.2, 3), bend("left"), line(0.2, 2), bend("left"), line(0.2, 2.8))
    assert "overlap" in rules(plain(line(1.1, 4), Branch(elements=hook, end="ground", side="left")))


def test_nothing_passes_the_edge_or_hits_a_connector():
    assert "launch" in rules(plain(Branch(elements=(line(0.2, 7), bend("left"), line(0.2, 6)), side="left")))
    assert "overlap" in rules(plain(Branch(elements=(line(0.2, 3), bend("left"), line(0.2, 4)), side="left")))


def test_the_board_s_limits_reach_the_pads():
    assert rules(BOARDS["small"], min_gap=0.3e-3) >= {"gap"}
    assert rules(plain(part("resistor", 10, package="0201")), min_width=0.35e-3) == {"width"}


@pytest.mark.parametrize(
    ("circuit", "words"),
    [
        (fed(blocks=(BLOCK, part("resistor", "5 ohm"))), "DC path to the output port"),
        (fed(stub(1, 4, "right", type="short_stub"), line(1.1, 1)), "DC path to ground at ST1"),
        (fed(part("resistor", "1k", "shunt", side="right"), line(1.1, 1)), "DC path to ground at R2"),
        (fed(branch=feed((line(0.2, 6), BLOCK), "left")), "no DC path to a transistor"),
        (plain(device().replace(common=(line(0.5, 0.5), BLOCK))), "common lead of Q1"),
    ],
)
def test_dc_faults_are_named(circuit, words):
    (violation,) = check_layout(circuit, Board())
    assert violation.rule == "dc" and words in violation.message


def test_dc_passes_resistors_and_chokes():
    assert not rules(fed())
    assert not rules(amplifier(choke=((line(0.3, 0.5), part("inductor", "15 nH")),) * 2))


@pytest.mark.parametrize(
    ("element", "words"),
    [
        (IdealLine(z0=50, wavelengths=0.25, at=1e9), "ideal line"),
        (part("resistor", 10, package=None), "give it a package"),
        (device(common_paths=3), "leads for 2"),
        (Branch(elements=(stub(1, 1), line(1, 1))), "start it with a line"),
    ],
)
def test_what_has_no_shape_is_a_violation_not_an_error(element, words):
    (violation,) = check_layout(plain(element), Board())
    assert violation.rule == "drawable" and words in violation.message


@pytest.mark.parametrize("drill", [0.3e-3, 0.6e-3])
def test_the_connectors_vias_keep_the_gap_of_a_coarse_process(drill):
    assert not rules(plain(line(1.1, 5)), min_gap=0.4e-3, min_width=0.4e-3, min_drill=drill)
