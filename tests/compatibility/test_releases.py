"""What was written or stored with a release keeps working. Nothing here may be edited to make a test pass."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

import labamp
from labamp.project import list_measurements
from tests.compatibility.surface import PROMISED, promises

HERE = Path(__file__).parent


def test_every_promised_name_argument_and_flag_is_there():
    now = promises()
    # An argument that has since been given a default still takes what it took.
    promised = PROMISED.read_text(encoding="utf-8").splitlines()
    assert [line for line in promised if line not in now and line.replace(")", "=...)") not in now] == []


def test_nothing_is_public_by_accident():
    assert promises() <= set(PROMISED.read_text(encoding="utf-8").splitlines()), "see surface.py"


def test_a_program_for_the_first_release_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(HERE / "program_1.py"))["trimmed"].circuit.parameters["C1.value"] == 1.5e-12


def test_a_format_1_folder_opens_whole(tmp_path, cli):
    folder = shutil.copytree(HERE / "stored" / "format-1", tmp_path / "lna")
    stored = json.loads((HERE / "stored" / "format-1.json").read_text(encoding="utf-8"))
    design = labamp.load_design(folder)
    assert design.circuit.parameters == stored["parameters"]
    assert (list(design.notes), len(design.alternatives)) == (stored["notes"], stored["alternatives"])
    assert (design.spec.band, design.spec.limits.max_nf_db, design.spec.bias.current) == (
        (2.4e9, 2.5e9),
        0.9,
        0.03,
    )
    # A better model may move the figures a little. A misread file moves them a lot.
    assert vars(design.worst) == pytest.approx(stored["worst"], rel=0.02)
    first = labamp.load_design(folder / "revisions" / "1")
    assert (first.circuit.parameters, len(first.alternatives)) == (stored["first_parameters"], 2)

    (record,) = list_measurements(folder)
    assert (record.serial, len(record.measured.f)) == ("A1", stored["measured_points"])
    assert record.circuit.parameters == stored["first_parameters"]
    assert record.result == stored["result"]
    assert record.noise_figure is not None and "SIMULATED" in record.measured.metadata["instrument"]
    assert cli("report", folder).status == cli("export", folder).status == 0
    assert "A1" in (folder / "report.html").read_text(encoding="utf-8")
