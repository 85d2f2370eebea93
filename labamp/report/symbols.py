"""Schematic symbols. Parts, ground and transistors are schemdraw's; microstrip is drawn here."""

import cmath
import functools
import importlib
import math
import sys
from types import ModuleType
from typing import Any, Literal

from labamp.report.sketch import STROKE, Box, Sketch, circle, label, wire

TransistorKind = Literal["bipolar", "fet", "ic"]

#: Pixels in one of schemdraw's units, and so the length of a two-terminal symbol.
LENGTH = 36.0
_HALF_WIDTH = 9.0
_COPPER = STROKE.replace('fill="none"', 'fill="#d98b3a" fill-opacity="0.45"')
_PARTS = {"resistor": "Resistor", "capacitor": "Capacitor", "inductor": "Inductor"}


def part(kind: str, direction: complex) -> Sketch:
    """A resistor, capacitor or inductor, from the origin to `LENGTH` in a direction."""
    return _turned(_part_markup(kind), direction, LENGTH)


def strip(direction: complex, *, is_copper: bool) -> Sketch:
    """A line or a stub. An ideal one is not filled."""
    return _turned(
        f'<rect y="-6" width="{LENGTH:g}" height="12" {_COPPER if is_copper else STROKE}/>', direction, LENGTH
    )


def bend(direction: complex) -> Sketch:
    """A mitred corner, a third of `LENGTH` long. The schematic carries straight on through it."""
    return _turned(f'<polygon points="0,-6 4,-6 12,2 12,6 0,6" {_COPPER}/>', direction, LENGTH / 3)


@functools.cache
def ground(*, with_via: bool) -> Sketch:
    """A ground below the origin. A ring above it is a via."""
    symbol = Sketch(_drawn(_elements().Ground())[0], (Box(-10, 0, 10, 24),))
    return circle(4j, 4) + symbol.moved(8j) if with_via else symbol


@functools.cache
def device(kind: TransistorKind | Literal["passive"]) -> tuple[Sketch, complex, complex]:
    """A two-port with its input at the origin, and the places of its output and its common lead."""
    if kind == "passive":
        return wire(0, -14j, 40 - 14j, 40 + 14j, 14j, 0) + label(["[S]"], 20, 0), 40, 20 + 14j
    if kind == "ic":
        return wire(0, -20j, 40, 20j, 0), 40, 20 + 10j
    if kind == "bipolar":
        markup, anchors = _drawn(_elements().BjtNpn(circle=True))
        gate, drain, source = (anchors[name] for name in ("base", "collector", "emitter"))
    else:
        markup, anchors = _drawn(_elements().NFet().reverse())
        gate, drain, source = (anchors[name] for name in ("gate", "drain", "source"))
    body = Sketch(markup, (Box.around(gate, drain, source + 8),)).moved(-gate)
    top, end = drain - gate, (drain - gate).real + 22
    return body + wire(top, complex(end, top.imag), end), complex(end), source - gate


def _turned(markup: str, direction: complex, length: float) -> Sketch:
    across = 1j * direction * _HALF_WIDTH
    turned = f'<g transform="rotate({math.degrees(cmath.phase(direction)):.0f})">{markup}</g>'
    return Sketch(turned, (Box.around(across, length * direction - across),))


@functools.cache
def _part_markup(kind: str) -> str:
    return _drawn(getattr(_elements(), _PARTS[kind])().right().length(1))[0]


def _drawn(element: Any) -> tuple[str, dict[str, complex]]:
    """The SVG shapes of one schemdraw element, in the page's colour, and its anchors in pixels."""
    drawing = _schemdraw().Drawing(canvas="svg", show=False)
    drawing.config(inches_per_unit=LENGTH / 72, color="black", lw=1.5)
    drawing.add(element)
    svg = drawing.get_imagedata("svg").decode()
    shapes = svg[svg.index(">") + 1 : svg.rindex("</")].replace("black", "currentColor")
    return shapes, {name: LENGTH * complex(x, -y) for name, (x, y) in element.absanchors.items()}


def _elements() -> Any:
    _schemdraw()
    return importlib.import_module("schemdraw.elements")


@functools.cache
def _schemdraw() -> ModuleType:
    """schemdraw, without the second that it spends on importing matplotlib wherever that is installed.

    A program that has imported neither by now finds schemdraw as it is without matplotlib: drawing SVG.
    """
    if "matplotlib" not in sys.modules:
        sys.modules.setdefault("schemdraw.backends.mpl", None)  # type: ignore[arg-type]
    return importlib.import_module("schemdraw")
