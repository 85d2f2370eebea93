"""Measure: get a transistor's data from an instrument or a file, and make them ready for design."""

import functools
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from labamp._units import format_band
from labamp.dashboards import actions, fields, shelf
from labamp.dashboards.display import chip, guarded, notice, say, table, warnings
from labamp.dashboards.frame import origin_chips
from labamp.dashboards.jobs import Job
from labamp.dashboards.plots import plots
from labamp.dashboards.station import station
from labamp.dashboards.views.fixture import fixture_panel
from labamp.dashboards.views.instrument import instrument_panel
from labamp.dashboards.views.noise import noise_panel
from labamp.dashboards.work import Work
from labamp.device.data import Device
from labamp.device.quality import device_warnings
from labamp.device.touchstone import format_touchstone
from labamp.project.sources import DEVICE
from labamp.report.device_figures import device_figures
from labamp.sim_instruments.fet_model import model_fet

_SWEEP = {"start": "Start", "stop": "Stop", "points": "Points"}
_RECEIVER = {
    "power": ("Power (dBm)", "-30"),
    "averages": ("Averages", "as set"),
    "if": ("IF bandwidth", "as set"),
}


def show() -> None:
    """Draw the page."""
    work = station().work
    source, data = st.columns([5, 11], gap="medium")
    with source, guarded():
        if (
            fields.switch("Source", "measure.source", ("Instrument", "Touchstone files"), width="stretch")
            != "Instrument"
        ):
            fields.uploads(
                "Two-port files, from a maker or an analyzer",
                "device-upload",
                _keep_upload,
                accept_multiple_files=True,
            )
            actions.button(
                "Use the model transistor", "use-model", lambda: work.add_device(model_fet(), "model_fet")
            )
            actions.show_errors("use-model")
        elif instrument_panel(model_fet):
            _sweep_panel(work)
    with data:
        if job := station().jobs.under_way("live"):
            actions.show_live(job, _live)
        elif work.device_file is None:
            notice(
                "info",
                "No data yet. Connect an analyzer, start a simulated one, or upload a Touchstone file.",
            )
        else:
            _device_panel(work)


def _keep_upload(file: UploadedFile) -> None:
    device = shelf.uploaded_device(file)
    station().work.add_device(device, shelf.bare_name(file.name))


def _sweep_panel(work: Work) -> None:
    instrument = station().bench.instrument
    if instrument is None or not instrument.measures_s_parameters:
        say("This instrument measures noise figures. Use it under Noise data, or on Verify.", quiet=True)
        return
    with fields.grid(3):
        form: dict[str, Any] = {
            key: fields.text(label, f"sweep.{key}", placeholder="as set") for key, label in _SWEEP.items()
        }
        form |= {
            key: fields.text(label, f"sweep.{key}", placeholder=usual)
            for key, (label, usual) in _RECEIVER.items()
        }
    with st.container(horizontal=True):
        form["noise"] = instrument.measures_noise_parameters and fields.check(
            "Noise parameters", "sweep.noise"
        )
        form["compression"] = fields.check(
            "Check compression", "sweep.compression", help="Sweeps again at 10 dB less."
        )
        form["reverse"] = instrument.driver == "nanovna" and fields.check(
            "Second pass, turned round", "sweep.reverse", True
        )
    with fields.grid(2):
        form["name"] = fields.text("Name for the data", "sweep.name", "transistor") or "transistor"
        duts = {"model": "Model transistor"} | ({"chosen": "The chosen device"} if work.device_file else {})
        form["dut"] = (
            fields.select("On the simulator", "sweep.dut", duts) if station().bench.simulator else ""
        )
    with st.container(horizontal=True):
        once, live = (functools.partial(task, work, form) for task in (_measure, _measure_live))
        actions.job_button(
            "Measure",
            "measure",
            "instrument",
            "Measuring",
            once,
            type="primary",
            icon=":material/play_arrow:",
        )
        actions.job_button(
            "Live",
            "live",
            "instrument",
            actions.LIVE,
            live,
            icon=":material/autorenew:",
            help="Sweeps until you stop it. Nothing is kept.",
        )
    actions.show_errors("measure", "live")


def _settings(work: Work, form: dict[str, Any]) -> dict[str, Any]:
    station().bench.mount((form["dut"] == "chosen" and work.device) or model_fet())
    return {
        "start": form["start"] or None,
        "stop": form["stop"] or None,
        "points": fields.count(form["points"], "points"),
        "power_dbm": fields.number(form["power"], "power", "dBm"),
        "averages": fields.count(form["averages"], "averages"),
        "if_bandwidth": form["if"] or None,
    }


def _measure(work: Work, form: dict[str, Any], job: Job) -> None:
    bench, settings = station().bench, _settings(work, form)
    reverse = functools.partial(bench.turn_round, job) if form["reverse"] else None
    extras = {"noise": form["noise"], "check_compression": form["compression"], "reverse": reverse}
    device = bench.use(lambda instrument: instrument.measure(**settings, **extras))
    job.check()
    work.add_device(device, form["name"])


def _measure_live(work: Work, form: dict[str, Any], job: Job) -> Device:
    bench, settings = station().bench, _settings(work, form)
    return bench.repeat(job, lambda: bench.use(lambda instrument: instrument.measure(**settings)))


def _live(device: Device) -> None:
    say(chip("Live", "info"), *origin_chips(device), _summary(device))
    instrument = station().bench.instrument
    warnings((*device.warnings, *(instrument.notices if instrument else ())))
    _plots(device)


def _device_panel(work: Work) -> None:
    names = {
        file: "The saved design's device" if file == DEVICE else file.partition("/")[2]
        for file in shelf.device_files(work.folder)
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        fields.select("Device", "device", names, work.device_file, label_visibility="collapsed")
        view = fields.switch("View", "measure.view", ("Plots", "Remove a fixture", "Noise data", "Details"))
    if (device := work.device) is None:
        return
    say(*origin_chips(device), _summary(device))
    warnings(device_warnings(device))
    if view == "Plots":
        _plots(device)
    elif view == "Remove a fixture":
        fixture_panel(work, device)
    elif view == "Noise data":
        noise_panel(work, device)
    else:
        table(
            ("Setting", "Value"),
            [*device.metadata.items(), *(("comment", line) for line in device.comments[:40])],
        )
        text = functools.partial(format_touchstone, device)
        st.download_button(
            "Touchstone file", text, "device.s2p", on_click="ignore", icon=":material/download:"
        )


def _summary(device: Device) -> str:
    noise = device.noise
    about_noise = f"Noise data: {format_band(noise.f[0], noise.f[-1])}." if noise else "No noise data."
    points = "1 point" if len(device.f) == 1 else f"{len(device.f):,} points"
    return f"{points}, {format_band(device.f[0], device.f[-1])}. {about_noise}"


def _plots(device: Device) -> None:
    figures = device_figures(device)
    shown = ("s", "smith", "stability", "noise" if device.noise else "max_gain")
    plots({name: figures[name] for name in shown}, "measured", 2, head=225)
