"""The measurements of a design folder. Each is added once, and never changed.

NAME.s2p holds the data, with the instrument and its settings. NAME.json holds the time, the verdict and any
noise figure, and names the folder under designs/ that holds the design it was judged against.
"""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from labamp.circuit.circuit import Circuit
from labamp.circuit.file import read_circuit
from labamp.design.spec import Spec
from labamp.design.spec_file import read_spec
from labamp.device.data import NoiseFigureTrace
from labamp.device.touchstone import format_touchstone, read_touchstone
from labamp.errors import InputError
from labamp.project.folder import FolderLike, design_folder
from labamp.project.manifest import format_versioned, read_manifest, read_versioned
from labamp.project.sources import CIRCUIT, SPEC, design_files, fingerprint
from labamp.project.transaction import commit, inside, reading, writing
from labamp.verify.record import MeasurementRecord

MEASUREMENTS = "measurements"

_NAME = re.compile(r"(\d{4,9})_\d{8}T\d{6}Z.*", re.ASCII)
_REMEDY = f"Restore it, or move it out of {MEASUREMENTS}/"


def add_measurement(folder: FolderLike, record: MeasurementRecord) -> Path:
    """Keep a measurement, with the design that it was judged against. Returns its Touchstone file."""
    path, sources = design_folder(folder), design_files(record.spec, record.circuit)
    design = f"designs/{fingerprint(sources)}"
    facts = {"time": record.time.isoformat(), "serial": record.serial, "design": design}
    facts_and_data = {**facts, "result": record.result, "noise_figure": record.noise_figure}
    serial = re.sub(r"[^A-Za-z0-9-]+", "_", record.serial)[:30].strip("_")
    with writing(path):
        read_manifest(path)  # It refuses a newer format.
        number = 1 + max((number for number, _ in _numbered(path, "*")), default=0)
        name = f"{number:04d}_{record.time.astimezone(UTC):%Y%m%dT%H%M%SZ}_{serial}".rstrip("_")
        files = {f"{design}/{file}": text for file, text in sources.items()}
        files[f"{name}.s2p"] = format_touchstone(record.measured)
        files[f"{name}.json"] = format_versioned(facts_and_data)
        new = {f"{MEASUREMENTS}/{file}": text for file, text in files.items()}
        commit(path, {file: text for file, text in new.items() if not (path / file).exists()})
    return path / MEASUREMENTS / f"{name}.s2p"


def list_measurements(folder: FolderLike) -> tuple[MeasurementRecord, ...]:
    """Every measurement of every revision, in the order in which they were added."""
    path = design_folder(folder)
    with reading(path):
        return read_measurements(path)


def read_measurements(folder: Path) -> tuple[MeasurementRecord, ...]:
    """As `list_measurements`, for a caller that is `reading` or `writing` the folder."""
    designs: dict[str, tuple[Spec, Circuit]] = {}
    return tuple(_read_record(path, designs) for _, path in _numbered(folder, "*.json"))


def _numbered(folder: Path, pattern: str) -> list[tuple[int, Path]]:
    paths = (folder / MEASUREMENTS).glob(pattern)
    return sorted((int(match[1]), path) for path in paths if (match := _NAME.fullmatch(path.name)))


def _read_record(path: Path, designs: dict[str, tuple[Spec, Circuit]]) -> MeasurementRecord:
    table = read_versioned(path, _REMEDY)
    try:
        if (name := table["design"]) not in designs:
            home = inside(path.parent, name)
            designs[name] = read_spec(home / SPEC), read_circuit(home / CIRCUIT)
        return MeasurementRecord(
            read_touchstone(path.with_suffix(".s2p")),
            None if table["noise_figure"] is None else _read_trace(table["noise_figure"]),
            *designs[name],
            datetime.fromisoformat(table["time"]),
            str(table["serial"]),
            dict(table["result"]),
        )
    except (KeyError, TypeError, ValueError) as error:
        cause = f" ({error})" if isinstance(error, InputError) else ""
        raise InputError(f"the measurement {path} is damaged{cause}. {_REMEDY}") from None


def _read_trace(table: dict[str, Any]) -> NoiseFigureTrace:
    f, nf_db = (np.array(table[key], float) for key in ("f", "nf_db"))
    gain_db = None if table["gain_db"] is None else np.array(table["gain_db"], float)
    return NoiseFigureTrace(f, nf_db, gain_db, dict(table["metadata"]), tuple(table["warnings"]))
