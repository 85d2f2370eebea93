import numpy as np
import pytest

from labamp.circuit import (
    Branch,
    Circuit,
    DeviceElement,
    IdealLine,
    Line,
    Part,
    Stub,
    evaluate,
    read_circuit,
    write_circuit,
)
from labamp.design.amplifier import Amplifier
from labamp.design.classical import design_classical
from labamp.design.spec import Spec
from labamp.design.tuning import optimise
from labamp.design.tuning_variables import free_variables
from labamp.device.data import Device
from labamp.errors import Cancelled, InputError
from labamp.project import Design, load_design
from labamp.sim_instruments import model_fet
from tests.fabricate.boards import part
from tests.twoport.cases import HFET

FET = model_fet()
BAND = ("5.9 GHz", "6.1 GHz")
MATCHED = Spec(band=BAND, min_input_return_loss_db=14, min_output_return_loss_db=14, min_gain_db=6)


def line(millimetres, name=""):
    return Line(name=name, width=1.09e-3, length=millimetres * 1e-3)


def board(damping=15.0, device=FET):
    """The model FET, stabilised at every frequency by three resistors, and badly matched."""
    return Circuit(
        substrate="RO4350B-0.508mm",
        elements=[
            line(5, "launch"),
            Stub(name="ST1", width=1.09e-3, length=2e-3),
            line(2, "TL1"),
            Part(type="resistor", value=300, connection="shunt", package="0402"),
            Part(name="damper", type="resistor", value=damping, package="0402"),
            line(1),
            DeviceElement(data=device),
            line(1),
            Part(type="resistor", value=150, connection="shunt", package="0402"),
            line(3),
            Stub(width=1.09e-3, length=2e-3),
            line(5),
        ],
    )


def is_stable_on_a_fine_grid(circuit):
    response = evaluate(circuit, np.linspace(FET.f[0], FET.f[-1], 7001), noise=False)
    return response.mu.min() > 1 and response.loop_gain.max() < 1


def test_ideal_lengths_reach_the_maximum_gain():
    stub, piece = (IdealLine(type=kind, z0=50, wavelengths=0.1, at=6e9) for kind in ("open_stub", "line"))
    circuit = Circuit(elements=[stub, piece, DeviceElement(data=Device([6e9], [HFET])), piece, stub])
    tuning = optimise(circuit, Spec(band=6e9, min_gain_db=12))
    assert tuning.amplifier.worst.gain_db == pytest.approx(10.990, abs=0.02)
    assert not tuning.meets_spec and "at least 12 dB" in tuning.shortfalls[0]


def test_lengths_alone_change_until_the_limits_are_met():
    assert not Amplifier(MATCHED, board()).meets_spec
    shares = []
    tuning = optimise(board(), MATCHED, progress=lambda share, _: shares.append(share))
    assert tuning.meets_spec and is_stable_on_a_fine_grid(tuning.circuit)
    assert all(key.endswith(".length") and key != "launch.length" for key, _, _ in tuning.changes)
    assert shares == sorted(shares) and 0 <= shares[-1] <= 1
    assert optimise(tuning.circuit, MATCHED).changes == ()


def test_locks_and_bounds_hold():
    tuning = optimise(board(), MATCHED, locked=["ST1", "TL2.length"], bounds={"TL1": ("2.5 mm", "2.8 mm")})
    tuned = tuning.circuit.parameters
    assert (tuned["ST1.length"], tuned["TL2.length"]) == (2e-3, 1e-3)
    assert 2.5e-3 <= tuned["TL1.length"] <= 2.8e-3 and len(tuning.changes) > 1
    assert "outside its bounds" in tuning.warnings[0]


@pytest.mark.parametrize("min_mu", [1, 1.05])
def test_stability_is_not_traded_for_gain(min_mu):
    greedy = Spec(band=BAND, min_gain_db=20, min_mu=min_mu)
    free = {"damper": (0, 20), "R1": (100, 5000), "R2": (100, 5000)}
    tuning = optimise(board(), greedy, bounds=free)
    assert tuning.amplifier.worst.gain_db > Amplifier(greedy, board()).worst.gain_db + 1
    assert is_stable_on_a_fine_grid(tuning.circuit) and tuning.amplifier.worst.mu >= max(min_mu, 1.01)
    assert not is_stable_on_a_fine_grid(
        tuning.circuit.with_values({"damper.value": 0, "R1.value": 5e3, "R2.value": 5e3})
    )
    assert "not a standard value" in tuning.warnings[-1]


def test_an_unstable_circuit_is_made_stable_where_that_can_be_done():
    unstable = board(0).with_values({"R1.value": 3000})
    assert not is_stable_on_a_fine_grid(unstable)
    tuning = optimise(unstable, MATCHED, bounds={"damper": (0, 30), "R1": (200, 3000)})
    assert is_stable_on_a_fine_grid(tuning.circuit)


def test_a_circuit_that_cannot_be_made_stable_is_made_no_worse():
    unstable = board(0).with_values({"R1.value": 1e5, "R2.value": 1e5})
    before, tuning = Amplifier(MATCHED, unstable), optimise(unstable, MATCHED)
    assert tuning.changes and before.worst.mu <= tuning.amplifier.worst.mu < 1
    assert "Not unconditionally stable" in tuning.shortfalls[0]


