"""A picture of the assembled board."""

from collections.abc import Iterable, Sequence
from html import escape

from labamp.circuit.elements import DeviceElement
from labamp.fabricate.copper import Component
from labamp.fabricate.geometry import MM, Piece, Point
from labamp.fabricate.labels import STROKE, place_labels
from labamp.fabricate.layout import Layout
from labamp.fabricate.mask import pad_openings, top_openings
from labamp.fabricate.parts_list import package_text, value_text
from labamp.fabricate.rules import millimetres

_SUBSTRATE, _COPPER, _MASK, _INK = "#efe9d4", "#c47f33", "#11593a", "#6b7280"
_BODIES = {"capacitor": "#8a6a48", "resistor": "#1c1c1e", "inductor": "#3566b0", "device": "#1c1c1e"}
_BORDER = 1.0
_CAPTION = 3.0


def layout_svg(layout: Layout) -> str:
    """The top of the board, in a view box of millimetres. Pointing at copper or at a part shows its name."""
    x0, y0, x1, y1 = (edge / MM for edge in layout.outline)
    width, height = x1 - x0 + 2 * _BORDER, y1 - y0 + 2 * _BORDER + _CAPTION
    scale = min(900 / width, 700 / height)
    board = _path([layout.outline.corners])
    copper = "".join(map(_piece, layout.pieces))
    openings = _path([*top_openings(layout)])
    pads = [piece for piece in layout.pieces if piece.kind in ("land", "terminal")]
    holes = (_circle(via.box.centre, via.drill / 2) for via in layout.vias)
    labels = (
        f'<path d="{_path(label.strokes, closed=False)}">{_title(label.text)}</path>'
        for label in place_labels(layout)
    )
    substrate = layout.substrate.name or f"er {layout.substrate.er:g}, {millimetres(layout.substrate.h)}"
    caption = f"{x1 - x0:.1f} × {y1 - y0:.1f} mm, {substrate}"
    font_size = min(14 / scale, 1.5, 1.6 * (x1 - x0) / len(caption))
    bare_pads = [
        box._replace(x0=max(box.x0, layout.outline.x0), x1=min(box.x1, layout.outline.x1)).corners
        for box in pad_openings(layout)
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width * scale:.0f}" '
        f'height="{height * scale:.0f}" '
        f'viewBox="{x0 - _BORDER:.3f} {-y1 - _BORDER:.3f} {width:.3f} {height:.3f}">'
        f"{_title('Board layout, seen from above')}"
        f'<path d="{board}" fill="{_SUBSTRATE}"/>'
        # A hairline hides the seams that anti-aliasing leaves between pieces.
        f'<g fill="{_COPPER}" stroke="{_COPPER}" stroke-width="0.02">{copper}</g>'
        f'<path d="{board}{openings}" fill="{_MASK}" fill-opacity="0.82" fill-rule="evenodd" '
        'pointer-events="none"/>'
        f'<path d="{_path(bare_pads)}" fill="{_SUBSTRATE}"/>'
        f'<g fill="{_COPPER}">{"".join(map(_piece, pads))}</g>'
        f'<g fill="#222">{"".join(holes)}</g>'
        f"{''.join(map(_component, layout.copper.components))}"
        f'<g fill="none" stroke="#fff" stroke-width="{STROKE / MM:.3f}" stroke-linecap="round" '
        f'stroke-linejoin="round">{"".join(labels)}</g>'
        f'<text x="{x0:.3f}" y="{-y0 + 2.2:.3f}" font-size="{font_size:.2f}" font-family="sans-serif" '
        f'fill="{_INK}">{_text(caption)}</text></svg>'
    )


def _path(outlines: Iterable[Sequence[Point]], closed: bool = True) -> str:
    return "".join(
        "M" + " ".join(f"{round(x / MM, 3):g},{round(-y / MM, 3):g}" for x, y in points) + "Z" * closed
        for points in outlines
    )


def _circle(centre: Point, radius: float, content: str = "") -> str:
    x, y = centre
    return f'<circle cx="{x / MM:.3f}" cy="{-y / MM:.3f}" r="{radius / MM:.3f}">{content}</circle>'


def _text(text: str) -> str:
    return escape("".join(c if c.isprintable() else " " for c in text))


def _title(text: str) -> str:
    return f"<title>{_text(text)}</title>"


def _piece(piece: Piece) -> str:
    if piece.kind == "via":
        return _circle(piece.box.centre, piece.radius, _title(f"{piece.element}: via"))
    size = " × ".join(map(millimetres, piece.box.size))
    name = f"{piece.element} pin {piece.pin}" if piece.pin else piece.element
    return f'<path d="{_path([piece.corners])}">{_title(f"{name}: {size}")}</path>'


def _component(component: Component) -> str:
    """The body, and on a device a dot at pin 1."""
    element, body, lands = component
    dot = ""
    if isinstance(element, DeviceElement):
        core = body.grown(-min(0.3 * MM, min(body.size) / 2))
        x, y = lands[0].box.centre
        spot = (min(max(x, core.x0), core.x1), min(max(y, core.y0), core.y1))
        pin = "Pin 1"
        dot = f'<g fill="#ddd">{_circle(spot, 0.13 * MM, _title(pin))}</g>'
    about = f"{value_text(element)}, {package_text(element)}"
    return (
        f'<path d="{_path([body.corners])}" fill="{_BODIES[element.type]}" fill-opacity="0.85" stroke="#ddd" '
        f'stroke-width="0.04">{_title(f"{element.name}: {about}")}</path>{dot}'
    )
