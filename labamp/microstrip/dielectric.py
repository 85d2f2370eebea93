"""A substrate's permittivity and loss tangent over frequency."""

import numpy as np

from labamp._arrays import Real
from labamp.microstrip.substrate import Stackup

#: The ends of the band of relaxations in the Djordjevic-Svensson model, in Hz.
_LOWEST_POLE = 1e3
_HIGHEST_POLE = 1e12
#: Air stays just above 1, where the filling factor (εeff − 1)/(εr − 1) keeps its limit.
_LEAST_ER = 1 + 1e-9


def permittivity(f: Real, stackup: Stackup) -> tuple[Real, Real]:
    """εr and tan δ at `f`: constant, unless the substrate names the frequency of its values.

    Then ε = ε∞ + Δε·ln((f₂ + jf)/(f₁ + jf)), fitted to εr and tan δ at `er_at`
    (Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE Trans. EMC 43, 2001).
    """
    if stackup.er_at is None:
        return np.maximum(stackup.er, _LEAST_ER), stackup.tan_d
    storage_at, loss_at = _relaxation(stackup.er_at)
    storage, loss = _relaxation(f)
    strength = stackup.er * stackup.tan_d / loss_at
    er = np.maximum(stackup.er + strength * (storage - storage_at), _LEAST_ER)
    return er, strength * loss / er


def _relaxation(f: Real) -> tuple[Real, Real]:
    """The real part of ln((f₂ + jf)/(f₁ + jf)), and its imaginary part negated."""
    return (
        0.5 * np.log((_HIGHEST_POLE**2 + f * f) / (_LOWEST_POLE**2 + f * f)),
        np.arctan(f / _LOWEST_POLE) - np.arctan(f / _HIGHEST_POLE),
    )
