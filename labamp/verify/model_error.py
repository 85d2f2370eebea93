"""How far a faultless board may differ from the model: a covariance over the measured points.

Junction models, parasitics and a transistor's data are all a little wrong, and each error shows across the
whole sweep in a pattern of its own. Treated as independent noise, 400 points would prove any cause. So
each source is a random function of frequency, carried to the ports by the circuit's own sensitivity to it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray
from labamp.circuit.elements import Line, Part, Stub
from labamp.circuit.kernel import Model
from labamp.verify.board_model import (
    Unknowns,
    guide_wavelength,
    kernel_values,
    reflecting_capacitance,
    through_lines,
)
from labamp.verify.trace import Trace

#: A junction is wrong by about this many substrate heights of line, in phase and in reflection.
_JUNCTION = 0.025
#: The share of that which all junctions have in common, since one model serves them all.
_JUNCTION_SHARED = 0.35
#: The line models are good to about this, expressed as shares of the permittivity and the height.
_LINE_ER, _LINE_HEIGHT = 0.003, 0.007
#: The share of a junction's error that changes with frequency, or is loss.
_JUNCTION_DRIFT = 0.35
#: The shape of a transistor's response against its data: gain in dB, reflection, and ohms in the common lead.
_DEVICE_GAIN_DB, _DEVICE_REFLECTION, _DEVICE_COMMON_OHMS = 0.05, 0.003, 0.05
#: A chip part's parasitics, as a share of its value that changes with frequency.
_PARASITICS = 0.01
#: Calibration and whatever else is left, as a share of a full reflection or of the transmission.
_SMOOTH, _ROUGH = 0.003, 0.002
#: Errors stay alike over this ratio of frequencies, as a natural logarithm.
_CORRELATION = 0.5
_LEAST_NOISE = 2e-4
_STEP = 1e-2


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """Residuals times `basis` are independent, with variance 1 + scale²·`spectrum`.

    The 1 is trace noise, and `scale` is 1 where the model is as good as expected.
    """

    known: BoolArray
    basis: FloatArray
    spectrum: FloatArray

    def rotate(self, s: ComplexArray) -> FloatArray:
        """(..., F, 2, 2) to the independent coordinates (..., M)."""
        flat = _flatten(s, self.known)
        return np.asarray((flat.reshape(-1, flat.shape[-1]) @ self.basis).reshape(flat.shape))


def error_model(unknowns: Unknowns, values: Mapping[str, float], trace: Trace) -> ErrorModel:
    """The covariance for a board with these values, at the trace's points."""
    f, known = trace.f, trace.known
    junctions, components = _sensitivities(unknowns, values, f)
    alike = np.exp(-0.5 * (np.log(f[:, None] / f) / _CORRELATION) ** 2)
    alike = np.tile(np.kron(alike, np.ones((known.sum(),) * 2)), (2, 2))

    def outer(*columns: ComplexArray) -> FloatArray:
        flat = _flatten(np.concatenate(columns), known)
        return np.asarray(flat.T @ flat)

    drifting = np.concatenate([_JUNCTION_DRIFT * junctions, components])
    size = np.where(np.eye(2, dtype=bool), 1, np.abs(trace.s) + 0.02 * np.abs(trace.s).max(axis=0))
    direction = np.where(np.eye(2, dtype=bool), 1, np.exp(1j * np.angle(trace.s)))
    each = np.asarray(_SMOOTH * size * direction * np.eye(4).reshape(4, 1, 2, 2), complex)
    covariance = np.add(outer(junctions), alike * outer(drifting, 1j * drifting, each, 1j * each))
    # Near a sharp resonance the errors are no longer linear: the second order is as large as their square.
    second_order = (np.abs(junctions) ** 2).sum(axis=0) / np.maximum(size, 1e-12)
    covariance += np.diag(_flatten(np.hypot(_ROUGH * size, second_order) * (1 + 1j), known) ** 2)
    noise = _flatten(np.maximum(trace.noise, _LEAST_NOISE) * (1 + 1j), known)
    spectrum, vectors = np.linalg.eigh(covariance / noise / noise[:, None])
    return ErrorModel(known, vectors / noise[:, None], np.maximum(spectrum, 0))


def _flatten(s: ComplexArray, known: BoolArray) -> FloatArray:
    picked = s[..., known].reshape(*s.shape[:-3], s.shape[-3] * known.sum())
    return np.concatenate([picked.real, picked.imag], axis=-1)


def _sensitivities(
    unknowns: Unknowns, values: Mapping[str, float], f: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """The change in S for one standard deviation of each error in the copper, and of each in a component."""
    circuit, centre = unknowns.circuit, unknowns.centre
    junctions: dict[str, float] = {}
    if circuit.substrate is not None:
        length = _JUNCTION * circuit.substrate.h
        radian = guide_wavelength(circuit.substrate, centre) / (2 * math.pi)
        for strip in (element for element in circuit.walk() if isinstance(element, Line | Stub)):
            # A length moves the phase. The width is changed so as to reflect about as much again.
            span = min(max(strip.length, circuit.substrate.h), radian)
            junctions[f"{strip.name}.length"] = length
            junctions[f"{strip.name}.width"] = strip.width * length / span
        junctions |= {"er": _LINE_ER * circuit.substrate.er, "height": _LINE_HEIGHT * circuit.substrate.h}
    shunt = reflecting_capacitance(_DEVICE_REFLECTION, centre)
    of_a_device = {
        "gain_db": _DEVICE_GAIN_DB,
        "input_capacitance": shunt,
        "output_capacitance": shunt,
        "common_inductance": _DEVICE_COMMON_OHMS / (2 * math.pi * centre),
    }
    sigmas = junctions | {f"{d.name}.{key}": v for d in circuit.devices for key, v in of_a_device.items()}
    chips = [f"{e.name}.value" for e in circuit.walk() if isinstance(e, Part) and e.package and e.value > 0]
    sigmas |= {key: _PARASITICS * values[key] for key in chips}
    model = Model(circuit, f, tuple(sigmas), noise=False, fixed=kernel_values(values))
    s = model.perturbed(model.nominal, _STEP * np.array(list(sigmas.values()))).s[:, 0]
    changes = np.nan_to_num((s[1:] - s[0]) / _STEP * through_lines(values, f, centre))
    own, kinds = changes[: len(junctions)], np.array([key.rpartition(".")[2] for key in junctions], str)
    shared = [_JUNCTION_SHARED * own[kinds == kind].sum(axis=0) for kind in ("length", "width")]
    return np.concatenate([own, shared]), changes[len(junctions) :]
