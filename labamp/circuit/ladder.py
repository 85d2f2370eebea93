"""From a run of passive elements to its chain matrix, with the junctions that its copper implies."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from labamp._arrays import FloatArray, Real
from labamp.circuit import chain
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Branch, Element, IdealLine, Line, Part, Stub, Via
from labamp.circuit.graph import Graph, Node, Term
from labamp.circuit.line_table import MAX_TABLE_POINTS, LineTable
from labamp.circuit.lumped import part_impedance
from labamp.circuit.packages import PACKAGES
from labamp.microstrip import junctions
from labamp.microstrip.line import line_properties
from labamp.microstrip.substrate import Stackup

_End = Literal["open", "ground", "supply"]
_EXTRA_A, _EXTRA_B, _EXTRA_ARM = (operator.attrgetter(f"extra_{arm}") for arm in ("a", "b", "arm"))


@dataclass
class _Strip:
    """A piece of line. Junctions add their corrections to its drawn length."""

    width: Term
    lengths: list[Term] = field(default_factory=list)


@dataclass
class _Block:
    """Anything with a ready chain matrix. An ideal shunt element leaves the copper unbroken."""

    matrix: Term
    breaks_copper: bool = True


@dataclass
class _Tee:
    """A side arm that starts in copper, as the pieces of a one-port."""

    first: _Strip
    pieces: list["_Piece"]


_Piece = _Strip | _Block | _Tee


class Ladders:
    """Builds the terms of a circuit's passive runs. `value` gives the term of a parameter's key."""

    def __init__(self, graph: Graph, circuit: Circuit, f: FloatArray, value: Callable[[str], Term]) -> None:
        self._apply, self._reduce = graph.apply, graph.reduce
        self._circuit, self._f, self._value = circuit, f, value

    def two_port(self, elements: Sequence[Element]) -> Term:
        """The chain matrix of elements on the main path."""
        return self._joined(self._pieces(elements))

    def impedance_to_ground(self, elements: Sequence[Element]) -> Term:
        """The impedance of a chain that ends at ground."""
        return self._apply(chain.impedance_of, self._joined(self._one_port(elements, "ground")))

    @cached_property
    def _stackup(self) -> Term:
        assert self._circuit.substrate is not None  # A circuit with copper has one.
        nominal = self._circuit.substrate.stackup

        def varied(er: Real, h: Real, tan_d: Real) -> Stackup:
            return nominal._replace(er=er, h=h, tan_d=tan_d)

        return self._apply(varied, *map(self._value, ("er", "height", "tan_d")))

    @cached_property
    def _table(self) -> LineTable:
        return LineTable(self._f, self._stackup)

    def _line(self, width: Term) -> Term:
        if (
            isinstance(width, Node)
            and not isinstance(self._stackup, Node)
            and len(self._f) <= MAX_TABLE_POINTS
        ):
            return self._apply(self._table, width)
        return self._apply(line_properties, width, self._f, self._stackup)

    def _etched(self, width: Term) -> Term:
        etch = self._value("etch")
        return width if not isinstance(etch, Node) and etch == 0 else self._apply(operator.add, width, etch)

    def _own(self, element: Element, key: str) -> Term:
        return self._value(f"{element.name}.{key}")

    def _pieces(self, elements: Sequence[Element]) -> list[_Piece]:
        return [piece for element in elements for piece in self._pieces_of(element)]

    def _pieces_of(self, element: Element) -> list[_Piece]:
        if isinstance(element, Branch):
            pieces = self._one_port(element.elements, element.end)
            if element.end == "supply" and not element.is_grounded:
                pieces[-1] = _Block(self._apply(chain.susceptance, self._own(element, "lead_susceptance")))
            return [self._side_arm(pieces)]
        body = self._body(element)
        if element.type == "open_stub":
            return [self._side_arm(self._ended(body, "open"))]
        if element.type == "short_stub" or (isinstance(element, Part) and element.connection == "shunt"):
            return [self._side_arm(self._ended(body, "ground"))]
        return body

    def _body(self, element: Element) -> list[_Piece]:
        """The element as it would be in series."""
        if isinstance(element, Line | Stub):
            return [_Strip(self._etched(self._own(element, "width")), [self._own(element, "length")])]
        if isinstance(element, IdealLine):
            z0, size = self._own(element, "z0"), self._own(element, element.size_field)
            return [_Block(self._apply(chain.ideal_line, z0, size, element.delay_per_size, self._f))]
        if isinstance(element, Bend):
            width = self._etched(self._own(element, "width"))
            corner = self._apply(junctions.bend, width, self._line(width), self._f, self._stackup)
            return [_Strip(width), _Block(self._apply(chain.t_network, corner, self._f)), _Strip(width)]
        assert isinstance(element, Part)  # Vias end one-ports, and devices lie between ladders.
        impedance = self._apply(part_impedance(element, self._f), self._own(element, "value"))
        body = _Block(self._apply(chain.series, impedance))
        if element.package is None:
            return [body]
        package = PACKAGES[element.package]
        width = self._etched(package.pad_width)
        return [_Strip(width, [package.pad_length]), body, _Strip(width, [package.pad_length])]

    def _one_port(self, elements: Sequence[Element], end: _End) -> list[_Piece]:
        if elements and isinstance(last := elements[-1], Via):
            return [*self._pieces(elements[:-1]), self._via(self._own(last, "diameter"))]
        return self._ended(self._pieces(elements), end)

    def _ended(self, pieces: list[_Piece], end: _End) -> list[_Piece]:
        last = pieces[-1] if pieces else None
        if end == "ground":
            in_copper = isinstance(last, _Strip | _Tee)
            return [*pieces, self._via(self._circuit.via_diameter) if in_copper else _Block(chain.SHORT)]
        if end == "open" and isinstance(last, _Strip):
            fringe = self._apply(
                junctions.open_end_extension, last.width, self._line(last.width), self._stackup
            )
            last.lengths.append(fringe)
        return [*pieces, _Block(chain.OPEN)]

    def _via(self, diameter: Term) -> _Block:
        impedance = self._apply(junctions.via_impedance, diameter, self._f, self._stackup)
        return _Block(self._apply(chain.load, impedance))

    def _side_arm(self, pieces: list[_Piece]) -> _Piece:
        if isinstance(pieces[0], _Strip):
            return _Tee(pieces[0], pieces)
        return _Block(self._apply(chain.shunt, self._joined(pieces)), breaks_copper=False)

    def _joined(self, pieces: list[_Piece]) -> Term:
        matrices, width = [], None
        for piece in self._with_tees_resolved(pieces):
            if isinstance(piece, _Block):
                matrices.append(piece.matrix)
                width = None if piece.breaks_copper else width
            elif isinstance(piece, _Strip):
                if width is not None and width != piece.width:
                    sides = (width, self._line(width), piece.width, self._line(piece.width))
                    step = self._apply(junctions.step, *sides, self._f, self._stackup)
                    matrices.append(self._apply(chain.t_network, step, self._f))
                if piece.lengths:
                    length = self._reduce(operator.add, piece.lengths)
                    matrices.append(self._apply(chain.strip, self._line(piece.width), length, self._f))
                width = piece.width
        return self._reduce(chain.product, matrices or [chain.THROUGH])

    def _with_tees_resolved(self, pieces: list[_Piece]) -> list[_Piece]:
        """Each tee as a block, with its shifted reference planes added to the strips beside it."""
        resolved: list[_Piece] = []
        waiting = list(pieces)
        while waiting:
            piece = waiting.pop(0)
            if not isinstance(piece, _Tee):
                resolved.append(piece)
                continue
            ahead = next((p for p in waiting if not isinstance(p, _Tee)), None)
            widths = [p.width for p in (*resolved[-1:], ahead) if isinstance(p, _Strip)] or [
                piece.first.width
            ]
            before = resolved.pop() if resolved and isinstance(resolved[-1], _Strip) else _Strip(widths[0])
            after = waiting.pop(0) if waiting and isinstance(waiting[0], _Strip) else _Strip(widths[-1])
            assert isinstance(before, _Strip) and isinstance(after, _Strip)
            resolved += [before, self._tee(before, after, piece), after]
        return resolved

    def _tee(self, before: _Strip, after: _Strip, arm: _Tee) -> _Block:
        strips = (before, after, arm.first)
        sides = [term for strip in strips for term in (strip.width, self._line(strip.width))]
        tee = self._apply(junctions.tee, *sides, self._f, self._stackup)
        for strip, extra in zip(strips, (_EXTRA_A, _EXTRA_B, _EXTRA_ARM), strict=True):
            strip.lengths.append(self._apply(extra, tee))
        return _Block(self._apply(chain.tee_with_arm, tee, self._joined(arm.pieces)))
