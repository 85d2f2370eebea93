import runpy

import pytest

from labamp.project.measurements import list_measurements
from labamp.workflow.demo_folder import DemoFolder
from tests.support import ROOT
from tests.verify.support import new_design


def test_the_demo_shows_a_miss_its_cause_the_trim_and_the_pass(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("demo")
    first, *_, last = (record.result for record in list_measurements(tmp_path / "labamp-demo"))
    assert outcome.status == 0
    assert not first["passed"] and first["trims"] and last["passed"] and not last["not_measured"]
    assert f"planted fault: {first['causes'][0]['name']}=" in " ".join(outcome.out.split())
    assert outcome.out.index("SIMULATED") < outcome.out.index("FAIL") < outcome.out.index("PASS")
    assert "nothing here was measured on hardware" in (tmp_path / "labamp-demo/report.html").read_text(
        "utf-8"
    )


def play_demo(path):
    design = new_design()
    with DemoFolder(path).saving(design):
        (path / "measurements").mkdir(exist_ok=True)
        (path / "measurements" / f"{len(list(path.rglob('*.txt')))}.txt").write_text("", encoding="utf-8")


def test_a_second_run_replaces_the_first_and_keeps_the_users_work(tmp_path):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    play_demo(tmp_path)
    play_demo(tmp_path)
    assert len(list((tmp_path / "measurements").iterdir())) == 1 and not (tmp_path / "revisions").exists()

    circuit = tmp_path / "circuit.toml"
    circuit.write_text(circuit.read_text("utf-8") + "# my edit\n", encoding="utf-8")
    play_demo(tmp_path)
    assert any("my edit" in path.read_text("utf-8") for path in tmp_path.rglob("circuit.toml"))
    assert (tmp_path / "notes.txt").read_text("utf-8") == "mine"


def test_the_demo_refuses_a_folder_with_another_design(cli, tmp_path):
    (tmp_path / "circuit.toml").write_text("mine", encoding="utf-8")
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.status == 2 and "not the demo's" in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["circuit.toml"]


@pytest.mark.parametrize(("script", "words"), [("whole_loop", "passes"), ("batch_of_boards", "SN-004")])
def test_the_example_scripts_run(script, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"), run_name="__main__")
    assert words in capsys.readouterr().out.strip().rpartition("\n\n")[2]
