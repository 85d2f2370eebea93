"""The faults that a board may have, each as a wider prior on a few of its unknowns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from labamp._arrays import Z0
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part, PartType
from labamp.verify.board_model import (
    COMPRESSION_KEYS,
    PORTS,
    guide_wavelength,
    launch_keys,
    open_stubs,
    reflecting_capacitance,
)

#: The values at which a part is as good as an open circuit, and as a short. The pads alone make the first C.
_BROKEN: dict[PartType, tuple[float, float]] = {
    "resistor": (1e6, 0.03),
    "capacitor": (0.04e-12, 1e-6),
    "inductor": (1e-4, 1e-11),
}


@dataclass(frozen=True)
class Fault:
    """One form of the cause `name`, with its `weight` among all faults before any measurement.

    `widths` gives the standard deviation of each key that the fault moves, and `centre` the mean of the
    first, from its designed value. For a part both are natural logarithms of a ratio.
    """

    name: str
    form: str
    weight: float
    widths: Mapping[str, float]
    centre: float = 0.0


#: Not a fault of the board, but only a fit can tell it from a weak transistor.
COMPRESSION = Fault("compression", "compression", 0.2, dict.fromkeys(COMPRESSION_KEYS, 0.3))


def possible_faults(circuit: Circuit, centre: float) -> list[Fault]:
    """Every single fault that is tried, for a band with this centre."""
    faults = [*_of_substrate(circuit, centre), *_of_devices(circuit, centre), *_of_launches(centre)]
    faults.append(COMPRESSION)
    for part in circuit.walk():
        if isinstance(part, Part) and part.value > 0:
            faults += _of_part(part)
    return faults


def _of_substrate(circuit: Circuit, centre: float) -> Iterator[Fault]:
    if circuit.substrate is None:
        return
    er, height = circuit.substrate.er, circuit.substrate.h
    yield Fault("er", "er", 2, {"er": 0.08 * er})
    yield Fault("height", "height", 1, {"height": 0.2 * height})
    yield Fault("etch", "etch", 1, {"etch": 70e-6})
    wavelength = guide_wavelength(circuit.substrate, centre)
    for stub in open_stubs(circuit):
        yield Fault(stub.name, "stub", 0.2, {f"{stub.name}.length": wavelength / 40})


def _of_devices(circuit: Circuit, centre: float) -> Iterator[Fault]:
    omega = 2 * math.pi * centre
    for device in circuit.devices:
        gain, phase = {f"{device.name}.gain_db": 2.0}, {f"{device.name}.delay": math.radians(20) / omega}
        ports = {f"{device.name}.{port}_capacitance": reflecting_capacitance(0.1, centre) for port in PORTS}
        yield Fault("device", "gain", 0.6, gain)
        yield Fault("device", "phase", 0.3, phase)
        yield Fault("device", "response", 0.6, gain | phase)
        yield Fault("device", "ports", 0.3, gain | phase | ports)
        inductance = min(0.4e-9, 10 / omega)
        yield Fault("common_inductance", "common", 1.5, {f"{device.name}.common_inductance": inductance})


def _of_launches(centre: float) -> Iterator[Fault]:
    capacitance = reflecting_capacitance(0.15, centre)
    each = [dict(zip(launch_keys(port), (capacitance, capacitance * Z0**2), strict=True)) for port in PORTS]
    for port, widths in zip(PORTS, each, strict=True):
        yield Fault("launch", "mismatch", 0.3, widths)
        yield Fault("launch", "loss", 0.1, {f"{port} connector.loss": 0.1})
    yield Fault("launch", "mismatch", 0.6, each[0] | each[1])


def _of_part(part: Part) -> Iterator[Fault]:
    key = f"{part.name}.value"
    yield Fault(part.name, "value", 0.3, {key: 0.5})
    yield Fault(part.name, "value", 0.15, {key: 2.3})
    for form, value in zip(("open", "short"), _BROKEN[part.type], strict=True):
        yield Fault(part.name, form, 0.04, {key: 0.7}, math.log(value / part.value))
