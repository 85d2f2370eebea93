"""From a row of passive runs and devices to what the ports and the devices' terminals see.

Two vectors cross the row. From the load comes the column (V, I), so V/I is the impedance looking
toward the output. From the source comes the row (p, q) = (1, Zs)·A: q/p is the impedance looking back,
and p·v + q·i refers the noise sources at that plane to the source.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from labamp._arrays import Z0, FloatArray, abs2
from labamp.circuit.chain import Chain, dot
from labamp.circuit.stage import Stage
from labamp.twoport.noise import Correlation

Section = Chain | Stage
_Pair = tuple[Any, Any]


class Solution(NamedTuple):
    """S-parameters, the noise factor from a 50 ohm source, and the square of the largest loop gain."""

    s11: Any
    s12: Any
    s21: Any
    s22: Any
    noise_factor: Any
    loop_gain_squared: Any


def solve(noise: bool, *sections: Section) -> Solution:
    """The solution between 50 ohm ports."""
    rows = _rows(sections, (1, Z0))
    columns: list[_Pair] = [(Z0, 1)]
    for a, b, c, d, *_ in reversed(sections):
        v, i = columns[0]
        columns.insert(0, (dot(a, v, b, i), dot(c, v, d, i)))

    (v, i), (p, q) = columns[0], rows[-1]
    scale = 1 / (v + Z0 * i)
    s12 = s21 = 2 * Z0 * scale
    loop: Any = 0.0
    for index, section in enumerate(sections):
        if isinstance(section, Stage):
            s12 = s12 * section.determinant
            for plane in (index, index + 1):
                loop = np.maximum(loop, _reflected(*columns[plane]) * _reflected(*rows[plane][::-1]))
    factor = 1 + _noise_power(sections, rows) / Z0 if noise else np.nan
    return Solution((v - Z0 * i) * scale, s12, s21, (q - Z0 * p) * scale, factor, loop)


def correlation(sections: Sequence[Section], f: FloatArray) -> Correlation:
    """The whole row's noise correlation, from its noise power for four sources."""
    sources = ((1, 0), (0, Z0), (1, Z0), (1, 1j * Z0))
    vv, ii, real, imaginary = (_noise_power(sections, _rows(sections, source)) + 0 * f for source in sources)
    return Correlation(vv, (real - vv - ii + 1j * (imaginary - vv - ii)) / (2 * Z0), ii / Z0**2)


def _rows(sections: Sequence[Section], source: _Pair) -> list[_Pair]:
    rows = [source]
    for a, b, c, d, *_ in sections:
        p, q = rows[-1]
        rows.append((dot(p, a, q, c), dot(p, b, q, d)))
    return rows


def _reflected(voltage: Any, current: Any) -> Any:
    """|Γ|² of the impedance voltage/current."""
    scaled = Z0 * current
    return abs2(voltage - scaled) / abs2(voltage + scaled)


def _noise_power(sections: Sequence[Section], rows: Sequence[_Pair]) -> Any:
    """The noise of every section as a resistance in series with the source.

    A passive run at 290 K delivers the thermal noise of its output resistance (Twiss), so what it adds is
    the growth of Re(p·q*) across it. Every lossy part is counted that way, without a sum over parts.
    """
    crossed = [p * q.conjugate() for p, q in rows]
    total: Any = 0.0
    for index, section in enumerate(sections):
        if isinstance(section, Chain):
            total = total + (crossed[index + 1].real - crossed[index].real)
        elif section.noise is not None:
            (p, q), (vv, vi, ii) = rows[index], section.noise
            total = total + abs2(p) * vv + 2 * (crossed[index] * vi).real + abs2(q) * ii
    return total
