"""The passive networks around a circuit's transistor, for use in other simulators."""

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Element, IdealLine
from labamp.circuit.graph import Graph
from labamp.circuit.kernel import evaluate, nominal_values
from labamp.circuit.ladder import Ladders
from labamp.device.data import Device
from labamp.errors import InputError

_NOTHING = (IdealLine(z0=50, wavelengths=0, at=1e9, name="through"),)


def surrounding_networks(circuit: Circuit, f: FloatArray) -> tuple[Device, Device, ComplexArray]:
    """What precedes the first device, what follows it, and the impedance from its common lead to ground.

    Port 1 of each network faces the source.
    """
    if not circuit.devices:
        raise InputError("the circuit has no device, so it has no input and output network")
    device = circuit.devices[0]
    place = circuit.elements.index(device)

    def network(elements: tuple[Element, ...], name: str) -> Device:
        part = circuit.model_copy(update={"elements": elements or _NOTHING})
        return evaluate(part, f, noise=False).to_device(name)

    ladders = Ladders(Graph(), circuit, f, nominal_values(circuit).__getitem__)
    common = ladders.impedance_to_ground(device.common) / device.common_paths + np.zeros(f.shape, complex)
    return (
        network(circuit.elements[:place], "input"),
        network(circuit.elements[place + 1 :], "output"),
        common,
    )
