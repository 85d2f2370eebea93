"""The top solder mask. The line models have none, so it is kept off the RF copper."""

from collections.abc import Iterator
from typing import Any

from labamp.fabricate.geometry import MM, Box, Point
from labamp.fabricate.layout import Layout
from labamp.fabricate.terminals import LEG_OUTER

#: The opening around a pad.
PAD_CLEARANCE = 0.05 * MM
#: The strip of mask around a part's pad, which keeps its solder from running down the line.
DAM = 0.2 * MM
#: No strip of mask, and no opening, is narrower than this.
SLIVER = 0.12 * MM


def rf_windows(layout: Layout) -> list[Box]:
    """The RF copper and the substrate beside it, where most of the fringing field is."""
    margin = min(max(layout.substrate.h, 0.3 * MM), 0.8 * MM)
    return [piece.box.grown(margin) for piece in layout.pieces if piece.is_rf]


def pad_openings(layout: Layout) -> list[Box]:
    """The openings of everything that is soldered."""
    return [piece.box.grown(PAD_CLEARANCE) for piece in layout.pieces if piece.kind in ("land", "terminal")]


def bottom_openings(layout: Layout) -> list[Box]:
    """Bare ground plane for the lower legs and the body of each connector."""
    return [connector.port.pose.box(connector.length, 2 * LEG_OUTER) for connector in layout.connectors]


def top_openings(layout: Layout) -> list[tuple[Point, ...]]:
    """The outlines, without holes, of the openings over the RF lines. `pad_openings` come on top of them."""
    import shapely

    def union(boxes: list[Box]) -> Any:
        return shapely.union_all([shapely.box(*(round(edge / MM, 4) for edge in box)) for box in boxes])

    def offset(shape: Any, *distances: float) -> Any:
        for distance in distances:
            shape = shape.buffer(distance / MM, join_style="mitre")
        return shape

    dams = [box.grown(DAM) for box in pad_openings(layout)]
    dams += [component.body for component in layout.copper.components]
    dams += [p.box.grown(DAM) for p in layout.pieces if p.kind == "track"]
    dams += [c.port.pose.ahead(c.length).box(DAM, 12 * MM) for c in layout.connectors]
    windows = offset(union(rf_windows(layout)), DAM, -DAM).difference(union(dams))
    windows = offset(windows, -SLIVER / 2, SLIVER / 2).intersection(union([layout.outline]))
    lines = union([piece.box for piece in layout.pieces if piece.is_rf])
    windows = shapely.union_all([part for part in shapely.get_parts(windows) if part.intersects(lines)])
    return [
        tuple((x * MM, y * MM) for x, y in polygon.simplify(1e-5).exterior.coords[:-1])
        for polygon in _without_holes(windows)
    ]


def _without_holes(shape: Any) -> Iterator[Any]:
    """Polygons that cover the shape, cut in two through each hole: few readers of Gerber take holes."""
    import shapely

    for polygon in shapely.get_parts(shape):
        if polygon.geom_type != "Polygon" or polygon.is_empty:
            continue
        if not polygon.interiors:
            yield polygon
            continue
        x0, y0, x1, y1 = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[0]).representative_point().x
        for half in (shapely.box(x0, y0, cut, y1), shapely.box(cut, y0, x1, y1)):
            yield from _without_holes(polygon.intersection(half))
