"""The sizes and values that suit a band, a substrate and a board house."""

import math
from dataclasses import dataclass

from labamp._arrays import SPEED_OF_LIGHT, Z0
from labamp.circuit.packages import PACKAGES, PackageName
from labamp.design.feeds import DERATING, most_output_resistance
from labamp.design.spacing import LINE_SPACING
from labamp.design.spec import Spec
from labamp.microstrip.line import line_properties, synthesize_width

#: A launch line is long enough for an edge connector's pin.
LAUNCH = 5e-3
#: Lengths and widths are rounded to this.
GRID = 1e-5

_LARGEST_INDUCTOR: dict[PackageName, float] = {"0201": 47e-9, "0402": 120e-9, "0603": 470e-9, "0805": 1e-6}


@dataclass(frozen=True)
class Sizes:
    """In SI units. `wavelength` is that of a 50 ohm line at the centre of the band."""

    spec: Spec
    package: PackageName
    port_width: float
    thinnest: float
    widest: float
    shortest: float
    wavelength: float
    #: The most that one resistor in the output's DC path may have, for its dissipation and its drop.
    most_supply_resistance: float

    @property
    def feeds_input(self) -> bool:
        """Whether the input needs a bias feed. An amplifier IC's does not."""
        return self.spec.bias is None or self.spec.bias.kind != "ic"

    @property
    def spacing(self) -> float:
        """The gap between unrelated lines, with a little to spare."""
        return LINE_SPACING * self.spec.substrate.h + 0.1e-3

    def capacitance(self, reactance: float) -> float:
        """The capacitance that has this reactance in the band."""
        return 1 / (2 * math.pi * self.spec.centre * reactance)

    def inductance(self, reactance: float) -> float:
        """The inductance that has this reactance in the band, within what is sold and below its resonance."""
        omega = 2 * math.pi * self.spec.centre
        below_resonance = 0.5 / (omega**2 * PACKAGES[self.package].inductor_capacitance)
        return max(1e-9, min(reactance / omega, below_resonance, _LARGEST_INDUCTOR[self.package]))


def on_grid(length: float) -> float:
    """A length rounded to what can be drawn."""
    return round(length, 5)


def sizes_for(spec: Spec) -> Sizes:
    """The sizes for a specification."""
    substrate, centre = spec.substrate, spec.centre
    thinnest = _rounded_up(spec.board.min_width)
    port_width = max(on_grid(synthesize_width(Z0, centre, substrate)), thinnest)
    eps_eff = float(line_properties(port_width, centre, substrate.stackup).eps_eff)
    wavelength = SPEED_OF_LIGHT / (centre * math.sqrt(eps_eff))
    package = spec.board.package or _usual_package(centre)
    resistance = most_output_resistance(spec.bias) / 2
    if spec.bias is not None:
        resistance = min(resistance, DERATING * PACKAGES[package].resistor_power / spec.bias.current**2)
    # Wider lines make junctions that the models know least well.
    widest = max(min(2.2 * port_width, wavelength / 8), port_width, 2 * thinnest)
    shortest = _rounded_up(max(spec.board.min_gap + GRID, 0.2e-3))
    return Sizes(spec, package, port_width, thinnest, on_grid(widest), shortest, wavelength, resistance)


def _usual_package(f: float) -> PackageName:
    if f < 200e6:
        return "0805"
    if f < 600e6:
        return "0603"
    return "0402" if f < 12e9 else "0201"


def _rounded_up(length: float) -> float:
    return on_grid(math.ceil(length / GRID - 1e-6) * GRID)
