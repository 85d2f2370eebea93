"""A noise figure trace as a CSV file: `f_hz,nf_db,gain_db`, under comment lines that start with `#`."""

import contextlib
import csv
import json
import math
import re
from pathlib import Path

import numpy as np

from labamp._files import StrPath, read_text, write_atomic
from labamp.device.data import NoiseFigureTrace
from labamp.errors import InputError

MAX_BYTES = 32 * 2**20
_NOTE = "# labamp:"
_HEADINGS = {"f": r"f(req\w*)?\b", "nf": r"(nf|nfig|noise ?fig\w*)\b", "gain": r"gain\b"}
_SCALES = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
#: Analyzers write a missing value as 9.91e37.
_MISSING = 9e37


def format_noise_figure(trace: NoiseFigureTrace) -> str:
    """The file's text. Metadata and warnings are comments, with commas escaped so that each is one cell."""
    notes = [["metadata", key, value] for key, value in trace.metadata.items()]
    notes += [["warning", warning] for warning in trace.warnings]
    lines = [f"{_NOTE} {' '.join(_quoted(word) for word in note)}" for note in notes]
    columns = {"f_hz": trace.f, "nf_db": trace.nf_db, "gain_db": trace.gain_db}
    present = {name: values for name, values in columns.items() if values is not None}
    lines.append(",".join(present))
    lines += [",".join(repr(float(value)) for value in row) for row in zip(*present.values(), strict=True)]
    return "\n".join(lines) + "\n"


def write_noise_figure(trace: NoiseFigureTrace, path: StrPath) -> Path:
    """Save a noise figure trace, whole or not at all."""
    return write_atomic(path, format_noise_figure(trace))


def read_noise_figure(path: StrPath) -> NoiseFigureTrace:
    """A CSV file with columns of frequency, noise figure in dB and, optionally, gain in dB.

    The headings say which is which, and the frequency's heading may give its unit, as in "Freq (GHz)".
    Commas, semicolons or tabs separate the cells; with the last two, a decimal comma is accepted.
    """
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path} is not a noise figure file: {error}") from None


def _quoted(text: str) -> str:
    return re.sub(r"[,;]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(str(text)))


def _parse(text: str) -> NoiseFigureTrace:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    comments = [line for _, line in lines if _is_comment(line)]
    table = [(number, line) for number, line in lines if not _is_comment(line)]
    if table and table[0][1].lower().startswith("sep="):
        del table[0]
    if len(table) < 2:
        raise InputError("it needs a line of headings, such as f_hz,nf_db,gain_db, and at least one row")
    delimiter = max("\t;,", key=table[0][1].count)
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for _, line in table]
    columns, scale = _read_headings(rows[0])
    values = np.array(
        [
            [_number(row, column, number) for column in columns]
            for (number, _), row in zip(table[1:], rows[1:], strict=True)
        ]
    )
    metadata, warnings = _read_notes(comments)
    known = np.isfinite(values[:, :2]).all(axis=1)
    if not known.all():
        warnings.append(f"{(~known).sum()} rows of the noise figure file have no value and are left out.")
    values = values[known][np.argsort(values[known, 0])]
    f = values[:, 0] * scale
    if not len(f) or f[0] < 1e5:
        raise InputError(
            'it has no rows, or frequencies below 100 kHz. Put the unit in the heading: "f (GHz)"'
        )
    if not np.diff(f).all():
        raise InputError(f"it has two rows at {f[np.argmin(np.diff(f))]:g} Hz")
    gain_db = values[:, 2] if len(columns) == 3 and np.isfinite(values[:, 2]).any() else None
    return NoiseFigureTrace(f, values[:, 1], gain_db, metadata, tuple(warnings))


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "!"))


def _read_headings(cells: list[str]) -> tuple[list[int], float]:
    """The columns of frequency, noise figure and gain, and the frequency's unit in Hz."""
    names = [cell.strip().lower().replace("_", " ") for cell in cells]
    found = {
        key: [i for i, name in enumerate(names) if re.match(rule, name)] for key, rule in _HEADINGS.items()
    }
    if len(found["f"]) != 1 or len(found["nf"]) != 1 or len(found["gain"]) > 1:
        raise InputError(
            "its headings must name one frequency and one noise figure, as in f_hz,nf_db,gain_db"
        )
    columns = found["f"] + found["nf"] + found["gain"]
    if any("lin" in names[column] for column in columns[1:]):
        raise InputError("its noise figure and gain must be in dB")
    unit = re.search(r"[kmg]?hz", names[columns[0]])
    return columns, _SCALES[unit[0]] if unit else 1.0


def _number(row: list[str], column: int, line: int) -> float:
    if column >= len(row):
        raise InputError(f"line {line} is cut short")
    cell = row[column].strip().replace(",", ".").replace("−", "-")
    try:
        value = float(cell or "nan")
    except ValueError:
        raise InputError(f"line {line} has {row[column][:30]!r} where a number belongs") from None
    return value if abs(value) < _MISSING else math.nan


def _read_notes(comments: list[str]) -> tuple[dict[str, str], list[str]]:
    metadata, warnings = {}, []
    for line in comments:
        words = []
        if line.lstrip().startswith(_NOTE):
            with contextlib.suppress(ValueError):
                words = [json.loads(word) for word in re.findall(r'"(?:[^"\\]|\\.)*"', line)]
        match words:
            case ["metadata", key, value]:
                metadata[key] = value
            case ["warning", warning]:
                warnings.append(warning)
    return metadata, warnings
