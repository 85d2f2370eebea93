"""A circuit drawn in copper, to the geometry in `docs/circuit-file.md` and with no RF copper added."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import (
    Bend,
    Branch,
    DeviceElement,
    Element,
    IdealLine,
    Line,
    Part,
    Side,
    Stub,
    Via,
    is_shunt,
)
from labamp.circuit.footprint import LEAD_GAP, SHORT_COMMON, Footprint, Role
from labamp.circuit.packages import PACKAGES
from labamp.fabricate.geometry import EPSILON, MM, Box, Kind, Piece, Pose
from labamp.fabricate.rules import Violation, ring_diameter


class Cursor(NamedTuple):
    """Where the next piece starts, and what it inherits."""

    pose: Pose
    island: int
    run: int
    last: Piece | None = None
    stage: int = 0
    is_rf: bool = True


class Component(NamedTuple):
    """A part or a device on the board, with its body and its lands by pin number."""

    element: Part | DeviceElement
    body: Box
    lands: tuple[Piece, ...]


class DeviceTerminal(NamedTuple):
    """The island of copper at one pin of a device."""

    device: str
    role: Role
    island: int


@dataclass
class Copper:
    """The pieces of a circuit, and how they are related.

    `ports` face into the board. `neighbours` are pairs of runs that meet at a tee, a bend or a device.
    `supplies` maps a branch's name to the end of its copper.
    """

    pieces: list[Piece] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    terminals: list[DeviceTerminal] = field(default_factory=list)
    ports: list[Cursor] = field(default_factory=list)
    supplies: dict[str, Cursor] = field(default_factory=dict)
    open_ends: list[tuple[Cursor, float]] = field(default_factory=list)
    neighbours: set[frozenset[int]] = field(default_factory=set)
    numbers: Iterator[int] = field(default_factory=itertools.count)

    def add(self, at: Cursor, name: str, kind: Kind, box: Box, **more: Any) -> Cursor:
        """Add a piece that follows the cursor's last one."""
        is_rf = at.is_rf and kind in ("line", "bend", "tee")
        self.pieces.append(Piece(name, kind, box, at.island, at.last, at.run, at.stage, is_rf, **more))
        return at._replace(last=self.pieces[-1])

    def strip(self, at: Cursor, name: str, kind: Kind, length: float, width: float, pin: str = "") -> Cursor:
        """Add a straight piece, and move to its end."""
        if length < EPSILON:
            return at
        return self.add(at, name, kind, at.pose.box(length, width), pin=pin)._replace(
            pose=at.pose.ahead(length)
        )

    def via(self, at: Cursor, name: str, drill: float) -> Cursor:
        """Add a via with its centre at the cursor."""
        ring = ring_diameter(drill)
        return self.add(at, name, "via", Box.around(*at.pose.point, ring, ring), drill=drill)

    def new_run(self, at: Cursor, pose: Pose) -> Cursor:
        """Leave the cursor's run in another direction."""
        run = next(self.numbers)
        self.neighbours.add(frozenset((at.run, run)))
        return at._replace(pose=pose, run=run)


def footprint_of(device: DeviceElement) -> Footprint:
    """The device's own footprint, or else the generic cross."""
    return device.footprint or Footprint()


def undrawable(circuit: Circuit) -> tuple[Violation, ...]:
    """The elements that have no shape in copper."""
    problems = []
    for element in circuit.walk():
        if isinstance(element, IdealLine):
            problem = "is an ideal line, which cannot be drawn: give it a width and a length"
        elif isinstance(element, Part) and element.package is None:
            problem = f'is an ideal {element.type}, which cannot be drawn: give it a package, such as "0402"'
        elif isinstance(element, Branch) and is_shunt(element.elements[0]):
            problem = "starts with a shunt element, which has no copper to hang from: start it with a line"
        elif isinstance(element, DeviceElement) and element.common_paths > footprint_of(element).common_paths:
            problem = (
                f"has {element.common_paths} common paths, and its footprint has leads for "
                f"{footprint_of(element).common_paths}: lower common_paths"
            )
        else:
            continue
        problems.append(Violation("drawable", f"{element.name} {problem}.", (element.name,)))
    if not problems and circuit.substrate is None:
        problems.append(Violation("drawable", "The circuit has no substrate: name one.", ()))
    return tuple(problems)


