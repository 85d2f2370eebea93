"""The exported files, read back by other tools."""

import csv
import functools
import io
import re
import shutil
import subprocess
import zipfile

import ezdxf
import numpy as np
import pytest
import shapely
from gerbonara import LayerStack

from labamp._files import write_atomic
from labamp.circuit.elements import Branch
from labamp.circuit.footprint import Footprint
from labamp.circuit.kernel import evaluate
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.errors import InputError
from labamp.fabricate.coupon import coupon_circuits
from labamp.fabricate.export import fabrication_files
from labamp.fabricate.parts_list import parts_list
from labamp.project.design import Design
from labamp.sim_instruments import model_fet
from tests.fabricate.boards import BOARDS, device, feed, line, part, plain, stub
from tests.fabricate.outside import QUCSATOR, kicad_check, kicad_python, run_qucs
from tests.fabricate.readback import Survey, shape_of

SPEC = Spec(band=("2.4 GHz", "2.5 GHz"))
ODD_NAME = '=1+1;=2 <b>"µ\\\n(x'


def files_of(circuit, spec=SPEC, **options):
    return fabrication_files(Amplifier(spec, circuit), **options)


@functools.cache
def exported(name):
    return files_of(BOARDS[name], coupon=name == "folded")[0]


def written(files, folder):
    for name, content in files.items():
        write_atomic(folder / name, content)
    return folder


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def odd_circuit():
    odd = part("resistor", 10, name=ODD_NAME, part_number="@SUM(A1)")
    return plain(odd, line(0.6, 1), device(part_number="-2+3<i>"), line(0.6, 1))


@pytest.mark.parametrize("name", BOARDS)
def test_gerber_copper_and_holes_are_the_circuit_s_to_a_micrometre(name, tmp_path):
    survey = Survey(written(exported(name), tmp_path) / "amplifier-gerbers.zip", BOARDS[name])
    assert len(survey.errors) > 20
    assert {what: error for what, error in survey.errors.items() if abs(error) > 1e-3} == {}
    missing, extra = survey.differences(1e-3)
    assert missing.is_empty
    assert len(extra) == 8 and all(map(survey.is_terminal, extra))


def test_the_survey_notices_six_micrometres(tmp_path):
    circuit = BOARDS["straight"]
    longer = circuit.with_values({"ST1.length": circuit.parameters["ST1.length"] + 6e-6})
    survey = Survey(written(exported("straight"), tmp_path) / "amplifier-gerbers.zip", longer)
    assert survey.errors["ST1 length"] == pytest.approx(-0.006, abs=2e-4)
    assert not survey.differences(1e-3)[0].is_empty


def test_the_archive_is_a_whole_two_layer_board(tmp_path):
    files = exported("straight")
    stack = LayerStack.open(written(files, tmp_path) / "amplifier-gerbers.zip")
    assert len(stack.graphic_layers) == 7
    assert stack["top", "copper"].file_attrs[".FileFunction"][:3] == ("Copper", "L1", "Top")
    plane, top = shape_of(stack["bottom", "copper"]), shape_of(stack["top", "copper"])
    assert plane.buffer(1e-3).contains(top)
    assert all(
        hole.plated and top.contains(shapely.Point(hole.x, hole.y)) for hole in stack.drill_pth.objects
    )
    with zipfile.ZipFile(io.BytesIO(files["amplifier-gerbers.zip"])) as archive:
        assert archive.read("amplifier-F_Cu.gtl") == files["gerber/amplifier-F_Cu.gtl"]
    assert files_of(BOARDS["straight"])[0]["amplifier-gerbers.zip"] == files["amplifier-gerbers.zip"]


def test_dxf_copper_is_the_gerber_s(tmp_path):
    folder = written(exported("folded"), tmp_path)
    document, stack = ezdxf.readfile(folder / "amplifier.dxf"), LayerStack.open(folder / "gerber")
    outlines = document.modelspace().query("LWPOLYLINE[layer=='TOP_COPPER']")
    copper = shapely.union_all([shapely.Polygon(outline.get_points("xy")) for outline in outlines])
    assert document.units == ezdxf.units.MM and not document.audit().has_errors
    assert copper.hausdorff_distance(shape_of(stack["top", "copper"])) < 3e-3
    assert len(document.modelspace().query("CIRCLE")) == len(stack.drill_pth.objects)


