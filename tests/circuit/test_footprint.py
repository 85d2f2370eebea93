"""Land patterns, pinouts and leads."""

import itertools

import pytest

from labamp.circuit.footprint import Footprint
from labamp.design.spec import Spec
from labamp.design.spec_file import format_spec, read_spec
from labamp.errors import InputError

SOTS = {"SOT-343": 4, "SOT-343N": 4, "SOT-343R": 4, "SOT-143": 4, "SOT-143R": 4, "SOT-23": 3, "SOT-323": 3}
IN_A_ROW = [{"x": f"{x} mm", "y": 0, "size_x": "0.2 mm", "size_y": "0.5 mm"} for x in (0, 0.4, 0.8)]


def winding(footprint):
    a, b, c = footprint.lands[:3]
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)


@pytest.mark.parametrize(("package", "pins"), SOTS.items())
def test_every_pinout_is_turned_into_place_and_never_mirrored(package, pins):
    for pinout in set(itertools.permutations("BCEE"[:pins])):
        footprint = Footprint(package=package, pinout=pinout)
        entry, exit_, *commons = footprint.leads
        assert (winding(footprint) < 0) == package.endswith("R")
        assert (entry.land.pin, exit_.land.pin) == (pinout.index("B") + 1, pinout.index("C") + 1)
        assert entry.x < 0 < exit_.x
        assert footprint.common_paths == len(commons) == pins - 2


@pytest.mark.parametrize(
    ("package", "wide_pin", "pitches"),
    [
        ("SOT-343", 2, (1.15, 1.3)),
        ("SOT-343N", 1, (1.15, 1.3)),
        ("SOT-343R", 1, (1.15, 1.3)),
        ("SOT-143", 1, (1.7, 1.9)),
    ],
)
def test_pitches_and_the_wide_lead_are_the_packages(package, wide_pin, pitches):
    lands = Footprint(package=package).lands
    assert max(lands, key=lambda land: land.size_y).pin == wide_pin
    assert [abs(a.y - b.y) * 1e3 for a, b in (lands[:2], lands[2:])] == pytest.approx(pitches)


def test_a_reversed_sot_343_is_the_same_part_numbered_the_other_way():
    plain = Footprint(package="SOT-343", pinout=("base", "emitter", "collector", "emitter"))
    reverse = Footprint(package="SOT-343R", pinout=("e", "b", "e", "c"))
    assert {land[1:] for land in plain.lands} == {land[1:] for land in reverse.lands}


@pytest.mark.parametrize("text", ["BECE", "b-e-c-e", "gate, source, drain, source"])
def test_a_pinout_may_be_one_piece_of_text(text):
    assert Footprint(pinout=text).pinout == ("input", "common", "output", "common")


def test_only_a_stated_pinout_is_not_generic():
    assert Footprint().is_generic and Footprint(package="SOT-23").is_generic
    assert not Footprint(pinout=(" Gate", "S", "DRAIN", "common")).is_generic


def test_a_common_pad_between_the_others_leaves_both_ways():
    footprint = Footprint(pads=IN_A_ROW, pinout=("D", "S", "G"))
    assert footprint.package == "custom"
    assert [lead.direction for lead in footprint.leads] == [(-1, 0), (1, 0), (0, -1), (0, 1)]
    assert footprint.leads[0].land.pin == 3
    assert footprint.leads[0].x == pytest.approx(-0.5e-3)


def test_own_pads_survive_the_specification_file(tmp_path):
    spec = Spec(band="8 GHz", footprint=Footprint(pads=IN_A_ROW, pinout=("G", "S", "D")))
    (tmp_path / "spec.toml").write_text(format_spec(spec), encoding="utf-8")
    assert read_spec(tmp_path / "spec.toml").footprint == spec.footprint


@pytest.mark.parametrize("name", ["SOT343", "sot-343", " SOT 343 "])
def test_a_package_may_be_spelled_as_data_sheets_do(name):
    assert Footprint(package=name).package == "SOT-343"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"package": "SOT-23", "pinout": tuple("BECE")}, "3 pins"),
        ({"pinout": tuple("BEBE")}, "one input, one output"),
        ({"pinout": tuple("BCEE")}, "opposite sides"),
        ({"pinout": ("B", "E", "anode", "E")}, "anode"),
        ({"package": "TO-92"}, "TO-92"),
        ({"package": "custom"}, "give pads"),
        ({"pads": IN_A_ROW}, "need a pinout"),
        ({"pads": IN_A_ROW, "package": "SOT-23", "pinout": tuple("GSD")}, "custom"),
    ],
)
def test_what_cannot_be_connected_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        Footprint(**fields)


def test_an_unknown_package_is_not_taken_for_a_similar_one():
    with pytest.raises(InputError, match=r'no land pattern for "SOT-363".*SOT-323.*pads') as refusal:
        Footprint(package="SOT-363")
    assert "Did you mean" not in str(refusal.value)
