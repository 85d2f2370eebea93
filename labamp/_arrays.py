"""Array types and constants shared by every layer."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.integer[Any]]
#: A number, or an array that broadcasts against the other arguments.
Real = float | FloatArray
Complex = complex | ComplexArray

SPEED_OF_LIGHT = 299_792_458.0
#: The impedance of the ports of every circuit, in ohms.
Z0 = 50.0
DB_PER_NEPER = 20 / math.log(10)


def db(wave_ratio: Complex | Real) -> FloatArray:
    """20·log10 of the magnitude; -inf for zero."""
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(wave_ratio)))


def power_db(power_ratio: Real) -> FloatArray:
    """10·log10; -inf for zero and NaN for a negative ratio."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(10 * np.log10(power_ratio))


def abs2(z: Complex) -> FloatArray:
    """The squared magnitude, without the square root of `abs`."""
    return np.asarray(z.real**2 + z.imag**2)
