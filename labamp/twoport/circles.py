"""Circles on the Smith chart: stability, constant gain and constant noise figure."""

from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, Complex, ComplexArray, FloatArray, Real, abs2
from labamp.twoport.noise import NoiseParameters
from labamp.twoport.stability import c1, determinant, k_numerator, reverse

#: The share of a sum that may be rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Circle:
    """A circle on the Smith chart, at each frequency: a·|Γ|² − 2·Re(b*·Γ) + c = 0.

    In this form a circle can open into a straight line (a = 0). Its good side, where the left-hand side is
    negative, is the stable one, or that of more gain or less noise. `root` is √(|b|² − a·c), and NaN where
    there is no such circle.
    """

    a: FloatArray
    b: ComplexArray
    c: FloatArray
    root: FloatArray

    @property
    def is_line(self) -> BoolArray:
        """Whether the circle has opened into a straight line."""
        return np.asarray(np.abs(self.a) < _ROUNDING * self.root)

    @property
    def centre(self) -> ComplexArray:
        """The centre; NaN for a line, and where there is no circle."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(np.isfinite(self.radius), self.b / self.a, np.nan)

    @property
    def radius(self) -> FloatArray:
        """The radius; infinite for a line, and NaN where there is no circle."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.is_line, np.inf, self.root / np.abs(self.a))

    @property
    def good_inside(self) -> BoolArray:
        """Whether the good side is the inside. For a line, ask `allows`."""
        return np.asarray((self.a > 0) & ~self.is_line)

    def allows(self, gamma: Complex) -> BoolArray:
        """Whether these reflections are on the good side. It also holds for a line, and with no circle."""
        return np.asarray(self._side(gamma) < 0)

    def clearance(self, gamma: Complex) -> FloatArray:
        """The distance to the circle, positive on the good side; infinite where there is no circle."""
        slope = np.abs(self.a * gamma - self.b) + self.root
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(-self._side(gamma) / np.nan_to_num(slope))

    def points(self, count: int = 181) -> ComplexArray:
        """Evenly spaced points, (..., count), on the part that is inside the chart; NaN if none is."""
        with np.errstate(divide="ignore", invalid="ignore"):
            nearest = self._nearest()
            curvature = np.where(self.root > 0, self.a / self.root, 0)
            # A point that is `chord` away from the nearest one has |Γ|² = nearest² + chord²·|b|/root.
            chord = np.sqrt((1 - nearest**2) * self.root / np.abs(self.b))
            half_angle = 2 * np.arcsin(np.minimum(chord * np.abs(curvature) / 2, 1))
            half_length = np.where(curvature == 0, chord, half_angle / np.abs(curvature))
        half_length = np.where(np.abs(nearest) > 1, np.nan, np.where(self.root == 0, 0, half_length))
        along = half_length[..., None] * np.linspace(-1, 1, count)
        turned = curvature[..., None] * along / 2
        offset = 1j * along * np.sinc(turned / np.pi) * np.exp(-1j * turned)
        return np.asarray(np.exp(1j * np.angle(self.b))[..., None] * (nearest[..., None] + offset))

    def _side(self, gamma: Complex) -> FloatArray:
        return np.asarray(self.a * abs2(gamma) - 2 * (self.b.conj() * gamma).real + self.c)

    def _nearest(self) -> FloatArray:
        """How far the point nearest to Γ = 0 lies in the direction of b."""
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.abs(self.b) + self.root
            return np.where((reach == 0) & (self.c == 0), 0, self.c / reach)


class StabilityCircle(Circle):
    """The terminations at one port that make the other port reflect exactly 1."""

    @property
    def stable_inside(self) -> BoolArray:
        """Whether the stable terminations are those inside the circle."""
        return self.good_inside


def contour(a: Real, b: Complex, c: Real, discriminant: Real | None = None) -> Circle:
    """The circle of a figure's constant value, unless no passive termination lies on it.

    Give `discriminant`, |b|² − a·c, where a form without cancellation is known.
    """
    square, linear, constant = np.broadcast_arrays(a, b, c)
    if discriminant is None:
        discriminant = abs2(linear) - square * constant
    is_real = discriminant >= -_ROUNDING * (abs2(linear) + np.abs(square * constant) + square**2)
    root = np.where(is_real, np.sqrt(np.maximum(discriminant, 0)), np.nan)
    is_on_chart = np.abs(constant) <= np.abs(linear) + root
    return Circle(square, linear, constant, np.where(is_on_chart, root, np.nan))


def source_stability_circle(s: ComplexArray) -> StabilityCircle:
    """The sources that give |Γout| = 1: centre C1*/(|S11|² − |Δ|²), radius |S12·S21|/||S11|² − |Δ|²|.

    The stable side follows from the sign of 1 − |Γout|², so it is also right when |S22| > 1.
    """
    return StabilityCircle(
        np.asarray(abs2(determinant(s)) - abs2(s[..., 0, 0])),
        np.asarray(-c1(s).conj()),
        np.asarray(abs2(s[..., 1, 1]) - 1),
        np.asarray(np.abs(s[..., 0, 1] * s[..., 1, 0])),
    )


def load_stability_circle(s: ComplexArray) -> StabilityCircle:
    """The loads that give |Γin| = 1: centre C2*/(|S22|² − |Δ|²), radius |S12·S21|/||S22|² − |Δ|²|."""
    return source_stability_circle(reverse(s))


def operating_gain_circle(s: ComplexArray, gain_db: Real) -> Circle:
    """The loads that give this operating gain, for any K; NaN where no passive load does.

    With g = Gp/|S21|² and a = 1 + g·(|S22|² − |Δ|²), the centre is g·C2*/a and the radius is
    √(1 − 2·K·|S12·S21|·g + |S12·S21|²·g²)/|a|.
    """
    return _gain_circle(s, load_stability_circle(s), gain_db)


def available_gain_circle(s: ComplexArray, gain_db: Real) -> Circle:
    """The sources that give this available gain: `operating_gain_circle` with the ports exchanged."""
    return _gain_circle(s, source_stability_circle(s), gain_db)


def _gain_circle(s: ComplexArray, edge: StabilityCircle, gain_db: Real) -> Circle:
    """Gain circles lie between the chart's rim, where the gain is zero, and the stability circle."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        g = np.power(10.0, gain_db / 10) / abs2(s[..., 1, 0])
        discriminant = 1 - g * k_numerator(s) + (g * edge.root) ** 2
        return contour(1 - g * edge.a, -g * edge.b, -1 - g * edge.c, discriminant)


def noise_circle(noise: NoiseParameters, figure_db: Real) -> Circle:
    """The sources that give this noise figure; NaN where it is below NFmin.

    With N = (F − Fmin)·|1 + Γopt|²/(4·rn), the centre is Γopt/(1 + N) and the radius is
    √(N·(N + 1 − |Γopt|²))/(1 + N).
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        excess = np.power(10.0, figure_db / 10) - noise.fmin
        n = excess * abs2(1 + noise.gamma_opt) / (4 * noise.rn / noise.z0)
        return contour(1 + n, noise.gamma_opt, abs2(noise.gamma_opt) - n, n * (n + 1 - abs2(noise.gamma_opt)))
