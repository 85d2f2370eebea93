"""The circuit file."""

import itertools
from pathlib import Path
from typing import Any

from labamp._files import StrPath, write_atomic
from labamp._records import from_table
from labamp._toml import format_table, parse_table, read_table
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement, Element, Part, children
from labamp.device.touchstone import write_touchstone
from labamp.errors import InputError


def read_circuit(path: StrPath) -> Circuit:
    """A circuit file, with the Touchstone files that it names."""
    return from_table(Circuit, read_table(path), Path(path).parent, str(path))


def parse_circuit(text: str, folder: StrPath = ".", source: str = "the circuit") -> Circuit:
    """The text of a circuit file whose paths are relative to `folder`. Errors name `source`."""
    return from_table(Circuit, parse_table(text, source), Path(folder), source)


def format_circuit(circuit: Circuit) -> str:
    """The text of a circuit file that reads back exactly. Each `file` is written as it stands."""
    table = circuit.model_dump(mode="json", exclude={"elements"}, exclude_none=True)
    if circuit.sweep is not None:
        table["sweep"] = circuit.sweep.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return format_table({**table, "element": [_element_table(element) for element in circuit.elements]})


def write_circuit(circuit: Circuit, path: StrPath) -> Path:
    """Write a circuit file, and beside it a Touchstone file for each element that has data."""
    file = Path(path)
    numbers = itertools.count(1)

    def with_own_file(element: Element) -> Element:
        if not isinstance(element, DeviceElement | Part) or element.data is None:
            return element
        name = f"{file.stem}.{element.type}{next(numbers)}.s2p"
        write_touchstone(element.data, file.parent / name)
        return element.model_copy(update={"file": name})

    return write_atomic(file, format_circuit(circuit.mapped(with_own_file)))


def _element_table(element: Element) -> dict[str, Any]:
    if isinstance(element, DeviceElement) and element.file is None:
        raise InputError(
            f"device {element.name} has data but no file, so it cannot be named in a circuit file"
        )
    nested = "common" if isinstance(element, DeviceElement) else "elements"
    stated = {key: getattr(element, key) for key in ("type", "name", "connection") if hasattr(element, key)}
    table = stated | element.model_dump(mode="json", exclude_defaults=True, exclude={nested})
    if children(element):
        table[nested] = [_element_table(child) for child in children(element)]
    return table
