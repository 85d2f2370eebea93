"""The schematic of any circuit, as SVG.

The path runs from left to right, in several rows if it is long. Feeds go up and other arms go down. Each
piece slides along its path until it is clear of all that is drawn, so nothing can overlap.
"""

import html
import math
from collections.abc import Sequence
from typing import NamedTuple

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import (
    PART_UNITS,
    Bend,
    Branch,
    DeviceElement,
    Element,
    IdealLine,
    Line,
    Part,
    Stub,
    Via,
    is_shunt,
)
from labamp.device.quality import is_passive
from labamp.report import symbols
from labamp.report.sketch import DOWN, FONT_SIZE, LEFT, RIGHT, UP, Sketch, circle, label, wire
from labamp.report.symbols import LENGTH, TransistorKind

#: Wider than this, the path is folded into rows, so that labels stay readable on a page.
_ROW_WIDTH = 1280
_GAP = 9
#: From a path to the nearest part of an arm: past the labels of a level path, or past an upright one's wire.
_LEVEL_CLEARANCE, _UPRIGHT_CLEARANCE = 46, 22
_MARGIN = 8


class _Piece(NamedTuple):
    """Something on a path: it starts at the origin, and the path goes on `length` further."""

    sketch: Sketch
    length: float = 0


def schematic_svg(
    circuit: Circuit, *, transistor: TransistorKind | None = None, colour: str = "currentColor"
) -> str:
    """The schematic, with every element's name and size.

    `transistor` selects the symbol of the active devices; without it, as for "ic", they are triangles.
    The default colour is that of the text around an inline SVG.
    """
    pieces = [
        _device(element, transistor) if isinstance(element, DeviceElement) else _piece(element, RIGHT)
        for element in circuit.elements
    ]
    drawing = Sketch()
    for row in _rows(pieces):
        bounds, top = row.bounds, drawing.bounds.bottom + 3 * _GAP if drawing.boxes else 0
        drawing += row.moved(complex(-bounds.left, top - bounds.top))
    if circuit.substrate is not None:
        via = format_quantity(circuit.via_diameter, "m")
        key = f"W and L are drawn copper, in mm. A ring above a ground is a via, drilled {via} unless stated."
        drawing += label([key], complex(0, drawing.bounds.bottom + 2 * _GAP), RIGHT)
    left, top, right, bottom = drawing.bounds
    width, height = math.ceil(right - left + 2 * _MARGIN), math.ceil(bottom - top + 2 * _MARGIN)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{left - _MARGIN:.1f} {top - _MARGIN:.1f} {width} {height}" role="img" aria-label="Schematic" '
        f'color="{html.escape(colour)}" fill="currentColor" font-family="Helvetica, Arial, sans-serif" '
        f'font-size="{FONT_SIZE}">{drawing.markup}</svg>'
    )


def _rows(pieces: list[_Piece]) -> list[Sketch]:
    """The main path in rows of about equal width. A number joins the end of one to the next."""
    first, last = _terminal("In", LEFT), _terminal("Out", RIGHT)
    whole, places = _path([first, *pieces, last], RIGHT)
    count = math.ceil(whole.bounds.right / _ROW_WIDTH)
    groups: dict[int, list[_Piece]] = {}
    for piece, place in zip(pieces, places[1:], strict=False):
        groups.setdefault(int(count * place / whole.bounds.right), []).append(piece)
    starts = [first, *(_terminal(f"({n})", LEFT) for n in range(1, len(groups)))]
    ends = [*(_terminal(f"({n})", RIGHT) for n in range(1, len(groups))), last]
    rows = zip(starts, groups.values(), ends, strict=True)
    return [_path([start, *group, end], RIGHT)[0] for start, group, end in rows]


def _path(pieces: Sequence[_Piece], direction: complex) -> tuple[Sketch, list[float]]:
    """Pieces in a row from the origin, joined by wire, and where each starts."""
    drawn, wires, reached = Sketch(), Sketch(), 0.0
    places: list[float] = []
    for piece in pieces:
        place = 0.0
        if places:
            place = drawn.clear_place(piece.sketch, direction, reached + _GAP, _GAP)
            wires += wire(reached * direction, place * direction)
        drawn += piece.sketch.moved(place * direction)
        places.append(place)
        reached = place + piece.length
    return drawn + wires, places


def _terminal(text: str, toward: complex) -> _Piece:
    return _Piece(circle(4 * toward, 4) + label([text], 12 * toward, toward, bold_first=True))


def _piece(element: Element, direction: complex) -> _Piece:
    """An element on a path that runs in this direction."""
    if not is_shunt(element):
        return _in_line(element, direction)
    is_feed = isinstance(element, Branch) and element.end == "supply"
    outward = LEFT if direction.imag else UP if is_feed else DOWN
    if isinstance(element, Branch):
        pieces = _chain(element.elements, element.end, outward, element.name)
    else:
        end = "open" if element.type == "open_stub" else "ground"
        pieces = [_in_line(element, outward), *_ending(element, end, outward)]
    clearance = _UPRIGHT_CLEARANCE if direction.imag else _LEVEL_CLEARANCE
    return _Piece(circle(0, 3, filled=True) + _arm(pieces, 0, outward, clearance))


