"""Two-ports in a chain, and two-ports between other references."""

from functools import reduce

import numpy as np

from labamp._arrays import Complex, ComplexArray
from labamp.errors import InputError


def assemble(s11: Complex, s12: Complex, s21: Complex, s22: Complex) -> ComplexArray:
    """An array of shape (..., 2, 2) from its four entries, row by row."""
    entries = np.stack(np.broadcast_arrays(s11, s12, s21, s22), axis=-1, dtype=complex)
    return entries.reshape(*entries.shape[:-1], 2, 2)


def through_loop(wave: Complex, round_trip: Complex) -> ComplexArray:
    """wave / (1 − round_trip): a wave with all its echoes. No wave stays none, even in a lossless loop."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(wave == 0, 0j, np.divide(wave, 1 - round_trip))


def cascade(first: ComplexArray, *others: ComplexArray) -> ComplexArray:
    """The two-ports joined in order, port 2 of each to port 1 of the next, all with one real reference.

    This is Redheffer's star product. Unlike a product of chain matrices it also holds where S21 = 0.
    """
    return reduce(_join, others, first)


def _join(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    loop = a[..., 1, 1] * b[..., 0, 0]
    return assemble(
        a[..., 0, 0] + through_loop(a[..., 0, 1] * b[..., 0, 0] * a[..., 1, 0], loop),
        through_loop(a[..., 0, 1] * b[..., 0, 1], loop),
        through_loop(b[..., 1, 0] * a[..., 1, 0], loop),
        b[..., 1, 1] + through_loop(b[..., 1, 0] * a[..., 1, 1] * b[..., 0, 1], loop),
    )


def renormalize(
    s: ComplexArray, z_from: tuple[Complex, Complex], z_to: tuple[Complex, Complex]
) -> ComplexArray:
    """The same two-port between other references, in ohms for port 1 and port 2. They may be complex.

    With Kurokawa's power waves, a = (V + Z·I)/(2·√Re Z) and b = (V − Z*·I)/(2·√Re Z), the result's |S21|² is
    the transducer gain from a source of `z_to[0]` into a load of `z_to[1]`.
    """
    if any(np.any(z.real <= 0) for z in (*z_from, *z_to)):
        raise InputError("a reference impedance needs a real part above zero")
    before = _change_of_reference(z_from[0], z_to[0])
    after = _change_of_reference(z_from[1], z_to[1])
    return cascade(before, s, after[..., ::-1, ::-1])


def _change_of_reference(old: Complex, new: Complex) -> ComplexArray:
    """The lossless junction with the new waves at port 1, and the two-port's old waves at port 2."""
    total = np.conj(old) + new
    through = 2 * np.sqrt(old.real * new.real) / total
    return assemble(np.conj(old - new) / total, through, through, (new - old) / total)
