"""The Measure page, on simulated instruments."""

import threading
import time

import numpy as np
import pytest

from labamp.dashboards import bench
from labamp.dashboards.station import open_station
from labamp.dashboards.views import instrument
from labamp.device.data import Device
from labamp.device.interpolate import noise_at, s_at
from labamp.device.touchstone import format_touchstone
from labamp.drivers.discovery import Found
from labamp.sim_instruments import model_fet, start_simulator
from labamp.twoport.cascade import assemble, cascade
from labamp.twoport.noise import noise_figure_db
from tests.dashboards.app import Tab

SWEEP = {"sweep.start": "1 GHz", "sweep.stop": "6ghz", "sweep.points": "51"}


def simulated(model="pna"):
    return Tab("measure").set({"instrument.kind": "Simulated", "instrument.model": model}).click("simulate")


def connected(resource):
    return Tab("measure").set({"instrument.resource": resource, "instrument.library": "@py"}).click("connect")


def uploaded(device):
    tab = Tab("measure").set({"measure.source": "Touchstone files"})
    return tab.upload("device-upload", ("part.s2p", format_touchstone(device)))


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_the_model(device, tolerance=0.02):
    return np.abs(device.s - s_at(model_fet(), device.f)).max() < tolerance


def test_a_simulated_measurement_is_labelled_also_after_a_restart(tmp_path):
    with open_station(tmp_path) as station:
        tab = simulated().set(SWEEP | {"sweep.noise": True}).click("measure")
        assert "Simulated instrument" in tab.text
        assert "✔ Calibration: on" in tab.text
        assert "51 points, 1 GHz to 6 GHz. Noise data: 1 GHz to 6 GHz." in tab.text
        assert is_the_model(station.work.device)
    with open_station(tmp_path):
        tab = Tab("explore")
        assert "Simulated data" in tab.text
        assert "Simulated instrument" not in tab.text


def test_no_rerun_talks_to_the_instrument(empty):
    tab = simulated().set(SWEEP).click("measure")
    sent = empty.bench.simulator.commands
    tab.rerun().set({"sweep.points": "101"}).go("explore").go("measure")
    Tab("measure")
    assert empty.bench.simulator.commands == sent
    assert len(list(empty.work.folder.rglob("*.s2p"))) == 1


def test_a_second_tab_cannot_start_a_sweep_during_a_live_view(empty):
    first = simulated().set(SWEEP)
    second = Tab("measure")
    first.click("live", wait=False)
    until(lambda: empty.jobs.result("live"))
    second.click("measure", wait=False)
    assert empty.jobs.get("measure") is None
    assert second.widget("measure").disabled
    assert "Live Simulated data 51 points" in second.text
    second.click("cancel-instrument")
    assert not empty.jobs.running()
    assert empty.work.device is None


def test_of_jobs_started_at_once_in_one_lane_only_one_runs(empty):
    release, refused = threading.Event(), []

    def start(number):
        try:
            empty.start(f"job {number}", "instrument", "Measuring", lambda _: release.wait(60))
        except ValueError as error:
            refused.append(str(error))

    threads = [threading.Thread(target=start, args=(number,)) for number in range(8)]
    for act in ("start", "join"):
        for thread in threads:
            getattr(thread, act)()
    release.set()
    assert refused == ["Measuring is still under way. Wait for it, or cancel it"] * 7


def test_a_live_view_that_nobody_looks_at_stops(empty, monkeypatch):
    monkeypatch.setattr(bench, "UNWATCHED_SECONDS", 0)
    simulated().set(SWEEP).click("live")
    assert empty.jobs.get("live").text == "sweep 1"


def test_a_fault_is_a_message_and_the_next_measurement_works(empty):
    with start_simulator("ena", model_fet(), fault="garbage") as simulator:
        tab = connected(simulator.resource).set(SWEEP).click("measure")
        assert tab.errors
        assert empty.work.device is None
        simulator.set_fault(None)
        assert not tab.click("measure").errors
        assert is_the_model(empty.work.device)
        assert "Simulated instrument" in tab.text


def test_instruments_are_looked_for_only_on_request(empty, monkeypatch):
    searches = []
    found = (Found("GPIB0::16::INSTR", "HEWLETT PACKARD,8753D", "hp8753"),)
    monkeypatch.setattr(instrument, "discover", lambda **options: searches.append(options) or found)
    tab = Tab("measure")
    assert not searches
    assert "GPIB0::16::INSTR HEWLETT PACKARD,8753D" in tab.click("discover").rerun().text
    assert len(searches) == 1


def test_a_calibration_that_is_off_is_shown(empty):
    with start_simulator("pna", model_fet(), fault="uncalibrated") as simulator:
        assert "✘ Calibration: off" in connected(simulator.resource).text


