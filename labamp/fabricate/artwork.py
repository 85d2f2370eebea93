"""The layers of one or more layouts as plain shapes, for the writers of Gerber, DXF and print."""

from collections.abc import Sequence
from dataclasses import dataclass

from labamp.fabricate.geometry import MM, Box, Piece
from labamp.fabricate.labels import Label, place_labels
from labamp.fabricate.layout import Layout
from labamp.fabricate.mask import bottom_openings, pad_openings, top_openings
from labamp.fabricate.shapes import Outline, offset, outlines, union

#: The ground plane stops this far from the routed edge, except under the connectors.
PLANE_SETBACK = 0.3 * MM


@dataclass(frozen=True)
class Artwork:
    """One board, in metres. `top` is the merged copper, without the rings of the `vias`."""

    edge: Outline
    top: list[Outline]
    pads: list[Piece]
    vias: list[Piece]
    plane: list[Outline]
    top_mask: list[Outline]
    bottom_mask: list[Box]
    labels: list[Label]

    @property
    def bounds(self) -> Box:
        xs, ys = zip(*self.edge, strict=True)
        return Box(min(xs), min(ys), max(xs), max(ys))


def artwork(layouts: Sequence[Layout]) -> Artwork:
    """The board that these layouts make together. Their outlines must adjoin."""
    pieces = [piece for layout in layouts for piece in layout.pieces]
    board = union(layout.outline for layout in layouts)
    bare_plane = [box for layout in layouts for box in bottom_openings(layout)]
    openings: list[Outline | Box] = [box for layout in layouts for box in pad_openings(layout)]
    openings += [window for layout in layouts for window in top_openings(layout)]
    (edge,) = outlines(board)
    return Artwork(
        edge=edge,
        top=outlines(union(piece.corners for piece in pieces if piece.kind != "via")),
        pads=[piece for piece in pieces if piece.kind in ("land", "terminal")],
        vias=[piece for piece in pieces if piece.kind == "via"],
        plane=outlines(offset(board, -PLANE_SETBACK).union(union(bare_plane))),
        top_mask=outlines(union(openings).intersection(board)),
        bottom_mask=bare_plane,
        labels=[label for layout in layouts for label in place_labels(layout)],
    )
