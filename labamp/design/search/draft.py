"""A topology as a complete circuit, with the range of each free dimension and value.

    port - block - shunt - section - feed - lead - TRANSISTOR - lead - R - feed - shunt R - section - shunt
         - block - port

Elements are named by their role, so that values carry over from one topology to the next. Each range
leaves room for the parts, and neighbouring arms go to opposite sides.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit, Sweep
from labamp.circuit.elements import Branch, DeviceElement, Element, Line, Part, PartType, Side, Stub
from labamp.circuit.packages import PACKAGES
from labamp.design.limits import BAND_POINTS
from labamp.design.search.sizes import LAUNCH, Sizes, on_grid
from labamp.design.search.topology import Topology
from labamp.design.spacing import FEEDBACK_SPACING
from labamp.device.data import Device

Port = Literal["in", "out"]

_BYPASS = 10e-9
#: Above this a chip capacitor with its via is no short circuit, and a quarter-wave stub makes the trap.
_STUB_TRAP_ABOVE = 7e9
_LONGEST_LINE = 40e-3
#: Smaller ones come to ±0.05 pF at best, which is too large a share of them.
_SMALLEST_CAPACITOR = 0.5e-12
#: The side of each port's feed. Its stub and its shunt resistor take the other.
_FEED_SIDES: dict[Port, Side] = {"in": "left", "out": "right"}
_OTHER_SIDE: dict[Side, Side] = {"left": "right", "right": "left"}


class Range(NamedTuple):
    """The bounds of a free parameter. All but lengths are searched on a logarithmic scale."""

    low: float
    high: float


@dataclass(frozen=True)
class Draft:
    """A circuit with free parameters. The search moves in the unit cube that their ranges span."""

    topology: Topology
    circuit: Circuit
    ranges: Mapping[str, Range]

    @property
    def is_length(self) -> FloatArray:
        """One for each free length, and zero for the rest."""
        return np.array([float(key.endswith(".length")) for key in self.ranges])

    def to_values(self, unit: FloatArray) -> FloatArray:
        """SI values from points of the unit cube."""
        low, high = np.array(list(self.ranges.values())).T
        return np.asarray(np.where(self.is_length, low + unit * (high - low), low * (high / low) ** unit))

    def at(self, unit: FloatArray) -> "Draft":
        """The same draft, with its circuit at this point of the unit cube."""
        values = dict(zip(self.ranges, self.to_values(unit).tolist(), strict=True))
        return replace(self, circuit=self.circuit.with_values(values))

    def with_fixed(self, values: Mapping[str, float]) -> "Draft":
        """The same draft, with these parameters set and no longer free."""
        ranges = {key: bounds for key, bounds in self.ranges.items() if key not in values}
        return Draft(self.topology, self.circuit.with_values(values), ranges)

    def to_unit(self, values: Mapping[str, float] | None = None) -> FloatArray:
        """The point of the unit cube nearest to some values; the circuit's own stand in for missing ones."""
        known = {**self.circuit.parameters, **(values or {})}
        x = np.array([known[key] for key in self.ranges])
        low, high = np.array(list(self.ranges.values())).T
        unit = np.where(self.is_length, (x - low) / (high - low), np.log(x / low) / np.log(high / low))
        return np.asarray(np.clip(unit, 0, 1))


def draft_circuit(topology: Topology, sizes: Sizes, device: Device) -> Draft:
    """The circuit of a topology, with every free parameter in the middle of its range."""
    maker, spec = _Maker(topology, sizes), sizes.spec
    elements = [*reversed(maker.outward("in")), maker.transistor(device), *maker.outward("out")]
    sweep = Sweep(start=spec.band[0], stop=spec.band[1], points=BAND_POINTS)
    circuit = Circuit(
        sweep=sweep, substrate=spec.substrate, via_diameter=spec.board.min_drill, elements=tuple(elements)
    )
    return Draft(
        topology, circuit, {key: maker.ranges[key] for key in circuit.parameters if key in maker.ranges}
    )


