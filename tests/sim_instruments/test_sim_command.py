import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from labamp.sim_instruments import model_fet, start_simulator
from tests.sim_instruments.wire import Wire, is_fet
from tests.support import ROOT

FET = ROOT / "examples" / "model_fet.s2p"


def test_it_prints_its_resource_obeys_typed_lines_and_outlives_its_input():
    words = [
        sys.executable,
        "-m",
        "labamp",
        "sim",
        "pna",
        "--dut",
        FET,
        "--port",
        "0",
        "--error",
        "attenuator=20dB",
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(words, text=True, encoding="utf-8", **pipes) as process:
        try:
            kind, host, port, form = process.stdout.readline().strip().split("::")
            assert (kind, host, form) == ("TCPIP", "127.0.0.1", "SOCKET")
            process.stdin.write("nonsense\nreverse\n")
            process.stdin.close()
            assert process.stdout.readline() == "Done.\n"
            with closing(Wire(SimpleNamespace(port=int(port)))) as wire:
                assert "SIMULATED" in wire.ask("*IDN?")
                assert is_fet(wire.pairs("CALC:DATA? SDATA"), "S22", np.linspace(0.1e9, 18e9, 201))
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["pna", "--dut", "absent.s2p"], "does not exist"),
        (["pna", "--dut", ROOT / "docs"], "circuit.toml does not exist"),
        (["vna", "--dut", FET], "is not a simulator"),
        (["pna", "--dut", FET, "--error", "er=+4%"], "needs a board with a substrate"),
        (["pna", "--dut", FET, "--error", "device=1dB", "--error", "device=3deg"], "given twice"),
        (["pna", "--dut", FET, "--trim", "ST1=-1mm"], 'has no "ST1"'),
        (["pna", "--dut", FET, "--fault", "slow"], "is not a fault"),
    ],
)
def test_bad_input(cli, words, message):
    outcome = cli("sim", *words, "--port", 0)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_port_in_use(cli):
    with start_simulator("ena", model_fet()) as other:
        outcome = cli("sim", "pna", "--dut", FET, "--port", other.port)
    assert outcome.status == 2
    assert "in use" in outcome.err
