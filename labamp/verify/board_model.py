"""The built board as a function of what is unknown about it, connectors included."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT, Z0, ComplexArray, FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part, Stub
from labamp.circuit.kernel import Model, nominal_values
from labamp.design.spec import Spec
from labamp.design.spread import standard_deviations
from labamp.microstrip.substrate import Substrate

PORTS = ("input", "output")
#: Each connector's matched line: its delay in seconds, loss in nepers at the band's centre, and phase.
LINE_KEYS = tuple(f"{port} connector.{what}" for what in ("delay", "loss", "phase") for port in PORTS)
#: Gain lost to compression at its peak, in nepers: parts that follow these powers of the output voltage.
COMPRESSION_KEYS = {"soft compression": 1.3, "hard compression": 4.0}
#: The unknowns that multiply the kernel's S-parameters. They come last.
_OUTER_KEYS = (*COMPRESSION_KEYS, *LINE_KEYS)
#: An ordinary connector reflects about this much in the band, and has at most this capacitance.
_CONNECTOR_REFLECTION, _CONNECTOR_CAPACITANCE = 0.03, 0.08e-12
_CONNECTOR_LOSS_AT_1_GHZ = 0.006
_ANY_DELAY, _ANY_PHASE = 1e-9, 10.0
#: How well the common lead's inductance is known, for each metre of the substrate's height.
_COMMON_INDUCTANCE_PER_HEIGHT = 2e-8
_STEP = 1e-3


def launch_keys(port: str) -> tuple[str, str]:
    """The keys of a connector's shunt capacitance and series inductance."""
    return f"{port} connector C.value", f"{port} connector L.value"


def _with_connectors(circuit: Circuit) -> Circuit:
    """The circuit between two connectors' series L and shunt C, all zero."""
    first, last = (
        (
            Part(type="inductor", value=0, name=f"{port} connector L"),
            Part(type="capacitor", connection="shunt", value=0, name=f"{port} connector C"),
        )
        for port in PORTS
    )
    return circuit.model_copy(update={"elements": (*first, *circuit.elements, *last[::-1])})


def guide_wavelength(substrate: Substrate, f: float) -> float:
    """Roughly, on a line of 50 ohm. It only sets scales."""
    return SPEED_OF_LIGHT / (f * math.sqrt(0.7 * substrate.er + 0.3))


def reflecting_capacitance(reflection: float, f: float) -> float:
    """The shunt capacitance that reflects so much: Γ ≈ ω·C·Z0/2. Z0² times it is the series inductance."""
    return reflection / (math.pi * f * Z0)


class Unknowns:
    """What a fit may move, as coordinates z that are 0 as designed and ±1 at one ordinary standard deviation.

    A part's value moves by ratio, so that it stays positive. On a sweep `f` of less than an octave, delays
    that differ by whole turns fit almost alike. There the phase is set free, and the delay is only its slope.
    """

    def __init__(self, circuit: Circuit, spec: Spec, f: FloatArray) -> None:
        self.circuit, self.centre = _with_connectors(circuit), spec.centre
        designed = nominal_values(self.circuit)
        ratios = {f"{e.name}.value" for e in circuit.walk() if isinstance(e, Part) and e.value > 0}
        self.is_narrow = bool(f[-1] < 2 * f[0])
        sigmas = _ordinary_sigmas(circuit, spec, _ANY_PHASE if self.is_narrow else 1e-6)
        self.keys = tuple(sigmas)
        self.designed = np.array([designed.get(key, 0.0) for key in self.keys])
        self.is_ratio = np.array([key in ratios for key in self.keys])
        self.sigma = np.array(list(sigmas.values())) / np.where(self.is_ratio, self.designed, 1)

    def values(self, z: FloatArray) -> FloatArray:
        """SI values from coordinates."""
        offset = z * self.sigma
        scaled = self.designed * np.exp(offset.clip(-40, 40))
        return np.asarray(np.where(self.is_ratio, scaled, self.designed + offset))

    def slopes(self, z: FloatArray) -> FloatArray:
        """The change in each value for a unit of its coordinate."""
        return np.asarray(np.where(self.is_ratio, self.values(z), 1) * self.sigma)

    def at_ports(self, what: str) -> list[int]:
        """The places of both connectors' "delay", "loss" or "phase"."""
        return [self.keys.index(f"{port} connector.{what}") for port in PORTS]

    def named(self, z: FloatArray) -> dict[str, float]:
        """The values of one board by key."""
        return dict(zip(self.keys, self.values(z).tolist(), strict=True))


