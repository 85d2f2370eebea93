"""`labamp fit-noise`: a guided run on the simulated noise figure analyzer."""

from types import SimpleNamespace

import numpy as np
import pytest

from labamp.device import noise_at, read_touchstone, to_network, write_touchstone
from labamp.device.noise_readings import read_noise_readings, tuner_state
from labamp.sim_instruments import start_simulator
from tests.device.support import FET, STATES, embedded, line, tuner
from tests.support import ROOT

F = np.array([2e9, 2.5e9, 3e9])
TUNERS = [tuner(F, gamma) for gamma in STATES]


@pytest.fixture
def analyzer():
    with start_simulator("nfa", FET) as simulator:
        yield simulator


def at_the_bench(monkeypatch, analyzer, steps):
    """Each answer comes after the tuner has been set. When the steps run out, the input ends."""

    def answers():
        for state, text in steps:
            analyzer.connect_dut(embedded(to_network(state), line(F, 1e-12)))
            yield f"{text}\n"

    lines = answers()
    monkeypatch.setattr("sys.stdin", SimpleNamespace(readline=lambda: next(lines, "")))


def test_run_with_tuner_files_survives_a_break(cli, analyzer, monkeypatch, tmp_path):
    files = [write_touchstone(state, tmp_path / f"state{n}.s2p") for n, state in enumerate(TUNERS)]
    run = ["fit-noise", tmp_path / "run.csv", "--analyzer", analyzer.resource, "--json"]
    run += ["--start", "2GHz", "--stop", "3GHz", "--points", 3]
    at_the_bench(monkeypatch, analyzer, [(state, "") for state in TUNERS[:3]])
    broken = cli(*run, *(f"--tuner={file}" for file in files))
    assert (broken.status, "ended before state 4" in broken.err) == (2, True)
    assert len(read_noise_readings(tmp_path / "run.csv").f) == 9

    at_the_bench(monkeypatch, analyzer, zip(TUNERS[3:], files[3:], strict=True))
    result = cli(*run, "--device", ROOT / "examples" / "model_fet.s2p", "--out", tmp_path / "out.s2p").json
    found, wanted = read_touchstone(tmp_path / "out.s2p").noise.parameters, noise_at(FET, F)
    assert result["states"] == [8, 8, 8]
    assert result["nfmin_db"] == found.nfmin_db.tolist()
    assert found.nfmin_db == pytest.approx(wanted.nfmin_db, abs=0.05)
    assert found.gamma_opt == pytest.approx(wanted.gamma_opt, abs=0.08)
    assert "SIMULATED" in (tmp_path / "run.csv").read_text(encoding="utf-8")


def test_run_with_typed_states(cli, analyzer, monkeypatch, tmp_path):
    def typed(state):
        (gamma,), (loss_db,) = tuner_state(state, F[:1])
        return f"{abs(gamma):.4f} @ {np.angle(gamma, deg=True):.2f} {loss_db:.3f} dB"

    slips = [(TUNERS[0], text) for text in ("0.5", "1.2@0 0.1", "missing.s2p", "0.5@10 -3")]
    at_the_bench(monkeypatch, analyzer, [*slips, *((state, typed(state)) for state in TUNERS)])
    run = ["fit-noise", tmp_path / "run.csv", "--analyzer", analyzer.resource, "--start", "2GHz"]
    outcome = cli(*run, "--json")
    assert outcome.json["states"] == [8]
    assert outcome.json["nfmin_db"] == pytest.approx(noise_at(FET, F[:1]).nfmin_db, abs=0.05)

    before = (tmp_path / "run.csv").read_bytes()
    at_the_bench(monkeypatch, analyzer, [(TUNERS[1], typed(TUNERS[1]))])
    outcome = cli(*run, "--stop", "3GHz", "--points", 3)
    assert "one reflection cannot hold" in outcome.err
    assert (tmp_path / "run.csv").read_bytes() == before
    assert "2 GHz" in outcome.out
