"""The copper that is not simulated: the connectors' ground pads, and pads for the supply's wires."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from labamp.design.spacing import FEEDBACK_SPACING
from labamp.design.spec import Board
from labamp.fabricate.copper import Copper, Cursor
from labamp.fabricate.geometry import MM, SIDES, Box, Piece, Pose
from labamp.fabricate.rules import ring_diameter

#: The legs of an edge-launch SMA connector with a 9.5 mm flange lie between these distances from its axis.
LEG_INNER, LEG_OUTER = 3.2 * MM, 5.25 * MM
GROUND_PAD_LENGTHS = (4 * MM, 3 * MM, 2 * MM)
WIRE_PAD = 1.8 * MM
WIRE_PITCH = 2.54 * MM
TRACK_WIDTH = 0.4 * MM
#: Room for a soldering iron around a wire's pad.
ELBOW_ROOM = 0.7 * MM


class Connector(NamedTuple):
    """An edge-launch connector: its pose on the edge, facing into the board, and its two ground pads."""

    name: str
    port: Cursor
    ground_pads: tuple[Piece, ...]

    @property
    def length(self) -> float:
        """How far its pads reach into the board."""
        return self.ground_pads[0].box.size[0 if self.port.pose.dx else 1]


class Supply(NamedTuple):
    """The pads for one supply's two wires, at the end of a `branch`. The ground pad needs room."""

    name: str
    branch: str
    pad: Piece
    ground_pad: Piece | None


def add_terminals(
    copper: Copper, board: Board, height: float, drill: float
) -> tuple[tuple[Connector, ...], tuple[Supply, ...]]:
    """Add connectors J1 and J2 and the supplies' pads to the copper, each where it finds room."""
    names = _free_names({piece.element for piece in copper.pieces})
    drill = max(drill, board.min_drill)
    connectors = tuple(_connector(copper, next(names), port, board, height, drill) for port in copper.ports)
    supplies = tuple(_supply(copper, next(names), branch, board, height, drill) for branch in copper.supplies)
    return connectors, supplies


def is_behind(box: Box, edge: Pose) -> bool:
    """Whether a box reaches past a port's edge of the board."""
    return any((x - edge.x) * edge.dx + (y - edge.y) * edge.dy < -1e-9 for x, y in box.corners)


def _free_names(taken: set[str]) -> Iterator[str]:
    return (name for number in range(1, 10_000) if (name := f"J{number}") not in taken)


def _ground(copper: Copper, pose: Pose) -> Cursor:
    return Cursor(pose, next(copper.numbers), -1, is_rf=False)


def _connector(
    copper: Copper, name: str, port: Cursor, board: Board, height: float, drill: float
) -> Connector:
    """The ground pads stand three substrate heights from the line, as far as the legs allow."""
    line = min(copper.pieces, key=lambda piece: piece.box.distance(port.pose.box(0, 0)))
    half_width = line.box.size[1 if port.pose.dx else 0] / 2
    inner = min(max(half_width + FEEDBACK_SPACING * height, 2 * MM), LEG_INNER)
    ring = ring_diameter(drill)

    def beside(side_distance: float) -> list[Pose]:
        moved = (port.pose.turned(side).ahead(side_distance) for side in SIDES)
        return [port.pose._replace(x=pose.x, y=pose.y) for pose in moved]

    starts, width = beside((inner + LEG_OUTER) / 2), LEG_OUTER - inner
    others = [piece for piece in copper.pieces if piece is not line]
    length = next(
        (
            length
            for length in GROUND_PAD_LENGTHS
            if _is_clear([start.box(length, width) for start in starts], others, board.min_gap, 1 * MM)
        ),
        GROUND_PAD_LENGTHS[-1],
    )
    pads = []
    for start, row in zip(starts, beside(inner + ring / 2 + 0.05 * MM), strict=True):
        at = copper.strip(_ground(copper, start), name, "terminal", length, width, pin="2")
        pads.append(copper.pieces[-1])
        first, pitch = ring / 2 + 0.35 * MM, ring + max(0.3 * MM, board.min_gap)
        for index in range(int((length - first - ring / 2) / pitch + 1e-6) + 1):
            copper.via(at._replace(pose=row.ahead(first + index * pitch)), name, drill)
    return Connector(name, port, tuple(pads))


def _is_clear(boxes: Sequence[Box], pieces: Sequence[Piece], gap: float, rf_gap: float) -> bool:
    return all(
        box.distance(piece.box) >= (max(rf_gap, gap) if piece.is_rf else gap) - 1e-9
        for piece in pieces
        for box in boxes
    )


def _routes(end: Pose, width: float) -> Iterator[list[tuple[Pose, float]]]:
    """Tracks from the end of a feed, shortest first, as poses and lengths: straight on, or with one turn."""
    outward_first = sorted(SIDES, key=lambda side: -end.turned(side).dy * end.y)
    for steps in (*range(2, 12), *range(12, 24, 2), *range(24, 64, 8)):
        length = steps * 0.5 * MM
        yield [(end, length)]
        for side in outward_first:
            for before in (1 * MM, 2.5 * MM):
                if length > before + 1 * MM:
                    corner = end.ahead(before - width / 2).turned(side).ahead(width / 2)
                    yield [(end, before), (corner, length - before)]


def _supply(copper: Copper, name: str, branch: str, board: Board, height: float, drill: float) -> Supply:
    end = copper.supplies[branch]
    width = max(TRACK_WIDTH, board.min_width)
    others = [piece for piece in copper.pieces if piece.island != end.island]
    room, rf_room = max(ELBOW_ROOM, board.min_gap), FEEDBACK_SPACING * height
    pitch = max(WIRE_PITCH, WIRE_PAD + board.min_gap)

    def has_room(pad: Box) -> bool:
        is_on_board = not any(is_behind(pad.grown(ELBOW_ROOM), port.pose) for port in copper.ports)
        return is_on_board and _is_clear([pad], copper.pieces, room, rf_room)

    def ground_spot(tip: Pose) -> Pose | None:
        """Beside the supply's pad, away from the main path if there is a choice, or else beyond it."""
        centre = tip.ahead(WIRE_PAD / 2)
        beside = sorted((centre.turned(side).ahead(pitch) for side in SIDES), key=lambda pose: -abs(pose.y))
        spots = (pose.ahead(-WIRE_PAD / 2) for pose in (*beside, centre.ahead(pitch)))
        return next((spot for spot in spots if has_room(spot.box(WIRE_PAD, WIRE_PAD))), None)

    def fits(route: list[tuple[Pose, float]]) -> bool:
        tracks = [pose.box(length, width) for pose, length in route]
        pad = route[-1][0].ahead(route[-1][1]).box(WIRE_PAD, WIRE_PAD)
        return has_room(pad) and _is_clear(tracks, others, board.min_gap, board.min_gap)

    # Where no route fits, the first is drawn and the checks name what it hits.
    for pose, length in next(filter(fits, _routes(end.pose, width)), next(_routes(end.pose, width))):
        tip = pose.ahead(length)
        end = copper.strip(end._replace(pose=pose), branch, "track", length, width)
    spot = ground_spot(tip)
    copper.strip(end, name, "terminal", WIRE_PAD, WIRE_PAD, pin="1")
    pad = copper.pieces[-1]
    if spot is None:
        return Supply(name, branch, pad, None)
    at = copper.strip(_ground(copper, spot), name, "terminal", WIRE_PAD, WIRE_PAD, pin="2")
    copper.via(at._replace(pose=spot.ahead(WIRE_PAD / 2)), name, drill)
    return Supply(name, branch, pad, at.last)
