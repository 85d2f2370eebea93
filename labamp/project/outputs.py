"""Writing a design folder's predictions, report and fabrication files again, from its design as it stands."""

from pathlib import Path

from labamp._files import StrPath
from labamp.project.folder import FAB, design_folder, read_amplifier
from labamp.project.manifest import MANIFEST, read_manifest
from labamp.project.measurements import read_measurements
from labamp.project.predictions import REPORT, prediction_files
from labamp.project.sources import design_files, fingerprint
from labamp.project.transaction import commit, writing


def refresh_report(folder: StrPath) -> Path:
    """Write report.html with every measurement, and predicted.s2p and networks/ too. Returns the report."""
    path = design_folder(folder)
    with writing(path):
        amplifier = read_amplifier(path)
        now = fingerprint(design_files(amplifier.spec, amplifier.circuit))
        manifest = read_manifest(path).replace(predicted_from=now)
        commit(path, prediction_files(amplifier, read_measurements(path)) | {MANIFEST: manifest.text})
    return path / REPORT


def export_design(folder: StrPath, *, coupon: bool = False) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Write fab/ in place of any earlier export. Returns its files, and warnings about the board."""
    from labamp.fabricate.export import fabrication_files

    path = design_folder(folder)
    with writing(path):
        amplifier, before = read_amplifier(path), read_manifest(path)
        now = fingerprint(design_files(amplifier.spec, amplifier.circuit))
        contents, warnings = fabrication_files(amplifier, coupon=coupon)
        files = {f"{FAB}/{name}": content for name, content in contents.items()}
        earlier = [name for name in before.exported if Path(name).parts[:1] == (FAB,) and ".." not in name]
        changes: dict[str, str | bytes | None] = {**dict.fromkeys(earlier), **files}
        if before.predicted_from != now:
            changes |= prediction_files(amplifier, read_measurements(path))
        after = before.replace(predicted_from=now, exported=tuple(files), exported_from=now)
        commit(path, changes | {MANIFEST: after.text})
    return tuple(path / name for name in files), tuple(warnings)
