"""`labamp measure` and `labamp discover`."""

import io

import numpy as np
import pytest
import pyvisa

from labamp.device.noise_figure_file import read_noise_figure
from labamp.device.quality import unmeasured
from labamp.device.touchstone import read_touchstone, write_touchstone
from tests.drivers.support import ANALYZERS, SHORT, Script, operate

SWEEP = ("--start", "0.5GHz", "--stop", "1.5 GHz", "--points", 41)


@pytest.mark.parametrize("model", ANALYZERS)
def test_the_agreed_flags_are_enough(model, simulate, cli, tmp_path, assert_is):
    outcome = cli("measure", simulate(model).resource, *SWEEP, "--out", tmp_path / "x.s2p", "--json")
    device = read_touchstone(tmp_path / "x.s2p")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json["points"] == len(device.f)
    assert outcome.json["instrument"] == device.metadata["instrument"]
    assert outcome.json["simulated"]
    assert (len(device.f) == 41) != any("not the 41" in warning for warning in outcome.json["warnings"])
    assert unmeasured(device) == (("S12", "S22") if model == "nanovna" else ())
    assert_is(device, parameters=((0, 0), (1, 0)))


@pytest.mark.parametrize(("model", "name"), [("nfa", "x.csv"), ("nfa", "x.s2p"), ("pna", "x.csv")])
def test_noise_figure_goes_to_a_csv_file(model, name, simulate, cli, tmp_path):
    outcome = cli("measure", simulate(model).resource, *SWEEP, "--out", tmp_path / name, "--json")
    assert [file.name for file in tmp_path.iterdir()] == ["x.csv"]
    assert len(read_noise_figure(outcome.json["file"]).f) == outcome.json["points"] == 41


def test_a_csv_file_that_was_not_named_is_not_overwritten(simulate, cli, tmp_path):
    (tmp_path / "x.csv").write_text("part,price\n", encoding="utf-8")
    assert cli("measure", simulate("nfa").resource, "--out", tmp_path / "x.s2p").status == 2
    assert (tmp_path / "x.csv").read_text(encoding="utf-8") == "part,price\n"


def test_text_output_notice_and_wire_log(simulate, cli, tmp_path):
    simulator = simulate("pna")
    operate(simulator, "SOUR1:POW 0")
    out, log = tmp_path / "new" / "x.s2p", tmp_path / "wire.log"
    outcome = cli(
        "measure", simulator.resource, "--noise", "--power", "-28 dBm", "--out", out, "--wire-log", log
    )
    assert "power -28 dBm" in outcome.out
    assert "Noise parameters at" in outcome.out
    assert "back at its own source power of 0 dBm" in outcome.err
    assert read_touchstone(out).warnings == ()
    lines = log.read_text(encoding="ascii").splitlines()
    assert lines[1].endswith(r"> *IDN?\n")
    assert max(map(len, lines)) < 2000


def test_noise_from_a_vendor_file(simulate, cli, tmp_path, fet):
    write_touchstone(fet, tmp_path / "vendor.s2p")
    words = ("--noise-from", tmp_path / "vendor.s2p", "--out", tmp_path / "x.s2p")
    assert cli("measure", simulate("zna").resource, *words).status == 0
    joined = read_touchstone(tmp_path / "x.s2p")
    np.testing.assert_allclose(joined.noise.parameters.nfmin_db, fet.noise.parameters.nfmin_db)
    assert "SIMULATED" in joined.metadata["instrument"]


def test_two_passes_wait_for_enter(simulate, cli, tmp_path, monkeypatch, assert_is):
    simulator = simulate("nanovna")
    words = ("measure", simulator.resource, *SWEEP, "--two-pass", "--out", tmp_path / "x.s2p")
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert (cli(*words).status, list(tmp_path.iterdir())) == (2, [])
    monkeypatch.setattr("sys.stdin.readline", lambda: (simulator.reverse_dut(), "\n")[1])
    assert "Reverse the device" in cli(*words).err
    assert_is(read_touchstone(tmp_path / "x.s2p"))


@pytest.mark.parametrize("fault", ["garbage", "silent", "error_queue"])
def test_a_fault_exits_3_and_keeps_the_earlier_file(fault, simulate, cli, tmp_path):
    out = tmp_path / "x.s2p"
    out.write_bytes(b"earlier")
    outcome = cli(
        "measure", simulate("pna", fault=fault).resource, "--out", out, "--timeout", SHORT, "--json"
    )
    assert (outcome.status, outcome.out, len(outcome.err.splitlines())) == (3, "", 1)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--power", "loud"), "not a power"),
        (("--timeout", "0"), "time-out"),
        (("--timeout", "nan"), "time-out"),
        (("--driver", "x"), "no driver"),
        (("--visa-library", "@nothing"), "cannot be loaded"),
        (("--out", "."), "is a folder"),
        (("--out", "taken/x.s2p"), "not a writable folder"),
        (("--wire-log", "taken/log"), "wire log"),
        (("--wire-log", "x.s2p"), "named twice"),
        (("--noise-from", "none.s2p"), "does not exist"),
        (("--noise-from", "none.s2p", "--noise"), "not both"),
    ],
)
def test_bad_input_is_found_before_connecting(words, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with Script({}, {}) as script:
        outcome = cli("measure", script.resource, "--out", "x.s2p", *words)
    assert (outcome.status, script.commands) == (2, [])
    assert cause in outcome.err


@pytest.mark.parametrize("resource", ["device.s2p", "", "TCPIP::", "PRLGX-TCPIP::127.0.0.1::1::INTFC"])
def test_text_that_is_no_resource(resource, cli, tmp_path):
    outcome = cli("measure", resource, "--out", tmp_path / "x.s2p", "--visa-library", "@py")
    assert outcome.status == 2
    assert "resource" in outcome.err


def test_discover_asks_each_listed_instrument_but_no_serial_port(simulate, cli, monkeypatch):
    pna, nanovna, gone = simulate("pna"), simulate("nanovna"), simulate("ena")
    gone.close()
    listed = (pna.resource, nanovna.resource, gone.resource)
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", lambda _: listed)
    found = cli("discover", "--json").json["instruments"]
    assert [(one["resource"], one["driver"]) for one in found] == list(
        zip(listed, ("pna", None, None), strict=True)
    )
    assert (list(pna.commands), list(nanovna.commands)) == (["*IDN?"], [])
    assert "nanovna" in cli("discover", "--ask-serial").out


def test_discover_with_nothing_to_find(cli, monkeypatch):
    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", lambda _: ())
    assert "No instruments" in cli("discover").out
