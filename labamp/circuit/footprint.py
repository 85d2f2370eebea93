"""The transistor's footprint: its pads, its pinout, and where each lead leaves it."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from labamp._records import Length, Record
from labamp.errors import InputError

Role = Literal["input", "output", "common"]
FootprintName = Literal[
    "cross", "SOT-343", "SOT-343N", "SOT-343R", "SOT-143", "SOT-143R", "SOT-23", "SOT-323", "custom"
]

#: `lead_width` leaves this much between the leads' lines, and between a line and the other pads.
LEAD_GAP = 0.2e-3
#: A common line up to this long counts as ground, and needs only the minimum gap from other lines.
SHORT_COMMON = 3e-3
#: The copper around a via's hole.
ANNULAR_RING = 0.15e-3

_ROLE_WORDS = {
    word: role
    for role, words in (
        ("input", "b base g gate"),
        ("output", "c collector d drain"),
        ("common", "e emitter s source"),
    )
    for word in words.split()
}


class _LandPattern(NamedTuple):
    """In millimetres, seen from above with y upwards. `pads` holds x, y, size_x and size_y by pin number."""

    pads: tuple[tuple[float, float, float, float], ...]
    body: tuple[float, float]
    usual_pinout: tuple[Role, ...]


# Pins count anticlockwise, and clockwise in the reversed (R) packages.
_PATTERNS: dict[FootprintName, _LandPattern] = {
    "cross": _LandPattern(
        ((-1.1, 0, 0.8, 0.6), (0, -1.1, 1.0, 0.8), (1.1, 0, 0.8, 0.6), (0, 1.1, 1.0, 0.8)),
        (1.8, 1.8),
        ("input", "common", "output", "common"),
    ),
    "SOT-343": _LandPattern(
        ((-0.8, 0.65, 0.8, 0.6), (-0.8, -0.5, 0.8, 0.9), (0.8, -0.65, 0.8, 0.6), (0.8, 0.65, 0.8, 0.6)),
        (1.25, 2.0),
        ("input", "common", "output", "common"),
    ),
    "SOT-343N": _LandPattern(
        ((-0.8, 0.5, 0.8, 0.9), (-0.8, -0.65, 0.8, 0.6), (0.8, -0.65, 0.8, 0.6), (0.8, 0.65, 0.8, 0.6)),
        (1.25, 2.0),
        ("output", "common", "input", "common"),
    ),
    "SOT-343R": _LandPattern(
        ((-0.8, -0.5, 0.8, 0.9), (-0.8, 0.65, 0.8, 0.6), (0.8, 0.65, 0.8, 0.6), (0.8, -0.65, 0.8, 0.6)),
        (1.25, 2.0),
        ("common", "input", "common", "output"),
    ),
    "SOT-143": _LandPattern(
        ((-1.0, 0.75, 0.9, 1.2), (-1.0, -0.95, 0.9, 0.8), (1.0, -0.95, 0.9, 0.8), (1.0, 0.95, 0.9, 0.8)),
        (1.3, 2.9),
        ("output", "common", "input", "common"),
    ),
    "SOT-143R": _LandPattern(
        ((-1.0, -0.75, 0.9, 1.2), (-1.0, 0.95, 0.9, 0.8), (1.0, 0.95, 0.9, 0.8), (1.0, -0.95, 0.9, 0.8)),
        (1.3, 2.9),
        ("output", "common", "input", "common"),
    ),
    "SOT-23": _LandPattern(
        ((-1.0, 0.95, 0.9, 0.8), (-1.0, -0.95, 0.9, 0.8), (1.0, 0, 0.9, 0.8)),
        (1.3, 2.9),
        ("input", "common", "output"),
    ),
    "SOT-323": _LandPattern(
        ((-0.9, 0.65, 0.8, 0.6), (-0.9, -0.65, 0.8, 0.6), (0.9, 0, 0.8, 0.6)),
        (1.25, 2.0),
        ("input", "common", "output"),
    ),
}


class Pad(Record):
    """A rectangular pad of your own: its centre and size, seen from above with y upwards."""

    x: Length = Field(ge=-0.05, le=0.05)
    y: Length = Field(ge=-0.05, le=0.05)
    size_x: Length = Field(ge=1e-5, le=0.05)
    size_y: Length = Field(ge=1e-5, le=0.05)


class Land(NamedTuple):
    """A pad as it lies on the board, in metres from the package's centre. The signal runs along +x."""

    pin: int
    role: Role
    x: float
    y: float
    size_x: float
    size_y: float


