"""Piecewise cubic curves through tabulated values, which neither sag nor overshoot between the rows."""

from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray

# Below this step of phase, in radians, polar and rectangular interpolation hardly differ.
_SHARP_TURN = 0.5
# Each sweep over the spline's equations leaves at most 2/3 of the error, and far less on a smooth trace.
_SPLINE_SWEEPS = 4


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
        secant = rise / width
        trust = _smoothness(width, secant)
        slopes = _monotone(_slopes(width, secant, trust), secant)
        # Where the rows are mostly noise, a straight line is the better guess.
        curved = np.clip(1 + 1.5 * trust, 0, 1)
        start, end = (rise + curved * (slope * width - rise) for slope in (slopes[:-1], slopes[1:]))
    return np.array([y[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise]).view(complex)


def _smoothness(width: FloatArray, secant: FloatArray) -> FloatArray:
    """Around each interval, the correlation of neighbouring rows' bends: 1 on a smooth trace, −2/3 on noise."""
    if len(secant) < 4:
        return np.zeros(secant.shape)
    bend = (secant[1:] - secant[:-1]) * width[1:] * width[:-1] / (width[1:] + width[:-1])
    products = np.pad([bend[1:] * bend[:-1], (bend[1:] ** 2 + bend[:-1] ** 2) / 2], ((0, 0), (3, 3), (0, 0)))
    shared, total = np.sum([products[:, shift : shift + len(secant)] for shift in range(5)], axis=0)
    return np.asarray(np.divide(shared, total, out=np.zeros(secant.shape), where=total > 0))


def _slopes(width: FloatArray, secant: FloatArray, trust: FloatArray) -> FloatArray:
    """The slope at each row: that of the parabola through it and its neighbours, or on a smooth trace a spline's."""
    share, bend = width[:-1] / (width[:-1] + width[1:]), secant[1:] - secant[:-1]
    first, last = secant[:1] - share[:1] * bend[:1], secant[-1:] + (1 - share[-1:]) * bend[-1:]
    parabola = np.concatenate([first, secant[:-1] + share * bend, last])
    if len(secant) < 4:
        return parabola
    spline = parabola.copy()
    for _ in range(_SPLINE_SWEEPS):
        spline[1:-1] += (
            parabola[1:-1] - ((1 - share) * spline[:-2] + 2 * spline[1:-1] + share * spline[2:]) / 3
        )
    for outer, inner, next_in in ((0, 1, 2), (-1, -2, -3)):
        # One cubic spans the two intervals at each end.
        third = (spline[inner] + spline[next_in] - 2 * secant[inner]) * (width[outer] / width[inner]) ** 2
        spline[outer] = 2 * secant[outer] - spline[inner] + third
    weight = np.clip(2 * np.minimum(*_either_side(trust)), 0, 1)
    return np.asarray(parabola + weight * (spline - parabola))


def _monotone(slopes: FloatArray, secant: FloatArray) -> FloatArray:
    """The slopes, limited so that no cubic leaves the range of its two rows (Fritsch and Carlson)."""
    left, right = _either_side(secant)
    size = np.minimum(np.abs(slopes), 3 * np.minimum(np.abs(left), np.abs(right)))
    return np.asarray(np.copysign(size, left) * ((left * right > 0) & (slopes * left > 0)))


def _either_side(per_interval: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The value before and after each row. An end row has its one interval on both sides."""
    return np.concatenate([per_interval[:1], per_interval]), np.concatenate([per_interval, per_interval[-1:]])
