"""The two halves of a 2x-thru, told apart by the time at which their reflections arrive.

For halves A and B of equal transmission, S11 = A11 + B11·S21 and S22 = B22 + A22·S21. A11 echoes within the
thru's delay τ, and B11·S21 after it. IEEE 370 separates them by gating an inverse FFT, which needs a sweep
from DC and rings at the top of the band. Here the echoes are fitted by regularised least squares instead,
which takes any sweep and says how well the halves are determined.
"""

import math
from typing import NamedTuple

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp.errors import InputError
from labamp.twoport.cascade import assemble, renormalize

_MOST_WAVELENGTHS = 150
_MOST_FITTED_ROWS = 2000
_NOISE_FLOOR = 2e-4


class Halves(NamedTuple):
    """`uncertainty` is that of their reflections. Without `is_referred`, the line is taken to be 50 ohm."""

    before: ComplexArray
    after: ComplexArray
    uncertainty: FloatArray
    is_referred: bool


def continuous_root(square: ComplexArray) -> ComplexArray:
    """The square root whose phase does not jump."""
    return np.asarray(np.sqrt(np.abs(square)) * np.exp(0.5j * np.unwrap(np.angle(square))))


def split_in_time(f: FloatArray, s: ComplexArray) -> Halves:
    """The halves of a thru that has plain line at its middle."""
    s21 = (s[:, 1, 0] + s[:, 0, 1]) / 2
    phase = np.unwrap(np.angle(s21))
    delay = -np.polyfit(f, phase, 1)[0] / (2 * np.pi)
    if np.abs(np.diff(phase)).max() > np.pi / 2 or delay <= 0:
        raise InputError(
            "the thru shows no delay, or its phase turns by over 90° between rows: measure it with more points"
        )
    if delay * f[-1] > _MOST_WAVELENGTHS:
        raise InputError(f"the thru is longer than the limit of {_MOST_WAVELENGTHS} wavelengths")
    b11, input_step, input_doubt = _far_reflection(f, s[:, 0, 0], s21, delay)
    a22, output_step, output_doubt = _far_reflection(f, s[:, 1, 1], s21, delay)
    t = continuous_root(s21 * (1 - a22 * b11))
    before, after = assemble(s[:, 0, 0] - b11 * s21, t, t, a22), assemble(b11, t, t, s[:, 1, 1] - a22 * s21)
    # So far the halves meet at the line's own impedance. At DC the near echoes add up to its reflection.
    step = (input_step + output_step) / 2
    is_referred = bool(f[0] * delay < 0.35 and abs(step) < 0.5)
    if is_referred:
        line = Z0 * (1 + step) / (1 - step)
        before, after = renormalize(before, (Z0, line), (Z0, Z0)), renormalize(after, (line, Z0), (Z0, Z0))
    return Halves(before, after, np.maximum(input_doubt, output_doubt), is_referred)


def _far_reflection(
    f: FloatArray, reflection: ComplexArray, s21: ComplexArray, delay: float
) -> tuple[ComplexArray, float, FloatArray]:
    """The far half's reflection seen from the middle, the near half's at DC, and the former's uncertainty."""
    times = np.linspace(-0.25 / f[-1], delay, 16 + math.ceil(4 * delay * f[-1]))
    # Echoes are expected from the connectors, and less and less towards the middle.
    likely = np.cos(np.pi / 2 * np.maximum(times, 0) / delay) ** 2
    likely *= 2 * max(np.abs(reflection).max(), _NOISE_FLOOR) / np.linalg.norm(likely)
    rows = np.unique(np.linspace(0, len(f) - 1, _MOST_FITTED_ROWS).round().astype(int))
    near, far = (np.exp(-2j * np.pi * np.outer(f[rows], t)) * likely for t in (times, delay - times))
    terms = np.hstack([near, far * s21[rows, None]])
    u, strength, directions = np.linalg.svd(np.vstack([terms.real, terms.imag]), full_matrices=False)
    wanted = np.concatenate([reflection[rows].real, reflection[rows].imag])
    seen, is_strong = u.T @ wanted, strength > _NOISE_FLOOR
    noise = max(float(np.std(wanted - u[:, is_strong] @ seen[is_strong])), _NOISE_FLOOR)
    echoes = directions.T @ (seen * strength / (strength**2 + noise**2))
    explained = np.abs(far @ directions[:, len(times) :].T) ** 2 @ (strength**2 / (strength**2 + noise**2))
    doubt = np.sqrt(np.maximum(likely @ likely - explained, 0))
    near_echoes, far_echoes = echoes.reshape(2, -1) * likely
    at_f = sum(size * np.exp(-2j * np.pi * f * t) for size, t in zip(far_echoes, delay - times, strict=True))
    return np.asarray(at_f), float(near_echoes.sum()), np.interp(f, f[rows], doubt)
