"""What can be changed at the bench: open stubs, the common lead's length, parts and the transistor."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit, walk
from labamp.circuit.elements import PART_UNITS, Branch, DeviceElement, Line, Part, Stub
from labamp.design.feeds import find_feeds
from labamp.design.standard_values import STANDARD_VALUES
from labamp.verify.board_model import guide_wavelength, open_stubs
from labamp.verify.result import Trim

#: Foil adds at most this share of a wavelength, and at most this length.
_FOIL_WAVELENGTHS, _LONGEST_FOIL = 0.125, 10e-3
_COARSE_CUT, _FINE_CUT, _FINE_ABOVE = 0.1e-3, 0.05e-3, 4e9
#: How far a value may move, as a ratio. A feed's parts also damp the transistor below its data, so move less.
_RANGE, _RANGE_IN_FEED = 12.0, 3.5
#: A feed's capacitor above this is a bypass for frequencies that the data do not reach.
_BYPASS = 80e-12
#: The least copper that a new via leaves between itself and the transistor, and the least move worth drilling.
_SHORTEST_LEAD, _LEAD_STEP = 0.25e-3, 0.25e-3
#: How a transistor can differ from its data, in the kernel's keys.
SAMPLE_KEYS = ("gain_db", "delay", "input_capacitance", "output_capacitance")


@dataclass(frozen=True, eq=False)
class Knob:
    """One thing to change, with every setting that it can take.

    A position is 0 as fitted. A unit of it is a like change for a stub and a part: a radian of line, or a
    ratio of e. `positions` rise, and `settings` are the lengths or values to write into the circuit there.
    """

    element: Stub | Line | Part | DeviceElement
    field: str
    fitted: float
    unit: float
    positions: FloatArray
    settings: FloatArray
    before: float
    note: str = ""

    @property
    def key(self) -> str:
        """Its parameter in the kernel."""
        return f"{self.element.name}.{self.field}"

    @property
    def is_part(self) -> bool:
        """Whether it moves by ratio, in the coarse steps of standard values."""
        return isinstance(self.element, Part)

    @property
    def as_drawn(self) -> float:
        """The position whose setting is nearest to the circuit's."""
        return float(self.positions[np.abs(self.settings - getattr(self.element, self.field)).argmin()])

    def value(self, position: FloatArray) -> FloatArray:
        """The kernel's value at any position."""
        return self.fitted * np.exp(position) if self.is_part else self.fitted + position * self.unit

    def trim(self, position: float) -> Trim:
        """The change to the setting nearest this position."""
        element, after = self.element, float(self.settings[np.abs(self.positions - position).argmin()])
        if isinstance(element, Part):
            old, new = (format_quantity(v, PART_UNITS[element.type]) for v in (element.value, after))
            words = f"with a new {new} part" if after == element.value else f"({old}) with {new}"
            sentence = f"Replace {element.name} {words}.{self.note}"
            return Trim(element.name, "swap", self.before, after, new, sentence)
        if isinstance(element, DeviceElement):
            sentence = f"If its bias is right, replace the transistor {element.name} with a new one."
            return Trim(element.name, "swap", self.before, after, "new", sentence)
        change = round((after - self.before) * 1e3, 4)
        lengths = f"by {abs(change):g} mm, from {self.before * 1e3:.2f} to {after * 1e3:.2f} mm"
        if change < 0:
            sentence = f"Shorten {element.name} {lengths}.{self.note}"
            return Trim(element.name, "shorten", self.before, after, f"{change:g} mm", sentence)
        sentence = f"Lengthen {element.name} with foil {lengths}."
        return Trim(element.name, "lengthen", self.before, after, f"+{change:g} mm", sentence)


def find_knobs(
    circuit: Circuit, centre: float, board: Mapping[str, float], suspects: Collection[str]
) -> list[Knob]:
    """The knobs of a fitted board. An element among the `suspects` is taken to be as fitted, not as drawn."""
    knobs = [_stub_knob(circuit, stub, centre, board, stub.name in suspects) for stub in open_stubs(circuit)]
    supplies = [e for e in circuit.elements if isinstance(e, Branch) and e.end == "supply"]
    in_feed = {element.name for element in walk(supplies)}
    carrying = {part.name for feed in find_feeds(circuit) or () for part in feed.resistors}
    for part in circuit.walk():
        if not isinstance(part, Part) or f"{part.name}.value" not in board or part.value <= 0:
            continue
        fitted, is_suspect = board[f"{part.name}.value"], part.name in suspects
        reach = _RANGE_IN_FEED if part.name in in_feed else _RANGE
        if part.name in in_feed and part.type == "capacitor" and part.value > _BYPASS:
            reach = 1.0
        others = [
            v for v in STANDARD_VALUES[part.type] if 1e-6 < abs(math.log(v / part.value)) < math.log(reach)
        ]
        settings = np.array(sorted([*others, *[part.value] * is_suspect]))
        if settings.size:
            note = " It is in the bias path, so set the current again." if part.name in carrying else ""
            before = fitted if is_suspect else part.value
            knobs.append(Knob(part, "value", fitted, 1.0, np.log(settings / fitted), settings, before, note))
    return knobs + [knob for device in circuit.devices for knob in _lead_knobs(circuit, device)]


def sample_knobs(device: DeviceElement, board: Mapping[str, float]) -> list[Knob]:
    """Knobs that, all at position 1, make the transistor an ordinary one. The first speaks for them."""
    deviations = {field: board[f"{device.name}.{field}"] for field in SAMPLE_KEYS}
    return [Knob(device, field, v, -v, np.ones(1), np.zeros(1), v) for field, v in deviations.items()]


def _lead_knobs(circuit: Circuit, device: DeviceElement) -> list[Knob]:
    """A common lead that is a plain line to its via can be grounded nearer the transistor."""
    if len(device.common) != 1 or not isinstance(line := device.common[0], Line):
        return []
    steps = math.floor((line.length - _SHORTEST_LEAD) / _LEAD_STEP + 1e-9)
    if steps < 1 or circuit.substrate is None:
        return []
    changes, unit = _LEAD_STEP * np.arange(-steps, 0), 2 * circuit.substrate.h
    note = f" It is the common lead: drill a via that much nearer {device.name} in each of its paths."
    settings = np.round(line.length + changes, 9)
    return [Knob(line, "length", line.length, unit, changes / unit, settings, line.length, note)]


def _stub_knob(
    circuit: Circuit, stub: Stub, centre: float, board: Mapping[str, float], is_suspect: bool
) -> Knob:
    assert circuit.substrate is not None
    wavelength = guide_wavelength(circuit.substrate, centre)
    fitted, cut = board[f"{stub.name}.length"], _FINE_CUT if centre > _FINE_ABOVE else _COARSE_CUT
    before = max(round(fitted, 5), 0.0) if is_suspect else stub.length
    foil = max(min(_FOIL_WAVELENGTHS * wavelength, _LONGEST_FOIL), stub.length - before, cut)
    steps = np.arange(-math.floor(before / cut), math.floor(foil / cut) + 1)
    changes, radian = cut * steps[steps != 0], wavelength / (2 * math.pi)
    settings = np.round(before + changes, 9).clip(0)
    return Knob(stub, "length", fitted, radian, changes / radian, settings, before)
