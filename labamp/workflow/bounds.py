"""The best that a transistor could do in a band, from its data alone. Pool workers import little but this."""

import math
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, power_db
from labamp._units import format_band
from labamp.device.data import Device
from labamp.device.interpolate import covers, noise_at, s_at, usable_noise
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
        for place, bounds in zip(samples, _find_bounds(list(samples.values())), strict=True):
            has_gain = bounds.gain_db > _LEAST_GAIN_DB
            results[place] = bounds if has_gain else Skipped(files[place][0], "it has no gain in the band")
    return [results[place] for place in range(len(files))]


def _sample(device: Device, f: FloatArray, needs_noise: bool) -> tuple[ComplexArray, NoiseParameters]:
    if not covers(device.f, f).all():
        raise InputError(
            f"the band is outside its data, which cover {format_band(device.f[0], device.f[-1])}"
        )
    if missing := unmeasured(device):
        raise InputError(f"stability cannot be judged, with {' and '.join(missing)} not measured")
    noise = noise_at(device, f, "linear")
    if needs_noise and np.isnan(noise.nfmin_db).any():
        table = usable_noise(device)
        raise InputError(
            f"the band is outside its noise data, which cover {format_band(table.f[0], table.f[-1])}"
            if table
            else "it has no usable noise data"
        )
    return s_at(device, f, "linear"), noise


def _find_bounds(samples: list[tuple[ComplexArray, NoiseParameters]]) -> list[Bounds]:
    """All the files at once, which is several times quicker than one by one."""
    if not samples:
        return []
    s = np.array([s for s, _ in samples])
    nfmin_db, gamma_opt, rn = (
        np.array([getattr(noise, name) for _, noise in samples]) for name in ("nfmin_db", "gamma_opt", "rn")
    )
    noise = NoiseParameters(nfmin_db, gamma_opt, rn)
    # Mmin is never below Fmin − 1, which stands in where the optimum lies off the chart.
    measure = np.fmax(minimum_noise_measure(s, noise).measure, noise.fmin - 1)
    columns = (
        power_db(max_gain(s)).min(axis=1),
        nfmin_db.max(axis=1),
        power_db(1 + measure).max(axis=1),
        is_unconditionally_stable(s).all(axis=1),
    )
    return [Bounds(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
