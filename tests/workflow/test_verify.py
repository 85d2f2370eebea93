import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

import labamp
from labamp.circuit.elements import DeviceElement
from labamp.design.amplifier import Amplifier
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.network import to_network
from labamp.device.noise_figure_file import write_noise_figure
from labamp.project.measurements import add_measurement, list_measurements
from labamp.sim_instruments import start_simulator, virtual_board
from labamp.twoport.cascade import assemble, cascade
from labamp.verify.record import MeasurementRecord
from labamp.verify.revision import as_fitted
from labamp.workflow.board_measurement import choose_sweep
from tests.verify.support import SWEEP, amplifier, board, examine, forward_only, good_sweep, new_design

BAND = np.linspace(7.9e9, 8.1e9, 5)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return new_design().save(tmp_path_factory.mktemp("saved") / "lna")


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "lna")


def glance(source, **options):
    return labamp.verify_amplifier(amplifier(), source, diagnose=False, **options)


def test_the_loop_from_the_command_line(cli, folder):
    errors = {"er": "+14%"}
    with start_simulator("pna", board(errors)) as bench:
        before = bench.settings()
        first = cli("verify", folder, bench.resource, "--noise", "--serial", "A1", "--json")
        assert bench.settings() == before
        assert (first.status, first.json["passed"]) == (1, False)
        assert first.json["causes"][0]["name"] == "er"
        assert first.json["causes"][0]["estimate"] == pytest.approx(3.66 * 1.14, abs=0.04)
        assert first.json["worst"]["nf_db"] == pytest.approx(
            board(errors).noise_figure_db(BAND).max(), abs=0.1
        )

        assert cli("trim", folder).status == 0
        assert "no measurement" in cli("trim", folder).err
        bench.connect_dut(virtual_board(folder, errors=errors, seed=1, connectors=True, spread=True))
        second = cli("verify", folder, bench.resource)
    assert second.status == 0 and "PASS" in second.out and "not measured" in second.out
    assert "permittivity" in second.out and "simulated" in second.err

    old, new = list_measurements(folder)
    assert (old.serial, old.measured.metadata["power"]) == ("A1", "-30 dBm")
    assert old.circuit.parameters == amplifier().circuit.parameters != new.circuit.parameters
    assert "A1" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_revision_that_suits_one_board_is_flagged_and_its_trims_are_checked(cli, folder):
    faulty = board({"er": "+14%"})
    trim = {
        "element": "C1",
        "action": "swap",
        "before": 0,
        "after": 2e-13,
        "change": "0.2 pF",
        "sentence": "",
    }
    result = {**glance(faulty.measure(SWEEP)).to_json(), "trims": [trim]}
    design, now = amplifier(), datetime.now(UTC)
    add_measurement(
        folder, MeasurementRecord(faulty.measure(SWEEP), None, design.spec, design.circuit, now, "", result)
    )
    assert "Do not order more boards" in cli("trim", folder).err
    for built, is_asked in ((faulty, True), (board({"er": "+14%"}, {"C1": "0.2pF"}), False)):
        again = labamp.verify_amplifier(folder, built.measure(SWEEP), keep=False)
        assert not again.passed and ("were those changes made?" in again.diagnosis) == is_asked


def test_two_stages_are_not_redesigned_as_one():
    circuit = amplifier().circuit
    second = DeviceElement(name="Q2", data=amplifier().device)
    design = Amplifier(amplifier().spec, circuit.replace(elements=(*circuit.elements, second)))
    assert not any("no bias feeds" in warning for warning in design.warnings)
    with pytest.raises(labamp.InputError, match="one stage"):
        as_fitted(design, {"er": 4.0}, ["er"])


def test_a_stale_design_cannot_undo_a_trim(folder):
    design = labamp.load_design(folder)
    revised = labamp.apply_trims(design, {"ST1": "-0.1mm"})
    assert labamp.load_design(folder).circuit.parameters == revised.circuit.parameters
    with pytest.raises(labamp.InputError, match="another revision"):
        labamp.apply_trims(design, {"C1": "1pF"})


def test_stated_trims_and_bad_command_lines(cli, folder, tmp_path):
    changed = cli("trim", folder, "C1=1.2pF", "--json").json["changed"]
    assert changed == {"C1.value": 1.2e-12}
    for words, message in [
        (("trim", folder, "C1"), "NAME=CHANGE"),
        (("trim", folder, "--redesign", tmp_path / "second"), "no measurement"),
        (("verify", folder, tmp_path / "none.s2p"), "does not exist"),
        (("verify", folder, "127.0.0.1::5025::SOCKET"), "TCPIP::HOST"),
        (("verify", tmp_path, folder / "predicted.s2p"), "not a design folder"),
        (("verify", folder, folder / "predicted.s2p", "--after", "70dB"), "up to 50 dB"),
        (("verify", folder, folder / "predicted.s2p", "--points", "11"), "for an instrument"),
    ]:
        outcome = cli(*words)
        assert outcome.status == 2 and message in outcome.err
    assert list_measurements(folder) == ()


