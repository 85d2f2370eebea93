"""A microstrip line: impedance, effective permittivity and loss from its width, and back.

Every function broadcasts over the width, the frequency and the arrays of a `Stackup`. Factors
are grouped so that those of width alone are multiplied out before they meet the frequency axis.
"""

import math
from typing import NamedTuple

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT, FloatArray, Real
from labamp._units import format_quantity
from labamp.errors import InputError
from labamp.microstrip.dielectric import permittivity
from labamp.microstrip.substrate import Stackup, Substrate

MU_0 = 4e-7 * math.pi
FREE_SPACE_IMPEDANCE = MU_0 * SPEED_OF_LIGHT
#: Widths are held above this fraction of the height, so that a strip etched away stays finite.
_LEAST_ASPECT = 1e-4
#: The w/h that synthesis searches: the range of the static formulas.
_SYNTHESIS_ASPECTS = (0.01, 100.0)


class LineProperties(NamedTuple):
    """Characteristic impedance in ohms, effective permittivity, and attenuation in Np/m."""

    z0: FloatArray
    eps_eff: FloatArray
    alpha: FloatArray


def aspect_ratio(width: Real, stackup: Stackup) -> FloatArray:
    """w/h, held positive."""
    return np.asarray(np.maximum(width / stackup.h, _LEAST_ASPECT))


def line_properties(width: Real, f: Real, stackup: Stackup) -> LineProperties:
    """A line of this width at `f`, with thickness, dispersion and loss."""
    er, tan_d = permittivity(f, stackup)
    u = aspect_ratio(width, stackup)
    static_z0, static_eps, thick_u = _static_line(u, stackup.t / stackup.h, er)
    fn = f * (stackup.h * 1e-6)
    eps_eff = _dispersed_permittivity(thick_u, fn, er, static_eps)
    z0 = static_z0 * _impedance_dispersion(thick_u, fn, er, static_eps, eps_eff)
    alpha = conductor_loss(u * stackup.h, z0, f, stackup) + dielectric_loss(eps_eff, f, er, tan_d)
    return LineProperties(np.asarray(z0), np.asarray(eps_eff), np.asarray(alpha))


def conductor_loss(width: Real, z0: Real, f: Real, stackup: Stackup) -> Real:
    """αc = Rs·Ki·Kr/(Z0·w) in Np/m (Hammerstad and Jensen, IEEE MTT-S, 1980).

    Ki = exp(−1.2·(Z0/η)^0.7) is for the crowding of current, and Kr = 1 + (2/π)·atan(1.4·(Δ/δ)²)
    for roughness. Metal with no thickness is taken as perfect.
    """
    if stackup.t == 0 or stackup.resistivity == 0:
        return 0.0
    surface_resistance = np.sqrt(f * (math.pi * MU_0 * stackup.resistivity))
    if stackup.roughness:
        skin_depths = surface_resistance * (stackup.roughness / stackup.resistivity)
        surface_resistance = surface_resistance * (1 + 2 / math.pi * np.arctan(1.4 * skin_depths**2))
    crowding = np.exp(z0**0.7 * (-1.2 / FREE_SPACE_IMPEDANCE**0.7))
    return np.asarray(surface_resistance * crowding / (z0 * width))


def dielectric_loss(eps_eff: Real, f: Real, er: Real, tan_d: Real) -> Real:
    """αd = π·εr·(εeff − 1)·tan δ/((εr − 1)·√εeff·λ₀) in Np/m."""
    return np.asarray(
        (math.pi / SPEED_OF_LIGHT * er / (er - 1) * tan_d * f) * (eps_eff - 1) / np.sqrt(eps_eff)
    )


def synthesize_width(z0: float, f: float, substrate: Substrate) -> float:
    """The width, in metres, of the line whose impedance at `f` is `z0`: `line_properties` inverted."""
    widest_first = np.log(np.array(_SYNTHESIS_ASPECTS[::-1]) * substrate.h)
    for _ in range(4):
        log_widths = np.linspace(widest_first[0], widest_first[1], 65)
        impedances = line_properties(np.exp(log_widths), f, substrate.stackup).z0
        if not impedances[0] <= z0 <= impedances[-1]:
            raise InputError(
                f"No microstrip on this substrate has an impedance of {z0:g} Ω at {format_quantity(f, 'Hz')}. "
                f"Choose one from {impedances[0]:.3g} to {impedances[-1]:.3g} Ω, or another substrate."
            )
        above = int(np.clip(np.argmax(impedances >= z0), 2, 63))
        widest_first = log_widths[[above - 2, above + 1]]
    return float(np.exp(np.interp(z0, impedances, log_widths)))


