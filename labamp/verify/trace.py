"""A measured sweep as the checks need it: which parameters it has, and how noisy they are."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labamp._arrays import BoolArray, ComplexArray, FloatArray
from labamp.device.data import Device
from labamp.device.interpolate import s_at
from labamp.device.quality import BLANK, unmeasured
from labamp.errors import InputError

#: Assumed where a sweep is too short to show its noise. A sweep that seems noisier is merely coarse.
_DEFAULT_NOISE = 0.002
_MAX_NOISE = 0.05
_DIFFERENCE_ORDER = 6
_NOISE_WINDOW = 41


@dataclass(frozen=True, eq=False)
class Trace:
    """S-parameters at 50 ohm. `known` (2, 2) marks the measured ones; the others are zero.

    `noise` (F, 2, 2) is the standard deviation of the real part, and of the imaginary part.
    """

    f: FloatArray
    s: ComplexArray
    known: BoolArray
    noise: FloatArray

    def select(self, points: BoolArray) -> "Trace":
        """The same sweep at some of its points."""
        return Trace(self.f[points], self.s[points], self.known, self.noise[points])


def _known_parameters(measured: Device) -> BoolArray:
    """A (2, 2) mask of the S-parameters that were measured. A model's S12 can be zero, but not a board's."""
    missing = unmeasured(measured) + ("S12",) * bool((np.abs(measured.s[:, 0, 1]) <= BLANK).all())
    return np.array([[f"S{row}{column}" not in missing for column in (1, 2)] for row in (1, 2)])


def trace_of(measured: Device) -> Trace:
    """The sweep without any row at 0 Hz, where an amplifier's blocks leave nothing to judge."""
    f = measured.f[measured.f > 0]
    if not f.size:
        raise InputError("the measurement has no point above 0 Hz")
    known = _known_parameters(measured)
    s = np.where(known, s_at(measured, f, "linear"), 0)
    return Trace(f, s, known, trace_noise(s))


def trace_noise(s: ComplexArray) -> FloatArray:
    """The noise of each point, from the running median of high-order differences along the sweep.

    The nth difference removes a smooth response, and multiplies the variance of white noise by C(2n, n).
    The median magnitude of complex noise is σ·√(2·ln 2).
    """
    if len(s) < 3 * _DIFFERENCE_ORDER:
        return np.full(s.shape, _DEFAULT_NOISE)
    gain = math.comb(2 * _DIFFERENCE_ORDER, _DIFFERENCE_ORDER) * 2 * math.log(2)
    scatter = running_median(np.abs(np.diff(s, _DIFFERENCE_ORDER, axis=0)), _NOISE_WINDOW) / math.sqrt(gain)
    ends = _DIFFERENCE_ORDER // 2
    scatter = np.pad(scatter, ((ends, ends), (0, 0), (0, 0)), mode="edge")
    return np.asarray(np.minimum(scatter, _MAX_NOISE * np.maximum(1, np.abs(s))))


def running_median(values: FloatArray, window: int) -> FloatArray:
    """The median of about `window` neighbours along the first axis."""
    window = min(window, len(values))
    stride = max(1, window // 4)
    medians = np.median(sliding_window_view(values, window, axis=0)[::stride], axis=-1)
    nearest = np.rint((np.arange(len(values)) - (window - 1) / 2) / stride).astype(int)
    return np.asarray(medians[np.clip(nearest, 0, len(medians) - 1)])
