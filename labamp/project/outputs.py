"""Writing a design folder's predictions, report and fabrication files again, from its design as it stands."""

from collections.abc import Mapping
from pathlib import Path

from labamp.design.amplifier import Amplifier
from labamp.errors import InputError
from labamp.project.folder import FAB, FolderLike, design_folder, read_amplifier
from labamp.project.manifest import MANIFEST, read_manifest
from labamp.project.measurements import read_measurements
from labamp.project.predictions import REPORT, prediction_files
from labamp.project.sources import design_files, digest, fingerprint
from labamp.project.transaction import commit, inside, writing


def refresh_report(folder: FolderLike) -> Path:
    """Write report.html with every measurement, and predicted.s2p and networks/ too. Returns the report."""
    path = design_folder(folder)
    with writing(path):
        amplifier = read_amplifier(path)
        now = fingerprint(design_files(amplifier.spec, amplifier.circuit))
        manifest = read_manifest(path).replace(predicted_from=now)
        commit(path, prediction_files(amplifier, read_measurements(path)) | {MANIFEST: manifest.text})
    return path / REPORT


def export_design(folder: FolderLike, *, coupon: bool = False) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Write fab/ in place of any earlier export. Returns its files, and warnings about the board.

    A file that was edited since, in KiCad for one, is not lost: it moves to fab/edited/.
    """
    from labamp.fabricate.export import fabrication_files

    path = design_folder(folder)
    with writing(path):
        amplifier, before = read_amplifier(path), read_manifest(path)
        now = fingerprint(design_files(amplifier.spec, amplifier.circuit))
        if isinstance(folder, Amplifier) and fingerprint(design_files(folder.spec, folder.circuit)) != now:
            raise InputError(
                f"{path} now holds another design than this one. Save this one first, or export the folder "
                "by its path"
            )
        contents, warnings = fabrication_files(amplifier, coupon=coupon)
        files = {f"{FAB}/{name}": content for name, content in contents.items()}
        earlier = {
            name: was for name, was in before.exported if name.startswith(f"{FAB}/") and ".." not in name
        }
        replaced = {**dict.fromkeys(earlier), **files}
        rescued = _edited_copies(path, replaced, earlier)
        changes: dict[str, str | bytes | None] = {**rescued, **replaced}
        if before.predicted_from != now:
            changes |= prediction_files(amplifier, read_measurements(path))
        exported = tuple((name, digest(content)) for name, content in files.items())
        after = before.replace(predicted_from=now, exported=exported, exported_from=now)
        commit(path, changes | {MANIFEST: after.text})
    notices = [f"A file in {FAB}/ was edited by hand, and is kept as {name}." for name in rescued]
    return tuple(path / name for name in files), (*warnings, *notices)


def _edited_copies(
    folder: Path, replaced: Mapping[str, bytes | None], exported: Mapping[str, str]
) -> dict[str, bytes]:
    """A new name for each file about to be replaced that is not as labamp wrote it, with its content."""
    copies = {}
    for name, new in replaced.items():
        if (path := inside(folder, name)).is_file() and (old := path.read_bytes()) != new:
            found = digest(old)
            if found != exported.get(name):
                copies[f"{FAB}/edited/{path.stem}-{found[:8]}{path.suffix}"] = old
    return copies
