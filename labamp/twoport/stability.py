"""Stability factors. `s` is always an array of shape (..., 2, 2)."""

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray, abs2


def reverse(s: ComplexArray) -> ComplexArray:
    """The two-port turned round. A formula for the input then gives that for the output."""
    return s[..., ::-1, ::-1]


def determinant(s: ComplexArray) -> ComplexArray:
    """Δ = S11·S22 − S12·S21."""
    return np.asarray(s[..., 0, 0] * s[..., 1, 1] - s[..., 0, 1] * s[..., 1, 0])


def b1(s: ComplexArray) -> FloatArray:
    """B1 = 1 + |S11|² − |S22|² − |Δ|². With K > 1, its sign says whether every termination is stable."""
    return np.asarray(1 + abs2(s[..., 0, 0]) - abs2(s[..., 1, 1]) - abs2(determinant(s)))


def c1(s: ComplexArray) -> ComplexArray:
    """C1 = S11 − Δ·S22*."""
    return np.asarray(s[..., 0, 0] - determinant(s) * s[..., 1, 1].conj())


def k_numerator(s: ComplexArray) -> FloatArray:
    """2·K·|S12·S21| = 1 − |S11|² − |S22|² + |Δ|², which stays finite for a unilateral two-port."""
    return np.asarray(1 - abs2(s[..., 0, 0]) - abs2(s[..., 1, 1]) + abs2(determinant(s)))


def rollett_k(s: ComplexArray) -> FloatArray:
    """K = (1 − |S11|² − |S22|² + |Δ|²) / (2·|S12·S21|); infinite for a unilateral two-port."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(k_numerator(s) / (2 * np.abs(s[..., 0, 1] * s[..., 1, 0])))


def mu(s: ComplexArray) -> FloatArray:
    """μ = (1 − |S11|²) / (|S22 − Δ·S11*| + |S12·S21|): the distance to the nearest unstable load.

    A two-port is unconditionally stable exactly when μ > 1 (Edwards and Sinsky).
    """
    s11, loop = s[..., 0, 0], s[..., 0, 1] * s[..., 1, 0]
    absorbed = 1 - abs2(s11)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(absorbed / (np.abs(s[..., 1, 1] * absorbed + loop * s11.conj()) + np.abs(loop)))


def mu_prime(s: ComplexArray) -> FloatArray:
    """μ' is μ seen from the other port: the distance to the nearest unstable source."""
    return mu(reverse(s))


def is_unconditionally_stable(s: ComplexArray) -> BoolArray:
    """Whether |Γin| < 1 and |Γout| < 1 with every passive termination: μ > 1."""
    return np.asarray(mu(s) > 1)
