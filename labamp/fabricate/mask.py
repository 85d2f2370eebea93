"""The top solder mask. The line models have none, so it is kept off the RF copper."""

from labamp.fabricate.geometry import MM, Box, bounds
from labamp.fabricate.layout import Layout
from labamp.fabricate.shapes import Outline, offset, outlines, parts_touching, union
from labamp.fabricate.terminals import LEG_OUTER

#: The opening around a pad.
PAD_CLEARANCE = 0.05 * MM
#: The strip of mask around a part's pad, which keeps its solder from running down the line.
DAM = 0.2 * MM
#: No opening is narrower than this.
SLIVER = 0.2 * MM
#: Copper that is all this near to a part's pad would be mostly dam, so it gets no window of its own.
_UNDER_DAMS = 0.7 * MM


def rf_windows(layout: Layout) -> list[Box]:
    """The RF copper and the substrate beside it, where most of the fringing field is."""
    margin = min(max(layout.substrate.h, 0.3 * MM), 0.8 * MM)
    near_pads = [piece.box.grown(_UNDER_DAMS) for piece in layout.pieces if piece.kind == "land"]
    boxes = (piece.box for piece in layout.pieces if piece.is_rf)
    return [box.grown(margin) for box in boxes if not any(bounds((box, pad)) == pad for pad in near_pads)]


def pad_openings(layout: Layout) -> list[Box]:
    """The openings of everything that is soldered."""
    return [piece.box.grown(PAD_CLEARANCE) for piece in layout.pieces if piece.kind in ("land", "terminal")]


def bottom_openings(layout: Layout) -> list[Box]:
    """Bare ground plane for the lower legs and the body of each connector."""
    return [connector.port.pose.box(connector.length, 2 * LEG_OUTER) for connector in layout.connectors]


def top_openings(layout: Layout) -> list[Outline]:
    """The openings over the RF lines. `pad_openings` come on top of them."""
    dams = [box.grown(DAM) for box in pad_openings(layout)]
    dams += [component.body for component in layout.copper.components]
    dams += [piece.box.grown(DAM) for piece in layout.pieces if piece.kind == "track"]
    dams += [c.port.pose.ahead(c.length).box(DAM, 2 * LEG_OUTER) for c in layout.connectors]
    windows = offset(union(rf_windows(layout)), DAM, -DAM).difference(union(dams))
    windows = offset(windows, -SLIVER / 2, SLIVER / 2).intersection(union([layout.outline]))
    return outlines(parts_touching(windows, union(piece.box for piece in layout.pieces if piece.is_rf)))
