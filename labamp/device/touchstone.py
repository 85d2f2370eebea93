"""Two-port Touchstone files, versions 1 and 2, with noise data: read as people save them, and written."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp._files import StrPath, decode_text, read_bytes, write_atomic
from labamp.device.data import Device
from labamp.device.touchstone_data import read_data
from labamp.device.touchstone_text import split_sections
from labamp.errors import InputError

MAX_TOUCHSTONE_BYTES = 128 * 2**20

# A comment that starts so holds a JSON list: the name, one warning, or one item of metadata.
_NOTE = "labamp:"
_S_LEGEND = "f/Hz, then the real and imaginary parts of S11, S21, S12, S22"
_NOISE_LEGEND = "f/Hz, NFmin/dB, magnitude and angle of the optimum source reflection, Rn"


def read_touchstone(path: StrPath) -> Device:
    """The two-port in a Touchstone file, going by its content and not by its extension."""
    return _parse(read_bytes(path, MAX_TOUCHSTONE_BYTES), Path(path).stem, str(path))


def parse_touchstone(content: bytes | str, name: str = "") -> Device:
    """As `read_touchstone`, from a file's content. Errors name `name`."""
    return _parse(content, name, name or "The Touchstone text")


def format_touchstone(device: Device) -> str:
    """Touchstone text that reads back as the same device: version 1 where that can hold it, else 2.

    The name, metadata and warnings are kept as comments.
    """
    noise, (first, second) = device.noise, device.z0
    is_version_2 = first != second or (noise is not None and noise.f[0] > device.f[-1])
    notes = [["name", device.name]] if device.name else []
    notes += [["metadata", str(key), str(value)] for key, value in device.metadata.items()]
    notes += [["warning", warning] for warning in dict.fromkeys(device.warnings)]
    lines = _comment_lines([*device.comments, *(f"{_NOTE} {json.dumps(note)}" for note in notes)])
    option_line = f"# Hz S RI R {_text(first)}"
    if is_version_2:
        lines += ["[Version] 2.0", option_line, "[Number of Ports] 2", "[Two-Port Data Order] 21_12"]
        lines += [f"[Number of Frequencies] {len(device.f)}"]
        lines += [f"[Number of Noise Frequencies] {len(noise.f)}"] if noise else []
        lines += [f"[Reference] {_text(first)} {_text(second)}", "[Network Data]"]
    else:
        lines.append(option_line)
    pairs = np.ascontiguousarray(device.s.transpose(0, 2, 1)).reshape(-1, 4).view(float)
    lines += [f"! {_S_LEGEND}", *_data_lines(device.f, pairs)]
    if noise:
        p = noise.parameters
        derived = np.abs(p.gamma_opt), np.angle(p.gamma_opt, deg=True), p.rn / (1 if is_version_2 else first)
        lines += ["[Noise Data]"] * bool(is_version_2) + [f"! {_NOISE_LEGEND}"]
        lines += _data_lines(noise.f, p.nfmin_db, *map(_without_rounding_dust, derived))
    return "\n".join(lines + ["[End]"] * bool(is_version_2)) + "\n"


def write_touchstone(device: Device, path: StrPath) -> Path:
    """Save a device as `format_touchstone` gives it, whole or not at all."""
    return write_atomic(path, format_touchstone(device))


def format_one_port(f: FloatArray, impedance: ComplexArray, comments: Iterable[str] = ()) -> str:
    """A .s1p file that holds an impedance, as its reflection against 50 ohm."""
    z = np.broadcast_to(np.asarray(impedance, complex), np.shape(f))
    reflection = (z - Z0) / (z + Z0)
    rows = _data_lines(f, reflection.real, reflection.imag)
    return "\n".join([*_comment_lines(comments), f"# Hz S RI R {_text(Z0)}", *rows]) + "\n"


def _text(value: float) -> str:
    return repr(value).removesuffix(".0")


def _without_rounding_dust(values: FloatArray) -> FloatArray:
    """0.52 and not 0.5199999999999999, so that a file which is read and written again stays the same."""
    return np.array([float(f"{value:.14g}") for value in values.tolist()])


def _comment_lines(comments: Iterable[str]) -> list[str]:
    return [f"! {line.strip()}".rstrip() for comment in comments for line in comment.splitlines() or [""]]


def _data_lines(*columns: FloatArray) -> list[str]:
    return [" ".join(map(_text, row)) for row in (np.column_stack(columns) + 0.0).tolist()]


def _parse(content: bytes | str, name: str, source: str) -> Device:
    try:
        if len(content) > MAX_TOUCHSTONE_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_TOUCHSTONE_BYTES // 2**20} MiB")
        text = decode_text(content.encode("utf-8", "replace") if isinstance(content, str) else content)
        if text.count("\0", 0, 1000) > 4:
            raise InputError("it is a binary file, not Touchstone text")
        found = split_sections(text)
        data = read_data(found)
        return Device(*data, **_read_notes(found.comments, name, found.warnings))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read_notes(lines: list[str], name: str, new_warnings: list[str]) -> dict[str, Any]:
    comments, metadata, warnings = [], {}, []
    for line in lines:
        note = None
        if line.startswith(_NOTE):
            with contextlib.suppress(ValueError, RecursionError):
                note = json.loads(line.removeprefix(_NOTE))
        match note:
            case ["name", str(stored)]:
                name = stored
            case ["metadata", str(key), str(value)]:
                metadata[key] = value
            case ["warning", str(warning)]:
                warnings.append(warning)
            case _ if line not in (_S_LEGEND, _NOISE_LEGEND):
                comments.append(line)
    unique = tuple(dict.fromkeys(warnings + new_warnings))
    return {"name": name, "comments": comments, "metadata": metadata, "warnings": unique}
