"""Getting a built board's data, from an instrument or a file."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Union

from labamp._files import StrPath
from labamp.design.amplifier import Amplifier
from labamp.design.stability import data_range
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.load import DeviceLike, load_device
from labamp.device.noise_figure_file import read_noise_figure
from labamp.drivers.resource import is_resource
from labamp.errors import InputError
from labamp.verify.pads import noise_figure_of

if TYPE_CHECKING:
    from labamp.drivers.instrument import Instrument

NoiseSource = Union["Instrument", StrPath, NoiseFigureTrace, Device]
Source = Union["Instrument", DeviceLike, NoiseFigureTrace]
#: Start, stop and points. None leaves one as the analyzer has it.
Sweep = tuple[float | str | None, float | str | None, int | None]

#: Numbers of points that every family of analyzers can set.
_POINTS = (401, 801, 1601)
_POINTS_IN_BAND = 6
#: A band narrower than this share of its centre is swept as if it were this wide.
_NARROWEST = 0.02
_NOISE_POINTS = 11
_ADDRESS = re.compile(r".*::.*|\d+(\.\d+){3}(:\d+)?|[\w.-]{2,}:\d+")


class Measured(NamedTuple):
    """The S-parameters, the noise figure, and what the person at the bench should know."""

    s_parameters: Device | None
    noise_figure: NoiseFigureTrace | None
    notes: list[str]


def choose_sweep(design: Amplifier) -> tuple[float, float, int]:
    """Start, stop and points: across the device's data, for stability, with several points in the band.

    Where the most points would still be too sparse in the band, the sweep stops short of the data's end.
    """
    low, high = data_range(design.circuit, design.spec.band)
    if low == high:
        low, high = low * (1 - _NARROWEST), high * (1 + _NARROWEST)
    step = max(design.spec.band[1] - design.spec.band[0], _NARROWEST * design.spec.centre) / _POINTS_IN_BAND
    points = next((count for count in _POINTS if (high - low) / (count - 1) <= step), _POINTS[-1])
    return low, min(high, max(float(f"{low + step * points:.3g}"), design.spec.band[1])), points


def measure_board(
    design: Amplifier, source: Source, noise: bool | NoiseSource, sweep: Sweep | None, power_dbm: float | None
) -> Measured:
    """Whatever `source` gives, with the noise figure that `noise` asks for."""
    # A file of noise figures is read first, so that a mistake in its name costs no sweep.
    noise_figure = None if isinstance(noise, bool) or _is_live(noise) else _read_noise(noise)
    s_parameters, notes = None, list[str]()
    if _is_live(source):
        with _opened(source) as instrument:
            if noise is True and not instrument.measures_noise_figure:
                raise InputError(
                    f"{instrument.identity} cannot measure noise. Name a noise figure analyzer or a file with "
                    "--noise-from (noise= in Python), or verify without noise"
                )
            if instrument.measures_s_parameters:
                s_parameters = _sweep(instrument, design, sweep, power_dbm, notes)
            if noise is True or not instrument.measures_s_parameters:
                noise_figure = _measure_noise(instrument, design, notes)
    elif isinstance(source, str) and _ADDRESS.fullmatch(source) and not Path(source).exists():
        raise InputError(
            f"{source} is neither a file nor a VISA resource. An analyzer on the network is written "
            "TCPIP::HOST::5025::SOCKET or TCPIP::HOST::INSTR"
        )
    elif sweep is not None or power_dbm is not None:
        raise InputError("a sweep and a power are for an instrument, and these data are already measured")
    elif isinstance(source, NoiseFigureTrace) or _is_csv(source):
        noise_figure = _read_noise(source)
    else:
        s_parameters = load_device(source)  # type: ignore[arg-type]
    if _is_live(noise):
        with _opened(noise) as instrument:
            noise_figure = _measure_noise(instrument, design, notes)
    return Measured(s_parameters, noise_figure, list(dict.fromkeys(notes)))


def _sweep(
    instrument: "Instrument",
    design: Amplifier,
    sweep: Sweep | None,
    power_dbm: float | None,
    notes: list[str],
) -> Device:
    from labamp.drivers.controls import SAFE_POWER_DBM

    def measure(settings: Sweep) -> Device:
        is_risky = power_dbm is not None and power_dbm > SAFE_POWER_DBM
        device = instrument.measure(*settings, power_dbm=power_dbm, check_compression=is_risky)
        notes.extend(instrument.notices)
        return device

    device = measure(sweep or choose_sweep(design))
    if sweep is None and device.metadata.get("correction") == "off" and instrument.calibration.corrected:
        notes.append("The analyzer's calibration does not cover a wide sweep, so its own sweep was used.")
        return measure((None, None, None))
    return device


def _measure_noise(instrument: "Instrument", design: Amplifier, notes: list[str]) -> NoiseFigureTrace:
    low, high = design.spec.band
    margin = 0.0 if low < high else low * _NARROWEST / 2
    trace = instrument.measure_noise_figure(low - margin, high + margin, _NOISE_POINTS)
    notes.extend(instrument.notices)
    return trace


def _read_noise(source: object) -> NoiseFigureTrace:
    if isinstance(source, NoiseFigureTrace):
        return source
    if _is_csv(source):
        return read_noise_figure(source)  # type: ignore[arg-type]
    device = load_device(source)  # type: ignore[arg-type]
    trace = noise_figure_of(device)
    if trace is None:
        raise InputError(f"{device.name or 'the noise source'} has no noise data. Give a file that has")
    return trace


def _is_csv(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".csv"


def _is_live(source: object) -> bool:
    return is_resource(source) if isinstance(source, str) else hasattr(source, "measure_noise_figure")


@contextlib.contextmanager
def _opened(source: object) -> Iterator["Instrument"]:
    """An instrument that the caller opened stays open."""
    if isinstance(source, str):
        from labamp.drivers.connection import connect

        with connect(source) as instrument:
            yield instrument
    else:
        yield source  # type: ignore[misc]
