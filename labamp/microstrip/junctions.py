"""Where lines end and meet: open end, step, tee, mitred bend and via.

All but the via are lossless networks, so they are passive whatever their values. Each takes the
`LineProperties` of its lines at the same frequencies, and broadcasts as `line_properties` does.
Their ranges are in `labamp.microstrip.ranges`.
"""

import math
from typing import NamedTuple

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT, ComplexArray, FloatArray, Real
from labamp.microstrip.line import FREE_SPACE_IMPEDANCE, MU_0, LineProperties, aspect_ratio
from labamp.microstrip.substrate import Stackup


class Step(NamedTuple):
    """A T network, in henries and farads: series, shunt, series."""

    inductance_1: FloatArray
    capacitance: FloatArray
    inductance_2: FloatArray


class Tee(NamedTuple):
    """A node with a susceptance, the side arm, and a transformer to each main arm.

    Each `extra` is the length to add to that arm's drawn line. It may be negative: it moves a
    reference plane, so it must not take away more loss than the drawn line has. A main arm's
    voltage is `turns` times the node's.
    """

    extra_a: FloatArray
    extra_b: FloatArray
    extra_arm: FloatArray
    turns_a: FloatArray
    turns_b: FloatArray
    susceptance: FloatArray


def open_end_extension(width: Real, line: LineProperties, stackup: Stackup) -> FloatArray:
    """How much longer an open line looks, in metres: Δl/h = ξ1·ξ3·ξ5/ξ4.

    Kirschning, Jansen and Koster, Electronics Letters 17, 1981.
    """
    u, er = aspect_ratio(width, stackup), stackup.er
    u_power = u**0.8544
    xi2 = 1 + u**0.371 / (2.358 * er + 1)
    xi4 = 1 + 0.0377 * (6 - 5 * np.exp(0.036 * (1 - er))) * np.arctan(0.067 * u**1.456)
    xi5 = 1 - 0.218 * np.exp(-7.5 * u)
    of_width = 0.434907 * stackup.h * (u_power + 0.236) / (u_power + 0.87) * xi5 / xi4
    xi3 = 1 + (0.5274 * np.arctan(0.084 * u ** (1.9413 / xi2))) * line.eps_eff**-0.9236
    return np.asarray(of_width * xi3 * (1 + 0.449 / (line.eps_eff**0.81 - 0.189)))


def step(w1: Real, line1: LineProperties, w2: Real, line2: LineProperties, f: Real, stackup: Stackup) -> Step:
    """A symmetric change of width, with both reference planes at the step. Nothing when w1 = w2.

    With r the wide width over the narrow, L/h = 40.5·(r − 1) − 75·log₁₀r + 0.2·(r − 1)² nH/m, shared
    as the lines' own inductances are (Gupta, Garg and Bahl, "Microstrip Lines and Slotlines"); r
    levels off at 11. C is the wide line's open-end capacitance times (1 − 1/r)². That follows
    their fit, which holds only from r = 1.5 to 3.5, and has the right limit at both ends.
    """
    u1, u2 = aspect_ratio(w1, stackup), aspect_ratio(w2, stackup)
    wide = np.maximum(u1, u2)
    ratio = wide / np.minimum(u1, u2)
    excess = np.hypot(ratio - 1, 0.02) - 0.02  # rounds the corner at r = 1, for the search
    excess = excess * _levelling(excess / 10)
    inductance = 1e-9 * stackup.h * (excess * (40.5 + 0.2 * excess) - 75 * np.log10(1 + excess))

    first_is_wide = u1 >= u2
    z0 = np.where(first_is_wide, line1.z0, line2.z0)
    eps_eff = np.where(first_is_wide, line1.eps_eff, line2.eps_eff)
    extension = open_end_extension(wide * stackup.h, line1._replace(eps_eff=eps_eff), stackup)
    capacitance = (1 - 1 / ratio) ** 2 / SPEED_OF_LIGHT * extension * np.sqrt(eps_eff) / z0

    in_air_1, in_air_2 = line1.z0 * np.sqrt(line1.eps_eff), line2.z0 * np.sqrt(line2.eps_eff)
    inductance_1 = inductance * in_air_1 / (in_air_1 + in_air_2)
    return Step(inductance_1, capacitance, inductance - inductance_1)


def tee_frequency_scale(z_a: Real, z_b: Real, z_arm: Real, stackup: Stackup) -> FloatArray:
    """The frequency at which the tee's terms in f² level off: fp/√(1 + r²/2), as defined in `tee`."""
    product = z_a * z_b
    return np.asarray(0.4e6 / stackup.h * np.sqrt(product / (1 + 0.5 * product / (z_arm * z_arm))))


