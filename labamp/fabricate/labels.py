"""The silkscreen: each label at the nearest spot that is clear of copper, mask openings and other labels."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.elements import DeviceElement
from labamp.fabricate.copper import footprint_of
from labamp.fabricate.font import printable, text_strokes, text_width
from labamp.fabricate.geometry import MM, Box, Point, bounds, circle
from labamp.fabricate.layout import Layout
from labamp.fabricate.mask import pad_openings, rf_windows
from labamp.fabricate.nets import fed_terminals
from labamp.fabricate.terminals import Supply

TEXT_HEIGHT = 0.8 * MM
STROKE = 0.15 * MM
_CLEARANCE = 0.15 * MM
_BETWEEN_LABELS = 0.25 * MM
_GRID = 0.1 * MM
_CLOSE, _REACH = 0.5 * MM, 4 * MM
#: A label should be this much nearer to its own part than to any other.
_DISTINCT = 0.6 * MM
_SUPPLY_LABELS = {"input": "VG/VB", "output": "VD/VC", "common": "VS/VE"}
#: The text of the dot beside a device's first pad. No printed text has small letters.
PIN_ONE = "Pin 1"
_DOT = 0.45 * MM


class Label(NamedTuple):
    """A line of text or the dot `PIN_ONE`, and the box that its ink fills."""

    text: str
    box: Box

    @property
    def strokes(self) -> list[tuple[Point, ...]]:
        if self.text == PIN_ONE:
            rings = (circle(self.box.centre, radius) for radius in (STROKE / 3, (_DOT - STROKE) / 2))
            return [(*ring, ring[0]) for ring in rings]
        return text_strokes(self.text, self.box.x0 + STROKE / 2, self.box.y0 + STROKE / 2, TEXT_HEIGHT)


class _Wish(NamedTuple):
    """A text, the boxes that it may stand beside, best first, and how far from them it still makes sense."""

    text: str
    targets: Sequence[Box]
    farthest: float = math.inf


def supply_label(layout: Layout, supply: Supply) -> str:
    """What the silkscreen calls a supply's pad: the pin that it feeds, by the feed's name if that says so."""
    pins = fed_terminals(layout.copper, supply)
    if len(pins) != 1:
        return printable(supply.branch)
    either = _SUPPLY_LABELS[pins[0].role]
    own = ("VCC", "VDD") if pins[0].role == "output" else ()
    label = supply.branch if supply.branch in (*either.split("/"), *own) else either
    return f"{printable(pins[0].device)} {label}" if len(layout.devices) > 1 else label


def place_labels(layout: Layout) -> list[Label]:
    """All the silkscreen. A label for which the board has no room is left out."""
    taken = [*rf_windows(layout), *pad_openings(layout), *(piece.box for piece in layout.pieces)]
    taken += [component.body for component in layout.copper.components]
    taken = [box.grown(_CLEARANCE) for box in taken]
    parts = [bounds(land.box for land in component.lands) for component in layout.copper.components]
    within, labels = layout.outline.grown(-0.4 * MM), []
    lands = [piece for piece in layout.pieces if piece.kind == "land"]
    for element, _, (first, *_) in layout.copper.components:
        if isinstance(element, DeviceElement):
            rivals = [land.box for land in lands if land is not first and land.distance(first) < _REACH]
            if box := _nearest_free((_DOT, _DOT), first.box, rivals, taken, within, shyness=3):
                labels.append(Label(PIN_ONE, box))
                taken.append(box.grown(2 * _BETWEEN_LABELS))
    for text, targets, farthest in _wanted(layout):
        size = (text_width(text, TEXT_HEIGHT) + STROKE, TEXT_HEIGHT + STROKE)
        if box := _beside_one(size, targets, farthest, parts, taken, within):
            labels.append(Label(printable(text), box))
            taken.append(box.grown(_BETWEEN_LABELS)._replace(x0=box.x0 - 0.7 * MM, x1=box.x1 + 0.7 * MM))
    return labels


def _beside_one(
    size: Point, targets: Sequence[Box], farthest: float, parts: list[Box], taken: list[Box], within: Box
) -> Box | None:
    """Beside the first target that has room close by, or else as near to any as can be."""
    found = []
    for target in targets:
        rivals = [part for part in parts if part != target and part.distance(target) < _REACH]
        if box := _nearest_free(size, target, rivals, taken, within):
            if box.distance(target) < _CLOSE:
                return box
            found.append((box.distance(target), box))
    return min(found)[1] if found and min(found)[0] <= farthest else None


def _wanted(layout: Layout) -> Iterator[_Wish]:
    """Those that must be nearest come first."""
    components = sorted(layout.copper.components, key=lambda c: isinstance(c.element, DeviceElement))
    for supply in layout.supplies:
        pad = supply.pad.box
        if supply.ground_pad:
            yield _Wish("GND", [_far_edge(supply.ground_pad.box, pad)])
            pad = _far_edge(pad, supply.ground_pad.box)
        yield _Wish(supply_label(layout, supply), [pad])
    for element, _, lands in components:
        yield _Wish(element.name, [bounds(land.box for land in lands)])
    for connector, text in zip(layout.connectors, ("IN", "OUT"), strict=True):
        lower, upper = sorted((pad.box for pad in connector.ground_pads), key=lambda box: box.y1)
        spots = (upper.centre[0], upper.y1 + 0.7 * MM), (lower.centre[0], lower.y0 - 0.7 * MM)
        yield _Wish(f"{connector.name} {text}", [Box.around(*spot, 0, 0) for spot in spots])
    for end, _ in layout.copper.open_ends:
        if end.last and end.last.kind == "line":
            # Beside other copper, a stub's name would have the wrong one trimmed.
            yield _Wish(end.last.element, [end.pose.ahead(1 * MM).box(0, 0), end.last.box], 1.5 * MM)
    x0, y0, x1, y1 = layout.outline
    if any(footprint_of(device).is_generic for device in layout.devices):
        yield _Wish("GENERIC FOOTPRINT", [Box(x1, y0, x1, y0)])
    if layout.title:
        yield _Wish(layout.title[: max(int((x1 - x0 - 2 * MM) / TEXT_HEIGHT), 1)], [Box(x0, y1, x0, y1)])
    if layout.devices and not layout.supplies:
        yield _Wish("NO BIAS NETWORK", [Box(x0, y0, x0, y0)])


def _far_edge(pad: Box, other: Box) -> Box:
    """A point just beyond the pad, on the side away from the other pad, so that the two labels differ."""
    (x, y), (other_x, other_y) = pad.centre, other.centre
    return Box.around(x + (x - other_x) * 0.6, y + (y - other_y) * 0.6, 0, 0)


def _gaps(xs: FloatArray, ys: FloatArray, size: Point, box: Box) -> FloatArray:
    """The distance from a box to a label centred at each point of a grid."""
    x, y = (np.abs(at - box.centre[i]) - (size[i] + box.size[i]) / 2 for i, at in enumerate((xs, ys)))
    return np.asarray(np.sqrt(np.add.outer(np.maximum(x, 0) ** 2, np.maximum(y, 0) ** 2)))


def _nearest_free(
    size: Point, target: Box, rivals: list[Box], taken: list[Box], within: Box, shyness: float = 0.8
) -> Box | None:
    """Search a grid around the target, and then a coarser one over the whole board.

    `shyness` is the distance from the target that is worth giving for each metre from a rival that is too near.
    """
    half = np.array(size) / 2
    low, high = np.array(within[:2]) + half, np.array(within[2:]) - half
    if np.any(low > high):
        return None
    centre = np.clip(target.centre, low, high)
    for reach in (_REACH + half[0], float(np.max(high - low))):
        step = max(_GRID, reach / 150)
        offsets = step * np.arange(-int(reach / step), int(reach / step) + 1)
        xs, ys = (np.unique(np.clip(centre[i] + offsets, low[i], high[i])) for i in (0, 1))
        # The gap to the target counts most; among equal gaps, the label is centred on it.
        dx, dy = np.abs(xs - target.centre[0])[:, None], np.abs(ys - target.centre[1])[None, :]
        gap = _gaps(xs, ys, size, target)
        cost = gap + 0.1 * np.sqrt(dx**2 + dy**2) + 0.5 * np.minimum(dx, dy)
        for rival in rivals:
            cost += shyness * np.maximum(gap + _DISTINCT - _gaps(xs, ys, size, rival), 0)
        edges = np.array(taken).reshape(-1, 2, 2) + np.array([-half, half])
        spans = np.hstack([np.searchsorted(xs, edges[..., 0]), np.searchsorted(ys, edges[..., 1])])
        for i0, i1, j0, j1 in spans.tolist():
            cost[i0:i1, j0:j1] = np.inf
        i, j = np.unravel_index(np.argmin(cost), cost.shape)
        if np.isfinite(cost[i, j]):
            return Box.around(float(xs[i]), float(ys[j]), *size)
    return None
