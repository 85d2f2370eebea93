"""Pieces of an SVG drawing that know the room they take, so that they can be placed without overlap.

A point is a complex number in pixels: x + jy, with y downward.
"""

import html
import itertools
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

RIGHT, DOWN, LEFT, UP = 1 + 0j, 1j, -1 + 0j, -1j
FONT_SIZE = 12
LINE_HEIGHT = 14
STROKE = 'fill="none" stroke="currentColor" stroke-width="1.5" stroke-linejoin="round"'


class Box(NamedTuple):
    """An upright rectangle."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, *points: complex) -> "Box":
        """The smallest one that holds these points."""
        xs, ys = [p.real for p in points], [p.imag for p in points]
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def corners(self) -> tuple[complex, complex]:
        """Top left and bottom right."""
        return complex(self.left, self.top), complex(self.right, self.bottom)

    def along(self, direction: complex) -> tuple[float, float]:
        """Where it starts and ends, measured in a direction."""
        left, top, right, bottom = self
        return {RIGHT: (left, right), LEFT: (-right, -left), DOWN: (top, bottom), UP: (-bottom, -top)}[
            direction
        ]


@dataclass(frozen=True)
class Sketch:
    """SVG markup, and the boxes that nothing else may enter."""

    markup: str = ""
    boxes: tuple[Box, ...] = ()

    def __add__(self, other: "Sketch") -> "Sketch":
        return Sketch(self.markup + other.markup, self.boxes + other.boxes)

    @property
    def bounds(self) -> Box:
        """The box around all of it."""
        return Box.around(*(corner for box in self.boxes for corner in box.corners))

    def moved(self, by: complex) -> "Sketch":
        """The same, somewhere else."""
        x, y = by.real, by.imag
        boxes = tuple(Box(b.left + x, b.top + y, b.right + x, b.bottom + y) for b in self.boxes)
        return Sketch(f'<g transform="translate({x:.1f} {y:.1f})">{self.markup}</g>', boxes)

    def clear_place(self, new: "Sketch", direction: complex, start: float, gap: float) -> float:
        """The first distance from `start` on, in a direction, at which `new` keeps `gap` from all of this."""
        mine, others = (
            [(*box.along(direction), *box.along(direction * 1j)) for box in sketch.boxes]
            for sketch in (self, new)
        )
        barred = sorted(
            (begin - gap - new_end, end + gap - new_begin)
            for begin, end, low, high in mine
            for new_begin, new_end, new_low, new_high in others
            if low < new_high + 2 and new_low < high + 2
        )
        for begin, end in barred:
            if begin < start < end:
                start = end
        return start


def wire(*points: complex) -> Sketch:
    """Straight runs through these points."""
    path = " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in points)
    boxes = tuple(Box.around(*pair) for pair in itertools.pairwise(points))
    return Sketch(f'<polyline points="{path}" {STROKE}/>', boxes)


def circle(centre: complex, radius: float, *, filled: bool = False) -> Sketch:
    """A ring or a dot."""
    look = 'fill="currentColor"' if filled else STROKE
    markup = f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{radius:g}" {look}/>'
    return Sketch(markup, (Box.around(centre - radius * (1 + 1j), centre + radius * (1 + 1j)),))


def label(lines: Sequence[str], at: complex, toward: complex, *, bold_first: bool = False) -> Sketch:
    """Lines of text that touch the point `at`, on its side `toward`."""
    if not lines:
        return Sketch()
    widths = [_text_width(line) * (1.12 if bold_first and n == 0 else 1) for n, line in enumerate(lines)]
    half = complex(max(widths), LINE_HEIGHT * len(lines)) / 2
    centre = at + complex(toward.real * half.real, toward.imag * half.imag)
    anchor: Literal["start", "middle", "end"] = (
        "start" if toward == RIGHT else "end" if toward == LEFT else "middle"
    )
    markup = ""
    for n, line in enumerate(lines):
        y = centre.imag - half.imag + LINE_HEIGHT * (n + 0.8)
        weight = ' font-weight="bold"' if bold_first and n == 0 else ""
        text = html.escape("".join(c if c.isprintable() else " " for c in line))
        markup += f'<text x="{at.real:.1f}" y="{y:.1f}" text-anchor="{anchor}"{weight}>{text}</text>'
    return Sketch(markup, (Box.around(centre - half, centre + half),))


def _text_width(text: str) -> float:
    """No less than the width in DejaVu Sans, the widest of the usual sans-serif fonts."""

    def ems(character: str) -> float:
        if character in "WMmw@%&<>=+×#" or unicodedata.east_asian_width(character) in "WF":
            return 1.0
        return 0.36 if character in " .,:il" else 0.76 if character.isupper() else 0.64

    return FONT_SIZE * sum(map(ems, text))
