"""Chain (ABCD) matrices of passive parts, held as four arrays that broadcast.

The whole numbers 0 and 1 stand for entries that are known in advance, and cost nothing in a product.
"""

from typing import Any, NamedTuple

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT, Complex, FloatArray, Real
from labamp.microstrip.junctions import Step, Tee
from labamp.microstrip.line import LineProperties

#: Keeps an ideal short or open finite, so that a cascade works where nothing gets through.
TINY = 1e-14


class Chain(NamedTuple):
    """V1 = a·V2 + b·I2 and I1 = c·V2 + d·I2. A one-port is a first column: its voltage and current."""

    a: Any
    b: Any
    c: Any
    d: Any


THROUGH = Chain(1, 0, 0, 1)
OPEN = Chain(1, 0, 0, 0)
SHORT = Chain(0, 0, 1, 0)


def _times(x: Any, y: Any) -> Any:
    if type(x) is int:
        return y if x else 0
    if type(y) is int:
        return x if y else 0
    return x * y


def dot(x1: Any, y1: Any, x2: Any, y2: Any) -> Any:
    """x1·y1 + x2·y2."""
    first, second = _times(x1, y1), _times(x2, y2)
    if type(first) is int and not first:
        return second
    return first if type(second) is int and not second else first + second


def product(x: Chain, y: Chain) -> Chain:
    """`x` followed by `y`."""
    return Chain(
        dot(x.a, y.a, x.b, y.c), dot(x.a, y.b, x.b, y.d), dot(x.c, y.a, x.d, y.c), dot(x.c, y.b, x.d, y.d)
    )


def series(impedance: Complex) -> Chain:
    """An impedance in the path."""
    return Chain(1, impedance, 0, 1)


def load(impedance: Complex) -> Chain:
    """An impedance that ends the path."""
    return Chain(impedance, 0, 1, 0)


def susceptance(siemens: Real) -> Chain:
    """A susceptance that ends the path."""
    return Chain(1, 0, 1j * siemens, 0)


def shunt(one_port: Chain) -> Chain:
    """A one-port across the path."""
    return Chain(1, 0, one_port.c / (one_port.a + TINY) + 0j, 1)


def shunt_capacitor(capacitance: Real, f: FloatArray) -> Chain:
    """An ideal capacitor across the path."""
    return Chain(1, 0, 2j * np.pi * f * capacitance, 1)


def impedance_of(one_port: Chain) -> Complex:
    """The impedance of a one-port, in ohms."""
    return one_port.a / (one_port.c + TINY**2) + 0j  # type: ignore[no-any-return]


def ideal_line(z0: Real, size: Real, delay_per_size: float, f: FloatArray) -> Chain:
    """A lossless line whose delay is `size` times `delay_per_size`."""
    angle = size * (2 * np.pi * delay_per_size * f)
    cos, j_sin = np.cos(angle), 1j * np.sin(angle)
    return Chain(cos, j_sin * z0, j_sin / z0, cos)


def strip(line: LineProperties, length: Real, f: FloatArray) -> Chain:
    """A lossy line: cosh γl, Z0·sinh γl, sinh γl / Z0. A junction may make `length` negative, never the loss."""
    # One real tangent and one real exponential are several times quicker than a complex cosh and sinh.
    tan_half = np.tan(np.sqrt(line.eps_eff) * (np.pi / SPEED_OF_LIGHT * f) * length)
    half_scale = 1 / (1 + tan_half * tan_half)
    half_cos, half_sin = half_scale - 0.5, half_scale * tan_half
    growth = np.exp(line.alpha * np.maximum(length, 0))
    decay = 1 / growth
    even, odd = growth + decay, growth - decay
    sinh_real, sinh_imag = odd * half_cos, even * half_sin
    cosh, b, c = (np.empty(sinh_real.shape, complex) for _ in range(3))
    np.multiply(even, half_cos, out=cosh.real)
    np.multiply(odd, half_sin, out=cosh.imag)
    np.multiply(sinh_real, line.z0, out=b.real)
    np.multiply(sinh_imag, line.z0, out=b.imag)
    np.divide(sinh_real, line.z0, out=c.real)
    np.divide(sinh_imag, line.z0, out=c.imag)
    return Chain(cosh, b, c, cosh)


def t_network(step: Step, f: FloatArray) -> Chain:
    """A series inductance, a shunt capacitance and another series inductance."""
    omega = 2 * np.pi * f
    x1, b, x2 = omega * step.inductance_1, omega * step.capacitance, omega * step.inductance_2
    a = 1 - x1 * b
    return Chain(a, 1j * (x1 + a * x2), 1j * b, 1 - x2 * b)


def tee_with_arm(tee: Tee, arm: Chain) -> Chain:
    """A tee between the reference planes of its main arms, with a one-port on its side arm."""
    admittance = arm.c / (arm.a + TINY) + 1j * tee.susceptance
    ratio = tee.turns_a / tee.turns_b
    return Chain(ratio, 0, admittance * (1 / (tee.turns_a * tee.turns_b)), 1 / ratio)
