"""The virtual board's noise, from available gains and Friis's formula instead of correlation matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, IntArray, abs2, power_db
from labamp.sim_instruments import sections
from labamp.twoport.noise import NoiseParameters

_UNIT = np.eye(2)


@dataclass(frozen=True, eq=False)
class Stage:
    """A two-port, with an impedance `common` in its lead to ground. Without `noise` it is passive, at T0."""

    bare: ComplexArray
    noise: NoiseParameters | None = None
    common: ComplexArray | None = None

    @property
    def s(self) -> ComplexArray:
        """With the common lead, whose impedance adds to every Z-parameter."""
        if self.common is None:
            return self.bare
        z = _impedances(self.bare) + self.common[:, None, None]
        return np.asarray(np.linalg.solve(z + Z0 * _UNIT, z - Z0 * _UNIT))

    def at(self, rows: IntArray) -> "Stage":
        """The same stage at some of its frequencies."""
        noise = self.noise and NoiseParameters(
            self.noise.nfmin_db[rows], self.noise.gamma_opt[rows], self.noise.rn[rows]
        )
        return Stage(self.bare[rows], noise, None if self.common is None else self.common[rows])

    def excess_noise(self, gamma: ComplexArray) -> FloatArray:
        """F − 1 from a source of reflection `gamma`.

        With a common lead Zc, a voltage in the input loop reaches the open output times
        k = (Z21 + Zc)/(Z11 + Zc + Zs). The device's own noise sources then add as they do without the lead
        from the source Z21/k − Z11, and the lead's thermal noise arrives times 1 − k.
        """
        if self.noise is None:
            return 1 / available_gain(self.s, gamma) - 1
        source = Z0 * (1 + gamma) / (1 - gamma)
        equivalent, lead = source, np.zeros(len(source))
        if self.common is not None:
            z = _impedances(self.bare)
            k = (z[:, 1, 0] + self.common) / (z[:, 0, 0] + self.common + source)
            equivalent, lead = z[:, 1, 0] / k - z[:, 0, 0], self.common.real * abs2(1 / k - 1)
        own = (self.noise.fmin - 1) * equivalent.real + self.noise.rn * abs2(
            1 - equivalent * self.noise.y_opt
        )
        return np.asarray((own + lead) / source.real)


def _impedances(s: ComplexArray) -> ComplexArray:
    # A part in series has no Z-parameters, so it is given a trace of loss.
    return np.asarray(Z0 * np.linalg.solve(_UNIT - s * (1 - 1e-12), _UNIT + s))


def available_gain(s: ComplexArray, gamma: ComplexArray) -> FloatArray:
    """Ga from a source of reflection `gamma`. It takes the sign of the output resistance."""
    out = sections.looking_into(sections.flipped(s), gamma)
    return np.asarray(abs2(s[:, 1, 0]) * (1 - abs2(gamma)) / (abs2(1 - s[:, 0, 0] * gamma) * (1 - abs2(out))))


def noise_factor(stages: Sequence[Stage], gamma_source: Complex) -> FloatArray:
    """F = 1 + Σ (Fn − 1)/(G1·…·Gn−1), each stage seeing the source that those before it present."""
    gamma = np.full(len(stages[0].bare), gamma_source, complex)
    factor, gain = np.ones(len(gamma)), np.ones(len(gamma))
    with np.errstate(divide="ignore", invalid="ignore"):
        for stage in stages:
            s = stage.s
            factor = factor + stage.excess_noise(gamma) / gain
            gain = gain * available_gain(s, gamma)
            gamma = sections.looking_into(sections.flipped(s), gamma)
    return factor


def noise_parameters(stages: Sequence[Stage]) -> NoiseParameters:
    """From the noise factor at four sources, since (F − 1)·R = Rn + gn·|Z|² + c·R + d·X (Lane, 1969)."""
    z = np.array([1, 2, 0.5 + 0.5j, 0.5 - 0.5j])
    readings = [(noise_factor(stages, (source - 1) / (source + 1)) - 1) * source.real for source in z]
    rn, gn, c, d = np.linalg.inv(np.column_stack([np.ones(4), abs2(z), z.real, z.imag])) @ readings
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled_optimum = np.sqrt(np.maximum(rn * gn - d**2 / 4, 0)) - 0.5j * d
        gamma_opt = (scaled_optimum - gn) / (scaled_optimum + gn)
    return NoiseParameters(power_db(1 + c + 2 * scaled_optimum.real), gamma_opt, rn * Z0)