def _arm(pieces: Sequence[_Piece], root: complex, direction: complex, clearance: float) -> Sketch:
    """A chain on a lead from `root`, long enough to keep all of it `clearance` from the origin."""
    chain = _path(pieces, direction)[0]
    start = (
        complex(root.real * abs(direction.imag)) + (clearance - chain.bounds.along(direction)[0]) * direction
    )
    return wire(root, start) + chain.moved(start)


def _chain(elements: Sequence[Element], end: str, direction: complex, name: str = "") -> list[_Piece]:
    last = elements[-1] if elements else None
    if isinstance(last, Via):
        note = [last.name, f"drill {format_quantity(last.diameter, 'm')}"]
        return [*(_piece(e, direction) for e in elements[:-1]), _ground(direction, True, note)]
    return [*(_piece(e, direction) for e in elements), *_ending(last, end, direction, name)]


def _ending(last: Element | None, end: str, direction: complex, name: str = "") -> list[_Piece]:
    if end == "ground":
        has_via = isinstance(last, Line | Stub | Bend) or bool(getattr(last, "package", None))
        return [_ground(direction, has_via, [])]
    if end == "supply":
        return [_terminal(f"{name} supply", direction)]
    return [] if isinstance(last, Line | Stub | IdealLine) else [_Piece(circle(3 * direction, 3))]


def _ground(direction: complex, with_via: bool, note: list[str]) -> _Piece:
    """A ground always points down, so a level arm turns a corner to reach it."""
    if direction == DOWN:
        return _Piece(symbols.ground(with_via=with_via) + label(note, 14 + 14j, RIGHT, bold_first=True))
    symbol = symbols.ground(with_via=with_via) + label(note, -14 + 14j, LEFT, bold_first=True)
    return _Piece(wire(0, -4, -4 + 4j) + symbol.moved(-4 + 4j))


def _in_line(element: Element, direction: complex) -> _Piece:
    """An element's symbol along a path, with its name and size beside it."""
    if isinstance(element, Bend):
        symbol, length = symbols.bend(direction), LENGTH / 3
    elif isinstance(element, Part):
        symbol, length = symbols.part(element.type, direction), LENGTH
    else:
        symbol, length = symbols.strip(direction, is_copper=not isinstance(element, IdealLine)), LENGTH
    middle, sizes = direction * length / 2, _sizes(element)
    if direction.imag:
        lines = (
            [f"{element.name} bend"]
            if isinstance(element, Bend)
            else [element.name, ", ".join(sizes[:2]), *sizes[2:]]
        )
        return _Piece(symbol + label(lines, middle + 14, RIGHT, bold_first=True), length)
    name = label([element.name], middle - 12j, UP, bold_first=True)
    return _Piece(symbol + name + label(sizes, middle + 12j, DOWN), length)


def _sizes(element: Element) -> list[str]:
    """A few short lines."""
    if isinstance(element, Part):
        value = (
            format_quantity(element.value, PART_UNITS[element.type]).replace("ohm", "Ω").replace(" u", " µ")
        )
        return [value, element.package] if element.package else [value]
    if isinstance(element, IdealLine):
        if element.length is None:
            return [
                f"{element.z0:.4g} Ω",
                f"{element.wavelengths:.4g} λ",
                f"at {format_quantity(element.at or 0, 'Hz')}",
            ]
        return [f"{element.z0:.4g} Ω", format_quantity(element.length, "m"), f"εeff {element.eps_eff:.4g}"]
    if isinstance(element, Line | Stub):
        return [f"W {_millimetres(element.width)}", f"L {_millimetres(element.length)}"]
    return ["bend"]


def _millimetres(length: float) -> str:
    return f"{length * 1e3:.3f}".removesuffix("0")


def _device(element: DeviceElement, transistor: TransistorKind | None) -> _Piece:
    is_block = is_passive(element.data)
    symbol, output, common = symbols.device("passive" if is_block else transistor or "ic")
    title = element.part_number or element.data.name
    lines = [element.name, *([title if len(title) <= 16 else f"{title[:15]}…"] if title else [])]
    sketch = symbol + label(lines, complex(output.real / 2, symbol.bounds.top - 4), UP, bold_first=True)
    if element.common or not is_block:
        lead = _chain(element.common, "ground", DOWN)
        if element.common and element.common_paths > 1:
            ground, note = lead[-1].sketch, [f"{element.common_paths} such paths"]
            lead[-1] = _Piece(ground + label(note, complex(0, ground.bounds.bottom + 4), DOWN))
        sketch += _arm(lead, common, DOWN, _LEVEL_CLEARANCE if element.common else common.imag)
    return _Piece(sketch, output.real)