@pytest.mark.skipif(not shutil.which("gs"), reason="Ghostscript is not installed")
def test_the_print_is_life_size_and_mirrored_on_its_first_page(tmp_path):
    folder = written(exported("folded"), tmp_path)
    command = ["gs", "-q", "-sDEVICE=pgmraw", "-r254", "-o", "%d.pgm", "amplifier-print.pdf"]
    assert subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout == b""
    pages = [np.frombuffer((folder / f"{n}.pgm").read_bytes()[-2100 * 2790 :], np.uint8) for n in (1, 2)]
    mirrored, upright = (page.reshape(2790, 2100) < 128 for page in pages)
    (x0, _), (x1, _) = LayerStack.open(folder / "gerber")["top", "copper"].bounding_box("mm")
    board = np.s_[640:920, 250 : 250 + round(10 * (x1 - x0))]
    assert np.ptp(np.flatnonzero(upright[640:920, 200:].any(axis=0))) / 10 == pytest.approx(x1 - x0, abs=0.3)
    assert (
        np.mean(mirrored[board] != upright[board][:, ::-1])
        < 0.02
        < np.mean(mirrored[board] != upright[board])
    )
    assert upright[515:525, 170:690].sum(axis=1).max() / 10 == pytest.approx(50, abs=0.3)


@pytest.mark.skipif(not kicad_python(), reason="KiCad's Python module pcbnew is not installed")
class TestKicad:
    @pytest.mark.parametrize(("name", "option"), [("folded", "refill"), ("small", "")])
    def test_its_rule_check_finds_nothing(self, name, option, tmp_path):
        faults, nets = kicad_check(written(exported(name), tmp_path) / "amplifier.kicad_pcb", option)
        assert faults == []
        assert nets["C1.1"] == "RF_IN" and nets["C1.2"] == nets["ST1.1"] == "Q1_INPUT"
        assert nets["Q1.2"] == nets["J1.2"] == "GND" and nets["J3.1"] == nets["R1.2"]

    def test_the_board_alone_carries_its_rules(self, tmp_path):
        board = files_of(plain(part("resistor", 10, package="0201")))[0]
        alone = board["amplifier.kicad_pcb"]
        stricter = re.sub(rb"(clearance|clearance_min) 0.15", rb"\1 0.3", alone)
        written({"alone.kicad_pcb": alone, "stricter.kicad_pcb": stricter}, tmp_path)
        assert kicad_check(tmp_path / "alone.kicad_pcb")[0] == []
        assert "clearance" in kicad_check(tmp_path / "stricter.kicad_pcb")[0]

    def test_any_name_loads(self, tmp_path):
        faults, nets = kicad_check(written(files_of(odd_circuit())[0], tmp_path) / "amplifier.kicad_pcb")
        assert faults == [] and nets[ODD_NAME.replace("\n", " ") + ".1"] == "RF_IN"


def netlist_rows(text):
    rows = re.findall(r'^([.\w]+):(\w+) ([^=\n]*?) ?(\w+=".*)$', text, re.MULTILINE)
    return [
        (kind, name, nodes.split(), dict(re.findall(r'(\w+)="(.*?)"', rest)))
        for kind, name, nodes, rest in rows
    ]


def test_the_netlist_is_connected_and_holds_the_circuit_s_sizes():
    text = exported("folded")["qucs/amplifier.net"].decode()
    rows = netlist_rows(text)
    nodes = [node for row in rows for node in row[2]]
    assert len(rows) == len({row[1] for row in rows}) == len(text.splitlines()) - 1
    assert sum(nodes.count(node) == 1 for node in set(nodes)) == 2  # the supply pads
    settings = {name: values for _, name, _, values in rows}
    assert (settings["ST1"]["W"], settings["ST1"]["L"]) == ("2.25 mm", "9.651 mm")
    assert f"qucs/{settings['Q1']['File'].strip('{}')}" in exported("folded")


def test_the_netlist_uses_the_example_s_keys(shared):
    example = (shared / "examples" / "microstrip_amplifier.net").read_text(encoding="utf-8")
    keys = {kind: (len(nodes), set(values)) for kind, _, nodes, values in netlist_rows(example)}
    ours = netlist_rows(exported("folded")["qucs/amplifier.net"].decode())
    assert {kind: (len(nodes), set(values)) for kind, _, nodes, values in ours if kind in keys} == keys


