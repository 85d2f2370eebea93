"""Piecewise cubic curves through tabulated values, which neither sag nor overshoot between the rows."""

from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray

# Below this step of phase, in radians, polar and rectangular interpolation hardly differ.
_SHARP_TURN = 0.5


@dataclass(frozen=True, eq=False)
class Curves:
    """Several complex traces over one grid of N frequencies.

    `cubics[k, n, m]` is the coefficient of tᵏ for trace m on interval n, where t runs from 0 to 1. It gives
    magnitude + j·phase, or the value itself where `is_rectangular[n, m]`.
    """

    f: FloatArray
    values: ComplexArray
    cubics: ComplexArray
    is_rectangular: BoolArray

    def at(self, f: FloatArray) -> ComplexArray:
        """The traces at these frequencies, on a new last axis. Past either end they hold the end's value."""
        if len(self.f) == 1:
            return self.values[np.zeros(f.shape, int)]
        n = self.f[1:-1].searchsorted(f, side="right")
        t = np.minimum(np.maximum((f - self.f[n]) / (self.f[n + 1] - self.f[n]), 0), 1)[..., None]
        c0, c1, c2, c3 = self.cubics[:, n]
        curve = c0 + t * (c1 + t * (c2 + t * c3))
        between = np.where(self.is_rectangular[n], curve, curve.real * np.exp(1j * curve.imag))
        return np.where(t == 0, self.values[n], np.where(t == 1, self.values[n + 1], between))


def fit_curves(f: FloatArray, values: ComplexArray, *, smooth: bool) -> Curves:
    """Curves through `values` (N, M), in magnitude and unwrapped phase: monotone cubics, or straight lines.

    Where a trace passes close by the origin its phase jumps, and a straight line in the complex plane is
    the better guess.
    """
    phase = np.angle(values)
    phase[1:] -= 2 * np.pi * np.rint((phase[1:] - phase[:-1]) / (2 * np.pi)).cumsum(axis=0)
    polar = np.abs(values) + 1j * phase
    is_rectangular = (values[1:] == 0) | (values[:-1] == 0)
    is_sharp = np.abs(phase[1:] - phase[:-1]) > _SHARP_TURN
    if smooth and len(f) > 2 and is_sharp.any():
        is_rectangular |= is_sharp & _is_straighter_than_round(f, values, polar)
    cubics = _cubics(f, polar, smooth=smooth)
    if is_rectangular.any():
        cubics = np.where(is_rectangular, _cubics(f, values, smooth=False), cubics)
    return Curves(f, values, cubics, is_rectangular)


def _is_straighter_than_round(f: FloatArray, values: ComplexArray, polar: ComplexArray) -> BoolArray:
    """For each interval, whether straight lines predict the rows at its ends twice as well as polar arcs."""
    t = ((f[1:-1] - f[:-2]) / (f[2:] - f[:-2]))[:, None]
    arc, line = (y[:-2] + t * (y[2:] - y[:-2]) for y in (polar, values))
    lead = np.zeros(values.shape)
    lead[1:-1] = np.abs(arc.real * np.exp(1j * arc.imag) - values[1:-1]) - 2 * np.abs(line - values[1:-1])
    return np.asarray(lead[1:] + lead[:-1] > 0)


def _cubics(f: FloatArray, values: ComplexArray, *, smooth: bool) -> ComplexArray:
    """Hermite cubics for the real and the imaginary part, each on its own."""
    y = np.ascontiguousarray(values).view(float)
    width, rise = (f[1:] - f[:-1])[:, None], y[1:] - y[:-1]
    start = end = rise
    if smooth and len(f) > 2:
        slopes = _slopes(width, rise / width)
        start, end = slopes[:-1] * width, slopes[1:] * width
    return np.array([y[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise]).view(complex)


def _slopes(width: FloatArray, secant: FloatArray) -> FloatArray:
    """The slope of the parabola through each three rows, limited so that the curve is monotone (Steffen)."""
    share = width[:-1] / (width[:-1] + width[1:])
    bend = secant[1:] - secant[:-1]
    slopes = np.concatenate(
        [
            secant[:1] - share[:1] * bend[:1],
            secant[:-1] + share * bend,
            secant[-1:] + (1 - share[-1:]) * bend[-1:],
        ]
    )
    left, right = np.concatenate([secant[:1], secant]), np.concatenate([secant, secant[-1:]])
    limit = 3 * np.minimum(np.abs(left), np.abs(right))
    return np.asarray(
        np.copysign(np.minimum(np.abs(slopes), limit), left) * ((left * right > 0) & (slopes * left > 0))
    )
