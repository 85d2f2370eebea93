"""Saving a design over whatever the folder holds, with nothing lost."""

from pathlib import Path

from labamp._files import resolve_path
from labamp._toml import NewerFormatError, read_table
from labamp.circuit.file import read_circuit
from labamp.design.amplifier import Amplifier
from labamp.errors import InputError
from labamp.project.folder import FAB, files_under
from labamp.project.manifest import MANIFEST, Manifest, read_manifest
from labamp.project.measurements import MEASUREMENTS, read_measurements
from labamp.project.predictions import PREDICTED, prediction_files
from labamp.project.sources import (
    CIRCUIT,
    DEVICE,
    SPEC,
    circuit_files,
    compare,
    design_files,
    digest,
    fingerprint,
)
from labamp.project.transaction import commit, inside

REVISIONS = "revisions"


def write_design(folder: Path, amplifier: Amplifier, *, overwrite: bool, reason: str = "") -> None:
    """Replace the folder's design. With a `reason` it is a new revision. The caller is `writing` the folder.

    The design before is kept under revisions/ if it was edited, measured, revised or exported.
    """
    before = read_manifest(folder)
    _refuse_newer_format(folder)
    sources = design_files(amplifier.spec, amplifier.circuit)
    now, alternatives = fingerprint(sources), []
    for number, other in enumerate(amplifier.alternatives, 1):
        alternatives.append((f"alternatives/{number}.toml", other.notes))
        sources = circuit_files(other.circuit, alternatives[-1][0]) | sources
    predictions = prediction_files(amplifier, read_measurements(folder))

    edited = {name: _compare(folder, name, sources) for name in sources if _is_edited(folder, name, before)}
    kept = {name for name, (_, is_as_written) in edited.items() if is_as_written}
    lost = [name for name, (is_same, _) in edited.items() if not is_same]
    if not before.written:
        lost += [name for name in (*predictions, *files_under(folder, FAB)) if (folder / name).exists()]
    is_new = now != before.predicted_from and not all(
        _compare(folder, name, sources)[0] for name in (SPEC, CIRCUIT)
    )
    is_measured = bool(files_under(folder, MEASUREMENTS))
    if not overwrite:
        _refuse_loss(folder, lost, is_new and is_measured)

    is_fab_stale = before.exported_from != now if before.exported_from else is_new
    stale_fab = files_under(folder, FAB) if is_fab_stale else []
    is_worth_keeping = bool(is_measured or before.reason or stale_fab or edited)
    revision, changes = before.revision, dict[str, str | bytes | None]()
    if reason or lost or stale_fab or edited.keys() - kept or (is_new and is_worth_keeping):
        revision = max(revision, _last_revision(folder) + 1)
        changes |= _archive(folder, revision, [*before.written, *sources, *lost, *stale_fab])
        revision += 1
    obsolete = [
        name for name in before.written if name not in sources and not _is_edited(folder, name, before)
    ]
    changes |= dict.fromkeys([*obsolete, *stale_fab])
    changes |= {name: text for name, text in sources.items() if name not in kept} | predictions
    after = Manifest(
        revision=revision,
        reason=reason or ("" if is_new else before.reason),
        notes=amplifier.notes,
        alternatives=tuple(alternatives),
        written={
            name: before.written.get(name, "") if name in kept else digest(sources[name]) for name in sources
        },
        predicted_from=now,
    )
    if before.exported_from == now:
        after = after.replace(exported=before.exported, exported_from=now)
    commit(folder, changes | {MANIFEST: after.text})


def _refuse_newer_format(folder: Path) -> None:
    for name in (SPEC, CIRCUIT):
        try:
            read_table(folder / name)
        except InputError as error:
            if isinstance(error, NewerFormatError):
                raise


def _is_edited(folder: Path, name: str, manifest: Manifest) -> bool:
    path = inside(folder, name)
    return path.is_file() and digest(path.read_bytes()) != manifest.written.get(name)


def _compare(folder: Path, name: str, sources: dict[str, str]) -> tuple[bool, bool]:
    try:
        return compare(folder, name, sources)
    except InputError:
        return False, False


def _refuse_loss(folder: Path, lost: list[str], is_measured: bool) -> None:
    remedy = (
        "Save to another folder, or use --overwrite (overwrite=True in Python), which keeps the present "
        f"design in {REVISIONS}/"
    )
    if lost:
        verb = "was" if len(lost) == 1 else "were"
        raise InputError(
            f"{', '.join(lost)} in {folder} {verb} edited by hand, or not written by labamp. {remedy}"
        )
    if is_measured:
        raise InputError(f"{folder} holds measurements of another design. {remedy}")


def _last_revision(folder: Path) -> int:
    return max(
        (int(path.name) for path in (folder / REVISIONS).glob("*") if path.name.isdecimal()), default=0
    )


def _archive(folder: Path, revision: int, names: list[str]) -> dict[str, bytes]:
    """Copies, byte for byte, that make a design folder of their own."""
    every = dict.fromkeys([SPEC, CIRCUIT, DEVICE, PREDICTED, MANIFEST, *names, *_named_by_hand(folder)])
    present = [name for name in every if inside(folder, name).is_file()]
    return {f"{REVISIONS}/{revision}/{name}": (folder / name).read_bytes() for name in present}


def _named_by_hand(folder: Path) -> list[str]:
    """The data files within the folder that the present circuit names."""
    try:
        written = [getattr(element, "file", None) for element in read_circuit(folder / CIRCUIT).walk()]
    except InputError:
        return []
    home = folder.resolve()
    paths = [resolve_path(file, folder).resolve() for file in written if file]
    return [path.relative_to(home).as_posix() for path in paths if path.is_relative_to(home)]
