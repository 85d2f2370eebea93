"""Known attenuators and cables between the calibrated planes and the board, and their removal."""

import re
from dataclasses import replace

import numpy as np

from labamp._arrays import FloatArray, db, power_db
from labamp._units import parse_decimal
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.fixture import Fixture, port_extension, remove_fixture
from labamp.device.interpolate import covers, s_at
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import unmeasured
from labamp.errors import InputError
from labamp.twoport.noise import noise_figure_db, renormalize_noise

#: A flat loss in dB, as a number or as text, or a measured two-port with port 1 towards the source.
Pad = float | DeviceLike
_LOSS = re.compile(r"\s*([+\-−]?[\d.,]+)\s*(?:db)?\s*", re.IGNORECASE)
_MOST_LOSS_DB = 50.0


def load_pad(pad: Pad | None) -> float | Device | None:
    """A loss in dB or a two-port. A loss may be written with either sign."""
    if isinstance(pad, str) and (match := _LOSS.fullmatch(pad)):
        pad = float(parse_decimal(match[1]))
    if isinstance(pad, int | float):
        if not abs(pad) <= _MOST_LOSS_DB:
            raise InputError(f"an attenuator can be removed up to {_MOST_LOSS_DB:g} dB, not {pad:g} dB")
        return abs(float(pad))
    return None if pad is None else load_device(pad)


def remove_pads(measured: Device, before: float | Device | None, after: float | Device | None) -> Device:
    """The board alone. Without S22, a two-port's own reflections cannot be removed and are left in."""
    if before is None and after is None:
        return measured
    halves = [port_extension(measured, 0, pad) if isinstance(pad, float) else pad for pad in (before, after)]
    if unmeasured(measured):
        halves = [
            half and replace(half, s=s_at(half, half.f) * (1 - np.eye(2)), z0=(50, 50)) for half in halves
        ]
    return remove_fixture(measured, Fixture(*halves))


def noise_figure_of(measured: Device) -> NoiseFigureTrace | None:
    """The noise figure from a 50 ohm source that a file's noise parameters give, as they stand."""
    if measured.noise is None:
        return None
    nf_db = noise_figure_db(renormalize_noise(measured.noise.parameters, 50.0))
    known = np.isfinite(nf_db)
    return NoiseFigureTrace(measured.noise.f[known], nf_db[known]) if known.any() else None


def remove_pads_from_noise(
    trace: NoiseFigureTrace, board: Device, before: float | Device | None, after: float | Device | None
) -> NoiseFigureTrace:
    """Friis's formula undone for matched pads at 290 K, of loss L1 and L2: F = Ftotal/L1 − (L2 − 1)/G."""
    if before is None and after is None:
        return trace
    needed = [
        data.f for data in (before, after, None if after is None else board) if isinstance(data, Device)
    ]
    known = np.all([covers(grid, trace.f) for grid in (trace.f, *needed)], axis=0)
    f, first, second = trace.f[known], _loss_db(before, trace.f[known]), _loss_db(after, trace.f[known])
    gain_db = np.interp(f, board.f, db(board.s[:, 1, 0] + 1e-12))
    factor = 10 ** ((trace.nf_db[known] - first) / 10) - (10 ** (second / 10) - 1) / 10 ** (gain_db / 10)
    if not f.size or not (factor > 0).all():
        raise InputError(
            "the stated attenuators cannot be removed from the noise figure: they would add more noise than "
            "was measured, or are not known at its frequencies. Measure the noise with the same set-up"
        )
    gain = None if trace.gain_db is None else trace.gain_db[known] + first + second
    return replace(trace, f=f, nf_db=power_db(factor), gain_db=gain)


def _loss_db(pad: float | Device | None, f: FloatArray) -> FloatArray:
    return -db(s_at(pad, f)[:, 1, 0]) if isinstance(pad, Device) and f.size else np.full(f.shape, pad or 0.0)
