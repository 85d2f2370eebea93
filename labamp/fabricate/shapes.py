"""Polygons by shapely. They are in millimetres here, on a grid of 0.1 µm so that abutting edges merge."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import shapely

from labamp.fabricate.geometry import MM, Box, Point

Shape = Any
Outline = tuple[Point, ...]


def to_mm(length: float) -> float:
    """A length on the grid. The nudge makes two nearly equal lengths halfway between grid points agree."""
    return round(length / MM + 3e-9, 4) + 0.0


def union(outlines: Iterable[Sequence[Point] | Box]) -> Shape:
    """The area covered by boxes and outlines that are given in metres."""
    rings = (outline.corners if isinstance(outline, Box) else outline for outline in outlines)
    return shapely.union_all([shapely.Polygon([(to_mm(x), to_mm(y)) for x, y in ring]) for ring in rings])


def offset(shape: Shape, *distances: float) -> Shape:
    """The shape grown by each distance in metres in turn, with square corners."""
    for distance in distances:
        shape = shape.buffer(distance / MM, join_style="mitre")
    return shape


def parts_touching(shape: Shape, other: Shape) -> Shape:
    """The separate parts of a shape that meet another."""
    return shapely.union_all([part for part in shapely.get_parts(shape) if part.intersects(other)])


def outlines(shape: Shape) -> list[Outline]:
    """Outlines in metres that cover the shape. A part with a hole is cut in two through the hole."""
    return [
        tuple((x * MM, y * MM) for x, y in polygon.simplify(1e-6).exterior.coords[:-1])
        for polygon in _without_holes(shape)
    ]


def _without_holes(shape: Shape) -> Iterator[Shape]:
    for polygon in shapely.get_parts(shape):
        if polygon.geom_type != "Polygon" or polygon.area < 1e-8:
            continue
        if not polygon.interiors:
            yield polygon
            continue
        x0, y0, x1, y1 = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[0]).representative_point().x
        for half in (shapely.box(x0, y0, cut, y1), shapely.box(cut, y0, x1, y1)):
            yield from _without_holes(polygon.intersection(half))
