"""Why a circuit's prediction may be wrong: a model out of its range, a part past resonance, doubtful data."""

from collections.abc import Iterator, Sequence

import numpy as np

from labamp._arrays import Z0, FloatArray
from labamp._units import format_band
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import (
    Bend,
    Branch,
    DeviceElement,
    Element,
    Line,
    Part,
    Stub,
    Via,
    children,
    is_shunt,
)
from labamp.circuit.packages import PACKAGES
from labamp.circuit.resonance import telling_resonances
from labamp.device.interpolate import covers, usable_noise
from labamp.device.quality import device_warnings, is_passive
from labamp.microstrip import ranges
from labamp.microstrip.substrate import Substrate

_MOST_NAMES = 8
_RESONANCES = {
    "capacitor": "The capacitor is past its self-resonance and acts as an inductor",
    "inductor": "The inductor is near or past its self-resonance",
}
_GENERIC = "and the response depends on its package's typical parasitics. A maker's file is better."

#: An element's name, and a sentence about it.
_Finding = tuple[str, str]


def circuit_warnings(circuit: Circuit, f: FloatArray) -> tuple[str, ...]:
    """Every reason to doubt the circuit's response at `f`. Elements past one limit share one sentence."""
    band = (float(np.min(f)), float(np.max(f)))
    found = [finding for device in circuit.devices for finding in _device_findings(device, band)]
    for part in circuit.walk():
        if isinstance(part, Part) and part.data is not None:
            found += _file_findings(part, circuit, band)
    found += [
        (part.name, f"{_RESONANCES[part.type]}, {_GENERIC}") for part in telling_resonances(circuit, band)
    ]
    return (*_grouped(found), *copper_warnings(circuit, band))


def copper_warnings(circuit: Circuit, band: tuple[float, float]) -> tuple[str, ...]:
    """The lines and junctions whose models are out of range somewhere between two frequencies."""
    substrate = circuit.substrate
    if substrate is None or not any(_width(e) or isinstance(e, Via) for e in circuit.walk()):
        return ()
    chains = (circuit.elements, *map(children, circuit.walk()))
    found = [finding for chain in chains for finding in _copper_findings(chain, band[1], substrate)]
    return (*ranges.substrate_warnings(*band, substrate), *_grouped(found))


def _grouped(found: list[_Finding]) -> list[str]:
    names: dict[str, dict[str, None]] = {}
    for name, sentence in found:
        names.setdefault(sentence, {})[name] = None
    return [f"{_listed(list(group))}: {sentence}" for sentence, group in names.items()]


def _listed(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names) if rest < 2 else f"{', '.join(names[:_MOST_NAMES])} and {rest} more"


def _device_findings(device: DeviceElement, band: tuple[float, float]) -> Iterator[_Finding]:
    for sentence in device_warnings(device.data, band):
        yield device.name, sentence
    if (z0 := device.data.z0) != (Z0, Z0):
        ohms = " and ".join(f"{z:g}" for z in dict.fromkeys(z0))
        yield device.name, f"Its data refer to {ohms} ohm, and are converted: the circuit's ports are 50 ohm."
    if usable_noise(device.data) is None and not is_passive(device.data):
        yield device.name, "There are no noise data, so the noise figure is undefined."


def _file_findings(part: Part, circuit: Circuit, band: tuple[float, float]) -> Iterator[_Finding]:
    assert part.data is not None
    yield from ((part.name, sentence) for sentence in part.data.warnings)
    rows = part.data.f
    stand_in = "the package's typical parasitics stand" if part.package else "an ideal part stands"
    short = f"The maker's file covers only {format_band(rows[0], rows[-1])}"
    if not covers(rows, np.array(band)).all():
        yield part.name, f"{short}, and is needed beyond that. There, {stand_in} in for it."
    elif not all(covers(rows, device.data.f[device.data.f > 0]).all() for device in circuit.devices):
        yield part.name, f"{short}. For stability over the rest of the device's data, {stand_in} in for it."


def _copper_findings(chain: Sequence[Element], f: float, substrate: Substrate) -> Iterator[_Finding]:
    """Those of one path's lines, and of the junctions that they imply."""
    for place, element in enumerate(chain):
        width = _width(element)
        sentences = []
        if width and not isinstance(element, Branch):
            sentences += ranges.line_warnings(width, f, substrate)
        if isinstance(element, Bend):
            sentences += ranges.bend_warnings(element.width, f, substrate)
        if _has_via(element):
            sentences += ranges.via_warnings(f, substrate)
        if width and is_shunt(element):
            neighbours = map(_neighbour, (chain[:place][::-1], chain[place + 1 :]))
            sides = [side for side in neighbours if side] or [width]
            sentences += ranges.tee_warnings(sides[0], sides[-1], width, f, substrate)
        elif width and place and not is_shunt(chain[place - 1]) and (before := _width(chain[place - 1])):
            sentences += ranges.step_warnings(before, width)
        yield from ((element.name, sentence) for sentence in sentences)


def _width(element: Element) -> float | None:
    """The width of the copper that an element starts with; None if it has none."""
    if isinstance(element, Branch):
        return _width(element.elements[0])
    if isinstance(element, Part):
        return PACKAGES[element.package].pad_width if element.package else None
    return element.width if isinstance(element, Line | Stub | Bend) else None


def _neighbour(run: Sequence[Element]) -> float | None:
    """The width of the nearest copper along a path, looking past tees."""
    return next((_width(e) for e in run if not (is_shunt(e) and _width(e))), None)


def _has_via(element: Element) -> bool:
    """Whether it is a via, or ends at an implied one."""
    if isinstance(element, DeviceElement) or (isinstance(element, Branch) and element.end == "ground"):
        return any(_width(last) for last in children(element)[-1:])
    is_grounded = element.type == "short_stub" or (isinstance(element, Part) and is_shunt(element))
    return isinstance(element, Via) or (is_grounded and _width(element) is not None)
