"""The impedance of a resistor, capacitor or inductor between the inner edges of its pads."""

from collections.abc import Callable

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, Real
from labamp.circuit.chain import TINY
from labamp.circuit.elements import Part, PartType
from labamp.circuit.packages import PACKAGES, Package
from labamp.device.interpolate import s_at


def part_impedance(part: Part, f: FloatArray) -> Callable[[Real], ComplexArray]:
    """The part's impedance as a function of its value.

    A maker's file stands for the part wherever it has data, and the package's model elsewhere.
    """
    package = PACKAGES[part.package] if part.package else None
    if part.data is None:
        return lambda value: _modelled(part.type, value, package, f)
    known = (f >= part.data.f[0]) & (f <= part.data.f[-1])
    measured = np.zeros(f.shape, complex)
    if known.any():
        measured[known] = _series_arm(s_at(part.data, f[known]))
    parasitic = measured - _modelled(part.type, part.value, None, f)
    return lambda value: np.where(
        known, _modelled(part.type, value, None, f) + parasitic, _modelled(part.type, value, package, f)
    )


def _series_arm(s: ComplexArray) -> ComplexArray:
    """The series arm of the equivalent Π. Its shunt arms are the maker's pads, and the circuit has its own."""
    through = (s[:, 1, 0] + s[:, 0, 1]) / 2 + TINY
    impedance = Z0 * ((1 + s[:, 0, 0]) * (1 + s[:, 1, 1]) - through**2) / (2 * through)
    return np.asarray(np.maximum(impedance.real, 0) + 1j * impedance.imag)


def _modelled(kind: PartType, value: Real, package: Package | None, f: FloatArray) -> ComplexArray:
    jw = 2j * np.pi * f
    if kind == "capacitor":
        ideal = 1 / (jw * value + TINY)
        return np.asarray(
            ideal + (package.capacitor_resistance + jw * package.series_inductance) if package else ideal
        )
    if package is None:
        return np.asarray(value * (jw if kind == "inductor" else np.ones_like(jw)))
    if kind == "resistor":
        return np.asarray(
            value / (1 + jw * package.resistor_capacitance * value) + jw * package.series_inductance
        )
    winding = value * (jw + 2 * np.pi * np.sqrt(f * 1e9) / package.inductor_q)
    return np.asarray(winding / (1 + jw * package.inductor_capacitance * winding))
