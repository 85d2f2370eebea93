"""A device's S-parameters and noise parameters between its rows. Nothing is extrapolated."""

from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from labamp._arrays import Z0, BoolArray, ComplexArray, FloatArray, Real
from labamp._units import format_band
from labamp.device.curves import Curves, fit_curves
from labamp.device.data import Device, NoiseTable, select_rows
from labamp.errors import InputError
from labamp.twoport.cascade import renormalize
from labamp.twoport.noise import NoiseParameters, renormalize_noise, smallest_physical_rn

Method = Literal["smooth", "linear"]

_CURVES: WeakKeyDictionary[Device, dict[tuple[str, Method], Curves | None]] = WeakKeyDictionary()


def covers(grid: FloatArray, f: Real) -> BoolArray:
    """Whether each frequency lies within a grid, allowing for rounding at its ends."""
    return np.asarray((f >= grid[0] * (1 - 1e-9)) & (f <= grid[-1] * (1 + 1e-9)))


def s_at(device: Device, f: Real, method: Method = "smooth") -> ComplexArray:
    """The S-parameters at these frequencies, referred to 50 ohm. Raises `InputError` outside the data.

    Magnitude and unwrapped phase follow monotone cubics ("smooth") or straight lines ("linear").
    """
    f = np.asarray(f, float)
    outside = f[~covers(device.f, f)]
    if outside.size:
        raise InputError(
            f"{format_band(outside.min(), outside.max())} is outside the data of "
            f"{device.name or 'the device'}, which cover {format_band(device.f[0], device.f[-1])}. "
            "labamp does not extrapolate: stay within that range, or use data that reach further"
        )
    curves = _fitted(device, "s", method)
    assert curves is not None
    s = curves.at(f).reshape(*f.shape, 2, 2)
    return s if device.z0 == (Z0, Z0) else renormalize(s, device.z0, (Z0, Z0))


def noise_at(device: Device, f: Real, method: Method = "smooth") -> NoiseParameters:
    """The noise parameters for design, at 50 ohm: physical everywhere, and NaN outside `usable_noise`."""
    f = np.asarray(f, float)
    curves = _fitted(device, "noise", method)
    if curves is None:
        unknown = np.full(f.shape, np.nan)
        return NoiseParameters(unknown, unknown.astype(complex), unknown)
    values = np.where(covers(curves.f, f)[..., None], curves.at(f), np.nan)
    noise = repaired(NoiseParameters(values[..., 0].real, values[..., 1], values[..., 2].real, device.z0[0]))
    return noise if noise.z0 == Z0 else renormalize_noise(noise, Z0)


def usable_rows(noise: NoiseParameters) -> BoolArray:
    """The rows that are physical, or become so when Rn is raised."""
    return np.asarray((noise.rn > 0) & (noise.nfmin_db >= 0) & (np.abs(noise.gamma_opt) < 1))


def usable_noise(device: Device) -> NoiseTable | None:
    """The noise rows for design: Rn is raised to the physical bound, and rows past repair are left out."""
    if device.noise is None or not (rows := usable_rows(device.noise.parameters)).any():
        return None
    return NoiseTable(device.noise.f[rows], repaired(select_rows(device.noise.parameters, rows)))


def repaired(noise: NoiseParameters) -> NoiseParameters:
    """The parameters with Rn raised to the physical bound, where it is below."""
    rn = np.maximum(noise.rn, smallest_physical_rn(noise))
    return NoiseParameters(noise.nfmin_db, noise.gamma_opt, rn, noise.z0)


def _fitted(device: Device, what: Literal["s", "noise"], method: Method) -> Curves | None:
    kept = _CURVES.setdefault(device, {})
    if (what, method) not in kept:
        if method not in ("smooth", "linear"):
            raise InputError(f'the interpolation must be "smooth" or "linear", not "{method}"')
        curves, smooth = None, method == "smooth"
        if what == "s":
            curves = fit_curves(device.f, device.s.reshape(-1, 4), smooth=smooth)
        elif table := usable_noise(device):
            p = table.parameters
            curves = fit_curves(table.f, np.column_stack([p.nfmin_db, p.gamma_opt, p.rn]), smooth=smooth)
        kept[what, method] = curves
    return kept[what, method]
