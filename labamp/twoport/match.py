"""Reflections at the ports of a terminated two-port, and the simultaneous conjugate match."""

import numpy as np

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, abs2
from labamp.twoport.cascade import through_loop
from labamp.twoport.stability import b1, c1, k_numerator, reverse


def to_reflection(impedance: Complex, z0: float = Z0) -> ComplexArray:
    """Γ = (Z − Z0)/(Z + Z0)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(impedance - z0, impedance + z0))


def to_impedance(gamma: Complex, z0: float = Z0) -> ComplexArray:
    """Z = Z0·(1 + Γ)/(1 − Γ), in ohms; not finite for an open circuit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(z0 * (1 + gamma), 1 - gamma))


def gamma_in(s: ComplexArray, gamma_load: Complex) -> ComplexArray:
    """Γin = S11 + S12·S21·ΓL/(1 − S22·ΓL)."""
    echo = through_loop(s[..., 0, 1] * s[..., 1, 0] * gamma_load, s[..., 1, 1] * gamma_load)
    return np.asarray(s[..., 0, 0] + echo)


def gamma_out(s: ComplexArray, gamma_source: Complex) -> ComplexArray:
    """Γout = S22 + S12·S21·Γs/(1 − S11·Γs)."""
    return gamma_in(reverse(s), gamma_source)


def mismatch(gamma_port: Complex, gamma_termination: Complex) -> FloatArray:
    """|Γ − Γt*| / |1 − Γ·Γt|: the reflection at the 50 ohm end of a lossless network that presents Γt."""
    with np.errstate(divide="ignore", invalid="ignore"):
        difference = np.abs(gamma_port - np.conj(gamma_termination))
        return np.asarray(difference / np.abs(1 - gamma_port * gamma_termination))


def simultaneous_match(s: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The passive Γs and ΓL that match both ports at once; NaN unless K > 1.

    Γs = 2·C1*/(B1 ± √(B1² − 4·|C1|²)) with the sign of B1, and ΓL likewise with B2 and C2. Where B1 < 0 the
    two-port is only conditionally stable, and this match gives the least operating gain, not the most.
    """
    return _matched_source(s), _matched_source(reverse(s))


def _matched_source(s: ComplexArray) -> ComplexArray:
    top, b, feedback = k_numerator(s), b1(s), abs2(s[..., 0, 1] * s[..., 1, 0])
    # B1² − 4·|C1|² = 4·|S12·S21|²·(K² − 1), in a form that holds for S12 = 0.
    discriminant = top**2 - 4 * feedback
    with np.errstate(divide="ignore", invalid="ignore"):
        gamma = 2 * c1(s).conj() / (b + np.copysign(np.sqrt(discriminant), b))
    # Without feedback, nothing at one port can make the other absorb power.
    return np.where((top > 0) & (discriminant > 0) & ((b > 0) | (feedback > 0)), gamma, np.nan)
