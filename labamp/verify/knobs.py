"""What can be changed at the bench: open stubs by knife or foil, and parts for other standard values."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from labamp._arrays import SPEED_OF_LIGHT, FloatArray
from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit, walk
from labamp.circuit.elements import PART_UNITS, Branch, Part, Stub
from labamp.design.bias import find_feeds
from labamp.design.standard_values import STANDARD_VALUES
from labamp.verify.board_model import open_stubs
from labamp.verify.result import Trim

#: Foil adds at most this share of a wavelength, and at most this length.
_FOIL_WAVELENGTHS, _LONGEST_FOIL = 0.125, 10e-3
_COARSE_CUT, _FINE_CUT, _FINE_ABOVE = 0.1e-3, 0.05e-3, 4e9
#: How far a value may move, as a ratio. A feed's parts also damp the transistor below its data, so move less.
_RANGE, _RANGE_IN_FEED = 12.0, 3.5
#: A feed's capacitor above this is a bypass for frequencies that the data do not reach.
_BYPASS = 80e-12


@dataclass(frozen=True, eq=False)
class Knob:
    """One thing to change, with every setting that it can take.

    A position is 0 as fitted. A unit of it is a like change for a stub and a part: a radian of line, or a
    ratio of e. `positions` rise, and `settings` are the lengths or values to write into the circuit there.
    """

    element: Stub | Part
    fitted: float
    unit: float
    positions: FloatArray
    settings: FloatArray
    before: float
    note: str = ""

    @property
    def key(self) -> str:
        """Its parameter in the kernel."""
        return f"{self.element.name}.{'length' if self.is_stub else 'value'}"

    @property
    def is_stub(self) -> bool:
        """Whether it moves in fine steps."""
        return isinstance(self.element, Stub)

    def value(self, position: FloatArray) -> FloatArray:
        """The kernel's value at any position."""
        return self.fitted + position * self.unit if self.is_stub else self.fitted * np.exp(position)

    def trim(self, position: float) -> Trim:
        """The change to the setting nearest this position."""
        element, after = self.element, float(self.settings[np.abs(self.positions - position).argmin()])
        if isinstance(element, Part):
            old, new = (format_quantity(v, PART_UNITS[element.type]) for v in (element.value, after))
            words = f"with a new {new} part" if after == element.value else f"({old}) with {new}"
            sentence = f"Replace {element.name} {words}.{self.note}"
            return Trim(element.name, "swap", self.before, after, new, sentence)
        change = round((after - self.before) * 1e3, 4)
        lengths = f"by {abs(change):g} mm, from {self.before * 1e3:.2f} to {after * 1e3:.2f} mm"
        if change < 0:
            sentence = f"Shorten {element.name} {lengths}."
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
            knobs.append(Knob(part, fitted, 1.0, np.log(settings / fitted), settings, before, note))
    return knobs


def _stub_knob(
    circuit: Circuit, stub: Stub, centre: float, board: Mapping[str, float], is_suspect: bool
) -> Knob:
    assert circuit.substrate is not None
    wavelength = SPEED_OF_LIGHT / (centre * math.sqrt(0.7 * circuit.substrate.er + 0.3))
    fitted, cut = board[f"{stub.name}.length"], _FINE_CUT if centre > _FINE_ABOVE else _COARSE_CUT
    before = max(round(fitted, 5), 0.0) if is_suspect else stub.length
    foil = max(min(_FOIL_WAVELENGTHS * wavelength, _LONGEST_FOIL), stub.length - before, cut)
    steps = np.arange(-math.floor(before / cut), math.floor(foil / cut) + 1)
    changes, radian = cut * steps[steps != 0], wavelength / (2 * math.pi)
    return Knob(stub, fitted, radian, changes / radian, np.round(before + changes, 9).clip(0), before)