def tee(
    wa: Real,
    line_a: LineProperties,
    wb: Real,
    line_b: LineProperties,
    ws: Real,
    line_s: LineProperties,
    f: Real,
    stackup: Stackup,
) -> Tee:
    """A side arm `s` leaving the path from `a` to `b` (Hammerstad, IEEE MTT-S, 1981).

    Each line stands for a parallel-plate guide D = η·h/(Z·√εeff) wide, whose next mode starts at
    fp = 0.4·Z/h GHz·mm/Ω. With r = Z/Zs and q = (f/fp)², both as geometric means of the main arms,
    the reference planes lie these distances from the centre lines:

        d = 0.055·Ds·r·(1 − 2·r·q)      ds = D·(0.5 − r·(0.05 + 0.7·e^(−1.6·r) + 0.25·r·q − 0.17·ln r))
        1/turns² = 1 − π·q·(r²/12 + (0.5 − ds/D)²)
        B·Zs = 5.5·(εr + 2)/εr·turns²·(D/λ)·(d/Ds)·(1 + 0.9·ln r + 4.5·r·q − 4.4·e^(−1.3·r) − 20·(Zs/η)²)

    The terms in q are the start of a series, and on a thick board they run away within a vendor
    file's range. So q levels off near `tee_frequency_scale`, and turns at 2.
    """
    h, z_s = stackup.h, line_s.z0
    plate_a, plate_b, plate_s = (
        (FREE_SPACE_IMPEDANCE * h) / (line.z0 * np.sqrt(line.eps_eff)) for line in (line_a, line_b, line_s)
    )
    r_a, r_b = line_a.z0 / z_s, line_b.z0 / z_s
    r_squared = r_a * r_b
    r, log_r = np.sqrt(r_squared), 0.5 * np.log(r_squared)
    # r²·q is the same for both main arms: (f/fp)² of the side arm.
    r2_q = np.square(f * (h / 0.4e6) / z_s)
    r2_q = r2_q * _levelling(r2_q * (0.5 + 1 / r_squared))

    shift_s = np.sqrt(plate_a * plate_b) * (
        0.5 - 0.25 * r2_q - r * (0.05 + 0.7 * np.exp(-1.6 * r) - 0.17 * log_r)
    )
    turns_a, turns_b = (
        _turns(math.pi * r2_q * (1 / 12 + np.square((0.5 - shift_s / plate) / ratio)))
        for plate, ratio in ((plate_a, r_a), (plate_b, r_b))
    )
    shape = (
        1 + 0.9 * log_r + 4.5 * r2_q / r - 4.4 * np.exp(-1.3 * r) - 20 / FREE_SPACE_IMPEDANCE**2 * z_s * z_s
    )
    # D/λ = μ0·h·f/Z, and Z = r·Zs.
    scale = 5.5 * 0.055 * MU_0 * (stackup.er + 2) / stackup.er * h * f
    susceptance = scale * turns_a * turns_b * (1 - 2 * r2_q / r) * shape / (z_s * z_s)

    half_arm, reach, retreat = ws / 2, 0.055 * plate_s, 2 * r2_q
    return Tee(
        extra_a=half_arm - reach * (r_a - retreat),
        extra_b=half_arm - reach * (r_b - retreat),
        extra_arm=np.maximum(wa, wb) / 2 - shift_s,
        turns_a=turns_a,
        turns_b=turns_b,
        susceptance=susceptance,
    )


def _turns(x: FloatArray) -> FloatArray:
    """1/√(1 − x), with x held short of the pole."""
    return np.asarray(1 / np.sqrt(1 - x * _levelling(x / 0.75)))


def _levelling(x: Real) -> FloatArray:
    """(1 + x⁴)^(−1/4): a factor that leaves a small x as it is, and smoothly holds a large one at 1."""
    return np.asarray(1 / np.sqrt(np.sqrt(1 + np.square(x * x))))


def bend(width: Real, line: LineProperties, f: Real, stackup: Stackup) -> Step:
    """A mitred right angle, with reference planes where the straight lines end.

        C/w = (3.93·εr + 0.62)·w/h + 7.6·εr + 3.80 pF/m      L/h = 440·(1 − 1.062·exp(−0.177·(w/h)^0.947)) nH/m

    Kirschning, Jansen and Koster, IEEE MTT-S, 1983.
    """
    u, er = aspect_ratio(width, stackup), stackup.er
    capacitance = 1e-12 * stackup.h * u * ((3.93 * er + 0.62) * u + 7.6 * er + 3.80)
    inductance = np.asarray(440e-9 * stackup.h * (1 - 1.062 * np.exp(-0.177 * u**0.947)))
    return Step(inductance, np.asarray(capacitance), inductance)


def via_impedance(diameter: Real, f: Real, stackup: Stackup) -> ComplexArray:
    """A plated hole to ground, in ohms (Goldfarb and Pucel, IEEE Microwave and Guided Wave Letters 1, 1991).

        L = μ0/(2π)·(h·ln((h + √(r² + h²))/r) + 1.5·(r − √(r² + h²)))      R = Rdc·√(1 + (t/δ)²)

    The plating is as thick as the board's metal, or fills the hole.
    """
    h, radius, rho = stackup.h, diameter / 2, stackup.resistivity
    reactance = MU_0 * (h * np.arcsinh(h / radius) + 1.5 * (radius - np.hypot(radius, h))) * f
    if stackup.t == 0:
        return np.asarray(1j * reactance)
    wall = np.minimum(stackup.t, radius)
    per_area = h / (math.pi * wall * (diameter - wall))
    return np.asarray(per_area * np.sqrt(rho * (rho + math.pi * MU_0 * wall**2 * f)) + 1j * reactance)
