"""A circuit: immutable data that is simulated, drawn in copper and listed as parts."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Self

import numpy as np
from pydantic import ConfigDict, Field, field_validator, model_validator

from labamp._arrays import FloatArray
from labamp._records import Frequency, Length, Record, nearest_hint
from labamp.circuit.elements import (
    Bend,
    Branch,
    DeviceElement,
    Element,
    IdealLine,
    Line,
    Part,
    Stub,
    Via,
    children,
)
from labamp.errors import InputError
from labamp.microstrip.substrate import SubstrateOrName

MAX_ELEMENTS = 500
MAX_SWEEP_POINTS = 200_001

_NAME_PREFIXES = {
    "line": "TL",
    "open_stub": "ST",
    "short_stub": "ST",
    "bend": "B",
    "via": "V",
    "branch": "BR",
    "device": "Q",
    "resistor": "R",
    "capacitor": "C",
    "inductor": "L",
}


class Sweep(Record):
    """Frequencies to analyse: `start`, `stop` and `points`, or a list of `frequencies`."""

    start: Frequency | None = Field(default=None, gt=0, le=1e13)
    stop: Frequency | None = Field(default=None, gt=0, le=1e13)
    points: int = Field(default=201, ge=1, le=MAX_SWEEP_POINTS)
    frequencies: tuple[Frequency, ...] = Field(default=(), max_length=MAX_SWEEP_POINTS)

    @model_validator(mode="after")
    def _is_one_rising_sweep(self) -> Self:
        ends = [end for end in (self.start, self.stop) if end is not None]
        if len(ends) != (0 if self.frequencies else 2):
            raise InputError("give start and stop, or a list of frequencies")
        if ends and ends[0] != ends[1] and self.points == 1:
            raise InputError("a sweep of one point needs the same start and stop")
        if self.f[0] <= 0 or np.any(np.diff(self.f) <= 0):
            raise InputError("frequencies must be above zero, and rise")
        return self

    @property
    def f(self) -> FloatArray:
        """The frequencies in Hz."""
        if self.start is None or self.stop is None:
            return np.array(self.frequencies)
        return np.linspace(self.start, self.stop, 1 if self.start == self.stop else self.points)


class Circuit(Record):
    """Elements from input to output, between two 50 ohm ports.

    An element without a name gets one, such as TL1 or C2. `via_diameter` is the drill of every implied via.
    """

    model_config = ConfigDict(validate_by_name=True)

    via_diameter: Length = Field(default=0.3e-3, ge=1e-5, le=0.01)
    sweep: Sweep | None = None
    substrate: SubstrateOrName | None = None
    elements: tuple[Element, ...] = Field(validation_alias="element", min_length=1, max_length=MAX_ELEMENTS)

    @field_validator("elements")
    @classmethod
    def _name_every_element(cls, elements: tuple[Element, ...]) -> tuple[Element, ...]:
        names = [element.name for element in walk(elements)]
        if len(names) > MAX_ELEMENTS:
            raise InputError(f"{len(names)} elements are more than the limit of {MAX_ELEMENTS}")
        taken = {name for name in names if name}
        for name in taken:
            if names.count(name) > 1:
                raise InputError(f'two elements are named "{name}"')

        def named(element: Element) -> Element:
            if element.name:
                return element
            candidates = (f"{_NAME_PREFIXES[element.type]}{n}" for n in itertools.count(1))
            name = next(name for name in candidates if name not in taken)
            taken.add(name)
            return element.model_copy(update={"name": name})

        return map_elements(elements, named)

    @model_validator(mode="after")
    def _is_buildable(self) -> Self:
        hanging = [child for element in self.walk() for child in children(element)]
        ends = {children(element)[-1].name for element in self.walk() if children(element)}
        for element in self.walk():
            has_copper = isinstance(element, Line | Stub | Bend | Via) or getattr(element, "package", None)
            if has_copper and self.substrate is None:
                raise InputError(f"{element.name} is made of copper, so the circuit needs a substrate")
            if isinstance(element, Via) and element.name not in ends:
                raise InputError(f"via {element.name} must be the last element of a branch or a common lead")
        for element in hanging:
            if isinstance(element, DeviceElement):
                raise InputError(f"device {element.name} must be on the main path, not in a branch or a lead")
        return self

    def walk(self) -> Iterator[Element]:
        """Every element, those in branches and common leads included."""
        return walk(self.elements)

    def element(self, name: str) -> Element:
        """The element of this name."""
        named = {element.name: element for element in self.walk()}
        if name not in named:
            raise InputError(f'the circuit has no element "{name}". {nearest_hint(name, named)}')
        return named[name]

    @property
    def devices(self) -> tuple[DeviceElement, ...]:
        """The devices, from input to output."""
        return tuple(element for element in self.elements if isinstance(element, DeviceElement))

    @property
    def feeds(self) -> tuple[Branch, ...]:
        """The branches that end at a supply pad."""
        return tuple(e for e in self.walk() if isinstance(e, Branch) and e.end == "supply")

    @property
    def parameters(self) -> dict[str, float]:
        """Every dimension and value that can be tuned, in SI units, under keys such as "TL1.length"."""
        return {f"{e.name}.{key}": getattr(e, key) for e in self.walk() for key in _tunable_fields(e)}

    def with_values(self, values: Mapping[str, float | str]) -> "Circuit":
        """A copy with some of its `parameters` changed. A part with a new value loses its maker's file."""
        known = self.parameters
        changes: dict[str, dict[str, object]] = {}
        for key, value in values.items():
            if key not in known:
                raise InputError(f'the circuit has no parameter "{key}". {nearest_hint(key, known)}')
            if value != known[key]:
                name, _, field = key.rpartition(".")
                changes.setdefault(name, {})[field] = value

        def changed(element: Element) -> Element:
            if element.name not in changes:
                return element
            maker = {"file": None, "data": None, "part_number": ""} if isinstance(element, Part) else {}
            return element.replace(**changes[element.name], **maker)

        return self.mapped(changed)

    def mapped(self, change: Callable[[Element], Element]) -> "Circuit":
        """A copy with `change` applied to every element. It must keep the names distinct."""
        return self.model_copy(update={"elements": map_elements(self.elements, change)})


def walk(elements: Iterable[Element]) -> Iterator[Element]:
    """Each element, followed by those that hang from it."""
    for element in elements:
        yield element
        yield from walk(children(element))


def map_elements(elements: Iterable[Element], change: Callable[[Element], Element]) -> tuple[Element, ...]:
    """The elements with `change` applied to each, at every depth, in the order of `walk`."""
    result = []
    for element in map(change, elements):
        if children(element):
            field = "elements" if isinstance(element, Branch) else "common"
            element = element.model_copy(update={field: map_elements(children(element), change)})
        result.append(element)
    return tuple(result)


def _tunable_fields(element: Element) -> tuple[str, ...]:
    if isinstance(element, Line | Stub):
        return ("width", "length")
    if isinstance(element, IdealLine):
        return ("z0", element.size_field)
    return {Part: ("value",), Via: ("diameter",), Bend: ("width",)}.get(type(element), ())
