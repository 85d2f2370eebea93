"""Power gains, as ratios, and group delay. A gain is NaN where a port that it counts on gives power back."""

import numpy as np

from labamp._arrays import Complex, ComplexArray, FloatArray, abs2
from labamp.twoport.match import gamma_in
from labamp.twoport.stability import is_unconditionally_stable, k_numerator, reverse


def transducer_gain(s: ComplexArray, gamma_source: Complex = 0, gamma_load: Complex = 0) -> FloatArray:
    """Power into the load over power available from the source.

    Gt = |S21|²·(1 − |Γs|²)·(1 − |ΓL|²) / |(1 − S11·Γs)·(1 − S22·ΓL) − S12·S21·Γs·ΓL|².
    """
    loops = (1 - s[..., 0, 0] * gamma_source) * (1 - s[..., 1, 1] * gamma_load)
    feedback = s[..., 0, 1] * s[..., 1, 0] * gamma_source * gamma_load
    accepted = (1 - abs2(gamma_source)) * (1 - abs2(gamma_load))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(abs2(s[..., 1, 0]) * accepted / abs2(loops - feedback))


def operating_gain(s: ComplexArray, gamma_load: Complex = 0) -> FloatArray:
    """Power into the load over power into the two-port; NaN unless |Γin| < 1.

    Gp = |S21|²·(1 − |ΓL|²) / (|1 − S22·ΓL|²·(1 − |Γin|²)).
    """
    return np.asarray(abs2(s[..., 1, 0]) * _matched_input_factor(s, gamma_load))


def available_gain(s: ComplexArray, gamma_source: Complex = 0) -> FloatArray:
    """Power available from the two-port over power available from the source; NaN unless |Γout| < 1.

    Ga = |S21|²·(1 − |Γs|²) / (|1 − S11·Γs|²·(1 − |Γout|²)).
    """
    return np.asarray(abs2(s[..., 1, 0]) * _matched_input_factor(reverse(s), gamma_source))


def _matched_input_factor(s: ComplexArray, gamma_load: Complex) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        absorbed = 1 - abs2(gamma_in(s, gamma_load))
        factor = (1 - abs2(gamma_load)) / (abs2(1 - s[..., 1, 1] * gamma_load) * absorbed)
    return np.where(absorbed > 0, factor, np.nan)


def max_available_gain(s: ComplexArray) -> FloatArray:
    """MAG = |S21/S12|·(K − √(K² − 1)), in a form that allows S12 = 0; NaN unless unconditionally stable."""
    top = k_numerator(s)
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(np.maximum(top**2 - 4 * abs2(s[..., 0, 1] * s[..., 1, 0]), 0))
        return np.where(is_unconditionally_stable(s), 2 * abs2(s[..., 1, 0]) / (top + root), np.nan)


def max_stable_gain(s: ComplexArray) -> FloatArray:
    """MSG = |S21/S12|: the MAG of the two-port once loss has brought it to K = 1. Infinite for S12 = 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.abs(s[..., 1, 0]) / np.abs(s[..., 0, 1]))


def max_unilateral_gain(s: ComplexArray) -> FloatArray:
    """|S21|² / ((1 − |S11|²)·(1 − |S22|²)): the MAG if S12 were 0; NaN unless both ports absorb power."""
    at_input, at_output = 1 - abs2(s[..., 0, 0]), 1 - abs2(s[..., 1, 1])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((at_input > 0) & (at_output > 0), abs2(s[..., 1, 0]) / (at_input * at_output), np.nan)


def max_gain(s: ComplexArray) -> FloatArray:
    """The MAG where the two-port is unconditionally stable, and the MSG elsewhere."""
    return np.where(is_unconditionally_stable(s), max_available_gain(s), max_stable_gain(s))


def group_delay(f: FloatArray, s: ComplexArray) -> FloatArray:
    """−d(arg S21)/dω in seconds, for `s` of shape (..., F, 2, 2); NaN for one frequency and where S21 = 0.

    The phase must turn by less than 180° from each frequency to the next.
    """
    s21 = s[..., 1, 0]
    if len(f) < 2:
        return np.full(s21.shape, np.nan)
    has_phase = np.isfinite(s21) & (s21 != 0)
    phase = np.where(has_phase, np.unwrap(np.angle(np.where(has_phase, s21, 1))), np.nan)
    return np.where(has_phase, -np.gradient(phase, 2 * np.pi * f, axis=-1), np.nan)