def test_no_new_range_of_frequency_is_made_unstable():
    """A longer common lead would match this input, and would make the transistor unstable above 8 GHz."""
    spec = Spec(band=("2.4 GHz", "2.5 GHz"), goal="fixed_gain", gain_db=15, classical={"output": "stub_line"})
    start = Amplifier(spec, design_classical(FET, spec).circuit)
    matched = Spec(band=spec.band, min_gain_db=14, min_input_return_loss_db=10, min_output_return_loss_db=10)
    tuning = optimise(start.circuit, matched)
    assert tuning.amplifier.worst.output_return_loss_db > start.worst.output_return_loss_db + 1
    assert tuning.amplifier.stability.unstable_ranges[-1][1] <= 1.1 * start.stability.unstable_ranges[-1][1]


def test_a_limit_that_is_met_is_not_spent_on_a_hopeless_one():
    start = optimise(board(), MATCHED).circuit
    tuning = optimise(start, MATCHED.replace(max_nf_db=0.1))
    assert [margin.name for margin in tuning.amplifier.margins if not margin.is_met] == ["max_nf_db"]


def test_without_noise_or_reverse_data_the_rest_is_still_optimised_and_nothing_is_claimed():
    forward = Device(FET.f, FET.s * [[1, 0], [1, 0]])
    tuning = optimise(board(device=forward), Spec(band=BAND, max_nf_db=3, min_input_return_loss_db=15))
    assert tuning.amplifier.worst.input_return_loss_db >= 15 and len(tuning.shortfalls) == 2


def test_the_result_can_be_built_if_the_start_could():
    def no_line_is_shorter(circuit):
        return all(e.length >= board().element(e.name).length for e in circuit.elements if e.type == "line")

    assert not no_line_is_shorter(optimise(board(), MATCHED).circuit)
    tuning = optimise(board(), MATCHED, is_buildable=no_line_is_shorter)
    assert tuning.changes and no_line_is_shorter(tuning.circuit)
    assert optimise(board(), MATCHED, is_buildable=lambda circuit: circuit == board()).changes == ()


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        optimise(board(), MATCHED, cancel=lambda: True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"locked": ["ST9"]}, 'no element "ST9"'),
        ({"locked": ["ST1.lenght"]}, 'mean "ST1.length"'),
        ({"bounds": {"ST1": ("3 mm", "2 mm")}}, "lower one first"),
        ({"bounds": {"ST1": ("2", "3")}}, "no unit"),
        ({"bounds": {"ST1": ("-2 mm", "3 mm")}}, "bounds of ST1.length"),
        ({"bounds": {"Q1": (0, 1)}}, "no length or value"),
        ({"bounds": {"ST1": (0, 1)}, "locked": "ST1"}, "both locked and"),
    ],
)
def test_bad_locks_and_bounds_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        optimise(board(), MATCHED, **options)


@pytest.fixture
def files(tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_text(
        'format = 1\nband = ["5.9 GHz", "6.1 GHz"]\n[limits]\nmin_input_return_loss_db = 14\n', "utf-8"
    )
    return write_circuit(board(), tmp_path / "board.toml"), spec


def test_the_command_leaves_a_circuit_file_alone_and_writes_a_new_one(cli, files, tmp_path):
    circuit, spec = files
    text, out = circuit.read_bytes(), tmp_path / "elsewhere" / "tuned.toml"
    assert "Use --out" in cli("optimise", circuit, "--spec", spec).out
    outcome = cli(
        "optimise", circuit, "--spec", spec, "--lock", "TL2", "--bound", "ST1=1mm:6mm", "--out", out, "--json"
    )
    assert outcome.status == 0 and outcome.json["meets_spec"] and circuit.read_bytes() == text
    tuned = read_circuit(out)
    assert Amplifier(MATCHED, tuned).worst.input_return_loss_db == pytest.approx(
        outcome.json["worst"]["input_return_loss_db"]
    )
    assert tuned.parameters["TL2.length"] == 1e-3


def test_the_command_exits_with_1_and_each_shortfall(cli, files):
    outcome = cli("optimise", files[0], "--spec", files[1], *(f"--lock={e.name}" for e in board().elements))
    assert (
        outcome.status == 1
        and "- The input return loss is" in outcome.out
        and "Nothing is free" in outcome.err
    )


def test_the_command_revises_a_design_folder(cli, tmp_path):
    folder = Design(MATCHED, board()).save(tmp_path / "lna")
    assert cli("optimise", folder, "--dry-run").status == 0 and not load_design(folder).meets_spec
    assert cli("optimise", folder).status == 0 and load_design(folder).meets_spec
    assert load_design(folder / "revisions" / "1").circuit.parameters == board().parameters
    assert "Nothing needs to change" in cli("optimise", folder).out


def test_the_command_refuses_what_it_cannot_use(cli, files):
    circuit, spec = files
    for words, message in (
        ([circuit], "add --spec"),
        ([circuit.parent, "--spec", spec], "its own specification"),
        ([circuit, "--spec", spec, "--bound", "ST1=3mm"], "NAME=LOW:HIGH"),
        ([circuit, "--spec", spec, "--out", circuit], "exists already"),
    ):
        outcome = cli("optimise", *words)
        assert outcome.status == 2 and message in outcome.err


def test_the_dc_side_of_a_feed_is_tuned_only_with_bounds():
    tail = (part("resistor", 47), line(0.3, "link"), part("capacitor", "10 nF", "shunt"), line(1, "wire"))
    feed = Branch(end="supply", elements=(line(7, "choke"), *tail))
    circuit = Circuit(substrate="RO4350B-0.508mm", elements=[line(5), feed, line(5)])
    for bounds, free in (({}, ["choke"]), ({"link": ("0.3 mm", "2 mm")}, ["choke", "link"])):
        assert [v.key for v in free_variables(circuit, MATCHED, (), bounds)] == [f"{n}.length" for n in free]
