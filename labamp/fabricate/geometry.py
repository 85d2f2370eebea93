"""Boxes, poses and pieces of copper. All are in metres, seen from above, with y upwards.

Every line runs along x or y, so distances between pieces are distances between boxes.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from labamp.circuit.elements import Side

MM = 1e-3
#: Lengths that differ by less than this are equal.
EPSILON = 1e-9

Point = tuple[float, float]


class Box(NamedTuple):
    """A rectangle along the axes."""

    x0: float
    y0: float
    x1: float
    y1: float

    @classmethod
    def around(cls, x: float, y: float, size_x: float, size_y: float) -> "Box":
        """The box of this size with its centre at (x, y)."""
        return cls(x - size_x / 2, y - size_y / 2, x + size_x / 2, y + size_y / 2)

    @property
    def centre(self) -> Point:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def size(self) -> Point:
        return self.x1 - self.x0, self.y1 - self.y0

    @property
    def corners(self) -> tuple[Point, ...]:
        return (self.x0, self.y0), (self.x1, self.y0), (self.x1, self.y1), (self.x0, self.y1)

    def grown(self, margin: float) -> "Box":
        return Box(self.x0 - margin, self.y0 - margin, self.x1 + margin, self.y1 + margin)

    def gaps(self, other: "Box") -> Point:
        """The distance to another box along x and along y: negative where they overlap on that axis."""
        return (
            max(self.x0, other.x0) - min(self.x1, other.x1),
            max(self.y0, other.y0) - min(self.y1, other.y1),
        )

    def distance(self, other: "Box") -> float:
        return math.hypot(*(max(gap, 0.0) for gap in self.gaps(other)))

    def overlaps(self, other: "Box") -> bool:
        """Whether they share an area, not just an edge."""
        return max(self.gaps(other)) < -EPSILON


def bounds(boxes: Iterable[Box]) -> Box:
    """The smallest box that holds them all."""
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return Box(min(x0), min(y0), max(x1), max(y1))


def circle(centre: Point, radius: float) -> tuple[Point, ...]:
    """A circle as a polygon."""
    angles = (step * math.tau / 32 for step in range(32))
    return tuple((centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in angles)


class Pose(NamedTuple):
    """A point on a line's axis, and the unit vector along the line."""

    x: float
    y: float
    dx: int = 1
    dy: int = 0

    @property
    def point(self) -> Point:
        return self.x, self.y

    def ahead(self, length: float) -> "Pose":
        return Pose(self.x + self.dx * length, self.y + self.dy * length, self.dx, self.dy)

    def turned(self, side: Side) -> "Pose":
        sign = 1 if side == "left" else -1
        return Pose(self.x, self.y, -sign * self.dy, sign * self.dx)

    def reversed(self) -> "Pose":
        return Pose(self.x, self.y, -self.dx, -self.dy)

    def box(self, length: float, width: float) -> Box:
        """The strip that starts here."""
        return Box.around(*self.ahead(length / 2).point, *((length, width) if self.dx else (width, length)))


SIDES: tuple[Side, Side] = ("left", "right")

#: `land` is soldered to a part and `terminal` to a connector or a wire. A `track` is not simulated.
Kind = Literal["line", "bend", "tee", "land", "terminal", "track", "via"]


@dataclass(frozen=True, eq=False)
class Piece:
    """One shape of top copper: a box, a bend's `triangle` within it, or a via's ring within it.

    Pieces of one `island` are joined in copper, each to the piece that it `follows`. Pieces of one `run` lie
    in a straight row. `stage` counts the transistors between the piece and the input.
    """

    element: str
    kind: Kind
    box: Box
    island: int
    follows: "Piece | None" = None
    run: int = -1
    stage: int = 0
    is_rf: bool = False
    pin: str = ""
    triangle: tuple[Point, ...] = ()
    drill: float = 0.0

    @property
    def corners(self) -> tuple[Point, ...]:
        """The outline: for a via, a polygon within 2 µm of the usual ring."""
        return circle(self.box.centre, self.radius) if self.radius else self.triangle or self.box.corners

    @property
    def radius(self) -> float:
        """The radius of a via's ring, and zero for any other piece."""
        return self.box.size[0] / 2 if self.kind == "via" else 0.0

    def distance(self, other: "Piece") -> float:
        """The gap between two pieces, or zero where they meet. A bend counts as its whole square."""
        cores = self.box.grown(-self.radius).distance(other.box.grown(-other.radius))
        return max(cores - self.radius - other.radius, 0.0)
