"""The best that a transistor could do in a band, from its data alone. Pool workers import little but this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, power_db
from labamp._units import format_band
from labamp.device.data import Device
from labamp.device.interpolate import covers, repaired, usable_rows
from labamp.device.quality import unmeasured
from labamp.device.touchstone import parse_touchstone
from labamp.errors import InputError
from labamp.twoport.gains import max_gain
from labamp.twoport.noise import NoiseParameters
from labamp.twoport.noise_measure import minimum_noise_measure
from labamp.twoport.stability import is_unconditionally_stable

_BAND_POINTS = 5
# Calibration errors give a passive part up to about this much.
_LEAST_GAIN_DB = 0.5


@dataclass(frozen=True)
class Bounds:
    """A transistor's worst figures over the band; those of noise are NaN without noise data.

    `gain_db` is the maximum available gain where it is unconditionally stable, else the maximum stable gain.
    `noise_measure_db` is 10·log10(1 + Mmin): the noise figure of an endless chain of such stages at their
    best. No lossless matching or feedback changes it, so it compares transistors of different gain fairly.
    """

    gain_db: float
    nfmin_db: float
    noise_measure_db: float
    is_stable_in_band: bool

    def least_nf_db(self, gain_db: float) -> float:
        """The lowest noise figure of one stage with this gain: F = 1 + Mmin·(1 − 1/G) (Haus and Adler)."""
        measure = 10 ** (self.noise_measure_db / 10) - 1
        return 10 * math.log10(1 + measure * (1 - 10 ** (-max(gain_db, 0) / 10)))


class Skipped(NamedTuple):
    """A file that is not ranked, and why."""

    file: str
    reason: str


def read_member(file: str, content: bytes) -> Device:
    """A library's file as a device, named after it."""
    return parse_touchstone(content, PurePosixPath(file).stem)


def bound_files(
    files: list[tuple[str, bytes]], band: tuple[float, float], needs_noise: bool
) -> list[Bounds | Skipped]:
    """The bounds of each file, or the reason why it has none."""
    f = np.linspace(*band, _BAND_POINTS)
    results: dict[int, Bounds | Skipped] = {}
    samples = {}
    with np.errstate(all="ignore"):
        for place, (file, content) in enumerate(files):
            try:
                samples[place] = _sample(read_member(file, content), f, needs_noise)
            except InputError as error:
                results[place] = Skipped(file, str(error).removeprefix(f"{PurePosixPath(file).stem}: "))
            except Exception as error:  # Not even a fault of ours lets one file stop the rest.
                results[place] = Skipped(file, f"it could not be read: {error!r}")
        for place, bounds in zip(samples, _find_bounds(list(samples.values())), strict=True):
            has_gain = bounds.gain_db > _LEAST_GAIN_DB
            results[place] = bounds if has_gain else Skipped(files[place][0], "it has no gain in the band")
    return [results[place] for place in range(len(files))]


class _Neighbours(NamedTuple):
    """The rows below and above each frequency, and how far it lies from the one to the other."""

    below: ComplexArray
    above: ComplexArray
    share: FloatArray


def _sample(device: Device, f: FloatArray, needs_noise: bool) -> tuple[_Neighbours, _Neighbours]:
    """The rows of S and of noise around the band. No bound depends on the reference, so it is left as it is."""
    if not covers(device.f, f).all():
        raise InputError(
            f"the band is outside its data, which cover {format_band(device.f[0], device.f[-1])}"
        )
    if missing := unmeasured(device):
        raise InputError(f"stability cannot be judged, with {' and '.join(missing)} not measured")
    s, problem = _neighbours(device.f, device.s.reshape(-1, 4), f), "it has no usable noise data"
    if device.noise is not None and (rows := usable_rows(p := device.noise.parameters)).any():
        grid = device.noise.f[rows]
        if covers(grid, f).all():
            return s, _neighbours(grid, np.array([p.nfmin_db, p.gamma_opt, p.rn * Z0 / p.z0]).T[rows], f)
        problem = f"the band is outside its noise data, which cover {format_band(grid[0], grid[-1])}"
    if needs_noise:
        raise InputError(problem)
    unknown = np.full((len(f), 3), complex(math.nan))
    return s, _Neighbours(unknown, unknown, s.share)


def _neighbours(grid: FloatArray, values: ComplexArray, f: FloatArray) -> _Neighbours:
    place = np.interp(f, grid, np.arange(len(grid)))
    below = place.astype(int)
    return _Neighbours(values[below], values[np.minimum(below + 1, len(grid) - 1)], place - below)


def _between(files: Sequence[_Neighbours]) -> ComplexArray:
    """Straight lines in magnitude and phase."""
    below, above, share = (np.array(column) for column in zip(*files, strict=True))
    t = share[..., None]
    size = (1 - t) * np.abs(below) + t * np.abs(above)
    start = np.angle(np.where(below == 0, above, below))
    return np.asarray(size * np.exp(1j * (start + t * np.angle(above * below.conj()))))


def _find_bounds(samples: list[tuple[_Neighbours, _Neighbours]]) -> list[Bounds]:
    """All the files at once, which is many times quicker than `s_at` and `noise_at` on each."""
    if not samples:
        return []
    s, rows = (_between(kind) for kind in zip(*samples, strict=True))
    s, nfmin_db = s.reshape(*s.shape[:-1], 2, 2), rows[..., 0].real
    noise = repaired(NoiseParameters(nfmin_db, rows[..., 1], rows[..., 2].real))
    # Mmin is never below Fmin − 1, which stands in where the optimum lies off the chart.
    measure = np.fmax(minimum_noise_measure(s, noise).measure, noise.fmin - 1)
    columns = (
        power_db(max_gain(s)).min(axis=1),
        nfmin_db.max(axis=1),
        power_db(1 + measure).max(axis=1),
        is_unconditionally_stable(s).all(axis=1),
    )
    return [Bounds(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