@pytest.mark.skipif(not QUCSATOR, reason="Qucs's simulator is not installed")
@pytest.mark.parametrize("name", BOARDS)
def test_qucs_computes_the_kernel_s_response(name, tmp_path):
    elements = [e.replace(data=model_fet()) if e.type == "device" else e for e in BOARDS[name].elements]
    elements[1] = elements[1].replace(
        name=ODD_NAME, data=evaluate(plain(elements[1]), model_fet().f[:3]).to_device()
    )
    circuit = BOARDS[name].replace(elements=elements)
    result = run_qucs(written(files_of(circuit)[0], tmp_path) / "qucs" / "amplifier.net")
    ours = evaluate(circuit, result["frequency"].real)
    assert 20 * np.log10(abs(result["S[2,1]"])) == pytest.approx(ours.gain_db, abs=0.1)
    assert 10 * np.log10(result["F"].real) == pytest.approx(ours.nf_db, abs=0.05)
    assert result["S[1,1]"] == pytest.approx(ours.s[:, 0, 0], abs=0.02)


def test_the_parts_list_groups_equal_parts_and_counts_every_common_path():
    rows = {row["References"]: row for row in rows_of(exported("straight")["parts.csv"])}
    assert [rows["C1, C6, C7"][key] for key in ("Quantity", "Value", "Tolerance")] == ["3", "10 pF", "±5 %"]
    assert sum(int(row["Quantity"]) for row in rows.values()) == 14
    circuit = plain(part("capacitor", "0.3 pF"), device().replace(common=(part("resistor", 2),)))
    _, small, doubled = parts_list(circuit, SPEC)
    assert (small.tolerance, doubled.quantity) == ("±0.05 pF", 2)


def test_the_parts_list_gives_tolerances_on_sale_and_the_ratings_that_the_bias_needs():
    spec = SPEC.replace(bias={"kind": "fet", "voltage": "28 V", "current": "100 mA"})
    rows = {row.references: row for row in parts_list(BOARDS["chokes"], spec)}
    assert rows["C2, C4"].tolerance == "±0.1 pF"  # 5 % of 2.2 pF is not a grade.
    assert "rated 100 V" in rows["C2, C4"].note  # The pad is at 28 V + 100 mA × 62 ohm.
    assert "HIGH POWER: rated 670 mW" in rows["R3"].note and "HIGH" not in rows["R1"].note
    assert "self-resonance at 4.1 GHz, rated 150 mA" in rows["L1, L2"].note


def test_with_no_bias_point_the_note_still_says_how_to_power_the_board():
    names = {"GATE": "VG/VB", "DRAIN": "VD/VC"}
    board = BOARDS["straight"]
    files, _ = files_of(
        board.replace(elements=[e.replace(name=names.get(e.name, e.name)) for e in board.elements])
    )
    note = " ".join(files["README.txt"].decode().split())
    assert "VD/VC reaches the drain or collector through 62 ohm" in note and "SWITCHING ON" in note
    assert b"/" not in b"".join(re.findall(rb'\(net \d+ "(.*?)"', files["amplifier.kicad_pcb"]))
    assert b"VD/VC" not in files["qucs/amplifier.net"] and b"VD_VC_tee" in files["qucs/amplifier.net"]


def test_no_cell_of_the_parts_list_can_be_a_formula():
    content = files_of(odd_circuit())[0]["parts.csv"]
    cells = [cell for row in rows_of(content) for cell in row.values()]
    assert {"'@SUM(A1)", "'-2+3<i>"} <= set(cells) and any(cell.startswith("'=1+1") for cell in cells)
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells) and b";" not in content


def test_a_generic_footprint_is_said_in_every_file_that_a_person_reads():
    for name in ("README.txt", "parts.csv", "amplifier.svg", "amplifier.kicad_pcb"):
        assert b"GENERIC" in exported("small")[name] and b"GENERIC" not in exported("straight")[name]


def test_the_note_gives_the_stack_up_and_what_is_amiss():
    spec = SPEC.replace(
        limits={"min_gain_db": 40}, footprint=Footprint(package="SOT-23", pinout=tuple("BEC"))
    )
    files, warnings = files_of(plain(device()), spec)
    note = " ".join(files["README.txt"].decode().split())
    assert all(warning in note for warning in warnings)
    for words in ("misses its specification", "not the one in circuit.toml", "NO BIAS", "0.508 mm", "3.66"):
        assert words in note


