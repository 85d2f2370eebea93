"""A noise figure trace as a CSV file: `f_hz,nf_db,gain_db`, under comment lines that start with `#`."""

import contextlib
import json
import re
from pathlib import Path

import numpy as np

from labamp._files import StrPath, decode_text, read_bytes, write_atomic
from labamp._units import format_quantity
from labamp.device.csv_table import MAX_CSV_BYTES, parse_csv
from labamp.device.data import NoiseFigureTrace
from labamp.errors import InputError

_NOTE = "# labamp:"
_NOTE_LINE = re.compile(rf'^[ \t"]*{_NOTE}.*', re.MULTILINE)
_HEADINGS = {"frequency": "f|freq|frequency", "noise figure": "nf|nfig|noisefig(ure)?", "gain": "g|gain"}
_LARGEST_DB = 300


def _format_noise_figure(trace: NoiseFigureTrace) -> str:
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
    return write_atomic(path, _format_noise_figure(trace))


def read_noise_figure(path: StrPath) -> NoiseFigureTrace:
    """A CSV file with columns of frequency, noise figure in dB and, optionally, gain in dB.

    The headings say which is which, and give the frequency's unit, as in "Freq (GHz)".
    """
    return parse_noise_figure(read_bytes(path, MAX_CSV_BYTES), str(path))


def parse_noise_figure(content: bytes, source: str) -> NoiseFigureTrace:
    """The content of such a file. `source` names it in errors."""
    try:
        return _parse(decode_text(content))
    except InputError as error:
        raise InputError(f"{source} is not a noise figure file: {error}") from None


def _quoted(text: str) -> str:
    return re.sub(r"[,;]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(str(text)))


def _parse(text: str) -> NoiseFigureTrace:
    table = parse_csv(_NOTE_LINE.sub("", text), _HEADINGS, "f_hz,nf_db,gain_db")
    f, nf_db = table.frequencies("frequency"), table.decibels("noise figure")
    gain_db = table.decibels("gain") if "gain" in table else None
    if (f <= 0).any() or not (np.abs(nf_db) < _LARGEST_DB).all():
        raise InputError("it has a frequency that is not above 0 Hz, or an impossible noise figure")
    order = np.argsort(f)
    if not (steps := np.diff(f[order])).all():
        raise InputError(f"it has two rows at {format_quantity(f[order][np.argmin(steps)], 'Hz')}")
    metadata, warnings = _read_notes(_NOTE_LINE.findall(text))
    gain_db = None if gain_db is None else gain_db[order]
    return NoiseFigureTrace(f[order], nf_db[order], gain_db, metadata, tuple(warnings))


def _read_notes(lines: list[str]) -> tuple[dict[str, str], list[str]]:
    metadata, warnings = {}, []
    for line in lines:
        with contextlib.suppress(ValueError):
            match [json.loads(word) for word in re.findall(r'"(?:[^"\\]|\\.)*"', line)]:
                case ["metadata", key, value]:
                    metadata[key] = value
                case ["warning", warning]:
                    warnings.append(warning)
    return metadata, warnings
