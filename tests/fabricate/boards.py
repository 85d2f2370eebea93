"""Circuits shaped like designed boards, for the tests of the layout."""

import numpy as np

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Branch, DeviceElement, Line, Part, Stub
from labamp.circuit.footprint import Footprint
from labamp.device.data import Device

MM = 1e-3
DEVICE = Device(
    f=np.array([0.5e9, 6e9, 12e9]),
    s=np.array([[[0.5, 0.02], [4.0, 0.4]]] * 3, dtype=complex),
    name="test fet",
)


def line(width, length, name=""):
    return Line(width=width * MM, length=length * MM, name=name)


def stub(width, length, side=None, name="", type="open_stub"):
    return Stub(type=type, width=width * MM, length=length * MM, side=side, name=name)


def bend(turn, width=0.2):
    return Bend(width=width * MM, turn=turn)


def part(type, value, connection="series", package="0402", **more):
    return Part(type=type, value=value, connection=connection, package=package, **more)


def device(footprint=None, common=0.8, **more):
    footprint = footprint or Footprint()
    fields = {"common": (line(0.5, common),) if common else (), "common_paths": footprint.common_paths}
    return DeviceElement(data=DEVICE, footprint=footprint, **{**fields, **more})


def feed(choke, side, package="0402", name=""):
    tail = (
        part("capacitor", "2.2 pF", "shunt", package),
        part("resistor", "47 ohm", package=package),
        part("capacitor", "1 nF", "shunt", package),
    )
    return Branch(elements=(*choke, *tail), end="supply", side=side, name=name)


def fold(first, leg, step, turn="left"):
    """A thin line that goes out, along the board, one step further out, back, and out again."""
    back = "right" if turn == "left" else "left"
    return (
        *(line(0.2, first), bend(turn), line(0.2, leg), bend(back), line(0.2, step)),
        *(bend(back), line(0.2, leg), bend(turn), line(0.2, 1)),
    )


def plain(*middle, substrate="RO4350B-0.508mm", width=1.1):
    """Elements between two launch lines."""
    return Circuit(substrate=substrate, elements=(line(width, 5), *middle, line(width, 5)))


def amplifier(substrate="RO4350B-0.508mm", width=1.1, scale=1.0, footprint=None, package="0402", choke=None):
    gate, drain = choke or ((line(0.2, 7 * scale),),) * 2
    damper = (part("resistor", "220 ohm", package=package), part("capacitor", "10 pF", package=package))
    return plain(
        part("capacitor", "10 pF", package=package),
        line(width, 1),
        stub(1.5 * width, 3.217 * scale, "right"),
        line(0.7 * width, 2.531 * scale),
        feed(gate, "left", package, "GATE"),
        line(0.6, 0.4),
        device(footprint),
        line(0.6, 0.4),
        part("resistor", "15 ohm", package=package),
        line(0.6, 0.3),
        feed(drain, "right", package, "DRAIN"),
        line(0.6, 0.5),
        Branch(elements=damper, end="ground", side="left"),
        line(0.45 * width, 4.063 * scale),
        stub(width, 2.5 * scale, "left"),
        line(width, 1),
        part("capacitor", "10 pF", package=package),
        substrate=substrate,
        width=width,
    )


BOARDS = {
    "folded": amplifier(
        "FR4-0.8mm",
        1.5,
        3,
        Footprint(package="SOT-143", pinout=("C", "E", "B", "E")),
        "0603",
        (fold(3, 9, 1.6), fold(3, 9, 1.6)),
    ),
    "straight": amplifier(footprint=Footprint(package="SOT-343", pinout=("B", "E", "C", "E"))),
    "small": amplifier("RT5880-0.254mm", 0.76, 0.6, package="0201"),
    "chokes": amplifier(footprint=Footprint(package="SOT-23"), choke=((part("inductor", "22 nH"),),) * 2),
}
