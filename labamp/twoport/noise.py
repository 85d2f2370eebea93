"""Noise parameters, and the correlation matrix that carries them through a cascade."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import Z0, BoolArray, Complex, ComplexArray, FloatArray, abs2, power_db


@dataclass(frozen=True, eq=False)
class NoiseParameters:
    """The four noise parameters at each frequency; NaN where they are not known.

    `gamma_opt` refers to `z0`, and `rn` is in ohms.
    """

    nfmin_db: FloatArray
    gamma_opt: ComplexArray
    rn: FloatArray
    z0: float = Z0

    @property
    def fmin(self) -> FloatArray:
        """The minimum noise factor."""
        return np.asarray(10 ** (self.nfmin_db / 10))

    @property
    def y_opt(self) -> ComplexArray:
        """The source admittance that gives the minimum, in siemens."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray((1 - self.gamma_opt) / (1 + self.gamma_opt) / self.z0)


class Correlation(NamedTuple):
    """The chain correlation matrix of a noise voltage v and current i at the input, over 4·k·T0·B.

    `vv` = Rn in ohms, `vi` = (Fmin − 1)/2 − Rn·Yopt*, `ii` = Rn·|Yopt|² in siemens (Hillbrand and Russer).
    """

    vv: FloatArray
    vi: ComplexArray
    ii: FloatArray


def noise_factor(noise: NoiseParameters, gamma_source: Complex) -> FloatArray:
    """F = Fmin + 4·rn·|Γs − Γopt|² / (|1 + Γopt|²·(1 − |Γs|²)); NaN unless |Γs| < 1."""
    available = 1 - abs2(gamma_source)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = 4 * noise.rn / noise.z0 * abs2(gamma_source - noise.gamma_opt) / abs2(1 + noise.gamma_opt)
        return np.where(available > 0, noise.fmin + excess / available, np.nan)


def noise_figure_db(noise: NoiseParameters, gamma_source: Complex = 0) -> FloatArray:
    """`noise_factor` in dB."""
    return power_db(noise_factor(noise, gamma_source))


def renormalize_noise(noise: NoiseParameters, z0: float) -> NoiseParameters:
    """The same noise with Γopt referred to `z0` ohms. Fmin, and Rn in ohms, stay as they are."""
    shift = (z0 - noise.z0) / (z0 + noise.z0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return replace(noise, gamma_opt=(noise.gamma_opt - shift) / (1 - shift * noise.gamma_opt), z0=z0)


def smallest_physical_rn(noise: NoiseParameters) -> FloatArray:
    """The Rn, in ohms, at which Fmin − 1 = 4·Rn·Re(Yopt). No real two-port has less."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray((noise.fmin - 1) / (4 * noise.y_opt.real))


def is_physical(noise: NoiseParameters) -> BoolArray:
    """Whether a real two-port can have these parameters: its correlation matrix has no negative power."""
    inside = (noise.nfmin_db >= 0) & (np.abs(noise.gamma_opt) < 1) & (noise.rn > 0)
    return np.asarray(inside & (noise.rn >= smallest_physical_rn(noise) * (1 - 1e-9)))


def to_correlation(noise: NoiseParameters) -> Correlation:
    """The chain correlation matrix of these noise parameters."""
    y_opt = noise.y_opt
    return Correlation(noise.rn, (noise.fmin - 1) / 2 - noise.rn * y_opt.conj(), noise.rn * abs2(y_opt))


def from_correlation(correlation: Correlation, z0: float = Z0) -> NoiseParameters:
    """The noise parameters of a chain correlation matrix. A noiseless two-port gets Γopt = 0."""
    vv, vi, ii = correlation
    # Rn·Yopt stays finite where Rn is zero, as for a shunt resistor.
    rn_y_opt = np.sqrt(np.maximum(vv * ii - vi.imag**2, 0)) + 1j * vi.imag
    total = vv + rn_y_opt * z0
    with np.errstate(divide="ignore", invalid="ignore"):
        gamma_opt = np.where(total == 0, np.where(ii > 0, -1, 0), (vv - rn_y_opt * z0) / total)
    return NoiseParameters(power_db(1 + 2 * (vi.real + rn_y_opt.real)), gamma_opt, np.asarray(vv), z0)
