"""What holds on every page: the next step, folders, errors in place, and text that stays text."""

import pytest

from labamp.dashboards.display import literal
from labamp.dashboards.station import open_station
from labamp.dashboards.steps import TOOLS, WORK
from labamp.dashboards.views import calculator
from tests.dashboards.app import Tab
from tests.dashboards.support import MODEL_FILE


def links(tab):
    return [link.proto.label for link in tab.app.get("page_link")]


def submit(tab, field, text, label):
    tab.widget(field).set_value(text)
    next(button for button in tab.app.button if button.label == label).click()
    return tab.rerun()


def test_every_page_of_an_empty_folder_draws_and_writes_nothing(empty, tmp_path):
    tab = Tab()
    for view in WORK | TOOLS:
        assert not tab.go(view).errors
    assert not list(tmp_path.iterdir())


def test_looking_at_a_design_changes_nothing_in_its_folder(designed, lna):
    before = {path: path.read_bytes() for path in lna.rglob("*") if path.is_file()}
    tab = Tab()
    for view in WORK | TOOLS:
        assert not tab.go(view).errors
    assert {path: path.read_bytes() for path in lna.rglob("*") if path.is_file()} == before


def test_the_next_step_follows_the_work(empty, example_design):
    tab = Tab()
    assert "Next: measure a transistor, or upload its data" in links(tab)
    tab.go("measure").set({"measure.source": "Touchstone files"}).click("use-model")
    assert "Next: see what this transistor can do" in links(tab)
    assert "Next: design an amplifier for it" in links(tab.go("explore"))
    empty.open(str(example_design))
    assert "Next: make the fabrication files" in links(tab.rerun())


def test_data_of_one_direction_lead_back_to_measuring_and_their_error_goes_with_them(empty):
    rows = "# GHz S MA R 50\n2 .7 -90 6 110 0 0 0 0\n3 .6 -120 5 90 0 0 0 0\n"
    tab = Tab("measure").set({"measure.source": "Touchstone files"}).upload("device-upload", ("a.s2p", rows))
    assert "Now: measure all four S-parameters" in tab.text
    assert "were not measured" in tab.go("design").click("design").rerun().errors
    assert not tab.go("measure").click("use-model").go("design").errors


def test_only_the_latest_job_of_an_instrument_shows_its_error(empty):
    tab = Tab("measure").set({"instrument.kind": "Simulated"}).click("simulate").set({"sweep.points": "lots"})
    assert tab.click("measure").click("live").errors.count("not a number") == 1


def test_a_design_names_its_device_when_another_is_chosen(designed):
    tab = Tab("measure").set({"measure.source": "Touchstone files"})
    assert "Designed with" not in tab.click("use-model").text
    tab.upload("device-upload", ("other.s2p", "# GHz S MA R 50\n2 .7 -90 6 110 .05 46 .6 -49\n"))
    assert "Device: other ✔ Design passes Designed with model_fet" in tab.text
    assert "1 point, 2 GHz" in tab.text


def test_a_folder_is_created_and_opened(empty, lna, tmp_path):
    tab = submit(Tab(), "new-name", "first try", "Create")
    assert (tmp_path / "first try").is_dir()
    assert "Folder: first try" in tab.text
    assert "exists already" in submit(tab.go("start"), "new-name", "lna", "Create").errors
    assert "does not exist" in submit(tab, "open-name", "lan", "Open").errors
    assert "is a file" in submit(tab, "open-name", "lna/spec.toml", "Open").errors
    assert "Design passes" in submit(tab, "open-name", f'"{lna}"', "Open").text


def test_a_restart_opens_the_last_folder(lna):
    with open_station(lna.parent, lna):
        pass
    with open_station(lna.parent) as station:
        assert station.work.folder == lna.resolve()


def test_a_tab_that_shows_the_folder_before_changes_nothing_in_the_new_one(designed, tmp_path):
    stale = Tab("calculator")
    designed.open("other")
    stale.set({"line.z0": "75 ohm"})
    assert designed.work.settings == {}
    assert "Folder: other" in stale.text


def test_a_broken_circuit_file_is_a_message_until_it_is_mended(designed, lna):
    tab, text = Tab("design"), (lna / "circuit.toml").read_text(encoding="utf-8")
    (lna / "circuit.toml").write_text(text.replace("width", "widht", 1), encoding="utf-8")
    assert 'Did you mean "width"' in tab.rerun().errors
    (lna / "circuit.toml").write_text(text, encoding="utf-8")
    assert not tab.rerun().errors


def test_an_unforeseen_error_is_a_message_and_no_traceback(empty, monkeypatch):
    tab = Tab("calculator")
    monkeypatch.setattr(calculator, "calculate_line", lambda *_, **__: 1 / 0)
    tab.app.run()
    assert not tab.app.exception
    assert "ZeroDivisionError" in tab.errors
    assert "Traceback" not in tab.text


@pytest.mark.parametrize(
    "name", ["../../out.s2p", "..\\..\\out.s2p", "/out.s2p", "C:\\out.s2p", "..", "CON.s2p", "a" * 400]
)
def test_an_uploaded_name_stays_inside_the_folder(tmp_path, name):
    with open_station(tmp_path, tmp_path / "a" / "b"):
        tab = Tab("measure").set({"measure.source": "Touchstone files"})
        assert not tab.upload("device-upload", (name, MODEL_FILE.read_bytes())).errors
    (kept,) = tmp_path.rglob("*.s2p")
    assert kept.parent == tmp_path.resolve() / "a" / "b" / "devices"
    assert kept.name.startswith("01_")


def test_text_of_users_is_never_markup(empty):
    name = "<b>bold & **stars** [link](x)"
    tab = Tab("measure").set({"measure.source": "Touchstone files"})
    tab.upload("device-upload", (f"{name}.s2p", MODEL_FILE.read_bytes()), ("<i>empty.s2p", b"no data"))
    assert f"Device: {name}" in tab.text
    assert "<i>empty" in tab.errors
    assert "<b>" not in tab.markup
    assert "<i>" not in tab.markup
    assert not tab.app.markdown
    assert literal("*a*\n:b:").replace("\u2060", "") == r"\*a\* \:b\:"
