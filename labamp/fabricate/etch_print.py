"""A PDF at 1:1 for etching at home: the top copper mirrored, then as seen from above, with scale bars."""

from collections.abc import Iterable, Sequence

from labamp.fabricate.artwork import Artwork
from labamp.fabricate.font import text_strokes
from labamp.fabricate.geometry import MM, Point, circle

_POINTS_PER_MM = 72 / 25.4
#: The part of a sheet that A4 and US Letter share.
_SHEET = (210 * MM, 279 * MM)
_MARGIN = 25 * MM
_HEADER = 35 * MM
_BAR = 50 * MM
_CENTRE_MARK = 0.1 * MM
_PAGES = (
    (True, "MIRRORED: PRINTED SIDE AGAINST THE COPPER"),
    (False, "AS SEEN FROM ABOVE: FOR CHECKING PARTS AND THE ETCHED BOARD"),
)


def etch_print(art: Artwork, title: str) -> bytes:
    """Black is copper. A board too large for the sheet gets a larger page, never a smaller scale."""
    size_x, size_y = art.bounds.size
    page = (max(_SHEET[0], size_x + 2 * _MARGIN), max(_SHEET[1], size_y + 2 * _MARGIN + _HEADER))
    return _pdf([_page(art, page, mirrored, (title[:50], use)) for mirrored, use in _PAGES], page)


def _path(outlines: Iterable[Sequence[Point]], paint: str) -> str:
    return "".join(
        " ".join(f"{x / MM:.4f} {y / MM:.4f} {'l' if i else 'm'}" for i, (x, y) in enumerate(points))
        + f" {paint}\n"
        for points in outlines
    )


def _page(art: Artwork, page: Point, mirrored: bool, heading: tuple[str, str]) -> str:
    top = page[1] - _MARGIN
    advice = (
        "PRINT AT ACTUAL SIZE. EACH BAR MUST MEASURE 50 MM.",
        "BLACK IS TOP COPPER. KEEP THE WHOLE BACK AS GROUND.",
    )
    lines = [
        stroke
        for row, text in enumerate((*heading, *advice))
        for stroke in text_strokes(text, _MARGIN, top - row * 4.5 * MM, 2.2 * MM)
    ]
    left, bar_y = _MARGIN - 8 * MM, top - _HEADER + 8 * MM
    lines += [((left, bar_y), (left + _BAR, bar_y)), ((left, bar_y), (left, bar_y - _BAR))]
    for tick in (step * _BAR / 5 for step in range(6)):
        lines.append(((left + tick, bar_y), (left + tick, bar_y + 2 * MM)))
        lines.append(((left, bar_y - tick), (left - 2 * MM, bar_y - tick)))
    lines += text_strokes("50 MM", left + _BAR + 3 * MM, bar_y, 2.2 * MM)

    box = art.bounds
    shift_x, shift_y = _MARGIN + (box.x1 if mirrored else -box.x0), top - _HEADER - box.y1
    return "".join(
        (
            f"{_POINTS_PER_MM:.8f} 0 0 {_POINTS_PER_MM:.8f} 0 0 cm 1 J 1 j 0.25 w\n",
            _path(lines, "S"),
            f"{-1 if mirrored else 1} 0 0 1 {shift_x / MM:.4f} {shift_y / MM:.4f} cm\n",
            _path([*art.top, *(via.corners for via in art.vias)], "f"),
            # Only the outline's corners are marked: a printed line would be copper, and short the ports.
            _path(_corner_marks(art), "S"),
            "1 g\n",
            _path((circle(via.box.centre, min(_CENTRE_MARK, via.drill / 2)) for via in art.vias), "f"),
        )
    )


def _corner_marks(art: Artwork) -> list[tuple[Point, ...]]:
    def towards(corner: Point, other: Point) -> Point:
        dx, dy = other[0] - corner[0], other[1] - corner[1]
        share = min(1.5 * MM / (abs(dx) + abs(dy)), 1.0)
        return corner[0] + dx * share, corner[1] + dy * share

    edge = art.edge
    return [
        (towards(corner, edge[i - 1]), corner, towards(corner, edge[(i + 1) % len(edge)]))
        for i, corner in enumerate(edge)
    ]


def _pdf(contents: Sequence[str], page: Point) -> bytes:
    """The smallest whole PDF 1.6 file: it asks the viewer not to scale it when printing."""
    size = " ".join(f"{side / MM * _POINTS_PER_MM:.2f}" for side in page)
    kids = " ".join(f"{3 + 2 * index} 0 R" for index in range(len(contents)))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(contents)} /MediaBox [0 0 {size}] >>",
    ]
    for content in contents:
        objects.append(f"<< /Type /Page /Parent 2 0 R /Resources << >> /Contents {len(objects) + 2} 0 R >>")
        objects.append(f"<< /Length {len(content)} >>\nstream\n{content}\nendstream")
    text, table = "%PDF-1.6\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(text):010d} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return (text + table + trailer).encode("ascii")
