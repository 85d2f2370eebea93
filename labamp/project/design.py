"""A design that can be saved as a folder, loaded, revised and exported."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from labamp._files import StrPath
from labamp.circuit.circuit import Circuit
from labamp.design.amplifier import Amplifier
from labamp.project.folder import FolderLike, design_folder, read_amplifier, stale_warnings
from labamp.project.saving import write_design
from labamp.project.transaction import reading, writing


@dataclass(frozen=True, eq=False)
class Design(Amplifier):
    """An amplifier, and the `folder` that it was loaded from or last saved to."""

    folder: Path | None = None

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Where data are doubtful, a model is out of its range, or the folder's files are out of date."""
        return (*super().warnings, *(stale_warnings(self.folder, self) if self.folder else ()))

    def save(self, folder: StrPath, *, overwrite: bool = False) -> Path:
        """Write the design folder, whole or not at all, and remember it as `folder`.

        Replacing a design that was edited by hand or has been measured needs `overwrite`. Even then the
        earlier design is kept under revisions/, and the measurements stay.
        """
        path = Path(folder)
        # Without its folder, so that the new report does not warn of the files that it replaces.
        unsaved = self if self.folder is None else replace(self, folder=None)
        with writing(path):
            write_design(path, unsaved, overwrite=overwrite)
        return _saved(self, path)


def load_design(folder: FolderLike) -> Design:
    """The design in a folder, as its files now stand: an edit to circuit.toml shows in every figure."""
    path = design_folder(folder)
    with reading(path):
        found = read_amplifier(path)
    return Design(found.spec, found.circuit, found.notes, found.alternatives, path.absolute())


def save_revision(folder: FolderLike, circuit: Circuit, reason: str) -> Design:
    """Make `circuit` the folder's design. The one before moves to revisions/, with any fabrication files."""
    path = design_folder(folder)
    with writing(path):
        before = read_amplifier(path)
        design = Design(before.spec, circuit, (*before.notes, reason))
        write_design(path, design, overwrite=True, reason=reason or "revised")
    _saved(design, path)
    return design


def _saved(design: Design, folder: Path) -> Path:
    object.__setattr__(design, "folder", folder.absolute())
    vars(design).pop("warnings", None)
    return folder
