"""An ideal matching network in copper, corrected until the kernel sees the wanted reflection."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, abs2, power_db
from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import PART_UNITS, Element, IdealLine, Line, Part, Stub, is_shunt
from labamp.circuit.kernel import Model, evaluate
from labamp.circuit.packages import PACKAGES
from labamp.circuit.warnings import circuit_warnings
from labamp.design.classical.frame import Frame
from labamp.design.classical.matching import Match, Section
from labamp.design.standard_values import STANDARD_VALUES, neighbours
from labamp.errors import InputError
from labamp.microstrip.line import synthesize_width
from labamp.microstrip.ranges import cutoffs
from labamp.twoport.gains import available_gain
from labamp.twoport.match import mismatch
from labamp.twoport.text import polar

#: A network that misses its reflection by less than this, as a mismatch, has reached it (46 dB).
_REACHED = 0.005
#: Parts come in steps of 20 %, so a lumped network is allowed more (14 dB).
_REACHED_WITH_PARTS = 0.2
#: The top of the line model's range.
_WIDEST_ASPECT = 10
#: Tolerances shift a response about as much as this share of the frequency does.
_DETUNING = 0.02
#: What `drawback` counts, in dB: each metre of line, each via or part, and each model that is out of its range.
_PER_METRE, _PER_FITTING, _PER_WARNING = 3.0, 0.1, 0.3


@dataclass(frozen=True)
class Network:
    """A solution in copper, from the launch line to the transistor's lead, or the `problem` with it.

    `gamma` is what the transistor sees. `drawback` ranks solutions: the loss, the mismatch across the band, and
    allowances for size, vias and parts, in dB.
    """

    match: Match
    problem: str = ""
    elements: tuple[Element, ...] = ()
    gamma: complex = complex(math.nan, math.nan)
    loss_db: float = math.nan
    drawback: float = math.inf

    @property
    def sections(self) -> list[tuple[Section, Element]]:
        """Each ideal element, with what it has become."""
        own = [element for element in self.elements if element.name.startswith("section")]
        return list(zip(self.match.elements, own, strict=True))

    @property
    def shorts_dc(self) -> bool:
        """Whether direct current can flow from the transistor to ground through it."""
        for section in reversed(self.match.elements):
            if section.type == "capacitor" and not is_shunt(section):
                return False
            if section.type in ("short_stub", "inductor") and is_shunt(section):
                return True
        return False


class _Unknown(NamedTuple):
    """A parameter to correct. `scale` is the change that counts as much as a radian of line."""

    key: str
    low: float
    high: float
    scale: float


def build_network(match: Match, gamma: complex, frame: Frame) -> Network:
    """The copper for a solution, such that the transistor sees `gamma` through its lead line."""
    if match.problem:
        return Network(match, match.problem)
    elements: list[Element] = [frame.launch]
    unknowns: list[_Unknown] = []
    for number, section in enumerate(match.elements):
        name = f"section{number}"
        if isinstance(section, Part):
            if problem := _part_problem(section):
                return Network(match, problem)
            if number > 0:
                pad_width = max(PACKAGES[frame.package].pad_width, frame.board.min_width)
                elements.append(Line(width=pad_width, length=frame.lead.length))
            elements.append(section.replace(name=name, package=frame.package))
            stocked = STANDARD_VALUES[section.type]
            unknowns.append(_Unknown(f"{name}.value", stocked[0], stocked[-1], section.value))
        else:
            width, problem = _width(section, frame)
            if problem:
                return Network(match, problem)
            elements.append(_strip(section, name, width, frame))
            unknowns += _strip_unknowns(section, name, width, frame)
    circuit = frame.circuit([*elements, frame.lead])
    if unknowns:
        circuit = _with_standard_parts(_corrected(circuit, unknowns, gamma, frame.f), gamma, frame.f)
    return _assess(match, circuit, gamma, frame)


def _part_problem(part: Part) -> str:
    stocked = STANDARD_VALUES[part.type]
    if stocked[0] <= part.value <= stocked[-1]:
        return ""
    low, high = (format_quantity(stocked[end], PART_UNITS[part.type]) for end in (0, -1))
    return f"no such part: standard {part.type}s run from {low} to {high}"


def _widest(frame: Frame) -> float:
    return min(_WIDEST_ASPECT * frame.substrate.h, frame.wavelength(frame.launch.width) / 4)


def _width(section: IdealLine, frame: Frame) -> tuple[float, str]:
    """The strip's width, or why there is none."""
    try:
        width = (
            frame.launch.width if section.z0 == Z0 else synthesize_width(section.z0, frame.f, frame.substrate)
        )
    except InputError:
        return (
            math.nan,
            f"too {'narrow' if section.z0 > Z0 else 'wide'}: no strip here has {section.z0:.3g} ohm",
        )
    needs = f"{section.z0:.3g} ohm needs {format_quantity(width, 'm', 3)}"
    if width < frame.board.min_width:
        return width, f"too narrow: {needs}, and min_width is {format_quantity(frame.board.min_width, 'm')}"
    if (cutoff := min(cutoffs(width, frame.substrate))) <= frame.band[1]:
        return (
            width,
            f"above cut-off: {needs}, which has a second mode from {format_quantity(cutoff, 'Hz', 3)}",
        )
    if width > max(_widest(frame), frame.launch.width):
        return (
            width,
            f"too wide: {needs}, and over {format_quantity(_widest(frame), 'm', 3)} a strip is no line",
        )
    return round(width, 6), ""


def _strip(section: IdealLine, name: str, width: float, frame: Frame) -> Line | Stub:
    length = (section.wavelengths or 0) * frame.wavelength(width)
    if section.type == "line":
        return Line(name=name, width=width, length=length)
    return Stub(name=name, type=section.type, width=width, length=length)


