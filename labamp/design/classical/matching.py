"""Every ideal network of each structure that turns the 50 ohm port into a wanted reflection."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from labamp._arrays import Z0
from labamp._records import nearest_hint
from labamp._units import format_quantity, parse_quantity
from labamp.circuit.elements import PART_UNITS, IdealLine, Part
from labamp.design.spec import Structure, parse_reflection
from labamp.errors import InputError
from labamp.twoport.match import to_impedance

Section = IdealLine | Part
_Network = tuple[Section, ...]
_LineType = Literal["line", "open_stub", "short_stub"]

#: A reflection, or a normalised reactance or susceptance, that needs no element.
_NOTHING = 1e-9
#: The nearest to total reflection that is matched. Beyond it, values run out of any range.
_MOST_REFLECTION = 0.9999


@dataclass(frozen=True)
class Match:
    """One solution: its `elements`, from the port to the transistor, or the `problem` that there is none."""

    structure: Structure
    elements: tuple[Section, ...] = ()
    problem: str = ""

    @property
    def description(self) -> str:
        """The elements in words."""
        return ", ".join(map(_describe, self.elements)) or ("-" if self.problem else "nothing is needed")


def matching_solutions(
    gamma: complex | str, f: float | str, structure: Structure = "auto"
) -> tuple[Match, ...]:
    """Every solution that shows the transistor `gamma` at frequency `f`; of all structures for `auto`."""
    gamma, f = parse_reflection(gamma), parse_quantity(f, "Hz")
    if structure != "auto" and structure not in _SOLVERS:
        raise InputError(f'"{structure}" is not a matching structure. {nearest_hint(structure, _SOLVERS)}')
    if f <= 0:
        raise InputError("a matching network needs a frequency above zero")
    matches = []
    for name in _SOLVERS if structure == "auto" else (structure,):
        if abs(gamma) < _NOTHING:
            matches.append(Match(name))
        elif abs(gamma) > _MOST_REFLECTION:
            matches.append(Match(name, problem="no solution: the wanted reflection is all but total"))
        else:
            networks = list(_SOLVERS[name](gamma, f))
            matches += [Match(name, network) for network in networks] or [
                Match(name, problem=_NO_SINGLE_LINE)
            ]
    return tuple(matches)


def _line(z0: float, wavelengths: float, f: float, kind: _LineType = "line") -> IdealLine:
    """A line repeats every half wavelength, so this is the shortest of its kind."""
    return IdealLine(type=kind, z0=z0, wavelengths=round(wavelengths, 13) % 0.5, at=f)


def _turning_line(start: complex, wanted: complex, f: float) -> IdealLine:
    """The 50 ohm line that turns one reflection into another of its magnitude: Γ = Γ1·exp(−2jβl)."""
    return _line(Z0, cmath.phase(start / wanted) / (4 * math.pi), f)


def _stub_line(gamma: complex, f: float) -> Iterator[_Network]:
    """A stub of susceptance b = ±2·|Γ|/√(1 − |Γ|²) sets the magnitude, and a line the angle.

    An open stub has b = tan βl, and a shorted one is a quarter wave longer or shorter.
    """
    size = 2 * abs(gamma) / math.sqrt(1 - abs(gamma) ** 2)
    for b in (size, -size):
        line = _turning_line(-1j * b / (2 + 1j * b), gamma, f)
        wavelengths = math.atan(b) / (2 * math.pi)
        yield _line(Z0, wavelengths, f, "open_stub"), line
        yield _line(Z0, wavelengths + 0.25, f, "short_stub"), line


def _quarter_wave_stub(gamma: complex, f: float) -> Iterator[_Network]:
    """For Y = G + jB, a quarter wave of √(Z0/G) gives G, and a stub of 1/|B| with tan βl = ±1 adds jB."""
    y = (1 - gamma) / (1 + gamma)
    transformer = _line(Z0 / math.sqrt(y.real), 0.25, f)
    if abs(y.imag) < 1e-4:
        yield (transformer,)
        return
    when_open = math.copysign(1 / 8, y.imag)
    yield transformer, _line(Z0 / abs(y.imag), when_open, f, "open_stub")
    yield transformer, _line(Z0 / abs(y.imag), -when_open, f, "short_stub")


def _quarter_wave_line(gamma: complex, f: float) -> Iterator[_Network]:
    """A quarter wave of Z0/√VSWR or Z0·√VSWR gives the real reflection ∓|Γ|, and a line turns it."""
    for real in (-abs(gamma), abs(gamma)):
        yield _line(Z0 * math.sqrt((1 + real) / (1 - real)), 0.25, f), _turning_line(real, gamma, f)


_NO_SINGLE_LINE = "no solution: one line gives R + jX only where R > 50 ohm, or G > 20 mS"


def _single_line(gamma: complex, f: float) -> Iterator[_Network]:
    """For Z = R + jX: Zc² = Z0·(R + X²/(R − Z0)), and tan βl = Zc·(R − Z0)/(Z0·X)."""
    z = complex(to_impedance(gamma)) / Z0
    if abs(z.real - 1) > _NOTHING and 1e-8 < (square := z.real + z.imag**2 / (z.real - 1)) < 1e8:
        zc = math.sqrt(square)
        yield (_line(Z0 * zc, math.atan2(zc * (z.real - 1), z.imag) / (2 * math.pi), f),)


def _lumped(gamma: complex, f: float) -> Iterator[_Network]:
    """L-sections: a shunt part at the port where R ≤ Z0, and its dual where G ≤ 1/Z0.

    With z = r + jx, the shunt part has b = ±√(1/r − 1), and the series part x + b·r.
    """
    z = complex(to_impedance(gamma)) / Z0
    found: list[list[str]] = []
    for wanted, first, second in ((z, _shunt, _series), (1 / z, _series, _shunt)):
        if wanted.real <= 1 + _NOTHING**2:
            size = math.sqrt(max(1 / wanted.real - 1, 0))
            for at_port in (size, -size):
                network = (*first(at_port, f), *second(wanted.imag + at_port * wanted.real, f))
                # On the circles r = 1 and g = 1, several solutions are the same single part.
                if (words := list(map(_describe, network))) not in found:
                    found.append(words)
                    yield network


def _series(x: float, f: float) -> _Network:
    return _reactance(x, f, "series") if abs(x) > 1e-6 else ()


def _shunt(b: float, f: float) -> _Network:
    return _reactance(-1 / b, f, "shunt") if abs(b) > 1e-6 else ()


def _reactance(x: float, f: float, connection: Literal["series", "shunt"]) -> _Network:
    omega = 2 * math.pi * f
    if x > 0:
        return (Part(type="inductor", value=x * Z0 / omega, connection=connection),)
    return (Part(type="capacitor", value=-1 / (omega * x * Z0), connection=connection),)


_SOLVERS: dict[Structure, Callable[[complex, float], Iterator[_Network]]] = {
    "stub_line": _stub_line,
    "quarter_wave_stub": _quarter_wave_stub,
    "quarter_wave_line": _quarter_wave_line,
    "single_line": _single_line,
    "lumped": _lumped,
}


def _describe(section: Section) -> str:
    if isinstance(section, Part):
        return f"{section.connection} {format_quantity(section.value, PART_UNITS[section.type], 3)}"
    return f"{section.type.replace('_', ' ')} {section.z0:.1f} ohm {section.wavelengths:.4f} λ"
