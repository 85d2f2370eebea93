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
        n = np.clip(np.searchsorted(self.f, f, side="right") - 1, 0, len(self.f) - 2)
        t = np.clip((f - self.f[n]) / (self.f[n + 1] - self.f[n]), 0, 1)[..., None]
        c0, c1, c2, c3 = self.cubics[:, n]
        curve = c0 + t * (c1 + t * (c2 + t * c3))
        between = np.where(self.is_rectangular[n], curve, curve.real * np.exp(1j * curve.imag))
        return np.where(t == 0, self.values[n], np.where(t == 1, self.values[n + 1], between))


def fit_curves(f: FloatArray, values: ComplexArray, *, smooth: bool) -> Curves:
    """Curves through `values` (N, M), in magnitude and unwrapped phase: monotone cubics, or straight lines.

    Where a trace passes close by the origin its phase jumps, and a straight line in the complex plane is
    the better guess.
    """
    polar = np.abs(values) + 1j * np.unwrap(np.angle(values), axis=0)
    is_rectangular = (values[1:] == 0) | (values[:-1] == 0)
    if smooth and len(f) > 2:
        is_rectangular |= _passes_origin(f, values, polar)
    cubics = np.where(is_rectangular, _cubics(f, values, smooth=False), _cubics(f, polar, smooth=smooth))
    return Curves(f, values, cubics, is_rectangular)


def misses(f: FloatArray, values: ComplexArray, polar: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """How far each inner row lies from the line between its neighbours: in polar and rectangular terms."""
    t = ((f[1:-1] - f[:-2]) / (f[2:] - f[:-2]))[:, None]
    guess = polar[:-2] + t * (polar[2:] - polar[:-2])
    return (
        np.abs(guess.real * np.exp(1j * guess.imag) - values[1:-1]),
        np.abs(values[:-2] + t * (values[2:] - values[:-2]) - values[1:-1]),
    )


def _passes_origin(f: FloatArray, values: ComplexArray, polar: ComplexArray) -> BoolArray:
    as_polar, as_rectangular = (np.pad(miss, ((1, 1), (0, 0))) for miss in misses(f, values, polar))
    straighter = 2 * (as_rectangular[1:] + as_rectangular[:-1]) < as_polar[1:] + as_polar[:-1]
    return np.asarray(straighter & (np.abs(np.diff(polar.imag, axis=0)) > _SHARP_TURN))


def _cubics(f: FloatArray, values: ComplexArray, *, smooth: bool) -> ComplexArray:
    """Hermite cubics for the real and the imaginary part, each on its own."""
    y = np.ascontiguousarray(values).view(float)
    width, rise = np.diff(f)[:, None], np.diff(y, axis=0)
    start = end = rise
    if smooth and len(f) > 2:
        slopes = _slopes(width, rise / width)
        start, end = slopes[:-1] * width, slopes[1:] * width
    return np.stack([y[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise]).view(complex)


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
    return np.where((left * right > 0) & (slopes * left > 0), np.clip(slopes, -limit, limit), 0)
