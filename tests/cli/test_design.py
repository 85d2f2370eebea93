"""`labamp design`, `labamp yield` and the command line as a whole."""

import subprocess
import sys

import pytest

from tests.support import ROOT

FET = ROOT / "examples" / "model_fet.s2p"
SPEC = ROOT / "examples" / "lna.toml"


def test_the_saved_circuit_gives_the_figures_that_design_printed(cli, tmp_path):
    designed = cli("design", SPEC, "--out", tmp_path, "--alternative", 1, "--min-gain-db", 14, "--json")
    assert (designed.status, designed.json["meets_spec"], designed.json["shortfalls"]) == (0, True, [])
    assert designed.json["margins"][1]["limit"] == 14
    analysed = cli("analyze", tmp_path / "circuit.toml", "--json").json
    in_band = [
        gain for f, gain in zip(analysed["f_hz"], analysed["gain_db"], strict=True) if 2.4e9 <= f <= 2.5e9
    ]
    assert min(in_band) == pytest.approx(designed.json["worst"]["gain_db"], abs=1e-9)
    assert cli("yield", tmp_path, "--json").json["passed"] == designed.json["yield"]["passed"]
    assert "What matters most" in cli("yield", tmp_path, "--boards", 200).out


def test_a_textbook_match_says_where_it_is_not_stable_and_exits_1(cli):
    outcome = cli("design", "--device", FET, "--band", "2.4GHz", "2.5GHz", "--method", "classical")
    assert outcome.status == 1
    assert "Step 1" in outcome.out
    assert "Not unconditionally stable: μ ≤ 1 at" in outcome.out
    assert "no bias feeds" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give a specification file"),
        (("--band", "2.4GHz", "2.5GHz"), "no device was given"),
        ((SPEC, "--band", "2.4", "2.5"), "2.4 has no unit"),
        ((FET, "--band", "30GHz"), "30 GHz"),
        ((FET, "--band", "30-31GHz"), "31 GHz"),
        (("--band", "30e9", "31 GHz", FET), "31 GHz"),
        ((FET, "--band", "2.4", "GHz"), "Quote a value"),
        ((SPEC, "--goal", "maxgain"), 'Did you mean "max_gain"'),
        ((SPEC, "--set", "bias.curent=5mA"), 'Did you mean "current"'),
        ((SPEC, "--set", "nonsense"), "KEY=VALUE"),
        (("missing.toml",), "does not exist"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(cli, tmp_path, words, message):
    outcome = cli("design", *words, "--out", tmp_path / "lna", "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not (tmp_path / "lna").exists()


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "labamp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "design" in done.stdout
    assert not imported & {"numpy", "scipy", "skrf", "pydantic", "pyvisa", "plotly", "streamlit", "pandas"}
