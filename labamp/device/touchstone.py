"""Two-port Touchstone files, versions 1 and 2, with noise data: read as people save them, and written."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp._files import StrPath, decode_text, read_bytes, write_atomic
from labamp.device.data import Device, NoiseTable
from labamp.device.touchstone_rows import (
    NETWORK_COLUMNS,
    NOISE_COLUMNS,
    join_wrapped,
    read_table,
    split_noise,
)
from labamp.device.touchstone_text import Options, Row, Sections, read_resistances, split_sections
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters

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
        return _build_device(split_sections(text), name)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _build_device(found: Sections, name: str) -> Device:
    keywords, warnings, options = found.keywords, found.warnings, found.options or Options()
    is_version_2 = _is_version_2(keywords)
    if not found.network:
        raise InputError("there is no data in the file: it is empty, or has only a header")
    if found.options is None:
        warnings.append("The file has no option line, so GHz, S, MA and 50 ohm are assumed.")
    order = _column_order(keywords, is_version_2)
    columns = 1 + 2 * len(set(order))
    rows, noise_rows = join_wrapped(found.network, columns), found.noise
    if not noise_rows and columns == NETWORK_COLUMNS:
        rows, noise_rows = split_noise(rows)
    table = read_table(rows, columns, options, warnings)
    _check_count(keywords, "Number of Frequencies", rows)
    _check_count(keywords, "Number of Noise Frequencies", noise_rows)
    z0 = read_resistances(keywords["reference"]) if "reference" in keywords else options.resistance
    matrix = _complex(table[:, 1::2], table[:, 2::2], options.form)[:, order].reshape(-1, 2, 2)
    s = _to_s(matrix, options.parameter, z0 if is_version_2 else (1.0, 1.0))
    noise = None
    if noise_rows:
        f, nfmin_db, size, angle, rn = read_table(noise_rows, NOISE_COLUMNS, options, warnings).T
        # [Reference] does not reach the noise data: they refer to the option line's R.
        r = options.resistance[0]
        noise = NoiseTable(
            f, NoiseParameters(nfmin_db, _complex(size, angle), rn if is_version_2 else rn * r, r)
        )
    return Device(table[:, 0], s, z0, noise, **_read_notes(found.comments, name, warnings))


def _is_version_2(keywords: dict[str, list[str]]) -> bool:
    version = "".join(keywords.get("version", "1"))
    if version.partition(".")[0] not in ("1", "2"):
        raise InputError(f'Touchstone version "{version[:20]}" is not supported: save it as version 1 or 2')
    if keywords and "version" not in keywords:
        raise InputError(
            "it has keywords of Touchstone 2 but no [Version] line: add [Version] 2.0 at the top"
        )
    ports = "".join(keywords.get("number of ports", "2"))
    if ports != "2":
        raise InputError(f"it holds {ports[:20]}-port data, and a 2-port file is needed")
    return version.startswith("2")


def _column_order(keywords: dict[str, list[str]], is_version_2: bool) -> list[int]:
    """Which pair of columns holds N11, N12, N21 and N22."""
    shape = "".join(keywords.get("matrix format", "full"))
    if shape in ("lower", "upper"):
        return [0, 1, 1, 2]
    if shape != "full":
        raise InputError(f'[Matrix Format] must be Full, Lower or Upper, not "{shape[:20]}"')
    order = "".join(keywords.get("two port data order", "" if is_version_2 else "21_12"))
    if order not in ("12_21", "21_12"):
        raise InputError("[Two-Port Data Order] must be given as 21_12 or 12_21, to tell S21 from S12")
    return [0, 1, 2, 3] if order == "12_21" else [0, 2, 1, 3]


def _check_count(keywords: dict[str, list[str]], keyword: str, rows: list[Row]) -> None:
    declared = "".join(keywords.get(keyword.lower(), str(len(rows))))
    if not (declared.isdecimal() and len(declared) < 20):
        raise InputError(f'[{keyword}] must be a whole number, not "{declared[:20]}"')
    if int(declared) != len(rows):
        relation = "fewer" if len(rows) < int(declared) else "more"
        raise InputError(f"it has {relation} rows ({len(rows)}) than [{keyword}] declares ({declared})")


def _complex(first: FloatArray, second: FloatArray, form: str = "ma") -> ComplexArray:
    if form == "ri":
        return np.asarray(first + 1j * second)
    return np.asarray((10 ** (first / 20) if form == "db" else first) * np.exp(1j * np.radians(second)))


def _to_s(matrix: ComplexArray, parameter: str, r: tuple[float, float]) -> ComplexArray:
    """S = D·(N + 1)⁻¹·(N − 1) for a normalised matrix N.

    D is +1 at a port where N gives the voltage from the current, as Z does, and −1 where it is the reverse.
    """
    if parameter == "s":
        return matrix
    sign = np.array({"z": (1, 1), "y": (-1, -1), "h": (1, -1), "g": (-1, 1)}[parameter])
    scale = np.array(r) ** (-sign / 2)
    normalised = matrix * np.outer(scale, scale)
    try:
        return np.asarray(sign[:, None] * np.linalg.solve(normalised + np.eye(2), normalised - np.eye(2)))
    except np.linalg.LinAlgError:
        raise InputError(f"its {parameter.upper()}-parameters have no finite S-parameters") from None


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
