"""A specification to start from, taken from a device's own data."""

import math

import numpy as np

from labamp._arrays import power_db
from labamp.design.spec import Limits, Spec
from labamp.device.data import Device
from labamp.device.interpolate import covers, noise_at, s_at, usable_noise
from labamp.device.quality import can_judge_stability
from labamp.errors import InputError
from labamp.twoport.gains import max_gain

#: Bands that are often built for, in the order in which they are offered.
_USUAL_BANDS = ((2.4e9, 2.5e9), (902e6, 928e6), (5.725e9, 5.875e9), (10e9, 10.5e9), (430e6, 440e6))
#: Below this maximum gain, little is left once the device is stabilised and matched.
_USEFUL_GAIN_DB = 10.0
_HALF_WIDTH = 0.02
#: What feeds, blocks, stabilising and the width of the band usually cost, with room for tolerances.
_GAIN_ALLOWANCE_DB, _NOISE_ALLOWANCE_DB = 6.0, 0.6
_INPUT_RETURN_LOSS_DB, _OUTPUT_RETURN_LOSS_DB = 8.0, 10.0


def suggest_band(device: Device) -> tuple[float, float]:
    """A usual band in which the device has data and useful gain; otherwise a narrow one amid its data."""
    noise = usable_noise(device)
    f = device.f[device.f > 0]
    if not f.size:
        raise InputError("the device has data at 0 Hz only")
    if noise is not None and (shared := noise.f[covers(f, noise.f)]).size:
        f = shared
    for band in _USUAL_BANDS:
        if covers(f, np.array(band)).all() and not _least_gain_db(device, band) < _USEFUL_GAIN_DB:
            return band
    middle = math.sqrt(f[0] * f[-1])
    low, high = (float(f"{middle * (1 + sign * _HALF_WIDTH):.3g}") for sign in (-1, 1))
    return float(np.clip(low, f[0], f[-1])), float(np.clip(high, f[0], f[-1]))


def suggest_spec(device: Device, band: tuple[float, float] | None = None) -> Spec:
    """A goal and limits that a stable board can usually meet. Limits that the data cannot judge are left out."""
    band = band or suggest_band(device)
    gain_db = _least_gain_db(device, band) - _GAIN_ALLOWANCE_DB
    nf_db = float(noise_at(device, np.linspace(*band, 5)).nfmin_db.max()) + _NOISE_ALLOWANCE_DB
    has_noise = math.isfinite(nf_db)
    limits = Limits(
        max_nf_db=math.ceil(10 * nf_db) / 10 if has_noise else None,
        min_gain_db=math.floor(2 * gain_db) / 2 if 0 < gain_db < math.inf else None,
        min_input_return_loss_db=_INPUT_RETURN_LOSS_DB if has_noise else _OUTPUT_RETURN_LOSS_DB,
        min_output_return_loss_db=_OUTPUT_RETURN_LOSS_DB,
    )
    return Spec(band=band, goal="low_noise" if has_noise else "max_gain", limits=limits)


def _least_gain_db(device: Device, band: tuple[float, float]) -> float:
    """The least of the maximum gain across the band; NaN where the data do not give it."""
    s = s_at(device, np.linspace(*band, 5))
    return float(power_db(max_gain(s)).min()) if can_judge_stability(device) else math.nan
