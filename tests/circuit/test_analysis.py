import csv
import json
import shutil

import numpy as np
import pytest
import skrf

from labamp.circuit import Circuit
from labamp.circuit.analysis import analyze
from labamp.device.data import Device
from labamp.device.load import load_device
from labamp.errors import InputError
from tests.support import ROOT

FET = ROOT / "examples" / "model_fet.s2p"
AMPLIFIER = """format = 1
substrate = "RO4350B-0.508mm"
sweep = { start = "2 GHz", stop = "3 GHz", points = 11 }
element = [{ type = "line", width = "1.1 mm", length = "5 mm" }, { type = "device", file = "fet.s2p" }]
"""


def block(s, f=(1e9, 2e9)):
    return {"type": "device", "data": Device(np.array(f), np.array([s] * len(f), complex))}


@pytest.fixture
def circuit_file(tmp_path):
    shutil.copy(FET, tmp_path / "fet.s2p")
    (tmp_path / "circuit.toml").write_text(AMPLIFIER, encoding="utf-8")
    return tmp_path / "circuit.toml"


def test_the_microstrip_amplifier_agrees_with_qucs(shared, cli):
    ours = cli("analyze", shared / "examples" / "microstrip_amplifier.toml", "--json").json
    qucs = json.loads(
        (shared / "examples" / "microstrip_amplifier.expected.json").read_text(encoding="utf-8")
    )
    assert ours["f_hz"] == qucs["f_hz"]
    for key in ("s11", "s21", "s12", "s22"):
        mine, theirs = (np.array(result[key]) @ [1, 1j] for result in (ours, qucs))
        assert (np.abs(mine - theirs) < 0.03 * (np.abs(theirs) if key == "s21" else 1)).all()
    np.testing.assert_allclose(ours["nf_db"], qucs["nf_db"], atol=0.05)


def test_the_worked_analysis_example(shared):
    result = analyze(shared / "examples" / "amplifier_6ghz.toml")
    losses = (result.isolation_db, result.input_return_loss_db, result.output_return_loss_db)
    assert round(result.gain_db[0], 3) == 14.565
    assert [round(loss[0], 2) for loss in losses] == [18.98, 24.12, 26.44]
    assert np.isnan(result.nf_db[0]) and np.isnan(result.group_delay[0])


def test_a_series_resistor():
    result = analyze(Circuit(elements=[{"type": "resistor", "value": 50}]), "1 GHz")
    assert (result.z_in[0], result.z_out[0]) == pytest.approx((100, 100))
    assert (result.gain_db[0], result.isolation_db[0], result.nf_db[0]) == pytest.approx(
        (-3.522, 3.522, 3.010), abs=1e-3
    )
    assert result.warnings == ()


def test_at_the_null_of_a_stub_k_and_the_delay_are_undefined():
    stub = {"type": "open_stub", "z0": 50, "wavelengths": 0.25, "at": "1 GHz"}
    result = analyze(Circuit(elements=[stub]), [0.5e9, 1e9]).to_json()
    assert result["k"] == [pytest.approx(1), None] and result["group_delay_s"][1] is None


def test_group_delay_is_right_on_a_sweep_too_coarse_to_follow_the_phase():
    line = {"type": "line", "z0": 50, "wavelengths": 20, "at": "1 GHz"}
    np.testing.assert_allclose(analyze(Circuit(elements=[line]), [1e9, 1.3e9, 7e9]).group_delay, 20e-9)


def test_group_delay_reaches_both_ends_of_a_devices_data():
    f = np.linspace(1e9, 2e9, 21)
    s = np.exp(-2j * np.pi * f * 1e-9)[:, None, None] * np.array([[0, 0.5], [0.5, 0]])
    result = analyze(Circuit(elements=[{"type": "device", "data": Device(f, s)}]))
    np.testing.assert_allclose(result.group_delay, 1e-9, rtol=1e-6)


def test_with_no_sweep_it_takes_the_range_that_the_devices_share():
    pad = [[0.1, 0.5], [0.5, 0.1]]
    result = analyze(Circuit(elements=[block(pad, (0, 1e9, 3e9)), block(pad, (2e9, 5e9))]))
    assert (result.f[0], result.f[-1]) == (2e9, 3e9)
    with pytest.raises(InputError, match="no frequency in common"):
        analyze(Circuit(elements=[block(pad), block(pad, (3e9, 5e9))]))
    with pytest.raises(InputError, match="no sweep"):
        analyze(Circuit(elements=[{"type": "resistor", "value": 50}]))


