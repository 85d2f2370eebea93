"""Chip packages of resistors, capacitors and inductors: their pads and typical parasitics.

The parasitics are generic figures for multilayer ceramic capacitors, thick-film resistors and RF chip
inductors. A maker's Touchstone file replaces them where they matter.
"""

from typing import Literal, NamedTuple

PackageName = Literal["0201", "0402", "0603", "0805"]


class Package(NamedTuple):
    """Two pads, each `pad_length` along the part and `pad_width` across it, with `gap` between them."""

    pad_length: float
    pad_width: float
    gap: float
    series_inductance: float  # of a resistor or capacitor, between the inner edges of the pads
    resistor_capacitance: float  # across a resistor
    inductor_capacitance: float  # across an inductor: it sets the self-resonance
    capacitor_resistance: float  # in series with a capacitor
    inductor_q: float  # at 1 GHz; the loss resistance grows with the root of frequency
    resistor_power: float  # rating in watts


PACKAGES: dict[PackageName, Package] = {
    "0201": Package(0.30e-3, 0.35e-3, 0.25e-3, 0.25e-9, 0.02e-12, 0.05e-12, 0.25, 25.0, 0.05),
    "0402": Package(0.50e-3, 0.55e-3, 0.40e-3, 0.40e-9, 0.04e-12, 0.07e-12, 0.20, 45.0, 0.063),
    "0603": Package(0.75e-3, 0.90e-3, 0.70e-3, 0.55e-9, 0.05e-12, 0.09e-12, 0.15, 55.0, 0.1),
    "0805": Package(0.95e-3, 1.35e-3, 0.90e-3, 0.70e-9, 0.07e-12, 0.12e-12, 0.12, 60.0, 0.125),
}
