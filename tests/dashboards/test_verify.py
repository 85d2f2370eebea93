"""The Verify page, and the demo."""

import numpy as np
import pytest

from labamp.dashboards import virtual
from labamp.device.touchstone import format_touchstone
from labamp.sim_instruments import virtual_board
from labamp.workflow.verify import choose_sweep
from tests.dashboards.app import Tab
from tests.dashboards.support import wrong_block


def board_file(station, **errors):
    f = np.linspace(*choose_sweep(station.work.saved))
    return "board.s2p", format_touchstone(virtual_board(station.work.folder, errors=errors).measure(f))


def test_files_are_judged_with_their_attenuator_and_kept_in_the_history(designed):
    tab = Tab("verify").set({"verify.source": "File", "verify.serial": "<A&1>", "verify.after": "10 dB"})
    tab.upload("board-upload", board_file(designed, attenuator="10dB")).wait()
    assert tab.number("Lowest gain") == pytest.approx(designed.work.saved.worst.gain_db, abs=0.3)
    assert tab.tile("Noise figure")[0] == "not measured"
    assert {"Gain, predicted", "Gain, measured"} <= set(tab.curves("gain"))

    tab.set({"verify.after": ""}).upload(
        "board-upload", ("nf.csv", "Freq (GHz),NF (dB)\n2.4,2.1\n2.45,2.2\n2.5,2.3\n")
    ).wait()
    assert tab.tile("Noise figure") == ("2.30 dB", "✘ misses ≤ 0.9 dB")
    assert tab.set({"verify.view": "History"}).text.count("<A&1> Simulated data") == 2


def test_a_sweep_that_misses_the_band_says_nothing_about_the_board(designed):
    rows = "# MHz S MA R 50\n1 .9 0 .1 0 0 0 0 0\n2 .9 0 .1 0 0 0 0 0\n"
    tab = Tab("verify").set({"verify.source": "File"}).upload("board-upload", ("low.s2p", rows)).wait()
    assert "Now: measure the board across its band" in tab.text
    assert "Nothing needs trimming" not in tab.text
    assert tab.widget("verify.shown").options[0].endswith("not judged")
    assert "Not judged" in tab.set({"verify.view": "History"}).text


def test_a_blunder_is_named(designed):
    tab = Tab("verify").set({"instrument.kind": "Simulated"}).click("simulate")
    assert "backwards" in tab.set({virtual.ERRORS: "reversed=yes"}).click("verify").errors
    assert not tab.has("trim")
    assert "no error of a virtual board" in tab.set({virtual.ERRORS: "er"}).click("verify").errors


def test_trims_are_offered_once_and_then_ask_for_a_new_measurement(designed):
    name, value = wrong_block(designed.work.saved)
    tab = Tab("verify").set({"verify.source": "File"})
    tab.upload("board-upload", board_file(designed, **{name: f"{value * 1e12:.3f}pF"})).wait()
    assert "Now: put the board right" in tab.text
    assert tab.has("redesign")
    assert "Now: measure the trimmed board" in tab.click("trim").text
    assert not tab.has("trim")


def test_errors_of_the_virtual_board_are_read_as_people_write_them(empty):
    empty.work.remember({virtual.ERRORS: "er=+4,5%, C1 = -20%; launch=40ps 0.1pF;"})
    assert virtual.read_errors(empty.work) == {"er": "+4,5%", "C1": "-20%", "launch": "40ps 0.1pF"}


def test_the_demo_shows_plots_at_once_and_ends_with_the_whole_loop(empty):
    tab = Tab().click("try-demo", wait=False)
    assert set(tab.figures) == {"source", "load"}
    assert "Model" in tab.text
    tab.wait().go("verify")
    assert "Simulated data" in tab.text
    first, *_, last = empty.work.measurements
    assert (first.result["passed"], last.result["passed"]) == (False, True)
    assert "Why" in tab.text
    assert "Done: the simulated board passes" in tab.text
