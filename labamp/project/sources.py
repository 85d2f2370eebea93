"""The files that are the design: its specification, its circuit and the Touchstone data that they name."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from labamp._files import decode_text
from labamp.circuit.circuit import Circuit, map_elements
from labamp.circuit.elements import DeviceElement, Element, Part
from labamp.circuit.file import format_circuit, read_circuit
from labamp.design.spec import Spec
from labamp.design.spec_file import format_spec, read_spec
from labamp.device.data import Device
from labamp.device.touchstone import format_touchstone, read_touchstone

SPEC, CIRCUIT, DEVICE = "spec.toml", "circuit.toml", "device.s2p"


def design_files(spec: Spec, circuit: Circuit) -> dict[str, str]:
    """The text of every source file, with each path pointing into the folder."""
    return _spec_files(spec) | circuit_files(circuit)


def _spec_files(spec: Spec) -> dict[str, str]:
    """spec.toml and the makers' files of its parts."""
    files: dict[str, str] = {}
    parts = tuple(_with_copy(part, files, "") for part in spec.parts)
    return files | {SPEC: format_spec(spec.model_copy(update={"device": DEVICE, "parts": parts}))}


def circuit_files(circuit: Circuit, name: str = CIRCUIT) -> dict[str, str]:
    """A circuit file and its data: the first device as device.s2p, and all else in parts/."""
    files = {DEVICE: _device_text(circuit.devices[0].data)} if circuit.devices else {}
    up = "../" * name.count("/")
    elements = map_elements(circuit.elements, lambda element: _with_copy(element, files, up))
    return files | {name: format_circuit(circuit.model_copy(update={"elements": elements}))}


def _device_text(data: Device) -> str:
    """Touchstone text that holds the device's name, so that it does not change with the file's."""
    return format_touchstone(data if data.name else replace(data, name="device"))


def digest(content: str | bytes) -> str:
    """A short hash of a text, whatever line ends git or an editor have given it."""
    text = decode_text(content) if isinstance(content, bytes) else content
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def fingerprint(files: Mapping[str, str]) -> str:
    """A short hash of a set of source files."""
    return digest("".join(name + files[name] for name in sorted(files)))


def compare(folder: Path, name: str, files: Mapping[str, str]) -> tuple[bool, bool]:
    """Whether a source file on disk means what `files` say, and whether it also names the same paths.

    Comments, spelling and order do not count. Raises `InputError` if the file cannot be read.
    """
    path = folder / name
    if name == CIRCUIT:
        circuit = read_circuit(path)
        meaning, as_written = circuit_files(circuit), format_circuit(circuit)
    elif name == SPEC:
        spec = read_spec(path)
        device = DEVICE if spec.device == (folder / DEVICE).as_posix() else None
        meaning, as_written = _spec_files(spec), format_spec(spec.model_copy(update={"device": device}))
    else:
        as_written = _device_text(read_touchstone(path))
        meaning = {name: as_written}
    is_same = meaning.items() <= files.items()
    return is_same, is_same and as_written == files[name]


def _with_copy(element: Element, files: dict[str, str], up: str) -> Element:
    if not isinstance(element, DeviceElement | Part) or element.data is None:
        return element
    text, name = _device_text(element.data), DEVICE
    if text != files.get(DEVICE):
        stem = re.sub(r"[^A-Za-z0-9+_-]+", "_", element.data.name or "device")[:40]
        name = f"parts/{stem}-{digest(text)[:8]}.s2p"
    files[name] = text
    return element.model_copy(update={"file": up + name})
