"""Measure exported Gerber and drill files with gerbonara, by walking the circuit without labamp's layout."""

import shapely
from gerbonara import LayerStack
from gerbonara.graphic_primitives import Circle

from labamp.circuit.packages import PACKAGES

PROBE = 0.002


def shape_of(layer):
    """Everything that a layer draws, as one shape in millimetres."""
    shapes = []
    for drawn in layer.objects:
        for primitive in drawn.to_primitives("mm"):
            if isinstance(primitive, Circle):
                shapes.append(shapely.Point(primitive.x, primitive.y).buffer(primitive.r))
            else:
                shapes.append(shapely.Polygon(primitive.to_arc_poly().outline))
    return shapely.union_all(shapes)


def width_of(element):
    if element.type == "branch":
        return width_of(element.elements[0])
    package = getattr(element, "package", None)
    return 1e3 * (PACKAGES[package].pad_width if package else getattr(element, "width", 0))


def is_arm(element):
    return (
        element.type in ("open_stub", "short_stub", "branch") or getattr(element, "connection", "") == "shunt"
    )


class Survey:
    """`errors` maps each measured width, length and hole to its error in millimetres.

    Points and directions are complex numbers. The copper that the circuit should have is gathered in `expected`.
    """

    def __init__(self, archive, circuit):
        self.stack = LayerStack.open(archive)
        self.copper = shape_of(self.stack["top", "copper"])
        self.holes = [
            (complex(h.x, h.y), h.tool.diameter) for layer in self.stack.drill_layers for h in layer.objects
        ]
        self.drill, self.errors, self.expected = circuit.via_diameter * 1e3, {}, []
        at_edge = shapely.get_parts(self.copper.intersection(shapely.LineString([(0.01, -1), (0.01, 1e3)])))
        _, launch, _ = sorted(at_edge, key=lambda part: part.centroid.y)
        end, _ = self.walk(circuit.elements, launch.centroid.y * 1j, 1)
        (x0, _), (x1, _) = self.stack.outline.bounding_box("mm")
        self.errors["board length"] = (x1 - x0 - 0.05) - end.real

    def reach(self, point, direction):
        """How far the copper goes on from a point."""
        far = point + 500 * direction
        ray = shapely.LineString([(point.real, point.imag), (far.real, far.imag)])
        runs = shapely.get_parts(shapely.line_merge(self.copper.intersection(ray)))
        return next(
            (run.length for run in runs if run.distance(shapely.Point(point.real, point.imag)) < 1e-6), 0
        )

    def strip(self, point, way, length, width):
        corners = [
            point + way * complex(a, b * width / 2) for a, b in ((0, -1), (length, -1), (length, 1), (0, 1))
        ]
        self.expected.append(shapely.Polygon([(c.real, c.imag) for c in corners]))
        return point + way * length

    def via(self, name, point, drill):
        centre, diameter = min(self.holes, key=lambda hole: abs(hole[0] - point))
        self.errors[f"{name} via at {point:.2f}"] = abs(centre - point) + abs(diameter - drill)
        self.expected.append(shapely.Point(point.real, point.imag).buffer(drill / 2 + 0.15))

    def in_line(self, element, point, way):
        width = width_of(element)
        if element.type in ("resistor", "capacitor", "inductor"):
            length, _, gap = (1e3 * size for size in PACKAGES[element.package][:3])
            point = self.strip(point, way, length, width) + way * gap
            return self.strip(point, way, length, width)
        length = element.length * 1e3
        if length > 2 * PROBE:
            first = point + way * PROBE
            self.errors[f"{element.name} width"] = (
                self.reach(first, way * 1j) + self.reach(first, way * -1j) - width
            )
        if element.type == "open_stub":
            self.errors[f"{element.name} length"] = self.reach(point, way) - length
        return self.strip(point, way, length, width)

    def walk(self, elements, point, way):
        side = "right"
        for index, element in enumerate(elements):
            if is_arm(element):
                side = element.side or {"left": "right", "right": "left"}[side]
                sides = (elements[:index][::-1], elements[index + 1 :])
                beside = max(next((width_of(e) for e in run if not is_arm(e)), 0) for run in sides)
                self.arm(element, point, way, beside or width_of(element), 1j if side == "left" else -1j)
                point += way * width_of(element)
            elif element.type == "bend":
                turn, half = 1j if element.turn == "left" else -1j, width_of(element) / 2
                corners = [point + way * half * offset for offset in (turn, -turn, 2 + turn)]
                self.expected.append(shapely.Polygon([(c.real, c.imag) for c in corners]))
                point, way = point + way * half * (1 + turn), way * turn
            elif element.type == "device":
                point = self.device(element, point)
            elif element.type != "via":
                point = self.in_line(element, point, way)
        return point, way

    def arm(self, element, point, way, beside, turn):
        self.strip(point, way, width_of(element), beside)
        start = point + way * (width_of(element) / 2 + turn * beside / 2)
        if element.type == "branch":
            end, _ = self.walk(element.elements, start, way * turn)
        else:
            end = self.in_line(element, start, way * turn)
        if element.type != "open_stub" and getattr(element, "end", "ground") == "ground":
            self.via(element.name, end, self.drill)

    def device(self, element, point):
        entry, exit_, *commons = element.footprint.leads
        centre = point - 1e3 * complex(entry.x, entry.y)
        for land in element.footprint.lands:
            start = centre + 1e3 * complex(land.x - land.size_x / 2, land.y)
            self.strip(start, 1, 1e3 * land.size_x, 1e3 * land.size_y)
        for lead in commons:
            end, _ = self.walk(
                element.common, centre + 1e3 * complex(lead.x, lead.y), complex(*lead.direction)
            )
            self.via(element.name, end, self.drill)
        return centre + 1e3 * complex(exit_.x, exit_.y)

    def differences(self, tolerance):
        """The copper that is missing, and the separate shapes that are extra, beyond a tolerance in millimetres."""
        expected = shapely.union_all(
            [shape.buffer(1e-6, join_style="mitre") for shape in self.expected if shape.area > 1e-9]
        )
        missing = expected.difference(self.copper.buffer(tolerance))
        return missing, shapely.get_parts(self.copper.difference(expected.buffer(tolerance)))

    def is_terminal(self, shape):
        """Whether an extra shape is a connector's ground pad or holds a pad for a wire."""
        return shape.buffer(-0.85).area > 0