def _strip_unknowns(section: IdealLine, name: str, width: float, frame: Frame) -> list[_Unknown]:
    """Its length, and the width of a line that transforms: two lengths alone may both only turn Γ."""
    shortest = frame.lead.length if section.type == "short_stub" else frame.board.min_gap
    wavelength = frame.wavelength(width)
    unknowns = [_Unknown(f"{name}.length", shortest, 1.5 * wavelength + shortest, wavelength / (2 * math.pi))]
    if section.type == "line" and section.z0 != Z0:
        unknowns.append(_Unknown(f"{name}.width", frame.board.min_width, max(_widest(frame), width), width))
    return unknowns


def _corrected(circuit: Circuit, unknowns: list[_Unknown], gamma: complex, f: float) -> Circuit:
    """The circuit with its junctions allowed for. A length that they would make negative gains half a wave."""
    model = Model(circuit, f, [unknown.key for unknown in unknowns], noise=False)
    low, high, scale = np.array([unknown[1:] for unknown in unknowns]).T
    is_length = np.array([unknown.key.endswith(".length") for unknown in unknowns])
    start, results = model.nominal, []
    for _ in range(3):
        results.append(_solve(model, gamma, np.clip(start, low, high), low, high, scale))
        error, x = results[-1]
        too_short = is_length & (x <= low)
        if error < _REACHED or not too_short.any():
            break
        start = start + too_short * math.pi * scale
    x = min(results, key=lambda result: result[0])[1]
    tidy = np.where([key.endswith(".value") for key in model.varied], x, np.clip(x.round(6), low, high))
    return circuit.with_values(dict(zip(model.varied, tidy.tolist(), strict=True)))


def _solve(
    model: Model, gamma: complex, x: FloatArray, low: FloatArray, high: FloatArray, scale: FloatArray
) -> tuple[float, FloatArray]:
    """Newton's method on Γ, taking the least change where there are more than two unknowns."""

    def misses(points: FloatArray) -> ComplexArray:
        seen = model.evaluate(points).s[:, 0, 1, 1]
        return np.asarray((seen - gamma) / (1 - seen * gamma.conjugate()))

    nudge, shares = 1e-6, 0.5 ** np.arange(7)[:, None]
    for _ in range(30):
        around = misses(np.vstack([x, x + np.diag(nudge * scale)]))
        error, slopes = abs(around[0]), (around[1:] - around[0]) / nudge
        if error < 1e-6:
            break
        is_free = np.ones(len(x), bool)
        for _ in x:
            jacobian = np.array([slopes.real, slopes.imag]) * is_free
            step = -np.linalg.pinv(jacobian) @ [around[0].real, around[0].imag]
            is_free &= ~(((x <= low) & (step < 0)) | ((x >= high) & (step > 0)))
        tries = np.clip(x + shares * scale * step / max(1, 3 * np.abs(step).max()), low, high)
        errors = np.abs(misses(tries))
        if not errors.min() < error * 0.999:
            break
        x, error = tries[errors.argmin()], errors.min()
    return float(error), x


def _with_standard_parts(circuit: Circuit, gamma: complex, f: float) -> Circuit:
    """The combination of values on sale that comes nearest to the reflection."""
    parts = [element for element in circuit.elements if isinstance(element, Part)]
    if not parts:
        return circuit
    grids = np.meshgrid(*(neighbours(part.type, part.value, 2) for part in parts))
    values = {f"{part.name}.value": grid.ravel() for part, grid in zip(parts, grids, strict=True)}
    seen = evaluate(circuit, f, values, noise=False).s[:, 0, 1, 1]
    best = mismatch(seen, gamma.conjugate()).argmin()
    return circuit.with_values({key: float(column[best]) for key, column in values.items()})


def _assess(match: Match, circuit: Circuit, gamma: complex, frame: Frame) -> Network:
    low, high = min(frame.band[0], frame.f * (1 - _DETUNING)), max(frame.band[1], frame.f * (1 + _DETUNING))
    f = np.array([frame.f, low, high])
    s = evaluate(circuit, f, noise=False).s
    misses = mismatch(s[:, 1, 1], gamma.conjugate())
    loss_db = float(-power_db(available_gain(s[0])))
    parts = sum(isinstance(element, Part) for element in circuit.elements)
    drawback = (
        loss_db
        - float(power_db(1 - abs2(misses.max())))
        + _PER_METRE * sum(getattr(element, "length", 0) for element in circuit.elements[1:-1])
        + _PER_FITTING * (parts + sum(element.type == "short_stub" for element in circuit.elements))
        + _PER_WARNING * len(circuit_warnings(circuit, np.array(frame.band)))
    )
    network = Network(match, "", circuit.elements, complex(s[0, 1, 1]), loss_db, drawback)
    if misses[0] <= (_REACHED_WITH_PARTS if parts else _REACHED):
        return network
    return replace(network, problem=f"{_cause_of_miss(network, frame)}, it gives {polar(network.gamma)}")


def _cause_of_miss(network: Network, frame: Frame) -> str:
    for ideal, drawn in network.sections:
        if isinstance(ideal, Part):
            return "out of reach: with standard parts and their parasitics"
        if ideal.type == "line" and ideal.z0 != Z0 and isinstance(drawn, Line):
            if drawn.width <= frame.board.min_width:
                return "too narrow: at min_width, with its losses and junctions"
            if drawn.width > _widest(frame) - 1e-6:
                return "too wide: at the widest strip, with its losses and junctions"
    return "out of reach: with its losses and junctions"
