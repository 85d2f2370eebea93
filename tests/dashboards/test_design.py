"""Explore, Design, Tune and Build."""

import cmath
import math
import re
import threading

import pytest

from labamp.dashboards.station import open_station
from labamp.dashboards.views import design as design_page
from labamp.design.amplifier import Amplifier
from labamp.device.data import Device
from labamp.fabricate.export import DO_NOT_ORDER
from labamp.project.design import load_design
from labamp.sim_instruments import model_fet
from tests.dashboards.app import Tab
from tests.dashboards.support import input_line, wrong_block


@pytest.fixture
def with_device(empty):
    empty.work.add_device(model_fet(), "model_fet")
    return empty


def test_a_picked_pair_gives_the_textbook_gain(with_device):
    fet = model_fet()
    (s11, s12), (s21, s22) = fet.s[list(fet.f).index(8e9)]
    source, load = cmath.rect(0.4, math.radians(150)), cmath.rect(0.2, math.radians(-60))
    gain = abs(s21) ** 2 * (1 - 0.4**2) * (1 - 0.2**2)
    gain /= abs((1 - s11 * source) * (1 - s22 * load) - s12 * s21 * source * load) ** 2
    tab = Tab("explore").set(
        {"frequency-slider": 8e9, "explore.source": "0.4@150", "explore.load": "0,2 ∠ -60°"}
    )
    assert tab.widget("explore.frequency").value == "8 GHz"
    assert tab.number("Gain") == pytest.approx(10 * math.log10(gain), abs=0.006)
    assert {"Unstable", "Available gain", "Noise figure"} <= {
        str(n).split(" (")[0] for n in tab.curves("source")
    }
    assert "Noise measure" in tab.set({"explore.Noise measure": True}).curves("source")


def test_an_unstable_pick_and_bad_text_are_said_in_words(with_device):
    tab = Tab("explore").set({"explore.source": "0.98@100"})
    assert tab.tile("Γs")[1].startswith("✘ unstable")
    assert "less than 1" in tab.set({"explore.source": "1.2@0"}).errors
    assert "cover 100 MHz to 18 GHz" in tab.set({"explore.frequency": "40 GHz"}).errors
    assert set(tab.figures) == {"source", "load"}


@pytest.mark.parametrize("rows", [slice(None), slice(30, 31)], ids=["no noise", "one row"])
def test_sparse_data_can_be_explored(empty, rows):
    empty.work.add_device(Device(model_fet().f[rows], model_fet().s[rows]), "bare")
    tab = Tab("explore")
    assert not tab.errors
    assert tab.tile("Noise figure")[0] == "no data"
    assert len(tab.set({"explore.view": "Over frequency"}).figures) == 5
    assert tab.go("design").widget("spec.goal").value == "max_gain"


def test_limits_follow_the_band_until_they_are_typed_and_the_draft_survives_a_restart(tmp_path):
    with open_station(tmp_path) as station:
        station.work.add_device(model_fet(), "model_fet")
        tab = Tab("design")
        gain = float(tab.widget("spec.limits.min_gain_db").value)
        tab.set({"spec.limits.max_nf_db": "1,5 dB", "spec.high": "10.5ghz", "spec.low": "10000 MHz"})
        assert float(tab.widget("spec.limits.min_gain_db").value) < gain - 3
        assert not tab.errors
    with open_station(tmp_path) as station:
        tab = Tab("design")
        assert (tab.widget("spec.low").value, tab.widget("spec.limits.max_nf_db").value) == (
            "10000 MHz",
            "1,5 dB",
        )
        assert not station.jobs.get("design")
        assert tab.click("suggest").widget("spec.limits.max_nf_db").value != "1,5 dB"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"spec.low": "2.4"}, "has no unit"),
        ({"spec.low": "3 GHz"}, "lower edge first"),
        ({"spec.high": "30 GHz"}, "outside the device's data"),
        ({"spec.bias.kind": "fet"}, "voltage is missing"),
        ({"spec.pinout": "g, s, d"}, "4 pins"),
        ({"spec.substrate": "own", "spec.substrate.h": "20"}, "has no unit"),
    ],
)
def test_a_bad_specification_is_a_message_and_designs_nothing(with_device, values, cause):
    tab = Tab("design").set(values)
    assert cause in tab.errors
    assert tab.widget("design").disabled


def test_the_form_gives_back_the_specification_of_the_design(designed):
    before = designed.work.design.spec
    Tab("design").set({"design.view": "Specification"}).click("rejudge")
    assert designed.work.design.spec == before.replace(device=None)


def test_a_search_shows_its_progress_and_can_be_cancelled(with_device, monkeypatch):
    reported = threading.Event()

    def slow_search(*arguments, progress, cancel):
        def held(fraction, text):
            progress(0.25, "a first try")
            reported.set()
            assert with_device.jobs.get("design").cancelled.wait(60)

        return search(*arguments, progress=held, cancel=cancel)

    search = design_page.design_amplifier
    monkeypatch.setattr(design_page, "design_amplifier", slow_search)
    tab = Tab("design").click("design", wait=False)
    assert reported.wait(60)
    assert tab.go("explore").app.progress[0].value == 25
    assert not tab.click("cancel-design").go("design").errors
    assert with_device.work.design is None


