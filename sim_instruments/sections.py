"""Simple two-ports as S-parameters at 50 ohms, and their connection with scikit-rf."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
from skrf.network import connect_s

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, Real


def two_port(s11: Complex | Real, s21: Complex | Real, s22: Complex | Real) -> ComplexArray:
    """A reciprocal two-port."""
    entries = np.broadcast_arrays(s11, s21, s21, s22)
    return np.stack(entries, axis=-1).reshape(-1, 2, 2).astype(complex)


def reflection(impedance: Complex | Real) -> ComplexArray:
    """Γ = (Z − Z0)/(Z + Z0)."""
    return np.asarray((impedance - Z0) / (impedance + Z0), complex)


def series(impedance: ComplexArray) -> ComplexArray:
    """An impedance between the ports."""
    through = 2 * Z0 / (impedance + 2 * Z0)
    return two_port(1 - through, through, 1 - through)


def shunt(gamma: ComplexArray) -> ComplexArray:
    """A one-port of reflection `gamma` across the path."""
    through = 2 * (1 + gamma) / (3 + gamma)
    return two_port(through - 1, through, through - 1)


def shunt_admittance(admittance: ComplexArray) -> ComplexArray:
    """An admittance across the path."""
    return shunt(np.asarray((1 - admittance * Z0) / (1 + admittance * Z0), complex))


def line(z0: Real, exponent: ComplexArray) -> ComplexArray:
    """A line of impedance `z0` along which a wave changes by exp(−`exponent`)."""
    step, passage = reflection(z0), np.exp(-exponent)
    echoes = 1 - (step * passage) ** 2
    back = step * (1 - passage**2) / echoes
    return two_port(back, passage * (1 - step**2) / echoes, back)


def transformer(ratio: FloatArray) -> ComplexArray:
    """An ideal transformer whose voltage at port 2 is `ratio` times that at port 1."""
    back = (1 - ratio**2) / (1 + ratio**2)
    return two_port(back, 2 * ratio / (1 + ratio**2), -back)


def flipped(s: ComplexArray) -> ComplexArray:
    """With its ports exchanged."""
    return s[:, ::-1, ::-1]


def cascade(sections: Iterable[ComplexArray]) -> ComplexArray:
    """One or more two-ports in a row."""
    return reduce(lambda first, second: connect_s(first, 1, second, 0), sections)


def looking_into(s: ComplexArray, load: Complex) -> ComplexArray:
    """The reflection at port 1, with the reflection `load` at port 2."""
    return np.asarray(s[:, 0, 0] + s[:, 0, 1] * s[:, 1, 0] * load / (1 - s[:, 1, 1] * load))