def test_the_coupon_s_thru_is_the_fixture_without_its_transistor(tmp_path):
    spec = SPEC.replace(footprint=Footprint(package="SOT-343"))
    fixture, thru = coupon_circuits(BOARDS["straight"], spec)
    assert [(e.width, e.length) for e in fixture.elements if e.type == "line"] == [
        (e.width, e.length) for e in thru.elements
    ]
    assert evaluate(thru, np.array([2.45e9])).input_return_loss_db[0] > 30
    stack = LayerStack.open(written(exported("folded"), tmp_path) / "coupon" / "coupon-gerbers.zip")
    lengths = sorted(shape.bounds[2] - shape.bounds[0] for shape in shape_of(stack["top", "copper"]).geoms)
    assert lengths[-3:] == pytest.approx([20.9, 20.9, 40], abs=1e-3)


def test_a_tiny_footprint_with_data_at_one_frequency_is_exported_with_its_coupon():
    pads = [{"x": x * 1e-3, "y": 0, "size_x": 0.2e-3, "size_y": 0.5e-3} for x in (0, 0.4, 0.8)]
    tiny = device(Footprint(pads=pads, pinout="GSD"), common=0)
    tiny = tiny.replace(data=evaluate(plain(tiny.replace(data=model_fet())), np.array([6e9])).to_device())
    files, _ = files_of(plain(line(0.3, 1), tiny, line(0.3, 1)), Spec(band="6 GHz"), coupon=True)
    assert b'Values="[6000000000]"' in files["qucs/amplifier.net"] and "coupon/coupon.dxf" in files


def test_a_board_that_fails_the_checks_is_refused():
    with pytest.raises(InputError, match=r"(?s)nothing was exported.*ST1 and ST2 overlap"):
        files_of(plain(stub(1, 4, "left"), stub(1, 4, "left")))
    with pytest.raises(InputError, match="a coupon needs"):
        files_of(plain(Branch(elements=(line(1, 1),))), coupon=True)


def test_the_command_writes_fab_and_a_refusal_leaves_it_whole(cli, tmp_path):
    folder = Design(SPEC, BOARDS["small"]).save(tmp_path / "lna")
    done = cli("export", folder, "--coupon", "--json")
    on_disk = {str(path) for path in (folder / "fab").rglob("*") if path.is_file()}
    assert done.status == 0 and set(done.json["files"]) == on_disk
    assert any("GENERIC" in warning for warning in done.json["warnings"])

    text = (folder / "circuit.toml").read_text(encoding="utf-8")
    write_atomic(folder / "circuit.toml", text.replace('"0.2 mm"', '"0.1 mm"'))
    refused = cli("export", folder)
    assert (refused.status, refused.out) == (2, "") and "min_width is 0.2 mm" in refused.err
    assert {str(path) for path in (folder / "fab").rglob("*") if path.is_file()} == on_disk

    write_atomic(folder / "circuit.toml", text)
    again = cli("export", folder)
    assert again.status == 0 and "GENERIC" in again.err and "amplifier-gerbers.zip" in again.out
    assert not list(folder.glob("fab/coupon/*.zip"))
    assert cli("export", tmp_path / "nowhere").status == 2


def test_an_unstable_design_is_written_under_a_headline_not_to_order_it(cli, tmp_path):
    bare = plain(device().replace(data=model_fet()))
    folder = Design(SPEC, bare).save(tmp_path / "lna")
    done = cli("export", folder)
    assert done.status == 1 and done.out.startswith("DO NOT ORDER") and "upload" not in done.out
    assert "DO NOT ORDER" in (folder / "fab" / "README.txt").read_text(encoding="utf-8")[:100]


def test_an_overloaded_resistor_is_among_the_warnings():
    spec = SPEC.replace(bias={"kind": "fet", "voltage": "5 V", "current": "100 mA"})
    assert any("R3 dissipates" in warning for warning in files_of(BOARDS["chokes"], spec)[1])


def test_an_ic_has_one_supply_pad_and_needs_none_at_its_input():
    block, supply = part("capacitor", "10 pF"), feed((line(0.2, 6),), "left", name="VCC")
    circuit = plain(block, line(1.1, 2), device(), line(1.1, 2), supply, line(1.1, 2), block)
    files, warnings = files_of(
        circuit, SPEC.replace(bias={"kind": "ic", "voltage": "5 V", "current": "9 mA"})
    )
    assert b">VCC<" in files["amplifier.svg"] and b"VD/VC" not in files["amplifier.svg"] + files["README.txt"]
    assert not any("no DC path" in warning for warning in warnings)
