"""Reading a design folder, and noticing which of its files an edit has left behind."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from labamp._files import StrPath
from labamp.circuit.file import read_circuit
from labamp.design.amplifier import Amplifier
from labamp.design.spec_file import read_spec
from labamp.errors import InputError
from labamp.project.manifest import MANIFEST, read_manifest
from labamp.project.sources import CIRCUIT, SPEC, design_files, fingerprint

FAB = "fab"


class _Saved(Protocol):
    """A `Design`, which is defined on top of this module."""

    @property
    def folder(self) -> Path | None: ...


#: A design folder, or a design that was loaded from one or saved to one.
FolderLike = StrPath | _Saved


def design_folder(folder: FolderLike) -> Path:
    """The path of a folder that holds a design."""
    given = folder if isinstance(folder, str | os.PathLike) else getattr(folder, "folder", None)
    if given is None:
        raise InputError(
            'the design has no folder yet: first call design.save("lna")'
            if isinstance(folder, Amplifier)
            else f"a design folder or a saved design is needed, not {type(folder).__name__}"
        )
    path = Path(given)
    if not path.is_dir():
        problem = "is a file, and a design folder is needed" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. `labamp design --out` makes a design folder")
    if not any((path / name).exists() for name in (MANIFEST, CIRCUIT)):
        raise InputError(
            f"{path} is not a design folder: it has no {CIRCUIT}. `labamp design --out` makes one"
        )
    return path


def read_amplifier(folder: Path) -> Amplifier:
    """The design as its files now stand. The caller is `reading` or `writing` the folder."""
    manifest = read_manifest(folder)
    spec, circuit = read_spec(folder / SPEC), read_circuit(folder / CIRCUIT)
    if not circuit.devices:
        raise InputError(f"{folder / CIRCUIT} has no device, so it is not an amplifier")
    alternatives = []
    for name, notes in manifest.alternatives:
        with suppress(InputError):  # The design does not need them, and one may have been deleted.
            alternatives.append(Amplifier(spec, read_circuit(folder / name), notes))
    return Amplifier(spec, circuit, manifest.notes, tuple(alternatives))


def files_under(folder: Path, name: str) -> list[str]:
    """The files in one of the folder's own folders, at any depth, by their paths within `folder`."""
    return sorted(
        path.relative_to(folder).as_posix() for path in (folder / name).rglob("*") if path.is_file()
    )


def stale_warnings(folder: Path, amplifier: Amplifier) -> tuple[str, ...]:
    """A sentence for each group of the folder's files that shows another design than this one."""
    manifest, now = read_manifest(folder), fingerprint(design_files(amplifier.spec, amplifier.circuit))
    found = []
    if manifest.predicted_from not in ("", now):
        found.append(
            "The design has been edited since predicted.s2p, networks/ and report.html were written. "
            "`labamp export` and `labamp verify` write them again."
        )
    if manifest.exported_from != now and files_under(folder, FAB):
        found.append(
            "The files in fab/ were not exported from the design as it now stands. "
            "Run `labamp export` before you order boards from them."
        )
    return tuple(found)