def draw_copper(circuit: Circuit, input_y: float = 0.0) -> Copper:
    """Draw from the input port, which is at x = 0, along +x. Nothing may be `undrawable`."""
    copper = Copper()
    start = Cursor(Pose(0.0, input_y), next(copper.numbers), next(copper.numbers))
    end = _Pen(copper, circuit.via_diameter).chain(start, circuit.elements)
    copper.ports += [start, end._replace(pose=end.pose.reversed())]
    return copper


def _path_width(element: Element) -> float | None:
    """The width of the element's own copper where it starts."""
    if isinstance(element, Line | Stub | Bend):
        return element.width
    if isinstance(element, Part) and element.package:
        return PACKAGES[element.package].pad_width
    return None


def _neighbour_width(elements: Sequence[Element]) -> float | None:
    """The width of the first copper on the path, looking past tees."""
    return next((_path_width(element) for element in elements if not is_shunt(element)), None)


def arm_width(element: Element) -> float:
    """The width of an element or a branch where it starts: as much of the path as its tee takes up."""
    return _path_width(element.elements[0] if isinstance(element, Branch) else element) or 0.0


def tee_widths(elements: Sequence[Element], index: int) -> tuple[float, float]:
    """The widths of the path before and after the tee of the arm at `index`."""
    before, after = _neighbour_width(elements[:index][::-1]), _neighbour_width(elements[index + 1 :])
    arm = arm_width(elements[index])
    return before or after or arm, after or before or arm


def _last_bypass(branch: Branch) -> int:
    """The index of the last shunt capacitor of a feed: beyond it there is only DC."""
    shunts = [i for i, e in enumerate(branch.elements) if e.type == "capacitor" and is_shunt(e)]
    return shunts[-1] if shunts and branch.end == "supply" else len(branch.elements)