class Lead(NamedTuple):
    """The middle of the pad's outer edge where a line starts, and the unit vector along which it leaves."""

    land: Land
    x: float
    y: float
    direction: tuple[int, int]


def _package(name: Any) -> Any:
    """A package's name in any case, with or without its hyphens. A similar name is another package."""
    names = {known.replace("-", "").lower(): known for known in get_args(FootprintName)}
    if found := names.get(re.sub(r"[\s_-]", "", str(name)).lower()):
        return found
    raise InputError(
        f'there is no land pattern for "{name!s:.40}". Choose from: {", ".join(_PATTERNS)}. For any other '
        "package, give its pads under the key pads"
    )


def _roles(pins: Any) -> Any:
    """Roles from a list of words, or from text such as "B E C E" or "BECE"."""
    if not isinstance(pins, str | list | tuple):
        return pins
    words = re.findall(r"[^\s,;/-]+", (pins if isinstance(pins, str) else " ".join(map(str, pins))).lower())
    if len(words) == 1 and set(words[0]) <= _ROLE_WORDS.keys():
        words = list(words[0])
    return [_ROLE_WORDS.get(word, word) for word in words]


class Footprint(Record):
    """A package, or `pads` of your own, and its pinout. Without a pinout the footprint is generic.

    `pinout` and `pads` list pin 1 first. A pin is `input`, `output` or `common`; base, gate, collector,
    drain, emitter, source and their initials mean the same. A footprint is turned, never mirrored.
    """

    package: Annotated[FootprintName, BeforeValidator(_package)] = "cross"
    pinout: Annotated[tuple[Role, ...] | None, BeforeValidator(_roles)] = None
    pads: tuple[Pad, ...] = Field(default=(), max_length=16)

    @model_validator(mode="before")
    @classmethod
    def _own_pads_are_custom(cls, fields: Any) -> Any:
        return (
            {"package": "custom", **fields} if isinstance(fields, Mapping) and fields.get("pads") else fields
        )

    @model_validator(mode="after")
    def _can_be_connected(self) -> Self:
        if (self.package == "custom") != bool(self.pads):
            raise InputError('give pads with the package "custom", or another package without pads')
        if self.pads and self.pinout is None:
            raise InputError("pads of your own need a pinout: input, output or common for each")
        pins = len(self.pads or _PATTERNS[self.package].pads)
        if self.pinout is not None:
            if len(self.pinout) != pins:
                raise InputError(f"the footprint has {pins} pins, and the pinout lists {len(self.pinout)}")
            if self.pinout.count("input") != 1 or self.pinout.count("output") != 1 or pins < 3:
                raise InputError("a pinout needs one input, one output and at least one common pin")
        self._placement()
        return self

    @property
    def is_generic(self) -> bool:
        """Whether the pinout is a guess."""
        return self.pinout is None

    @property
    def pins_text(self) -> str:
        """Each pin's number and role: "1 input, 2 common, 3 output"."""
        return ", ".join(f"{land.pin} {land.role}" for land in self.lands)

    @property
    def lands(self) -> tuple[Land, ...]:
        """The pads by pin number, turned so that the input faces -x and the output +x."""
        return self._placement()[0]

    @property
    def body(self) -> tuple[float, float]:
        """The package's size along x and y as it lies. For your own pads, the box through their centres."""
        lands, turns = self._placement()
        if self.pads:
            return (
                max(2 * max(abs(land.x) for land in lands), min(land.size_x for land in lands)),
                max(2 * max(abs(land.y) for land in lands), min(land.size_y for land in lands)),
            )
        x, y = (size * 1e-3 for size in _PATTERNS[self.package].body)
        return (y, x) if turns % 2 else (x, y)

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The input lead, the output lead, then the common ones, which leave sideways."""
        return _leads(self.lands)

    @property
    def common_paths(self) -> int:
        """How many common leads leave the footprint."""
        return len(self.leads) - 2

    @property
    def lead_width(self) -> float:
        """The widest line that may meet every pad at once and clear the other pads and lines.

        It is at most twice the narrowest pad, because no step is simulated where a line meets a pad.
        """
        lands, leads = self.lands, self.leads
        narrowest = min(lead.land.size_y if lead.direction[0] else lead.land.size_x for lead in leads)
        widths = (narrowest * tenths / 10 for tenths in range(20, 10, -1))
        return round(next((w for w in widths if _lines_are_clear(lands, leads, w)), narrowest), 9)

    def _placement(self) -> tuple[tuple[Land, ...], int]:
        """The lands, and the quarter turns that give both signal leads a free way out."""
        if self.pads:
            pads = [(pad.x, pad.y, pad.size_x, pad.size_y) for pad in self.pads]
        else:
            pads = [(x * 1e-3, y * 1e-3, a * 1e-3, b * 1e-3) for x, y, a, b in _PATTERNS[self.package].pads]
        roles = self.pinout or _PATTERNS[self.package].usual_pinout
        mid_x, mid_y = (
            (min(p[i] - p[i + 2] / 2 for p in pads) + max(p[i] + p[i + 2] / 2 for p in pads)) / 2
            for i in (0, 1)
        )
        pads = [(x - mid_x, y - mid_y, a, b) for x, y, a, b in pads]
        for turns in (0, 2, 1, 3):
            turned = pads
            for _ in range(turns):
                turned = [(-y, x, b, a) for x, y, a, b in turned]
            lands = tuple(Land(i + 1, roles[i], *pad) for i, pad in enumerate(turned))
            leads = _leads(lands)
            if leads[0].land.x < leads[1].land.x and _lines_are_clear(lands, leads, 1e-6, gap=1e-6):
                return lands, turns
        raise InputError(
            "with this pinout, input and output cannot leave on opposite sides and the common pins between "
            "them. Check the pinout against the data sheet, counting from pin 1"
        )


def _leads(lands: tuple[Land, ...]) -> tuple[Lead, ...]:
    """A common pad leaves away from the centre, and both ways if it lies across the signal's axis."""
    first, last = (next(land for land in lands if land.role == role) for role in ("input", "output"))
    leads = [
        Lead(first, first.x - first.size_x / 2, first.y, (-1, 0)),
        Lead(last, last.x + last.size_x / 2, last.y, (1, 0)),
    ]
    for land in lands:
        if land.role == "common":
            signs = (-1, 1) if abs(land.y) < land.size_y / 4 else (1 if land.y > 0 else -1,)
            leads += [Lead(land, land.x, land.y + sign * land.size_y / 2, (0, sign)) for sign in signs]
    return tuple(leads)


def _lines_are_clear(
    lands: tuple[Land, ...], leads: tuple[Lead, ...], width: float, gap: float = LEAD_GAP
) -> bool:
    """Whether long lines of this width on all leads stay `gap` from each other and from the other pads."""
    reach = 1.0
    lines = []
    for lead in leads:
        dx, dy = lead.direction
        size = (reach, width) if dx else (width, reach)
        lines.append(
            Land(lead.land.pin, lead.land.role, lead.x + dx * reach / 2, lead.y + dy * reach / 2, *size)
        )
    return all(
        _distance(line, other) >= gap - 1e-9
        for line in lines
        for other in (*lines, *lands)
        if other.pin != line.pin
    )


def _distance(a: Land, b: Land) -> float:
    return math.hypot(
        max(0.0, abs(a.x - b.x) - (a.size_x + b.size_x) / 2),
        max(0.0, abs(a.y - b.y) - (a.size_y + b.size_y) / 2),
    )