class BoardModel:
    """S-parameters at the analyzer's ports, at the frequencies `f`, for rows of coordinates."""

    def __init__(self, unknowns: Unknowns, f: FloatArray) -> None:
        self.unknowns, self.f = unknowns, f
        self._kernel = Model(unknowns.circuit, f, unknowns.keys[: -len(_OUTER_KEYS)], noise=False)
        gain = np.abs(self._kernel.evaluate(self._kernel.nominal).s[0, :, 1, 0])
        compression = np.zeros((len(COMPRESSION_KEYS), len(f), 2, 2))
        compression[:, :, 1, 0] = [-((gain / gain.max()) ** power) for power in COMPRESSION_KEYS.values()]
        self._exponents = np.concatenate([compression, _line_exponents(f, unknowns.centre)])

    def s(self, z: FloatArray) -> ComplexArray:
        """(K, F, 2, 2) for (K, n) coordinates."""
        inner, outer = np.split(self.unknowns.values(z), [-len(_OUTER_KEYS)], axis=1)
        return np.asarray(self._kernel.evaluate(inner).s * np.exp(np.tensordot(outer, self._exponents, 1)))

    def linearised(self, z: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """As `s`, and its derivatives (n, K, F, 2, 2)."""
        inner, outer = np.split(self.unknowns.values(z), [-len(_OUTER_KEYS)], axis=1)
        steps = _STEP * self.unknowns.slopes(z)[:, : -len(_OUTER_KEYS)]
        s = self._kernel.perturbed(inner, steps).s * np.exp(np.tensordot(outer, self._exponents, 1))
        per_sigma = self._exponents * self.unknowns.sigma[-len(_OUTER_KEYS) :, None, None, None]
        return s[0], np.concatenate([(s[1:] - s[0]) / _STEP, per_sigma[:, None] * s[0]])


def _line_exponents(f: FloatArray, centre: float) -> ComplexArray:
    """(6, F, 2, 2): the logarithm of what a unit of each of `LINE_KEYS` multiplies the S-parameters by."""
    passes = np.array([[[2, 1], [1, 0]], [[0, 1], [1, 2]]])
    per_pass = np.array([-2j * np.pi * f, -np.sqrt(f / centre), np.full(f.shape, 1j)])
    return np.asarray(per_pass[:, None, :, None, None] * passes[None, :, None]).reshape(-1, len(f), 2, 2)


def through_lines(values: Mapping[str, float], f: FloatArray, centre: float) -> ComplexArray:
    """(F, 2, 2): the factor that the connectors' lines of a fitted board put on its S-parameters."""
    return np.asarray(np.exp(np.tensordot([values[key] for key in LINE_KEYS], _line_exponents(f, centre), 1)))


def kernel_values(values: Mapping[str, float], without: Sequence[str] = ()) -> dict[str, float]:
    """Those of a fitted board's values that the kernel takes."""
    return {key: value for key, value in values.items() if key not in (*_OUTER_KEYS, *without)}


def open_stubs(circuit: Circuit) -> list[Stub]:
    """The stubs that a knife or a piece of foil can change."""
    return [
        element for element in circuit.walk() if isinstance(element, Stub) and element.type == "open_stub"
    ]


def _ordinary_sigmas(circuit: Circuit, spec: Spec, phase: float) -> dict[str, float]:
    # A tolerance of zero still needs a scale, so that the quantity can be suspected of a fault.
    default = standard_deviations(circuit, spec.replace(tolerances={}))
    stated = standard_deviations(circuit, spec)
    parts = {f"{e.name}.value": e.value / 100 for e in circuit.walk() if isinstance(e, Part) and e.value > 0}
    sigmas = {key: max(stated.get(key, 0), sigma / 10) for key, sigma in (parts | default).items()}
    sigmas = {key: sigma for key, sigma in sigmas.items() if not key.endswith(".noise_scale")}
    height = circuit.substrate.h if circuit.substrate else 0.5e-3
    if circuit.substrate:
        sigmas["tan_d"] = 0.15 * circuit.substrate.tan_d + 2e-4
    sigmas |= {f"{stub.name}.length": 20e-6 for stub in open_stubs(circuit)}
    sigmas |= {f"{d.name}.common_inductance": _COMMON_INDUCTANCE_PER_HEIGHT * height for d in circuit.devices}
    capacitance = min(_CONNECTOR_CAPACITANCE, reflecting_capacitance(_CONNECTOR_REFLECTION, spec.centre))
    for port in PORTS:
        sigmas |= dict(zip(launch_keys(port), (capacitance, capacitance * Z0**2), strict=True))
    loss = _CONNECTOR_LOSS_AT_1_GHZ * math.sqrt(spec.centre / 1e9)
    sigmas |= dict.fromkeys(COMPRESSION_KEYS, 1e-4)
    return sigmas | dict(zip(LINE_KEYS, (_ANY_DELAY, _ANY_DELAY, loss, loss, phase, phase), strict=True))
