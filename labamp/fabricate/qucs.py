"""A netlist for Qucs's simulator, with the junctions, pads and parasitics that the circuit implies."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from labamp._arrays import Z0, FloatArray
from labamp.circuit.analysis import common_range
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Branch, DeviceElement, Element, Line, Part, Stub, Via, is_shunt
from labamp.circuit.lumped import part_impedance
from labamp.circuit.packages import PACKAGES
from labamp.device.data import Device, known_noise
from labamp.device.interpolate import noise_at, s_at
from labamp.device.touchstone import format_touchstone
from labamp.fabricate.copper import arm_width, tee_widths
from labamp.microstrip.dielectric import permittivity

_TEMPERATURE = 'Temp="16.85"'
_MODELS = 'Subst="S1" MSModel="Hammerstad" MSDispModel="Kirschning"'
_SWEEP_POINTS = 121
#: Qucs's step model gives a negative capacitance below this ratio of widths, and far too much above the next.
_STEP_RATIOS = (1.4, 3.5)


def qucs_files(circuit: Circuit, band: tuple[float, float], name: str) -> dict[str, bytes]:
    """The netlist under `name`, and the Touchstone files that it reads. The circuit must be drawable.

    The sweep is the band and as much again on each side. Qucs has no frequency-dependent substrate or
    inductor loss, so those take their values at the centre of the band.
    """
    substrate, centre = circuit.substrate, (band[0] + band[1]) / 2
    assert substrate is not None
    span = max(band[1] - band[0], 0.05 * centre)
    low, high = common_range(circuit) if circuit.devices else (0.0, math.inf)
    first, last = max(band[0] - span, low, band[0] / 2), min(band[1] + span, high)
    f = np.unique(np.linspace(first, last, _SWEEP_POINTS).round())
    er, tan_d = permittivity(centre, substrate.stackup)
    netlist = _Netlist(circuit.via_diameter, f, centre)
    end, _ = netlist.chain(circuit.elements, "n0")
    sweep = "; ".join(f"{value:.0f}" for value in f)
    lines = [
        "# Qucs 0.0.20 labamp",
        f'SUBST:S1 er="{float(er):.6g}" h="{_mm(substrate.h)}" t="{_mm(substrate.t)}" '
        f'tand="{float(tan_d):.6g}" rho="{substrate.resistivity:.6g}" D="{substrate.roughness:.6g}"',
        f'Pac:P1 n0 gnd Num="1" Z="50" f="1 GHz" {_TEMPERATURE}',
        *netlist.lines,
        f'Pac:P2 {end} gnd Num="2" Z="50" f="1 GHz" {_TEMPERATURE}',
        f'.SP:SP1 Type="list" Values="[{sweep}]" '
        f'Noise="{"yes" if netlist.has_noise else "no"}" NoiseIP="1" NoiseOP="2"',
    ]
    return {file: text.encode() for file, text in {name: "\n".join(lines) + "\n", **netlist.files}.items()}


def _mm(length: float) -> str:
    return f"{length * 1e3:.7g} mm"


@dataclass
class _Netlist:
    drill: float
    f: FloatArray
    centre: float
    lines: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    has_noise: bool = True
    _names: set[str] = field(default_factory=lambda: {"s1", "p1", "p2", "sp1"})
    _nodes: "itertools.count[int]" = field(default_factory=lambda: itertools.count(1))

    def _node(self) -> str:
        return f"n{next(self._nodes)}"

    def _unique(self, wanted: str) -> str:
        stem = re.sub(r"^(?=\d)|\W", "_", wanted, flags=re.ASCII)
        names = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        name = next(name for name in names if name.lower() not in self._names)
        self._names.add(name.lower())
        return name

    def _add(self, kind: str, name: str, nodes: Sequence[str], settings: str) -> None:
        self.lines.append(f"{kind}:{self._unique(name)} {' '.join(nodes)} {settings}")

    def _series(self, kind: str, name: str, node: str, settings: str) -> str:
        self._add(kind, name, (node, end := self._node()), settings)
        return end

    def chain(self, elements: Sequence[Element], node: str) -> tuple[str, float | None]:
        """The node at the end of the elements, and the width of the copper there."""
        width: float | None = None
        for index, element in enumerate(elements):
            if is_shunt(element):
                before, after = tee_widths(elements, index)
                node, width = self._tee(element, node, width or before, after), after
            elif isinstance(element, DeviceElement):
                node, width = self._device(element, node), None
            elif not isinstance(element, Via):
                node = self._body(element, self._step(element.name, node, width, arm_width(element)))
                width = arm_width(element)
        return node, width

    def _body(self, element: Element, node: str) -> str:
        if isinstance(element, Line | Stub):
            return self._line(element.name, node, element.width, element.length)
        if isinstance(element, Bend):
            return self._series("MMBEND", element.name, node, f'Subst="S1" W="{_mm(element.width)}"')
        assert isinstance(element, Part) and element.package
        pad = PACKAGES[element.package]
        node = self._line(f"{element.name}_pad1", node, pad.pad_width, pad.pad_length)
        return self._line(f"{element.name}_pad2", self._part(element, node), pad.pad_width, pad.pad_length)

    def _line(self, name: str, node: str, width: float, length: float) -> str:
        if not length:
            return node
        size = f'W="{_mm(width)}" L="{_mm(length)}"'
        return self._series(
            "MLIN", name, node, f'Subst="S1" {size} Model="Hammerstad" DispModel="Kirschning" {_TEMPERATURE}'
        )

    def _step(self, name: str, node: str, before: float | None, after: float) -> str:
        """Qucs wants the wide side first."""
        if before is None:
            return node
        narrow, wide = sorted((before, after))
        if wide < _STEP_RATIOS[0] * narrow:
            return node
        end = self._node()
        widths = f'W1="{_mm(wide)}" W2="{_mm(max(narrow, wide / _STEP_RATIOS[1]))}"'
        self._add(
            "MSTEP", f"{name}_step", (node, end) if before > after else (end, node), f"{widths} {_MODELS}"
        )
        return end

    def _tee(self, element: Element, node: str, before: float, after: float) -> str:
        end, arm = node, node
        if width := arm_width(element):
            end, arm = self._node(), self._node()
            widths = f'W1="{_mm(before)}" W2="{_mm(after)}" W3="{_mm(width)}"'
            self._add("MTEE", f"{element.name}_tee", (node, end, arm), f"{widths} {_MODELS} {_TEMPERATURE}")
        if isinstance(element, Branch):
            tip, tip_width = self.chain(element.elements, arm)
            last, kind = element.elements[-1], "ground" if element.is_grounded else element.end
        else:
            tip, tip_width = self._body(element, arm), width
            last, kind = element, "open" if element.type == "open_stub" else "ground"
        if kind == "ground":
            self._via(element.name, tip, last)
        elif kind == "open" and tip_width:
            self._add(
                "MOPEN", f"{element.name}_end", (tip,), f'W="{_mm(tip_width)}" {_MODELS} Model="Kirschning"'
            )
        return end

    def _via(self, name: str, node: str, last: Element) -> None:
        drill = last.diameter if isinstance(last, Via) else self.drill
        self._add("MVIA", f"{name}_via", (node, "gnd"), f'Subst="S1" D="{_mm(drill)}" {_TEMPERATURE}')

    def _part(self, part: Part, node: str) -> str:
        """The package's model, as in `labamp.circuit.lumped`, or the maker's data over the sweep."""
        assert part.package
        package, name = PACKAGES[part.package], part.name
        if part.data is not None:
            z = part_impedance(part, self.f)(part.value)
            through = 2 * Z0 / (z + 2 * Z0)
            s = np.array([[1 - through, through], [through, 1 - through]]).transpose(2, 0, 1)
            return self._data(name, node, "gnd", Device(self.f, s))

        def resistor(name: str, node: str, ohms: float) -> str:
            return self._series("R", name, node, f'R="{ohms:.7g} Ohm" {_TEMPERATURE} Tnom="16.85"')

        if part.type == "inductor":
            loss = part.value * 2 * math.pi * math.sqrt(self.centre * 1e9) / package.inductor_q
            end = resistor(f"{name}_loss", self._series("L", name, node, f'L="{part.value:.7g}"'), loss)
            self._add("C", f"{name}_across", (node, end), f'C="{package.inductor_capacitance:.7g}"')
            return end
        if part.type == "resistor":
            end = resistor(name, node, part.value)
            self._add("C", f"{name}_across", (node, end), f'C="{package.resistor_capacitance:.7g}"')
        else:
            end = self._series("C", name, node, f'C="{part.value:.7g}"')
            end = resistor(f"{name}_loss", end, package.capacitor_resistance)
        return self._series("L", f"{name}_lead", end, f'L="{package.series_inductance:.7g}"')

    def _device(self, device: DeviceElement, node: str) -> str:
        """Its data as the kernel interpolates them, so that both tools start from the same numbers."""
        common = self._node() if device.common else "gnd"
        for _ in range(device.common_paths if device.common else 0):
            self._via(device.name, self.chain(device.common, common)[0], device.common[-1])
        noise = known_noise(self.f, noise_at(device.data, self.f, device.interpolation))
        self.has_noise &= noise is not None
        data = Device(self.f, s_at(device.data, self.f, device.interpolation), noise=noise)
        return self._data(device.name, node, common, data)

    def _data(self, name: str, node: str, common: str, data: Device) -> str:
        file, end = f"{self._unique(f'{name}_data')}.s2p", self._node()
        self.files[file] = format_touchstone(data)
        settings = f'File="{{{file}}}" Data="polar" Interpolator="linear" {_TEMPERATURE}'
        self._add("SPfile", name, (node, end, common), settings)
        return end