@dataclass
class _Pen:
    copper: Copper
    drill: float

    def chain(self, at: Cursor, elements: Sequence[Element], rf_until: float = float("inf")) -> Cursor:
        side: Side = "right"
        for index, element in enumerate(elements):
            at = at._replace(is_rf=at.is_rf and index < rf_until)
            if is_shunt(element):
                side = getattr(element, "side", None) or ("left" if side == "right" else "right")
                at = self.tee(at, element, max(tee_widths(elements, index)), side)
            elif isinstance(element, Line):
                at = self.copper.strip(at, element.name, "line", element.length, element.width)
            elif isinstance(element, Bend):
                at = self.bend(at, element)
            elif isinstance(element, Part):
                at = self.part(at, element)
            elif isinstance(element, Via):
                at = self.copper.via(at, element.name, element.diameter)
            elif isinstance(element, DeviceElement):
                at = self.device(at, element)
        return at

    def grounded(self, at: Cursor, name: str) -> None:
        if at.last is None or at.last.kind != "via":
            self.copper.via(at, name, self.drill)

    def tee(self, at: Cursor, element: Element, width: float, side: Side) -> Cursor:
        length = arm_width(element)
        beyond = self.copper.strip(at, element.name, "tee", length, width)
        arm = self.copper.new_run(beyond, at.pose.ahead(length / 2).turned(side).ahead(width / 2))
        if isinstance(element, Branch):
            end = self.chain(arm, element.elements, _last_bypass(element))
        elif isinstance(element, Stub):
            end = self.copper.strip(arm, element.name, "line", element.length, element.width)
        elif isinstance(element, Part):
            end = self.part(arm, element)
        if isinstance(element, Branch) and element.end == "supply":
            self.copper.supplies[element.name] = end._replace(is_rf=False)
        elif element.is_grounded if isinstance(element, Branch) else element.type != "open_stub":
            self.grounded(end, element.name)
        elif end.last is not None and end.last is not beyond.last:
            self.copper.open_ends.append((end, end.last.box.size[1 if end.pose.dx else 0]))
        return beyond

    def bend(self, at: Cursor, bend: Bend) -> Cursor:
        """The mitre cuts the square along its diagonal."""
        half = bend.width / 2
        inner = at.pose.turned(bend.turn).ahead(half)
        outer = at.pose.turned(bend.turn).ahead(-half)
        far = inner._replace(dx=at.pose.dx, dy=at.pose.dy).ahead(bend.width)
        square = at.pose.box(bend.width, bend.width)
        at = self.copper.add(at, bend.name, "bend", square, triangle=(inner.point, outer.point, far.point))
        return self.copper.new_run(at, at.pose.ahead(half).turned(bend.turn).ahead(half))

    def part(self, at: Cursor, part: Part) -> Cursor:
        assert part.package is not None
        length, width, gap = PACKAGES[part.package][:3]
        body = at.pose.ahead(0.4 * length).box(1.2 * length + gap, 0.9 * width)
        at = self.copper.strip(at, part.name, "land", length, width, pin="1")
        at = at._replace(pose=at.pose.ahead(gap), island=next(self.copper.numbers), last=None)
        at = self.copper.strip(at, part.name, "land", length, width, pin="2")
        self.copper.components.append(Component(part, body, tuple(self.copper.pieces[-2:])))
        return at

    def device(self, at: Cursor, device: DeviceElement) -> Cursor:
        footprint = footprint_of(device)
        entry, exit_, *commons = footprint.leads
        ux, uy = at.pose.dx, at.pose.dy

        def place(x: float, y: float, dx: int = 1, dy: int = 0) -> Pose:
            x, y = x - entry.x, y - entry.y
            origin = at.pose
            return Pose(
                origin.x + x * ux - y * uy, origin.y + x * uy + y * ux, dx * ux - dy * uy, dx * uy + dy * ux
            )

        def box(x: float, y: float, size_x: float, size_y: float) -> Box:
            return place(x - size_x / 2, y).box(size_x, size_y)

        pins = {}
        for land in footprint.lands:
            start = at if land.role == "input" else at._replace(island=next(self.copper.numbers), last=None)
            pins[land.pin] = self.copper.add(start, device.name, "land", box(*land[2:]), pin=str(land.pin))
            self.copper.terminals.append(DeviceTerminal(device.name, land.role, start.island))
        lands = tuple(self.copper.pieces[-len(pins) :])
        self.copper.components.append(Component(device, box(0, 0, *footprint.body), lands))

        beyond = self.copper.new_run(pins[exit_.land.pin], place(exit_.x, exit_.y))._replace(
            stage=at.stage + 1
        )
        is_long = sum(getattr(element, "length", 0) for element in device.common) > SHORT_COMMON + EPSILON
        for lead in commons[: device.common_paths if device.common else None]:
            start = self.copper.new_run(pins[lead.land.pin], place(lead.x, lead.y, *lead.direction))
            self.copper.neighbours.add(frozenset((start.run, beyond.run)))
            if not device.common:
                start = self.clear_of_pads(start, device.name, [pins[entry.land.pin], pins[exit_.land.pin]])
            self.grounded(self.chain(start._replace(is_rf=is_long), device.common), device.name)
        return beyond

    def clear_of_pads(self, at: Cursor, name: str, signals: list[Cursor]) -> Cursor:
        """Where no common lead is simulated, a small footprint's pad grows until its via has room."""
        pads = [signal.last.box for signal in signals if signal.last]
        needed = ring_diameter(self.drill) / 2 + LEAD_GAP
        lengths = (step * 0.05 * MM for step in itertools.count())
        length = next(x for x in lengths if min(map(at.pose.ahead(x).box(0, 0).distance, pads)) >= needed)
        assert at.last is not None
        return self.copper.strip(at, name, "track", length, at.last.box.size[1 if at.pose.dx else 0])
