"""How much each quantity of a built board varies."""

import math

from labamp._arrays import Z0
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part
from labamp.design.spec import Spec

#: A tolerance is this many standard deviations.
SIGMAS = 3.0
#: The finest tolerances on sale, for the small values at which a percentage would be finer still.
_FINEST = {"capacitor": 0.05e-12, "inductor": 0.1e-9, "resistor": 0.0}
#: A device's spread in phase and reflection grows with frequency, to at most this many times its tolerance.
_MOST_GROWTH = 3.0

_LABELS = {
    "er": "the substrate's permittivity",
    "height": "the substrate's height",
    "etch": "etching",
    "gain_db": "the gain of {}",
    "delay": "the phase of {}",
    "noise_scale": "the noise of {}",
    "input_capacitance": "the input reflection of {}",
    "output_capacitance": "the output reflection of {}",
    "lead_susceptance": "the supply lead at {}",
    "value": "the value of {}",
}


def standard_deviations(circuit: Circuit, spec: Spec) -> dict[str, float]:
    """The standard deviation of each key of the kernel that varies from board to board."""
    allowed, limits = spec.tolerances, dict[str, float]()
    if circuit.substrate is not None:
        er, height = circuit.substrate.er * allowed.er, circuit.substrate.h * allowed.height
        limits |= {"er": er, "height": height, "etch": allowed.etch}
    for part in circuit.walk():
        if isinstance(part, Part):
            share = getattr(allowed, part.type) if part.tolerance is None else part.tolerance
            finest = _FINEST[part.type] if part.tolerance is None and share else 0.0
            limits[f"{part.name}.value"] = min(max(part.value * share, finest), part.value / 2)
    for device in circuit.devices:
        omega = 2 * math.pi * max(spec.centre, device.data.f[-1] / _MOST_GROWTH)
        # A small shunt capacitance C moves a matched port's reflection by ω·C·Z0/2.
        capacitance = 2 * allowed.device_reflection / (omega * Z0)
        limits |= {
            f"{device.name}.gain_db": allowed.device_gain_db,
            f"{device.name}.delay": math.radians(allowed.device_phase_deg) / omega,
            f"{device.name}.noise_scale": allowed.device_noise,
            f"{device.name}.input_capacitance": capacitance,
            f"{device.name}.output_capacitance": capacitance,
        }
    return {key: limit / SIGMAS for key, limit in limits.items() if limit > 0}


def deviations_in_use(circuit: Circuit, spec: Spec) -> dict[str, float]:
    """`standard_deviations`, and the unknown susceptance of the pad and wire behind each bypass capacitor.

    At microwave frequencies a bypass capacitor with its via is an inductor, and does not hide them.
    """
    sigma = spec.tolerances.supply_lead_siemens / SIGMAS
    leads = {f"{feed.name}.lead_susceptance": sigma for feed in circuit.feeds if sigma}
    return standard_deviations(circuit, spec) | leads


def describe(key: str) -> str:
    """A key of `deviations_in_use` in words."""
    name, _, field = key.rpartition(".")
    return _LABELS[field].format(name)
