"""Noise data for the chosen device: from a maker's file, or fitted to noise figures at known sources."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from streamlit.typing import UploadedFile

from labamp._units import format_quantity, parse_quantity
from labamp.dashboards import actions, fields, shelf
from labamp.dashboards.display import chip, say, table
from labamp.dashboards.station import station
from labamp.dashboards.work import Work
from labamp.design.spec import parse_reflection
from labamp.device.data import Device
from labamp.device.noise_fit import NoiseFit, fit_noise
from labamp.device.noise_join import join_noise
from labamp.device.noise_readings import NoiseReadings, parse_noise_readings
from labamp.errors import InputError
from labamp.sim_instruments.fet_model import model_fet
from labamp.twoport.text import polar

#: Each reading is [f, Re Γs, Im Γs, noise figure, tuner's loss, whether a simulator gave it].
_READINGS = "noise.readings"
#: An analyzer needs a sweep of two points, of which the first is taken.
_NARROW_SWEEP = 1.001


def noise_panel(work: Work, device: Device) -> None:
    """The ways to noise data other than a PNA-X's own measurement."""
    way = fields.switch("Method", "noise.method", ("From a maker's file", "From a CSV file", "Guided run"))
    if way == "From a maker's file":
        label = "A Touchstone file with noise data for this transistor, at the same bias point"
        fields.uploads(
            label, "noise-donor", lambda file: _keep(work, join_noise(device, shelf.uploaded_device(file)))
        )
    elif way == "From a CSV file":
        say(
            "Noise figures at four or more source reflections. "
            "Columns: f_hz, gamma_mag, gamma_deg, nf_db and, for the tuner, loss_db.",
            quiet=True,
        )
        fields.uploads("Readings", "noise-csv", functools.partial(_fit_file, work, device))
    else:
        _guided(work, device)
    if fitted := device.metadata.get("noise fit"):
        say(f"Fitted, with one standard deviation: {fitted}")


def _keep(work: Work, device: Device) -> None:
    work.add_device(device, f"{device.name} with noise")


def _fit_file(work: Work, device: Device, file: UploadedFile) -> None:
    _fit(work, device, parse_noise_readings(file.getvalue(), shelf.bare_name(file.name)), is_simulated=False)


def _fit(work: Work, device: Device, readings: NoiseReadings, *, is_simulated: bool) -> None:
    fit = fit_noise(readings)
    joined = join_noise(device, fit.noise)
    source = "a fit to SIMULATED noise figures" if is_simulated else "a fit to noise figures"
    metadata = {**joined.metadata, "noise data from": source, "noise fit": _in_words(fit)}
    _keep(work, replace(joined, metadata=metadata, warnings=(*joined.warnings, *fit.warnings)))


def _in_words(fit: NoiseFit) -> str:
    """The row whose NFmin is least certain."""
    row, noise = int(fit.nfmin_sigma_db.argmax()), fit.noise.parameters
    return (
        f"at {format_quantity(fit.noise.f[row], 'Hz')}{', the least certain row' * (len(fit.noise.f) > 1)}, "
        f"NFmin {noise.nfmin_db[row]:.2f} ± {fit.nfmin_sigma_db[row]:.2f} dB, "
        f"Γopt {polar(noise.gamma_opt[row])} ± {fit.gamma_opt_sigma[row]:.2f}, "
        f"Rn {noise.rn[row]:.1f} ± {fit.rn_sigma[row]:.1f} Ω."
    )


def _guided(work: Work, device: Device) -> None:
    bench, readings = station().bench, fields.setting(_READINGS, list[Any]())
    say(
        "Set the tuner to a state near 50 Ω and to at least three more all round it, of two different "
        "magnitudes. Add a reading at each.",
        quiet=True,
    )
    can_read = bench.instrument is not None and bench.instrument.measures_noise_figure
    with fields.grid(4):
        f = fields.text("Frequency", "noise.frequency", placeholder="2.45 GHz")
        gamma = fields.text("Γs that the device sees", "noise.gamma", "0@0")
        loss = fields.text("Tuner's available loss (dB)", "noise.loss", "0")
        typed = fields.text(
            "Noise figure (dB)", "noise.figure", placeholder="from the instrument" if can_read else "as read"
        )

    def add(_: object) -> None:
        hertz, source, loss_db = (
            parse_quantity(f, "Hz"),
            parse_reflection(gamma),
            fields.number(loss, "loss", "dB") or 0.0,
        )
        nf_db = fields.number(typed, "noise figure", "dB")
        is_simulated = nf_db is None and bench.instrument is not None and bench.instrument.simulated
        if nf_db is None:
            if not can_read:
                raise InputError("type the noise figure, or connect a noise figure analyzer to read it")
            nf_db = _read(device, hertz, source, loss_db)
        rows = [*readings, [hertz, source.real, source.imag, nf_db, loss_db, is_simulated]]
        _gather(rows)
        work.remember({_READINGS: rows, "noise.figure": None})

    with st.container(horizontal=True):
        actions.job_button(
            "Add this reading", "reading", "instrument", "Reading the noise figure", add, type="primary"
        )
        actions.button(
            "Drop the last",
            "drop-reading",
            lambda: work.remember({_READINGS: readings[:-1]}),
            disabled=not readings,
        )
        actions.button("Start again", "drop-readings", lambda: work.forget(_READINGS), disabled=not readings)
        is_simulated = any(row[5] for row in readings)
        actions.button(
            "Fit",
            "fit",
            lambda: _fit(work, device, _gather(readings), is_simulated=is_simulated),
            disabled=len(readings) < 4,
        )
    actions.show_errors("reading", "fit")
    if readings:
        rows = [
            (
                format_quantity(hertz, "Hz", 6),
                polar(complex(x, y)),
                f"{loss_db:.2f} dB",
                f"{nf_db:.3f} dB",
                chip("Simulated data", "simulated") if mark else "",
            )
            for hertz, x, y, nf_db, loss_db, mark in readings
        ]
        table(("Frequency", "Γs", "Tuner's loss", "Noise figure", ""), rows)


def _read(device: Device, f: float, gamma: complex, loss_db: float) -> float:
    bench = station().bench
    if bench.simulator is not None:
        bench.mount(device if device.noise else model_fet())
        bench.simulator.set_source(gamma, loss_db)
    return float(
        bench.use(lambda instrument: instrument.measure_noise_figure(f, f * _NARROW_SWEEP, 2)).nf_db[0]
    )


def _gather(rows: list[list[float]]) -> NoiseReadings:
    f, x, y, nf_db, loss_db, _ = np.array(rows, float).T
    return NoiseReadings(f, x + 1j * y, nf_db, loss_db)
