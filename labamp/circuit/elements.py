"""The elements of a circuit. `docs/circuit-file.md` gives their geometry and the junctions implied between them."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_serializer, model_validator

from labamp._arrays import SPEED_OF_LIGHT
from labamp._files import resolve_path
from labamp._records import (
    Fraction,
    Frequency,
    Length,
    Number,
    Record,
    Resistance,
    nearest_hint,
    read_quantity,
    source_folder,
)
from labamp._units import Unit, format_quantity
from labamp.circuit.footprint import Footprint
from labamp.circuit.packages import PackageName
from labamp.device.data import Device
from labamp.device.load import load_device
from labamp.errors import InputError

#: Seen from above, looking along the path that the element is on, away from the input.
Side = Literal["left", "right"]
PartType = Literal["resistor", "capacitor", "inductor"]
PART_UNITS: dict[PartType, Unit] = {"resistor": "ohm", "capacitor": "F", "inductor": "H"}

Width = Annotated[Length, Field(ge=1e-6, le=0.2)]
Extent = Annotated[Length, Field(ge=0, le=100)]


class _Named(Record):
    name: str = Field(default="", max_length=60)


class Line(_Named):
    """A microstrip line."""

    type: Literal["line"] = "line"
    width: Width
    length: Extent


class Stub(_Named):
    """A microstrip stub. A shorted one ends in a via."""

    type: Literal["open_stub", "short_stub"] = "open_stub"
    width: Width
    length: Extent
    side: Side | None = None


class IdealLine(_Named):
    """A lossless line or stub: `z0`, and `length` with `eps_eff`, or `wavelengths` `at` a frequency."""

    type: Literal["line", "open_stub", "short_stub"] = "line"
    z0: Resistance = Field(gt=0, le=1e6)
    length: Extent | None = None
    eps_eff: Number | None = Field(default=None, ge=1, le=1e3)
    wavelengths: Number | None = Field(default=None, ge=0, le=1e4)
    at: Frequency | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        given = {key for key in ("length", "eps_eff", "wavelengths", "at") if getattr(self, key) is not None}
        if given not in ({"length", "eps_eff"}, {"wavelengths", "at"}):
            raise InputError(
                "a line with z0 needs length and eps_eff, or wavelengths and at. "
                "For microstrip, give width and length instead"
            )
        return self

    @property
    def size_field(self) -> Literal["length", "wavelengths"]:
        """The field that says how long it is."""
        return "wavelengths" if self.length is None else "length"

    @property
    def delay_per_size(self) -> float:
        """Seconds of delay for each metre, or for each wavelength."""
        return 1 / self.at if self.at else math.sqrt(self.eps_eff or 1) / SPEED_OF_LIGHT


class Bend(_Named):
    """A mitred right-angle bend. It fills the square between the ends of two lines."""

    type: Literal["bend"] = "bend"
    width: Width
    turn: Side = "left"


class Via(_Named):
    """A plated hole to the ground plane. It ends a branch or a common lead."""

    type: Literal["via"] = "via"
    diameter: Length = Field(ge=1e-5, le=0.01)


def _with_data(fields: Any) -> Any:
    """Read the Touchstone file that `file` names, unless the data are given."""
    if not isinstance(fields, Mapping):
        return fields
    data, file = fields.get("data"), fields.get("file")
    if data is not None:
        if source_folder():
            raise InputError('unknown key "data". Did you mean "file"?')
        return {**fields, "data": load_device(data)}
    if isinstance(file, Path):
        file = file.as_posix()
    if isinstance(file, str):
        return {**fields, "file": file, "data": load_device(resolve_path(file, source_folder() or Path()))}
    return fields


class Part(_Named):
    """A resistor, capacitor or inductor: ideal, unless it has a `package` with its pads and parasitics.

    `file` is a maker's Touchstone file of the part in series between two ports. It replaces the
    package's parasitics.
    """

    type: PartType
    connection: Literal["series", "shunt"] = "series"
    value: float = Field(ge=0, le=1e12)
    package: PackageName | None = None
    side: Side | None = None
    tolerance: Fraction | None = Field(default=None, ge=0, lt=1)
    part_number: str = ""
    file: str | None = None
    data: Device | None = Field(default=None, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _read_value_and_file(cls, fields: Any) -> Any:
        if isinstance(fields, Mapping) and "value" in fields and str(fields.get("type")) in PART_UNITS:
            fields = {**fields, "value": read_quantity(fields["value"], PART_UNITS[fields["type"]])}
        return _with_data(fields)

    @field_serializer("value", when_used="json")
    def _write_value(self, value: float) -> str:
        return format_quantity(value, PART_UNITS[self.type], None)


class Branch(_Named):
    """A chain of elements that leaves the path at a tee, such as a bias feed.

    It ends `open`, at `ground`, or at a `supply` pad, which is an open circuit at radio frequencies.
    """

    type: Literal["branch"] = "branch"
    end: Literal["open", "ground", "supply"] = "open"
    side: Side | None = None
    elements: tuple["Element", ...] = Field(min_length=1)

    @property
    def is_grounded(self) -> bool:
        """Whether the far end is at ground."""
        return self.end == "ground" or isinstance(self.elements[-1], Via)


class DeviceElement(_Named):
    """A transistor or any other two-port, from a Touchstone `file` or from `data`.

    `common` runs from its common lead to ground; `common_paths` such chains stand in parallel.
    """

    type: Literal["device"] = "device"
    file: str | None = None
    data: Device = Field(exclude=True, repr=False)
    interpolation: Literal["smooth", "linear"] = "smooth"
    part_number: str = ""
    common_paths: int = Field(default=1, ge=1, le=8)
    footprint: Footprint | None = None
    common: tuple["Element", ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, fields: Any) -> Any:
        if isinstance(fields, Mapping) and not {"file", "data"} & set(fields):
            raise InputError('a device needs the key "file", naming its Touchstone file')
        return _with_data(fields)


_CLASSES: dict[str, type[Record]] = {
    "line": Line,
    "open_stub": Stub,
    "short_stub": Stub,
    "bend": Bend,
    "via": Via,
    "branch": Branch,
    "device": DeviceElement,
    "resistor": Part,
    "capacitor": Part,
    "inductor": Part,
}


def _has_known_type(value: Any) -> Any:
    if isinstance(value, Mapping):
        if "type" not in value:
            raise InputError(f"type is missing. Choose from: {', '.join(_CLASSES)}")
        if str(value["type"]) not in _CLASSES:
            raise InputError(
                f'"{value["type"]}" is not a type of element. {nearest_hint(value["type"], _CLASSES)}'
            )
    elif not isinstance(value, _Named):
        raise InputError(f"an element must be a table with a type, not {value!r:.60}")
    return value


def _tag(value: Any) -> str:
    if not isinstance(value, Mapping):
        return f"<{type(value).__name__}>"
    kind = _CLASSES[value["type"]]
    is_ideal = kind in (Line, Stub) and "width" not in value and {"z0", "eps_eff", "wavelengths"} & set(value)
    return f"<{(IdealLine if is_ideal else kind).__name__}>"


Element = Annotated[
    Annotated[Line, Tag("<Line>")]
    | Annotated[Stub, Tag("<Stub>")]
    | Annotated[IdealLine, Tag("<IdealLine>")]
    | Annotated[Bend, Tag("<Bend>")]
    | Annotated[Via, Tag("<Via>")]
    | Annotated[Part, Tag("<Part>")]
    | Annotated[Branch, Tag("<Branch>")]
    | Annotated[DeviceElement, Tag("<DeviceElement>")],
    Discriminator(_tag),
    BeforeValidator(_has_known_type),
]


def children(element: Element) -> tuple[Element, ...]:
    """The chain that hangs from a branch or a device's common lead."""
    if isinstance(element, Branch):
        return element.elements
    return element.common if isinstance(element, DeviceElement) else ()


def is_shunt(element: Element) -> bool:
    """Whether the element hangs from the path, rather than lying in it."""
    if isinstance(element, Part):
        return element.connection == "shunt"
    return element.type in ("open_stub", "short_stub", "branch")