def test_the_classical_steps_use_the_chosen_structure_and_terminations(with_device):
    tab = Tab("explore").set({"explore.frequency": "10 GHz", "explore.source": "0.6@-150"})
    bare = tab.tile("Gain")[0]
    gain = tab.set({"explore.vias": True}).tile("Gain")[0]
    assert gain != bare
    tab.click("use-pair").go("design").set(
        {"spec.input": "stub_line", "spec.output": "quarter_wave_stub"}
    ).click("design")
    assert tab.widget("design.view").value == "Classical steps"
    assert re.search(r"0\.60*∠-150", tab.text)
    assert gain in tab.text
    assert "5. " in tab.text
    spec = load_design(with_device.work.folder).spec
    assert (spec.band, spec.classical.output) == ((10e9, 10e9), "quarter_wave_stub")
    for view in ("Result", "Schematic", "Terminations", "Notes"):
        tab.set({"design.view": view})
    assert set(tab.go("tune").figures) == {"gain", "stability", "match", "noise"}


def test_a_design_that_can_oscillate_is_not_to_be_ordered(with_device):
    tab = Tab("design").set({"spec.method": "Classical"}).click("design")
    assert "✘ Design can oscillate" in tab.text
    assert "Now: design a stable board" in tab.text
    assert DO_NOT_ORDER in tab.go("build").errors
    assert "Now: make the fabrication files" not in tab.text
    tab.click("export")
    assert [link.proto.label for link in tab.app.get("page_link")] == [
        "Next: design a stable board, automatically"
    ]


def test_an_alternative_goes_on_show_unsaved(designed):
    first = designed.work.design
    second = Amplifier(
        first.spec, first.circuit.with_values({f"{input_line(first.circuit).name}.length": 15e-3})
    )
    designed.work.propose(Amplifier(first.spec, first.circuit, alternatives=(second,)), "two designs")
    designed.work.save()
    tab = Tab("design").set({"design.view": "Alternatives"}).click("use-1")
    assert tab.number("Lowest gain") == pytest.approx(second.worst.gain_db, abs=0.006)
    assert any(name.startswith("Gain ≥ 15") for name in tab.curves("gain"))
    assert "Unsaved design" in tab.text
    assert "Unsaved design" not in tab.click("revert").text


def test_a_slider_moves_the_curves_and_leaves_a_ghost(designed):
    saved, tab = designed.work.saved, Tab("tune")
    line, before = input_line(saved.circuit), tab.curves("gain")["Gain"]["y"]
    position = round(line.length * 1e3 + 0.2, 2)
    tab.set({f"slider-{line.name}.length": position})
    assert input_line(designed.work.design.circuit).length == pytest.approx(position * 1e-3)
    assert tab.curves("gain")["Gain, before"]["y"] == before != tab.curves("gain")["Gain"]["y"]
    assert "μ, before" in tab.curves("stability")
    tab.rerun().click("undo")
    assert tab.widget(f"slider-{line.name}.length").value == pytest.approx(line.length * 1e3)
    tab.click("redo").click("save")
    assert input_line(load_design(designed.work.folder).circuit).length == pytest.approx(position * 1e-3)


def test_every_parameter_has_a_slider(designed):
    tab, keys = Tab("tune"), set()
    for group in ("Lengths", "Widths", "Parts"):
        tab.set({"tune.group": group})
        keys |= {slider.key.removeprefix("slider-") for slider in (*tab.app.slider, *tab.app.select_slider)}
    assert keys == set(designed.work.design.circuit.parameters)


def test_the_optimiser_moves_only_what_is_not_locked(designed):
    work = designed.work
    name, wrong = wrong_block(work.design)
    with work.changing() as history:
        history.take(
            history.tuned(history.present, {f"{name}.value": float(f"{1.5 * wrong:.1g}")}, "a wrong part")
        )
    spoilt = work.design
    work.remember({f"lock.{key}": True for key in spoilt.circuit.parameters})
    tab = Tab("tune")
    assert tab.tile("Output return loss")[1].startswith("✘ misses")
    tab.set({"tune.group": "Parts", f"lock.{name}.value": False}).click("optimise")
    assert f"The optimiser changed {name}.value." in tab.text
    assert work.design.worst.output_return_loss_db > spoilt.worst.output_return_loss_db


def test_the_yield_is_estimated_on_request_and_marked_when_stale(designed):
    tab = Tab("tune").set({"tune.view": "Yield"})
    assert not tab.figures
    assert 50 < tab.click("yield").number("Boards that stay stable") <= 100
    line = input_line(designed.work.design.circuit)
    assert "has changed since" in tab.set({f"slider-{line.name}.length": 0.77}).text


def test_a_layout_that_fails_its_checks_is_not_exported(designed):
    name = input_line(designed.work.design.circuit).name
    tab = Tab("tune").set({"tune.group": "Widths", f"slider-{name}.width": 0.05})
    assert "cannot be made" in tab.errors
    assert name in tab.rerun().go("build").errors
    assert tab.widget("export").disabled


def test_downloads_are_offered_only_for_the_design_on_show(designed):
    tab = Tab("build")
    assert not tab.app.get("download_button")
    assert "Switching on" in tab.text
    offered = {
        button.proto.label
        for button in tab.set({"build.coupon": True}).click("export").app.get("download_button")
    }
    assert {
        "Gerbers",
        "Parts list",
        "KiCad",
        "DXF",
        "Print for etching",
        "Coupon's Gerbers",
        "Report",
    } <= offered
    tab.go("tune").set({f"slider-{input_line(designed.work.design.circuit).name}.length": 0.77})
    assert not tab.rerun().go("build").app.get("download_button")