class _Maker:
    """Makes elements, and notes the range of whatever is given as a pair of bounds."""

    def __init__(self, topology: Topology, sizes: Sizes) -> None:
        self.ranges: dict[str, Range] = {}
        self._topology, self._sizes = topology, sizes
        self._is_lumped = topology.style == "lumped"
        self._lead_width = max(sizes.thinnest, on_grid(sizes.spec.footprint.lead_width - 5e-6))
        self._link_width = min(max(sizes.thinnest, 0.6e-3), self._lead_width)

    def outward(self, port: Port) -> list[Element]:
        """One side's elements, from the transistor to its port."""
        sizes, short, away = self._sizes, self._sizes.shortest, _OTHER_SIDE[_FEED_SIDES[port]]
        # The leads keep the arms of the input and the output apart, and clear of the common lead's vias.
        lead = max(short + 0.1e-3, (FEEDBACK_SPACING * sizes.spec.substrate.h - 2.4e-3) / 2)
        elements: list[Element]
        if self._is_lumped:
            elements = [self._line(f"{port}_lead", self._link_width, on_grid(max(lead, 0.5e-3)))]
        else:
            elements = [
                self._line(f"{port}_lead", (sizes.thinnest, self._lead_width), self._lengths(lead, 0.3))
            ]
        most = sizes.most_supply_resistance if port == "out" else math.inf
        if self._has(f"{port}_series_r") and most >= 2:
            elements += [self._part(f"{port}_series_r", "resistor", (1, min(100, most))), self._link(port, 1)]
        if port == "out" or sizes.feeds_input:
            elements.append(self._feed(port))
        if self._has(f"{port}_shunt_r"):
            damper = (
                self._part(f"{port}_shunt_r", "resistor", (20, 3000)),
                self._link(port, 2),
                self._part(f"{port}_shunt_block", "capacitor", _BYPASS),
            )
            elements += [
                self._link(port, 3),
                Branch(name=f"{port}_damper", end="ground", side=away, elements=damper),
            ]
        elements += self._lumped_match(port, away) if self._is_lumped else self._line_match(port, away)
        block = (max(_SMALLEST_CAPACITOR, sizes.capacitance(250)), sizes.capacitance(1.5))
        launch = self._line(f"{port}_launch", sizes.port_width, LAUNCH)
        return [*elements, self._part(f"{port}_block", "capacitor", block), launch]

    def transistor(self, device: Device) -> DeviceElement:
        """The device, with lines from its common leads to vias unless its data hold those."""
        spec, common = self._sizes.spec, tuple[Element, ...]()
        if not spec.board.vias_in_data:
            widths = (self._sizes.thinnest, max(self._sizes.thinnest, min(1e-3, self._lead_width)))
            common = (self._line("common", widths, (on_grid(spec.board.min_drill / 2 + 0.1e-3), 3e-3)),)
        return DeviceElement(
            name="Q1",
            data=device,
            footprint=spec.footprint,
            common=common,
            common_paths=spec.footprint.common_paths,
        )

    def _line_match(self, port: Port, side: Side) -> list[Element]:
        sizes = self._sizes
        widths = (sizes.thinnest, sizes.widest)
        section = self._line(f"{port}_section", widths, self._lengths(max(sizes.shortest, 0.5e-3), 0.5))
        if not self._has(f"{port}_shunt"):
            return [section]
        # Anything shorter is a bump that the tee's model does not describe, and that no knife can trim.
        stubby = min(max(0.025 * sizes.wavelength, sizes.spec.substrate.h, 0.5e-3), 2e-3)
        width = self._free(f"{port}_stub.width", widths)
        length = self._free(f"{port}_stub.length", self._lengths(stubby, 0.25))
        stub = Stub(name=f"{port}_stub", width=width, length=length, side=side)
        return [section, stub, self._line(f"{port}_neck", sizes.port_width, max(sizes.shortest, 0.3e-3))]

    def _lumped_match(self, port: Port, side: Side) -> list[Element]:
        sizes = self._sizes
        inductor = self._part(f"{port}_inductor", "inductor", (sizes.inductance(5), sizes.inductance(400)))
        elements: list[Element] = [self._link(port, 4), inductor, self._link(port, 5)]
        if self._has(f"{port}_shunt"):
            values = (max(_SMALLEST_CAPACITOR, sizes.capacitance(1000)), sizes.capacitance(8))
            elements += [self._part(f"{port}_shunt_c", "capacitor", values, side), self._link(port, 6)]
        return elements

    def _feed(self, port: Port) -> Branch:
        """A line or choke, perhaps a trap, a resistor, and a bypass capacitor ahead of the supply pad."""
        sizes, thin = self._sizes, self._sizes.thinnest
        # Shunt parts point toward the port, away from the transistor's common lead.
        outward: Side = "left"
        has_stub_trap = self._has(f"{port}_trap") and sizes.spec.centre > _STUB_TRAP_ABOVE
        clear = sizes.spacing + sizes.widest / 2 if has_stub_trap else 0.5e-3 + sizes.widest / 2
        if self._topology.style == "lines":
            longest = max(0.4 * sizes.wavelength, 2 * clear)
            elements: list[Element] = [self._line(f"{port}_feed", thin, (clear, longest))]
        else:
            choke = self._part(f"{port}_choke", "inductor", (sizes.inductance(15), sizes.inductance(1000)))
            elements = [
                self._line(f"{port}_feed", self._link_width, on_grid(clear)),
                choke,
                self._link(port, 7),
            ]
        if has_stub_trap:
            length = self._free(f"{port}_trap.length", (0.1 * sizes.wavelength, 0.3 * sizes.wavelength))
            trap = Stub(name=f"{port}_trap", width=sizes.port_width, length=length, side=outward)
            elements += [trap, self._link(port, 8)]
        elif self._has(f"{port}_trap"):
            values = (max(_SMALLEST_CAPACITOR, sizes.capacitance(300)), sizes.capacitance(1.5))
            elements += [self._part(f"{port}_trap", "capacitor", values, outward), self._link(port, 8)]
        most = min(150, sizes.most_supply_resistance) if port == "out" else 5000
        if most >= 2:
            elements += [
                self._part(f"{port}_feed_r", "resistor", (min(5, most / 2), most)),
                self._link(port, 9),
            ]
        elements.append(self._part(f"{port}_bypass", "capacitor", _BYPASS, outward))
        return Branch(name=f"{port}_supply", end="supply", side=_FEED_SIDES[port], elements=tuple(elements))

    def _has(self, option: str) -> bool:
        return option in self._topology.options

    def _lengths(self, shortest: float, wavelengths: float) -> tuple[float, float]:
        return shortest, max(min(wavelengths * self._sizes.wavelength, _LONGEST_LINE), 2 * shortest)

    def _free(self, key: str, given: float | tuple[float, float]) -> float:
        if not isinstance(given, tuple):
            return given
        low, high = (on_grid(bound) for bound in given) if key.endswith(("width", "length")) else given
        if high > low:
            self.ranges[key] = Range(low, high)
        return math.sqrt(low * max(low, high))

    def _line(
        self, name: str, width: float | tuple[float, float], length: float | tuple[float, float]
    ) -> Line:
        return Line(
            name=name, width=self._free(f"{name}.width", width), length=self._free(f"{name}.length", length)
        )

    def _link(self, port: Port, number: int) -> Line:
        """A short line that leaves room between two parts."""
        width = max(self._sizes.thinnest, PACKAGES[self._sizes.package].pad_width)
        return self._line(f"{port}_link{number}", width, max(self._sizes.shortest, 0.3e-3))

    def _part(
        self, name: str, kind: PartType, value: float | tuple[float, float], side: Side | None = None
    ) -> Part:
        return Part(
            name=name,
            type=kind,
            connection="shunt" if side else "series",
            value=self._free(f"{name}.value", value),
            package=self._sizes.package,
            side=side,
        )
