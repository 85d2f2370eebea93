"""labamp's own transistor: a small-signal model of a packaged low-noise E-pHEMT. No real part is meant."""

from functools import cache

import numpy as np

from labamp._arrays import Z0, Complex, ComplexArray, FloatArray, Real
from labamp.device.data import Device, NoiseTable
from labamp.twoport.noise import Correlation, NoiseParameters, from_correlation

_T0 = 290.0
_GM, _TRANSIT = 0.14, 1.2e-12
_DRAIN_KELVIN = 2200.0
#: Shot noise of 6 µA of gate leakage, 2·q·I, as the conductance that makes as much at T0.
_LEAKAGE_SIEMENS = 6e-6 / (2 * 0.025)

# The leads, the ends of the bond wires on the die, and the nodes of the intrinsic transistor.
_GATE, _DRAIN, _GATE_PAD, _DRAIN_PAD, _G, _D, _S, _CHANNEL, _GROUND = range(9)
_COMMENTS = (
    "MODEL, not a measurement: labamp's small-signal model of a packaged low-noise E-pHEMT.",
    "Noise follows Pospieszalski's two-temperature model. No real part is meant.",
    "Nominal bias: Vds = 3 V, Id = 30 mA, Vgs = 0.55 V.",
)


@cache
def model_fet() -> Device:
    """The model transistor from 0.1 GHz to 18 GHz, with noise parameters at every frequency."""
    f = (
        np.concatenate([np.arange(100, 1000, 50), np.arange(1000, 6000, 100), np.arange(6000, 18001, 250)])
        * 1e6
    )
    s, noise = _solve(f)
    return Device(f, s, noise=NoiseTable(f, noise), name="model_fet", comments=_COMMENTS)


def _branches(jw: ComplexArray) -> list[tuple[int, int, Complex | Real, float]]:
    """Each branch's two nodes, its admittance and the temperature of its conductance."""
    skin = np.sqrt(jw.imag / (2 * np.pi * 1e9))
    return [
        (_GATE, _GROUND, jw * 0.05e-12, 0),
        (_DRAIN, _GROUND, jw * 0.05e-12, 0),
        (_GATE, _DRAIN, jw * 0.004e-12, 0),
        (_GATE, _GATE_PAD, 1 / (0.15 * skin + jw * 0.45e-9), _T0),
        (_DRAIN, _DRAIN_PAD, 1 / (0.15 * skin + jw * 0.45e-9), _T0),
        (_GATE_PAD, _GROUND, jw * 0.10e-12, 0),
        (_DRAIN_PAD, _GROUND, jw * 0.10e-12, 0),
        (_GATE_PAD, _G, 1 / 1.6, _T0),
        (_DRAIN_PAD, _D, 1 / 1.2, _T0),
        (_S, _GROUND, 1 / (0.5 + jw * 0.06e-9), _T0),
        (_G, _CHANNEL, jw * 0.68e-12, 0),
        (_CHANNEL, _S, 1 / 2.2, _T0),
        (_G, _D, jw * 0.07e-12, 0),
        (_D, _S, jw * 0.16e-12, 0),
        (_D, _S, 1 / 150.0, _DRAIN_KELVIN),
        (_G, _S, _LEAKAGE_SIEMENS, _T0),
    ]


def _solve(f: FloatArray) -> tuple[ComplexArray, NoiseParameters]:
    """Nodal analysis, with uncorrelated thermal noise in every conductance.

    The channel resistance is at ambient and the drain conductance at an equivalent temperature
    (Pospieszalski, IEEE Trans. MTT 37, 1989).
    """
    jw = 2j * np.pi * f
    y = np.zeros((len(f), 9, 9), complex)
    currents = np.zeros_like(y)
    node = np.eye(9)
    for a, b, admittance, kelvin in _branches(jw):
        stamp = np.multiply.outer(admittance, np.outer(node[a] - node[b], node[a] - node[b]))
        y += stamp
        currents += stamp.real * kelvin / _T0
    control = np.outer(node[_D] - node[_S], node[_G] - node[_CHANNEL])
    y += np.multiply.outer(_GM * np.exp(-jw * _TRANSIT), control)

    to_ports = np.linalg.inv(y[:, :_GROUND, :_GROUND])[:, :2]
    z = to_ports[:, :, :2]
    s = (z - Z0 * np.eye(2)) @ np.linalg.inv(z + Z0 * np.eye(2))
    to_input = np.zeros_like(z)
    to_input[:, 0, 0], to_input[:, 0, 1], to_input[:, 1, 1] = 1, -z[:, 0, 0] / z[:, 1, 0], -1 / z[:, 1, 0]
    paths = to_input @ to_ports
    chain = np.asarray(paths @ currents[:, :_GROUND, :_GROUND] @ paths.conj().swapaxes(1, 2), complex)
    return s, from_correlation(Correlation(chain[:, 0, 0].real, chain[:, 0, 1], chain[:, 1, 1].real))