def test_forward_only_data_are_never_called_stable():
    result = analyze(Circuit(elements=[block([[0.3, 0], [5, 0]])]), [1e9]).to_json()
    assert result["k"] == result["mu"] == result["loop_gain"] == [None]
    assert result["isolation_db"] == result["output_return_loss_db"] == result["z_out"] == [None]
    assert any("not measured" in warning for warning in result["warnings"])


def test_an_oscillation_hidden_behind_a_pad_is_warned_about():
    pad = block([[0, 0.1], [0.1, 0]])
    tank = {"type": "resistor", "value": 2, "connection": "shunt"}
    result = analyze(Circuit(elements=[pad, tank, block([[-1.5, 0.01], [3, 0.1]]), pad]))
    assert (result.mu > 1).all()
    assert result.warnings[0].startswith("The loop gain at a device's own terminals")


def test_instability_outside_the_sweep_is_warned_about():
    result = analyze(Circuit(elements=[{"type": "device", "file": str(FET)}]), "10 GHz")
    assert result.mu[0] > 1
    assert "μ ≤ 1 at 100 MHz to 7." in result.warnings[0]


def test_every_output_holds_the_same_numbers(cli, circuit_file):
    files = {suffix: circuit_file.with_name(f"out.{suffix}") for suffix in ("s2p", "csv", "json", "html")}
    printed = cli("analyze", circuit_file, *(f"--out={file}" for file in files.values()), "--json").json
    assert json.loads(files["json"].read_text(encoding="utf-8")) == printed
    network = skrf.Network(str(files["s2p"]))
    np.testing.assert_allclose(network.s[:, 1, 0], np.array(printed["s21"]) @ [1, 1j])
    np.testing.assert_allclose(10 * np.log10(network.nf(50)), printed["nf_db"], atol=1e-6)
    np.testing.assert_allclose(network.stability, printed["k"])
    rows = list(csv.DictReader(files["csv"].read_text(encoding="utf-8").splitlines()))
    np.testing.assert_allclose([float(row["s22_deg"]) for row in rows], network.s_deg[:, 1, 1])
    assert "Group delay" in files["html"].read_text(encoding="utf-8")
    assert f"{printed['gain_db'][0]:.3f}" in cli("analyze", circuit_file.parent).out


@pytest.mark.parametrize(
    ("words", "ghz"),
    [
        (("--at", "5GHz", "--at", "1GHz"), [1, 5]),
        (("--points", "3"), [2, 2.5, 3]),
        (("--stop", "4GHz", "--points", "3"), [2, 3, 4]),
        (("--start", "1GHz", "--stop", "2GHz"), np.linspace(1, 2, 11)),
    ],
)
def test_options_replace_the_sweep(cli, circuit_file, words, ghz):
    np.testing.assert_allclose(
        cli("analyze", circuit_file, *words, "--json").json["f_hz"], np.array(ghz) * 1e9
    )


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (("--at", "40GHz"), "outside the data"),
        (("--at", "2.4"), "no unit"),
        (("--at", "2GHz", "--points", "3"), "not both"),
        (("--out", "plot.png"), ".html"),
        (("--out", "fet.s2p"), "would overwrite"),
    ],
)
def test_bad_options_are_refused_and_lose_nothing(cli, circuit_file, monkeypatch, words, phrase):
    monkeypatch.chdir(circuit_file.parent)
    result = cli("analyze", circuit_file, *words)
    assert result.status == 2 and phrase in result.err
    assert circuit_file.with_name("fet.s2p").read_bytes() == FET.read_bytes()


def test_a_bare_device_or_its_file_is_a_circuit_of_one_element():
    path = ROOT / "examples" / "model_fet.s2p"
    device = load_device(path)
    for source in (path, device):
        assert analyze(source, device.f[5]).s[0] == pytest.approx(device.s[5])
    with pytest.raises(InputError, match="not int"):
        analyze(3)
