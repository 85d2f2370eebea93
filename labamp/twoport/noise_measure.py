"""Noise measure: the excess noise of an endless chain of like stages, which weighs noise against gain.

`s` and `noise` refer to the same impedance at port 1.
"""

from typing import NamedTuple

import numpy as np

from labamp._arrays import Complex, ComplexArray, FloatArray, Real, abs2
from labamp.twoport.circles import Circle, contour
from labamp.twoport.gains import available_gain
from labamp.twoport.noise import NoiseParameters, noise_factor
from labamp.twoport.stability import c1, determinant

_Form = tuple[FloatArray, ComplexArray, FloatArray]


class MinimumNoiseMeasure(NamedTuple):
    """The least noise measure M, its source, and m = M·|1 + Γopt|²/|S21|²."""

    measure: FloatArray
    gamma_source: ComplexArray
    m: FloatArray


def noise_measure(s: ComplexArray, noise: NoiseParameters, gamma_source: Complex) -> FloatArray:
    """M = (F − 1)/(1 − 1/Ga) (Haus and Adler); NaN where the source is unstable or there is no gain."""
    gain = available_gain(s, gamma_source)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gain > 1, (noise_factor(noise, gamma_source) - 1) / (1 - 1 / gain), np.nan)


def noise_measure_circle(s: ComplexArray, noise: NoiseParameters, measure: Real) -> Circle:
    """The sources that give this noise measure, a ratio; NaN below the minimum.

    The centre is B*/A and the radius √(Q·A + |B|²)/|A|, where A = 4·rn − f − m·Y, B = 4·rn·Γopt* + m·C1 and
    Q = m·X − f − 4·rn·|Γopt|².
    """
    (a0, b0, c0), (a1, b1, c_1) = _noise_form(noise), _gain_form(s)
    with np.errstate(divide="ignore", invalid="ignore"):
        m = measure * abs2(1 + noise.gamma_opt) / abs2(s[..., 1, 0])
        return contour(a0 - m * a1, b0 - m * b1, c0 - m * c_1)


def minimum_noise_measure(s: ComplexArray, noise: NoiseParameters) -> MinimumNoiseMeasure:
    """Where the circle of constant M shrinks to a point: the least positive root of Q·A + |B|² = 0.

    NaN where that point is outside the chart, or the two-port has no gain. A second positive root is the
    largest M, even when its point is inside the chart. With K < 1 the minimum can lie among the unstable
    sources, where Ga is negative: check it against `source_stability_circle`.
    """
    (a0, b0, c0), (a1, b1, c_1) = _noise_form(noise), _gain_form(s)
    square = a1 * c_1 - abs2(b1)
    linear = a0 * c_1 + a1 * c0 - 2 * (b0 * b1.conj()).real
    constant = a0 * c0 - abs2(b0)
    with np.errstate(divide="ignore", invalid="ignore"):
        # square·m² − linear·m + constant = 0, solved without cancellation.
        half_sum = (linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
        roots = np.stack([half_sum / square, constant / half_sum])
        points = (b0 - roots * b1) / (a0 - roots * a1)
        # Only unphysical noise data have a positive root at which F < 1 and Ga < 1.
        amplifies = a1 * abs2(points) - 2 * (b1.conj() * points).real + c_1 > 0
        m = np.fmin.reduce(np.where((roots >= 0) & amplifies, roots, np.nan))
        gamma = (b0 - m * b1) / (a0 - m * a1)
        is_passive = np.abs(gamma) < 1
        m = np.where(is_passive, m, np.nan)
        measure = m * abs2(s[..., 1, 0]) / abs2(1 + noise.gamma_opt)
    return MinimumNoiseMeasure(np.asarray(measure), np.where(is_passive, gamma, np.nan), m)


def _noise_form(noise: NoiseParameters) -> _Form:
    """(F − 1)·|1 + Γopt|²·(1 − |Γs|²), as the a, b and c of a `Circle`, with f = (Fmin − 1)·|1 + Γopt|²."""
    f, four_rn = (noise.fmin - 1) * abs2(1 + noise.gamma_opt), 4 * noise.rn / noise.z0
    return four_rn - f, four_rn * noise.gamma_opt, f + four_rn * abs2(noise.gamma_opt)


def _gain_form(s: ComplexArray) -> _Form:
    """(1 − 1/Ga)·|S21|²·(1 − |Γs|²) = Y·|Γs|² + 2·Re(C1·Γs) + X, likewise."""
    forward = abs2(s[..., 1, 0])
    y = abs2(determinant(s)) - abs2(s[..., 0, 0]) - forward
    return y, -c1(s).conj(), forward + abs2(s[..., 1, 1]) - 1
