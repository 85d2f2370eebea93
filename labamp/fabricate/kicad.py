"""A KiCad 6 board with nets, which later versions open too, and a project file with the board's rules.

Lines are footprints made of pads, as in KiCad's own microwave tools: a track would have round ends.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from labamp.circuit.footprint import ANNULAR_RING
from labamp.design.spec import Board
from labamp.fabricate.artwork import Artwork
from labamp.fabricate.geometry import MM, Box, Piece, Point, bounds
from labamp.fabricate.labels import PIN_ONE, STROKE, TEXT_HEIGHT
from labamp.fabricate.layout import Layout
from labamp.fabricate.mask import PAD_CLEARANCE
from labamp.fabricate.nets import GROUND
from labamp.fabricate.parts_list import package_text, value_text
from labamp.fabricate.rules import ring_diameter
from labamp.fabricate.shapes import to_mm

_LAYERS = """(layers (0 "F.Cu" signal) (31 "B.Cu" power) (34 "B.Paste" user) (35 "F.Paste" user)
  (36 "B.SilkS" user) (37 "F.SilkS" user) (38 "B.Mask" user) (39 "F.Mask" user) (41 "Cmts.User" user)
  (44 "Edge.Cuts" user) (45 "Margin" user) (46 "B.CrtYd" user) (47 "F.CrtYd" user) (48 "B.Fab" user)
  (49 "F.Fab" user))"""
_PAD_LAYERS = {"land": '"F.Cu" "F.Paste" "F.Mask"', "terminal": '"F.Cu" "F.Mask"'}
#: Where the board's upper left corner lies on the drawing sheet.
_SHEET_OFFSET = 30 * MM
#: KiCad faults copper that touches the outline, whatever the clearance. So the outline lies this much further out.
_EDGE_SLACK = 2e-6


def kicad_files(layout: Layout, art: Artwork, notes: Sequence[str], stem: str) -> dict[str, bytes]:
    """The board and its project. `notes` stand under the board on the comments layer."""
    board = ["(kicad_pcb (version 20211014) (generator labamp)", *_Writer(layout, art).items(notes), ")\n"]
    return {
        f"{stem}.kicad_pcb": "\n".join(board).encode(),
        f"{stem}.kicad_pro": _project(layout.board).encode(),
    }


def _project(board: Board) -> str:
    """The rules for KiCad's own check. Copper reaches the edge at the connectors."""
    rules = {
        "min_clearance": board.min_gap,
        "min_track_width": board.min_width,
        "min_through_hole_diameter": board.min_drill,
        "min_via_diameter": ring_diameter(board.min_drill),
        "min_via_annular_width": ANNULAR_RING,
        "min_hole_clearance": board.min_gap,
        "min_copper_edge_clearance": 0.0,
    }
    net_class = {
        "clearance": board.min_gap,
        "track_width": board.min_width,
        "via_drill": board.min_drill,
        "via_diameter": ring_diameter(board.min_drill),
    }
    project = {
        "meta": {"version": 1},
        "board": {
            "design_settings": {
                "meta": {"version": 2},
                "rules": {key: to_mm(value) for key, value in rules.items()},
                "rule_severities": {"lib_footprint_issues": "ignore"},
            }
        },
        "net_settings": {
            "meta": {"version": 2},
            "classes": [{"name": "Default", **{key: to_mm(value) for key, value in net_class.items()}}],
        },
    }
    return json.dumps(project, indent=2)


def _own_rules(board: Board) -> tuple[str, str]:
    """The project's rules for the board's `setup`, and its net class, so that it also passes by itself.

    They are in KiCad 5's words, which later versions still read.
    """
    gap, width, drill = map(to_mm, (board.min_gap, board.min_width, board.min_drill))
    ring = to_mm(ring_diameter(board.min_drill))
    return (
        f"(clearance_min {gap}) (trace_min {width}) (via_min_size {ring}) (through_hole_min {drill}) "
        "(defaults (edge_clearance 0))",
        f'(net_class Default "" (clearance {gap}) (trace_width {width}) (via_dia {ring}) (via_drill {drill}))',
    )


