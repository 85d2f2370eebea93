"""Microstrip for the virtual board: scikit-rf's lines, and junction models from the literature."""

import warnings
from typing import NamedTuple

import numpy as np
from skrf import Frequency
from skrf.media import MLine

from labamp._arrays import SPEED_OF_LIGHT, ComplexArray, FloatArray, Real
from labamp.sim_instruments import sections
from labamp.sim_instruments.board_file import Laminate

_MU0 = 4e-7 * np.pi
_ETA0 = _MU0 * SPEED_OF_LIGHT
#: The tee's fits run away towards the first higher mode, so they are held at this share of its cut-off.
_TEE_HOLD = 0.7


class _Strip(NamedTuple):
    z0: FloatArray
    eps_eff: FloatArray
    gamma: ComplexArray
    plate_width: FloatArray  # of the parallel-plate line with the same impedance and speed


class Copper:
    """Lines and junctions on one laminate at the frequencies `f`. Each is a two-port or a reflection."""

    def __init__(self, laminate: Laminate, f: FloatArray) -> None:
        self._laminate = laminate
        self._f = f
        self._jw = 2j * np.pi * f
        self._strips: dict[float, _Strip] = {}

    def _strip(self, width: float) -> _Strip:
        if width not in self._strips:
            er, h, t, tan_d, resistivity, roughness, er_at = self._laminate
            with warnings.catch_warnings():
                # Below a few megahertz the metal is thinner than three skin depths, and the loss is tiny.
                warnings.filterwarnings("ignore", "Conductor loss calculation invalid")
                medium = MLine(
                    Frequency.from_f(self._f, unit="Hz"),
                    w=width,
                    h=h,
                    t=t,
                    ep_r=max(er, 1 + 1e-9),
                    tand=tan_d,
                    rho=max(resistivity, 1e-30),
                    rough=roughness,
                    diel="djordjevicsvensson" if er_at else "frequencyinvariant",
                    f_epr_tand=er_at or 1e9,
                )
            z0, eps_eff = medium.z0_characteristic.real, medium.ep_reff_f.real
            self._strips[width] = _Strip(z0, eps_eff, medium.gamma, _ETA0 * h / (z0 * np.sqrt(eps_eff)))
        return self._strips[width]

    def line(self, width: float, length: Real) -> ComplexArray:
        """A strip. A negative length moves a reference plane, and gives no gain."""
        strip = self._strip(width)
        exponent = strip.gamma.real * np.maximum(length, 0) + 1j * strip.gamma.imag * length
        return sections.line(strip.z0, np.asarray(exponent, complex))

    def _end_admittance(self, width: float) -> ComplexArray:
        """The fringing field as extra length (Kirschning, Jansen and Koster, Electron. Lett. 17, 1981)."""
        strip, er, u = self._strip(width), self._laminate.er, width / self._laminate.h
        eps, shape = strip.eps_eff**0.81, u**0.8544
        q1 = 0.434907 * (eps + 0.26) / (eps - 0.189) * (shape + 0.236) / (shape + 0.87)
        q2 = 1 + u**0.371 / (2.358 * er + 1)
        q3 = 1 + 0.5274 * np.arctan(0.084 * u ** (1.9413 / q2)) / strip.eps_eff**0.9236
        q4 = 1 + 0.0377 * np.arctan(0.067 * u**1.456) * (6 - 5 * np.exp(0.036 * (1 - er)))
        q5 = 1 - 0.218 * np.exp(-7.5 * u)
        return np.asarray(1j * strip.gamma.imag / strip.z0 * self._laminate.h * q1 * q3 * q5 / q4)

    def open_end(self, width: float) -> ComplexArray:
        """The reflection where a strip stops."""
        return sections.reflection(1 / self._end_admittance(width))

    def step(self, first: float, second: float) -> ComplexArray:
        """A change of width as L, C, L, fitted to field solutions (Garg and Bahl, 1978).

        The fits run away beyond a ratio of about five. So C is at most the shoulders' share of an open end,
        and L at most (μ0·h/π)·ln csc(π·D2/(2·D1)), that of parallel plates (Altschuler and Oliner, 1960).
        """
        narrow, wide = sorted((first, second))
        ratio, log_er, h = wide / narrow, np.log10(self._laminate.er), self._laminate.h
        fitted_c = 1e-12 * np.sqrt(narrow * wide) * ((10.1 * log_er + 2.33) * ratio - 12.6 * log_er - 3.17)
        fitted_l = 1e-9 * h * (40.5 * (ratio - 1) - 75 * np.log10(ratio) + 0.2 * (ratio - 1) ** 2)
        shoulders = (self._end_admittance(wide) / self._jw).real * (1 - 1 / ratio)
        plates = np.sin(np.pi / 2 * self._strip(narrow).plate_width / self._strip(wide).plate_width)
        half = sections.series(self._jw * np.minimum(fitted_l, -_MU0 * h / np.pi * np.log(plates)) / 2)
        return sections.cascade(
            [half, sections.shunt_admittance(self._jw * np.clip(fitted_c, 0, shoulders)), half]
        )

    def bend(self, width: float) -> ComplexArray:
        """A mitred right angle as L, C, L (Kirschning, Jansen and Koster, IEEE MTT-S Digest, 1983)."""
        er, h = self._laminate.er, self._laminate.h
        capacitance = 1e-12 * width * ((3.93 * er + 0.62) * width / h + 7.6 * er + 3.8)
        arm = sections.series(self._jw * 440e-9 * h * (1 - 1.062 * np.exp(-0.177 * (width / h) ** 0.947)))
        return sections.cascade([arm, sections.shunt_admittance(self._jw * capacitance), arm])

    def via(self, diameter: float) -> ComplexArray:
        """The reflection of a plated hole to ground (Goldfarb and Pucel, IEEE MGWL 1, 1991)."""
        h, rho, radius = self._laminate.h, self._laminate.resistivity, diameter / 2
        inductance = _MU0 / (2 * np.pi) * (h * np.arcsinh(h / radius) + 1.5 * (radius - np.hypot(radius, h)))
        wall = min(self._laminate.t, radius) or radius
        resistance = (
            h / (np.pi * (diameter - wall)) * np.sqrt((rho / wall) ** 2 + np.pi * _MU0 * rho * self._f)
        )
        return sections.reflection(resistance + self._jw * inductance)

    def tee(self, before: float, after: float, arm: float, arm_reflection: ComplexArray) -> ComplexArray:
        """The path across a tee, edge to edge of its arm (Hammerstad, IEEE MTT-S Digest, 1981).

        The reference planes shift, each half of the path meets the arm through a transformer, and a
        susceptance stands at the node.
        """
        er, h = self._laminate.er, self._laminate.h
        side, mains = self._strip(arm), [self._strip(before), self._strip(after)]
        per_ohm = 1 / (2 * _MU0 * h)
        f = np.minimum(self._f, _TEE_HOLD * per_ohm * np.min([strip.z0 for strip in (side, *mains)], axis=0))
        r = np.sqrt(mains[0].z0 * mains[1].z0) / side.z0
        q = (f / per_ohm) ** 2 / (mains[0].z0 * mains[1].z0)
        arm_shift = np.sqrt(mains[0].plate_width * mains[1].plate_width) * (
            0.5 - r * (0.05 + 0.7 * np.exp(-1.6 * r) + 0.25 * r * q - 0.17 * np.log(r))
        )
        shape = 1 + 0.9 * np.log(r) + 4.5 * r * q - 4.4 * np.exp(-1.3 * r) - 20 * (side.z0 / _ETA0) ** 2
        halves, admittance = [], np.zeros_like(self._jw)
        for width, main in zip((before, after), mains, strict=True):
            ratio, nearness = main.z0 / side.z0, (f / (per_ohm * main.z0)) ** 2
            shift = 0.055 * ratio * (1 - 2 * ratio * nearness)
            leak = np.pi * nearness * (ratio**2 / 12 + (0.5 - arm_shift / main.plate_width) ** 2)
            turns_squared = np.maximum(1 - leak, 0.25)
            per_wavelength = main.plate_width * f * np.sqrt(main.eps_eff) / SPEED_OF_LIGHT
            admittance += 2.75j * (er + 2) / er * per_wavelength * shift * shape / (side.z0 * turns_squared)
            approach = self.line(width, arm / 2 - shift * side.plate_width)
            halves.append(sections.cascade([approach, sections.transformer(np.sqrt(turns_squared))]))
        at_node = sections.looking_into(self.line(arm, max(before, after) / 2 - arm_shift), arm_reflection)
        node = [sections.shunt(at_node), sections.shunt_admittance(admittance)]
        return sections.cascade([halves[0], *node, sections.flipped(halves[1])])
