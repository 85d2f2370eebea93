"""Where a board's measurement comes from: the instrument, the simulator's virtual board, or a file."""

import functools
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from labamp.dashboards import actions, fields, shelf, virtual
from labamp.dashboards.jobs import Job
from labamp.dashboards.station import station
from labamp.dashboards.views.instrument import instrument_panel
from labamp.dashboards.work import Work
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.noise_figure_file import parse_noise_figure
from labamp.drivers.resource import is_resource
from labamp.errors import InputError
from labamp.project.design import Design
from labamp.verify.result import Verification
from labamp.workflow.verify import verify_amplifier


def board_source(work: Work, design: Design) -> None:
    """The controls that measure a board, or read its measurement, and judge it."""
    if fields.switch("Source", "verify.source", ("Instrument", "File"), width="stretch") == "File":
        options = _options(has_instrument=False)
        label = "The board's Touchstone file, or a CSV file of its noise figure"
        fields.uploads(label, "board-upload", functools.partial(_verify_file, work, design, options))
        actions.show_errors("verify-file")
        return
    if not instrument_panel(lambda: work.folder):
        return
    if station().bench.simulator is not None:
        hint = (
            "The simulator measures a virtual board of the saved design. Give it errors, or leave this empty."
        )
        fields.text("Errors of the virtual board", virtual.ERRORS, placeholder="er=+4%; C1=-20%", help=hint)
        fields.check("With connectors and device spread", virtual.ORDINARY)
    options = _options(has_instrument=True)
    with st.container(horizontal=True):
        once, live = (functools.partial(task, work, design, options) for task in (_verify, _verify_live))
        actions.job_button(
            "Measure the board", "verify", "instrument", "Measuring the board", once, type="primary"
        )
        hint = "For trimming: sweeps and judges until you stop it. Nothing is kept."
        actions.job_button(
            "Live", "trim-live", "instrument", actions.LIVE, live, icon=":material/autorenew:", help=hint
        )
    actions.show_errors("verify", "trim-live")


def _options(*, has_instrument: bool) -> Callable[[], dict[str, Any]]:
    """Draw the fields, and return what reads them as arguments of `verify_amplifier`."""
    serial = fields.text("Board's serial number", "verify.serial", placeholder="optional")
    instrument, power, other, is_own = station().bench.instrument, "", "", False
    noise = has_instrument and instrument is not None and instrument.measures_noise_figure
    noise = noise and fields.check("Noise figure too", "verify.noise")
    with st.expander("Attenuators" + ", power and sweep" * has_instrument):
        with fields.grid(2):
            pads = {
                key: fields.text(f"At the {side} (dB)", f"verify.{key}", placeholder="none") or None
                for key, side in (("before", "input"), ("after", "output"))
            }
        if has_instrument:
            power = fields.text("Power (dBm)", "verify.power", placeholder="-30")
            other = fields.text(
                "Noise figure analyzer", "verify.analyzer", placeholder="VISA resource, optional"
            )
            is_own = fields.check("Keep the analyzer's own sweep", "verify.own_sweep")

    def read() -> dict[str, Any]:
        if other and not is_resource(other):
            raise InputError(f'"{other}" is not a VISA resource, such as GPIB0::8::INSTR')
        losses = {key: fields.number(written or "", "attenuator", "dB") for key, written in pads.items()}
        sweep = (None, None, None) if is_own else None
        return {
            "serial": serial,
            "noise": other or noise,
            "power_dbm": fields.number(power, "power", "dBm"),
            "sweep": sweep,
            **losses,
        }

    return read


def _verify(work: Work, design: Design, options: Callable[[], dict[str, Any]], job: Job) -> None:
    bench, arguments = station().bench, options()
    virtual.mount_board(bench, work)
    job.report(0.2, "sweeping, and then looking for causes")
    bench.use(lambda instrument: verify_amplifier(design, instrument, **arguments))
    _show_newest(work)


def _verify_live(work: Work, design: Design, options: Callable[[], dict[str, Any]], job: Job) -> Verification:
    bench, arguments = station().bench, options()
    arguments.update(noise=False, keep=False, diagnose=False)
    virtual.mount_board(bench, work)
    return bench.repeat(
        job, lambda: bench.use(lambda instrument: verify_amplifier(design, instrument, **arguments))
    )


def _verify_file(
    work: Work, design: Design, options: Callable[[], dict[str, Any]], file: UploadedFile
) -> None:
    source, arguments = _read(file), options()

    def judge(_: Job) -> None:
        verify_amplifier(design, source, **arguments)
        _show_newest(work)

    station().start("verify-file", "design", "Judging the measurement", judge)


def _read(file: UploadedFile) -> Device | NoiseFigureTrace:
    if file.name.lower().endswith(".csv"):
        return parse_noise_figure(file.getvalue(), shelf.bare_name(file.name))
    return shelf.uploaded_device(file)


def _show_newest(work: Work) -> None:
    work.remember({"verify.view": None, "verify.shown": None})