def _static_line(u: Real, t: Real, er: Real) -> tuple[Real, Real, Real]:
    """Z0, εeff, and the w/h of the thin strip that stands for one `t` heights thick.

    Hammerstad and Jensen, "Accurate models for microstrip computer-aided design", IEEE MTT-S, 1980.
    """
    t = np.maximum(t, 1e-30)
    widening = t / math.pi * np.log1p(4 * math.e / t * np.tanh(np.sqrt(6.517 * u)) ** 2)
    thick_u = u + widening * (0.5 + 0.5 / np.cosh(np.sqrt(er - 1)))
    u2 = thick_u * thick_u
    a = 1 + np.log(u2 * (u2 + 52.0**-2) / (u2 * u2 + 0.432)) / 49 + np.log1p(u2 * thick_u / 18.1**3) / 18.7
    b = 0.564 * ((er - 0.9) / (er + 3)) ** 0.053
    thin_eps = (er + 1) / 2 + (er - 1) / 2 * (1 + 10 / thick_u) ** (-a * b)
    in_air = _impedance_in_air(thick_u)
    return in_air / np.sqrt(thin_eps), thin_eps * (_impedance_in_air(u + widening) / in_air) ** 2, thick_u


def _impedance_in_air(u: Real) -> FloatArray:
    shape = 6 + (2 * math.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return np.asarray(FREE_SPACE_IMPEDANCE / (2 * math.pi) * np.log((shape + np.sqrt(u * u + 4)) / u))


def _dispersed_permittivity(u: Real, fn: Real, er: Real, static_eps: Real) -> FloatArray:
    """εeff(f) = εr − (εr − εeff)/(1 + P), with `fn` in GHz·mm.

    Kirschning and Jansen, Electronics Letters 18, 1982, whose symbols these are.
    """
    p1 = (0.27488 - 0.065683 * np.exp(-8.7513 * u)) + (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) * u
    p2 = -0.33622 * np.expm1(-0.03442 * er)
    p4 = 1 - 2.751 * np.expm1(-((er / 15.916) ** 8))
    p3_p4 = (-0.0363 * p4 * np.exp(-4.6 * u)) * np.expm1(-((fn / 38.7) ** 4.97))
    return np.asarray(er - (er - static_eps) / (1 + p1 * p2 * ((0.1844 + p3_p4) * fn) ** 1.5763))


def _impedance_dispersion(u: Real, fn: Real, er: Real, static_eps: Real, eps_eff: Real) -> FloatArray:
    """Z0(f)/Z0(0) = (R13/R14)^R17, by power and current (Jansen and Kirschning, AEÜ 37, 1983).

    R14 passes through zero near εeff = 1.02. A smooth floor under it keeps foams and air finite.
    """
    r3 = 4.766 * np.exp(-3.228 * u**0.641)
    r4 = 0.016 + (0.0514 * er) ** 4.524
    r5 = (fn / 28.843) ** 12
    r7 = 1.206 + 0.3144 * np.exp(-0.03891 * er**1.4) * np.expm1(-0.267 * u**7)
    r8 = 2.275 - 1.275 * np.exp((-0.004625 * er**1.674 * r3) * (fn / 18.365) ** 2.745)
    sixth = (er - 1) ** 6
    r9_of_er = 5.086 * r4 / (0.3838 + 0.386 * r4) * sixth / (1 + 10 * sixth)
    r9 = (r9_of_er * np.exp(-22.2 * u**1.92)) * (r5 / (1 + 1.2992 * r5))
    r10 = 0.00044 * er**2.136 + 0.0184
    rising = (fn / 19.47) ** 6
    r11 = rising / (1 + 0.0962 * rising)
    r12 = 1 / (1 + 0.00245 * u * u)
    r13 = 0.9408 * eps_eff**r8 - 0.9603
    r14 = (0.9408 - r9) * static_eps**r8 - 0.9603
    r15 = 0.707 * r10 * (fn / 12.3) ** 1.097
    r16 = 1 - (0.0503 * er * er * np.expm1(-((u / 15) ** 6))) * r11
    r17 = r7 - (1.1241 * r7 * r12) * np.exp(-0.026 * fn**1.15656 - r15) / r16
    floored_r14 = np.sqrt(np.sqrt(np.square(r14 * r14) + 0.2**4))
    return np.asarray((1 + (r13 - r14) / floored_r14) ** r17)