def _quoted(text: str) -> str:
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)


def _xy(point: Point, origin: Point = (0.0, 0.0)) -> str:
    return f"{point[0] - origin[0]:.5f} {point[1] - origin[1]:.5f}"


def _pts(points: Iterable[Point], origin: Point = (0.0, 0.0)) -> str:
    return f"(pts {' '.join(f'(xy {_xy(point, origin)})' for point in points)})"


def _font(height: float, width: float, pen: float, more: str = "") -> str:
    return f"(effects (font (size {height:g} {width:g}) (thickness {pen:g})){more})"


class _Writer:
    def __init__(self, layout: Layout, art: Artwork) -> None:
        self._layout, self._art = layout, art
        self._numbers = {name: n for n, name in enumerate(dict.fromkeys(["", GROUND, *layout.nets.values()]))}

    def _on_sheet(self, point: Point) -> Point:
        """In millimetres, with y downwards."""
        outline = self._layout.outline
        return to_mm(point[0] - outline.x0 + _SHEET_OFFSET), to_mm(outline.y1 - point[1] + _SHEET_OFFSET)

    def _box(self, box: Box) -> Box:
        """Rounded at its edges, not at its centre, so that abutting pads still touch."""
        return Box(*self._on_sheet((box.x0, box.y1)), *self._on_sheet((box.x1, box.y0)))

    def _net(self, name: str) -> str:
        return f"(net {self._numbers[name]} {_quoted(name)})"

    def items(self, notes: Sequence[str]) -> Iterator[str]:
        layout, art = self._layout, self._art
        yield from self._header()
        yield from map(self._net, self._numbers)
        yield from self._footprints()
        edge = list(map(self._on_sheet, layout.outline.grown(_EDGE_SLACK).corners))
        for start, end in zip(edge, edge[1:] + edge[:1], strict=True):
            yield f'(gr_line (start {_xy(start)}) (end {_xy(end)}) (layer "Edge.Cuts") (width 0.05))'
        for layer, openings in (("F.Mask", art.top_mask), ("B.Mask", [b.corners for b in art.bottom_mask])):
            for opening in openings:
                points = _pts(map(self._on_sheet, opening))
                yield f'(gr_poly {points} (layer "{layer}") (width 0) (fill solid))'
        font = _font(to_mm(TEXT_HEIGHT), to_mm(0.85 * TEXT_HEIGHT), to_mm(STROKE))
        for text, box in art.labels:
            at, rim = (_xy(self._on_sheet((x, box.centre[1]))) for x in (box.centre[0], box.x1))
            if text == PIN_ONE:
                yield f'(gr_circle (center {at}) (end {rim}) (layer "F.SilkS") (width 0) (fill solid))'
            else:
                yield f'(gr_text {_quoted(text)} (at {at}) (layer "F.SilkS") {font})'
        font = _font(1, 1, 0.15, " (justify left)")
        for row, note in enumerate(notes):
            at = _xy(self._on_sheet((layout.outline.x0, layout.outline.y0 - (3 + 2 * row) * MM)))
            yield f'(gr_text {_quoted(note)} (at {at}) (layer "Cmts.User") {font})'
        for via in art.vias:
            yield (
                f"(via (at {_xy(self._on_sheet(via.box.centre))}) (size {to_mm(2 * via.radius)}) "
                f'(drill {to_mm(via.drill)}) (layers "F.Cu" "B.Cu") (net {self._numbers[GROUND]}))'
            )
        for plane in art.plane:
            points = _pts(map(self._on_sheet, plane))
            yield (
                f'(zone (net {self._numbers[GROUND]}) (net_name "{GROUND}") (layer "B.Cu") (hatch edge 0.5) '
                f"(connect_pads yes (clearance 0)) (min_thickness {to_mm(layout.board.min_width)}) "
                "(filled_areas_thickness no) (fill yes (thermal_gap 0.5) (thermal_bridge_width 0.5)) "
                f'(polygon {points}) (filled_polygon (layer "B.Cu") {points}))'
            )

    def _header(self) -> Iterator[str]:
        substrate = self._layout.substrate
        yield f'(general (thickness {to_mm(substrate.h + 2 * substrate.t)})) (paper "A4")'
        yield f"(title_block (title {_quoted(self._layout.title)}))"
        yield _LAYERS
        rules, net_class = _own_rules(self._layout.board)
        metal = f'(type "copper") (thickness {to_mm(substrate.t)})'
        yield (
            '(setup (stackup (layer "F.SilkS" (type "Top Silk Screen")) '
            '(layer "F.Paste" (type "Top Solder Paste")) (layer "F.Mask" (type "Top Solder Mask")) '
            f'(layer "F.Cu" {metal}) (layer "dielectric 1" (type "core") (thickness {to_mm(substrate.h)}) '
            f"(material {_quoted(substrate.name or 'laminate')}) (epsilon_r {substrate.er:g}) "
            f'(loss_tangent {substrate.tan_d:f})) (layer "B.Cu" {metal}) '
            '(layer "B.Mask" (type "Bottom Solder Mask")) (layer "B.Paste" (type "Bottom Solder Paste")) '
            '(layer "B.SilkS" (type "Bottom Silk Screen")) (dielectric_constraints yes)) '
            f"(pad_to_mask_clearance {to_mm(PAD_CLEARANCE)}) {rules})"
        )
        yield net_class

    def _footprints(self) -> Iterator[str]:
        layout = self._layout
        for element, body, lands in layout.copper.components:
            yield self._footprint(
                package_text(element), element.name, value_text(element), lands, "smd", body
            )
        groups = defaultdict(list)
        for piece in layout.pieces:
            if piece.kind not in ("land", "via"):
                groups[piece.element].append(piece)
        parts = {component.element.name for component in layout.copper.components}
        connectors = {connector.name for connector in layout.connectors}
        for name, pieces in groups.items():
            if name in connectors:
                yield self._footprint("SMA_edge_launch", name, "SMA", pieces, "smd")
            else:
                attributes = "smd board_only exclude_from_pos_files exclude_from_bom"
                yield self._footprint(
                    "copper", f"{name}_TEE" if name in parts else name, "", pieces, attributes
                )

    def _footprint(
        self,
        kind: str,
        name: str,
        value: str,
        pieces: Sequence[Piece],
        attributes: str,
        body: Box | None = None,
    ) -> str:
        origin = self._box(body or bounds(piece.box for piece in pieces)).centre
        font = _font(0.3, 0.3, 0.04)
        items = [
            f'(footprint "labamp:{kind}" (layer "F.Cu") (at {_xy(origin)}) (attr {attributes})',
            f'(fp_text reference {_quoted(name)} (at 0 0) (layer "F.Fab") {font})',
            f'(fp_text value {_quoted(value)} (at 0 0.5) (layer "F.Fab") {font})',
        ]
        if body:
            items.append(
                f'(fp_poly {_pts(self._box(body).corners, origin)} (layer "F.Fab") (width 0.05) (fill none))'
            )
        items += [self._pad(piece, piece.pin or str(n), origin) for n, piece in enumerate(pieces, 1)]
        return "\n  ".join(items) + ")"

    def _pad(self, piece: Piece, number: str, origin: Point) -> str:
        layers = _PAD_LAYERS.get(piece.kind, '"F.Cu"')
        common = f"(layers {layers}) {self._net(self._layout.nets[piece.island])}"
        box = self._box(piece.box)
        if not piece.triangle:
            return f'(pad "{number}" smd rect (at {_xy(box.centre, origin)}) (size {_xy(box.size)}) {common})'
        corners = list(map(self._on_sheet, piece.triangle))
        x, y = (round(sum(values) / 3, 4) for values in zip(*corners, strict=True))
        anchor = box.size[0] / 4
        return (
            f'(pad "{number}" smd custom (at {_xy((x, y), origin)}) (size {_xy((anchor, anchor))}) {common} '
            "(options (clearance outline) (anchor circle)) "
            f"(primitives (gr_poly {_pts(corners, (x, y))} (width 0) (fill yes))))"
        )
