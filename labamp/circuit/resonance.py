"""The chip parts whose self-resonance shows in a circuit's response."""

import math

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part
from labamp.circuit.kernel import evaluate
from labamp.circuit.packages import PACKAGES

#: Blocks and bypasses work past resonance as a rule. It can matter once they show this many ohms.
_TELLING_REACTANCE = 10.0
#: A real part's parasitics differ from its package's typical ones by about this share.
_DOUBT = 0.25
#: Changes that count: in |S11| or |S22|, in |S21| as a share of its peak (0.25 dB), and in noise figure.
_REFLECTION, _GAIN, _NOISE_DB = 0.05, 0.03, 0.05
_POINTS = 5


def telling_resonances(circuit: Circuit, band: tuple[float, float]) -> list[Part]:
    """The parts near or past self-resonance, with no maker's file, whose parasitics change the response.

    A bypass behind a resistor, or a choke that is a high impedance either way, is not among them.
    """
    parts = [e for e in circuit.walk() if isinstance(e, Part) and _is_near_resonance(e, band[1])]
    if not parts:
        return []
    f = np.linspace(*band, _POINTS)
    # Row 0 of the batch is the circuit as it is. Each part then has a row for each frequency.
    rows = 1 + np.arange(len(parts) * _POINTS).reshape(-1, _POINTS)
    values = {}
    for part, own in zip(parts, rows, strict=True):
        values[f"{part.name}.value"] = column = np.full(1 + rows.size, part.value)
        column[own] = _with_less_parasitic(part, f)
    response, columns = evaluate(circuit, f, values), np.arange(_POINTS)
    size = np.abs(response.s)
    change = np.abs(size[rows, columns] - size[0])
    is_telling = (
        (np.maximum(change[..., 0, 0], change[..., 1, 1]) > _REFLECTION)
        | (change[..., 1, 0] > _GAIN * size[0, :, 1, 0].max())
        | (np.abs(response.nf_db[rows, columns] - response.nf_db[0]) > _NOISE_DB)
    )
    return [part for part, tells in zip(parts, is_telling.any(axis=1), strict=True) if tells]


def _is_near_resonance(part: Part, f: float) -> bool:
    if part.package is None or part.data is not None or part.value == 0:
        return False
    package, omega = PACKAGES[part.package], math.tau * f
    if part.type == "capacitor":
        return omega * package.series_inductance - 1 / (omega * part.value) > _TELLING_REACTANCE
    return part.type == "inductor" and omega**2 * part.value * package.inductor_capacitance > 0.5


def _with_less_parasitic(part: Part, f: FloatArray) -> FloatArray:
    """The value that acts at each frequency as a smaller parasitic would: 1/C' = 1/C + ω²·ΔL, and its dual."""
    assert part.package is not None
    package = PACKAGES[part.package]
    parasitic = package.series_inductance if part.type == "capacitor" else package.inductor_capacitance
    return np.asarray(1 / (1 / part.value + (math.tau * f) ** 2 * _DOUBT * parasitic))
