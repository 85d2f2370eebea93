"""DXF in millimetres, for a milling machine or a field solver. The origin is the lower left corner."""

import io

import ezdxf.filemanagement
from ezdxf.units import MM as MILLIMETRES

from labamp.fabricate.artwork import Artwork
from labamp.fabricate.geometry import Point
from labamp.fabricate.shapes import outlines, to_mm, union


def dxf_file(art: Artwork) -> bytes:
    """Closed polylines on a layer each. The top copper is merged with the vias' rings, so none overlap."""
    x0, y0, _, _ = art.bounds

    def moved(point: Point) -> Point:
        return to_mm(point[0] - x0), to_mm(point[1] - y0)

    document = ezdxf.filemanagement.new("R2010", units=MILLIMETRES)
    space = document.modelspace()
    for layer, colour, shapes in (
        ("OUTLINE", 7, [art.edge]),
        ("TOP_COPPER", 1, outlines(union([*art.top, *(via.corners for via in art.vias)]))),
        ("BOTTOM_COPPER", 5, art.plane),
        ("TOP_MASK_OPENINGS", 3, art.top_mask),
    ):
        document.layers.add(layer, color=colour)
        for shape in shapes:
            space.add_lwpolyline(map(moved, shape), close=True, dxfattribs={"layer": layer})
    document.layers.add("DRILL", color=4)
    for via in art.vias:
        space.add_circle(moved(via.box.centre), to_mm(via.drill / 2), dxfattribs={"layer": "DRILL"})
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue().encode("utf-8")