def test_a_file_with_noise_data_gives_the_noise_figure(saved):
    result = glance(saved / "predicted.s2p")
    assert result.passed and result.not_measured == ()
    assert result.worst.nf_db == pytest.approx(amplifier().worst.nf_db, abs=0.005)


def test_a_network_will_do():
    assert glance(to_network(good_sweep())).worst.gain_db == pytest.approx(glance(good_sweep()).worst.gain_db)


def test_a_noise_figure_alone_joins_the_kept_sweep(folder, tmp_path):
    csv = write_noise_figure(NoiseFigureTrace(BAND, np.full(5, 1.9)), tmp_path / "nf.csv")
    with pytest.raises(labamp.InputError, match="only a noise figure"):
        labamp.verify_amplifier(folder, csv)
    labamp.verify_amplifier(folder, good_sweep(), diagnose=False)
    result = labamp.verify_amplifier(folder, csv, diagnose=False, keep=False)
    assert (result.passed, result.worst.nf_db) == (False, 1.9)
    assert len(list_measurements(folder)) == 1


def test_a_noise_figure_analyzer_gives_the_noise():
    with start_simulator("nfa", board()) as bench:
        result = glance(good_sweep(), noise=bench.resource)
    assert result.worst.nf_db == pytest.approx(board().noise_figure_db(BAND).max(), abs=0.1)


def test_stated_attenuators_are_removed_from_gain_match_and_noise():
    padded, plain = board({"input_attenuator": "3dB", "attenuator": "10dB"}), board()
    noise = NoiseFigureTrace(BAND, padded.noise_figure_db(BAND))
    result = glance(Device(SWEEP, padded.s(SWEEP)), before=3, after="-10 dB", noise=noise)
    assert result.passed
    np.testing.assert_allclose(result.measured.s, plain.s(SWEEP), atol=1e-9)
    assert result.worst.nf_db == pytest.approx(plain.noise_figure_db(BAND).max(), abs=0.02)


def test_an_attenuator_that_is_stated_but_absent_is_noticed():
    assert "more loss is removed at the output" in glance(good_sweep(), after=6).blunders[0].sentence


@pytest.mark.parametrize("view", [lambda device: device, forward_only], ids=["full", "forward"])
def test_a_measured_cable_is_removed(view):
    through = 0.8 * np.exp(-2j * np.pi * SWEEP * 1e-9)
    cable = Device(SWEEP, assemble(0.01, through, through, 0.02))
    result = glance(view(Device(SWEEP, cascade(good_sweep().s, cable.s))), after=cable)
    assert result.passed
    assert result.worst.gain_db == pytest.approx(glance(good_sweep()).worst.gain_db, abs=0.03)


def test_the_chosen_sweep_is_wide_and_dense_in_the_band():
    start, stop, points = choose_sweep(amplifier())
    assert (start, stop) == (0.1e9, 18e9) and (stop - start) / points < 0.2e9 / 5
    start, stop, points = choose_sweep(new_design(band=(144e6, 146e6)))
    assert stop > 3 * 146e6 and (stop - start) / points < 1e6


def test_a_narrow_calibration_is_kept_in_use():
    with start_simulator("pna", board()) as bench:
        bench.calibrate("7 GHz", "9 GHz")
        result = glance(bench.resource)
    assert result.passed and (result.measured.f[0], result.measured.f[-1]) == (7e9, 9e9)


@pytest.mark.parametrize("model", ["zna", "hp8753", "nanovna"])
def test_other_analyzers_verify_with_no_settings(model):
    with start_simulator(model, board()) as bench:
        result = glance(bench.resource)
    assert result.passed
    assert ("stability" in result.not_measured) == (model == "nanovna")


def test_a_high_power_is_checked_for_compression():
    with start_simulator("pna", board()) as bench:
        assert [blunder.name for blunder in glance(bench.resource, power_dbm=5).blunders] == ["compression"]


def test_a_second_board_is_designed_for_the_fitted_substrate(tmp_path):
    second = labamp.redesign(amplifier(), examine({"er": "+10%"}))
    assert second.circuit.substrate.er == pytest.approx(4.026, abs=0.03)
    built = virtual_board(second.save(tmp_path / "second"), errors={"er": "4.026"})
    assert labamp.verify_amplifier(second, built.measure(SWEEP), diagnose=False, keep=False).passed


def test_only_what_was_blamed_carries_over_to_a_second_board():
    fitted = {
        "er": 3.7,
        "Q1.gain_db": -1.0,
        "Q1.delay": 0,
        "Q1.input_capacitance": 0,
        "Q1.output_capacitance": 0,
    }
    device, spec, _ = as_fitted(amplifier(), fitted, ["device"])
    assert spec.substrate.er == 3.66 and device.noise is not None
    np.testing.assert_allclose(device.s[:, 1, 0], amplifier().device.s[:, 1, 0] * 10**-0.05)
    with pytest.raises(labamp.InputError, match="same as the first"):
        as_fitted(amplifier(), fitted, ["C1"])
