"""Analyse, Calculator and Screen."""

import io
import zipfile
from dataclasses import replace

import pytest

from labamp.device.touchstone import format_touchstone
from labamp.sim_instruments import model_fet
from tests.dashboards.app import Tab

PAD = """
sweep = { start = "1 GHz", stop = "2 GHz", points = 3 }
element = [{ type = "resistor", value = "100 ohm" }]
"""


def test_a_cascade_is_loaded_edited_and_analysed(empty, tmp_path):
    (tmp_path / "pad.toml").write_text(PAD, encoding="utf-8")
    tab = Tab("analyse").set({"analyse-file": "pad.toml"}).click("load-file")
    assert tab.curves("gain")["Gain"]["y"] == pytest.approx([-6.0206] * 3)

    def edit(**changes):
        tab.app.session_state[tab.app.data_editor[0].key] = {
            "edited_rows": {},
            "added_rows": [],
            "deleted_rows": [],
        } | changes
        return tab.rerun()

    edit(added_rows=[{"order": 5, "type": "resistor", "value": "0k1"}])
    assert tab.curves("gain")["Gain"]["y"] == pytest.approx([-9.5424] * 3)
    assert Tab("analyse").curves("gain")["Gain"]["y"] == pytest.approx([-9.5424] * 3)
    assert "not a resistance" in edit(edited_rows={0: {"value": "2 pF"}}).errors


def test_the_design_goes_through_the_table_unchanged(designed):
    before = designed.work.design
    tab = Tab("analyse").click("load-design")
    for view in ("Phase and impedance", "Schematic", "Numbers"):
        assert not tab.set({"analyse.view": view}).errors
    tab.click("adopt")
    assert designed.work.is_unsaved
    assert designed.work.design.circuit.parameters == before.circuit.parameters
    assert vars(designed.work.design.worst) == pytest.approx(vars(before.worst))


def test_the_calculator_goes_both_ways(empty):
    tab = Tab("calculator").set({"line.substrate": "FR4-1.6mm", "line.frequency": "1 GHz"})
    assert tab.number("Width") == pytest.approx(3.0, abs=0.08)
    width, length = tab.tile("Width")[0], tab.tile("Length")[0]
    tab.set(
        {
            "line.across": "From a width",
            "line.width": width,
            "line.along": "From a length",
            "line.length": length,
        }
    )
    assert (tab.number("Impedance"), tab.number("Electrical length")) == pytest.approx((50, 90), abs=0.02)
    assert "has no unit" in tab.set({"line.width": "3"}).errors


def test_a_library_is_screened_and_the_best_becomes_the_design(empty):
    fet, archive = model_fet(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as library:
        library.writestr("a/weak.s2p", format_touchstone(replace(fet, s=fet.s * [[1, 1], [0.1, 1]])))
        library.writestr("b/good.s2p", format_touchstone(replace(fet, name="good")))
        library.writestr("broken.s2p", "nothing")
    tab = Tab("screen")
    assert "Name a folder" in tab.click("screen").errors
    tab.set({"screen.best": "1", "spec.limits.min_gain_db": "14"}).upload(
        "library-upload", ("../x.zip", archive.getvalue())
    ).click("screen")
    ranking, skipped = (frame.value for frame in tab.app.dataframe)
    assert list(ranking["File"]) == ["b/good.s2p", "a/weak.s2p"]
    assert list(skipped["File"]) == ["broken.s2p"]
    assert "Device: good" in tab.click("take-1").text
    assert empty.work.saved.worst.gain_db > 14