def test_an_instrument_that_is_gone_is_a_message(empty):
    with start_simulator("pna", model_fet()) as simulator:
        resource = simulator.resource
    tab = connected(resource)
    assert resource in tab.errors
    assert tab.has("connect")


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("sweep.start", "2.4", "has no unit"),
        ("sweep.points", "10.5", "whole number"),
        ("sweep.power", "low", "not a number"),
    ],
)
def test_a_bad_sweep_is_a_message(empty, key, text, cause):
    assert cause in simulated().set({key: text}).click("measure").errors


def test_a_one_way_analyzer_waits_for_the_device_to_be_turned_round(empty):
    with start_simulator("nanovna", model_fet()) as simulator:
        tab = (
            connected(simulator.resource).set(SWEEP | {"sweep.stop": "1.5 GHz"}).click("measure", wait=False)
        )
        until(lambda: empty.bench.question)
        assert "Turn the device round" in tab.rerun().text
        simulator.reverse_dut()
        tab.click("answer")
    assert is_the_model(empty.work.device, 0.1)


def test_each_kind_of_fixture_is_removed_and_the_first_data_are_kept(empty):
    fet = model_fet()
    through = np.exp(-2j * np.pi * fet.f * 20e-12)
    line = assemble(0, through, through, 0)
    longer = assemble(0, through**3, through**3, 0)
    short = assemble(-(through**2), 0, 0, -(through**2))
    half, thru, trl_line, reflect = (
        ("x.s2p", format_touchstone(Device(fet.f, s))) for s in (line, cascade(line, line), longer, short)
    )
    tab = uploaded(Device(fet.f, cascade(line, fet.s, line)))
    for method, settings, files in (
        ("Port extension", {"fixture.input.delay": "20 ps", "fixture.output.delay": "20ps"}, {}),
        ("Fixture files", {}, {"half-input": half, "half-output": half}),
        ("2x-thru", {}, {"standard-2x-thru": thru}),
        ("TRL", {}, {"standard-thru": thru, "standard-reflect": reflect, "standard-line": trl_line}),
    ):
        tab.set(
            {"device": "devices/01_part.s2p", "measure.view": "Remove a fixture", "fixture.method": method}
            | settings
        )
        assert not is_the_model(empty.work.device)
        if files:
            assert "Upload" in tab.click("deembed").errors
        for key, file in files.items():
            tab.upload(key, file)
        assert not tab.click("deembed").errors
        assert is_the_model(empty.work.device, 1e-3), method


def test_noise_data_come_from_a_makers_file_or_a_csv_file(empty):
    fet = model_fet()
    true = noise_at(fet, 2e9)
    tab = uploaded(Device(fet.f, fet.s)).set({"measure.view": "Noise data"})
    assert (
        "no noise data"
        in tab.upload("noise-donor", ("bare.s2p", format_touchstone(Device(fet.f, fet.s)))).errors
    )
    tab.upload("noise-donor", ("maker.s2p", format_touchstone(fet)))
    assert len(empty.work.device.noise.f) == len(fet.f)

    states = [(0, 0), (0.3, 0), (0.6, 60), (0.3, 120), (0.6, 200), (0.3, 280)]
    rows = [f"2e9;{m};{a};{noise_figure_db(true, m * np.exp(1j * np.radians(a))):.5f}" for m, a in states]
    content = "\r\n".join(["f_hz;gamma_mag;gamma_deg;nf_db", *rows]).replace(".", ",").encode("utf-16")
    tab.set({"device": "devices/01_part.s2p", "noise.method": "From a CSV file"}).upload(
        "noise-csv", ("n.csv", content)
    )
    assert f"NFmin {true.nfmin_db:.2f} ±" in tab.text


def test_a_guided_run_on_a_simulated_analyzer_fits_the_noise_and_is_labelled(empty):
    fet = model_fet()
    empty.work.add_device(Device(fet.f, fet.s), "bare")
    tab = simulated("nfa").set(
        {
            "measure.view": "Noise data",
            "noise.method": "Guided run",
            "noise.frequency": "5 GHz",
            "noise.loss": "0.3",
        }
    )
    for gamma in ("0@0", "0.3@0", "0.6@60", "0.3@120", "0.6@130", "0.6@200", "0.3@280"):
        assert not tab.set({"noise.gamma": gamma}).click("reading").errors
    assert not tab.click("fit").errors
    assert empty.work.device.noise.parameters.nfmin_db[0] == pytest.approx(
        noise_at(fet, 5e9).nfmin_db, abs=0.1
    )
    assert "Simulated data" in Tab("explore").text
